//! A chart's spans in the form that the forest works on.

use crate::Result;
use crate::bits::memory::MemoryLimit;
use crate::grammar::{Compiled, Symbol};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::chart::lists::{Chunk, PositionLists};
use crate::parse::chart::{Chart, ChartLayout};

/// The spans of plain symbols and tokens in two sorted tables. The first lists them under their
/// starts, and may leave out symbols that are no rule's left child. The second lists them all
/// under their ends.
pub fn span_tables(
    chart: &Chart,
    grammar: &Compiled,
    length: usize,
    memory_limit: MemoryLimit,
) -> Result<[PositionLists<Chunk>; 2]> {
    // The forest takes about this many times the chart: both tables, with indexes and marks.
    const COPIES: usize = 6;
    match &chart.spans {
        ChartLayout::Columns(chart) => {
            memory_limit.afford(COPIES * chart.columns.bytes(), "the forest", ASK_FOR_LESS)?;
            let is_left_child = |symbol: Symbol| !grammar.pairs[symbol].is_empty();
            Ok([chart.columns.transposed(is_left_child), chart.columns.sorted()])
        }
        ChartLayout::Tiles(chart) => {
            let mut rows = PositionLists::default();
            let guard = memory_limit.guard();
            for start in 0..=length {
                for symbol in (0..grammar.symbols() as u32).map(Symbol) {
                    chart.ends(symbol, start).for_each(|end| rows.insert(symbol, end));
                }
                rows.close();
                guard.check_growing(rows.bytes(), "the forest", ASK_FOR_LESS)?;
            }
            memory_limit.afford(COPIES * rows.bytes(), "the forest", ASK_FOR_LESS)?;
            let columns = rows.transposed(|_| true);
            Ok([rows, columns])
        }
    }
}
