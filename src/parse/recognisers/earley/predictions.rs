//! Earley's predictions. A symbol is predicted at a position if some item there awaits it, directly
//! or as a left corner, and if it can start with the token that comes next.

use rustc_hash::FxHashMap;

use super::filter_queue::FilterQueue;
use crate::bits::row;
use crate::grammar::{Compiled, Symbol};
use crate::parse::chart::lists::Chunk;

/// [`StartableSymbols`] forgets all its rows once they take more words than this.
const MAX_STARTABLE_WORDS: usize = 1 << 21;

/// A symbol with more left corners than this has its terminals cut off by a binary search.
const MANY_CORNERS: usize = 32;

/// For each token met so far, the bit row of the symbols that can start with it.
///
/// These rows for a whole grammar would be quadratic in its size, so each is made when first needed.
#[derive(Default)]
pub struct StartableSymbols {
    rows: FxHashMap<Symbol, Box<[u64]>>,
    open: FilterQueue<Symbol>,
    /// The last union of several rows.
    union: Vec<u64>,
}

impl StartableSymbols {
    /// The bit row of the symbols that can start with one of `tokens`.
    #[inline]
    pub fn of_any(&mut self, grammar: &Compiled, tokens: &[Symbol]) -> &[u64] {
        if let [only] = *tokens {
            return self.of(grammar, only);
        }
        let mut union = vec![0; row::words_for(predictable(grammar))];
        for &token in tokens {
            union.iter_mut().zip(self.of(grammar, token)).for_each(|(all, word)| *all |= word);
        }
        self.union = union;
        &self.union
    }

    #[inline]
    fn of(&mut self, grammar: &Compiled, token: Symbol) -> &[u64] {
        let words = row::words_for(predictable(grammar));
        if self.rows.len() * words > MAX_STARTABLE_WORDS {
            self.rows.clear();
        }
        self.rows.entry(token).or_insert_with(|| {
            let mut found = vec![0; words].into_boxed_slice();
            let mut parents =
                if token == Symbol::NONE { &[] } else { std::slice::from_ref(&token) };
            loop {
                self.open.push_if(parents, |parent| {
                    let is_new = !row::get(&found, parent.index());
                    row::set(&mut found, parent.index());
                    is_new
                });
                let Some(symbol) = self.open.pop() else { break };
                parents = &grammar.parents[symbol];
            }
            found
        })
    }
}

/// One more than the highest symbol that can be predicted. Prefixes never are, so the rows stop
/// before them, unless the grammar has arrays, which are numbered after the prefixes.
fn predictable(grammar: &Compiled) -> usize {
    if grammar.written.is_plain() {
        grammar.first_prefix().index()
    } else {
        grammar.parents.count()
    }
}

/// For each symbol, the bit row of the positions where it is predicted.
#[derive(Default)]
pub struct Predictions {
    /// For each word of positions, a word for each symbol.
    positions: Vec<u64>,
    symbols: usize,
    /// The bit row of the symbols that may yet be predicted at the newest position.
    unpredicted: Vec<u64>,
    open: FilterQueue<Symbol>,
}

impl Predictions {
    pub fn reset(&mut self, grammar: &Compiled) {
        self.positions.clear();
        self.symbols = predictable(grammar);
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

    /// Whether `symbol`, which must not be a prefix, is predicted at `position`.
    pub fn has(&self, symbol: Symbol, position: usize) -> bool {
        self.positions[position / 64 * self.symbols + symbol.index()] >> (position % 64) & 1 != 0
    }

    /// Predicts at `position` those of `symbols` that are among `startable`, and the nonterminals
    /// among `startable` that they can start with. Says whether there were any.
    #[inline(never)]
    pub fn predict(
        &mut self,
        grammar: &Compiled,
        symbols: &[Symbol],
        position: usize,
        startable: &[u64],
    ) -> bool {
        let positions = &mut self.positions[position / 64 * self.symbols..];
        let bit = 1 << (position % 64);
        startable.clone_into(&mut self.unpredicted);
        let unpredicted = &mut self.unpredicted[..];
        let mut take = |symbol: Symbol| {
            let word = &mut unpredicted[symbol.index() / 64];
            let bit = symbol.0 % 64;
            let before = *word;
            *word &= !(1 << bit);
            before >> bit & 1 != 0
        };
        self.open.push_if(symbols, &mut take);
        let mut any = false;
        let terminals = grammar.written.terminals;
        while let Some(symbol) = self.open.pop() {
            any = true;
            positions[symbol.index()] |= bit;
            let mut corners = &grammar.corners[symbol];
            if corners.len() > MANY_CORNERS {
                // Terminals need no predicting, and a word class may have thousands.
                corners = &corners[..corners.partition_point(|corner| corner.index() >= terminals)];
            }
            self.open.push_if(corners, &mut take);
        }
        any
    }
}
