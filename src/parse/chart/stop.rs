//! The place where a parser could not go on.

use crate::grammar::Symbol;

/// The state in which a parser that reads from left to right rejected an input.
#[derive(Clone)]
pub struct Stop {
    /// The number of tokens that it took.
    pub position: usize,
    /// The terminals and nonterminals that could have come next, perhaps repeated.
    pub awaited: Vec<Symbol>,
    /// Whether the tokens that it took are a sentence.
    pub could_end: bool,
}
