//! Files that must be removed if the work fails, or if a signal ends the process.

use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::folder_of;

#[derive(Clone, PartialEq, Eq)]
struct TemporaryPath {
    path: PathBuf,
    removal: Removal,
}

/// When a path may be removed. Another run may have put its own file at a path that it knows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Removal {
    Always,
    IfSameFile(Option<Inode>),
    IfSameAndEmpty(Option<Inode>),
}

/// The identity of a file, whatever its names.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Inode {
    device: u64,
    number: u64,
}

impl TemporaryPath {
    fn remove(&self) {
        let found = fs::symlink_metadata(&self.path);
        let is_empty = found.as_ref().is_ok_and(|found| found.len() == 0);
        let is_ours = match self.removal {
            Removal::Always => true,
            Removal::IfSameFile(ours) => ours == inode(found),
            Removal::IfSameAndEmpty(ours) => ours == inode(found).filter(|_| is_empty),
        };
        if is_ours {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn inode(found: io::Result<Metadata>) -> Option<Inode> {
    found.ok().map(|found| Inode { device: found.dev(), number: found.ino() })
}

/// Whether `path` is a name of `file`.
pub fn is_at(file: &File, path: &Path) -> bool {
    // NFS may answer a `stat` of the path from its cache, but opening the path makes it ask the server.
    let there = inode(File::open(path).and_then(|there| there.metadata()));
    there.is_some() && there == inode(file.metadata())
}

/// The paths that [`abandon`] removes.
static UNFINISHED: Mutex<Vec<TemporaryPath>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<TemporaryPath>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, and lets no thread make another. The process must end soon after.
pub fn abandon() {
    // This very thread may hold the lock, if memory ran out while it was held. So the wait is limited
    // to five seconds.
    for _ in 0..5000 {
        if let Ok(names) = UNFINISHED.try_lock() {
            names.iter().for_each(TemporaryPath::remove);
            // The lock is never released, so any thread that would make another file blocks.
            std::mem::forget(names);
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn hidden_name(folder: &Path) -> PathBuf {
    // Processes in containers have the same ids, so the salt must come from the system.
    let salt = RandomState::new().hash_one(());
    folder.join(format!(".bitchart-{}-{salt:016x}.tmp", std::process::id()))
}

/// Gives `file`, which was at `from`, the name `to`. If another run has put its own file at `from`,
/// it leaves that there and returns false. The name `from` may remain, for the caller to remove.
pub fn publish(file: &File, from: &Path, to: &Path) -> io::Result<bool> {
    // While the lock is held, a signal cannot end the process half way.
    let _lock = unfinished();

    // The file gets a hidden name first. No other run knows that name, so the file there cannot change
    // between the check and the renaming. Some file systems have no hard links.
    let hidden = hidden_name(folder_of(from));
    let is_linked = fs::hard_link(from, &hidden).is_ok();
    let has_hidden_name = is_linked || (is_at(file, from) && fs::rename(from, &hidden).is_ok());
    if !has_hidden_name {
        return Ok(false);
    }

    let undo = || {
        let _ = if is_linked { fs::remove_file(&hidden) } else { fs::rename(&hidden, from) };
    };
    if !is_at(file, &hidden) {
        undo();
        return Ok(false);
    }
    fs::rename(&hidden, to).inspect_err(|_| undo())?;
    Ok(true)
}

/// The name of a file that is removed on drop, or by [`abandon`], unless it is kept.
pub struct Temporary(TemporaryPath);

impl Temporary {
    /// Has `make` put a file at a hidden name in `folder` that nobody else uses.
    pub fn new<T>(
        folder: &Path,
        make: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let mut names = unfinished();
        let path = hidden_name(folder);
        let made = make(&path)?;
        let name = TemporaryPath { path, removal: Removal::Always };
        names.push(name.clone());
        Ok((made, Self(name)))
    }

    /// Makes an existing `path` temporary. It is removed only if it still names `file` by then.
    pub fn adopt(path: &Path, file: &File, keep: bool) -> Self {
        Self::with(path, Removal::IfSameFile(inode(file.metadata())), keep)
    }

    /// As [`Self::adopt`], for a file that another run may own. It is removed only if it is empty too.
    pub fn adopt_if_empty(path: &Path, file: &File) -> Self {
        Self::with(path, Removal::IfSameAndEmpty(inode(file.metadata())), false)
    }

    fn with(path: &Path, removal: Removal, keep: bool) -> Self {
        let mut adopted = Self(TemporaryPath { path: path.to_owned(), removal });
        adopted.keep(keep);
        adopted
    }

    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Sets whether the file is to stay.
    pub fn keep(&mut self, keep: bool) {
        let mut names = unfinished();
        names.retain(|name| *name != self.0);
        if !keep {
            names.push(self.0.clone());
        }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        unfinished().extract_if(.., |name| *name == self.0).for_each(|name| name.remove());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_goes_when_its_name_is_dropped_unless_it_is_anothers_by_then() {
        let folder = tempfile::tempdir().unwrap();
        let path = &folder.path().join("shared");
        let ours = File::create(path).unwrap();
        let adopted = Temporary::adopt(path, &ours, false);
        let (theirs, hidden) = Temporary::new(folder.path(), |it| File::create_new(it)).unwrap();
        fs::hard_link(hidden.path(), folder.path().join("link")).unwrap();
        fs::rename(folder.path().join("link"), path).unwrap();
        drop((adopted, hidden));
        assert!(is_at(&theirs, path) && !is_at(&ours, path));
        drop(Temporary::adopt(path, &theirs, false));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}
