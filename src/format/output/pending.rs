//! A new file that no other process knows of until it is put in its place.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD};

use super::{Temporary, folder_of};
use crate::Result;
use crate::bits::scratch::cannot_write_in;

/// The means to put a new file in its place. Until then the file has no name at all where the system
/// allows that, and otherwise a hidden one, which is removed if this is dropped.
pub struct PendingFile(Option<Temporary>);

impl PendingFile {
    /// Makes a new file in `folder`.
    pub fn create(folder: &Path) -> Result<(File, Self)> {
        #[cfg(target_os = "linux")]
        {
            use std::os::unix::fs::OpenOptionsExt;
            let mut options = File::options();
            options.read(true).write(true).custom_flags(libc::O_TMPFILE);
            // Without /proc, the file could never be given a name.
            if let Ok(file) = options.open(folder)
                && descriptor_path(&file).exists()
            {
                return Ok((file, Self(None)));
            }
        }
        let (file, temporary) = Temporary::new(folder, |path| File::create_new(path))
            .map_err(|error| cannot_write_in(folder, &error))?;
        Ok((file, Self(Some(temporary))))
    }

    /// Gives `file` the name `path` in one step, in place of any file that has it.
    pub fn place(self, file: &File, path: &Path) -> io::Result<()> {
        let link = |path: &Path| {
            Ok(rustix::fs::linkat(CWD, descriptor_path(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
        };
        let temporary = match self.0 {
            Some(temporary) => temporary,
            None if link(path).is_ok() => return Ok(()),
            // A link cannot replace a file, so it is made under a hidden name and then renamed.
            None => Temporary::new(folder_of(path), link)?.1,
        };
        fs::rename(temporary.path(), path)
    }
}

/// A path by which Linux opens `file` again, even if it has no name.
pub fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}
