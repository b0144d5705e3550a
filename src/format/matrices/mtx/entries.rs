//! The lines below the size line, each of which is one entry.

use super::header::{MtxHeader, Symmetry, words};
use crate::bits::level::vectorized;
use crate::format::matrices::chunks::Chunk;
use crate::format::matrices::number::{self, DigitWindow, quick_whole};
use crate::format::matrices::quoted;
use crate::matrix::sort::cell;
use crate::{Advice, Error, Result};

/// The entries of one chunk.
#[derive(Default)]
pub struct ChunkEntries {
    pub count: u64,
    /// The cells that are true; in an array, their places among the chunk's entries.
    pub ones: Vec<u64>,
}

pub struct EntryParser<'a> {
    pub header: &'a MtxHeader,
    /// Whether a stored zero is a one too.
    pub structural: bool,
}

impl EntryParser<'_> {
    pub fn parse(&self, chunk: &Chunk) -> Result<ChunkEntries> {
        match (self.header.indices, self.header.values) {
            (2, 0) => self.parse_as::<2, 0>(chunk),
            (2, 1) => self.parse_as::<2, 1>(chunk),
            (2, _) => self.parse_as::<2, 2>(chunk),
            (0, 1) => self.parse_as::<0, 1>(chunk),
            (0, _) => self.parse_as::<0, 2>(chunk),
            // A vector is rare, so it has no fast path.
            _ => {
                let mut entries = ChunkEntries::default();
                chunk.scan(
                    &mut entries,
                    |_, _| None,
                    |entries, line| self.careful(entries, line),
                )?;
                Ok(entries)
            }
        }
    }

    fn parse_as<const INDICES: usize, const VALUES: usize>(
        &self,
        chunk: &Chunk,
    ) -> Result<ChunkEntries> {
        let mirrors = usize::from(INDICES > 0 && self.header.symmetry != Symmetry::General);
        let mut entries =
            ChunkEntries { count: 0, ones: Vec::with_capacity(chunk.lines << mirrors) };
        vectorized!(simd => chunk.scan(
            &mut entries,
            #[inline(always)]
            |entries, rest| self.quick::<INDICES, VALUES>(entries, rest, DigitWindow::new(simd, rest)),
            |entries, line| self.careful(entries, line),
        ))?;
        Ok(entries)
    }

    /// Takes a line as programs write it, and gives its length. It declines any other, faulty or not.
    #[inline(always)]
    fn quick<const INDICES: usize, const VALUES: usize>(
        &self,
        entries: &mut ChunkEntries,
        rest: &[u8],
        window: DigitWindow<'_>,
    ) -> Option<usize> {
        let MtxHeader { rows, cols, .. } = *self.header;
        let mut at = past_blanks(rest, 0);
        let mut place = [0; 2];
        let mut nonzero = VALUES == 0;
        if INDICES > 0 {
            let (i, end) = quick_whole(rest, at)?;
            let (j, end) = quick_whole(rest, next_word(rest, end)?)?;
            // An index of 0 wraps around, and so is out of range.
            place = [i.wrapping_sub(1), j.wrapping_sub(1)];
            at = next_word(rest, end)?;
            if place[0] >= rows || place[1] >= cols {
                return None;
            }
        }
        for _ in 0..VALUES {
            let (part, end) = window.value(at)?;
            nonzero |= part;
            at = next_word(rest, end)?;
        }
        if *rest.get(at)? != b'\n' {
            return None;
        }
        self.add(entries, place, nonzero);
        // Taking the length from the window lets the processor start on the next line early.
        Some(window.line_len().unwrap_or(at + 1))
    }

    #[inline(never)]
    fn careful(&self, entries: &mut ChunkEntries, line: &str) -> Result<()> {
        let MtxHeader { rows, cols, indices, values, .. } = *self.header;
        let fields = words(line).count();
        if fields == 0 {
            return Ok(());
        }
        // Some collections give a pattern's entries a weight. Only a zero makes that unclear.
        let values = if values == 0 && fields == indices + 1 { 1 } else { values };
        if fields != indices + values {
            let line = quoted(line.trim());
            let wanted = indices + values;
            let cause =
                format!("by the banner an entry has {wanted} fields, but {line} has {fields}");
            return Err(Error::malformed(cause));
        }
        let mut place = [0; 2];
        let mut nonzero = values == 0;
        for (at, word) in words(line).enumerate() {
            if at < indices {
                place[at] = index(word, ["row", "column"][at], [rows, cols][at])?;
            } else {
                let fault = || Error::malformed(format_args!("{} is not a number", quoted(word)));
                nonzero |= number::is_nonzero(word).ok_or_else(fault)?;
            }
        }
        if self.header.values == 0 && !nonzero && !self.structural {
            return Err(Error::malformed(
                "the banner says `pattern`, but this entry has the value 0; ",
            )
            .advising(
                "mend the banner, or pass `{}` to count it as a one",
                &[Advice::Structural],
            ));
        }
        self.add(entries, place, nonzero);
        Ok(())
    }

    #[inline(always)]
    fn add(&self, entries: &mut ChunkEntries, [i, j]: [usize; 2], nonzero: bool) {
        if nonzero || self.structural {
            entries.ones.push(if self.header.indices == 0 { entries.count } else { cell(i, j) });
            if self.header.symmetry != Symmetry::General && i != j {
                entries.ones.push(cell(j, i));
            }
        }
        entries.count += 1;
    }
}

#[inline(always)]
fn past_blanks(bytes: &[u8], mut at: usize) -> usize {
    while matches!(bytes.get(at), Some(b' ' | b'\t')) {
        at += 1;
    }
    at
}

/// Where the next word starts or the line ends, provided that a word ends at `end`.
#[inline(always)]
fn next_word(bytes: &[u8], end: usize) -> Option<usize> {
    match bytes.get(end)? {
        b'\n' => Some(end),
        b' ' | b'\t' => Some(past_blanks(bytes, end + 1)),
        _ => None,
    }
}

/// The row or column, from 0, that `word` numbers from 1.
fn index(word: &str, side: &str, size: usize) -> Result<usize> {
    let shown = quoted(word);
    Err(Error::malformed(match number::whole(word) {
        Ok(0) => format!("the {side} is 0, but Matrix Market counts from 1"),
        Ok(index) if index <= size as u64 => return Ok(index as usize - 1),
        Ok(_) => format!("{side} {shown} is out of range: the size line gives {size} {side}s"),
        Err(_) => format!("{shown} is not a {side} number"),
    }))
}
