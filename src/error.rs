//! The one error type: a kind, a cause, and the file and place where they are known.

use std::fmt;
use std::io;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};

use crate::{Advice, Message};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for programs that act on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused a read or a write.
    Io(io::ErrorKind),
    /// An input is malformed, damaged or ambiguous.
    Malformed,
    /// The arguments do not fit each other, such as two shapes that cannot be multiplied.
    Mismatch,
    /// An input is past a stated limit.
    Limit,
    /// The work does not fit in the memory that it may use.
    Memory,
    /// The caller asked for the work to stop.
    Interrupted,
}

/// A failure, displayed as `file: place: cause`.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    file: Option<PathBuf>,
    place: Option<String>,
    /// The numbers in `place`, if it is in a text.
    line: Option<u64>,
    column: Option<u64>,
    cause: Message,
    /// The wrapper keeps the error usable across a panic, which one that is only read from is.
    source: Option<AssertUnwindSafe<io::Error>>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            kind,
            file: None,
            place: None,
            line: None,
            column: None,
            cause: Message::new(cause),
            source: None,
        }))
    }

    pub(crate) fn malformed(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Malformed, cause)
    }

    pub(crate) fn mismatch(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Mismatch, cause)
    }

    pub(crate) fn limit(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Limit, cause)
    }

    /// Appends words to the cause, in which each `{}` stands for the next piece of `advice`.
    pub(crate) fn advising(mut self, words: &'static str, advice: &[Advice]) -> Self {
        self.0.cause = self.0.cause.advising(words, advice);
        self
    }

    /// Appends a message to the cause.
    pub(crate) fn then(mut self, more: &Message) -> Self {
        self.0.cause = self.0.cause.then(more);
        self
    }

    /// Names the file, unless a layer nearer the fault already has.
    pub(crate) fn in_file(mut self, file: impl AsRef<Path>) -> Self {
        self.0.file.get_or_insert_with(|| file.as_ref().to_owned());
        self
    }

    /// Names the line of a text, unless a layer nearer the fault already has named the place.
    pub(crate) fn at_line(mut self, line: impl TryInto<u64> + fmt::Display) -> Self {
        if self.0.place.is_none() {
            self.0.place = Some(format!("line {line}"));
            self.0.line = line.try_into().ok();
        }
        self
    }

    /// As [`Self::at_line`], with a column.
    pub(crate) fn at_column(mut self, line: usize, column: usize) -> Self {
        if self.0.place.is_none() {
            self.0.place = Some(format!("line {line}, column {column}"));
            self.0.line = Some(line as u64);
            self.0.column = Some(column as u64);
        }
        self
    }

    /// Names any other place, such as `metadata`, unless a layer nearer the fault already has.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.place.get_or_insert_with(|| place.to_string());
        self
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file at fault, if there is one.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line at fault, from 1, if the fault is in a text.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The character at fault in that line, from 1, if it is known.
    pub fn column(&self) -> Option<u64> {
        self.0.column
    }

    /// All that the error displays, with its advice as data.
    pub fn message(&self) -> Message {
        let mut message = Message::new("");
        if let Some(file) = &self.0.file {
            message = message.and(file.display()).and(": ");
        }
        if let Some(place) = &self.0.place {
            message = message.and(place).and(": ");
        }
        message.then(&self.0.cause)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

/// The source of an [`ErrorKind::Io`] is the [`io::Error`], whose words the message has too.
impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.0.source.as_ref()?.0)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        // A reader can pass one of our errors through `io::Read` and have it come out whole.
        error.downcast::<Self>().unwrap_or_else(|source| {
            let mut error = Self::new(ErrorKind::Io(source.kind()), &source);
            error.0.source = Some(AssertUnwindSafe(source));
            error
        })
    }
}

/// [`Error::in_file`] for the error of a result, which may be an `io::Error` too.
pub(crate) trait InFile<T> {
    fn in_file(self, file: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Into<Error>> InFile<T> for Result<T, E> {
    fn in_file(self, file: impl AsRef<Path>) -> Result<T> {
        self.map_err(|error| error.into().in_file(file))
    }
}
