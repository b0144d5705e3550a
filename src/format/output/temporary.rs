//! Files that must go if the work fails, or if a signal ends the process.

use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::folder_of;

#[derive(Clone, PartialEq, Eq)]
struct Name {
    path: PathBuf,
    removal: Removal,
}

/// When a name is ours to remove. Other runs may put files of their own at a path that they know.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Removal {
    Always,
    IfStill(Option<Inode>),
    IfStillEmpty(Option<Inode>),
}

type Inode = (u64, u64);

impl Name {
    fn remove(&self) {
        let found = fs::symlink_metadata(&self.path);
        let is_empty = found.as_ref().is_ok_and(|found| found.len() == 0);
        let is_ours = match self.removal {
            Removal::Always => true,
            Removal::IfStill(ours) => ours == inode(found),
            Removal::IfStillEmpty(ours) => ours == inode(found).filter(|_| is_empty),
        };
        if is_ours {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn inode(found: io::Result<Metadata>) -> Option<Inode> {
    found.ok().map(|found| (found.dev(), found.ino()))
}

/// Whether `path` is a name of `file`.
pub fn is_at(file: &File, path: &Path) -> bool {
    // Unlike a look at the path, opening it makes NFS ask its server.
    let there = inode(File::open(path).and_then(|there| there.metadata()));
    there.is_some() && there == inode(file.metadata())
}

static UNFINISHED: Mutex<Vec<Name>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<Name>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, and lets no thread make another. The process must end soon after.
pub fn abandon() {
    // The lock may be this very thread's, if memory ran out while it was held.
    for _ in 0..5000 {
        if let Ok(names) = UNFINISHED.try_lock() {
            names.iter().for_each(Name::remove);
            return std::mem::forget(names);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn hidden_name(folder: &Path) -> PathBuf {
    // Processes in containers have the same ids, so the salt must come from the system.
    let salt = RandomState::new().hash_one(());
    folder.join(format!(".bitchart-{}-{salt:016x}.tmp", std::process::id()))
}

/// Gives `file` the name `to`, unless another run has put a file of its own in its place at `from`.
pub fn publish(file: &File, from: &Path, to: &Path) -> io::Result<bool> {
    // No signal ends the process half way. And what a name that only we know stands for cannot change
    // between the check and the renaming.
    let _names = unfinished();
    let hidden = hidden_name(folder_of(from));
    let is_linked = fs::hard_link(from, &hidden).is_ok();
    if !(is_linked || is_at(file, from) && fs::rename(from, &hidden).is_ok()) {
        return Ok(false);
    }
    let renamed = is_at(file, &hidden).then(|| fs::rename(&hidden, to));
    if !matches!(renamed, Some(Ok(()))) {
        let _ = if is_linked { fs::remove_file(hidden) } else { fs::rename(hidden, from) };
    }
    Ok(renamed.transpose()?.is_some())
}

/// The name of a file that is removed on drop, or by [`abandon`], unless it is kept.
pub struct Temporary(Name);

impl Temporary {
    /// A hidden name in `folder` that nobody else uses, at which `make` puts a file.
    pub fn new<T>(
        folder: &Path,
        make: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let mut names = unfinished();
        let path = hidden_name(folder);
        let made = make(&path)?;
        let name = Name { path, removal: Removal::Always };
        names.push(name.clone());
        Ok((made, Self(name)))
    }

    /// Takes charge of `path` for as long as it names `file`.
    pub fn adopt(path: &Path, file: &File, keep: bool) -> Self {
        Self::with(path, Removal::IfStill(inode(file.metadata())), keep)
    }

    /// The same for a file that another run may own, which goes only if it holds nothing.
    pub fn adopt_if_empty(path: &Path, file: &File) -> Self {
        Self::with(path, Removal::IfStillEmpty(inode(file.metadata())), false)
    }

    fn with(path: &Path, removal: Removal, keep: bool) -> Self {
        let mut adopted = Self(Name { path: path.to_owned(), removal });
        adopted.keep(keep);
        adopted
    }

    pub fn path(&self) -> &Path {
        &self.0.path
    }

    pub fn keep(&mut self, keep: bool) {
        let mut names = unfinished();
        names.retain(|name| *name != self.0);
        names.extend((!keep).then(|| self.0.clone()));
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
