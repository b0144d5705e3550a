//! The bytes of a file, a pipe or standard input, unpacked.

use std::fs::File;
use std::io::{self, BufRead, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Text;
use super::compression::{Compression, Expansion, Reader};
use crate::bits::memory::{Guard, Hint, MemoryLimit, describe};
use crate::error::InFile;
use crate::format::limits::{FREE_EXPANSION, MAX_HELD_EXPANSION};
use crate::matrix::sort::ReadBudget;
use crate::{Error, Result};

const BUFFER: usize = 64 << 10;

const CUT: Hint = ("cut it into smaller parts", &[]);

/// A download is sometimes compressed a second time on its way.
const MAX_LAYERS: usize = 2;

/// What messages call the input at `path`.
pub fn name_of(path: &Path) -> &Path {
    if path == "-" { Path::new("standard input") } else { path }
}

/// The extension in lower case, not counting one that names a compression.
pub fn extension(path: &Path) -> String {
    let inner = Compression::of_extension(path).and(path.file_stem()).map_or(path, Path::new);
    inner.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// An open input. Looking at its first bytes consumes nothing, even from a pipe.
pub struct Source {
    name: PathBuf,
    reader: Reader,
    /// Bytes from `reader`, of which those before `start` are consumed.
    buffer: Vec<u8>,
    start: usize,
    /// Whether `reader` has ended. A terminal reports its end only once, so it is remembered.
    ended: bool,
    plain: Option<(Arc<File>, u64)>,
    /// Whether opening `name` again gives the same bytes, as it would not for a pipe.
    pub can_reopen: bool,
    pub(super) expansion: Arc<Expansion>,
    guard: Guard,
    /// Raised when its text turns out not to be UTF-8, for whoever has given the source away by then.
    pub is_guessed: Arc<AtomicBool>,
}

impl Source {
    /// Opens a file or a pipe; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == "-" {
            return Self::from_reader(name_of(path), io::stdin());
        }
        let file = Arc::new(File::open(path).in_file(path)?);
        let metadata = file.metadata().in_file(path)?;
        if metadata.is_dir() {
            return Err(Error::malformed("this is a folder, not a file").in_file(path));
        }
        // The files of /proc claim to be empty.
        let plain = metadata.is_file() && metadata.len() > 0;
        let plain = plain.then(|| (file.clone(), metadata.len()));
        let source = Self { plain, ..Self::raw(path, Box::new(file)) }.unpacked().in_file(path)?;
        Ok(Self { can_reopen: metadata.is_file(), ..source })
    }

    /// Reads from `reader`, which messages call `name`.
    pub fn from_reader(name: &Path, reader: impl Read + Send + 'static) -> Result<Self> {
        Self::raw(name, Box::new(reader)).unpacked().in_file(name)
    }

    fn raw(name: &Path, reader: Reader) -> Self {
        let name = name.to_owned();
        let expansion = Arc::default();
        Self {
            name,
            reader,
            buffer: Vec::new(),
            start: 0,
            ended: false,
            plain: None,
            can_reopen: false,
            expansion,
            guard: Guard::default(),
            is_guessed: Arc::default(),
        }
    }

    fn unpacked(mut self) -> Result<Self> {
        for layer in 0..MAX_LAYERS {
            let Some(method) = Compression::of_content(self.head(Compression::SIGNATURE)?) else {
                break;
            };
            self = self.filtered(|packed, expansion| {
                method.unpack(if layer == 0 { expansion.count(packed) } else { packed }, expansion)
            })?;
        }
        Ok(self)
    }

    /// The unread bytes, passed through `filter`.
    pub(super) fn filtered(
        self,
        filter: impl FnOnce(Reader, &Arc<Expansion>) -> io::Result<Reader>,
    ) -> Result<Self> {
        let buffered = Cursor::new(self.buffer[self.start..].to_vec());
        let rest = if self.ended { Box::new(io::empty()) } else { self.reader };
        let reader = filter(Box::new(buffered.chain(rest)), &self.expansion)?;
        Ok(Self { expansion: self.expansion, guard: self.guard, ..Self::raw(&self.name, reader) })
    }

    /// What messages call this input.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The file, if it is a regular one and not compressed: it can be mapped, or opened again.
    pub fn plain_file(&self) -> Option<&File> {
        self.plain.as_ref().map(|(file, _)| &**file)
    }

    /// [`Self::plain_file`], for a reader that may outlive this one.
    pub(super) fn shared_file(&self) -> Option<&Arc<File>> {
        self.plain.as_ref().map(|(file, _)| file)
    }

    /// The length of [`Self::plain_file`].
    pub fn plain_len(&self) -> Option<u64> {
        self.plain.as_ref().map(|&(_, len)| len)
    }

    /// The next `len` bytes or more; fewer only at the end of the input.
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        self.fill_until(|bytes| bytes.len() >= len)
    }

    /// As [`Self::peek`], but it does not wait for bytes past a line end.
    pub fn head(&mut self, len: usize) -> Result<&[u8]> {
        self.fill_until(|bytes| bytes.len() >= len || bytes.iter().any(|b| b"\r\n".contains(b)))
    }

    /// Whether the next bytes are `signature`. It waits only while they may be.
    pub fn starts_with(&mut self, signature: &[u8]) -> Result<bool> {
        let decided =
            |bytes: &[u8]| bytes.len() >= signature.len() || !signature.starts_with(bytes);
        Ok(self.fill_until(decided)?.starts_with(signature))
    }

    /// Has the text that is held in one piece, and the unpacking, count against `memory limit`.
    pub fn keep_under(&mut self, memory_limit: MemoryLimit) {
        self.guard = memory_limit.guard();
        self.expansion.limit_window(memory_limit.share(2));
    }

    /// Gives the unpacking its share of `budget`, and returns the rest.
    pub fn share(&self, budget: &ReadBudget) -> ReadBudget {
        if !self.expansion.has_window() {
            return budget.clone();
        }
        let half = budget.share(2);
        self.expansion.limit_window(half.bytes);
        half
    }

    /// Refuses to hold more than `len` bytes in one piece if there is no room, or if they were unpacked
    /// from very few.
    pub fn check_held(&self, len: usize) -> Result<()> {
        self.guard.check_growing(len, "the text", CUT).in_file(self.name())?;
        if len as u64 <= FREE_EXPANSION {
            return Ok(());
        }
        self.expansion.check(MAX_HELD_EXPANSION).in_file(self.name())
    }

    /// The bytes to make room for in order to hold all of it, which may be at most `limit`.
    pub fn room_for_all(&self, limit: usize) -> Result<usize> {
        let len = self.plain_len().unwrap_or(0) as usize;
        self.check_all_held(len, limit)?;
        self.guard.check(0, len, "the text", CUT).in_file(self.name()).map(|()| len)
    }

    /// As [`Self::check_held`], for the first `len` bytes after [`Self::room_for_all`].
    pub fn check_all_held(&self, len: usize, limit: usize) -> Result<()> {
        if len > limit {
            let cause = format!("the text is longer than the limit of {}", describe(limit as u64));
            return Err(Error::limit(cause).in_file(self.name()));
        }
        if len as u64 > self.plain_len().unwrap_or(0) { self.check_held(len) } else { Ok(()) }
    }

    pub fn into_text(self) -> Result<Text> {
        Text::new(self)
    }

    fn fill_until(&mut self, enough: impl Fn(&[u8]) -> bool) -> Result<&[u8]> {
        while !self.ended && !enough(&self.buffer[self.start..]) {
            self.read_more().in_file(&self.name)?;
        }
        Ok(&self.buffer[self.start..])
    }

    fn read_more(&mut self) -> io::Result<()> {
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.drain(..std::mem::take(&mut self.start));
        let held = buffer.len();
        buffer.resize(held + BUFFER, 0);
        let count = self.read_unbuffered(&mut buffer[held..]);
        buffer.truncate(held + count.as_ref().unwrap_or(&0));
        self.buffer = buffer;
        count.map(drop)
    }

    fn read_unbuffered(&mut self, target: &mut [u8]) -> io::Result<usize> {
        while !self.ended {
            match self.reader.read(target) {
                Ok(0) => self.ended = true,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                done => return done,
            }
        }
        Ok(0)
    }
}

impl Read for Source {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        if self.start == self.buffer.len() && target.len() >= BUFFER / 2 {
            return self.read_unbuffered(target);
        }
        let count = self.fill_buf()?.read(target)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Source {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.buffer.len() {
            self.read_more()?;
        }
        Ok(&self.buffer[self.start..])
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }
}
