//! One input for the parser, before it is cut into tokens.

use std::borrow::Cow;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::{fmt, io};

use super::Unit;
use crate::grammar::Grammar;
use crate::{Error, Result};

/// One thing to parse: a line of text, a whole file, a FASTA record, or a list of tokens. Cloning shares it.
#[derive(Clone)]
pub struct Input {
    number: u64,
    line: u64,
    /// Whether its file is not UTF-8, and was taken for Windows-1252.
    is_guessed: bool,
    content: Arc<Content>,
}

struct Content {
    /// All the text, unless it is long and goes on in `parts`.
    head: String,
    parts: Vec<Part>,
    form: Form,
}

pub(super) enum Form {
    /// Words or characters, as the parser is set to cut it.
    Text,
    /// A FASTA record with this name. Its tokens are always characters.
    Record(String),
    /// Tokens that stand back to back in the text, and end at these bytes.
    Tokens(Vec<usize>),
    /// Text of which every character is a token.
    Whole {
        name: Option<String>,
        /// The bytes of the byte-order mark that was dropped.
        mark: usize,
        /// The first byte that is not UTF-8, and its place. The text has U+FFFD for each such fault.
        fault: Option<(u8, usize)>,
    },
}

impl Input {
    /// Text for the parser to cut into words, or into [characters](crate::Parser::chars).
    pub fn new(text: impl Into<String>) -> Self {
        Self::of(text.into(), Form::Text)
    }

    /// Tokens that are cut already. They may hold white space.
    pub fn from_tokens(tokens: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let mut text = String::new();
        let ends = Vec::from_iter(tokens.into_iter().map(|token| {
            text.push_str(token.as_ref());
            text.len()
        }));
        Self::of(text, Form::Tokens(ends))
    }

    /// A document, of which every character is a token: white space and line ends too, but not a
    /// byte-order mark. If it is not UTF-8, no grammar accepts it.
    pub fn whole(bytes: impl Into<Vec<u8>>) -> Self {
        let mut bytes = bytes.into();
        let mark = if bytes.starts_with("\u{feff}".as_bytes()) { '\u{feff}'.len_utf8() } else { 0 };
        bytes.drain(..mark);
        let (text, fault) = match String::from_utf8(bytes) {
            Ok(text) => (text, None),
            Err(error) => {
                let bytes = error.as_bytes();
                let at = error.utf8_error().valid_up_to();
                (String::from_utf8_lossy(bytes).into_owned(), Some((bytes[at], at)))
            }
        };
        Self::of(text, Form::Whole { name: None, mark, fault })
    }

    /// The same whole input, which has not been cloned yet, with the name of its file.
    pub(crate) fn named(mut self, file: String) -> Self {
        if let Some(Content { form: Form::Whole { name, .. }, .. }) =
            Arc::get_mut(&mut self.content)
        {
            *name = Some(file);
        }
        self
    }

    pub(crate) fn guessed(self, is_guessed: bool) -> Self {
        Self { is_guessed, ..self }
    }

    pub(crate) fn is_guessed(&self) -> bool {
        self.is_guessed
    }

    pub(crate) fn is_whole(&self) -> bool {
        matches!(self.form(), Form::Whole { .. })
    }

    /// In a whole input, the first byte that is not UTF-8, and its place in the text.
    pub(crate) fn fault(&self) -> Option<(u8, usize)> {
        if let Form::Whole { fault, .. } = self.form() { *fault } else { None }
    }

    /// What it is cut into under `grammar` if plain text is cut into `unit`. None if it came as tokens.
    pub(crate) fn cut_into(&self, unit: Unit, grammar: &Grammar) -> Option<Unit> {
        match self.form() {
            _ if grammar.is_by_characters => Some(Unit::Exact),
            Form::Text => Some(unit),
            Form::Record(_) => Some(Unit::Chars),
            Form::Tokens(_) => None,
            Form::Whole { .. } => Some(Unit::Exact),
        }
    }

    pub(crate) fn record(name: String, sequence: String) -> Self {
        Self::of(sequence, Form::Record(name))
    }

    pub(crate) fn in_parts(head: String, parts: Vec<Part>) -> Self {
        Self {
            number: 1,
            line: 1,
            is_guessed: false,
            content: Arc::new(Content { head, parts, form: Form::Text }),
        }
    }

    fn of(head: String, form: Form) -> Self {
        Self {
            number: 1,
            line: 1,
            is_guessed: false,
            content: Arc::new(Content { head, parts: Vec::new(), form }),
        }
    }

    pub(crate) fn placed(self, number: u64, line: u64) -> Self {
        Self { number, line, ..self }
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
            Form::Record(name) => Some(name),
            Form::Whole { name, .. } => name.as_deref(),
            Form::Text | Form::Tokens(_) => None,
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
    pub(crate) fn held(self) -> Result<Self> {
        if self.content.parts.is_empty() {
            return Ok(self);
        }
        Ok(Self::new(self.text()?).guessed(self.is_guessed).placed(self.number, self.line))
    }

    /// The bytes of its text.
    pub(crate) fn bytes(&self) -> usize {
        self.content.head.len() + self.content.parts.iter().map(Part::len).sum::<usize>()
    }

    pub(super) fn head_and_parts(&self) -> (&str, &[Part]) {
        (&self.content.head, &self.content.parts)
    }

    pub(super) fn form(&self) -> &Form {
        &self.content.form
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Input"))
            .field("number", &self.number)
            .field("name", &self.name())
            .finish_non_exhaustive()
    }
}

/// A later part of a long text.
pub enum Part {
    Held(String),
    /// One that was left in its file, and is read from there each time that it is needed.
    Stored {
        file: Arc<File>,
        offset: u64,
        len: usize,
        checksum: u32,
    },
}

impl Part {
    /// The part `text`, which stands at `offset` in `file`.
    pub fn stored(text: &str, file: &Arc<File>, offset: u64) -> Self {
        let len = text.len();
        let checksum = crc32fast::hash(text.as_bytes());
        Self::Stored { file: Arc::clone(file), offset, len, checksum }
    }

    fn len(&self) -> usize {
        match self {
            Self::Held(text) => text.len(),
            Self::Stored { len, .. } => *len,
        }
    }

    /// The text, which may be read into `buffer`.
    pub(super) fn read<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Result<&'a str> {
        let (file, offset, checksum) = match self {
            Self::Held(text) => return Ok(text),
            Self::Stored { file, offset, checksum, .. } => (file, *offset, *checksum),
        };
        buffer.resize(self.len(), 0);
        let is_intact = match file.read_exact_at(buffer, offset) {
            Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => return Err(error.into()),
            read => read.is_ok() && crc32fast::hash(buffer) == checksum,
        };
        let text = str::from_utf8(buffer).ok().filter(|_| is_intact);
        text.ok_or_else(|| Error::malformed("the file changed while this input was in use"))
    }
}
