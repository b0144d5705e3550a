//! A tile: one square of the chart, for some consecutive starts and some consecutive ends.
//!
//! Each symbol that derives any of those spans has a *plane*, which is a bit row of ends for each
//! start. Only the rows that are not empty are stored.

use fearless_simd::Simd;
use rustc_hash::FxHashMap;

use crate::bits::{Lanes, row};
use crate::grammar::{ArrayId, Symbol};
use crate::matrix::Block;

/// The arrays' blocks, by array, start and end.
pub type TileEntries = FxHashMap<(ArrayId, usize, usize), Block>;

/// A tile with `L::BITS` positions on a side.
pub struct Tile<L> {
    pub planes: Vec<Plane<L>>,
    /// Each symbol's place in `planes`.
    pub slots: FxHashMap<Symbol, u32>,
    /// The rows of all the planes, one plane after another.
    pub rows: Vec<L>,
    pub entries: TileEntries,
}

/// What one symbol derives in one tile. Starts and ends count from the tile's corner.
#[derive(Clone, Copy)]
pub struct Plane<L> {
    /// The starts whose rows are not empty, and the union of those rows.
    pub starts: L,
    pub ends: L,
    pub symbol: Symbol,
    /// Whether the plane is on the chart's diagonal and each of its spans is one token long.
    pub has_only_single_tokens: bool,
    /// Where its rows begin among the tile's.
    pub first: usize,
    /// For each word of `starts`, the rows stored before that word's.
    pub rows_before: [u16; 8],
}

impl<L> Default for Tile<L> {
    fn default() -> Self {
        Self {
            planes: Vec::new(),
            slots: FxHashMap::default(),
            rows: Vec::new(),
            entries: TileEntries::default(),
        }
    }
}

impl<L: Lanes> Tile<L> {
    #[inline]
    pub fn plane(&self, symbol: Symbol) -> Option<&Plane<L>> {
        self.slots.get(&symbol).map(|&slot| &self.planes[slot as usize])
    }

    /// The row of a plane at `start`, unless it is empty.
    #[inline(always)]
    pub fn row(&self, plane: &Plane<L>, start: usize) -> Option<&L> {
        let word = plane.starts.words()[start / 64];
        let bit = start % 64;
        let rank = usize::from(plane.rows_before[start / 64])
            + (word & row::low_mask(bit)).count_ones() as usize;
        (word >> bit & 1 != 0).then(|| &self.rows[plane.first + rank])
    }

    /// The rows of a plane that are not empty, with their starts.
    #[inline(always)]
    pub fn rows<'a>(&'a self, plane: &'a Plane<L>) -> impl Iterator<Item = (usize, &'a L)> {
        row::ones(plane.starts.words()).zip(&self.rows[plane.first..])
    }

    pub fn bytes(&self) -> usize {
        /// About what a symbol takes in `slots`.
        const SLOT_BYTES: usize = 16;
        let planes = self.planes.len() * (size_of::<Plane<L>>() + SLOT_BYTES);
        let entries = self.entries.len() * size_of::<(Block, [usize; 4])>();
        size_of_val(&self.rows[..]) + planes + entries
    }
}

impl<L: Lanes> Plane<L> {
    /// The union of `sum` and the plane's rows at the starts `splits`, none of which may be empty.
    /// If `PACKED`, `rows` leaves the empty rows out, as a tile does. A tile's builder has them all.
    #[inline(always)]
    pub fn unite<S: Simd, const PACKED: bool>(
        &self,
        simd: S,
        rows: &[L],
        splits: L,
        mut sum: L,
    ) -> L {
        if self.has_only_single_tokens {
            return sum.or(simd, splits.shifted(simd));
        }
        let mut words = splits.used_words(simd);
        // Under a very ambiguous grammar, a few rows give every end that the plane has.
        while words != 0 && self.ends.without(simd, sum).any(simd) {
            let word = words.trailing_zeros() as usize;
            words &= words - 1;
            let skipped = if PACKED { usize::from(self.rows_before[word]) } else { word * 64 };
            let rows = &rows[self.first + skipped..];
            let mut bits = splits.words()[word];
            let stored = self.starts.words()[word];
            while bits != 0 {
                let below = !bits & (bits - 1);
                let row = if PACKED { stored & below } else { below }.count_ones();
                sum = sum.or(simd, rows[row as usize]);
                bits &= bits - 1;
                if L::BITS == 64 && sum.words()[0] & self.ends.words()[0] == self.ends.words()[0] {
                    break;
                }
            }
        }
        sum
    }
}
