//! Text for a person, in which each option that it names is kept as data.
//!
//! The same option is `--algorithm earley` on the command line and `algorithm="earley"` in Python.
//! So the library never spells one out. It leaves a gap in the sentence, and each front end fills it.

use std::fmt::{self, Write};
use std::sync::Arc;

/// An option or a call that a [`Message`] points to. It displays as a Rust program spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Advice {
    /// The parser with this [name](crate::Algorithm::name).
    Algorithm(&'static str),
    /// Searching for spans, which needs no forest.
    Search,
    /// A limit on the length of the spans in a search.
    MaxSpan,
    /// Listing trees one at a time.
    Trees,
    /// Naming another start symbol.
    Start,
    /// Reading a grammar in the notation with this [name](crate::Notation::name).
    Notation(&'static str),
    /// Making each character a token.
    Chars,
    /// Letting a token match a terminal in another letter case.
    IgnoreCase,
    /// Letting DNA's T and RNA's U match each other.
    TIsU,
    /// A memory budget of this many bytes.
    Memory(u64),
    /// Naming the format of an input. If one is meant, this is its [name](crate::Format::name).
    InputFormat(Option<&'static str>),
    /// Counting a stored zero as a one.
    Structural,
    /// Counting an edge list's ids from 1.
    OneBased,
    /// Reading each edge in both directions.
    Undirected,
    /// Taking each edge as stored, whatever the file says of itself.
    Directed,
    /// Reading ids as names.
    Names,
    /// Writing the names into files beside the matrix.
    NamesBeside,
    /// Multiplying by position, whatever the names.
    ByPosition,
    /// Saying which columns hold an edge list's ids.
    Columns,
    /// Ignoring this many lines at the start of a file.
    Skip(u64),
    /// Reading the first line as data.
    NoHeader,
    /// Using the transpose of A.
    TransposeA,
    /// Using the transpose of B.
    TransposeB,
    /// Keeping the rows of an earlier run.
    Resume,
    /// Making one shard of a product.
    Shard,
    /// Writing a reduction to a .bcg.
    Reduce,
    /// The reduction's split with this [name](crate::Split::name).
    Split(&'static str),
    /// Going on although a grammar will have an enormous number of rules.
    Force,
    /// Asking for the paths from some vertices only.
    Sources,
    /// Adding the reverse of each edge.
    Inverse,
    /// Scanning with the lexer that has this [name](crate::Lexer::name).
    Lexer(&'static str),
    /// Naming the terminal after which indentation counts.
    Indent,
    /// Naming the rules that are scanned as tokens.
    Tokens,
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The name of an enum's variant is the name of the value, with a capital.
        let variant = |name: &str| {
            let mut letters = name.chars();
            String::from_iter(letters.next().map(|c| c.to_ascii_uppercase())) + letters.as_str()
        };
        f.write_str(match *self {
            Self::Algorithm(name) => return write!(f, "Algorithm::{}", variant(name)),
            Self::InputFormat(Some(name)) => return write!(f, "Format::{}", variant(name)),
            Self::Split(name) => return write!(f, "Split::{}", variant(name)),
            Self::Memory(bytes) => return write!(f, "memory({} << 20)", bytes.div_ceil(1 << 20)),
            Self::Notation(name) => return write!(f, "Notation::{}", variant(name)),
            Self::Skip(lines) => return write!(f, "ReadOptions::skip({lines})"),
            Self::Lexer(name) => return write!(f, "Lexer::{}", variant(name)),
            Self::Start => "GrammarOptions::start",
            Self::Indent => "GrammarOptions::indent",
            Self::Tokens => "GrammarOptions::tokens",
            Self::Search => "Parser::search",
            Self::MaxSpan => "max_span",
            Self::Trees => "Parse::trees",
            Self::Chars => "Parser::chars",
            Self::IgnoreCase => "Parser::ignore_case",
            Self::TIsU => "Parser::t_is_u",
            Self::InputFormat(None) => "ReadOptions::format",
            Self::Structural => "ReadOptions::structural",
            Self::OneBased => "ReadOptions::one_based",
            Self::Undirected => "ReadOptions::undirected",
            Self::Directed => "ReadOptions::directed",
            Self::Names => "ReadOptions::names",
            Self::NamesBeside => "names_beside",
            Self::ByPosition => "ReadOptions::by_position",
            Self::Columns => "ReadOptions::columns",
            Self::NoHeader => "ReadOptions::no_header",
            Self::TransposeA => "Job::transpose_a",
            Self::TransposeB => "Job::transpose_b",
            Self::Resume => "Job::resume",
            Self::Shard => "Job::shard",
            Self::Reduce => "Reduction::new",
            Self::Force => "force",
            Self::Sources => "Paths::sources",
            Self::Inverse => "Paths::inverse",
        })
    }
}

/// The text of an error or a warning. It displays with its [`Advice`] in Rust's terms, and a program
/// that has options of its own can word the advice in those.
///
/// ```
/// use bitchart::{Advice, Matrix, Multiplier};
///
/// let a = Matrix::from_cells(2, 2, [(0, 1)])?;
/// let message = Multiplier::new().memory(1 << 20).multiply(&a, &a).unwrap_err().message();
/// assert_eq!(Vec::from_iter(message.advice()), [Advice::Memory(16 << 20)]);
///
/// let text = message.worded(|advice| match advice {
///     Advice::Memory(bytes) => format!("RAM={bytes}"),
///     other => other.to_string(),
/// });
/// assert_eq!(text, "1.0 MiB is too little memory for this; RAM=16777216 would do");
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    text: String,
    /// Each piece of advice, with the byte of the text that it goes before.
    gaps: Vec<(usize, Advice)>,
}

impl Message {
    pub(crate) fn new(text: impl fmt::Display) -> Self {
        Self { text: text.to_string(), gaps: Vec::new() }
    }

    /// Appends plain text.
    pub(crate) fn and(mut self, text: impl fmt::Display) -> Self {
        let _ = write!(self.text, "{text}");
        self
    }

    /// Appends `words`, in which each `{}` stands for the next piece of `advice`. The words are
    /// static so that a `{}` in a user's text can never be taken for a gap.
    pub(crate) fn advising(mut self, words: &'static str, advice: &[Advice]) -> Self {
        debug_assert_eq!(words.matches("{}").count(), advice.len(), "{words}");
        let mut advice = advice.iter();
        for part in words.split("{}") {
            self.text.push_str(part);
            if let Some(&advice) = advice.next() {
                self.gaps.push((self.text.len(), advice));
            }
        }
        self
    }

    /// Appends another message, with its advice.
    pub(crate) fn then(mut self, other: &Self) -> Self {
        self.gaps.extend(other.gaps.iter().map(|&(at, advice)| (self.text.len() + at, advice)));
        self.and(&other.text)
    }

    /// The options that the message names, in order.
    pub fn advice(&self) -> impl Iterator<Item = Advice> {
        self.gaps.iter().map(|&(_, advice)| advice)
    }

    /// The text, with each piece of advice as `word` spells it.
    pub fn worded(&self, mut word: impl FnMut(Advice) -> String) -> String {
        let mut worded = String::new();
        let mut copied = 0;
        for &(at, advice) in &self.gaps {
            worded += &self.text[copied..at];
            worded += &word(advice);
            copied = at;
        }
        worded + &self.text[copied..]
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(|advice| advice.to_string()))
    }
}

/// The caller's callback for warnings. By default they are dropped, since the library prints nothing.
#[derive(Clone, Default)]
pub struct Listener(Option<Arc<WarningCallback>>);

type WarningCallback = dyn Fn(&Message) + Send + Sync;

impl Listener {
    pub fn new(callback: impl Fn(&Message) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    pub fn warn(&self, warning: Message) {
        if let Some(callback) = &self.0 {
            callback(&warning);
        }
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Listener")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn braces_in_a_users_text_are_no_gap() {
        let advice = [Advice::Algorithm("cky"), Advice::MaxSpan];
        let message = Message::new("{}: ").then(&Message::new("é{}").advising("{} or {}", &advice));
        assert_eq!(message.and("!").to_string(), "{}: é{}Algorithm::Cky or max_span!");
    }
}
