//! Signs that a text may not mean what its author meant.

use std::ops::Range;

use crate::Advice;
use crate::format::grammar_text::detect::Trial;
use crate::format::grammar_text::fault::{Doubt, Fault, Result, Weighing};

/// What has been met, and the first place of each doubtful thing.
#[derive(Default)]
pub struct Signs {
    /// Whether a body has a name in angle brackets, or a symbol that starts with `$`.
    pub marked: bool,
    pub quoted: bool,
    /// A bare BNF terminal that would be an operator or a comment in an extended notation.
    pub operator: Option<Range<usize>>,
    /// A `#` or `||` within a BNF rule, which its author may have meant as a terminal.
    pub reserved: Option<usize>,
    /// A comment that is just a number, after a rule.
    pub numbered: Option<usize>,
    /// A `\n` or the like in a BNF terminal.
    pub escape: Option<usize>,
    /// A bare word for the empty string, which may have been meant as a terminal.
    pub empty: Option<Doubt>,
}

impl Signs {
    /// The warnings, or a fault if the text is better read as extended BNF.
    pub fn doubts(&mut self, weighing: &Weighing, trial: Trial) -> Result<Vec<Doubt>> {
        let Signs { quoted, operator, reserved, numbered, escape, empty, .. } = self;
        if let Some(span) =
            operator.clone().filter(|_| *quoted || trial.is_extended && !trial.is_sure)
        {
            let cause = "expected quotes here, as on the other terminals; a comment begins with #";
            return Err(Fault::new(span, cause));
        }
        let as_extended = |at: Option<usize>, words: &'static str| {
            let Doubt { at, message } = Doubt::new(at?, "");
            Some(Doubt { at, message: message.advising(words, &[Advice::Notation("ebnf")]) })
        };
        let doubts = [
            reserved.filter(|_| !*quoted).map(|at| {
                Doubt::new(
                    at,
                    "# begins a comment and | divides alternatives; as terminals they need quotes",
                )
            }),
            numbered.filter(|_| !weighing.is_weighted()).map(|at| {
                Doubt::new(at, "this comment looks like a weight; a weight is written as [0.25]")
            }),
            as_extended(
                operator.as_ref().map(|span| span.start),
                "bare punctuation is read as a terminal; with {} it is an operator",
            ),
            as_extended(
                *escape,
                "in BNF a backslash stands for itself; with {} it begins an escape",
            ),
            empty.take().filter(|_| !*quoted),
        ];
        Ok(weighing.doubts().chain(doubts.into_iter().flatten()).collect())
    }
}
