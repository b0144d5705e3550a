//! One chart over all the parsers: the paper's oracle.

use super::columns::ColumnChart;
use super::derivation::ADVICE;
use super::earley::Chains;
use super::rejection::Stop;
use super::table::{Chunk, Table};
use super::tiles::TileChart;
use super::{Algorithm, Choice};
use crate::Result;
use crate::bits::memory::MemoryLimit;
use crate::grammar::{ArrayId, Compiled, Symbol, Term};
use crate::matrix::Block;

pub struct Chart {
    pub(super) spans: Spans,
    pub(super) choice: Choice,
    /// Where the input went wrong, if it did and the parser found that out on its way.
    pub(super) stop: Option<Stop>,
}

pub(super) enum Spans {
    Tiles(TileChart),
    Columns(Box<ColumnChart>),
}

impl Chart {
    /// The parser that filled the chart.
    pub fn algorithm(&self) -> Algorithm {
        self.choice.algorithm
    }

    /// Whether the chart has every span that each symbol derives, and not only the predicted ones.
    pub(super) fn is_complete(&self) -> bool {
        match self.spans {
            Spans::Tiles(_) => true,
            Spans::Columns(_) => false,
        }
    }

    /// Whether `symbol` was found to derive a span that is not empty. A yes is always right. A parser
    /// that predicts finds only the spans that it expects, so its no is certain only for the start
    /// symbol over the whole input. [`super::Parse::derives`] is always exact.
    pub fn derives(&self, symbol: Symbol, start: usize, end: usize) -> bool {
        match &self.spans {
            Spans::Tiles(chart) => chart.derives(symbol, start, end),
            Spans::Columns(chart) => chart.holds(symbol, start, end),
        }
    }

    /// Some elements of `array` that derive a span. All those that have the span in a parse of the
    /// whole input are among them. `None` stands for an empty block.
    pub fn entry(&self, array: ArrayId, start: usize, end: usize) -> Option<&Block> {
        match &self.spans {
            Spans::Tiles(chart) => chart.entry(array, start, end),
            Spans::Columns(chart) => chart.entries.get(array, start, end),
        }
    }

    pub(super) fn has(&self, term: Term, start: usize, end: usize) -> bool {
        match term {
            Term::Plain(symbol) => self.derives(symbol, start, end),
            Term::Element(array, p, q) => {
                self.entry(array, start, end).is_some_and(|block| block.get(p, q))
            }
        }
    }

    /// The ends of the spans of `term`, under each start from 0 to `length`.
    pub(super) fn rows_of(&self, term: Term, length: usize, max_span: usize) -> Table<Chunk> {
        let mut table = Table::default();
        for position in 0..=length {
            match (&self.spans, term) {
                (Spans::Tiles(chart), Term::Plain(symbol)) => {
                    chart.ends(symbol, position).for_each(|end| table.insert(symbol, end));
                }
                (Spans::Columns(chart), Term::Plain(symbol)) => {
                    table.items.extend(
                        chart.columns[position].iter().filter(|chunk| chunk.symbol == symbol),
                    );
                }
                (Spans::Tiles(_), Term::Element(..)) => {
                    let ends = position + 1..=length.min(position.saturating_add(max_span));
                    let ends = ends.filter(|&end| self.has(term, position, end));
                    ends.for_each(|end| table.insert(Symbol::NONE, end));
                }
                (Spans::Columns(chart), Term::Element(array, ..)) => {
                    let starts = chart.entries.starts(array, position).iter();
                    let starts = starts.filter(|&&start| self.has(term, start, position));
                    starts.for_each(|&start| table.insert(Symbol::NONE, start));
                }
            }
            table.close();
        }
        match self.spans {
            Spans::Tiles(_) => table,
            Spans::Columns(_) => table.transposed(|_| true),
        }
    }

    /// The spans of plain symbols and tokens in two sorted tables. The first lists them under their
    /// starts, and may leave out symbols that are no rule's left child. The second lists them all
    /// under their ends.
    pub(super) fn tables(
        &self,
        grammar: &Compiled,
        length: usize,
        memory_limit: MemoryLimit,
    ) -> Result<[Table<Chunk>; 2]> {
        // The forest takes about this many times the chart: both tables, with indexes and marks.
        const COPIES: usize = 6;
        match &self.spans {
            Spans::Columns(chart) => {
                memory_limit.afford(COPIES * chart.columns.bytes(), "the forest", ADVICE)?;
                let is_left_child = |symbol: Symbol| !grammar.pairs[symbol].is_empty();
                Ok([chart.columns.transposed(is_left_child), chart.columns.sorted()])
            }
            Spans::Tiles(chart) => {
                let mut rows = Table::default();
                let guard = memory_limit.guard();
                for start in 0..=length {
                    for symbol in (0..grammar.symbols() as u32).map(Symbol) {
                        chart.ends(symbol, start).for_each(|end| rows.insert(symbol, end));
                    }
                    rows.close();
                    guard.check_growing(rows.bytes(), "the forest", ADVICE)?;
                }
                memory_limit.afford(COPIES * rows.bytes(), "the forest", ADVICE)?;
                let columns = rows.transposed(|_| true);
                Ok([rows, columns])
            }
        }
    }

    pub(super) fn chains(&self) -> Option<&Chains> {
        match &self.spans {
            Spans::Tiles(_) => None,
            Spans::Columns(chart) => Some(&chart.chains),
        }
    }
}
