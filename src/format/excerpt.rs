//! A line of someone's text with a place in it marked, for a message.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// The characters shown on each side of the place.
const CONTEXT: usize = 48;

pub struct Excerpt {
    /// It counts from 1.
    pub line: usize,
    /// It counts characters, from 1.
    pub column: usize,
    /// Three lines, without a final newline.
    pub picture: String,
}

impl Excerpt {
    /// The line where the bytes `span` begin, with as much of them marked as lies in it.
    pub fn new(text: &str, span: Range<usize>) -> Self {
        Self::from_line(1, text, span)
    }

    /// As [`Self::new`], in a text whose first line has this number.
    pub fn from_line(first: usize, text: &str, span: Range<usize>) -> Self {
        let (before, after) = text.split_at(span.start);
        let before = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        let after = after.split(['\n', '\r']).next().unwrap_or_default();
        let (marked, after) = after.split_at(after.ceil_char_boundary(span.len()));
        let line = first - 1 + line_of(text, span.start);
        let column = before.chars().count();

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
        // The line is already cut to length, so the width is one at which the renderer cuts no more.
        let picture = Renderer::plain().term_width(8 * CONTEXT).render(&report);
        Self { line, column: column + 1, picture }
    }
}

/// The number of the line that holds the byte `at`, from 1.
pub fn line_of(text: &str, at: usize) -> usize {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', &bytes[..at]);
    1 + ends.filter(|&end| !bytes[end..].starts_with(b"\r\n")).count()
}

/// Keeps a terminal's control codes out of a message.
fn visible(c: char) -> char {
    match c {
        '\t' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}
