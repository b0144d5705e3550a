//! Reading Netpbm bitmaps, plain (P1) and raw (P4). A black pixel is a one.

use std::io::{BufRead, Read};
use std::path::Path;

use super::bit_rows::{self, BitSource};
use super::quoted;
use super::shape::checked_shape;
use crate::bits::row;
use crate::format::input::{Source, Text};
use crate::format::limits::MAX_HEADER;
use crate::matrix::Stream;
use crate::message::Listener;
use crate::{Error, Message, Result};

/// Whether a file starts as a Netpbm picture of any kind, and not as a header such as `P1 P2`.
pub fn has_signature(head: &[u8]) -> bool {
    let [b'P', b'1'..=b'6', rest @ ..] = head else { return false };
    let next = rest.trim_ascii_start().first();
    rest.first().is_some_and(|byte| !byte.is_ascii_digit())
        && next.is_some_and(|&byte| byte.is_ascii_digit() || byte == b'#')
}

/// Reads the first picture. `listener` hears if others follow it, as Netpbm allows.
pub fn read(mut source: Source, listener: &Listener) -> Result<Stream> {
    let len = source.plain_len();
    let listener = listener.clone();
    if source.starts_with(b"P4")? {
        let mut bytes = source.by_ref().bytes();
        let ((rows, cols), last) = header(b'4', || Ok(bytes.next().transpose()?))?;
        check_size(len, (rows, cols), rows as u64 * cols.div_ceil(8) as u64)?;
        let raster = RawRaster { source, listener, after_return: last == b'\r' };
        let stripes = bit_rows::stripes((rows, cols), cols.next_multiple_of(8), raster);
        return Ok(Stream::new(rows, cols, stripes));
    }
    if source.peek(2)?.starts_with(b"P5") || source.peek(2)?.starts_with(b"P6") {
        return Err(not_a_bitmap());
    }
    let mut raster = PlainRaster { text: source.into_text()?, listener, in_comment: false };
    let ((rows, cols), _) = header(b'1', || {
        let next = raster.text.peek()?.chars().next();
        raster.text.consume(next.map_or(0, char::len_utf8));
        Ok(next.map(|next| if next.is_ascii() { next as u8 } else { b'?' }))
    })?;
    check_size(len, (rows, cols), rows as u64 * cols as u64)?;
    Ok(Stream::new(rows, cols, bit_rows::stripes((rows, cols), cols, raster)))
}

fn not_a_bitmap() -> Error {
    Error::malformed("this is not a black and white .pbm picture, which starts with P1 or P4")
}

/// Reads a header that starts with `P` and the digit `kind`. Gives the shape, and the header's last byte.
fn header(kind: u8, mut next: impl FnMut() -> Result<Option<u8>>) -> Result<((usize, usize), u8)> {
    let mut words = Vec::new();
    let mut word = Vec::new();
    let mut in_comment = false;
    for _ in 0..MAX_HEADER {
        // A picture without pixels may end with its height.
        let next = next()?;
        let byte = next.unwrap_or(b'\n');
        in_comment = (in_comment || byte == b'#') && !b"\r\n".contains(&byte);
        if !in_comment {
            if !byte.is_ascii_whitespace() {
                word.push(byte);
            } else if !word.is_empty() {
                words.push(String::from_utf8_lossy(&word).into_owned());
                word.clear();
            }
        }
        match &words[..] {
            [magic, ..] if magic.as_bytes() != [b'P', kind] => return Err(not_a_bitmap()),
            [_, width, height] => return Ok((checked_shape(side(height)?, side(width)?)?, byte)),
            _ if next.is_none() => return Err(Error::malformed("the file ends inside its header")),
            _ => {}
        }
    }
    Err(Error::limit(format_args!("the header is longer than the limit of {MAX_HEADER} bytes")))
}

fn side(word: &str) -> Result<u64> {
    if !word.bytes().all(|byte| byte.is_ascii_digit()) {
        let cause = format!("{} is not a width or a height", quoted(word));
        return Err(Error::malformed(cause).at("header"));
    }
    Ok(word.parse().unwrap_or(u64::MAX))
}

/// Refuses a file whose length `len` is known, and is less than its pixels need.
fn check_size(len: Option<u64>, (rows, cols): (usize, usize), needed: u64) -> Result<()> {
    if let Some(len) = len
        && len < needed
    {
        let cause =
            format!("it promises {rows} rows of {cols}, too many for a file of {len} bytes");
        return Err(Error::malformed(cause).at("header"));
    }
    Ok(())
}

fn too_few() -> Error {
    Error::malformed("the file ends before it has all the pixels that its header promises")
}

fn too_many() -> Error {
    Error::malformed("more follows the pixels that the header promises")
}

fn more_pictures(file: &Path) -> Message {
    let file = file.display();
    Message::new(format_args!("{file}: this file has several pictures; only the first is read"))
}

/// The pixels of a P4 picture, eight to a byte, with the first in the top bit.
struct RawRaster {
    source: Source,
    listener: Listener,
    /// A header should end with one byte of white space. If that was `\r` and the file is one byte
    /// too long, then it really ended with `\r\n`, and every pixel has been read from the wrong place.
    after_return: bool,
}

impl BitSource for RawRaster {
    fn take(&mut self, count: usize) -> Result<Vec<u64>> {
        let mut bytes = Vec::with_capacity((count / 8).min(1 << 20) + 8);
        if self.source.by_ref().take(count as u64 / 8).read_to_end(&mut bytes)? < count / 8 {
            return Err(too_few());
        }
        bytes.resize(row::words_for(count) * 8, 0);
        let (words, _) = bytes.as_chunks();
        Ok(words.iter().map(|&word| u64::from_be_bytes(word).reverse_bits()).collect())
    }

    fn end(&mut self) -> Result<()> {
        self.source.peek(64)?;
        let mut rest = self.source.fill_buf()?;
        if !self.after_return {
            rest = rest.strip_prefix(b"\n").or(rest.strip_prefix(b"\r\n")).unwrap_or(rest);
        }
        if has_signature(rest) {
            self.listener.warn(more_pictures(self.source.name()));
        } else if !rest.is_empty() {
            return Err(too_many());
        }
        Ok(())
    }
}

/// The pixels of a P1 picture, as the characters `0` and `1`.
struct PlainRaster {
    text: Text,
    listener: Listener,
    in_comment: bool,
}

impl PlainRaster {
    /// Hands pixels to `pixel` until there have been `count`, or the file ends. Gives how many.
    fn scan(&mut self, count: usize, mut pixel: impl FnMut(usize, bool)) -> Result<usize> {
        let mut done = 0;
        while done < count {
            let text = self.text.peek()?;
            let mut used = text.len();
            let mut stray = None;
            for (at, byte) in text.bytes().enumerate() {
                match byte {
                    b'0' | b'1' if !self.in_comment => {
                        pixel(done, byte == b'1');
                        done += 1;
                    }
                    b'\n' => self.in_comment = false,
                    b'#' => self.in_comment = true,
                    _ if self.in_comment || byte.is_ascii_whitespace() => {}
                    _ => stray = text[at..].chars().next(),
                }
                if done == count || stray.is_some() {
                    used = at + usize::from(stray.is_none());
                    break;
                }
            }
            self.text.consume(used);
            if let Some(stray) = stray {
                let cause = format!("{} is not a pixel, 0 or 1", quoted(&stray.to_string()));
                return Err(self.located(Error::malformed(cause)));
            }
            if used == 0 {
                break;
            }
        }
        Ok(done)
    }

    fn located(&self, error: Error) -> Error {
        error.at_line(self.text.line() + 1)
    }
}

impl BitSource for PlainRaster {
    fn take(&mut self, count: usize) -> Result<Vec<u64>> {
        let mut words = Vec::new();
        let scanned = self.scan(count, |at, one| {
            if at % 64 == 0 {
                words.push(0);
            }
            words[at / 64] |= u64::from(one) << (at % 64);
        })?;
        if scanned < count { Err(self.located(too_few())) } else { Ok(words) }
    }

    fn end(&mut self) -> Result<()> {
        match self.scan(1, |_, _| ()) {
            Ok(0) => Ok(()),
            Ok(_) => Err(self.located(too_many())),
            // The scan stops before a character that is no pixel, which may start another picture.
            Err(_)
                if matches!(self.text.peek().map(str::as_bytes), Ok([b'P', b'1'..=b'6', ..])) =>
            {
                self.listener.warn(more_pictures(self.text.name()));
                Ok(())
            }
            Err(error) => Err(error),
        }
    }
}
