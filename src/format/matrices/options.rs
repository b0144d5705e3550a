//! How to read a matrix file, and how one was understood.

use std::fmt;
use std::path::Path;

use super::Format;
use crate::message::Listener;
use crate::{Advice, Error, Message};

/// How to read a matrix file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ReadOptions {
    /// The format of a file that does not name its own.
    pub from: Option<Format>,
    /// In a format that lists entries, a stored zero is a one too.
    pub structural: bool,
    /// An edge list's ids start at 1.
    pub one_based: bool,
    /// Each edge gives both directions.
    pub undirected: bool,
    /// Each edge is taken as stored, whatever the file says of itself.
    pub directed: bool,
    /// Ids are names even where they are numbers, and a table's labels are shown.
    pub names: bool,
    /// A product matches its inner index by position, whatever the names.
    pub by_position: bool,
    /// An edge list's two columns of ids, each by its name in the header or its number from 1.
    pub columns: Option<[String; 2]>,
    /// The lines to ignore at the start of a text that does not name its format.
    pub skip: usize,
    /// An edge list's first line is an edge, however much it looks like a header.
    pub no_header: bool,
}

impl ReadOptions {
    /// The options for a file that we wrote ourselves, as an earlier job of a list does.
    pub fn for_own_output(&self) -> Self {
        Self { names: self.names, by_position: self.by_position, ..Self::default() }
    }

    /// Whether an edge gives both directions. The options override what the file says.
    pub(super) fn mirrors(&self, file_says_undirected: bool) -> bool {
        self.undirected || (file_says_undirected && !self.directed)
    }
}

/// The error for an id of 0 under [`ReadOptions::one_based`].
pub fn id_is_zero() -> Error {
    Error::malformed("an id is 0, ")
        .advising("but `{}` says that they start at 1", &[Advice::OneBased])
}

/// What a reader found out about a file, and what it had to guess.
#[derive(Debug)]
pub struct ReadReport {
    pub format: Format,
    /// What was decided about a text that could be read in several ways, a sentence each.
    pub reasons: Vec<String>,
    /// The decisions that were guesses, each with the option that changes it.
    pub warnings: Vec<Message>,
    /// Whether ids such as `007` were read as numbers, which as names they would not equal.
    pub has_padded_ids: bool,
    /// Whether the file must be read again, by name from its first line.
    pub(super) wants_names: bool,
    /// Whether the file can be read a second time, which a pipe cannot.
    pub(super) can_read_again: bool,
}

impl ReadReport {
    pub(super) fn new(can_read_again: bool) -> Self {
        Self {
            format: Format::Edges,
            reasons: Vec::new(),
            warnings: Vec::new(),
            has_padded_ids: false,
            wants_names: false,
            can_read_again,
        }
    }

    pub(super) fn note(&mut self, reason: impl fmt::Display) {
        self.reasons.push(reason.to_string());
    }

    /// Warns that `what` was assumed. Each `{}` in `words` stands for the next piece of `advice`.
    pub(super) fn guess(
        &mut self,
        what: impl fmt::Display,
        words: &'static str,
        advice: &[Advice],
    ) {
        self.warnings.push(Message::new(what).advising(words, advice));
    }

    /// Gives `listener` each warning, under the name of the file.
    pub(super) fn tell(&self, listener: &Listener, file: &Path) {
        for warning in &self.warnings {
            listener.warn(Message::new(format_args!("{}: ", file.display())).then(warning));
        }
    }
}
