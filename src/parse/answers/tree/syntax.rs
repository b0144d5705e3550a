//! The ways to write a tree on one line, and the quoting of its names.

use std::fmt::{self, Write};

/// A way to write a tree on one line. Every node is written with a separator in front of it.
#[derive(Clone, Copy)]
pub enum TreeSyntax {
    /// `(S (NP ada) sings)`, with awkward names quoted.
    Brackets,
    /// `["S",["NP","ada"],"sings"]`.
    Json,
    /// Brackets, with awkward characters replaced as treebanks do.
    Treebank,
}

impl TreeSyntax {
    pub const COUNT: usize = 3;

    /// Appends the start of a constituent.
    pub fn open(self, name: &str, text: &mut String) {
        text.push_str(if matches!(self, Self::Json) { ",[" } else { " (" });
        self.name(name, text);
    }

    /// Appends the end of a constituent.
    pub fn close(self, text: &mut String) {
        text.push(if matches!(self, Self::Json) { ']' } else { ')' });
    }

    /// Appends what stands for an optional child that is missing.
    pub fn placeholder(self, text: &mut String) {
        text.push_str(match self {
            Self::Brackets => " ()",
            Self::Json => ",null",
            Self::Treebank => " -NONE-",
        });
    }

    #[inline(always)]
    pub fn token(self, name: &str, text: &mut String) {
        text.push(if matches!(self, Self::Json) { ',' } else { ' ' });
        self.name(name, text);
    }

    #[inline(always)]
    fn name(self, name: &str, text: &mut String) {
        match self {
            Self::Brackets | Self::Treebank if is_plain(name) => text.push_str(name),
            Self::Treebank => push_unquoted(name, text),
            _ => _ = write_quoted(name, text),
        }
    }
}

/// Gathers the text of a tree into large blocks, since each write to a formatter costs as much as a
/// node does. It leaves off the separator before the root.
pub struct BlockWriter<'a, 'b> {
    pub text: String,
    out: &'a mut fmt::Formatter<'b>,
    is_first: bool,
}

impl<'a, 'b> BlockWriter<'a, 'b> {
    const BYTES: usize = 64 << 10;

    pub fn new(out: &'a mut fmt::Formatter<'b>) -> Self {
        Self { text: String::new(), out, is_first: true }
    }

    #[inline(always)]
    pub fn flush_if_full(&mut self) -> fmt::Result {
        if self.text.len() < Self::BYTES { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> fmt::Result {
        let skipped = usize::from(self.is_first);
        self.is_first = false;
        self.out.write_str(&self.text[skipped..])?;
        self.text.clear();
        Ok(())
    }
}

/// Appends `name` in a form that a reader which only splits at brackets and white space keeps whole.
fn push_unquoted(name: &str, text: &mut String) {
    for c in name.chars() {
        match c {
            '(' => text.push_str("-LRB-"),
            ')' => text.push_str("-RRB-"),
            _ if c.is_whitespace() || c.is_control() => _ = write!(text, "-U+{:04X}-", c as u32),
            _ => text.push(c),
        }
    }
    match name.chars().last() {
        None => text.push_str("-NONE-"),
        // NLTK would take a backslash to escape the bracket that follows.
        Some('\\') => text.push(' '),
        Some(_) => {}
    }
}

/// Whether `text` can stand between brackets without quotes.
#[inline(always)]
fn is_plain(text: &str) -> bool {
    let is_special =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '(' | ')' | '"' | '\\');
    let is_plain_byte = |byte| matches!(byte, b'!' | b'#'..=b'\'' | b'*'..=b'[' | b']'..=b'~');
    match text.bytes().position(|byte| !is_plain_byte(byte)) {
        Some(first) => !text[first..].contains(is_special),
        None => !text.is_empty(),
    }
}

/// A name or a token as it stands, or [`quoted`] if it could be mistaken for anything around it.
pub fn word(text: &str) -> impl fmt::Display {
    fmt::from_fn(
        move |f| if is_plain(text) { f.write_str(text) } else { write!(f, "{}", quoted(text)) },
    )
}

/// Text as a JSON string, with no control character left to act on a terminal.
pub fn quoted(text: &str) -> impl fmt::Display {
    fmt::from_fn(move |f| write_quoted(text, f))
}

#[inline]
fn write_quoted(mut text: &str, out: &mut impl Write) -> fmt::Result {
    // The characters beyond ASCII that need an escape begin with one of the last two bytes.
    let may_need_escape = |byte: u8| matches!(byte, ..b' ' | b'"' | b'\\' | 0x7f | 0xc2 | 0xe2);
    out.write_char('"')?;
    while let Some(plain) = text.bytes().position(may_need_escape) {
        out.write_str(&text[..plain])?;
        let mut rest = text[plain..].chars();
        match rest.next().unwrap_or_default() {
            '"' => out.write_str("\\\"")?,
            '\\' => out.write_str("\\\\")?,
            c if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') => {
                write!(out, "\\u{:04x}", c as u32)?
            }
            c => out.write_char(c)?,
        }
        text = rest.as_str();
    }
    out.write_str(text)?;
    out.write_char('"')
}
