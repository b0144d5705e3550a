//! The chart of CKY and Valiant: square tiles of bit rows, in a band above the diagonal.

use rayon::iter::Either;

use super::tile::Tile;
use crate::bits::{Lanes, Line, row};
use crate::grammar::{ArrayId, Symbol};
use crate::matrix::Block;

/// Every span, up to a length, that each symbol derives. Spans are half-open and not empty. The tiles
/// are either narrow or wide.
pub struct TileChart(pub Either<FinishedGrid<u64>, FinishedGrid<Line>>);

impl TileChart {
    /// The paper's oracle, in constant time.
    #[inline]
    pub fn derives(&self, symbol: Symbol, start: usize, end: usize) -> bool {
        self.0.as_ref().either(
            |chart| chart.derives(symbol, start, end),
            |chart| chart.derives(symbol, start, end),
        )
    }

    /// The ends of the spans from `start` that `symbol` derives, rising.
    pub fn ends(&self, symbol: Symbol, start: usize) -> impl Iterator<Item = usize> + '_ {
        self.0
            .as_ref()
            .map_either(|chart| chart.ends(symbol, start), |chart| chart.ends(symbol, start))
    }

    /// The elements of `array` that derive a span. `None` stands for an empty block.
    pub fn entry(&self, array: ArrayId, start: usize, end: usize) -> Option<&Block> {
        self.0
            .as_ref()
            .either(|chart| chart.entry(array, start, end), |chart| chart.entry(array, start, end))
    }
}

/// A tile's place: its row of starts and its column of ends.
pub type TilePlace = (usize, usize);

/// The tiles near the diagonal, which hold the spans of at most `max_span` tokens.
#[derive(Clone, Copy)]
pub struct Band {
    pub tokens: usize,
    pub max_span: usize,
    /// The number of tiles along the diagonal.
    pub side: usize,
    /// The farthest that a tile lies from the diagonal.
    pub reach: usize,
}

impl Band {
    pub fn holds(&self, (row, column): TilePlace) -> bool {
        row <= column && column - row <= self.reach && column < self.side
    }

    /// Tiles are numbered diagonal by diagonal.
    #[inline]
    pub fn index(&self, (row, column): TilePlace) -> usize {
        let distance = column - row;
        distance * (2 * self.side + 1 - distance) / 2 + row
    }

    pub fn count(&self) -> usize {
        self.index((0, self.reach + 1))
    }
}

/// The filled tiles of a band, in the order of [`Band::index`].
pub struct FinishedGrid<L> {
    pub band: Band,
    pub tiles: Vec<Tile<L>>,
}

impl<L: Lanes> FinishedGrid<L> {
    /// The tile that holds a span, unless the span is empty or too long, or lies past the input.
    #[inline]
    fn tile(&self, start: usize, end: usize) -> Option<&Tile<L>> {
        let held = start < end && end <= self.band.tokens && end - start <= self.band.max_span;
        held.then(|| &self.tiles[self.band.index((start / L::BITS, end / L::BITS))])
    }

    /// The row of `symbol` from `start`, in the tile that holds `end`.
    #[inline]
    fn row(&self, symbol: Symbol, start: usize, end: usize) -> Option<&L> {
        let tile = self.tile(start, end)?;
        tile.row(tile.plane(symbol)?, start % L::BITS)
    }

    #[inline]
    pub fn derives(&self, symbol: Symbol, start: usize, end: usize) -> bool {
        self.row(symbol, start, end).is_some_and(|row| row.has(end % L::BITS))
    }

    pub fn ends(&self, symbol: Symbol, start: usize) -> impl Iterator<Item = usize> + '_ {
        let last = self.band.tokens.min(start + self.band.max_span);
        let lefts = ((start + 1) / L::BITS..=last / L::BITS).map(|column| column * L::BITS);
        let rows = lefts
            .filter_map(move |left| Some((left, self.row(symbol, start, left.max(start + 1))?)));
        rows.flat_map(|(left, row)| row::ones(row.words()).map(move |end| left + end))
            .take_while(move |&end| end <= last)
    }

    pub fn entry(&self, array: ArrayId, start: usize, end: usize) -> Option<&Block> {
        self.tile(start, end)?.entries.get(&(array, start, end))
    }
}
