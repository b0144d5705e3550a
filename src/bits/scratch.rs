//! Temporary files, for what does not fit in memory.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::{Error, ErrorKind, Result};

/// A file in `folder` to write and read back. It has no name, so it goes when it is closed.
pub fn scratch_file(folder: &Path) -> Result<File> {
    tempfile::tempfile_in(folder).map_err(|error| cannot_write_in(folder, &error))
}

/// The error for a temporary file in `folder` that could not be made or written.
pub fn cannot_write_in(folder: &Path, error: &io::Error) -> Error {
    let cause = format!("cannot write in the folder {}: {error}", folder.display());
    Error::new(ErrorKind::Io(error.kind()), cause)
}
