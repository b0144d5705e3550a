//! One chart over all the parsers: the paper's oracle.

use super::tiles::{self, TileChart};
use crate::Result;
use crate::grammar::{ArrayId, Compiled, Symbol};
use crate::matrix::Block;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Cky,
    Valiant,
}

impl Algorithm {
    pub const ALL: [Self; 2] = [Self::Cky, Self::Valiant];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cky => "cky",
            Self::Valiant => "valiant",
        }
    }
}

pub struct Chart {
    algorithm: Algorithm,
    tiles: TileChart,
}

/// Parses `tokens`, by the algorithm that suits if none is given.
pub fn parse(grammar: &Compiled, tokens: &[Symbol], algorithm: Option<Algorithm>) -> Result<Chart> {
    let algorithm = algorithm.unwrap_or(Algorithm::Valiant);
    let fill = if algorithm == Algorithm::Cky { tiles::cky } else { tiles::valiant };
    Ok(Chart { algorithm, tiles: fill(grammar, tokens, None)? })
}

impl Chart {
    /// The parser that filled the chart.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    pub fn derives(&self, symbol: Symbol, start: usize, end: usize) -> bool {
        self.tiles.derives(symbol, start, end)
    }

    /// The elements of `array` that derive a span. `None` stands for an empty block.
    pub fn entry(&self, array: ArrayId, start: usize, end: usize) -> Option<&Block> {
        self.tiles.entry(array, start, end)
    }
}
