//! The words of grammar text, and errors that point at them.

use std::borrow::Cow;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use unicode_width::UnicodeWidthChar;

use crate::{Error, Result};

/// The characters shown on each side of a fault.
const CONTEXT: usize = 48;

/// The ASCII characters of NLTK's names.
const IN_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'/' | b'^' | b'<' | b'>' | b'-');
        byte += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    text: &'a str,
    pub at: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next byte. The end of the text reads as the end of a line.
    #[inline]
    pub fn peek(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(b'\n')
    }

    pub fn is_done(&self) -> bool {
        self.at == self.text.len()
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.rest().starts_with(word);
        self.at += if found { word.len() } else { 0 };
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Skips blanks, continued line ends and a comment, up to a word or the end of the line.
    #[inline]
    pub fn skip_blanks(&mut self) {
        loop {
            match self.peek() {
                b' ' | b'\t' => self.at += 1,
                b'#' => {
                    let rest = self.rest().as_bytes();
                    self.at += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
                }
                b'\\' if self.eat_continuation() => {}
                b'\n' | b'\r' | b'!'..=b'~' => return,
                _ if self.take_while(is_blank).is_empty() => return,
                _ => {}
            }
        }
    }

    /// Skips to the first word of a later line, and says whether that line is indented.
    pub fn skip_lines(&mut self) -> bool {
        let mut line = self.at;
        self.skip_blanks();
        while self.eat_line_end() {
            line = self.at;
            self.skip_blanks();
        }
        self.at > line
    }

    fn eat_line_end(&mut self) -> bool {
        self.eat("\n") || self.eat("\r\n") || self.eat("\r")
    }

    /// Skips a backslash that ends its line.
    fn eat_continuation(&mut self) -> bool {
        let mut ahead = Self { at: self.at + 1, ..*self };
        ahead.take_while(is_blank);
        let continued = ahead.is_done() || ahead.eat_line_end();
        if continued {
            *self = ahead;
        }
        continued
    }

    /// A name as NLTK writes it, which is empty if there is none here.
    #[inline]
    pub fn name(&mut self) -> &'a str {
        let rest = self.rest();
        if matches!(self.peek(), b'^' | b'<' | b'>' | b'-') {
            return "";
        }
        let ascii = rest.as_bytes().iter().position(|&byte| !IN_NAME[usize::from(byte)]);
        let ascii = ascii.unwrap_or(rest.len());
        self.at += ascii;
        if self.peek().is_ascii() {
            return &rest[..ascii];
        }
        &rest[..ascii + self.take_while(is_in_name).len()]
    }

    /// The text from the opening character here up to `close`, taken as it stands.
    #[inline]
    pub fn enclosed(&mut self, close: u8) -> Result<Cow<'a, str>> {
        let inside = &self.text[self.at + 1..];
        match inside.bytes().position(|byte| byte == close || matches!(byte, b'\n' | b'\r')) {
            Some(length) if inside.as_bytes()[length] == close => {
                self.at += length + 2;
                Ok(inside[..length].into())
            }
            _ => self.enclosed_with(close, Self::continued).map(Cow::from),
        }
    }

    /// As [`Self::enclosed`], with backslash escapes.
    pub fn escaped(&mut self, close: u8) -> Result<Cow<'a, str>> {
        self.enclosed_with(close, Self::escape).map(Cow::from)
    }

    fn enclosed_with(
        &mut self,
        close: u8,
        backslash: fn(&mut Self, &mut String) -> Result<()>,
    ) -> Result<String> {
        let (open, close) = (self.at, char::from(close));
        let mut text = String::new();
        self.at += 1;
        loop {
            text.push_str(self.take_while(|c| c != close && !matches!(c, '\\' | '\n' | '\r')));
            match self.peek() {
                b'\\' => backslash(self, &mut text)?,
                b'\n' | b'\r' => {
                    let cause = format!("expected a closing {close} before the end of the line");
                    return Err(self.error(open..self.at, cause));
                }
                _ => {
                    self.at += 1;
                    return Ok(text);
                }
            }
        }
    }

    /// NLTK joins continued lines with one space, even inside quotes.
    fn continued(&mut self, text: &mut String) -> Result<()> {
        if self.eat_continuation() {
            let trimmed = text.trim_end_matches(is_blank).len();
            text.replace_range(trimmed.., " ");
            self.take_while(is_blank);
        } else {
            self.at += 1;
            text.push('\\');
        }
        Ok(())
    }

    fn escape(&mut self, text: &mut String) -> Result<()> {
        let start = self.at;
        self.at += 1;
        let mark = self.peek();
        self.at += usize::from(mark.is_ascii_graphic());
        let escaped = match mark {
            b'n' => Some('\n'),
            b'r' => Some('\r'),
            b't' => Some('\t'),
            b'\\' | b'\'' | b'"' | b'>' => Some(char::from(mark)),
            b'u' if self.eat("{") => {
                let code = u32::from_str_radix(self.take_while(|c| c.is_ascii_hexdigit()), 16);
                code.ok().and_then(char::from_u32).filter(|_| self.eat("}"))
            }
            _ => None,
        };
        let cause = r#"expected one of the escapes \\ \' \" \> \n \r \t \u{HEX}"#;
        text.push(escaped.ok_or_else(|| self.error(start..self.at, cause))?);
        Ok(())
    }

    /// The number of the line that holds the byte `at`, from 1.
    pub fn line_of(&self, at: usize) -> usize {
        let bytes = self.text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', &bytes[..at]);
        1 + ends.filter(|&end| !bytes[end..].starts_with(b"\r\n")).count()
    }

    /// An error at the next character.
    pub fn error_here(&self, cause: impl AsRef<str>) -> Error {
        self.error(self.at..self.text.ceil_char_boundary(self.at + 1), cause)
    }

    /// An error that shows its line, with `span` marked.
    #[cold]
    pub fn error(&self, span: Range<usize>, cause: impl AsRef<str>) -> Error {
        let (before, after) = self.text.split_at(span.start);
        let before = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        let after = after.split(['\n', '\r']).next().unwrap_or_default();
        let (marked, after) = after.split_at(span.len().min(after.len()));
        let (line, column) = (self.line_of(span.start), before.chars().count());

        let mut shown = String::from(if column > CONTEXT { "..." } else { "" });
        shown.extend(before.chars().skip(column.saturating_sub(CONTEXT)).map(visible));
        let start = shown.len();
        shown.extend(marked.chars().take(CONTEXT).map(visible));
        let end = shown.len();
        let mut rest = marked.chars().skip(CONTEXT).chain(after.chars());
        shown.extend(rest.by_ref().take(CONTEXT).map(visible));
        shown.push_str(if rest.next().is_some() { "..." } else { " " });

        let snippet = Snippet::source(&shown)
            .line_start(line)
            .annotation(AnnotationKind::Primary.span(start..end));
        let report = [Group::with_level(Level::ERROR).element(snippet)];
        let picture = Renderer::plain().term_width(8 * CONTEXT).render(&report);
        Error::malformed(format!("{}\n{picture}", cause.as_ref()))
            .at(format_args!("line {line}, column {}", column + 1))
    }
}

/// White space inside a line, with the byte-order mark that joining files leaves.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() && !matches!(c, '\n' | '\r') || matches!(c, '\x1c'..='\x1f' | '\u{feff}')
}

/// NLTK's characters, and the combining marks that many scripts cannot do without.
fn is_in_name(c: char) -> bool {
    match u8::try_from(c) {
        Ok(byte) if byte.is_ascii() => IN_NAME[usize::from(byte)],
        _ => c.is_alphanumeric() || c.width() == Some(0) && !is_blank(c),
    }
}

/// Keeps a terminal's control codes out of a message.
fn visible(c: char) -> char {
    match c {
        '\t' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}
