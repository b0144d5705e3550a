//! Checks a product exactly, by the definition. It shares no code with the reduction or the kernel.
//!
//! Each one of row i of A names a row of B. Row i of C is right if those rows have no one outside
//! it, and each of its ones has a *witness* among them. So the memory follows the C that is claimed,
//! however large the true product is.

mod by_name;
mod row_check;
mod slab;

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::loader::{Loader, check_present};
use super::operand::Operand;
use super::{Control, Job, Options, Stage, naming};
use crate::Result;
use crate::bits::memory::{Budget, MIB};
use crate::bits::{parallel, row};
use crate::format::matrices::{Format, ReadOptions};
use crate::matrix::{Matrix, Row};
use by_name::AlignedNames;
use row_check::RowCheck;
use slab::Slab;

/// So many rows of C are checked together, against so many bytes of B at a time: both stay in cache.
const TASK_ROWS: usize = 64;
const CACHED_BYTES: usize = MIB / 2;
/// The most rows of C that are checked in one pass over B, and the most rows of B fetched at once.
const MOST_ROWS: usize = 1 << 16;
const MOST_NAMED: usize = 1024;
/// A bit row for marking columns is worth having up to this size.
const MARK_BYTES: usize = 2 * MIB;
/// The most bytes of A, and of C, that are resident at once, however large the budget.
const MOST_BAND_BYTES: usize = 16 * MIB;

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
    options.within_budget(|budget| {
        let mut loader = Loader::new(budget, std::env::temp_dir(), options, control);
        let [a, b] = loader.operands(job)?;
        let rows = job.shard.map_or(0..a.rows, |shard| shard.rows(a.rows));
        let wanted = (rows.len(), b.cols);
        let labels = naming::of_product(&[a.clone(), b.clone()], rows.clone());
        let mut c = open_claimed(&mut loader, &job.out, labels.are_shown(), wanted)?;
        let names = AlignedNames::align(&mut loader, &mut c, &labels, wanted)?;
        if c.grows && (c.rows, c.cols) != wanted {
            // An edge list has no shape of its own. Ones that lie outside the product are wrong cells.
            c = loader.resized(&c, c.rows.max(wanted.0), c.cols.max(wanted.1))?;
        } else if (c.rows, c.cols) != wanted {
            return Ok(Verdict::WrongShape { found: (c.rows, c.cols), wanted });
        }
        let verdict = Verifier { a: &a, b: &b, c: &c, rows, control }.run(loader.budget)?;
        [a, b, c].iter().try_for_each(Operand::check_unchanged)?;
        if let (Some(names), Verdict::WrongCell { row, col, .. }) = (names, verdict) {
            options.listener.warn(names.name_wrong_cell(row, col));
        }
        Ok(verdict)
    })
}

/// Opens the claimed product. A text that cannot be read as an edge list is taken for a table, if
/// that gives it the shape `wanted`.
fn open_claimed(
    loader: &mut Loader<'_>,
    path: &Path,
    has_names: bool,
    wanted: (usize, usize),
) -> Result<Operand> {
    let read = ReadOptions { names: has_names, ..ReadOptions::default() };
    loader.open(path, &read).or_else(|error| {
        if !path.is_file() || Format::of_extension(path) != Some(Format::Edges) {
            return Err(error);
        }
        match loader.open(path, &ReadOptions { from: Some(Format::Table), ..read }) {
            Ok(table) if (table.rows, table.cols) == wanted => Ok(table),
            _ => Err(error),
        }
    })
}

/// The rows of A and of the claimed C that have the number `i` within a band.
struct RowPair<'a> {
    i: usize,
    sources: Row<'a>,
    claimed: Row<'a>,
}

/// How a verification divides its memory.
struct Limits {
    /// An eighth of what is free. One share each goes to a band of A, a band of C, the witnessed
    /// bits, the row checks, a slab's table and the threads' marks, and two go to the slab.
    share: usize,
    /// The rows of each slab of B.
    slabs: Vec<Range<usize>>,
    /// The words of each thread's bit row for marking columns, or 0 if there is no room for one.
    mark_words: usize,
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
        let limits = self.limits(budget)?;
        // B is checked whole, even where A has no use for it.
        b.scan(0..b.rows, 2 * limits.share, |_, _| self.control.check())?;
        let only_slab = match &limits.slabs[..] {
            [rows] => Some(self.open_slab(rows, &limits)?),
            _ => None,
        };
        let band_bytes = limits.share.min(MOST_BAND_BYTES);
        for c_rows in c.windows(0..c.rows, band_bytes) {
            for band in self.bands(c_rows, band_bytes) {
                let verdict = self.check_band(band, only_slab.as_ref(), &limits)?;
                if verdict != Verdict::Right {
                    return Ok(verdict);
                }
                c.release();
                if !a.is(b) || limits.slabs.len() > 1 {
                    a.release();
                }
            }
        }
        Ok(Verdict::Right)
    }

    fn limits(&self, budget: Budget) -> Result<Limits> {
        let Self { a, b, c, .. } = *self;
        let least = a.largest_stripe() + b.largest_stripe() + 2 * c.largest_stripe() + 2 * MIB;
        if least > budget.free() {
            return Err(budget.too_small(2 * (budget.held + least)));
        }
        let share = (budget.free() - least) / 8;
        let row_words = row::words_for(b.cols);
        let marks_fit = 8 * row_words <= (share / rayon::current_num_threads()).min(MARK_BYTES);
        Ok(Limits {
            share,
            slabs: b.windows(0..b.rows, 2 * share),
            mark_words: if marks_fit { row_words } else { 0 },
        })
    }

    fn open_slab(&self, rows: &Range<usize>, limits: &Limits) -> Result<Slab> {
        let matrix = self.b.band(rows.clone())?;
        // A table that is far larger than the slab, or than A, would not repay its making.
        let table_room = limits.share.min(16 * matrix.bytes()).min(64 * self.a.bytes());
        Ok(Slab::new(rows.clone(), matrix, table_room))
    }

    /// The rows of A that some rows of C stand for. Rows past the product's end stand for none.
    fn rows_of_a(&self, c_rows: &Range<usize>) -> Range<usize> {
        let in_a = |i: usize| (self.rows.start + i).min(self.rows.end);
        in_a(c_rows.start)..in_a(c_rows.end)
    }

    /// Cuts some rows of C into bands whose rows of A take at most `bytes`. Any rows past the
    /// product's end are the last band.
    fn bands(&self, c_rows: Range<usize>, bytes: usize) -> Vec<Range<usize>> {
        let top = self.rows.start;
        let mut bands = self.a.windows(self.rows_of_a(&c_rows), bytes);
        for band in &mut bands {
            *band = band.start - top..band.end - top;
        }
        bands.push(c_rows.start.max(self.rows.len()).min(c_rows.end)..c_rows.end);
        bands.retain(|band| !band.is_empty());
        bands
    }

    /// Checks the rows `band` of C, in batches that each take one pass over B.
    fn check_band(
        &self,
        band: Range<usize>,
        only_slab: Option<&Slab>,
        limits: &Limits,
    ) -> Result<Verdict> {
        let sources = self.a.band(self.rows_of_a(&band))?;
        let claimed = self.c.band(band.clone())?;
        let most_rows =
            (limits.share / (2 * size_of::<RowCheck<'_>>())).clamp(TASK_ROWS, MOST_ROWS);
        let mut pairs = pairs(&sources, &claimed);
        let mut batch = Vec::new();
        loop {
            batch.clear();
            batch.extend(pairs.by_ref().take(most_rows));
            let Some(first) = batch.first() else { return Ok(Verdict::Right) };
            self.control.advance(Stage::Verifying, band.start + first.i, self.c.rows)?;

            let mut words = vec![0; batch.iter().map(|pair| RowCheck::words(pair.claimed)).sum()];
            let mut rest = &mut words[..];
            let start_check = |&RowPair { i, sources, claimed }| {
                let witnessed = rest.split_off_mut(..RowCheck::words(claimed));
                RowCheck::new(i, sources, claimed, witnessed.unwrap_or_default())
            };
            let mut checks: Vec<_> = batch.iter().map(start_check).collect();
            if let Some(slab) = only_slab {
                self.witness(&mut checks, slab, limits.mark_words)?;
            } else {
                for rows in &limits.slabs {
                    self.b.release();
                    self.witness(&mut checks, &self.open_slab(rows, limits)?, limits.mark_words)?;
                }
            }
            let fault = |check: &RowCheck<'_>| check.first_fault().map(|fault| (check.i, fault));
            let faults =
                parallel::map(checks.chunks(TASK_ROWS), |task| task.iter().find_map(fault));
            if let Some((i, (col, found))) = faults.into_iter().flatten().next() {
                return Ok(Verdict::WrongCell { row: band.start + i, col, found });
            }
        }
    }

    /// Gives each check the rows of `slab` that its row of A names.
    fn witness(&self, checks: &mut [RowCheck<'_>], slab: &Slab, mark_words: usize) -> Result<()> {
        // Only a dense B is worth taking a little at a time.
        let step = if self.b.dense_bytes() > self.b.bytes() / 2 {
            (CACHED_BYTES / slab.cols().div_ceil(8).max(1)).next_multiple_of(64).max(64)
        } else {
            slab.rows.len().max(1)
        };
        // `named` holds the number of a check and a row of B that it needs, and `rows` those rows.
        let scratch = || (vec![0; mark_words], Vec::new(), Vec::new());
        checks.par_chunks_mut(TASK_ROWS).try_for_each_init(
            scratch,
            |(marks, named, rows), checks| {
                for first in slab.rows.clone().step_by(step) {
                    self.control.check()?;
                    // Rows of B are asked for many at a time, so that the waits for them overlap.
                    let mut flush =
                        |checks: &mut [RowCheck<'_>], named: &mut Vec<(usize, usize)>| {
                            rows.clear();
                            rows.extend(named.iter().map(|&(_, k)| slab.row(k)));
                            let mut rest = &rows[..];
                            for own in named.chunk_by(|a, b| a.0 == b.0) {
                                checks[own[0].0]
                                    .add(rest.split_off(..own.len()).unwrap_or_default(), marks);
                            }
                            named.clear();
                        };
                    for number in 0..checks.len() {
                        let sources = checks[number].sources;
                        sources.columns_in(first..slab.rows.end.min(first + step)).for_each(|k| {
                            slab.prefetch(k);
                            named.push((number, k));
                            if named.len() == MOST_NAMED {
                                flush(checks, named);
                            }
                        });
                    }
                    flush(checks, named);
                }
                Ok(())
            },
        )
    }
}

/// Each row that is stored in either matrix, with its number. `claimed` may be the taller.
fn pairs<'a>(sources: &'a Matrix, claimed: &'a Matrix) -> impl Iterator<Item = RowPair<'a>> {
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
        let claimed = row_or_empty(right.next_if(|&(at, _)| at == i));
        Some(RowPair { i, sources, claimed })
    })
}
