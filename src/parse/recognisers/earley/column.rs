//! The column being filled: the items that end after the newest token.

use super::symbol_rows::SymbolRows;
use crate::grammar::Symbol;
use crate::parse::chart::lists::Chunk;

/// Unlike the chart's columns it is a table, so that one look tells which items are new.
#[derive(Default)]
pub struct OpenColumn {
    /// The starts of each symbol. All are zero between tokens.
    pub starts: SymbolRows,
    /// The symbols and words that are not zero.
    pub touched: Vec<(Symbol, u32)>,
    /// Items whose consequences are still to be drawn.
    pub agenda: Vec<Chunk>,
}

impl OpenColumn {
    /// Adds `items`, and puts those that are new on the agenda.
    #[inline(always)]
    pub fn add(&mut self, items: Chunk) {
        let known = self.starts.add(items.symbol.index(), items.word, items.bits);
        let bits = items.bits & !known;
        if bits != 0 {
            if known == 0 {
                self.touched.push((items.symbol, items.word));
            }
            self.agenda.push(Chunk { bits, ..items });
        }
    }
}
