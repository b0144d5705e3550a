//! Cells and stripes in any order, put into row order within a memory budget.
//!
//! This is an external merge sort. Cells are sorted a batch at a time. Each batch becomes a *pile*:
//! some stripes whose rows are in order. Piles that do not fit in memory go to a temporary file, and
//! at the end all the piles are merged row by row. A file
//! that fits in one batch, or that is in order already, makes a single pile.

mod merge;
mod pile;
mod radix;
#[cfg(test)]
mod tests;

use std::mem::take;
use std::path::PathBuf;

use merge::Merge;
use pile::{Pile, Spill, TILE_BYTES, Tile};
pub use radix::cell;
use radix::{Bands, Page};

use super::Stream;
use crate::Result;
use crate::bits::{Cancel, Zeroed};
use crate::matrix::Stripe;

/// The cells that are sorted at once, at most. Sorted, they take half the space or far less.
const MAX_BATCH: usize = 32 << 20;

/// The cells that are collected in one buffer, which fills one huge page.
const PAGE: usize = 256 << 10;

/// The share of a budget that sorting may use, and the folder for what does not fit.
#[derive(Clone, Debug)]
pub struct ReadBudget {
    pub bytes: usize,
    pub folder: PathBuf,
    pub cancel: Cancel,
}

impl ReadBudget {
    pub fn unlimited() -> Self {
        Self { bytes: usize::MAX, folder: std::env::temp_dir(), cancel: Cancel::new() }
    }

    /// One of so many equal parts of it.
    pub fn share(&self, parts: usize) -> Self {
        Self {
            bytes: if self.is_unlimited() { self.bytes } else { self.bytes / parts },
            ..self.clone()
        }
    }

    pub fn is_unlimited(&self) -> bool {
        self.bytes == usize::MAX
    }
}

/// Takes cells and stripes in any order, and gives their union as a stream.
pub struct Sorter {
    budget: ReadBudget,
    /// Cells that came singly, and are not yet in a page.
    open: Vec<u64>,
    pages: Vec<Page>,
    held: Vec<Vec<Tile>>,
    held_bytes: usize,
    spill: Option<Spill>,
}

impl Sorter {
    pub fn new(budget: &ReadBudget) -> Self {
        let (open, pages, held) = Default::default();
        Self { budget: budget.clone(), open, pages, held, held_bytes: 0, spill: None }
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
        self.budget.cancel.check()?;
        // A cell takes 8 bytes, and up to 28 more while it is sorted.
        let batch = (self.budget.bytes / 56).clamp(1 << 10, MAX_BATCH);
        let room = batch.min(PAGE);
        while !cells.is_empty() {
            if let Some(page) = self.pages.last_mut().filter(|page| page.len < room) {
                let (taken, rest) = cells.split_at(cells.len().min(room - page.len));
                page.cells[page.len..][..taken.len()].copy_from_slice(taken);
                (page.len, cells) = (page.len + taken.len(), rest);
            } else if self.pages.len() < batch / room {
                self.pages.push(Page { cells: Zeroed::new(room), len: 0 });
            } else {
                self.sort()?;
            }
        }
        Ok(())
    }

    /// Adds stripes that lie one above another, with their corner at `(top, left)`.
    pub fn add_stripes(&mut self, mut top: usize, left: usize, stripes: Vec<Stripe>) -> Result<()> {
        self.budget.cancel.check()?;
        for stripe in stripes {
            let tile = Tile { top, left, stripe };
            top += tile.stripe.rows();
            self.held_bytes += tile.stripe.bytes() + size_of::<Tile>();
            match self.held.last_mut() {
                Some(pile) if pile.last().is_some_and(|last| last.end() <= tile.top) => {
                    pile.push(tile)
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
        if self.pages.is_empty() {
            return Ok(());
        }
        let bands = Bands::new(take(&mut self.pages), None);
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
            let stripes = Bands::new(self.pages, Some((rows, cols))).stripes();
            return Ok(Stream::new(rows, cols, stripes.map(Ok)));
        }
        self.sort()?;
        if self.spill.is_some() {
            self.spill_held()?;
        }
        let piles = match (self.spill, &self.held[..]) {
            (Some(spill), _) => merge_down(spill, (rows, cols), &self.budget)?,
            (None, [pile]) if covers(pile, rows, cols) => {
                let tiles = self.held.into_iter().flatten();
                return Ok(Stream::new(rows, cols, tiles.map(|tile| Ok(tile.stripe))));
            }
            (None, _) => self.held.into_iter().map(|pile| Pile::Held(pile.into_iter())).collect(),
        };
        Ok(Stream::new(rows, cols, Merge::new(piles, rows, cols)?))
    }
}

/// Whether the tiles of a pile, which do not overlap, are the whole matrix as they stand.
fn covers(pile: &[Tile], rows: usize, cols: usize) -> bool {
    pile.iter().all(|tile| tile.stripe.cols() == cols)
        && pile.iter().map(|tile| tile.stripe.rows()).sum::<usize>() == rows
}

/// Merges spilled piles until a tile of each fits in the budget at once.
fn merge_down(
    spill: Spill,
    (rows, cols): (usize, usize),
    budget: &ReadBudget,
) -> Result<Vec<Pile>> {
    let ways = (budget.bytes / 2 / TILE_BYTES).max(8);
    let mut piles = spill.into_piles()?;
    while piles.len() > ways {
        let mut spill = Spill::new(&budget.folder)?;
        while !piles.is_empty() {
            let mut top = 0;
            for stripe in Merge::new(piles.split_off(piles.len().saturating_sub(ways)), rows, cols)?
            {
                let tile = Tile { top, left: 0, stripe: stripe? };
                top = tile.end();
                budget.cancel.check()?;
                spill.write(tile)?;
            }
        }
        piles = spill.into_piles()?;
    }
    Ok(piles)
}
