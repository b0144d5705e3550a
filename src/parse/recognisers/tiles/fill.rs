//! The two steps that fill a tile: products of the tiles beside and below it, and closing it.

use std::ops::Range;

use fearless_simd::Simd;

use super::arrays::{FoundFans, PassArrays};
use super::builder::TileBuilder;
use super::grid::Grid;
use crate::Result;
use crate::bits::level::vectorized;
use crate::bits::{Lanes, ParseLimits};
use crate::grammar::{Compiled, Symbol};
use crate::parse::chart::tile::Tile;
use crate::parse::chart::tiles::TilePlace;

/// One pass over the chart. Only a grammar with product families needs more than one.
pub(super) struct Pass<'a, L> {
    pub grammar: &'a Compiled,
    pub tokens: &'a [Symbol],
    pub grid: &'a Grid<L>,
    pub arrays: PassArrays<'a, L>,
    limits: &'a ParseLimits,
}

impl<'a, L: Lanes> Pass<'a, L> {
    pub fn new(
        grammar: &'a Compiled,
        tokens: &'a [Symbol],
        grid: &'a Grid<L>,
        stage: usize,
        limits: &'a ParseLimits,
    ) -> Self {
        grid.begin_pass();
        Self { grammar, tokens, grid, arrays: PassArrays::new(grammar, grid, stage), limits }
    }

    /// The starts in a row of tiles.
    fn starts(&self, row: usize) -> Range<usize> {
        row * L::BITS..self.tokens.len().min((row + 1) * L::BITS)
    }

    /// Lets `work` add to the tile at `place`, and returns the tile's new size in bytes.
    pub fn revise(
        &self,
        place: TilePlace,
        work: impl FnOnce(&mut TileBuilder<L>) -> Result<()>,
    ) -> Result<usize> {
        self.limits.check()?;
        let tile = std::mem::take(&mut *self.grid.write(place));
        let mut builder =
            TileBuilder::open(tile, self.starts(place.0).len(), self.grammar.symbols());
        work(&mut builder)?;
        let tile = vectorized!(_ => builder.finish());
        let bytes = tile.bytes();
        *self.grid.write(place) = tile;
        Ok(bytes)
    }

    /// Adds the splits in the tiles `middle`, which lie strictly between the tile's starts and
    /// ends. It skips the pairs of children in `done`.
    pub fn add_splits(
        &self,
        builder: &mut TileBuilder<L>,
        (row, column): TilePlace,
        middle: Range<usize>,
        done: &[[Symbol; 2]],
    ) {
        for split in middle {
            let left = self.grid.read((row, split));
            let right = self.grid.read((split, column));
            if !left.planes.is_empty() && !right.planes.is_empty() {
                builder.enter_right(&right);
                vectorized!(simd => self.add_product(simd, builder, &left, &right, done));
                builder.leave_right(&right);
            }
        }
    }

    /// Applies each two-child rule to a left child in `left` and a right child in `right`.
    #[inline(always)]
    fn add_product<S: Simd>(
        &self,
        simd: S,
        builder: &mut TileBuilder<L>,
        left: &Tile<L>,
        right: &Tile<L>,
        done: &[[Symbol; 2]],
    ) {
        for first in &left.planes {
            for pair in &self.grammar.pairs[first.symbol] {
                let Some(second) = builder.right_plane(right, pair.right) else { continue };
                if !first.ends.and(simd, second.starts).any(simd)
                    || done.contains(&[first.symbol, pair.right])
                {
                    continue;
                }
                for (start, splits) in left.rows(first) {
                    let splits = splits.and(simd, second.starts);
                    if splits.any(simd) {
                        let known = builder.row(pair.head, start);
                        let ends = second.unite::<S, true>(simd, &right.rows, splits, known);
                        builder.add::<S, false>(simd, pair.head, start, ends);
                    }
                }
            }
        }
    }

    /// Finishes a tile: adds the splits in the tiles `middle`, which are the last that it lacks,
    /// and closes it.
    pub fn finish(&self, place: TilePlace, middle: Range<usize>) -> Result<()> {
        let (row, column) = place;
        let bytes = self.revise(place, |builder| {
            self.add_splits(builder, place, middle, &[]);
            if row == column {
                return self.close(builder, place, None);
            }
            let left = self.grid.read((row, row));
            let right = self.grid.read((column, column));
            // Away from the diagonal, closing only extends spans that the tile already has.
            if column > row + 1 && builder.plane_count() == 0 && builder.entries.is_empty() {
                return Ok(());
            }
            builder.enter_right(&right);
            self.close(builder, place, Some([&left, &right]))?;
            builder.leave_right(&right);
            Ok(())
        })?;
        self.grid.count_closed(bytes)
    }

    /// Adds the splits that lie among the tile's own starts and ends. `corners` are the diagonal
    /// tiles L and R of those starts and ends, unless the tile T is itself on the diagonal.
    ///
    /// ```text
    ///              k            m   j
    ///     i   | L  a |  ...  |  c   x |      x = (i, j) is found by a = (i, k) and b = (k, j),
    ///     k   |      |  ...  | T    b |      or by c = (i, m) and d = (m, j).
    ///                           ...
    ///     m                  | R    d |
    /// ```
    ///
    /// Such a split has one child in T itself, so the order matters. Rows are closed from the last
    /// one up, and b is then final before row i needs it. The span c is in the same row as x, so each
    /// new end in a row goes on an agenda, and is joined with R's rows until nothing new comes. This
    /// is the row-by-row order of Kasami's and Younger's algorithm, with a bit row of ends at a time.
    fn close(
        &self,
        builder: &mut TileBuilder<L>,
        place: TilePlace,
        corners: Option<[&Tile<L>; 2]>,
    ) -> Result<()> {
        vectorized!(simd => self.close_rows(simd, builder, place, corners))
    }

    #[inline(always)]
    fn close_rows<S: Simd>(
        &self,
        simd: S,
        builder: &mut TileBuilder<L>,
        (tile_row, tile_column): TilePlace,
        corners: Option<[&Tile<L>; 2]>,
    ) -> Result<()> {
        let seeded = builder.plane_count();
        let mut found_fans = FoundFans::new();
        for start in self.starts(tile_row).rev() {
            let row = start % L::BITS;
            builder.begin_row(simd, row, seeded, corners.is_none());
            if (start + 1) / L::BITS == tile_column && self.tokens[start] != Symbol::NONE {
                let token = self.tokens[start];
                builder.add::<S, true>(simd, token, row, L::only(simd, (start + 1) % L::BITS));
            }
            if let Some([left, _]) = corners {
                for plane in &left.planes {
                    if let Some(&splits) = left.row(plane, row) {
                        builder.extend(simd, &self.grammar.pairs[plane.symbol], row, splits, None);
                    }
                }
            }
            // The arrays are completed one end at a time. At each, a fan may find a new span for a
            // plain symbol, which puts more on the agenda.
            let mut ends = self.arrays.pending_ends(start, tile_column);
            loop {
                while let Some((symbol, new_ends)) = builder.pop_agenda() {
                    for &head in &self.grammar.units[symbol] {
                        builder.add::<S, true>(simd, head, row, new_ends);
                    }
                    let pairs = &self.grammar.pairs[symbol];
                    match corners {
                        Some([_, right]) => builder.extend(simd, pairs, row, new_ends, Some(right)),
                        None => builder.extend(simd, pairs, row, new_ends, None),
                    }
                    if let Some(fan) = self.grammar.fan_of(symbol) {
                        self.arrays.note_fan(fan, &new_ends, &mut found_fans);
                    }
                }
                let Some((end, helpers)) =
                    self.arrays.advance(builder, corners, start, &mut ends, &mut found_fans)?
                else {
                    break;
                };
                for helper in helpers {
                    builder.add::<S, true>(simd, helper, row, L::only(simd, end % L::BITS));
                }
            }
        }
        Ok(())
    }
}
