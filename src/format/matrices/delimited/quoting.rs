//! Names as fields: quoted as in RFC 4180, and safe to open in a spreadsheet.
//!
//! A spreadsheet runs a field that starts with `=`, `+`, `-` or `@` as a formula, quoted or not. So
//! such a name gets an apostrophe in front, as spreadsheets themselves mark text, and loses it again
//! when it is read. A name that has such apostrophes already gets one more, so none is ever confused
//! with another.

use std::borrow::Cow;

use memchr::{memchr, memrchr};

use super::fields::is_padding;
use crate::Result;
use crate::format::input::Text;
use crate::format::limits::MAX_MATRIX_LINE;

/// Whether a spreadsheet would take `name`, less any apostrophes before it, for a formula.
fn is_formula(name: &[u8]) -> bool {
    let bare = &name[name.iter().take_while(|&&byte| byte == b'\'').count()..];
    let is_number = |digits: &[u8]| {
        !digits.is_empty() && digits.iter().all(|it| it.is_ascii_digit() || *it == b'.')
    };
    match bare {
        [b'-', digits @ ..] => !is_number(digits),
        [b'=' | b'+' | b'@' | b'\t' | b'\r', ..] => true,
        _ => false,
    }
}

/// Appends a name as a field that reads back as the same name, whichever the delimiter.
pub fn write(name: &[u8], text: &mut Vec<u8>) {
    // An edge from `source` to `target` must not look like a copy of the header.
    let is_reserved = name.is_empty() || name == b"source";
    if !is_reserved && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(byte))
    {
        return text.extend_from_slice(name);
    }
    let spelled = String::from_utf8_lossy(name);
    let needs_quotes = is_reserved
        || spelled.contains([',', ';', '|', '"', '\t', '\n', '\r', '#', '{'])
        || spelled.starts_with(|c| is_padding(c) || c == '%')
        || spelled.ends_with(is_padding)
        // Numbers between spaces could make a reader take the space for the delimiter.
        || spelled.contains(char::is_whitespace) && spelled.contains(|c: char| c.is_ascii_digit());
    text.extend(needs_quotes.then_some(b'"'));
    text.extend(is_formula(name).then_some(b'\''));
    for &byte in name {
        text.extend((byte == b'"').then_some(byte));
        text.push(byte);
    }
    text.extend(needs_quotes.then_some(b'"'));
}

/// The name in a field that still has its quotes.
pub fn read(field: &str) -> Cow<'_, str> {
    let inside = field.strip_prefix('"').and_then(|field| field.strip_suffix('"'));
    let name = inside.unwrap_or(field);
    let name = name.strip_prefix('\'').filter(|rest| is_formula(rest.as_bytes())).unwrap_or(name);
    match inside {
        Some(_) if name.contains(['"', '\r']) => {
            name.replace("\"\"", "\"").replace('\r', "\n").into()
        }
        _ => name.into(),
    }
}

/// Whether `line` has `byte` anywhere but between quotes.
pub fn has_outside_quotes(line: &str, byte: u8) -> bool {
    line.split('"').step_by(2).any(|part| part.as_bytes().contains(&byte))
}

/// Makes each record of `lines` one line, reading on from `text` if the last has an open quote.
///
/// A line end between quotes becomes `\r`, which decoded text never has otherwise. All later steps
/// can then go by lines, and [`read`] turns it back.
pub fn join_records(lines: &mut String, text: &mut Text) -> Result<()> {
    let mut at = 0;
    let mut more = String::new();
    while let Some(open) = memchr(b'"', &lines.as_bytes()[at..]).map(|offset| at + offset) {
        let mut close = open + 1;
        // Most quotes close on their own line, and need no closer look.
        if let Some(end) = memchr::memchr2(b'"', b'\n', &lines.as_bytes()[close..])
            && lines.as_bytes()[close + end] == b'"'
            && lines.as_bytes().get(close + end + 1) != Some(&b'"')
        {
            at = close + end + 1;
            continue;
        }
        at = open + 1;
        if !opens_field(lines, open) {
            continue;
        }
        let is_closed = loop {
            match memchr(b'"', &lines.as_bytes()[close..]).map(|offset| close + offset) {
                Some(quote) if lines.as_bytes().get(quote + 1) == Some(&b'"') => close = quote + 2,
                Some(quote) => {
                    close = quote;
                    break lines
                        .as_bytes()
                        .get(quote + 1)
                        .is_some_and(|it| b",;|\t \n".contains(it));
                }
                None if lines.len() - open <= MAX_MATRIX_LINE
                    && text.read_line(&mut more, MAX_MATRIX_LINE)? =>
                {
                    close = lines.len();
                    lines.extend([&more, "\n"]);
                }
                None => break false,
            }
        };
        // A quote that is not closed well is left as it is, for its line to be refused.
        if is_closed {
            let joined = lines[open..close].replace('\n', "\r");
            lines.replace_range(open..close, &joined);
            at = close + 1;
        }
    }
    Ok(())
}

/// Whether the quote at `at` starts a field. The delimiter is not known yet, so any will do.
fn opens_field(lines: &str, at: usize) -> bool {
    let near = at.saturating_sub(4096);
    let start = memrchr(b'\n', &lines.as_bytes()[near..at])
        .map_or(lines.ceil_char_boundary(near), |end| near + end + 1);
    let before = &lines[start..at];
    let delimiters = [',', ';', '|', '\t'];
    let is_blank_divided =
        before.ends_with(' ') && !delimiters.iter().any(|&it| has_outside_quotes(before, it as u8));
    let before = before.trim_matches(' ');
    !before.starts_with(['#', '%'])
        && (before.is_empty() || before.ends_with(delimiters) || is_blank_divided)
}
