//! The chart of a parser that reads from left to right: a column of spans for each end.

use rustc_hash::FxHashMap;

use super::chains::Chains;
use super::lists::{Chunk, PositionLists};
use crate::grammar::{ArrayId, Family, Symbol};
use crate::matrix::{self, Block};

/// The spans that were both predicted and found, except those that `chains` leaves out. The goal's
/// are never left out.
#[derive(Default)]
pub struct ColumnChart {
    /// Under each end, the starts of its spans, in no order. It stops where the input went wrong.
    pub columns: PositionLists<Chunk>,
    pub chains: Chains,
    pub entries: ColumnEntries,
}

impl ColumnChart {
    /// Whether the columns have this span of `symbol`. The chains are not searched.
    pub fn holds(&self, symbol: Symbol, start: usize, end: usize) -> bool {
        let item = Chunk::single(symbol, start);
        end < self.columns.count() && self.columns[end].iter().any(|chunk| chunk.meets(item))
    }
}

/// For each array and span, the block of the elements that derive the span.
#[derive(Default)]
pub struct ColumnEntries {
    /// By array, start and end. An empty block is left out.
    blocks: FxHashMap<(ArrayId, usize, usize), Block>,
    /// By array and end, the starts of those blocks.
    starts: FxHashMap<(ArrayId, usize), Vec<usize>>,
}

impl ColumnEntries {
    pub fn get(&self, array: ArrayId, start: usize, end: usize) -> Option<&Block> {
        self.blocks.get(&(array, start, end))
    }

    /// The starts of the spans that end at `end` and have an entry for `array`.
    pub fn starts(&self, array: ArrayId, end: usize) -> &[usize] {
        self.starts.get(&(array, end)).map_or(&[], |starts| starts)
    }

    /// Adds the elements of `blocks` to an entry, and says whether the entry is new.
    pub fn add(
        &mut self,
        (array, start, end): (ArrayId, usize, usize),
        blocks: impl IntoIterator<Item = Block>,
    ) -> bool {
        let blocks =
            blocks.into_iter().filter(Block::any).chain(self.get(array, start, end).cloned());
        let Some(block) = blocks.reduce(|all, block| all.union(&block)) else { return false };
        let is_new = self.blocks.insert((array, start, end), block).is_none();
        if is_new {
            self.starts.entry((array, end)).or_default().push(start);
        }
        is_new
    }

    /// The union over `splits` of the left child's block times the right child's, as one product.
    /// The splits rise, and there is at least one.
    pub fn product(&self, family: Family, start: usize, splits: &[usize], end: usize) -> Block {
        let places = || splits.iter().enumerate();
        let lefts: Vec<_> =
            places().map(|(at, &k)| ((0, at), &self.blocks[&(family.left, start, k)])).collect();
        let rights: Vec<_> =
            places().map(|(at, &k)| ((at, 0), &self.blocks[&(family.right, k, end)])).collect();
        let mut a = Block::join((1, splits.len()), &lefts);
        let mut b = Block::join((splits.len(), 1), &rights);
        // A join leaves off the zeros at its edges.
        if a.cols() > b.rows() {
            a = a.crop(0..a.rows(), 0..b.rows());
        } else if a.cols() < b.rows() {
            b = b.crop(0..a.cols(), 0..b.cols());
        }
        Block::window(&matrix::product(&a, &b), 0..lefts[0].1.rows, 0..rights[0].1.cols)
    }
}
