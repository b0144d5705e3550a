//! Outputs that appear whole or not at all.
//!
//! A file is written beside its target, synced and renamed. Where the system allows, it has no name
//! until it is whole, so not even a kill leaves it behind. Pipes and devices are written as they are.

mod pending;
mod sync;
mod target;
mod temporary;

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

pub use pending::{PendingFile, descriptor_path};
pub use sync::{sync, sync_folder};
pub use target::{Target, folder_of};
pub use temporary::{Temporary, abandon, is_at, publish};

use crate::error::InFile;
use crate::{Error, Result};

const BUFFER_BYTES: usize = 64 << 10;

/// A buffered output. Dropped without [`Self::commit`], it leaves its target as it was.
pub struct Output {
    name: PathBuf,
    writer: BufWriter<File>,
    /// `None` if the output is a pipe or a device.
    replacing: Option<Replacing>,
}

/// The path that an output file will take when it is committed.
struct Replacing {
    target: PathBuf,
    pending: PendingFile,
}

impl Output {
    /// Starts the output `path`; `-` is standard output. Call it before the work, to fail early.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref();
        let (file, replacing) = match Target::of(name)? {
            Target::StandardOutput => {
                (io::stdout().as_fd().try_clone_to_owned().in_file(name)?.into(), None)
            }
            Target::Stream => (File::options().append(true).open(name).in_file(name)?, None),
            Target::File(target) => {
                let (file, pending) = PendingFile::create(folder_of(&target)).in_file(name)?;
                inherit_permissions(&file, &target);
                (file, Some(Replacing { target, pending }))
            }
        };
        Ok(Self {
            name: name.to_owned(),
            writer: BufWriter::with_capacity(BUFFER_BYTES, file),
            replacing,
        })
    }

    /// The path as the user gave it.
    pub fn path(&self) -> &Path {
        &self.name
    }

    /// Whether this is an ordinary file, in which [`Seek`] works.
    pub fn is_file(&self) -> bool {
        self.replacing.is_some()
    }

    /// Puts the finished output in place.
    pub fn commit(mut self) -> Result<()> {
        self.flush()?;
        let Some(Replacing { target, pending }) = self.replacing else { return Ok(()) };
        let file = self.writer.get_ref();
        sync(file).in_file(&self.name)?;
        pending.place(file, &target).in_file(&self.name)?;
        sync_folder(folder_of(&target)).in_file(&self.name)
    }

    /// Adds the output's name to an error, which stays an `io::Error` of the same kind.
    fn named<T>(&self, result: io::Result<T>) -> io::Result<T> {
        result.map_err(|error| io::Error::new(error.kind(), Error::from(error).in_file(&self.name)))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.writer.write(bytes);
        self.named(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.writer.flush();
        self.named(result)
    }
}

impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let result = self.writer.seek(to);
        self.named(result)
    }
}

/// Gives `file` the permissions of the one that it will replace, if there is one.
pub fn inherit_permissions(file: &File, target: &Path) {
    // Some file systems have no permissions to set.
    let _ = fs::metadata(target).and_then(|old| file.set_permissions(old.permissions()));
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

    use super::*;

    fn written(path: &Path, text: &str) -> Output {
        let mut output = Output::create(path).unwrap();
        output.write_all(text.as_bytes()).unwrap();
        output.flush().unwrap();
        output
    }

    #[test]
    fn the_earlier_file_stands_until_the_commit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("c");
        written(&path, "old").commit().unwrap();
        drop(written(&path, "dropped"));
        let output = written(&path, "new");
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        output.commit().unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn permissions_are_ordinary_or_inherited() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("c");
        let plain = folder.path().join("plain");
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        fs::write(&plain, "").unwrap();
        written(&path, "").commit().unwrap();
        assert_eq!(mode(&path), mode(&plain));
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        written(&path, "").commit().unwrap();
        assert_eq!(mode(&path), 0o640);
    }

    #[test]
    fn a_link_is_written_through_even_if_it_dangles() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        symlink("real", &link).unwrap();
        written(&link, "through").commit().unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(folder.path().join("real")).unwrap(), "through");
    }

    #[test]
    fn a_pipe_is_written_and_not_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        std::thread::scope(|scope| {
            scope.spawn(|| written(&pipe, "piped").commit().unwrap());
            assert_eq!(fs::read_to_string(&pipe).unwrap(), "piped");
        });
        assert!(fs::metadata(&pipe).unwrap().file_type().is_fifo());
    }

    #[test]
    fn hopeless_paths_are_refused_with_their_cause() {
        let folder = tempfile::tempdir().unwrap();
        symlink("loop", folder.path().join("loop")).unwrap();
        for (name, cause) in [
            ("absent/c", "does not exist"),
            (".", "a folder"),
            ("new/", "a folder"),
            ("loop", "a loop"),
        ] {
            let error = Output::create(folder.path().join(name)).err().unwrap();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}
