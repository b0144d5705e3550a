//! A zip archive of arrays, several of which can be read side by side.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use zip::ZipArchive;
use zip::result::ZipError;

use super::array::Array;
use crate::{Error, Result};

/// Each clone reads one array at a time, from a place of its own in the file.
#[derive(Clone)]
pub struct Archive(ZipArchive<FileCursor>);

impl Archive {
    pub fn open(file: File) -> Result<Self> {
        let len = file.metadata()?.len();
        ZipArchive::new(FileCursor { file: Arc::new(file), at: 0, len }).map(Self).map_err(fault)
    }

    pub fn names(&self) -> Vec<String> {
        self.0.file_names_raw().map(|name| String::from_utf8_lossy(name).into_owned()).collect()
    }

    pub fn array<'a>(&'a mut self, name: &str) -> Result<Array<impl Read + use<'a>>> {
        let member = self.0.by_name(name).map_err(|error| fault(error).at(name.escape_debug()))?;
        let len = member.size();
        Array::open(member, Some(len), Some(name))
    }
}

fn fault(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) if error.raw_os_error().is_some() => error.into(),
        ZipError::FileNotFound => Error::malformed("this array is missing from the archive"),
        _ => Error::malformed(format_args!("this is not a whole .npz archive: {error}")),
    }
}

/// A position in a file. Its clones share the file, but each moves on its own.
#[derive(Clone)]
pub struct FileCursor {
    file: Arc<File>,
    at: u64,
    len: u64,
}

impl Read for FileCursor {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read_at(target, self.at.min(self.len))?;
        self.at += count as u64;
        Ok(count)
    }
}

impl Seek for FileCursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::End(by) => self.len.checked_add_signed(by),
            SeekFrom::Current(by) => self.at.checked_add_signed(by),
        };
        self.at = at.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}
