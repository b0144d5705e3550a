//! Whether an input's forest is dense enough for rows of numbers to be the quicker way.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::{Inside, short};
use crate::grammar::{Compiled, MANY_STEPS, Symbol};
use crate::parse::answers::derivation::SpanItem;
use crate::parse::chart::lists::Chunk;
use crate::parse::chart::{Chart, ChartLayout};

/// A vector of a row costs about this many times less than an edge of the forest, with the work
/// that leads up to each. So rows pay where more than one split in this many is an edge.
const SPLITS_AN_EDGE: usize = 16;

/// A forest is taken to be dense once this many edges for each token are found on items that have
/// many. One item alone cannot usually supply them.
const EDGES_A_TOKEN: usize = 4;

/// For each token, the search for those edges may try this many splits, and a few more for each step
/// of the grammar.
const TRIES_A_TOKEN: usize = 8 * EDGES_A_TOKEN * SPLITS_AN_EDGE;
const TRIES_A_STEP: usize = 8;

/// The layout for short inputs works on every nonterminal over every span. It pays if more than one
/// in this many of those are in the chart.
const CELLS_A_SPAN: usize = 8;

/// Planning the rows takes as long as the forest needs to try this many steps, and one more for
/// every few steps of the grammar.
const PLANNING_STEPS: usize = 512;
const GRAMMAR_STEPS_A_STEP: usize = 6;

/// A tally of the nonterminals' spans in the chart of a short input, or of its first tokens.
#[derive(Default)]
pub struct SpanTally {
    spans: usize,
    /// The steps of their symbols. The forest would try each of them, unless they are indexed.
    steps: usize,
}

impl SpanTally {
    fn add(&mut self, grammar: &Compiled, symbol: Symbol, spans: usize) {
        if !grammar.is_helper(symbol) && !grammar.written.is_terminal(symbol) {
            self.spans += spans;
            self.steps += spans * grammar.steps[symbol].len().min(MANY_STEPS);
        }
    }

    pub fn add_chunks(&mut self, grammar: &Compiled, chunks: &[Chunk]) {
        for chunk in chunks {
            self.add(grammar, chunk.symbol, chunk.bits.count_ones() as usize);
        }
    }

    /// Whether rows suit an input whose first `length` tokens have the spans counted so far.
    pub fn is_dense(&self, grammar: &Compiled, length: usize) -> bool {
        let nonterminals = grammar.written.symbols() - grammar.written.terminals;
        let cells = nonterminals * length * (length + 1) / 2;
        let planning = PLANNING_STEPS + grammar.steps.items.len() / GRAMMAR_STEPS_A_STEP;
        self.spans * CELLS_A_SPAN > cells && self.steps > planning
    }
}

impl Inside<'_> {
    /// Whether the input is short, and has only tokens that the grammar knows. For such an input a
    /// chart would take as long as the rows do, and tell nothing that they do not.
    pub fn can_skip_chart(self) -> bool {
        self.tokens.len() < short::LIMIT && !self.tokens.contains(&Symbol::NONE)
    }

    /// Whether rows suit this input, given its chart, which accepts it.
    pub fn suits_rows(self, chart: &Chart) -> bool {
        let grammar = &**self.grammar;
        let length = self.tokens.len();
        if length >= short::LIMIT {
            let is_quadratic = match &chart.spans {
                ChartLayout::Tiles(_) => true,
                ChartLayout::Columns(chart) => {
                    let chunks = chart.columns.items.iter();
                    let spans: usize = chunks.map(|chunk| chunk.bits.count_ones() as usize).sum();
                    spans > length.saturating_mul(length) / SPLITS_AN_EDGE
                }
            };
            return is_quadratic && self.has_dense_top(chart);
        }
        let mut tally = SpanTally::default();
        match &chart.spans {
            ChartLayout::Columns(chart) => tally.add_chunks(grammar, &chart.columns.items),
            ChartLayout::Tiles(chart) => {
                for symbol in grammar.written.all_nonterminals() {
                    let spans = (0..length).map(|start| chart.ends(symbol, start).count());
                    tally.add(grammar, symbol, spans.sum());
                }
            }
        }
        tally.is_dense(grammar, length)
    }

    /// Whether the items near the root have many edges. A full chart may still have few spans that
    /// are in a parse, as that of a palindrome does. So this walks down from the root, longest spans
    /// first, as far as those of a quarter of the input.
    fn has_dense_top(self, chart: &Chart) -> bool {
        let grammar = &**self.grammar;
        let length = self.tokens.len();
        let root = SpanItem::root(grammar, length);
        let mut open = BinaryHeap::from([(length, root.start, root.symbol)]);
        let mut seen = FxHashSet::from_iter([root]);
        let has = |SpanItem { symbol, start, end }| match symbol {
            Symbol::NONE => start == end,
            _ if start == end => grammar.is_nullable(symbol),
            _ => chart.derives(symbol, start, end),
        };
        let mut tries =
            length.saturating_mul(TRIES_A_TOKEN + TRIES_A_STEP * grammar.steps.items.len());
        let mut wanted = EDGES_A_TOKEN * length;
        while let Some((span, start, symbol)) = open.pop()
            && span >= length / 4
        {
            let item = SpanItem { symbol, start, end: start + span };
            let mut edges = 0;
            for &step in &grammar.steps[symbol] {
                let ways = item.ways_to_try(grammar, step);
                if ways.len() > tries {
                    return false;
                }
                tries -= ways.len();
                for way in ways.filter(|&way| item.halves(way).into_iter().all(has)) {
                    edges += 1;
                    for child in item.children(way).filter(|&child| seen.insert(child)) {
                        open.push((child.end - child.start, child.start, child.symbol));
                    }
                }
            }
            if edges * SPLITS_AN_EDGE >= span {
                if edges > wanted {
                    return true;
                }
                wanted -= edges;
            }
        }
        false
    }
}
