//! Earley's predictions. A symbol is predicted at a position if some item there awaits it, directly
//! or as a left corner, and if it can start with the token that comes next.

use rustc_hash::FxHashMap;

use super::filter_queue::FilterQueue;
use super::shortlists::{LONG, Shortlists};
use super::symbol_rows::SymbolRows;
use crate::bits::row;
use crate::grammar::{Compiled, Symbol};
use crate::parse::chart::lists::Chunk;

/// [`StartableSymbols`] forgets all its rows once they take more words than this.
const MAX_STARTABLE_WORDS: usize = 1 << 21;

/// A symbol with more left corners than this has its terminals cut off by a binary search.
const MANY_CORNERS: usize = 32;

/// For each token met so far, the bit row of the symbols that can start with it.
///
/// These rows for a whole grammar would be quadratic in its size, so each is made when first needed. Tokens
/// with the same parents share one, as all the words of one part of speech do.
#[derive(Default)]
pub struct StartableSymbols {
    rows: Vec<Box<[u64]>>,
    /// The place in `rows` for each list of parents, and one more than that for each terminal, or else 0.
    by_parents: FxHashMap<Vec<Symbol>, u32>,
    by_terminal: Vec<u32>,
    /// The place of the row that was given last, and the one terminal that it has a bit for.
    lent: Option<(usize, Symbol)>,
    open: FilterQueue<Symbol>,
    /// The last union of several rows, or of none.
    union: Vec<u64>,
}

impl StartableSymbols {
    /// The bit row of the symbols that can start with one of `tokens`.
    #[inline]
    pub fn of_any(&mut self, grammar: &Compiled, tokens: &[Symbol]) -> &[u64] {
        if let [only] = *tokens
            && only != Symbol::NONE
        {
            return self.of(grammar, only);
        }
        let mut union = vec![0; row::words_for(predictable(grammar))];
        for &token in tokens.iter().filter(|&&token| token != Symbol::NONE) {
            union.iter_mut().zip(self.of(grammar, token)).for_each(|(all, word)| *all |= word);
        }
        self.union = union;
        &self.union
    }

    #[inline]
    fn of(&mut self, grammar: &Compiled, token: Symbol) -> &[u64] {
        if let Some((place, terminal)) = self.lent {
            self.rows[place][terminal.index() / 64] &= !(1 << (terminal.0 % 64));
        }
        let place = match self.by_terminal.get(token.index()) {
            None | Some(0) => self.find(grammar, token),
            Some(&number) => number as usize - 1,
        };
        self.lent = Some((place, token));
        row::set(&mut self.rows[place], token.index());
        &self.rows[place]
    }

    /// The place in `rows` for a token that has none yet.
    #[cold]
    fn find(&mut self, grammar: &Compiled, token: Symbol) -> usize {
        let words = row::words_for(predictable(grammar));
        if self.by_terminal.is_empty() || self.rows.len() * words > MAX_STARTABLE_WORDS {
            *self = Self { by_terminal: vec![0; grammar.written.terminals], ..Self::default() };
        }
        let mut parents = &grammar.parents[token];
        let place = *self.by_parents.entry(parents.to_vec()).or_insert_with(|| {
            let mut found = vec![0; words].into_boxed_slice();
            loop {
                self.open.push_if(parents, |parent| {
                    let is_new = !row::get(&found, parent.index());
                    row::set(&mut found, parent.index());
                    is_new
                });
                let Some(symbol) = self.open.pop() else { break };
                parents = &grammar.parents[symbol];
            }
            self.rows.push(found);
            self.rows.len() as u32 - 1
        });
        self.by_terminal[token.index()] = place + 1;
        place as usize
    }
}

/// Those of many `corners` that are among `startable`, if those are so few that searching for each is quicker.
#[cold]
fn startable_corners(corners: &[Symbol], startable: &[u64]) -> Option<Vec<Symbol>> {
    let symbols = row::ones(startable).map(|symbol| Symbol(symbol as u32));
    let is_corner = |symbol: &Symbol| corners.binary_search_by(|corner| symbol.cmp(corner)).is_ok();
    let steps = row::count(startable) * u64::from(corners.len().ilog2());
    (steps < corners.len() as u64).then(|| symbols.filter(is_corner).collect())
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

/// For each nonterminal, the bit row of the positions where it is predicted.
#[derive(Default)]
pub struct Predictions {
    /// The first row is for all the terminals, and is never read.
    positions: SymbolRows,
    terminals: usize,
    pub shortlists: Shortlists,
    /// The bit row of the symbols that have been predicted at the newest position. It is zero between tokens.
    predicted: Vec<u64>,
    open: FilterQueue<Symbol>,
}

impl Predictions {
    pub fn reset(&mut self, grammar: &Compiled) {
        self.positions.clear();
        self.shortlists.reset(grammar);
        self.terminals = grammar.written.terminals;
        self.predicted.resize(row::words_for(predictable(grammar)), 0);
    }

    pub fn grow(&mut self, grammar: &Compiled, words: usize) {
        self.positions.grow(1 + predictable(grammar) - self.terminals, words);
    }

    pub fn bytes(&self) -> usize {
        self.positions.bytes() + self.shortlists.bytes()
    }

    /// One word of the row of a nonterminal.
    #[inline(always)]
    fn word(&self, symbol: Symbol, word: u32) -> u64 {
        self.positions.get(symbol.index() + 1 - self.terminals, word)
    }

    /// `head` at those starts of `items` where it is predicted. A prefix is predicted wherever a
    /// rule that begins with it is.
    #[inline(always)]
    pub fn of(&self, grammar: &Compiled, head: Symbol, items: Chunk) -> Chunk {
        let mut predicted = 0;
        if head < grammar.first_prefix() {
            predicted = self.word(head, items.word);
        } else if grammar.parents[head].len() > LONG
            && let Some(starts) = self.shortlists.starts_of(head, items)
        {
            predicted = starts;
        } else {
            for &parent in &grammar.parents[head] {
                predicted |= self.word(parent, items.word);
            }
        }
        Chunk { symbol: head, word: items.word, bits: items.bits & predicted }
    }

    /// Whether `symbol`, which must not be a prefix, is predicted at `position`.
    pub fn has(&self, symbol: Symbol, position: usize) -> bool {
        let Chunk { word, bits, .. } = Chunk::single(symbol, position);
        self.word(symbol, word) & bits != 0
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
        let Self { positions, terminals, shortlists, predicted, open } = self;
        let Chunk { word, bits, .. } = Chunk::single(Symbol::NONE, position);
        let predicted = &mut predicted[..startable.len()];
        let mut take = |symbol: Symbol| {
            let word = symbol.index() / 64;
            let new = startable[word] & !predicted[word] & 1 << (symbol.0 % 64);
            predicted[word] |= new;
            new != 0
        };
        open.push_if(symbols, &mut take);
        let mut count = 0;
        while let Some(symbol) = open.pop() {
            count += 1;
            positions.add((symbol.index() + 1).saturating_sub(*terminals), word, bits);
            let mut corners = &grammar.corners[symbol];
            if corners.len() > MANY_CORNERS {
                // Terminals need no predicting, and a word class may have thousands.
                corners =
                    &corners[..corners.partition_point(|corner| corner.index() >= *terminals)];
            }
            if corners.len() > LONG.max(startable.len())
                && let Some(few) = startable_corners(corners, startable)
            {
                open.push_if(&few, &mut take);
            } else {
                open.push_if(corners, &mut take);
            }
        }
        shortlists.push(open.last_popped(count));
        open.last_popped(count).iter().for_each(|symbol| predicted[symbol.index() / 64] = 0);
        count > 0
    }
}
