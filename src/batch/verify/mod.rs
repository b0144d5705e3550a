//! Checks a product exactly, by the definition. It shares no code with the reduction or the kernel.
//!
//! Each one of row i of A names a row of B. Row i of C is right if those rows have no one outside
//! it, and each of its ones has a *witness* among them. So the memory follows the C that is claimed,
//! however large the true product is.

mod claim;
mod slab;

use std::ops::Range;

use rayon::prelude::*;

use super::loader::{Loader, check_present};
use super::operand::Operand;
use super::{Control, Job, Options, Stage, naming};
use crate::Result;
use crate::bits::memory::{Budget, MIB};
use crate::bits::row;
use crate::format::matrices::{Format, ReadOptions};
use crate::matrix::{Matrix, Row};
use claim::Claim;
use slab::Slab;

/// So many rows of C are checked together, against so many bytes of B at a time: both stay in cache.
const TASK_ROWS: usize = 64;
const CACHED_BYTES: usize = MIB / 2;
/// The most rows of C that are checked in one pass over B, and the most rows of B fetched at once.
const MOST_ROWS: usize = 1 << 16;
const MOST_NAMED: usize = 1024;
/// A bit row for marking columns is worth having up to this size.
const MARK_BYTES: usize = 2 * MIB;

/// Whether a file holds a job's product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Verdict {
    /// It does, exactly.
    Right,
    /// Its rows and columns are not the product's.
    WrongShape {
        /// The file's.
        found: (usize, usize),
        /// The product's.
        wanted: (usize, usize),
    },
    /// The first wrong cell, row by row.
    WrongCell {
        /// Its row, from 0.
        row: usize,
        /// Its column, from 0.
        col: usize,
        /// What the file has there.
        found: bool,
    },
}

/// Checks that `job.out` holds what `job` would put there. `options.read` is for the operands only.
pub fn verify(job: &Job, options: &Options, control: Control<'_>) -> Result<Verdict> {
    check_present(&job.out)?;
    options.spend(|budget| {
        let mut loader = Loader::new(budget, std::env::temp_dir(), options, control);
        let [a, b] = loader.operands(job)?;
        let rows = job.shard.map_or(0..a.rows, |shard| shard.rows(a.rows));
        let wanted = (rows.len(), b.cols);
        let labels = naming::of_product(&[a.clone(), b.clone()], rows.clone());
        let read = ReadOptions { names: labels.are_shown(), ..ReadOptions::default() };
        // Where text could be an edge list or a table, the shape that C must have decides.
        let as_table = ReadOptions { from: Some(Format::Table), ..read.clone() };
        let mut c = loader.open(&job.out, &read).or_else(|error| {
            let is_text =
                job.out.is_file() && Format::of_extension(&job.out) == Some(Format::Edges);
            let table = is_text.then(|| loader.open(&job.out, &as_table).ok()).flatten();
            table.filter(|table| (table.rows, table.cols) == wanted).ok_or(error)
        })?;
        let renamed = naming::Renamed::new(&mut loader, &mut c, &labels, wanted)?;
        if c.grows && (c.rows, c.cols) != wanted {
            // An edge list has no shape of its own. Ones that lie outside the product are wrong cells.
            c = loader.resized(&c, c.rows.max(wanted.0), c.cols.max(wanted.1))?;
        } else if (c.rows, c.cols) != wanted {
            return Ok(Verdict::WrongShape { found: (c.rows, c.cols), wanted });
        }
        let verdict = Verifier { a: &a, b: &b, c: &c, rows, control }.run(loader.budget)?;
        [a, b, c].iter().try_for_each(Operand::check_unchanged)?;
        renamed
            .and_then(|it| it.explain(verdict))
            .into_iter()
            .for_each(|it| options.listener.warn(it));
        Ok(verdict)
    })
}

struct Verifier<'a> {
    a: &'a Operand,
    b: &'a Operand,
    c: &'a Operand,
    /// The rows of A that C stands for.
    rows: Range<usize>,
    control: Control<'a>,
}

impl Verifier<'_> {
    fn run(&self, budget: Budget) -> Result<Verdict> {
        let Self { a, b, c, .. } = *self;
        let largest = [a, b, c].map(Operand::largest_stripe);
        let least = largest[0] + largest[1] + 2 * largest[2] + 2 * MIB;
        if least > budget.free() {
            return Err(budget.too_small(2 * (budget.held + least)));
        }
        // A band of each of A and C, what is witnessed, the claims, a slab in two shares, its table,
        // and the threads' marks.
        let share = (budget.free() - least) / 8;
        let slabs = b.windows(0..b.rows, 2 * share);
        // B is checked whole, even where A has no use for it.
        b.scan(0..b.rows, 2 * share, |_, _| self.control.check())?;
        let open = |rows: &Range<usize>| -> Result<Slab> {
            let matrix = b.band(rows.clone())?;
            let room = share.min(16 * matrix.bytes()).min(64 * a.bytes());
            Ok(Slab::new(rows.clone(), matrix, room))
        };
        let only_slab: Option<Slab> = (slabs.len() == 1).then(|| open(&slabs[0])).transpose()?;
        let marks = row::words_for(b.cols);
        let marks = if 8 * marks <= (share / rayon::current_num_threads()).min(MARK_BYTES) {
            marks
        } else {
            0
        };
        for c_rows in c.windows(0..c.rows, share.min(16 * MIB)) {
            let in_a = |i: usize| (self.rows.start + i).min(self.rows.end);
            let mut bands = a.windows(in_a(c_rows.start)..in_a(c_rows.end), share.min(16 * MIB));
            bands
                .iter_mut()
                .for_each(|band| *band = band.start - self.rows.start..band.end - self.rows.start);
            bands.push(c_rows.start.max(self.rows.len()).min(c_rows.end)..c_rows.end);
            for band in bands.into_iter().filter(|band| !band.is_empty()) {
                let sources = a.band(in_a(band.start)..in_a(band.end))?;
                let claimed = c.band(band.clone())?;
                let most_rows = (share / (2 * size_of::<Claim<'_>>())).clamp(TASK_ROWS, MOST_ROWS);
                let mut pairs = pairs(&sources, &claimed);
                let mut batch = Vec::new();
                loop {
                    batch.clear();
                    batch.extend(pairs.by_ref().take(most_rows));
                    let Some(&(first, ..)) = batch.first() else { break };
                    self.control.advance(Stage::Verifying, band.start + first, c.rows)?;
                    let mut words = vec![0; batch.iter().map(|it| Claim::words(it.2)).sum()];
                    let mut rest = &mut words[..];
                    let claim = |&(i, sources, claimed)| {
                        let witnessed = rest.split_off_mut(..Claim::words(claimed));
                        Claim::new(i, sources, claimed, witnessed.unwrap_or_default())
                    };
                    let mut claims: Vec<_> = batch.iter().map(claim).collect();
                    match &only_slab {
                        Some(slab) => self.witness(&mut claims, slab, marks)?,
                        None => slabs.iter().try_for_each(|rows| {
                            b.release();
                            self.witness(&mut claims, &open(rows)?, marks)
                        })?,
                    }
                    let fault =
                        |claim: &Claim<'_>| claim.first_fault().map(|fault| (claim.i, fault));
                    if let Some((i, (col, found))) = claims.par_iter().find_map_first(fault) {
                        return Ok(Verdict::WrongCell { row: band.start + i, col, found });
                    }
                }
                c.release();
                if !a.is(b) || slabs.len() > 1 {
                    a.release();
                }
            }
        }
        Ok(Verdict::Right)
    }

    /// Shows each claim the rows of `slab` that it names, with `marks` words for marking columns.
    fn witness(&self, claims: &mut [Claim<'_>], slab: &Slab, marks: usize) -> Result<()> {
        // Only a dense B is worth taking a little at a time.
        let step = match self.b.dense_bytes() > self.b.bytes() / 2 {
            true => (CACHED_BYTES / slab.cols().div_ceil(8).max(1)).next_multiple_of(64).max(64),
            false => slab.rows.len().max(1),
        };
        let scratch = || (vec![0; marks], Vec::new(), Vec::new());
        claims.par_chunks_mut(TASK_ROWS).try_for_each_init(
            scratch,
            |(marks, named, rows), claims| {
                for first in slab.rows.clone().step_by(step) {
                    self.control.check()?;
                    // Rows of B are asked for many at a time, so that the waits for them overlap.
                    let mut settle = |claims: &mut [Claim<'_>], named: &mut Vec<(usize, usize)>| {
                        rows.clear();
                        rows.extend(named.iter().map(|&(_, k)| slab.row(k)));
                        let mut rest = &rows[..];
                        for own in named.chunk_by(|a, b| a.0 == b.0) {
                            claims[own[0].0]
                                .add(rest.split_off(..own.len()).unwrap_or_default(), marks);
                        }
                        named.clear();
                    };
                    for number in 0..claims.len() {
                        let sources = claims[number].sources;
                        sources.columns_in(first..slab.rows.end.min(first + step)).for_each(|k| {
                            slab.expect(k);
                            named.push((number, k));
                            if named.len() == MOST_NAMED {
                                settle(claims, named);
                            }
                        });
                    }
                    settle(claims, named);
                }
                Ok(())
            },
        )
    }
}

/// Each row that is stored in either matrix, with its number. `claimed` may be the taller.
fn pairs<'a>(
    sources: &'a Matrix,
    claimed: &'a Matrix,
) -> impl Iterator<Item = (usize, Row<'a>, Row<'a>)> {
    let mut left = sources.stored_rows().peekable();
    let mut right = claimed.stored_rows().peekable();
    std::iter::from_fn(move || {
        let i = match (left.peek(), right.peek()) {
            (Some(&(i, _)), Some(&(other, _))) => i.min(other),
            (left, right) => left.or(right)?.0,
        };
        let row_or_empty =
            |found: Option<(usize, Row<'a>)>| found.map_or(Row::EMPTY, |(_, row)| row);
        let sources = row_or_empty(left.next_if(|&(at, _)| at == i));
        Some((i, sources, row_or_empty(right.next_if(|&(at, _)| at == i))))
    })
}
