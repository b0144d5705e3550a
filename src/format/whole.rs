//! A file as one input, exactly as it stands.

use std::io::Read;
use std::path::Path;

use super::input::Source;
use super::limits::MAX_SENTENCE;
use crate::Result;
use crate::bits::memory::MemoryLimit;
use crate::error::InFile;
use crate::text::Input;

/// A stream is read this many bytes at a time, between the checks on its size.
const BLOCK: u64 = 1 << 20;

/// Reads a file or a pipe, which may be compressed; `-` is standard input.
pub fn read(path: &Path, memory_limit: MemoryLimit) -> Result<Input> {
    let mut source = Source::open(path)?;
    source.set_memory_limit(memory_limit);
    let mut bytes = Vec::with_capacity(source.room_for_all(MAX_SENTENCE)?);
    while (&mut source).take(BLOCK).read_to_end(&mut bytes).in_file(source.name())? > 0 {
        source.check_all_held(bytes.len(), MAX_SENTENCE)?;
    }
    Ok(Input::whole(bytes).named(source.name().display().to_string()))
}
