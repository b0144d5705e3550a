//! Fans and families in Earley's recogniser.
//!
//! An array is predicted as a whole, and its item holds a block. A column's blocks are settled
//! from the shortest span to the longest, so that both children of a family are final when they
//! are multiplied, and all the splits of one span go into one product.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Recogniser;
use super::predictions::Predictions;
use crate::grammar::{ArrayId, Compiled, Family, Place, Symbol};
use crate::matrix::{self, Block};
use crate::parse::table::Chunk;

#[derive(Default)]
pub struct Arrays {
    /// By array, start and end. None is empty.
    entries: FxHashMap<(ArrayId, usize, usize), Block>,
    /// By array and end, the starts of those entries.
    starts: FxHashMap<(ArrayId, usize), Vec<usize>>,
    /// By start and array, what the open column's entries have yet to take in.
    pending: BTreeMap<(usize, ArrayId), Sources>,
}

#[derive(Default)]
struct Sources {
    fans: Vec<usize>,
    /// By family.
    splits: BTreeMap<usize, BTreeSet<usize>>,
}

impl Arrays {
    pub fn entry(&self, array: ArrayId, start: usize, end: usize) -> Option<&Block> {
        self.entries.get(&(array, start, end))
    }

    pub fn starts(&self, array: ArrayId, end: usize) -> &[usize] {
        self.starts.get(&(array, end)).map_or(&[], |starts| starts)
    }

    /// The right children that families await at `position`.
    #[inline]
    pub fn awaited(
        &self,
        grammar: &Compiled,
        predictions: &Predictions,
        position: usize,
    ) -> impl Iterator<Item = Symbol> {
        let is_begun = move |family: &&Family| {
            let head = grammar.array_symbol(family.head);
            self.starts(family.left, position).iter().any(|&start| predictions.has(head, start))
        };
        let begun = grammar.written.families.iter().filter(is_begun);
        begun.map(|family| grammar.array_symbol(family.right))
    }

    /// Notes that the helper of `fan` was found.
    pub fn bring(&mut self, grammar: &Compiled, fan: usize, items: Chunk) {
        let (array, place) = (grammar.written.fans[fan].array, &grammar.written.fans[fan].place);
        if matches!(place, Place::Head { .. }) {
            for start in items.positions() {
                self.pending.entry((start, array)).or_default().fans.push(fan);
            }
        }
    }

    /// The union over `splits` of the left child's block times the right child's.
    fn product(&self, family: Family, start: usize, splits: &BTreeSet<usize>, end: usize) -> Block {
        let places = || splits.iter().enumerate();
        let lefts: Vec<_> =
            places().map(|(at, &k)| ((0, at), &self.entries[&(family.left, start, k)])).collect();
        let rights: Vec<_> =
            places().map(|(at, &k)| ((at, 0), &self.entries[&(family.right, k, end)])).collect();
        let (mut a, mut b) =
            (Block::join((1, splits.len()), &lefts), Block::join((splits.len(), 1), &rights));
        // A join leaves off the zeros at its edges.
        if a.cols() > b.rows() {
            a = a.crop(0..a.rows(), 0..b.rows());
        } else if a.cols() < b.rows() {
            b = b.crop(0..a.cols(), 0..b.cols());
        }
        Block::window(&matrix::product(&a, &b), 0..lefts[0].1.rows, 0..rights[0].1.cols)
    }
}

impl Recogniser<'_> {
    /// Brings the shortest pending entry up to date, and says whether there was one.
    pub(super) fn settle_array(&mut self) -> bool {
        let (grammar, end) = (self.grammar, self.position() + 1);
        let (written, arrays, predictions) =
            (&grammar.written, &mut self.chart.arrays, &self.space.predictions);
        let Some(((start, array), sources)) = arrays.pending.pop_last() else { return false };

        let fans = sources.fans.iter().map(|&fan| written.fans[fan].block.clone());
        let products = (sources.splits.iter())
            .map(|(&family, splits)| arrays.product(written.families[family], start, splits, end));
        let blocks =
            fans.chain(products).filter(Block::any).chain(arrays.entry(array, start, end).cloned());
        let Some(block) = blocks.reduce(|all, block| all.union(&block)) else { return true };

        for &helper in &grammar.parents[grammar.array_symbol(array)] {
            if let Some(fan) = grammar.fan_of(helper)
                && predictions.has(helper, start)
                && block.meets(&written.fans[fan].block)
            {
                self.space.column.add(Chunk::single(helper, start));
            }
        }
        if arrays.entries.insert((array, start, end), block).is_some() {
            return true;
        }
        arrays.starts.entry((array, end)).or_default().push(start);
        for (number, family) in
            written.families.iter().enumerate().filter(|(_, f)| f.right == array)
        {
            for &from in arrays.starts.get(&(family.left, start)).into_iter().flatten() {
                if end - from <= self.goal.max_span
                    && predictions.has(grammar.array_symbol(family.head), from)
                {
                    let sources = arrays.pending.entry((from, family.head)).or_default();
                    sources.splits.entry(number).or_default().insert(start);
                }
            }
        }
        true
    }
}
