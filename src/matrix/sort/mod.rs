//! Cells and stripes in any order, put into row order within a memory budget.
//!
//! This is an external merge sort. Cells are sorted a batch at a time. Each batch becomes a *run*:
//! some stripes whose rows are in order. Runs that do not fit in memory go to a temporary file, and
//! at the end all the runs are merged row by row. Input that fits in one batch, or that is in order
//! already, makes a single run.

mod merge;
mod radix;
mod reorder;
mod run;
#[cfg(test)]
mod tests;

use std::mem::take;

use merge::Merge;
pub use radix::cell;
use radix::{BandedPages, Page};
use run::{PlacedStripe, SPILLED_STRIPE_BYTES, SortedRun, SpillFile};

use super::{Stream, Stripe};
use crate::Result;
use crate::bits::Zeroed;
use crate::bits::memory::ReadBudget;

/// The fewest and the most cells that are sorted at once. Sorted, they take half the space or less.
const MIN_BATCH: usize = 1 << 10;
const MAX_BATCH: usize = 32 << 20;
/// A batch has one cell for this many bytes of the budget. A cell takes 8, and up to 28 more while
/// it is sorted. The rest is for the runs that are held.
const BUDGET_PER_CELL: usize = 56;
/// The most cells in a [`Page`], which then fills one huge page.
const PAGE_CELLS: usize = 256 << 10;
/// Cells that come singly are moved to a page this many at a time.
const PENDING_CELLS: usize = 4 << 10;
/// However small the budget, this many runs are merged at once.
const MIN_MERGE_WAYS: usize = 8;

/// Takes cells and stripes in any order, and gives their union as a stream.
pub struct Sorter {
    budget: ReadBudget,
    /// Cells that came singly, and are not yet in a page.
    pending: Vec<u64>,
    /// The batch that is being collected.
    pages: Vec<Page>,
    /// The runs that are in memory.
    held: Vec<Vec<PlacedStripe>>,
    held_bytes: usize,
    spill: Option<SpillFile>,
}

impl Sorter {
    pub fn new(budget: &ReadBudget) -> Self {
        Self {
            budget: budget.clone(),
            pending: Vec::new(),
            pages: Vec::new(),
            held: Vec::new(),
            held_bytes: 0,
            spill: None,
        }
    }

    #[inline]
    pub fn add(&mut self, i: usize, j: usize) -> Result<()> {
        self.pending.push(cell(i, j));
        if self.pending.len() < PENDING_CELLS { Ok(()) } else { self.flush_pending() }
    }

    fn flush_pending(&mut self) -> Result<()> {
        let mut pending = take(&mut self.pending);
        self.add_cells(&pending)?;
        pending.clear();
        self.pending = pending;
        Ok(())
    }

    /// Adds cells that [`cell`] made.
    pub fn add_cells(&mut self, mut cells: &[u64]) -> Result<()> {
        self.budget.cancel.check()?;
        let batch_cells = (self.budget.bytes / BUDGET_PER_CELL).clamp(MIN_BATCH, MAX_BATCH);
        let page_cells = batch_cells.min(PAGE_CELLS);
        while !cells.is_empty() {
            if let Some(page) = self.pages.last_mut().filter(|page| page.len < page_cells) {
                let (taken, rest) = cells.split_at(cells.len().min(page_cells - page.len));
                page.cells[page.len..][..taken.len()].copy_from_slice(taken);
                page.len += taken.len();
                cells = rest;
            } else if self.pages.len() < batch_cells / page_cells {
                self.pages.push(Page { cells: Zeroed::new(page_cells), len: 0 });
            } else {
                self.sort_batch()?;
            }
        }
        Ok(())
    }

    /// Adds stripes that lie one above another, with their corner at `(top, left)`.
    pub fn add_stripes(&mut self, mut top: usize, left: usize, stripes: Vec<Stripe>) -> Result<()> {
        self.budget.cancel.check()?;
        for stripe in stripes {
            let placed = PlacedStripe { top, left, stripe };
            top += placed.stripe.rows();
            self.held_bytes += placed.stripe.bytes() + size_of::<PlacedStripe>();
            match self.held.last_mut() {
                Some(run) if run.last().is_some_and(|last| last.end() <= placed.top) => {
                    run.push(placed)
                }
                _ => self.held.push(vec![placed]),
            }
        }
        if self.held_bytes > self.budget.bytes / 4 {
            self.spill_held()?;
        }
        Ok(())
    }

    fn sort_batch(&mut self) -> Result<()> {
        if self.pages.is_empty() {
            return Ok(());
        }
        let bands = BandedPages::new(take(&mut self.pages), None);
        self.add_stripes(bands.top(), 0, bands.stripes().collect())
    }

    fn spill_held(&mut self) -> Result<()> {
        let spill = match &mut self.spill {
            Some(spill) => spill,
            None => self.spill.insert(SpillFile::new(&self.budget.folder)?),
        };
        self.held_bytes = 0;
        take(&mut self.held).into_iter().flatten().try_for_each(|placed| spill.write(placed))
    }

    /// The union of all that was added, which lies inside the given shape.
    pub fn finish(mut self, rows: usize, cols: usize) -> Result<Stream> {
        self.flush_pending()?;
        if self.held.is_empty() && self.spill.is_none() {
            let stripes = BandedPages::new(self.pages, Some((rows, cols))).stripes();
            return Ok(Stream::new(rows, cols, stripes.map(Ok)));
        }
        self.sort_batch()?;
        if self.spill.is_some() {
            self.spill_held()?;
        }
        let runs = match (self.spill, &self.held[..]) {
            (Some(spill), _) => merge_down(spill, (rows, cols), &self.budget)?,
            (None, [run]) if covers(run, rows, cols) => {
                let stripes = self.held.into_iter().flatten();
                return Ok(Stream::new(rows, cols, stripes.map(|placed| Ok(placed.stripe))));
            }
            (None, _) => {
                self.held.into_iter().map(|run| SortedRun::Held(run.into_iter())).collect()
            }
        };
        Ok(Stream::new(rows, cols, Merge::new(runs, rows, cols)?))
    }
}

/// Whether the stripes of a run, which do not overlap, are the whole matrix as they stand.
fn covers(run: &[PlacedStripe], rows: usize, cols: usize) -> bool {
    run.iter().all(|placed| placed.stripe.cols() == cols)
        && run.iter().map(|placed| placed.stripe.rows()).sum::<usize>() == rows
}

/// Merges spilled runs until they are so few that a stripe of each fits in half the budget.
fn merge_down(
    spill: SpillFile,
    (rows, cols): (usize, usize),
    budget: &ReadBudget,
) -> Result<Vec<SortedRun>> {
    let ways = (budget.bytes / 2 / SPILLED_STRIPE_BYTES).max(MIN_MERGE_WAYS);
    let mut runs = spill.into_runs()?;
    while runs.len() > ways {
        let mut spill = SpillFile::new(&budget.folder)?;
        while !runs.is_empty() {
            let group = runs.split_off(runs.len().saturating_sub(ways));
            let mut top = 0;
            for stripe in Merge::new(group, rows, cols)? {
                let placed = PlacedStripe { top, left: 0, stripe: stripe? };
                top = placed.end();
                budget.cancel.check()?;
                spill.write(placed)?;
            }
        }
        runs = spill.into_runs()?;
    }
    Ok(runs)
}
