//! From what a chart derives to what it c-derives: the spans that a walk down from the root meets.
//!
//! Earley's chart lacks the items that Leo's rule skipped. The walk unfolds those that it needs:
//! a whole chain when it meets the top, and a part of one when it meets what a deferred item awaited.
//! The module `leo` explains these terms.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::index::{SpanIndex, for_each_meeting};
use crate::Result;
use crate::bits::ParseLimits;
use crate::bits::huge_pages::filled_huge_page_vec;
use crate::grammar::{Compiled, Step, Symbol};
use crate::parse::chart::chains::{Chains, EarleyItem, LinkId};
use crate::parse::chart::lists::{Chunk, PositionLists};

/// The c-derived spans under their ends, and the symbols that c-derive the empty string somewhere.
pub fn c_derived(
    grammar: &Compiled,
    rows: &SpanIndex,
    columns: &SpanIndex,
    chains: Option<&Chains>,
    limits: &ParseLimits,
) -> Result<(PositionLists<Chunk>, Vec<Symbol>)> {
    let no_chains = Chains::default();
    let chains = chains.unwrap_or(&no_chains);
    let mut walk = MarkingWalk {
        grammar,
        rows,
        columns,
        chains,
        in_rows: filled_huge_page_vec(0, rows.table.items.len()),
        in_columns: filled_huge_page_vec(0, columns.table.items.len()),
        unfolded: FxHashSet::default(),
        empty: FxHashSet::default(),
        open: Vec::new(),
        awaited: BinaryHeap::new(),
        climbs: filled_huge_page_vec(0, chains.links.len()),
        round: 0,
    };
    let length = columns.table.count() - 1;
    if length > 0 {
        walk.mark(grammar.written.start, 0, length);
    } else {
        walk.mark_empty(grammar.written.start);
    }
    loop {
        limits.check()?;
        if let Some((symbol, start, end)) = walk.open.pop() {
            walk.visit(symbol, start, end);
        } else if let Some((end, symbol, start)) = walk.awaited.pop() {
            walk.mark_deferred(symbol, start, end);
        } else {
            break;
        }
    }

    let marked = marked_table(columns, &walk.in_columns, walk.unfolded);
    Ok((marked, Vec::from_iter(walk.empty)))
}

/// The spans of `columns` whose bits are set in `marks`, together with the `unfolded` ones.
fn marked_table(
    columns: &SpanIndex,
    marks: &[u64],
    unfolded: FxHashSet<(u32, Symbol, u32)>,
) -> PositionLists<Chunk> {
    let table = &columns.table;
    let mut unfolded = Vec::from_iter(unfolded);
    unfolded.sort_unstable();
    let mut unfolded = unfolded.into_iter().peekable();
    let mut marked =
        PositionLists::with_capacity(table.count(), table.items.len() + unfolded.len());
    for end in 0..table.count() {
        let kept = table.range(end).filter(|&place| marks[place] != 0);
        marked.items.extend(kept.map(|place| Chunk { bits: marks[place], ..table.items[place] }));
        while let Some((_, symbol, start)) = unfolded.next_if(|item| item.0 as usize == end) {
            marked.insert(symbol, start as usize);
        }
        marked.close_sorted();
    }
    marked
}

/// The state of the walk down from the root.
struct MarkingWalk<'a> {
    grammar: &'a Compiled,
    rows: &'a SpanIndex,
    columns: &'a SpanIndex,
    chains: &'a Chains,
    /// For each chunk, the bits of its marked spans. The marks in the columns are the answer; those
    /// in the rows only save looking a left child up in the columns a second time.
    in_rows: Vec<u64>,
    in_columns: Vec<u64>,
    /// The end, symbol and start of each marked span that Leo's rule kept out of the chart.
    unfolded: FxHashSet<(u32, Symbol, u32)>,
    /// The symbols that are marked as deriving the empty string.
    empty: FxHashSet<Symbol>,
    /// Marked spans whose children are still to be marked.
    open: Vec<(Symbol, usize, usize)>,
    /// The end, symbol and start of marked spans that deferred items awaited. The last end is taken first,
    /// and only when `open` is empty, so that nothing more can be marked in its column.
    awaited: BinaryHeap<(usize, Symbol, usize)>,
    /// For each link, the last round that climbed past it. A round is one set of climbs in one
    /// column, and where two of its chains merge, the second climb need go no further.
    climbs: Vec<u64>,
    round: u64,
}

impl MarkingWalk<'_> {
    /// Marks all that lies directly under a marked span.
    #[inline(always)]
    fn visit(&mut self, symbol: Symbol, start: usize, end: usize) {
        let Self { grammar, rows, columns, .. } = *self;
        let children = || rows.symbols_at(start).chain(columns.symbols_at(end)).chain([symbol]);
        for &step in &*grammar.steps_among(symbol, children) {
            self.mark_children(symbol, step, start, end);
        }
        self.round += 1;
        for first in self.chains.leaps_to((symbol, start as u32), end) {
            self.climb(first, None, end);
        }
        if self.chains.resumptions(symbol, start).next().is_some() {
            self.awaited.push((end, symbol, start));
        }
    }

    /// Marks a span if the chart has it, and says whether it does.
    #[inline(always)]
    fn mark(&mut self, symbol: Symbol, start: usize, end: usize) -> bool {
        let Some(place) = self.columns.find(symbol, end, start) else { return false };
        self.mark_starts(place, Chunk::single(symbol, start), end);
        true
    }

    /// Marks the spans from `starts` to `end`, which the chunk at `place` of the columns holds.
    #[inline(always)]
    fn mark_starts(&mut self, place: usize, mut starts: Chunk, end: usize) {
        starts.bits &= !self.in_columns[place];
        self.in_columns[place] |= starts.bits;
        // A token has no children, but a deferred item may have awaited it.
        if !self.grammar.written.is_terminal(starts.symbol) || self.chains.has_resumptions() {
            starts.positions().for_each(|start| self.open.push((starts.symbol, start, end)));
        }
    }

    /// Marks `symbol` as empty, and every symbol in its derivations of the empty string.
    fn mark_empty(&mut self, symbol: Symbol) {
        if symbol == Symbol::NONE || !self.empty.insert(symbol) {
            return;
        }
        let grammar = self.grammar;
        let mut open = vec![symbol];
        while let Some(symbol) = open.pop() {
            for step in &grammar.steps[symbol] {
                if step.children().all(|child| grammar.is_nullable(child)) {
                    open.extend(step.children().filter(|&child| self.empty.insert(child)));
                }
            }
        }
    }

    #[inline(always)]
    fn can_vanish(&self, symbol: Symbol) -> bool {
        symbol == Symbol::NONE || self.grammar.is_nullable(symbol)
    }

    /// Marks the children of `head` over `start..end` by `step`, at every split.
    #[inline(always)]
    fn mark_children(&mut self, head: Symbol, step: Step, start: usize, end: usize) {
        let Step { left, right, .. } = step;
        for (child, other) in [(left, right), (right, left)] {
            // A child that is the head itself is marked already, though it may not be in the chart.
            if child != Symbol::NONE
                && self.can_vanish(other)
                && (child == head || self.mark(child, start, end))
            {
                self.mark_empty(other);
            }
        }
        if right == Symbol::NONE {
            return;
        }
        for_each_meeting(
            (self.rows, left, start),
            (self.columns, right, end),
            |row, column, splits| {
                let fresh = Chunk { bits: splits.bits & !self.in_rows[row], ..splits };
                self.in_rows[row] |= fresh.bits;
                for split in fresh.positions() {
                    self.mark(left, start, split);
                }
                self.mark_starts(column, Chunk { symbol: right, ..splits }, end);
            },
        );
    }

    /// Marks the deferred items that take the span of `symbol` into a marked parent, and their chains
    /// below them. The recogniser woke only some of these, so the others are not in the chart.
    fn mark_deferred(&mut self, symbol: Symbol, start: usize, end: usize) {
        let chains = self.chains;
        let mut kind = None;
        for resumption in chains.resumptions(symbol, start) {
            // A climb for one kind of deferred item passes those of the other by, so each has its own round.
            if kind != Some(resumption.rejoins) {
                kind = Some(resumption.rejoins);
                self.round += 1;
            }
            let mut reached = resumption.first;
            for (deferred, link) in chains.deferred_items(resumption) {
                if !self.is_marked(deferred.then, end) {
                    // On a chain, an item that is not marked has none marked above it.
                    if resumption.rejoins { break } else { continue }
                }
                if !self.climb(reached, Some(link), start) {
                    break;
                }
                reached = link;
                let mut child = chains.link(link).item;
                for &side in chains.branch(deferred) {
                    self.mark_sibling(child, side);
                    self.unfold(side, start);
                    child = side;
                }
            }
        }
    }

    /// Marks the links from `first` to `last`, or to the top, in the column `end`. It stops early,
    /// and returns false, where this round has climbed before.
    fn climb(&mut self, first: LinkId, last: Option<LinkId>, end: usize) -> bool {
        let mut next = Some(first);
        while let Some(number) = next {
            let link = self.chains.link(number);
            self.unfold(link.item, end);
            if next == last {
                break;
            }
            if std::mem::replace(&mut self.climbs[number as usize], self.round) == self.round {
                return false;
            }
            self.mark_sibling(link.item, self.chains.parent(link));
            next = link.next;
        }
        true
    }

    /// Marks an item that the column `end` has or that Leo's rule kept out of it.
    fn unfold(&mut self, (symbol, start): EarleyItem, end: usize) {
        if !self.mark(symbol, start as usize, end)
            && self.unfolded.insert((end as u32, symbol, start))
        {
            self.open.push((symbol, start as usize, end));
        }
    }

    fn is_marked(&self, (symbol, start): EarleyItem, end: usize) -> bool {
        match self.columns.find(symbol, end, start as usize) {
            Some(place) => self.in_columns[place] >> (start % 64) & 1 != 0,
            None => self.unfolded.contains(&(end as u32, symbol, start)),
        }
    }

    /// Marks the other child in each rule by which `child` completes `parent`. A visit to the parent
    /// would miss it, since it looks for both children in the chart.
    fn mark_sibling(&mut self, (child, split): EarleyItem, (parent, start): EarleyItem) {
        let Self { grammar, columns, .. } = *self;
        let children = || columns.symbols_at(split as usize).chain([child]);
        for &Step { left, right, .. } in &*grammar.steps_among(parent, children) {
            if split > start && right == child {
                self.mark(left, start as usize, split as usize);
            }
            for (whole, other) in [(left, right), (right, left)] {
                if split == start && whole == child && self.can_vanish(other) {
                    self.mark_empty(other);
                }
            }
        }
    }
}
