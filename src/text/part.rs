//! The parts of a long text, which need not be in memory.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use crate::{Error, Result};

/// A later part of a long text.
pub enum TextPart {
    /// A part that is in memory.
    Held(String),
    /// A part that was left in its file, and is read from there each time that it is needed.
    Stored { file: Arc<File>, offset: u64, len: usize, checksum: u32 },
}

impl TextPart {
    /// The part `text`, which stands at `offset` in `file`.
    pub fn stored(text: &str, file: &Arc<File>, offset: u64) -> Self {
        let len = text.len();
        let checksum = crc32fast::hash(text.as_bytes());
        Self::Stored { file: Arc::clone(file), offset, len, checksum }
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Held(text) => text.len(),
            Self::Stored { len, .. } => *len,
        }
    }

    /// The text, which may be read into `buffer`.
    pub(super) fn read<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Result<&'a str> {
        let (file, offset, checksum) = match self {
            Self::Held(text) => return Ok(text),
            Self::Stored { file, offset, checksum, .. } => (file, *offset, *checksum),
        };
        buffer.resize(self.bytes(), 0);
        let is_intact = match file.read_exact_at(buffer, offset) {
            Ok(()) => crc32fast::hash(buffer) == checksum,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => false,
            Err(error) => return Err(error.into()),
        };
        match str::from_utf8(buffer) {
            Ok(text) if is_intact => Ok(text),
            _ => Err(Error::malformed("the file changed while this input was in use")),
        }
    }
}
