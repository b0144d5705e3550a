//! Warnings about text that can be read, but may not mean what its author meant.

use crate::Message;
use crate::format::excerpt::line_of;

/// A likely typo. Each kind is reported once, at the first byte where it occurs.
pub struct TypoWarning {
    pub at: usize,
    pub message: Message,
}

impl TypoWarning {
    pub fn new(at: usize, words: impl std::fmt::Display) -> Self {
        Self { at, message: Message::new(words) }
    }

    /// The message after the number of its line, which takes a pass over `text` to find.
    pub fn to_message(&self, text: &str) -> Message {
        Message::new(format_args!("line {}: ", line_of(text, self.at))).then(&self.message)
    }
}

/// Watches a grammar's rules for weights that are missing or that conflict.
#[derive(Default)]
pub struct WeightCheck {
    is_weighted: bool,
    first_unweighted: Option<usize>,
    first_conflict: Option<usize>,
}

impl WeightCheck {
    /// Takes note of the rule at `at`. `agrees` is false if it came before with another weight.
    #[inline]
    pub fn note(&mut self, at: usize, weight: Option<f64>, agrees: bool) {
        if weight.is_some() {
            self.is_weighted = true;
        } else {
            self.first_unweighted.get_or_insert(at);
        }
        if !agrees {
            self.first_conflict.get_or_insert(at);
        }
    }

    pub fn is_weighted(&self) -> bool {
        self.is_weighted
    }

    pub fn typo_warnings(&self) -> Vec<TypoWarning> {
        let mut warnings = Vec::new();
        if self.is_weighted
            && let Some(at) = self.first_unweighted
        {
            warnings.push(TypoWarning::new(at, "a rule has no weight, so it weighs 1"));
        }
        if let Some(at) = self.first_conflict {
            let words = "a rule is repeated with another weight; the greater one holds";
            warnings.push(TypoWarning::new(at, words));
        }
        warnings
    }
}
