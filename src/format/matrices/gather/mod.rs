//! Cells and stripes in any order, put into row order within a memory budget.
//!
//! This is an external merge sort. Cells are sorted a batch at a time into runs of stripes, runs
//! that do not fit in memory go to a temporary file, and the runs are merged row by row. A file
//! that fits in one batch, or that is in order already, makes a single run.

mod merge;
mod run;
mod sort;

use std::mem::take;

use merge::Merge;
use run::{Run, Spill, TILE_BYTES, Tile};
pub use sort::cell;
use sort::{Bands, Slab};

use super::{Budget, Stream};
use crate::Result;
use crate::bits::Zeroed;
use crate::matrix::Stripe;

/// The cells that are sorted at once, at most. Sorted, they take half the space or far less.
const MAX_BATCH: usize = 32 << 20;

/// The cells of a slab: one huge page.
const SLAB: usize = 256 << 10;

pub struct Gatherer {
    budget: Budget,
    /// Cells that came singly, and are not yet in a slab.
    open: Vec<u64>,
    slabs: Vec<Slab>,
    held: Vec<Vec<Tile>>,
    held_bytes: usize,
    spill: Option<Spill>,
}

impl Gatherer {
    pub fn new(budget: &Budget) -> Self {
        let (open, slabs, held) = Default::default();
        Self { budget: budget.clone(), open, slabs, held, held_bytes: 0, spill: None }
    }

    #[inline]
    pub fn add(&mut self, i: usize, j: usize) -> Result<()> {
        self.open.push(cell(i, j));
        if self.open.len() < 4 << 10 { Ok(()) } else { self.close() }
    }

    fn close(&mut self) -> Result<()> {
        let mut open = take(&mut self.open);
        self.add_cells(&open)?;
        open.clear();
        self.open = open;
        Ok(())
    }

    /// Adds cells that [`cell`] made.
    pub fn add_cells(&mut self, mut cells: &[u64]) -> Result<()> {
        self.budget.check_cancel()?;
        // A cell takes 8 bytes, and up to 28 more while it is sorted.
        let batch = (self.budget.bytes / 56).clamp(1 << 10, MAX_BATCH);
        let room = batch.min(SLAB);
        while !cells.is_empty() {
            if let Some(slab) = self.slabs.last_mut().filter(|slab| slab.len < room) {
                let (taken, rest) = cells.split_at(cells.len().min(room - slab.len));
                slab.cells[slab.len..][..taken.len()].copy_from_slice(taken);
                (slab.len, cells) = (slab.len + taken.len(), rest);
            } else if self.slabs.len() < batch / room {
                self.slabs.push(Slab { cells: Zeroed::new(room), len: 0 });
            } else {
                self.sort()?;
            }
        }
        Ok(())
    }

    /// Adds stripes that lie one above another, with their corner at `(top, left)`.
    pub fn add_stripes(&mut self, mut top: usize, left: usize, stripes: Vec<Stripe>) -> Result<()> {
        self.budget.check_cancel()?;
        for stripe in stripes {
            let tile = Tile { top, left, stripe };
            top += tile.stripe.rows();
            self.held_bytes += tile.stripe.bytes() + size_of::<Tile>();
            match self.held.last_mut() {
                Some(run) if run.last().is_some_and(|last| last.end() <= tile.top) => {
                    run.push(tile)
                }
                _ => self.held.push(vec![tile]),
            }
        }
        if self.held_bytes > self.budget.bytes / 4 {
            self.spill_held()?;
        }
        Ok(())
    }

    fn sort(&mut self) -> Result<()> {
        if self.slabs.is_empty() {
            return Ok(());
        }
        let bands = Bands::new(take(&mut self.slabs), None);
        self.add_stripes(bands.top(), 0, bands.stripes().collect())
    }

    fn spill_held(&mut self) -> Result<()> {
        let spill = match &mut self.spill {
            Some(spill) => spill,
            None => self.spill.insert(Spill::new(&self.budget.folder)?),
        };
        self.held_bytes = 0;
        take(&mut self.held).into_iter().flatten().try_for_each(|tile| spill.write(tile))
    }

    /// The union of all that was added, which lies inside the given shape.
    pub fn finish(mut self, rows: usize, cols: usize) -> Result<Stream> {
        self.close()?;
        if self.held.is_empty() && self.spill.is_none() {
            let stripes = Bands::new(self.slabs, Some((rows, cols))).stripes();
            return Ok(Stream::new(rows, cols, stripes.map(Ok)));
        }
        self.sort()?;
        if self.spill.is_some() {
            self.spill_held()?;
        }
        let runs = match (self.spill, &self.held[..]) {
            (Some(spill), _) => merge_down(spill, (rows, cols), &self.budget)?,
            (None, [run]) if covers(run, rows, cols) => {
                let tiles = self.held.into_iter().flatten();
                return Ok(Stream::new(rows, cols, tiles.map(|tile| Ok(tile.stripe))));
            }
            (None, _) => self.held.into_iter().map(|run| Run::Held(run.into_iter())).collect(),
        };
        Ok(Stream::new(rows, cols, Merge::new(runs, rows, cols)?))
    }
}

/// Whether the tiles of a run, which do not overlap, are the whole matrix as they stand.
fn covers(run: &[Tile], rows: usize, cols: usize) -> bool {
    run.iter().all(|tile| tile.stripe.cols() == cols)
        && run.iter().map(|tile| tile.stripe.rows()).sum::<usize>() == rows
}

/// Merges spilled runs until a tile of each fits in the budget at once.
fn merge_down(spill: Spill, (rows, cols): (usize, usize), budget: &Budget) -> Result<Vec<Run>> {
    let ways = (budget.bytes / 2 / TILE_BYTES).max(8);
    let mut runs = spill.into_runs()?;
    while runs.len() > ways {
        let mut spill = Spill::new(&budget.folder)?;
        while !runs.is_empty() {
            let mut top = 0;
            for stripe in Merge::new(runs.split_off(runs.len().saturating_sub(ways)), rows, cols)? {
                let tile = Tile { top, left: 0, stripe: stripe? };
                top = tile.end();
                budget.check_cancel()?;
                spill.write(tile)?;
            }
        }
        runs = spill.into_runs()?;
    }
    Ok(runs)
}
