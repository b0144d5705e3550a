//! Text as people save it, decoded to UTF-8 with `\n` line ends.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use encoding_rs::WINDOWS_1252;
use memchr::{memchr, memchr3, memrchr, memrchr2};

use super::Source;
use super::utf16::{self, Transcoder};
use crate::bits::memory::{MemoryLimit, describe};
use crate::error::InFile;
use crate::{Error, Result};

const BLOCK_BYTES: usize = 128 << 10;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Files that people mistake for text: the offset of their signature, the signature, and the message.
const NOT_TEXT: [(usize, &[u8], &str); 10] = [
    (0, b"\xff\xfe\0\0", "this is UTF-32 text; save it as UTF-8"),
    (0, b"\0\0\xfe\xff", "this is UTF-32 text; save it as UTF-8"),
    (0, b"\xfd7zXZ\0", "this is compressed with xz; unpack it first"),
    (0, b"7z\xbc\xaf", "this is a 7z archive; unpack it first"),
    (0, b"PK\x03\x04", "this is a zip archive or a workbook; unpack it, or save it as text"),
    (0, b"\xd0\xcf\x11\xe0", "this is an Office document; save it as text"),
    (0, b"MATLAB 5.0 MAT", "this is a MATLAB file; save it as Matrix Market"),
    (
        0,
        b"version https://git-lfs",
        "this is a Git LFS pointer; fetch the file with `git lfs pull`",
    ),
    (257, b"ustar\0", "this is a tar archive; unpack it first"),
    (257, b"ustar  \0", "this is a tar archive; unpack it first"),
];

/// The warning for when names or terminals come from text that [`Text::is_encoding_guessed`].
pub const ENCODING_GUESSED: &str =
    "the file is not UTF-8, so the encoding Windows-1252 was assumed";

/// The whole of a text file of at most `limit` bytes.
pub fn read_text(path: &Path, limit: usize) -> Result<String> {
    Text::open(path)?.read_all(limit)
}

/// A reader of decoded text. Its errors name the file.
///
/// UTF-16 is known by its first two bytes. Otherwise a line is UTF-8 if it can be, and else
/// Windows-1252, which includes Latin-1. Byte-order marks are dropped.
pub struct Text {
    source: Source,
    /// The buffer that is read into. Its first `held` bytes are not yet decoded.
    raw: Vec<u8>,
    held: usize,
    /// Whether the last byte decoded was `\r`, so that a `\n` now ends no line.
    after_return: bool,
    /// Decoded text, of which the part before `start` is consumed.
    decoded: String,
    start: usize,
    /// The bytes of the source that have been decoded.
    offset: u64,
    /// Where `decoded` begins in the source, if decoding left its bytes as they were.
    verbatim_at: Option<u64>,
    /// The number of lines consumed.
    line: u64,
}

impl Source {
    pub fn into_text(self) -> Result<Text> {
        Text::new(self)
    }
}

impl Text {
    /// Opens a file or a pipe; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(Source::open(path)?)
    }

    fn new(mut source: Source) -> Result<Self> {
        let head = source.head(2)?;
        let refusal = NOT_TEXT.iter().find(|&&(offset, signature, _)| {
            head.get(offset..).is_some_and(|rest| rest.starts_with(signature))
        });
        if let Some((.., cause)) = refusal {
            return Err(Error::malformed(cause).in_file(source.name()));
        }
        if let Some(encoding) = utf16::detect(head) {
            source = source.filtered(|bytes, _| Ok(Box::new(Transcoder::new(bytes, encoding))))?;
        }
        Ok(Self {
            source,
            raw: vec![0; 2 * BLOCK_BYTES],
            held: 0,
            after_return: false,
            decoded: String::new(),
            start: 0,
            offset: 0,
            verbatim_at: None,
            line: 0,
        })
    }

    /// What messages call this input.
    pub fn name(&self) -> &Path {
        self.source.name()
    }

    /// The length of the file, if it is a regular one and not compressed.
    pub fn plain_len(&self) -> Option<u64> {
        self.source.plain_len()
    }

    /// The number of the last line read, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Whether any of the text decoded so far was taken for Windows-1252.
    pub fn is_encoding_guessed(&self) -> bool {
        self.source.is_encoding_guessed.load(Relaxed)
    }

    /// Whether the text comes from a file as it stands, so that reading never waits.
    pub fn is_file(&self) -> bool {
        self.source.plain_file().is_some()
    }

    /// Whether a whole line can be read without waiting. Answers are best flushed when it cannot.
    pub fn is_ready(&self) -> bool {
        self.is_file() || self.decoded[self.start..].contains('\n')
    }

    /// Some of the coming text, which stays unread. It is empty only at the end.
    pub fn peek(&mut self) -> Result<&str> {
        while self.start == self.decoded.len() && self.decode_block()? {}
        Ok(&self.decoded[self.start..])
    }

    /// Marks the first `len` bytes of what [`Self::peek`] gave as read.
    pub fn consume(&mut self, len: usize) {
        self.line += count_line_ends(&self.decoded.as_bytes()[self.start..][..len]);
        self.start += len;
    }

    /// Replaces `line` by the next line, without its end, and says whether there was one. A line
    /// of more than `limit` bytes is an error.
    pub fn read_line(&mut self, line: &mut String, limit: usize) -> Result<bool> {
        line.clear();
        let found = self.append_line(line, limit)?;
        if found {
            line.pop();
        }
        Ok(found)
    }

    /// Replaces `lines` by about `len` bytes of whole lines, each with its `\n`, and says whether
    /// there were any. `limit` is as for [`Self::read_line`].
    pub fn read_lines(&mut self, lines: &mut String, len: usize, limit: usize) -> Result<bool> {
        lines.clear();
        while lines.len() < len {
            let text = self.peek()?;
            if let Some(last) = memrchr(b'\n', &text.as_bytes()[..text.len().min(limit)]) {
                lines.push_str(&text[..=last]);
                self.consume(last + 1);
            } else if !self.append_line(lines, limit)? {
                break;
            }
        }
        Ok(!lines.is_empty())
    }

    /// All the rest, if it is at most `limit` bytes.
    pub fn read_all(&mut self, limit: usize) -> Result<String> {
        let mut all = String::with_capacity(self.source.room_for_all(limit)?);
        while !self.peek()?.is_empty() {
            all.push_str(&self.decoded[self.start..]);
            self.consume(self.decoded.len() - self.start);
            self.source.check_all_held(all.len(), limit)?;
        }
        Ok(all)
    }

    /// Appends the next line and a `\n` to `target`, and says whether there was a line.
    fn append_line(&mut self, target: &mut String, limit: usize) -> Result<bool> {
        let found = self.read_line_in_parts(limit, |part, _| {
            target.push_str(part);
            part.len()
        })?;
        if found {
            target.push('\n');
        }
        Ok(found)
    }

    /// Gives `each` the next line, without its end, in one part or more, and says whether there was a
    /// line. Where a part stands unchanged in a plain file, it comes with that file and its offset.
    /// `each` returns how many bytes of it are kept in memory.
    pub fn read_line_in_parts(
        &mut self,
        limit: usize,
        mut each: impl FnMut(&str, Option<(&Arc<File>, u64)>) -> usize,
    ) -> Result<bool> {
        let mut len = 0;
        let mut held = 0;
        loop {
            if self.peek()?.is_empty() && len == 0 {
                return Ok(false);
            }
            let text = &self.decoded[self.start..];
            let end = memchr(b'\n', text.as_bytes());
            let part = &text[..end.unwrap_or(text.len())];
            len += part.len();
            if len > limit {
                let limit = describe(limit as u64);
                let error = Error::limit(format_args!("longer than the limit of {limit} a line"));
                return Err(error.at_line(self.line + 1).in_file(self.name()));
            }
            let offset = self.verbatim_at.map(|offset| offset + self.start as u64);
            held += each(part, self.source.shared_file().zip(offset));
            self.start += part.len() + usize::from(end.is_some());
            if end.is_some() || text.is_empty() {
                self.line += 1;
                return Ok(true);
            }
            self.check_held(held)?;
        }
    }

    /// As [`Source::set_memory_limit`].
    pub fn set_memory_limit(&mut self, memory_limit: MemoryLimit) {
        self.source.set_memory_limit(memory_limit);
    }

    /// As [`Source::check_held`].
    pub fn check_held(&self, len: usize) -> Result<()> {
        self.source.check_held(len)
    }

    /// Replaces the decoded text, which must all be consumed, by the next block. Says whether there
    /// was one.
    fn decode_block(&mut self) -> Result<bool> {
        let end = self.read_block().in_file(self.source.name())?;
        let mut block = &self.raw[..end];
        if std::mem::replace(&mut self.after_return, block.ends_with(b"\r")) {
            block = block.strip_prefix(b"\n").unwrap_or(block);
        }
        self.decoded.clear();
        self.start = 0;
        // Most blocks are UTF-8 with nothing to change, and are copied as they are.
        if memchr3(b'\r', 0, BYTE_ORDER_MARK[0], block).is_none()
            && let Ok(text) = str::from_utf8(block)
        {
            self.decoded.push_str(text);
        } else {
            let block = normalize_line_ends(block);
            if let Some(at) = memchr(0, &block) {
                let line = self.line + count_line_ends(&block[..at]) + 1;
                let error = Error::malformed("a zero byte: this is not text, or it is damaged");
                return Err(error.at_line(line).in_file(self.name()));
            }
            let is_utf8 = decode(&block, &mut self.decoded);
            self.source.is_encoding_guessed.fetch_or(!is_utf8, Relaxed);
        }
        self.verbatim_at = (self.decoded.as_bytes() == &self.raw[..end]).then_some(self.offset);
        self.offset += end as u64;
        self.raw.copy_within(end..self.held, 0);
        self.held -= end;
        Ok(end > 0)
    }

    /// Reads until `raw` starts with whole lines or much of a long one, and gives their length.
    fn read_block(&mut self) -> std::io::Result<usize> {
        loop {
            let before = self.held;
            self.held += self.source.read(&mut self.raw[before..][..BLOCK_BYTES])?;
            let held = self.held;
            if held == before {
                return Ok(held);
            }
            if let Some(last) = memrchr2(b'\n', b'\r', &self.raw[before..held]) {
                return Ok(before + last + 1);
            }
            if held >= BLOCK_BYTES {
                // Keep back the last character, which may be only part of one.
                let is_continuation = |byte: u8| byte & 0xc0 == 0x80;
                let last_start = (held - 4..held).rfind(|&at| !is_continuation(self.raw[at]));
                return Ok(last_start.unwrap_or(held));
            }
        }
    }
}

fn count_line_ends(bytes: &[u8]) -> u64 {
    // A byte is wide enough for the count of each part, so the loop works on whole vectors.
    let of_part =
        |part: &[u8]| part.iter().map(|&byte| u8::from(byte == b'\n')).fold(0, u8::wrapping_add);
    bytes.chunks(192).map(|part| u64::from(of_part(part))).sum()
}

/// Turns each `\r\n` and each lone `\r` into `\n`.
fn normalize_line_ends(block: &[u8]) -> Vec<u8> {
    let mut normalized = vec![0; block.len()];
    let mut len = 0;
    let mut after_return = false;
    for &byte in block {
        normalized[len] = if byte == b'\r' { b'\n' } else { byte };
        len += usize::from(!(after_return & (byte == b'\n')));
        after_return = byte == b'\r';
    }
    normalized.truncate(len);
    normalized
}

/// Adds `block` to `target`, and says whether it was UTF-8.
fn decode(block: &[u8], target: &mut String) -> bool {
    let whole = str::from_utf8(block).ok();
    if let Some(text) = whole
        && memchr::memmem::find(block, BYTE_ORDER_MARK).is_none()
    {
        target.push_str(text);
        return true;
    }
    for mut line in block.split_inclusive(|&byte| byte == b'\n') {
        // Files that were joined have a byte-order mark at the start of each.
        while let Some(rest) = line.strip_prefix(BYTE_ORDER_MARK) {
            line = rest;
        }
        match str::from_utf8(line) {
            Ok(line) => target.push_str(line),
            Err(_) => target.push_str(&WINDOWS_1252.decode_without_bom_handling(line).0),
        }
    }
    whole.is_some()
}
