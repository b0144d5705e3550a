//! The record that fills a chart, for searches, forests and grammars with arrays.
//!
//! To the automaton an array is one symbol, found wherever any element might be. Here each such
//! entry gets its block. Entries that end together are made from the shortest to the longest, so both
//! children of a family are final when they are multiplied.

use std::collections::BTreeMap;

use super::automaton::Automaton;
use super::halt::Halt;
use super::labels::Label;
use super::record::Record;
use crate::grammar::{Compiled, Place, Symbol};
use crate::parse::chart::columns::ColumnChart;
use crate::parse::chart::lists::Chunk;
use crate::parse::recognisers::Goal;

pub struct ChartRecord<'a> {
    grammar: &'a Compiled,
    tokens: &'a [Symbol],
    goal: Goal,
    chart: ColumnChart,
    /// The fans that have an array in their bodies.
    body_fans: Vec<usize>,
    /// The newest span, and the symbols that have been recorded for it. Several stacks may find it.
    span: (usize, usize),
    recorded: Option<Label>,
}

impl<'a> ChartRecord<'a> {
    pub fn new(grammar: &'a Compiled, tokens: &'a [Symbol], goal: Goal) -> Self {
        let fans = &grammar.written.fans;
        let body_fans =
            (0..fans.len()).filter(|&fan| matches!(fans[fan].place, Place::Body { .. }));
        let chart = ColumnChart::default();
        let body_fans = body_fans.collect();
        Self { grammar, tokens, goal, chart, body_fans, span: (0, 0), recorded: None }
    }

    /// The chart of the first `length` tokens.
    pub fn finish(mut self, length: usize) -> ColumnChart {
        self.close_columns_before(length + 1);
        self.chart
    }

    /// Closes columns until the open one is that of `end`.
    fn close_columns_before(&mut self, end: usize) {
        while self.chart.columns.count() < end {
            if !self.goal.anywhere && self.grammar.written.is_plain() {
                self.add_prefixes();
            }
            self.chart.columns.close_sorted();
        }
    }

    /// Adds the prefixes of rules to the open column. The parser has no use for them, but a forest
    /// is made of two-child rules.
    fn add_prefixes(&mut self) {
        let grammar = self.grammar;
        let columns = &mut self.chart.columns;
        let mut found = BTreeMap::new();
        let add = |found: &mut BTreeMap<_, u64>, head: Symbol, starts: Chunk| {
            if head >= grammar.first_prefix() {
                *found.entry((head, starts.word)).or_default() |= starts.bits;
            }
        };
        let mut rights = Vec::new();
        for &right in &*columns.open() {
            rights.extend(right.positions().map(|split| (split, right.symbol)));
            grammar.units[right.symbol].iter().for_each(|&head| add(&mut found, head, right));
        }
        rights.sort_unstable();
        for rights in rights.chunk_by(|a, b| a.0 == b.0) {
            let split = rights[0].0;
            for &left in &columns[split] {
                for pair in &grammar.pairs[left.symbol] {
                    if rights.binary_search(&(split, pair.right)).is_ok() {
                        add(&mut found, pair.head, left);
                    }
                }
            }
        }
        // A longer prefix has a higher number, so each is complete when its turn comes.
        while let Some(((symbol, word), bits)) = found.pop_first() {
            let prefix = Chunk { symbol, word, bits };
            columns.items.push(prefix);
            grammar.units[symbol].iter().for_each(|&head| add(&mut found, head, prefix));
        }
    }

    /// Records that `symbol` derives the newest span, or for an array that it might.
    fn record(&mut self, symbol: Symbol) {
        let grammar = self.grammar;
        let (start, end) = self.span;
        let entries = &mut self.chart.entries;
        if let Some(array) = symbol.index().checked_sub(grammar.symbols()) {
            for &family in grammar.written.families.iter().filter(|family| family.head == array) {
                let mut splits = entries.starts(family.right, end).to_vec();
                splits.retain(|&split| entries.get(family.left, start, split).is_some());
                splits.sort_unstable();
                if !splits.is_empty() {
                    let product = entries.product(family, start, &splits, end);
                    entries.add((array, start, end), [product]);
                }
            }
            return;
        }
        // The parser may have read a synonym for the token.
        let is_token = grammar.written.is_terminal(symbol);
        self.chart.columns.insert(if is_token { self.tokens[start] } else { symbol }, start);
        if let Some(fan) = grammar.fan_of(symbol).map(|fan| &grammar.written.fans[fan])
            && matches!(fan.place, Place::Head { .. })
        {
            entries.add((fan.array, start, end), [fan.block.clone()]);
        }
    }

    /// The helper of a fan that is not in `known`, and whose block meets its array's newest entry.
    fn newly_met(&self, known: &[Symbol]) -> Option<Symbol> {
        self.body_fans.iter().find_map(|&number| {
            let fan = &self.grammar.written.fans[number];
            let helper = self.grammar.fan_helper(number);
            let entry = self.chart.entries.get(fan.array, self.span.0, self.span.1)?;
            (known.binary_search(&helper).is_err() && entry.meets(&fan.block)).then_some(helper)
        })
    }
}

/// An entry, and a path, are known by where they start.
impl Record for ChartRecord<'_> {
    type Entry = u32;
    type Paths = u32;

    fn token(_: Symbol, position: usize) -> u32 {
        position as u32
    }

    fn join(
        &mut self,
        _: Label,
        _: usize,
        mut others: impl ExactSizeIterator<Item = u32>,
        last: u32,
    ) -> u32 {
        others.next().unwrap_or(last)
    }

    fn pack(&mut self, _: Label, _: usize, start: u32) -> Result<u32, Halt> {
        Ok(start)
    }

    fn prepend(&mut self, start: u32, _: u32) -> u32 {
        start
    }

    fn merge(&mut self, start: u32, _: u32) -> u32 {
        start
    }

    fn found(
        &mut self,
        Automaton { labels, rules, .. }: &mut Automaton,
        start: u32,
        mut label: Label,
        end: usize,
    ) -> Option<Label> {
        if label == Label::of(rules.end) {
            return Some(label);
        }
        if end - start as usize > self.goal.max_span.max(1) {
            return None;
        }
        self.close_columns_before(end);
        if self.span != (start as usize, end) {
            self.span = (start as usize, end);
            self.recorded = None;
        }
        // An array's entry may let a fan's helper derive the span, and that may add to an entry.
        loop {
            let all = labels.closure(rules, label);
            for &symbol in labels.members(all) {
                if self.recorded.is_none_or(|recorded| !labels.has(recorded, symbol)) {
                    self.record(symbol);
                }
            }
            self.recorded = Some(labels.union(self.recorded.unwrap_or(all), all));
            let Some(helper) = self.newly_met(labels.members(all)) else { return Some(label) };
            label = labels.union(label, Label::of(helper));
        }
    }

    fn bytes(&self) -> usize {
        self.chart.columns.bytes()
    }
}
