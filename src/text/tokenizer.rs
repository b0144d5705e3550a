//! Cutting an input into tokens, a stretch at a time or all at once.

use std::ops::Range;
use std::sync::Arc;

use super::input::{Input, InputForm};
use super::lexicon::{Lexicon, TokenUnit, stretches};
use super::terminals::is_space;
use crate::bits::huge_pages::huge_page_vec;
use crate::bits::memory::{Hint, MemoryLimit};
use crate::grammar::Symbol;
use crate::{Error, Result};

/// An input of this many bytes or more is not cut into tokens all at once unless a chart needs that.
pub(super) const LONG: usize = 64 << 10;

/// A guess at the bytes of a word and the space after it.
const BYTES_A_WORD: usize = 4;

/// What a refusal suggests when an input has too many tokens for the memory.
pub const SHORTEN: Hint = ("cut the input into shorter ones", &[]);

/// An input, and the way to cut it into a grammar's terminals.
#[derive(Clone, Copy)]
pub struct Tokenizer<'a> {
    pub input: &'a Input,
    pub lexicon: &'a Arc<Lexicon>,
    /// What a token of plain text is.
    pub unit: TokenUnit,
    /// The limit on whatever is kept for each token.
    pub memory_limit: MemoryLimit,
}

/// Some tokens that follow each other in an input.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    /// The terminal of each token, or [`Symbol::NONE`] where the grammar has none.
    pub tokens: &'a [Symbol],
    text: &'a str,
    tokenizer: Tokenizer<'a>,
}

impl<'a> Stretch<'a> {
    /// The text of each token.
    pub fn spellings(self) -> Box<dyn Iterator<Item = &'a str> + 'a> {
        self.tokenizer.spellings(self.text)
    }
}

impl<'a> Tokenizer<'a> {
    pub fn by_words(input: &'a Input, lexicon: &'a Arc<Lexicon>) -> Self {
        Self { input, lexicon, unit: TokenUnit::Words, memory_limit: MemoryLimit::default() }
    }

    /// What the input is cut into, unless it came as tokens.
    pub fn cut_into(self) -> Option<TokenUnit> {
        self.input.cut_into(self.unit, self.lexicon.grammar())
    }

    /// The bytes of each token in the input's text.
    pub fn offsets(self) -> Result<Vec<Range<usize>>> {
        let bytes = self.input.bytes() + self.likely_length() * size_of::<Range<usize>>();
        self.memory_limit.afford(bytes, "the offsets of the tokens", SHORTEN)?;
        let text = self.input.text()?;
        let bytes = |token: &str| {
            let start = token.as_ptr().addr() - text.as_ptr().addr();
            start..start + token.len()
        };
        Ok(self.spellings(&text).map(bytes).collect())
    }

    /// Calls `each` with one stretch after another while it returns true, and says whether it always
    /// did. This takes little memory, however long the input is.
    pub fn all_stretches<E: From<Error>>(
        self,
        mut each: impl FnMut(Stretch<'_>) -> Result<bool, E>,
    ) -> Result<bool, E> {
        let mut tokens = Vec::new();
        self.all_texts(&mut |text| {
            tokens.clear();
            self.append(text, &mut tokens);
            each(Stretch { tokens: &tokens, text, tokenizer: self })
        })
    }

    /// The terminal of each token, or [`Symbol::NONE`] where the grammar has none.
    pub fn tokens(self) -> Result<Vec<Symbol>> {
        let guard = self.memory_limit.guard();
        let likely = self.likely_length();
        guard.check(0, likely * size_of::<Symbol>(), "the tokens", SHORTEN)?;
        // A short input gets room for as many tokens as it could have.
        let mut tokens = huge_page_vec(likely.max(self.input.bytes().min(64)));
        self.all_texts(&mut |text| {
            // Only the number of words is a guess, which the tokens may outgrow.
            let may_outgrow = tokens.len() + text.len() > likely.max(LONG);
            if may_outgrow && self.cut_into() == Some(TokenUnit::Words) {
                guard.check_growing(size_of_val(&tokens[..]), "the tokens", SHORTEN)?;
            }
            self.append(text, &mut tokens);
            Ok::<_, Error>(true)
        })?;
        Ok(tokens)
    }

    /// The text of each token of `text`, which is all the input's text or a stretch of it.
    fn spellings(self, text: &'a str) -> Box<dyn Iterator<Item = &'a str> + 'a> {
        match (self.input.form(), self.cut_into()) {
            (InputForm::Tokens(ends), None) => {
                let starts = [0].into_iter().chain(ends.iter().copied());
                Box::new(starts.zip(ends).map(|(start, &end)| &text[start..end]))
            }
            (_, unit) => self.lexicon.spellings(text, unit.unwrap_or(self.unit)),
        }
    }

    /// The number of tokens, or a guess at it.
    pub(super) fn likely_length(self) -> usize {
        match (self.input.form(), self.cut_into()) {
            (InputForm::Tokens(ends), None) => ends.len(),
            (_, Some(TokenUnit::Words)) => self.input.bytes().div_ceil(BYTES_A_WORD),
            _ => self.input.bytes(),
        }
    }

    /// Appends the terminals of a stretch of text that [`Self::all_texts`] gave.
    pub(super) fn append(self, text: &str, tokens: &mut Vec<Symbol>) {
        match self.cut_into() {
            Some(_) if self.input.invalid_byte().is_some() => {
                // A class may have U+FFFD, but it stands here for bytes that are no character.
                let token =
                    |it| if it == "\u{fffd}" { Symbol::NONE } else { self.lexicon.token(it) };
                tokens.extend(text.split_inclusive(|_| true).map(token));
            }
            Some(unit) => self.lexicon.append(text, unit, tokens),
            None => tokens.extend(self.spellings(text).map(|it| self.lexicon.token(it))),
        }
    }

    /// As [`Self::all_stretches`], for the text alone.
    pub(super) fn all_texts<E: From<Error>>(
        self,
        each: &mut dyn FnMut(&str) -> Result<bool, E>,
    ) -> Result<bool, E> {
        let (head, parts) = self.input.head_and_parts();
        let Some(unit) = self.cut_into() else { return each(head) };
        let mut all = |text: &str| -> Result<bool, E> {
            for stretch in stretches(text, unit) {
                if !each(stretch)? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        if parts.is_empty() {
            return all(head);
        }
        let mut text = head.to_owned();
        let mut bytes = Vec::new();
        for part in parts {
            let part = part.read(&mut bytes)?;
            // A word may go on from one part to the next, so the text so far is finished with it.
            let word_end = match unit {
                TokenUnit::Words => part.bytes().position(is_space),
                TokenUnit::Chars | TokenUnit::Exact => Some(0),
            };
            text.push_str(&part[..word_end.unwrap_or(part.len())]);
            if let Some(word_end) = word_end {
                if !all(&text)? {
                    return Ok(false);
                }
                part[word_end..].clone_into(&mut text);
            }
        }
        all(&text)
    }
}
