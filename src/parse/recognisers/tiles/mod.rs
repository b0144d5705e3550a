//! CKY and Valiant: two orders in which to fill one chart of bit rows.
//!
//! The chart is cut into square tiles of starts by ends. In a tile, each symbol that is present has
//! a *plane*: for each start, a bit row of ends. A rule `X -> Y Z` is then a Boolean product of
//! planes, and the work follows the symbols present, not the grammar's size.
//!
//! A tile is filled in two parts. Splits that fall in the tiles between its starts and its ends are
//! products of finished tiles, which can be taken in any order. Then it is *closed*, row by row,
//! under the splits among its own starts and ends. The parsers differ only in the first part.

mod arrays;
mod builder;
mod cky;
mod fill;
mod grid;
#[cfg(test)]
mod tests;
mod valiant;

use rayon::iter::Either;

use self::fill::Pass;
use self::grid::Grid;
use crate::Result;
use crate::bits::{Lanes, ParseLimits, parallel, threads};
use crate::grammar::{ArrayId, Compiled, Symbol};
use crate::matrix::Block;
use crate::parse::chart::tiles::{FinishedGrid, TileChart};

/// Wide tiles have 512 positions on a side, and narrow ones 64. Spans shorter than this get narrow
/// tiles.
const WIDE_MIN_SPAN: usize = 128;

/// A wide tile takes 32 KiB for each symbol while it is filled, which is too much for a grammar with
/// more symbols than this.
const WIDE_MAX_SYMBOLS: usize = 1024;

/// An entry that a chart starts out with: some elements of an array that derive a span.
pub struct KnownEntry {
    pub array: ArrayId,
    pub span: (usize, usize),
    pub block: Block,
}

/// An order in which to fill the tiles.
#[derive(Clone, Copy, Debug)]
pub enum Order {
    /// Span length by span length, in waves of tiles.
    Cky,
    /// By Valiant's recursion, which multiplies large squares of tiles at once.
    Valiant,
}

/// Every span of at most `max_span` tokens that each symbol derives, given the entries `known`.
pub fn chart(
    grammar: &Compiled,
    tokens: &[Symbol],
    max_span: usize,
    order: Order,
    known: Vec<KnownEntry>,
    limits: &ParseLimits,
) -> Result<TileChart> {
    let max_span = max_span.min(tokens.len());
    // Wide tiles are slow for arrays, whose spans within one tile are visited one by one.
    let is_wide = max_span >= WIDE_MIN_SPAN
        && grammar.symbols() <= WIDE_MAX_SYMBOLS
        && grammar.written.is_plain();
    Ok(TileChart(if is_wide {
        Either::Right(fill(grammar, tokens, max_span, order, known, limits)?)
    } else {
        Either::Left(fill(grammar, tokens, max_span, order, known, limits)?)
    }))
}

/// Fills a chart whose tiles have `L::BITS` positions on a side.
fn fill<L: Lanes>(
    grammar: &Compiled,
    tokens: &[Symbol],
    max_span: usize,
    order: Order,
    known: Vec<KnownEntry>,
    limits: &ParseLimits,
) -> Result<FinishedGrid<L>> {
    let grid = Grid::new(tokens.len(), max_span, limits.memory)?;
    for KnownEntry { array, span: (start, end), block } in known {
        grid.write((start / L::BITS, end / L::BITS)).entries.insert((array, start, end), block);
    }
    let last_stage = grammar.stages.iter().copied().max().unwrap_or(0);
    let passes = || {
        (0..=last_stage).try_for_each(|stage| {
            let pass = Pass::new(grammar, tokens, &grid, stage, limits);
            // A family that cannot feed itself has all its children from an earlier pass. In either
            // order, it is one product over the whole chart.
            pass.arrays.multiply(&pass.arrays.settled, [&(0..grid.band.side); 3])?;
            match order {
                Order::Cky => cky::fill(&pass),
                Order::Valiant => valiant::fill(&pass),
            }
        })
    };
    // A chart of one tile needs no pool at all.
    if grid.band.side > 1 {
        threads::start();
        parallel::in_pool(passes)?;
    } else {
        passes()?;
    }
    Ok(grid.finish())
}
