//! Why an input is no sentence, and how each of its prefixes stands.

use super::Tokens;
use super::algorithm::Task;
use super::earley::{Recogniser, Workspace};
use super::glr::Glr;
use crate::Result;
use crate::bits::row;
use crate::grammar::{Compiled, Symbol};
use crate::named::named_enum;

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

/// The state in which a parser that reads from left to right rejected an input.
#[derive(Clone)]
pub struct Stop {
    pub position: usize,
    /// The terminals and nonterminals that could have come next, perhaps repeated.
    pub awaited: Vec<Symbol>,
    pub could_end: bool,
}

impl Stop {
    /// Where `earley` stopped, once it has taken all that it can of `tokens`; None if it accepts.
    /// It is also None if that took more work than [`Self::find`] allows, since the other parsers
    /// would then give no reason, and no answer may depend on the parser that ran.
    pub fn of(earley: &Recogniser<'_>, tokens: &[Symbol]) -> Option<Self> {
        let position = earley.position();
        let could_end = earley.accepts();
        let is_rejected = position < tokens.len() || !could_end;
        (is_rejected && earley.work() <= work_limit(tokens)).then(|| Self {
            position,
            awaited: earley.awaited(),
            could_end,
        })
    }

    /// Parses the tokens for the reason alone, unless that would take long.
    pub fn find(task: Task<'_, &Tokens>) -> Result<Option<Self>> {
        let tokens = task.tokens.all()?;
        let mut space = Workspace::default();
        let mut earley = Recogniser::new(task.grammar, task.goal, &mut space, task.limits.memory);
        for &token in tokens {
            task.limits.check()?;
            if earley.work() > work_limit(tokens) || !earley.push(token)? {
                break;
            }
        }
        Self::of(&earley, tokens).map_or_else(|| Glr::find_stop(task), |stop| Ok(Some(stop)))
    }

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
        let symbols = row::ones(&seen).map(|symbol| Symbol(symbol as u32));
        let expected = symbols.take_while(|&symbol| grammar.written.is_terminal(symbol)).collect();
        Rejection { position: self.position, expected, could_end: self.could_end }
    }
}

/// The work that a reason may take: some tens of milliseconds, and more in step with the input.
fn work_limit(tokens: &[Symbol]) -> u64 {
    10_000_000 + 1000 * tokens.len() as u64
}
