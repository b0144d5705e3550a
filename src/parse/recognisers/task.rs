//! What a recogniser is given.

use crate::Result;
use crate::bits::ParseLimits;
use crate::grammar::{Compiled, Symbol, Term};

/// A grammar, tokens and a goal. A recogniser that fills a chart needs all the tokens at once; the
/// others take [`Tokens`](crate::text::Tokens), which come a stretch at a time.
#[derive(Clone, Copy)]
pub struct Task<'a, T = &'a [Symbol]> {
    pub grammar: &'a Compiled,
    pub tokens: T,
    pub goal: Goal,
    pub limits: &'a ParseLimits,
}

impl<'a, T> Task<'a, T> {
    /// The task of parsing all of `tokens` from the start symbol.
    pub fn whole(grammar: &'a Compiled, tokens: T, limits: &'a ParseLimits) -> Self {
        Self { grammar, tokens, goal: Goal::whole(grammar.written.start), limits }
    }
}

/// Gives the next token, or None at the end. It is told which terminals the parser could take.
pub type NextToken<'a> =
    &'a mut dyn FnMut(&mut dyn FnMut(Symbol) -> bool) -> Result<Option<Symbol>>;

/// What a recogniser looks for.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// A nonterminal, or the symbol of an array.
    pub symbol: Symbol,
    /// Whether it may start at any position, and not only at the first.
    pub anywhere: bool,
    pub max_span: usize,
}

impl Goal {
    /// `symbol`, over the whole input.
    pub fn whole(symbol: Symbol) -> Self {
        Self { symbol, anywhere: false, max_span: usize::MAX }
    }

    /// What must be looked for in order to find `term` over the whole input. For an element of an array,
    /// that is the array.
    pub fn of_term(grammar: &Compiled, term: Term) -> Self {
        Self::whole(match term {
            Term::Plain(symbol) => symbol,
            Term::Element(array, ..) => grammar.array_symbol(array),
        })
    }

    pub fn starts_at(self, position: usize) -> bool {
        self.anywhere || position == 0
    }
}
