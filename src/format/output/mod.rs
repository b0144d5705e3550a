//! Outputs that appear whole or not at all.
//!
//! A file is written beside its target, synced and renamed. Where the system allows, it has no name
//! until it is whole, so not even a kill leaves it behind. Pipes and devices are written as they are.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::fs::{Access, AtFlags, CWD};

use crate::bits::scratch::cannot_write_in;
use crate::error::InFile;
use crate::{Error, ErrorKind, Result};

const BUFFER_BYTES: usize = 64 << 10;
const MAX_LINKS: usize = 40;

/// The temporary files that have a name.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, lets the caller have its last word, and ends the process.
pub fn abandon_and_exit(status: i32, last_word: impl FnOnce()) -> ! {
    // The lock is held to the end, so that no other thread makes a new one.
    let paths = unfinished();
    for path in paths.iter() {
        let _ = fs::remove_file(path);
    }
    last_word();
    std::process::exit(status)
}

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

    fn examine(path: PathBuf) -> Result<Self> {
        let folder = folder_of(&path);
        if path.as_os_str().is_empty() {
            return Err(refusal(io::ErrorKind::InvalidInput, "the output's name is empty"));
        }
        if path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(refusal(
                io::ErrorKind::IsADirectory,
                "this is a folder; name a file in it",
            ));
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

/// A buffered output. Dropped without [`Self::commit`], it leaves its target as it was.
pub struct Output {
    name: PathBuf,
    writer: BufWriter<File>,
    replacing: Option<Replacing>,
}

struct Replacing {
    target: PathBuf,
    temporary: Option<Temporary>,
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
                let (file, temporary) = create_in(folder_of(&target)).in_file(name)?;
                inherit_permissions(&file, &target);
                (file, Some(Replacing { target, temporary }))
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
        let Some(Replacing { target, temporary }) = self.replacing else { return Ok(()) };
        let file = self.writer.get_ref();
        file.sync_all().in_file(&self.name)?;
        let temporary = match temporary {
            Some(temporary) => temporary,
            None => {
                let link = |path: &Path| {
                    let (from, follow) = (descriptor_path(file), AtFlags::SYMLINK_FOLLOW);
                    Ok(rustix::fs::linkat(CWD, from, CWD, path, follow)?)
                };
                Temporary::new(folder_of(&target), link).in_file(&self.name)?.1
            }
        };
        fs::rename(&temporary.0, &target).in_file(&self.name)
    }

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

/// The name of a file that is removed on drop, or by [`abandon_and_exit`], unless it is kept.
pub struct Temporary(PathBuf);

impl Temporary {
    fn new<T>(folder: &Path, make: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut paths = unfinished();
        let (process, salt) = (std::process::id(), fastrand::u64(..));
        let path = folder.join(format!(".bitchart-{process}-{salt:016x}.tmp"));
        let made = make(&path)?;
        paths.push(path.clone());
        Ok((made, Self(path)))
    }

    /// Takes charge of `path`, which need not exist yet.
    pub fn adopt(path: PathBuf, keep: bool) -> Self {
        let mut adopted = Self(path);
        adopted.keep(keep);
        adopted
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn keep(&mut self, keep: bool) {
        let mut paths = unfinished();
        paths.retain(|path| *path != self.0);
        paths.extend((!keep).then(|| self.0.clone()));
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        for path in unfinished().extract_if(.., |path| *path == self.0) {
            let _ = fs::remove_file(path);
        }
    }
}

fn create_in(folder: &Path) -> Result<(File, Option<Temporary>)> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags};
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        if let Ok(file) = rustix::fs::open(folder, flags, Mode::from(0o666)).map(File::from)
            && descriptor_path(&file).exists()
        {
            return Ok((file, None));
        }
    }
    let (file, temporary) = Temporary::new(folder, |path| File::create_new(path))
        .map_err(|error| cannot_write_in(folder, &error))?;
    Ok((file, Some(temporary)))
}

/// Gives `file` the permissions of the one that it will replace, if there is one.
pub fn inherit_permissions(file: &File, target: &Path) {
    // Some file systems have no permissions to set.
    let _ = fs::metadata(target).and_then(|old| file.set_permissions(old.permissions()));
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

fn refusal(kind: io::ErrorKind, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io(kind), cause)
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
    fn a_named_temporary_file_goes_when_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let (_, temporary) = Temporary::new(folder.path(), |path| File::create_new(path)).unwrap();
        assert!(temporary.0.exists() && unfinished().contains(&temporary.0));
        drop(temporary);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }

    #[test]
    fn permissions_are_ordinary_or_inherited() {
        let folder = tempfile::tempdir().unwrap();
        let (path, plain) = (folder.path().join("c"), folder.path().join("plain"));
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
