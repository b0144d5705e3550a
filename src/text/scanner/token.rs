//! Tokens that know their place in a text.

use std::ops::Range;

use crate::grammar::Symbol;

/// A terminal, and the bytes that it matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    /// It is [`Symbol::NONE`] for a character at which no terminal matches.
    pub terminal: Symbol,
    pub start: u32,
    pub end: u32,
}

impl Token {
    #[inline(always)]
    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// What stands before a line that is indented less than its block, but unlike any block round that.
    pub fn bad_dedent(at: u32) -> Self {
        Self { terminal: Symbol::NONE, start: at, end: at }
    }
}
