//! A compiled grammar with all else that its file says.

use crate::Message;
use crate::format::grammar_text::Notation;
use crate::grammar::Compiled;
use crate::reduction::Layout;

/// What a grammar file holds.
#[derive(Debug)]
pub struct LoadedGrammar {
    pub grammar: Compiled,
    /// Where the product lies in the chart, if the grammar is a stored reduction.
    pub layout: Option<Layout>,
    /// The warnings about a text. A .bcg had its warnings when it was compiled.
    pub warnings: Vec<Message>,
    /// The notation that it was read in, if it is a text.
    pub notation: Option<Notation>,
}

impl LoadedGrammar {
    pub fn new(grammar: Compiled, layout: Option<Layout>) -> Self {
        Self { grammar, layout, warnings: Vec::new(), notation: None }
    }
}
