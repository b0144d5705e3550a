//! Where an output is to go.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rustix::fs::Access;

use crate::error::InFile;
use crate::{Error, ErrorKind, Result};

/// The most symbolic links that are followed, as in Linux.
const MAX_LINKS: usize = 40;

/// What an output's path leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    StandardOutput,
    /// A pipe, a device or an open descriptor, which cannot be replaced.
    Stream,
    /// An ordinary file, which need not exist, with symbolic links followed.
    File(PathBuf),
}

impl Target {
    /// Follows `path`, and refuses one that plainly cannot be written.
    pub fn of(path: &Path) -> Result<Self> {
        Self::follow(path.to_owned()).in_file(path)
    }

    fn follow(mut path: PathBuf) -> Result<Self> {
        for _ in 0..MAX_LINKS {
            if ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path.as_os_str() == *name) {
                return Ok(Self::StandardOutput);
            }
            if path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") {
                return Ok(Self::Stream);
            }
            match fs::read_link(&path) {
                Ok(link) => path = folder_of(&path).join(link),
                Err(_) => return Self::examine(path),
            }
        }
        Err(refusal(io::ErrorKind::InvalidInput, "its symbolic links form a loop"))
    }

    /// Classifies a path that is not a symbolic link.
    fn examine(path: PathBuf) -> Result<Self> {
        let folder = folder_of(&path);
        if path.as_os_str().is_empty() {
            return Err(refusal(io::ErrorKind::InvalidInput, "the output's name is empty"));
        }
        if path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            let cause = "this is a folder; name a file in it";
            return Err(refusal(io::ErrorKind::IsADirectory, cause));
        }
        if !folder.is_dir() {
            let cause = format!("the folder {} does not exist", folder.display());
            return Err(refusal(io::ErrorKind::NotFound, cause));
        }
        match fs::metadata(&path) {
            Ok(found) if !found.is_file() => return Ok(Self::Stream),
            // Renaming would replace a read-only file, which a shell's `>` would not.
            Ok(_) => rustix::fs::access(&path, Access::WRITE_OK).map_err(io::Error::from)?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(error.into()),
        }
        Ok(Self::File(path))
    }

    /// Where the temporary files of this output's work belong.
    pub fn scratch_folder(&self) -> PathBuf {
        match self {
            Self::File(path) => folder_of(path).to_owned(),
            _ => std::env::temp_dir(),
        }
    }
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn refusal(kind: io::ErrorKind, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io(kind), cause)
}
