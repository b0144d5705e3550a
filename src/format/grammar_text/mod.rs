//! Grammars as text: NLTK's CFG and PCFG notation, and classic BNF.
//!
//! Every grammar that NLTK reads means the same here. What NLTK cannot say is written in forms
//! that it refuses: `<any name>`, and a `$` before a quote or `<` that turns on backslash escapes.

mod read;
mod scan;
#[cfg(test)]
mod tests;
mod write;

pub use read::read;
pub use write::{text_size, write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `S -> NP 'sings'`
    Nltk,
    /// `<S> ::= <NP> "sings"`
    Bnf,
}
