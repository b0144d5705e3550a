//! Names as fields: quoted as in RFC 4180, and safe to open in a spreadsheet.
//!
//! A spreadsheet runs a field that starts with `=`, `+`, `-` or `@` as a formula, quoted or not. So
//! such a name gets an apostrophe in front, as spreadsheets themselves mark text, and loses it again
//! when it is read. A name that has such apostrophes already gets one more, so none is ever confused
//! with another.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memrchr};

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
    if needs_quotes {
        text.push(b'"');
    }
    if is_formula(name) {
        text.push(b'\'');
    }
    for &byte in name {
        if byte == b'"' {
            text.push(b'"');
        }
        text.push(byte);
    }
    if needs_quotes {
        text.push(b'"');
    }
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
    while let Some(open) = memchr(b'"', &lines.as_bytes()[at..]).map(|offset| at + offset) {
        at = open + 1;
        // Most quotes close on their own line, and need no closer look.
        let rest = &lines.as_bytes()[at..];
        if let Some(end) = memchr2(b'"', b'\n', rest)
            && rest[end] == b'"'
            && rest.get(end + 1) != Some(&b'"')
        {
            at += end + 1;
            continue;
        }
        // A quote that is not closed well is left as it is, for its line to be refused.
        if opens_field(lines, open)
            && let Some(close) = closing_quote(lines, open, text)?
        {
            let joined = lines[open..close].replace('\n', "\r");
            lines.replace_range(open..close, &joined);
            at = close + 1;
        }
    }
    Ok(())
}

/// The place of the quote that closes the one at `open`, if a field ends there. Lines of `text` are added
/// to `lines` for as long as there is no such quote.
fn closing_quote(lines: &mut String, open: usize, text: &mut Text) -> Result<Option<usize>> {
    let mut at = open + 1;
    let mut more = String::new();
    loop {
        if let Some(offset) = memchr(b'"', &lines.as_bytes()[at..]) {
            let quote = at + offset;
            match lines.as_bytes().get(quote + 1) {
                Some(b'"') => at = quote + 2,
                Some(b',' | b';' | b'|' | b'\t' | b' ' | b'\n') => return Ok(Some(quote)),
                _ => return Ok(None),
            }
        } else if lines.len() - open <= MAX_MATRIX_LINE
            && text.read_line(&mut more, MAX_MATRIX_LINE)?
        {
            at = lines.len();
            lines.extend([&more, "\n"]);
        } else {
            return Ok(None);
        }
    }
}

/// Whether the quote at `at` starts a field. The delimiter is not known yet, so any will do.
fn opens_field(lines: &str, at: usize) -> bool {
    // Looking back only so far keeps a long line of many quotes from taking quadratic time.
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
