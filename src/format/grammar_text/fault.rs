//! Why a text is not in some notation. A fault becomes an [`Error`] only once every notation has
//! failed, since finding a line's number takes a pass over the text.

use std::ops::Range;

use crate::format::excerpt::{Excerpt, line_of};
use crate::format::limits::MAX_RULE_LENGTH;
use crate::{Error, ErrorKind};

pub const NO_FEATURES: &str = "features are not supported, as they are not context-free";

pub type Result<T> = std::result::Result<T, Fault>;

/// The details are boxed to keep the readers' results small.
#[derive(Debug)]
pub struct Fault(Box<Details>);

#[derive(Debug)]
struct Details {
    span: Range<usize>,
    cause: String,
    kind: ErrorKind,
    severity: Severity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Severity {
    WrongNotation,
    Ordinary,
    Fatal,
}

impl Fault {
    #[cold]
    pub fn new(span: Range<usize>, cause: impl Into<String>) -> Self {
        Self(Box::new(Details {
            span,
            cause: cause.into(),
            kind: ErrorKind::Malformed,
            severity: Severity::Ordinary,
        }))
    }

    pub fn limit(at: usize, cause: String) -> Self {
        let mut fault = Self::new(at..at, cause).fatal();
        fault.0.kind = ErrorKind::Limit;
        fault
    }

    pub fn rule_too_long(at: usize) -> Self {
        Self::limit(at, format!("a rule has more than {MAX_RULE_LENGTH} symbols"))
    }

    /// The fault of a text that has no rules at all.
    pub fn no_rules(text: &str) -> Self {
        Self::new(text.len()..text.len(), "there are no rules").wrong_notation()
    }

    /// Whether the reader got to the end of `text` without finding it to be in its notation.
    pub fn means_no_rules(&self, text: &str) -> bool {
        self.0.severity == Severity::WrongNotation && self.0.span.start == text.len()
    }

    /// Says that the text is plainly in another notation, whose reader will have more to say.
    pub fn wrong_notation(mut self) -> Self {
        self.0.severity = Severity::WrongNotation;
        self
    }

    /// Says that no other notation is to be tried, because it could only misread the text.
    pub fn fatal(mut self) -> Self {
        self.0.severity = Severity::Fatal;
        self
    }

    /// The byte where it begins.
    pub fn start(&self) -> usize {
        self.0.span.start
    }

    /// The same fault in a text that lacks the first `bytes`.
    pub fn earlier_by(mut self, bytes: usize) -> Self {
        self.0.span = self.0.span.start - bytes..self.0.span.end - bytes;
        self
    }

    pub fn is_fatal(&self) -> bool {
        self.0.severity == Severity::Fatal
    }

    /// Whether to report this fault rather than `other`: it is more severe, or as severe and further
    /// into the text.
    pub fn outranks(&self, other: &Self) -> bool {
        (self.0.severity, self.0.span.end) > (other.0.severity, other.0.span.end)
    }

    pub fn into_error(self, text: &str) -> Error {
        let Details { span, cause, kind, .. } = *self.0;
        if kind == ErrorKind::Limit {
            return Error::limit(cause).at_line(line_of(text, span.start));
        }
        let Excerpt { line, column, picture } = Excerpt::new(text, span);
        Error::malformed(format!("{cause}\n{picture}")).at_column(line, column)
    }
}
