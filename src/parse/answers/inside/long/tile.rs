//! The numbers of the spans from 64 starts to 64 ends.

use std::ops::Range;

use super::rules::SymbolRank;
use crate::parse::answers::inside::vector::{Vector, numbers};

/// The number of a tile's starts, and of its ends. A word has a bit for each.
pub const SIDE: usize = 64;

/// The numbers of one symbol from one start to all the ends of a tile.
pub type WholeRow = [Vector; SIDE / 8];

/// The numbers of one symbol from one start, in the form that a left child needs.
#[derive(Clone, Copy)]
pub struct TrimmedRow<'a> {
    pub rank: SymbolRank,
    /// The ends at which the number is not zero. There is at least one.
    pub ends: u64,
    /// The vectors from that of the first of those ends to that of the last.
    pub vectors: &'a [Vector],
}

impl TrimmedRow<'_> {
    /// Which of a whole row's vectors hold `ends`.
    #[inline(always)]
    pub fn extent(ends: u64) -> Range<usize> {
        ends.trailing_zeros() as usize / 8..ends.ilog2() as usize / 8 + 1
    }

    /// The number at one of its ends.
    #[inline(always)]
    pub fn at(&self, end: usize) -> f64 {
        numbers(self.vectors)[end - (self.ends.trailing_zeros() as usize & !7)]
    }
}

/// The numbers of one symbol from all the starts, in the form that a right child needs.
#[derive(Default)]
pub struct Plane<'a> {
    /// The starts whose row is not all zero.
    pub starts: u64,
    /// A row for each start. There are none until the first is written.
    pub rows: &'a mut [WholeRow],
}

/// The numbers of a tile: a plane for each right child, and rows for the left children.
pub struct Tile<'a> {
    pub planes: Vec<Plane<'a>>,
    /// The rows of one start come together, by rank.
    rows: Vec<TrimmedRow<'a>>,
    /// The number of rows from each start and the later ones. They are filled from the last start.
    rows_from: [u32; SIDE + 1],
}

impl<'a> Tile<'a> {
    pub fn new(planes: usize) -> Self {
        let planes = Vec::from_iter(std::iter::repeat_with(Plane::default).take(planes));
        Self { planes, rows: Vec::new(), rows_from: [0; SIDE + 1] }
    }

    #[inline(always)]
    pub fn push(&mut self, row: TrimmedRow<'a>) {
        self.rows.push(row);
    }

    /// Says that the rows pushed since the last call are those of `start`.
    pub fn close(&mut self, start: usize) {
        self.rows_from[start] = self.rows.len() as u32;
    }

    #[inline(always)]
    pub fn rows(&self, start: usize) -> &[TrimmedRow<'a>] {
        &self.rows[self.rows_from[start + 1] as usize..self.rows_from[start] as usize]
    }

    pub fn row(&self, rank: SymbolRank, start: usize) -> Option<&TrimmedRow<'a>> {
        let rows = self.rows(start);
        rows.binary_search_by_key(&rank, |row| row.rank).ok().map(|place| &rows[place])
    }
}
