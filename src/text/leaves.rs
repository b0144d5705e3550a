//! The text under the leaves of a tree, where the grammar alone does not tell it.

use super::scanner::{SourceText, Token};
use super::tokenizer::{SHORTEN, Tokenizer};
use crate::grammar::Grammar;
use crate::{Error, Result};

/// What each token of an input is shown as.
pub enum Leaves {
    /// A word or a character is shown as its terminal's name, or as its own text if that is a class.
    Spelled {
        text: String,
        /// Where each token starts in `text`, and where the last one ends.
        starts: Vec<u32>,
    },
    /// A token from a scanner is shown as it stands in the source.
    Scanned { source: SourceText, tokens: Vec<Token> },
}

impl Leaves {
    /// Whether a tree of `grammar` can differ from what the parser finds.
    pub fn are_needed(grammar: &Grammar) -> bool {
        !grammar.roles.is_empty() || grammar.has_patterns()
    }

    /// None if every tree of the grammar can be shown as the parser finds it.
    pub fn of(tokenizer: Tokenizer<'_>) -> Result<Option<Self>> {
        let grammar = tokenizer.lexicon.grammar();
        if !Self::are_needed(grammar) {
            return Ok(None);
        }
        let mut text = String::new();
        let mut starts = vec![0];
        let guard = tokenizer.memory_limit.guard();
        tokenizer.all_stretches(|stretch| {
            let bytes = text.len() + size_of_val(&starts[..]);
            guard.check_growing(bytes, "the leaves of the tree", SHORTEN)?;
            for (spelling, &token) in stretch.spellings().zip(stretch.tokens) {
                let is_named = grammar.is_terminal(token) && !grammar.is_pattern(token);
                text.push_str(if is_named { grammar.name(token) } else { spelling });
                starts.push(text.len() as u32);
            }
            if u32::try_from(text.len()).is_err() {
                return Err(Error::limit(format_args!(
                    "a tree's leaves can have at most {} bytes",
                    u32::MAX
                )));
            }
            Ok::<_, Error>(true)
        })?;
        Ok(Some(Self::Spelled { text, starts }))
    }

    /// The text of the tokens `start..end`, of which there is at least one.
    #[inline(always)]
    pub fn text(&self, start: usize, end: usize) -> &str {
        match self {
            Self::Spelled { text, starts } => &text[starts[start] as usize..starts[end] as usize],
            Self::Scanned { source, tokens } => {
                &source.text()[tokens[start].start as usize..tokens[end - 1].end as usize]
            }
        }
    }

    /// The tokens, if they came from a scanner.
    pub fn scanned(&self) -> Option<&[Token]> {
        if let Self::Scanned { tokens, .. } = self { Some(tokens) } else { None }
    }
}
