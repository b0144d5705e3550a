//! The likely typos in NLTK's notation and BNF.

use std::ops::Range;

use crate::format::grammar_text::fault::{Fault, Result};
use crate::format::grammar_text::reading::Assumptions;
use crate::format::grammar_text::warning::{TypoWarning, WeightCheck};
use crate::{Advice, Message};

/// What the reader has met, with the first place of each thing that may be a typo. Whether it is one
/// depends on the rest of the text.
#[derive(Default)]
pub struct Clues {
    /// Whether a body has a name in angle brackets, or a symbol that starts with `$`.
    pub has_marked_symbol: bool,
    pub has_quotes: bool,
    /// A bare BNF terminal that would be an operator or a comment in an extended notation.
    pub operator: Option<Range<usize>>,
    /// A `#` or `||` within a BNF rule, which its author may have meant as a terminal.
    pub reserved: Option<usize>,
    /// A comment that is just a number, after a rule.
    pub weight_in_comment: Option<usize>,
    /// A `\n` or the like in a BNF terminal.
    pub escape: Option<usize>,
    /// A bare word for the empty string, which may have been meant as a terminal.
    pub empty: Option<TypoWarning>,
}

impl Clues {
    /// The warnings, or a fault if the text is better read as extended BNF.
    pub fn into_typo_warnings(
        self,
        weight_check: &WeightCheck,
        assumptions: Assumptions,
    ) -> Result<Vec<TypoWarning>> {
        let prefers_operators = assumptions.expects_operators && !assumptions.is_only_candidate;
        if let Some(span) = &self.operator
            && (self.has_quotes || prefers_operators)
        {
            let cause = "expected quotes here, as on the other terminals; a comment begins with #";
            return Err(Fault::new(span.clone(), cause));
        }
        let mut warnings = weight_check.typo_warnings();
        if let Some(at) = self.reserved
            && !self.has_quotes
        {
            let words =
                "# begins a comment and | divides alternatives; as terminals they need quotes";
            warnings.push(TypoWarning::new(at, words));
        }
        if let Some(at) = self.weight_in_comment
            && !weight_check.is_weighted()
        {
            let words = "this comment looks like a weight; a weight is written as [0.25]";
            warnings.push(TypoWarning::new(at, words));
        }
        if let Some(span) = self.operator {
            let words = "bare punctuation is read as a terminal; with {} it is an operator";
            warnings.push(advising_ebnf(span.start, words));
        }
        if let Some(at) = self.escape {
            let words = "in BNF a backslash stands for itself; with {} it begins an escape";
            warnings.push(advising_ebnf(at, words));
        }
        if !self.has_quotes {
            warnings.extend(self.empty);
        }
        Ok(warnings)
    }
}

fn advising_ebnf(at: usize, words: &'static str) -> TypoWarning {
    TypoWarning { at, message: Message::new("").advising(words, &[Advice::Notation("ebnf")]) }
}
