//! Fans and families in Earley's recogniser.
//!
//! An array is predicted as a whole, and its item holds a block. A column's blocks are settled
//! from the shortest span to the longest, so that both children of a family are final when they
//! are multiplied, and all the splits of one span go into one product.

use std::collections::{BTreeMap, BTreeSet};

use super::column::OpenColumn;
use super::predictions::Predictions;
use crate::grammar::{ArrayId, Compiled, Family, Place, Symbol};
use crate::parse::chart::columns::ColumnEntries;
use crate::parse::chart::lists::Chunk;

/// The right children that families await at `position`.
#[inline]
pub fn awaited(
    entries: &ColumnEntries,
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

/// By start and array, what the open column's entries have yet to take in.
#[derive(Default)]
pub struct PendingEntries(BTreeMap<(usize, ArrayId), Additions>);

/// What one entry has yet to take in.
#[derive(Default)]
struct Additions {
    fans: Vec<usize>,
    /// By family, the splits at which both its children have an entry.
    splits: BTreeMap<usize, BTreeSet<usize>>,
}

/// An entry of the open column that is not up to date.
pub struct PendingEntry {
    start: usize,
    array: ArrayId,
    additions: Additions,
}

impl PendingEntries {
    #[inline]
    pub fn pop_shortest(&mut self) -> Option<PendingEntry> {
        let ((start, array), additions) = self.0.pop_last()?;
        Some(PendingEntry { start, array, additions })
    }

    /// Notes that the helper of `fan` was found at the starts of `items`.
    pub fn note_fan(&mut self, grammar: &Compiled, fan: usize, items: Chunk) {
        let array = grammar.written.fans[fan].array;
        let place = &grammar.written.fans[fan].place;
        if matches!(place, Place::Head { .. }) {
            for start in items.positions() {
                self.0.entry((start, array)).or_default().fans.push(fan);
            }
        }
    }

    /// Notes the products that have the new entry `right` as their right child, and that start at
    /// `first_start` or later.
    pub fn note_right_child(
        &mut self,
        grammar: &Compiled,
        predictions: &Predictions,
        entries: &ColumnEntries,
        right: &PendingEntry,
        first_start: usize,
    ) {
        for (number, family) in grammar.written.families.iter().enumerate() {
            if family.right != right.array {
                continue;
            }
            let head = grammar.array_symbol(family.head);
            for &start in entries.starts(family.left, right.start) {
                if start >= first_start && predictions.has(head, start) {
                    let additions = self.0.entry((start, family.head)).or_default();
                    additions.splits.entry(number).or_default().insert(right.start);
                }
            }
        }
    }
}

impl PendingEntry {
    /// Adds what is pending to the entry that ends at `end`, and puts in `column` the helpers of the
    /// fans that it then meets. Says whether the entry is new.
    pub fn settle(
        &self,
        grammar: &Compiled,
        predictions: &Predictions,
        entries: &mut ColumnEntries,
        column: &mut OpenColumn,
        end: usize,
    ) -> bool {
        let &Self { start, array, ref additions } = self;
        let written = &grammar.written;
        let fans = additions.fans.iter().map(|&fan| written.fans[fan].block.clone());
        let products = Vec::from_iter(additions.splits.iter().map(|(&family, splits)| {
            let splits = Vec::from_iter(splits.iter().copied());
            entries.product(written.families[family], start, &splits, end)
        }));
        let is_new = entries.add((array, start, end), fans.chain(products));
        let Some(block) = entries.get(array, start, end) else { return false };

        for &helper in &grammar.parents[grammar.array_symbol(array)] {
            if let Some(fan) = grammar.fan_of(helper)
                && predictions.has(helper, start)
                && block.meets(&written.fans[fan].block)
            {
                column.add(Chunk::single(helper, start));
            }
        }
        is_new
    }
}
