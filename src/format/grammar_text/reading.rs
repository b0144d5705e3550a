//! What the reader of a notation is told, and what it returns.

use super::warning::TypoWarning;
use crate::grammar::Grammar;

/// What a reader may assume about a text. The less it may, the sooner it leaves the text to others.
#[derive(Clone, Copy)]
pub struct Assumptions {
    /// No other notation will be tried.
    pub is_only_candidate: bool,
    /// The user or the extension says that there are operators, even if nothing is quoted.
    pub expects_operators: bool,
    /// The notation will be tried again after the others, and can be strict for now.
    pub is_tried_again: bool,
}

/// A text as one notation understands it.
pub struct Reading {
    pub grammar: Grammar,
    /// In any order.
    pub typo_warnings: Vec<TypoWarning>,
}
