//! Fans and families in Earley's recogniser.
//!
//! An array is predicted as a whole, and its item holds a block. A column's blocks are settled
//! from the shortest span to the longest, so that both children of a family are final when they
//! are multiplied, and all the splits of one span go into one product.

use std::collections::{BTreeMap, BTreeSet};

use super::Recogniser;
use super::predictions::Predictions;
use crate::grammar::{ArrayId, Compiled, Family, Place, Symbol};
use crate::parse::chart::columns::Entries;
use crate::parse::chart::table::Chunk;

#[derive(Default)]
pub struct Arrays {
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
    /// The right children that families await at `position`.
    #[inline]
    pub fn awaited(
        entries: &Entries,
        grammar: &Compiled,
        predictions: &Predictions,
        position: usize,
    ) -> impl Iterator<Item = Symbol> {
        let is_begun = move |family: &&Family| {
            let head = grammar.array_symbol(family.head);
            entries.starts(family.left, position).iter().any(|&start| predictions.has(head, start))
        };
        let begun = grammar.written.families.iter().filter(is_begun);
        begun.map(|family| grammar.array_symbol(family.right))
    }

    /// Notes that the helper of `fan` was found.
    pub fn bring(&mut self, grammar: &Compiled, fan: usize, items: Chunk) {
        let array = grammar.written.fans[fan].array;
        let place = &grammar.written.fans[fan].place;
        if matches!(place, Place::Head { .. }) {
            for start in items.positions() {
                self.pending.entry((start, array)).or_default().fans.push(fan);
            }
        }
    }
}

impl Recogniser<'_> {
    /// Brings the shortest pending entry up to date, and says whether there was one.
    pub(super) fn settle_array(&mut self) -> bool {
        let grammar = self.grammar;
        let end = self.position() + 1;
        let written = &grammar.written;
        let entries = &mut self.chart.entries;
        let predictions = &self.space.predictions;
        let Some(((start, array), sources)) = self.arrays.pending.pop_last() else { return false };

        let fans = sources.fans.iter().map(|&fan| written.fans[fan].block.clone());
        let products = Vec::from_iter(sources.splits.into_iter().map(|(family, splits)| {
            entries.product(written.families[family], start, &Vec::from_iter(splits), end)
        }));
        let is_new = entries.add((array, start, end), fans.chain(products));
        let Some(block) = entries.get(array, start, end) else { return true };

        for &helper in &grammar.parents[grammar.array_symbol(array)] {
            if let Some(fan) = grammar.fan_of(helper)
                && predictions.has(helper, start)
                && block.meets(&written.fans[fan].block)
            {
                self.space.column.add(Chunk::single(helper, start));
            }
        }
        if !is_new {
            return true;
        }
        for (number, family) in
            written.families.iter().enumerate().filter(|(_, f)| f.right == array)
        {
            for &from in entries.starts(family.left, start) {
                if end - from <= self.goal.max_span
                    && predictions.has(grammar.array_symbol(family.head), from)
                {
                    let sources = self.arrays.pending.entry((from, family.head)).or_default();
                    sources.splits.entry(number).or_default().insert(start);
                }
            }
        }
        true
    }
}
