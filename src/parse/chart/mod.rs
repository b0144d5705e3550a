//! Which symbols derive which spans: the paper's oracle.
//!
//! A [`Chart`] has one of two layouts. CKY and Valiant find every span, and hold them in `tiles` of bit
//! rows. Earley and GLR find only the spans that they predict, and hold them in sparse `columns`.

pub mod chains;
pub mod columns;
pub mod lists;
mod stop;
pub mod tile;
pub mod tiles;

pub use stop::Stop;

use self::chains::Chains;
use self::columns::ColumnChart;
use self::lists::{Chunk, PositionLists};
use self::tiles::TileChart;
use super::algorithm::{Algorithm, Choice};
use crate::grammar::{ArrayId, Symbol, Term};
use crate::matrix::Block;

/// The spans that a parser found, and which parser that was.
pub struct Chart {
    pub spans: ChartLayout,
    pub choice: Choice,
    /// Where the input went wrong, if it did and the parser found that out on its way.
    pub stop: Option<Stop>,
}

/// A chart's spans, in one of the two layouts.
pub enum ChartLayout {
    Tiles(TileChart),
    Columns(Box<ColumnChart>),
}

impl Chart {
    /// The parser that filled the chart.
    pub fn algorithm(&self) -> Algorithm {
        self.choice.algorithm
    }

    /// Whether the chart has every span that each symbol derives, and not only the predicted ones.
    pub fn is_complete(&self) -> bool {
        matches!(self.spans, ChartLayout::Tiles(_))
    }

    /// Whether `symbol` was found to derive a span that is not empty. A yes is always right. A parser
    /// that predicts finds only the spans that it expects, so its no is certain only for the start
    /// symbol over the whole input. [`super::Parse::derives`] is always exact.
    pub fn derives(&self, symbol: Symbol, start: usize, end: usize) -> bool {
        match &self.spans {
            ChartLayout::Tiles(chart) => chart.derives(symbol, start, end),
            ChartLayout::Columns(chart) => chart.holds(symbol, start, end),
        }
    }

    /// Some elements of `array` that derive a span. All those that have the span in a parse of the
    /// whole input are among them. `None` stands for an empty block.
    pub fn entry(&self, array: ArrayId, start: usize, end: usize) -> Option<&Block> {
        match &self.spans {
            ChartLayout::Tiles(chart) => chart.entry(array, start, end),
            ChartLayout::Columns(chart) => chart.entries.get(array, start, end),
        }
    }

    /// As [`Self::derives`], for a symbol or an element of an array.
    pub fn has(&self, term: Term, start: usize, end: usize) -> bool {
        match term {
            Term::Plain(symbol) => self.derives(symbol, start, end),
            Term::Element(array, p, q) => {
                self.entry(array, start, end).is_some_and(|block| block.get(p, q))
            }
        }
    }

    /// The ends of the spans of `term`, under each start from 0 to `length`.
    pub fn rows_of(&self, term: Term, length: usize, max_span: usize) -> PositionLists<Chunk> {
        let mut table = PositionLists::default();
        for position in 0..=length {
            match (&self.spans, term) {
                (ChartLayout::Tiles(chart), Term::Plain(symbol)) => {
                    chart.ends(symbol, position).for_each(|end| table.insert(symbol, end));
                }
                (ChartLayout::Columns(chart), Term::Plain(symbol)) => {
                    table.items.extend(
                        chart.columns[position].iter().filter(|chunk| chunk.symbol == symbol),
                    );
                }
                (ChartLayout::Tiles(_), Term::Element(..)) => {
                    let ends = position + 1..=length.min(position.saturating_add(max_span));
                    let ends = ends.filter(|&end| self.has(term, position, end));
                    ends.for_each(|end| table.insert(Symbol::NONE, end));
                }
                (ChartLayout::Columns(chart), Term::Element(array, ..)) => {
                    let starts = chart.entries.starts(array, position).iter();
                    let starts = starts.filter(|&&start| self.has(term, start, position));
                    starts.for_each(|&start| table.insert(Symbol::NONE, start));
                }
            }
            table.close();
        }
        // Columns gave the starts under each end.
        match self.spans {
            ChartLayout::Tiles(_) => table,
            ChartLayout::Columns(_) => table.transposed(|_| true),
        }
    }

    /// What Leo's rule kept out of the chart. Tiles leave nothing out.
    pub fn chains(&self) -> Option<&Chains> {
        match &self.spans {
            ChartLayout::Tiles(_) => None,
            ChartLayout::Columns(chart) => Some(&chart.chains),
        }
    }
}
