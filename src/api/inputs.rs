//! Many inputs, read as they are needed.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fmt, vec};

use super::{Grammar, Input};
use crate::Result;
use crate::bits::memory::MemoryLimit;
use crate::format::sentences::Sentences;
use crate::format::whole;

/// Inputs that are ready are answered together, up to this many and about this many bytes.
const BATCH_INPUTS: usize = 8192;
const BATCH_BYTES: usize = 16 << 20;

/// A batch also ends once it takes one part in this many of the memory limit.
const BATCH_SHARE: usize = 16;

/// The inputs in a file, read as they are needed; or any others, by `collect`. It ends after an error.
pub struct Inputs {
    file: Option<PathBuf>,
    /// The lock is never taken. It only makes a reader `Sync`, as every public type is.
    reader: Mutex<Option<Sentences>>,
    /// The inputs that were collected, and have no file.
    listed: vec::IntoIter<Input>,
    /// The files that are each one input, with their numbers.
    whole_files: vec::IntoIter<(PathBuf, u64)>,
    memory_limit: MemoryLimit,
}

impl Inputs {
    /// Opens a file that has an input on each line that is not blank, or a FASTA file. It may be
    /// compressed, and `-` is standard input.
    ///
    /// It is FASTA if it starts with `>`, unless a terminal of `grammar` does too and the file's
    /// name does not say FASTA.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn open(path: impl AsRef<Path>, grammar: &Grammar) -> Result<Self> {
        let reader = Sentences::open(path.as_ref(), &grammar.compiled().written)?;
        let file = Some(reader.name().to_owned());
        Ok(Self { file, reader: Mutex::new(Some(reader)), ..Self::from_iter([]) })
    }

    /// Makes each file one [whole](Input::whole) input, which has the file's name. A file is read when
    /// its turn comes. It may be compressed, and `-` is standard input.
    pub fn whole_files(paths: impl IntoIterator<Item: Into<PathBuf>>) -> Self {
        let whole_files = Vec::from_iter(paths.into_iter().map(Into::into).zip(1..)).into_iter();
        Self { whole_files, ..Self::from_iter([]) }
    }

    /// What messages call the file, if they come from one.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    fn reader(&mut self) -> &mut Option<Sentences> {
        self.reader.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn set_memory_limit(&mut self, memory_limit: MemoryLimit) {
        self.memory_limit = memory_limit;
        if let Some(reader) = self.reader() {
            reader.set_memory_limit(memory_limit);
        }
    }

    /// The next input. If it is a long line, most of its text may still be in the file.
    fn read(&mut self) -> Option<Result<Input>> {
        if let Some((path, number)) = self.whole_files.next() {
            let input = whole::read(&path, self.memory_limit);
            if input.is_err() {
                self.whole_files = vec::IntoIter::default();
            }
            return Some(input.map(|input| input.placed(number, 1)));
        }
        let Some(reader) = self.reader() else { return self.listed.next().map(Ok) };
        let next = reader.read().transpose();
        if !matches!(next, Some(Ok(_))) {
            *self.reader() = None;
        }
        next
    }

    /// Reads one input and then those that need no waiting for, and says whether more may follow.
    pub(super) fn read_batch(&mut self, batch: &mut Vec<Input>) -> Result<bool> {
        let mut bytes = 0;
        while let Some(input) = self.read().transpose()? {
            bytes += input.bytes();
            batch.push(input);
            let is_full = batch.len() == BATCH_INPUTS
                || bytes >= BATCH_BYTES.min(self.memory_limit.share(BATCH_SHARE));
            if is_full || !self.is_ready()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the next input can be read without waiting.
    fn is_ready(&mut self) -> Result<bool> {
        self.reader().as_mut().map_or(Ok(true), Sentences::is_ready)
    }
}

impl Iterator for Inputs {
    type Item = Result<Input>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.read()?.and_then(Input::into_memory);
        if next.is_err() {
            *self.reader() = None;
        }
        Some(next)
    }
}

impl FromIterator<Input> for Inputs {
    /// Numbers the inputs from 1, as if each stood on a line of its own.
    fn from_iter<I: IntoIterator<Item = Input>>(inputs: I) -> Self {
        let numbered = inputs.into_iter().zip(1..).map(|(input, at)| input.placed(at, at));
        Self {
            file: None,
            reader: Mutex::new(None),
            listed: Vec::from_iter(numbered).into_iter(),
            whole_files: vec::IntoIter::default(),
            memory_limit: MemoryLimit::default(),
        }
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inputs").field("file", &self.file).finish_non_exhaustive()
    }
}
