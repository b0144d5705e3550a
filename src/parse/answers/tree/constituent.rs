//! A node of a tree.

use crate::grammar::Symbol;

/// A node of a tree: a nonterminal or a token, over the tokens `start..end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constituent {
    pub symbol: Symbol,
    pub start: usize,
    pub end: usize,
    /// The number of its ancestors, which is 0 for the root.
    pub depth: usize,
}
