//! The column being filled: the items that end after the newest token.

use crate::grammar::Symbol;
use crate::parse::chart::lists::Chunk;

/// Unlike the chart's columns it is dense, so that one look tells which items are new.
#[derive(Default)]
pub struct OpenColumn {
    /// For each word of starts, a word for each symbol. All are zero between tokens.
    pub starts: Vec<u64>,
    pub symbols: usize,
    /// The symbols and words that are not zero.
    pub touched: Vec<(Symbol, u32)>,
    /// Items whose consequences are still to be drawn.
    pub agenda: Vec<Chunk>,
}

impl OpenColumn {
    /// Makes room for `words` words of starts.
    pub fn grow(&mut self, words: usize) {
        if self.starts.is_empty() {
            // Memory that comes zeroed costs nothing until it is used, and most symbols never are.
            self.starts = vec![0; words * self.symbols];
        }
        self.starts.resize(self.starts.len().max(words * self.symbols), 0);
    }

    /// Adds `items`, and puts those that are new on the agenda.
    #[inline(always)]
    pub fn add(&mut self, items: Chunk) {
        let known = &mut self.starts[items.word as usize * self.symbols + items.symbol.index()];
        let bits = items.bits & !*known;
        if bits != 0 {
            if *known == 0 {
                self.touched.push((items.symbol, items.word));
            }
            *known |= bits;
            self.agenda.push(Chunk { bits, ..items });
        }
    }
}
