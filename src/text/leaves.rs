//! The text under the leaves of a tree, where the grammar alone does not tell it.

use super::tokenizer::{SHORTEN, Tokenizer};
use crate::{Error, Result};

/// What each token of an input is shown as: its terminal's name, or its own text if that is a class.
pub struct Leaves {
    text: String,
    /// Where each token starts in `text`, and where the last one ends.
    starts: Vec<usize>,
}

impl Leaves {
    /// None if every tree of the grammar can be shown as the parser finds it.
    pub fn of(tokenizer: Tokenizer<'_>) -> Result<Option<Self>> {
        let grammar = tokenizer.lexicon.grammar();
        if grammar.roles.is_empty() && !grammar.has_patterns() {
            return Ok(None);
        }
        let mut leaves = Self { text: String::new(), starts: vec![0] };
        let guard = tokenizer.memory_limit.guard();
        tokenizer.all_stretches(|stretch| {
            let bytes = leaves.text.len() + size_of_val(&leaves.starts[..]);
            guard.check_growing(bytes, "the leaves of the tree", SHORTEN)?;
            for (spelling, &token) in stretch.spellings().zip(stretch.tokens) {
                let is_named = grammar.is_terminal(token) && !grammar.is_pattern(token);
                leaves.text.push_str(if is_named { grammar.name(token) } else { spelling });
                leaves.starts.push(leaves.text.len());
            }
            Ok::<_, Error>(true)
        })?;
        Ok(Some(leaves))
    }

    /// The text of the tokens `start..end`.
    pub fn text(&self, start: usize, end: usize) -> &str {
        &self.text[self.starts[start]..self.starts[end]]
    }
}
