//! Whether an input's forest is dense enough for rows of numbers to be the quicker way.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::Input;
use super::short;
use crate::grammar::{Compiled, Symbol};
use crate::parse::answers::derivation::Item;
use crate::parse::chart::table::Chunk;
use crate::parse::chart::{Chart, Spans};

/// A vector of a row costs about this many times less than an edge of the forest, with the work
/// that leads up to each. So rows pay where more than one split in this many is an edge.
const SPLITS_AN_EDGE: usize = 16;

/// The edges for each token that settle the matter. One item alone cannot usually supply them.
const EDGES_A_TOKEN: usize = 4;

/// The splits that the search for those edges may try for each token, besides a few for each rule.
const LOOKS_A_TOKEN: usize = 8 * EDGES_A_TOKEN * SPLITS_AN_EDGE;

/// The layout for short inputs works on every nonterminal over every span. It pays if more than one
/// in this many of those are in the chart.
const CELLS_A_SPAN: usize = 8;

/// Planning the rows takes as long as the forest needs to try this many steps, and one more for
/// every few steps of the grammar.
const PLANNING_STEPS: usize = 512;
const GRAMMAR_STEPS_A_STEP: usize = 6;

/// A tally of the nonterminals' spans in the chart of a short input, or of its first tokens.
#[derive(Default)]
pub struct Census {
    spans: usize,
    /// The steps of their symbols. The forest would try each of them.
    steps: usize,
}

impl Census {
    fn add(&mut self, grammar: &Compiled, symbol: Symbol, spans: usize) {
        if !grammar.is_helper(symbol) && !grammar.written.is_terminal(symbol) {
            self.spans += spans;
            self.steps += spans * grammar.steps[symbol].len();
        }
    }

    pub fn add_chunks(&mut self, grammar: &Compiled, chunks: &[Chunk]) {
        for chunk in chunks {
            self.add(grammar, chunk.symbol, chunk.bits.count_ones() as usize);
        }
    }

    /// Whether rows suit an input whose first `length` tokens have the spans counted so far.
    pub fn is_crowded(&self, grammar: &Compiled, length: usize) -> bool {
        let nonterminals = grammar.written.symbols() - grammar.written.terminals;
        self.spans * CELLS_A_SPAN > nonterminals * length * (length + 1) / 2
            && self.steps > PLANNING_STEPS + grammar.steps.items.len() / GRAMMAR_STEPS_A_STEP
    }
}

impl Input<'_> {
    /// Whether rows suit this input, given its chart, which accepts it.
    pub fn suits_rows(self, chart: &Chart) -> bool {
        let grammar = &**self.grammar;
        let length = self.tokens.len();
        if length >= short::LIMIT {
            let is_quadratic = match &chart.spans {
                Spans::Tiles(_) => true,
                Spans::Columns(chart) => {
                    let chunks = chart.columns.items.iter();
                    let spans: usize = chunks.map(|chunk| chunk.bits.count_ones() as usize).sum();
                    spans > length.saturating_mul(length) / SPLITS_AN_EDGE
                }
            };
            return is_quadratic && self.has_dense_top(chart);
        }
        let mut census = Census::default();
        match &chart.spans {
            Spans::Columns(chart) => census.add_chunks(grammar, &chart.columns.items),
            Spans::Tiles(chart) => {
                for symbol in
                    (grammar.written.terminals..grammar.written.symbols()).map(|s| Symbol(s as u32))
                {
                    let spans = (0..length).map(|start| chart.ends(symbol, start).count());
                    census.add(grammar, symbol, spans.sum());
                }
            }
        }
        census.is_crowded(grammar, length)
    }

    /// A crowded chart may still have few spans that are in a parse, as that of a palindrome does.
    /// So this walks down from the root, longest spans first, and looks for items with many edges.
    fn has_dense_top(self, chart: &Chart) -> bool {
        let grammar = &**self.grammar;
        let length = self.tokens.len();
        let root = Item::root(grammar, length);
        let mut open = BinaryHeap::from([(length, root.start, root.symbol)]);
        let mut seen = FxHashSet::from_iter([root]);
        let has = |Item { symbol, start, end }| match symbol {
            Symbol::NONE => start == end,
            _ if start == end => grammar.is_nullable(symbol),
            _ => chart.derives(symbol, start, end),
        };
        let mut looks = length.saturating_mul(LOOKS_A_TOKEN + 8 * grammar.steps.items.len());
        let mut wanted = EDGES_A_TOKEN * length;
        while let Some((span, start, symbol)) = open.pop().filter(|item| item.0 >= length / 4) {
            let item = Item { symbol, start, end: start + span };
            let mut edges = 0;
            for &step in &grammar.steps[symbol] {
                let ways = item.ways_to_try(grammar, step);
                let Some(rest) = looks.checked_sub(ways.len()) else { return false };
                looks = rest;
                for way in ways.filter(|&way| item.halves(way).into_iter().all(has)) {
                    edges += 1;
                    let fresh = item.children(way).filter(|&child| seen.insert(child));
                    open.extend(
                        fresh.map(|child| (child.end - child.start, child.start, child.symbol)),
                    );
                }
            }
            if edges * SPLITS_AN_EDGE >= span {
                let Some(rest) = wanted.checked_sub(edges) else { return true };
                wanted = rest;
            }
        }
        false
    }
}
