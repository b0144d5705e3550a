//! Which symbols may start where: wanted from above, and able to start with the token there.

use rustc_hash::FxHashMap;

use crate::bits::row;
use crate::grammar::{Compiled, Symbol};
use crate::parse::table::Chunk;

/// The words that [`Openers`] holds before it starts afresh.
const MAX_OPENER_WORDS: usize = 1 << 21;

/// For each token met so far, the bit row of the symbols that can start with it.
///
/// These rows for a whole grammar would be quadratic in its size, so each is made when first needed.
#[derive(Default)]
pub struct Openers {
    places: FxHashMap<Symbol, usize>,
    rows: Vec<u64>,
    open: Vec<Symbol>,
}

impl Openers {
    #[inline]
    pub fn of(&mut self, grammar: &Compiled, token: Symbol) -> &[u64] {
        let words = row::words_for(grammar.parents.count());
        let place =
            self.places.get(&token).copied().unwrap_or_else(|| self.make(grammar, token, words));
        &self.rows[place..][..words]
    }

    fn make(&mut self, grammar: &Compiled, token: Symbol, words: usize) -> usize {
        if self.rows.len() > MAX_OPENER_WORDS {
            self.rows.clear();
            self.places.clear();
        }
        let place = self.rows.len();
        self.rows.resize(place + words, 0);
        self.places.insert(token, place);
        let found = &mut self.rows[place..];
        if token != Symbol::NONE {
            row::set(found, token.index());
            self.open.push(token);
        }
        while let Some(symbol) = self.open.pop() {
            for &parent in &grammar.parents[symbol] {
                if !row::get(found, parent.index()) {
                    row::set(found, parent.index());
                    self.open.push(parent);
                }
            }
        }
        place
    }
}

/// For each symbol, the bit row of the positions where it is predicted.
#[derive(Default)]
pub struct Predictions {
    /// For each word of positions, a word for each symbol.
    positions: Vec<u64>,
    symbols: usize,
    open: Vec<Symbol>,
}

impl Predictions {
    pub fn reset(&mut self, grammar: &Compiled) {
        self.positions.clear();
        // Prefixes need no place, unless arrays come after them.
        let plain = grammar.written.is_plain();
        self.symbols = if plain { grammar.first_prefix().index() } else { grammar.parents.count() };
    }

    pub fn grow(&mut self, words: usize) {
        self.positions.resize(words * self.symbols, 0);
    }

    /// `head` at those starts of `items` where it is predicted. A prefix is predicted wherever a
    /// rule that begins with it is.
    #[inline(always)]
    pub fn of(&self, grammar: &Compiled, head: Symbol, items: Chunk) -> Chunk {
        let positions = &self.positions[items.word as usize * self.symbols..];
        let mut predicted = 0;
        if head < grammar.first_prefix() {
            predicted = positions[head.index()];
        } else {
            for parent in &grammar.parents[head] {
                predicted |= positions[parent.index()];
            }
        }
        Chunk { symbol: head, word: items.word, bits: items.bits & predicted }
    }

    /// For a symbol that is no prefix.
    pub fn has(&self, symbol: Symbol, position: usize) -> bool {
        self.positions[position / 64 * self.symbols + symbol.index()] >> (position % 64) & 1 != 0
    }

    /// Predicts `symbol`, and the nonterminals among `openers` that it can start with.
    #[inline]
    pub fn predict(
        &mut self,
        grammar: &Compiled,
        symbol: Symbol,
        position: usize,
        openers: &[u64],
    ) {
        let (positions, bit) =
            (&mut self.positions[position / 64 * self.symbols..], 1 << (position % 64));
        if positions[symbol.index()] & bit != 0 {
            return;
        }
        positions[symbol.index()] |= bit;
        self.open.push(symbol);
        while let Some(symbol) = self.open.pop() {
            let corners = grammar.corners[symbol].iter();
            for &corner in corners.take_while(|&&corner| !grammar.written.is_terminal(corner)) {
                if row::get(openers, corner.index()) && positions[corner.index()] & bit == 0 {
                    positions[corner.index()] |= bit;
                    self.open.push(corner);
                }
            }
        }
    }
}
