//! The bytes of a file, a pipe or standard input, unpacked.

use std::fs::File;
use std::io::{self, BufRead, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::BoxedReader;
use super::compression::Compression;
use super::expansion::Expansion;
use crate::bits::memory::ReadBudget;
use crate::bits::memory::{Guard, Hint, MemoryLimit, describe};
use crate::error::InFile;
use crate::format::limits::{FREE_EXPANSION, MAX_HELD_EXPANSION};
use crate::{Error, Result};

const BUFFER_BYTES: usize = 64 << 10;

const CUT_IT_UP: Hint = ("cut it into smaller parts", &[]);

/// A download is sometimes compressed a second time on its way.
const MAX_LAYERS: usize = 2;

/// What messages call the input at `path`.
pub fn name_of(path: &Path) -> &Path {
    if path == "-" { Path::new("standard input") } else { path }
}

/// The extension in lower case, not counting one that names a compression.
pub fn extension(path: &Path) -> String {
    let inner = match path.file_stem() {
        Some(stem) if Compression::of_extension(path).is_some() => Path::new(stem),
        _ => path,
    };
    inner.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// An open input. Looking at its first bytes consumes nothing, even from a pipe.
pub struct Source {
    name: PathBuf,
    reader: BoxedReader,
    /// Bytes from `reader`, of which those before `start` are consumed.
    buffer: Vec<u8>,
    start: usize,
    /// Whether `reader` has ended. A terminal reports its end only once, so it is remembered.
    ended: bool,
    plain: Option<PlainFile>,
    /// Whether opening `name` again gives the same bytes, as it would not for a pipe.
    pub can_reopen: bool,
    expansion: Arc<Expansion>,
    /// Checks the text that a caller holds in one piece.
    guard: Guard,
    /// Is set once some of the text has been taken for Windows-1252. It is shared, so that a caller can
    /// still read it after handing the source on.
    pub is_encoding_guessed: Arc<AtomicBool>,
}

/// A regular file whose bytes the source gives as they are.
struct PlainFile {
    file: Arc<File>,
    len: u64,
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
        let is_plain = metadata.is_file() && metadata.len() > 0;
        let plain = is_plain.then(|| PlainFile { file: file.clone(), len: metadata.len() });
        let packed = Self { plain, ..Self::raw(path, Box::new(file)) };
        Ok(Self { can_reopen: metadata.is_file(), ..packed.unpacked().in_file(path)? })
    }

    /// Reads from `reader`, which messages call `name`.
    pub fn from_reader(name: &Path, reader: impl Read + Send + 'static) -> Result<Self> {
        Self::raw(name, Box::new(reader)).unpacked().in_file(name)
    }

    fn raw(name: &Path, reader: BoxedReader) -> Self {
        Self {
            name: name.to_owned(),
            reader,
            buffer: Vec::new(),
            start: 0,
            ended: false,
            plain: None,
            can_reopen: false,
            expansion: Arc::default(),
            guard: Guard::default(),
            is_encoding_guessed: Arc::default(),
        }
    }

    /// Adds a decoder for each layer of compression that the first bytes show.
    fn unpacked(mut self) -> Result<Self> {
        for layer in 0..MAX_LAYERS {
            let head = self.head(Compression::SIGNATURE_BYTES)?;
            let Some(method) = Compression::of_content(head) else { break };
            self = self.filtered(|packed, expansion| {
                let packed = if layer == 0 { expansion.count_packed(packed) } else { packed };
                method.unpack(packed, expansion)
            })?;
        }
        Ok(self)
    }

    /// A source of the unread bytes, passed through `filter`. It has no plain file.
    pub(super) fn filtered(
        self,
        filter: impl FnOnce(BoxedReader, &Arc<Expansion>) -> io::Result<BoxedReader>,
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
        self.plain.as_ref().map(|plain| &*plain.file)
    }

    /// [`Self::plain_file`], for a reader that may outlive this one.
    pub(super) fn shared_file(&self) -> Option<&Arc<File>> {
        self.plain.as_ref().map(|plain| &plain.file)
    }

    /// The length of [`Self::plain_file`].
    pub fn plain_len(&self) -> Option<u64> {
        self.plain.as_ref().map(|plain| plain.len)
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

    /// Puts two things under `memory_limit`: the text that is held in one piece, and the window for
    /// unpacking, which may take half of it.
    pub fn set_memory_limit(&mut self, memory_limit: MemoryLimit) {
        self.guard = memory_limit.guard();
        self.expansion.limit_window(memory_limit.share(2));
    }

    /// Sets half of `budget` aside if the unpacking needs a window, and returns what is left.
    pub fn share(&self, budget: &ReadBudget) -> ReadBudget {
        if !self.expansion.has_window() {
            return budget.clone();
        }
        let half = budget.share(2);
        self.expansion.limit_window(half.bytes);
        half
    }

    /// Checks a text that has grown to `len` bytes in one piece. It is refused if it has no room to
    /// grow further, or if it was unpacked from very few bytes.
    pub fn check_held(&self, len: usize) -> Result<()> {
        self.guard.check_growing(len, "the text", CUT_IT_UP).in_file(self.name())?;
        if len as u64 <= FREE_EXPANSION {
            return Ok(());
        }
        self.expansion.check(MAX_HELD_EXPANSION).in_file(self.name())
    }

    /// The capacity to start with in order to hold the whole input, which may have at most `limit`
    /// bytes. That is the length of a plain file, and otherwise 0.
    pub fn room_for_all(&self, limit: usize) -> Result<usize> {
        let len = self.plain_len().unwrap_or(0) as usize;
        self.check_all_held(len, limit)?;
        self.guard.check(0, len, "the text", CUT_IT_UP).in_file(self.name())?;
        Ok(len)
    }

    /// Checks the first `len` bytes of an input that is being read whole. [`Self::room_for_all`] has
    /// already checked the memory for the length of a plain file.
    pub fn check_all_held(&self, len: usize, limit: usize) -> Result<()> {
        if len > limit {
            let cause = format!("the text is longer than the limit of {}", describe(limit as u64));
            return Err(Error::limit(cause).in_file(self.name()));
        }
        if len as u64 > self.plain_len().unwrap_or(0) { self.check_held(len) } else { Ok(()) }
    }

    fn fill_until(&mut self, enough: impl Fn(&[u8]) -> bool) -> Result<&[u8]> {
        while !self.ended && !enough(&self.buffer[self.start..]) {
            self.read_more().in_file(&self.name)?;
        }
        Ok(&self.buffer[self.start..])
    }

    fn read_more(&mut self) -> io::Result<()> {
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.drain(..self.start);
        self.start = 0;
        let held = buffer.len();
        buffer.resize(held + BUFFER_BYTES, 0);
        // The buffer must be put back even if the read fails.
        let result = self.read_unbuffered(&mut buffer[held..]);
        buffer.truncate(held + result.as_ref().unwrap_or(&0));
        self.buffer = buffer;
        result.map(drop)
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
        if self.start == self.buffer.len() && target.len() >= BUFFER_BYTES / 2 {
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
