//! Reading Matrix Market files.

mod header;

pub use header::is_banner;
use header::{Header, Symmetry};

use super::chunks::{self, Chunk};
use super::number::{self, Window, quick_whole};
use super::{ReadBudget, ReadOptions, Stream, quoted};
use crate::bits::level::vectorized;
use crate::format::input::Text;
use crate::matrix::sort::{Sorter, cell};
use crate::{Advice, Error, Result};

/// What a chunk holds.
#[derive(Default)]
struct Entries {
    count: u64,
    /// The cells that are true; in an array, their places among the chunk's entries.
    ones: Vec<u64>,
}

pub fn read(mut text: Text, options: &ReadOptions, budget: &ReadBudget) -> Result<Stream> {
    let header = Header::read(&mut text)?;
    let promise = |cause: std::fmt::Arguments<'_>| {
        let cause = format!("the size line promises {} entries, but {cause}", header.entries);
        Err(Error::malformed(cause).at(format_args!("line {}", header.line)))
    };
    let least_bytes = header.entries.saturating_mul(2 * (header.indices + header.values) as u64);
    // A short file is read to its end anyway, so that the error can say how many entries it has.
    if let Some(len) = text.plain_len().filter(|&len| len > 1 << 20 && len < least_bytes) {
        return promise(format_args!("a file of {len} bytes cannot hold them"));
    }

    let parser = Parser { header: &header, structural: options.structural && header.indices > 0 };
    let mut sorter = Sorter::new(budget);
    let mut count = 0;
    let mut walk = ArrayWalk::new(&header);
    let consume = |chunk: &Chunk, entries: Entries| {
        if entries.count > header.entries - count {
            return Err(one_too_many(chunk, header.entries - count, header.entries));
        }
        let first = count;
        count += entries.count;
        if header.indices > 0 {
            return sorter.add_cells(&entries.ones);
        }
        entries.ones.iter().try_for_each(|place| {
            let (i, j) = walk.cell_at(first + place);
            if header.symmetry != Symmetry::General {
                sorter.add(j, i)?;
            }
            sorter.add(i, j)
        })
    };
    chunks::for_each(&mut text, budget, |chunk| parser.parse(chunk), consume)?;
    if count < header.entries {
        return promise(format_args!("the file ends after {count}, at line {}", text.line()));
    }
    sorter.finish(header.rows, header.cols)
}

/// The words of a line, up to a comment.
fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split_whitespace().take_while(|word| !word.starts_with('%'))
}

fn one_too_many(chunk: &Chunk, allowed: u64, promised: u64) -> Error {
    let lines = (chunk.first_line..).zip(chunk.text.lines());
    let extra = lines.filter(|(_, line)| words(line).next().is_some()).nth(allowed as usize);
    Error::malformed(format_args!("more entries than the {promised} that the size line promises"))
        .at(format_args!("line {}", extra.map_or(chunk.first_line, |(number, _)| number)))
}

struct Parser<'a> {
    header: &'a Header,
    structural: bool,
}

impl Parser<'_> {
    fn parse(&self, chunk: &Chunk) -> Result<Entries> {
        match (self.header.indices, self.header.values) {
            (2, 0) => self.parse_as::<2, 0>(chunk),
            (2, 1) => self.parse_as::<2, 1>(chunk),
            (2, _) => self.parse_as::<2, 2>(chunk),
            (0, 1) => self.parse_as::<0, 1>(chunk),
            (0, _) => self.parse_as::<0, 2>(chunk),
            _ => {
                let mut entries = Entries::default();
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
    ) -> Result<Entries> {
        let mirrors = usize::from(INDICES > 0 && self.header.symmetry != Symmetry::General);
        let mut entries = Entries { count: 0, ones: Vec::with_capacity(chunk.lines << mirrors) };
        vectorized!(simd => chunk.scan(
            &mut entries,
            #[inline(always)]
            |entries, rest| self.quick::<INDICES, VALUES>(entries, rest, Window::new(simd, rest)),
            |entries, line| self.careful(entries, line),
        ))?;
        Ok(entries)
    }

    /// Takes a line as programs write it, and leaves all others, faulty ones among them.
    #[inline(always)]
    fn quick<const INDICES: usize, const VALUES: usize>(
        &self,
        entries: &mut Entries,
        rest: &[u8],
        window: Window<'_>,
    ) -> Option<usize> {
        let Header { rows, cols, .. } = *self.header;
        let mut at = past_blanks(rest, 0);
        let mut place = [0; 2];
        let mut nonzero = VALUES == 0;
        if INDICES > 0 {
            let (i, end) = quick_whole(rest, at)?;
            let (j, end) = quick_whole(rest, next_word(rest, end)?)?;
            (place, at) = ([i.wrapping_sub(1), j.wrapping_sub(1)], next_word(rest, end)?);
            if place[0] >= rows || place[1] >= cols {
                return None;
            }
        }
        for _ in 0..VALUES {
            let (part, end) = window.value(at)?;
            (nonzero, at) = (nonzero | part, next_word(rest, end)?);
        }
        if *rest.get(at)? != b'\n' {
            return None;
        }
        self.add(entries, place, nonzero);
        // Taking the length from the window lets the processor start on the next line early.
        Some(window.line_len().unwrap_or(at + 1))
    }

    #[inline(never)]
    fn careful(&self, entries: &mut Entries, line: &str) -> Result<()> {
        let Header { rows, cols, indices, values, .. } = *self.header;
        let found = words(line).count();
        if found == 0 {
            return Ok(());
        }
        // Some collections give a pattern's entries a weight. Only a zero makes that unclear.
        let values = if values == 0 && found == indices + 1 { 1 } else { values };
        if found != indices + values {
            let line = quoted(line.trim());
            let wanted = indices + values;
            let cause =
                format!("by the banner an entry has {wanted} fields, but {line} has {found}");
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
    fn add(&self, entries: &mut Entries, [i, j]: [usize; 2], nonzero: bool) {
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

fn index(word: &str, side: &str, size: usize) -> Result<usize> {
    let shown = quoted(word);
    Err(Error::malformed(match number::whole(word) {
        Ok(0) => format!("the {side} is 0, but Matrix Market counts from 1"),
        Ok(index) if index <= size as u64 => return Ok(index as usize - 1),
        Ok(_) => format!("{side} {shown} is out of range: the size line gives {size} {side}s"),
        Err(_) => format!("{shown} is not a {side} number"),
    }))
}

/// Finds the cells of an array's entries, which go down each column in turn.
struct ArrayWalk<'a> {
    header: &'a Header,
    column: usize,
    /// The entries before `column`.
    before: u64,
}

impl<'a> ArrayWalk<'a> {
    fn new(header: &'a Header) -> Self {
        Self { header, column: 0, before: 0 }
    }

    /// The cell of the entry at this place in the array. Each call must ask for a later place.
    fn cell_at(&mut self, place: u64) -> (usize, usize) {
        loop {
            let top = match self.header.symmetry {
                Symmetry::General => 0,
                Symmetry::Mirrored => self.column,
                Symmetry::Skew => self.column + 1,
            };
            let i = top + (place - self.before) as usize;
            if i < self.header.rows {
                return (i, self.column);
            }
            self.before += (self.header.rows - top) as u64;
            self.column += 1;
        }
    }
}
