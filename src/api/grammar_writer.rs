//! Writing a grammar to a file.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::Grammar;
use crate::error::InFile;
use crate::format::grammars::{self, GrammarFormat};
use crate::format::input::Compression;
use crate::format::output::{Output, Target};
use crate::{Error, Result};

/// Writes a grammar to a file, with more options than [`Grammar::save`] has. Create it before
/// the work, to learn early that it cannot be written. If it is dropped, no file appears.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let [rules, string] = ["lee.cfg", "w.txt"].map(|name| folder.path().join(name));
/// use bitchart::{GrammarWriter, Matrix, ReduceOptions, Reduction};
///
/// let writer = GrammarWriter::create(&rules)?.string_to(&string)?;
/// let a = Matrix::from_cells(2, 2, [(0, 1)])?;
/// writer.write(Reduction::new(&a, &a, &ReduceOptions::new())?.grammar())?;
/// assert!(std::fs::read_to_string(&string)?.starts_with("w1 w2 w3"));
/// # Ok::<(), bitchart::Error>(())
/// ```
#[must_use]
pub struct GrammarWriter {
    output: Output,
    kind: GrammarFormat,
    force: bool,
    string: Option<Output>,
}

impl GrammarWriter {
    /// Starts what the extension names: .bcg, NLTK's notation (.cfg, .pcfg, .txt, or none) or .bnf.
    /// Text may also end in .gz, .bz2 or .zst.
    ///
    /// # Errors
    /// If the extension names none of those, or the file cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Self::of(GrammarFormat::of(path.as_ref())?, path.as_ref())
    }

    /// Starts a .bcg, whatever the file is called.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn create_bcg(path: impl AsRef<Path>) -> Result<Self> {
        Self::of(GrammarFormat::Binary, path.as_ref())
    }

    fn of(kind: GrammarFormat, path: &Path) -> Result<Self> {
        Ok(Self { output: Output::create(path)?, kind, force: false, string: None })
    }

    /// Whether to spell a reduction out as text even if it has an enormous number of rules.
    pub fn force(self, yes: bool) -> Self {
        Self { force: yes, ..self }
    }

    /// Also writes the reduction's [string](super::Reduction::string) to `path`, as one line.
    ///
    /// # Errors
    /// If that is the grammar's own file, or cannot be written.
    pub fn string_to(self, path: impl AsRef<Path>) -> Result<Self> {
        if Target::of(path.as_ref())? == Target::of(self.output.path())? {
            let cause = "the grammar and the string need a file each";
            return Err(Error::mismatch(cause).in_file(self.output.path()));
        }
        Ok(Self { string: Some(Output::create(path)?), ..self })
    }

    /// Writes `grammar`, and puts the files in place.
    ///
    /// # Errors
    /// If a file cannot be written, a reduction has too many rules to spell out as text, or a string
    /// is wanted of a grammar that is no reduction.
    pub fn write(mut self, grammar: &Grammar) -> Result<()> {
        let path = PathBuf::from(self.output.path());
        if self.kind != GrammarFormat::Binary && !self.force {
            grammar.check_expansion().in_file(&path)?;
        }
        grammars::save(&mut self.output, self.kind, grammar.compiled(), grammar.layout())?;
        if let Some(string) = &mut self.string {
            let mut line = (grammar.to_reduction()?.string().join(" ") + "\n").into_bytes();
            if let Some(compression) = Compression::of_extension(string.path()) {
                line = compression.pack(&line)?;
            }
            string.write_all(&line)?;
            // A full disk then shows before either file is in place.
            string.flush()?;
        }
        self.output.commit()?;
        self.string.map_or(Ok(()), Output::commit)
    }
}

impl fmt::Debug for GrammarWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GrammarWriter").field("path", &self.output.path()).finish_non_exhaustive()
    }
}
