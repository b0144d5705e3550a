//! The two steps that fill a tile: products of the tiles beside and below it, and closing it.

use std::ops::Range;

use fearless_simd::Simd;

use super::arrays::{Arrays, Raised};
use super::draft::Draft;
use super::grid::Grid;
use crate::Result;
use crate::bits::Lanes;
use crate::bits::ParseLimits;
use crate::bits::level::vectorized;
use crate::grammar::{Compiled, Symbol};
use crate::parse::chart::tile::Tile;
use crate::parse::chart::tiles::Place;

/// One pass over the chart. Only a grammar with product families needs more than one.
pub(super) struct Pass<'a, L> {
    pub grammar: &'a Compiled,
    pub tokens: &'a [Symbol],
    pub grid: &'a Grid<L>,
    pub arrays: Arrays<'a, L>,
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
        Self { grammar, tokens, grid, arrays: Arrays::new(grammar, grid, stage), limits }
    }

    /// The starts in a row of tiles.
    fn starts(&self, row: usize) -> Range<usize> {
        row * L::BITS..self.tokens.len().min((row + 1) * L::BITS)
    }

    /// Works on a draft of the tile at `place`, and returns the tile's new size in bytes.
    pub fn revise(
        &self,
        place: Place,
        work: impl FnOnce(&mut Draft<L>) -> Result<()>,
    ) -> Result<usize> {
        self.limits.check()?;
        let tile = std::mem::take(&mut *self.grid.write(place));
        let mut draft = Draft::open(tile, self.starts(place.0).len(), self.grammar.symbols());
        work(&mut draft)?;
        let tile = vectorized!(_ => draft.finish());
        let bytes = tile.bytes();
        *self.grid.write(place) = tile;
        Ok(bytes)
    }

    /// Adds the splits in the tiles `middle`, which lie strictly between the tile's starts and
    /// ends. It skips the pairs of children in `done`.
    pub fn add_splits(
        &self,
        draft: &mut Draft<L>,
        (row, column): Place,
        middle: Range<usize>,
        done: &[[Symbol; 2]],
    ) {
        for split in middle {
            let left = self.grid.read((row, split));
            let right = self.grid.read((split, column));
            if !left.planes.is_empty() && !right.planes.is_empty() {
                draft.enter_right(&right);
                vectorized!(simd => self.add_product(simd, draft, &left, &right, done));
                draft.leave_right(&right);
            }
        }
    }

    #[inline(always)]
    fn add_product<S: Simd>(
        &self,
        simd: S,
        draft: &mut Draft<L>,
        left: &Tile<L>,
        right: &Tile<L>,
        done: &[[Symbol; 2]],
    ) {
        for first in &left.planes {
            for pair in &self.grammar.pairs[first.symbol] {
                let Some(second) = draft.right_plane(right, pair.right) else { continue };
                if !first.ends.and(simd, second.starts).any(simd)
                    || done.contains(&[first.symbol, pair.right])
                {
                    continue;
                }
                for (start, splits) in left.rows(first) {
                    let splits = splits.and(simd, second.starts);
                    if splits.any(simd) {
                        let ends = second.unite::<S, true>(
                            simd,
                            &right.rows,
                            splits,
                            draft.row(pair.head, start),
                        );
                        draft.add::<S, false>(simd, pair.head, start, ends);
                    }
                }
            }
        }
    }

    /// Finishes a tile: adds the splits in the tiles `middle`, which are the last that it lacks,
    /// and closes it.
    pub fn finish(&self, place: Place, middle: Range<usize>) -> Result<()> {
        let bytes = self.revise(place, |draft| {
            self.add_splits(draft, place, middle, &[]);
            if place.0 == place.1 {
                return vectorized!(simd => self.close(simd, draft, place, None));
            }
            let left = self.grid.read((place.0, place.0));
            let right = self.grid.read((place.1, place.1));
            // Away from the diagonal, closing only extends spans that the tile already has.
            if place.1 > place.0 + 1 && draft.planes() == 0 && draft.entries.is_empty() {
                return Ok(());
            }
            draft.enter_right(&right);
            vectorized!(simd => self.close(simd, draft, place, Some([&left, &right])))?;
            draft.leave_right(&right);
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
    #[inline(always)]
    fn close<S: Simd>(
        &self,
        simd: S,
        draft: &mut Draft<L>,
        place: Place,
        corners: Option<[&Tile<L>; 2]>,
    ) -> Result<()> {
        let seeded = draft.planes();
        let mut raised = Raised::new();
        for start in self.starts(place.0).rev() {
            let row = start % L::BITS;
            draft.begin_row(simd, row, seeded, corners.is_none());
            if (start + 1) / L::BITS == place.1 && self.tokens[start] != Symbol::NONE {
                draft.add::<S, true>(
                    simd,
                    self.tokens[start],
                    row,
                    L::only(simd, (start + 1) % L::BITS),
                );
            }
            if let Some([left, _]) = corners {
                for plane in &left.planes {
                    if let Some(&splits) = left.row(plane, row) {
                        draft.extend(simd, &self.grammar.pairs[plane.symbol], row, splits, None);
                    }
                }
            }
            // The arrays are completed one end at a time. At each, a fan may find a new span for a
            // plain symbol, which puts more on the agenda.
            let mut ends = self.arrays.ends(start, place.1);
            loop {
                while let Some((symbol, fresh)) = draft.next_fresh() {
                    for &head in &self.grammar.units[symbol] {
                        draft.add::<S, true>(simd, head, row, fresh);
                    }
                    let pairs = &self.grammar.pairs[symbol];
                    match corners {
                        Some([_, right]) => draft.extend(simd, pairs, row, fresh, Some(right)),
                        None => draft.extend(simd, pairs, row, fresh, None),
                    }
                    if let Some(fan) = self.grammar.fan_of(symbol) {
                        self.arrays.raise(fan, &fresh, &mut raised);
                    }
                }
                let Some((end, helpers)) =
                    self.arrays.advance(draft, corners, start, &mut ends, &mut raised)?
                else {
                    break;
                };
                for helper in helpers {
                    draft.add::<S, true>(simd, helper, row, L::only(simd, end % L::BITS));
                }
            }
        }
        Ok(())
    }
}
