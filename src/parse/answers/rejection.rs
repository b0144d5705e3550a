//! Why an input is no sentence, and how each of its prefixes stands.

use crate::bits::row;
use crate::grammar::{Compiled, Symbol};
use crate::named::named_enum;
use crate::parse::chart::Stop;

/// Where an input went wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// The number of tokens that some sentence begins with. The next one, or the end, is at fault.
    pub position: usize,
    /// The terminals that could have come there, in the order of their bytes.
    pub expected: Vec<Symbol>,
    /// Whether the input could have ended there.
    pub could_end: bool,
}

named_enum! {
    /// How the tokens so far stand.
    pub enum Prefix {
        /// They are a sentence.
        Sentence = "sentence",
        /// They are no sentence, but some sentence begins with them.
        Viable = "viable",
        /// No sentence begins with them.
        Dead = "dead",
    }
}

impl Stop {
    /// The same place, with each awaited nonterminal replaced by the terminals that it can start with.
    pub fn rejection(&self, grammar: &Compiled) -> Rejection {
        let mut seen = vec![0; row::words_for(grammar.corners.count())];
        let mut is_new = |symbol: &Symbol| {
            let is_new = !row::get(&seen, symbol.index());
            row::set(&mut seen, symbol.index());
            is_new
        };
        let mut open = Vec::from_iter(self.awaited.iter().copied().filter(&mut is_new));
        while let Some(symbol) = open.pop() {
            open.extend(grammar.corners[symbol].iter().copied().filter(&mut is_new));
        }
        // The terminals have the lowest numbers.
        let symbols = row::ones(&seen).map(|symbol| Symbol(symbol as u32));
        let expected = symbols.take_while(|&symbol| grammar.written.is_terminal(symbol)).collect();
        Rejection { position: self.position, expected, could_end: self.could_end }
    }
}
