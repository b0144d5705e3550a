//! Reading Matrix Market files.

mod entries;
mod header;

use entries::{ChunkEntries, EntryParser};
pub use header::is_banner;
use header::{MtxHeader, Symmetry, words};

use super::ReadOptions;
use super::chunks::{self, Chunk};
use crate::bits::memory::ReadBudget;
use crate::format::input::Text;
use crate::matrix::Stream;
use crate::matrix::sort::Sorter;
use crate::{Error, Result};

pub fn read(mut text: Text, options: &ReadOptions, budget: &ReadBudget) -> Result<Stream> {
    let header = MtxHeader::read(&mut text)?;
    let broken_promise = |cause: std::fmt::Arguments<'_>| {
        let cause = format!("the size line promises {} entries, but {cause}", header.entries);
        Err(Error::malformed(cause).at_line(header.line))
    };
    // Each number takes a digit and the byte after it.
    let least_bytes = header.entries.saturating_mul(2 * (header.indices + header.values) as u64);
    // A short file is read to its end anyway, so that the error can say how many entries it has.
    if let Some(len) = text.plain_len().filter(|&len| len > 1 << 20 && len < least_bytes) {
        return broken_promise(format_args!("a file of {len} bytes cannot hold them"));
    }

    let parser =
        EntryParser { header: &header, structural: options.structural && header.indices > 0 };
    let mut sorter = Sorter::new(budget);
    let mut count = 0;
    let mut walk = ArrayWalk::new(&header);
    let consume = |chunk: &Chunk, entries: ChunkEntries| {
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
        return broken_promise(format_args!(
            "the file ends after {count}, at line {}",
            text.line()
        ));
    }
    sorter.finish(header.rows, header.cols)
}

/// The error for the first entry of `chunk` that is past the `allowed` ones.
fn one_too_many(chunk: &Chunk, allowed: u64, promised: u64) -> Error {
    let lines = (chunk.first_line..).zip(chunk.text.lines());
    let extra = lines.filter(|(_, line)| words(line).next().is_some()).nth(allowed as usize);
    Error::malformed(format_args!("more entries than the {promised} that the size line promises"))
        .at_line(extra.map_or(chunk.first_line, |(number, _)| number))
}

/// Finds the cells of an array's entries, which go down each column in turn.
struct ArrayWalk<'a> {
    header: &'a MtxHeader,
    column: usize,
    /// The entries before `column`.
    before: u64,
}

impl<'a> ArrayWalk<'a> {
    fn new(header: &'a MtxHeader) -> Self {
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
