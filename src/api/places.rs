//! Where the tokens of one input lie in its text.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use super::{Input, Parser, Position};
use crate::once::get_or_try_init;
use crate::text::PositionIndex;
use crate::text::scanner::Token;
use crate::{Error, Result};

/// A parse shares this with its trees. Each part is found when it is first needed.
pub(super) struct TokenPlaces {
    parser: Parser,
    input: Input,
    /// The text, if the input does not hold it in one piece.
    joined: OnceLock<String>,
    /// The bytes of each word or character.
    offsets: OnceLock<Vec<Range<usize>>>,
    positions: OnceLock<PositionIndex>,
}

impl TokenPlaces {
    pub fn new(parser: Parser, input: Input) -> Self {
        Self {
            parser,
            input,
            joined: OnceLock::new(),
            offsets: OnceLock::new(),
            positions: OnceLock::new(),
        }
    }

    pub fn text(&self) -> Result<&str> {
        if let Some(joined) = self.joined.get() {
            return Ok(joined);
        }
        Ok(match self.input.text()? {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => self.joined.get_or_init(|| text),
        })
    }

    /// The bytes of [`Self::text`] that the tokens `span` cover. Tokens that were `scanned` know their own.
    pub fn in_text(&self, span: Range<usize>, scanned: Option<&[Token]>) -> Result<Range<usize>> {
        match scanned {
            Some(tokens) => covered(span, tokens.len(), &|token| tokens[token].bytes()),
            None => {
                let offsets = get_or_try_init(&self.offsets, || {
                    self.parser.tokenizer(&self.input)?.offsets()
                })?;
                covered(span, offsets.len(), &|token| offsets[token].clone())
            }
        }
    }

    /// As [`Self::in_text`], but a byte-order mark counts.
    pub fn in_file(&self, span: Range<usize>, scanned: Option<&[Token]>) -> Result<Range<usize>> {
        let Range { start, end } = self.in_text(span, scanned)?;
        Ok(start + self.input.mark()..end + self.input.mark())
    }

    /// The position of a byte of [`Self::text`].
    pub fn position(&self, byte: usize) -> Result<Position> {
        let text = self.text()?;
        let line = self.input.line() as usize;
        let start = Position { line, column: 1, chars: usize::from(self.input.mark() > 0) };
        Ok(self.positions.get_or_init(|| PositionIndex::new(text, start)).of(text, byte))
    }
}

/// The bytes of `span` among so many `tokens`. An empty span lies where the next token starts.
fn covered(
    span: Range<usize>,
    tokens: usize,
    bytes: &dyn Fn(usize) -> Range<usize>,
) -> Result<Range<usize>> {
    if span.start > span.end || span.end > tokens {
        return Err(Error::mismatch(format_args!("{span:?} is no span of {tokens} tokens")));
    }
    let end_of_all = tokens.checked_sub(1).map_or(0, |last| bytes(last).end);
    let start = if span.start < tokens { bytes(span.start).start } else { end_of_all };
    Ok(start..if span.is_empty() { start } else { bytes(span.end - 1).end })
}
