//! Errors and warnings while a text is read. They are worded only once a notation is settled on,
//! since finding a line's number takes a pass over the text.

use std::ops::Range;

use crate::format::excerpt::{Excerpt, line_of};
use crate::{Error, ErrorKind, Message};

pub const NO_FEATURES: &str = "features are not supported, as they are not context-free";

pub type Result<T> = std::result::Result<T, Fault>;

/// Why a text is not in some notation.
#[derive(Debug)]
pub struct Fault(Box<Details>);

#[derive(Debug)]
struct Details {
    span: Range<usize>,
    cause: String,
    kind: ErrorKind,
    standing: Standing,
}

/// How a fault compares with those that other notations find in the same text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// The text is plainly in another notation, which will have more to say.
    Yields,
    /// The fault that is furthest into the text is reported.
    Competes,
    /// No other notation is tried, because it could only misread the text.
    Decides,
}

impl Fault {
    #[cold]
    pub fn new(span: Range<usize>, cause: impl Into<String>) -> Self {
        let kind = ErrorKind::Malformed;
        let standing = Standing::Competes;
        Self(Box::new(Details { span, cause: cause.into(), kind, standing }))
    }

    pub fn limit(at: usize, cause: String) -> Self {
        let mut fault = Self::new(at..at, cause).that(Standing::Decides);
        fault.0.kind = ErrorKind::Limit;
        fault
    }

    pub fn that(mut self, standing: Standing) -> Self {
        self.0.standing = standing;
        self
    }

    /// The greater is the one to report.
    pub fn rank(&self) -> (Standing, usize) {
        (self.0.standing, self.0.span.end)
    }

    pub fn worded(self, text: &str) -> Error {
        let Details { span, cause, kind, .. } = *self.0;
        if kind == ErrorKind::Limit {
            return Error::limit(cause).at(format_args!("line {}", line_of(text, span.start)));
        }
        let Excerpt { line, column, picture } = Excerpt::new(text, span);
        Error::malformed(format!("{cause}\n{picture}"))
            .at(format_args!("line {line}, column {column}"))
    }
}

/// Something that may not mean what its author meant, at the first place where it stands.
pub struct Doubt {
    pub at: usize,
    pub message: Message,
}

impl Doubt {
    pub fn new(at: usize, words: impl std::fmt::Display) -> Self {
        Self { at, message: Message::new(words) }
    }

    pub fn worded(&self, text: &str) -> Message {
        Message::new(format_args!("line {}: ", line_of(text, self.at))).then(&self.message)
    }
}

/// The doubts that a grammar's weights give rise to.
#[derive(Default)]
pub struct Weighing {
    is_weighted: bool,
    unweighted: Option<usize>,
    reweighted: Option<usize>,
}

impl Weighing {
    /// Takes note of the rule at `at`. `agrees` is false if it came before with another weight.
    #[inline]
    pub fn note(&mut self, at: usize, weight: Option<f64>, agrees: bool) {
        match weight {
            Some(_) => self.is_weighted = true,
            None => _ = self.unweighted.get_or_insert(at),
        }
        if !agrees {
            self.reweighted.get_or_insert(at);
        }
    }

    pub fn is_weighted(&self) -> bool {
        self.is_weighted
    }

    pub fn doubts(&self) -> impl Iterator<Item = Doubt> + use<> {
        let doubts = [
            (self.unweighted.filter(|_| self.is_weighted), "a rule has no weight, so it weighs 1"),
            (self.reweighted, "a rule is repeated with another weight; the greater one holds"),
        ];
        doubts.into_iter().filter_map(|(at, words)| Some(Doubt::new(at?, words)))
    }
}
