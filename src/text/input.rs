//! One input for the parser, before it is cut into tokens.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::lexicon::TokenUnit;
use super::part::TextPart;
use crate::Result;
use crate::grammar::Grammar;

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// One thing to parse: a line of text, a whole file, a FASTA record, or a list of tokens. Cloning shares it.
#[derive(Clone)]
pub struct Input {
    number: u64,
    line: u64,
    /// Whether its file is not UTF-8, and was taken for Windows-1252.
    has_guessed_encoding: bool,
    content: Arc<Content>,
}

struct Content {
    /// All the text, unless it is long and goes on in `parts`.
    head: String,
    parts: Vec<TextPart>,
    form: InputForm,
}

/// The kind of an input, which decides how it is cut into tokens.
pub(super) enum InputForm {
    /// Words or characters, as the parser is set to cut it.
    Text,
    /// A FASTA record with this name. Its tokens are always characters.
    Record(String),
    /// Tokens that stand back to back in the text, and end at these bytes.
    Tokens(Vec<usize>),
    /// Text of which every character is a token.
    Whole {
        name: Option<String>,
        /// The length of the byte-order mark that was dropped, or 0.
        mark: usize,
        /// The first byte that is not UTF-8. The text has U+FFFD for each such fault.
        invalid: Option<InvalidByte>,
    },
}

/// A byte that is not UTF-8.
#[derive(Clone, Copy)]
pub struct InvalidByte {
    pub value: u8,
    /// Its place in the text.
    pub offset: usize,
}

impl Input {
    /// Text for the parser to cut into words, or into [characters](crate::Parser::chars).
    pub fn new(text: impl Into<String>) -> Self {
        Self::of(text.into(), Vec::new(), InputForm::Text)
    }

    /// Tokens that are cut already. They may hold white space.
    pub fn from_tokens(tokens: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let mut text = String::new();
        let ends = Vec::from_iter(tokens.into_iter().map(|token| {
            text.push_str(token.as_ref());
            text.len()
        }));
        Self::of(text, Vec::new(), InputForm::Tokens(ends))
    }

    /// A document, of which every character is a token: white space and line ends too, but not a
    /// byte-order mark. If it is not UTF-8, no grammar accepts it.
    pub fn whole(bytes: impl Into<Vec<u8>>) -> Self {
        let mut bytes = bytes.into();
        let has_mark = bytes.starts_with(BYTE_ORDER_MARK.as_bytes());
        let mark = if has_mark { BYTE_ORDER_MARK.len() } else { 0 };
        bytes.drain(..mark);
        let mut invalid = None;
        let text = String::from_utf8(bytes).unwrap_or_else(|error| {
            let offset = error.utf8_error().valid_up_to();
            invalid = Some(InvalidByte { value: error.as_bytes()[offset], offset });
            String::from_utf8_lossy(error.as_bytes()).into_owned()
        });
        Self::of(text, Vec::new(), InputForm::Whole { name: None, mark, invalid })
    }

    /// A FASTA record.
    pub(crate) fn record(name: String, sequence: String) -> Self {
        Self::of(sequence, Vec::new(), InputForm::Record(name))
    }

    /// As [`Self::new`], for a text that starts with `head` and goes on in `parts`.
    pub(crate) fn in_parts(head: String, parts: Vec<TextPart>) -> Self {
        Self::of(head, parts, InputForm::Text)
    }

    fn of(head: String, parts: Vec<TextPart>, form: InputForm) -> Self {
        let content = Arc::new(Content { head, parts, form });
        Self { number: 1, line: 1, has_guessed_encoding: false, content }
    }

    /// Gives a whole input the name of its file. The input must not have been cloned yet.
    pub(crate) fn named(mut self, file: String) -> Self {
        if let Some(content) = Arc::get_mut(&mut self.content)
            && let InputForm::Whole { name, .. } = &mut content.form
        {
            *name = Some(file);
        }
        self
    }

    /// Sets [`Self::number`] and [`Self::line`].
    pub(crate) fn placed(self, number: u64, line: u64) -> Self {
        Self { number, line, ..self }
    }

    pub(crate) fn with_guessed_encoding(self, has_guessed_encoding: bool) -> Self {
        Self { has_guessed_encoding, ..self }
    }

    pub(crate) fn has_guessed_encoding(&self) -> bool {
        self.has_guessed_encoding
    }

    pub(crate) fn is_whole(&self) -> bool {
        matches!(self.form(), InputForm::Whole { .. })
    }

    /// The bytes of the byte-order mark that was dropped from a whole input, or 0.
    pub(crate) fn mark(&self) -> usize {
        if let InputForm::Whole { mark, .. } = self.form() { *mark } else { 0 }
    }

    /// In a whole input, the first byte that is not UTF-8.
    pub(crate) fn invalid_byte(&self) -> Option<InvalidByte> {
        if let InputForm::Whole { invalid, .. } = self.form() { *invalid } else { None }
    }

    /// What it is cut into under `grammar` if plain text is cut into `unit`. None if it came as tokens.
    pub(crate) fn cut_into(&self, unit: TokenUnit, grammar: &Grammar) -> Option<TokenUnit> {
        match self.form() {
            _ if grammar.is_by_characters => Some(TokenUnit::Exact),
            InputForm::Text => Some(unit),
            InputForm::Record(_) => Some(TokenUnit::Chars),
            InputForm::Tokens(_) => None,
            InputForm::Whole { .. } => Some(TokenUnit::Exact),
        }
    }

    /// Its place among the [`Inputs`](crate::Inputs) that it came from, counting from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The line of the file where it begins, counting from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The first word of its header, if it is a FASTA record; or the name of a whole file.
    pub fn name(&self) -> Option<&str> {
        match self.form() {
            InputForm::Record(name) => Some(name),
            InputForm::Whole { name, .. } => name.as_deref(),
            InputForm::Text | InputForm::Tokens(_) => None,
        }
    }

    /// The line, the record's sequence without white space, or the tokens back to back.
    ///
    /// # Errors
    /// Only within [`Parser::in_order`](crate::Parser::in_order), which leaves a long line in its
    /// file: if that can no longer be read, or has changed.
    pub fn text(&self) -> Result<Cow<'_, str>> {
        let mut text = Cow::from(&self.content.head);
        let mut buffer = Vec::new();
        for part in &self.content.parts {
            text.to_mut().push_str(part.read(&mut buffer)?);
        }
        Ok(text)
    }

    /// The same input with all its text in memory.
    pub(crate) fn into_memory(self) -> Result<Self> {
        if self.content.parts.is_empty() {
            return Ok(self);
        }
        let content = Self::new(self.text()?).content;
        Ok(Self { content, ..self })
    }

    /// The bytes of its text.
    pub(crate) fn bytes(&self) -> usize {
        self.content.head.len() + self.content.parts.iter().map(TextPart::bytes).sum::<usize>()
    }

    pub(super) fn head_and_parts(&self) -> (&str, &[TextPart]) {
        (&self.content.head, &self.content.parts)
    }

    pub(super) fn form(&self) -> &InputForm {
        &self.content.form
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input")
            .field("number", &self.number)
            .field("name", &self.name())
            .finish_non_exhaustive()
    }
}
