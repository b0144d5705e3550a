//! The .bcg format: a compiled grammar, used in place through the map.

use std::path::Path;

use super::grammar_text;
use super::input::Source;
use super::limits::MAX_GRAMMAR_TEXT;
use crate::Result;
use crate::error::InFile;
use crate::grammar::{Analysis, Compiled};

pub const MAGIC: &[u8; 8] = b"\x89BCG\r\n\x1a\n";

/// A grammar from a file of either kind.
pub struct Loaded {
    pub grammar: Compiled,
    /// A line for each doubt about a text. A .bcg had its warnings when it was compiled.
    pub warnings: Vec<String>,
}

/// Opens a .bcg or compiles grammar text, whichever the file holds.
pub fn load(path: &Path) -> Result<Loaded> {
    load_from(Source::open(path)?)
}

pub fn load_from(source: Source) -> Result<Loaded> {
    let name = source.name().to_owned();
    let text = source.into_text()?.read_all(MAX_GRAMMAR_TEXT)?;
    let mut loaded = compile(&text).in_file(&name)?;
    for warning in &mut loaded.warnings {
        *warning = format!("{}: {warning}", name.display());
    }
    Ok(loaded)
}

/// Compiles grammar text.
pub fn compile(text: &str) -> Result<Loaded> {
    let (written, mut warnings) = grammar_text::read(text)?;
    let grammar = Compiled::new(written)?;
    warnings.extend(Analysis::new(&grammar).warnings(&grammar.written));
    Ok(Loaded { grammar, warnings })
}
