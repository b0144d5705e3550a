//! What a terminal matches: a string, or a regular expression that may be put together from others.
//!
//! Lark joins the parts of a terminal as text, and later orders the terminals by the length of that text.
//! So we join them in the same way, brackets and all, and keep count of the length.

use std::cmp::Reverse;
use std::ops::Range;

use crate::bits::sort::{sort_by, sort_by_key};
use crate::format::grammar_text::fault::{Fault, Result};
use crate::text::scanner::{SyntaxError, Translation, translate};

/// The characters that Python's `re.escape` puts a backslash before.
const ESCAPED: &str = "()[]{}?*+-|^$\\.&~# \t\n\r\x0b\x0c";

#[derive(Clone, Default)]
pub struct TerminalPattern {
    pub identity: Identity,
    /// The byte and the cause of the first fault in a part that was read by itself. It counts only if the
    /// whole is malformed too, since one part may refer to a group in another.
    pub suspect: Option<(usize, String)>,
}

/// Two terminals that agree in all this are one.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Identity {
    pub is_regex: bool,
    pub value: String,
    /// Letters such as `i`, sorted.
    pub flags: Vec<char>,
    /// The characters of the value as Lark has it.
    pub length: usize,
}

impl TerminalPattern {
    pub fn regex(value: String, length: usize) -> Self {
        Self {
            identity: Identity { is_regex: true, value, flags: Vec::new(), length },
            suspect: None,
        }
    }

    /// The literal whose text between its quotes or slashes is `inside`, which starts at the byte `at`.
    pub fn literal(inside: &str, at: usize, is_regex: bool, flags: &str) -> Result<Self> {
        let (mut value, places) = unescaped(inside, at)?;
        if value.is_empty() {
            return Err(Fault::new(at - 1..at + 1, "a terminal cannot be empty"));
        } else if !is_regex {
            value = value.replace(r"\\", r"\");
        }
        let mut flags = Vec::from_iter(flags.chars());
        sort_by(&mut flags, Ord::cmp);
        flags.dedup();
        let length = value.chars().count();
        let mut pattern =
            Self { identity: Identity { is_regex, value, flags, length }, suspect: None };
        if is_regex && let Err(error) = pattern.translated() {
            let within = error.at.checked_sub("(?i:".len() * pattern.identity.flags.len());
            let place = within.and_then(|within| places.get(within));
            pattern.suspect = Some((place.copied().unwrap_or(at + inside.len()), error.cause));
        }
        Ok(pattern)
    }

    /// The characters from one string to another, given what is between their quotes.
    pub fn range(first: &str, last: &str, span: Range<usize>) -> Result<Self> {
        let character = |inside: &str| {
            let (text, _) = unescaped(inside, span.start + 1).ok()?;
            text.replace(r"\\", r"\").parse::<char>().ok()
        };
        let ends = character(first).zip(character(last)).filter(|(first, last)| first <= last);
        let Some(ends) = ends else {
            return Err(Fault::new(span, "a range goes from one character to a later one"));
        };
        let [low, high] = <[char; 2]>::from(ends).map(|c| match c {
            '\\' | ']' | '^' => format!("\\{c}"),
            _ => c.to_string(),
        });
        let length = "[-]".len() + first.chars().count() + last.chars().count();
        Ok(Self::regex(format!("[{low}-{high}]"), length))
    }

    /// As a regular expression with its flags inside, and the length of that as Lark has it.
    pub fn as_regex(&self) -> (String, usize) {
        let Identity { is_regex, value, flags, length } = &self.identity;
        let mut text = String::from_iter(flags.iter().map(|flag| format!("(?{flag}:")));
        let mut length = length + "(?i:)".len() * flags.len();
        for c in value.chars() {
            if !is_regex && ESCAPED.contains(c) {
                text.push('\\');
                length += 1;
            }
            text.push(c);
        }
        (text + &")".repeat(flags.len()), length)
    }

    fn translated(&self) -> std::result::Result<Translation, SyntaxError> {
        translate(&self.as_regex().0, false)
    }

    /// The least and the most characters of a match. A fault that no part has is reported at `at`.
    pub fn widths(&self, at: usize) -> Result<(u64, u64)> {
        if !self.identity.is_regex {
            return Ok((self.identity.length as u64, self.identity.length as u64));
        }
        let translation = self.translated().map_err(|error| {
            let (at, cause) = self.suspect.clone().unwrap_or((at, error.cause));
            Fault::new(at..at + 1, format!("in this pattern, {cause}"))
        })?;
        Ok((translation.min_width, translation.max_width))
    }

    /// One part after another.
    pub fn sequence(mut parts: Vec<Self>) -> Self {
        match parts.len() {
            0 | 1 => parts.pop().unwrap_or_default(),
            _ => Self::joined(&parts, ["", "", ""]),
        }
    }

    /// The first of `parts` that matches, with those that can be longest tried first.
    pub fn choice(mut parts: Vec<Self>, at: usize) -> Result<Self> {
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let mut sorted = Vec::new();
        for part in parts {
            let (min, max) = part.widths(at)?;
            sorted.push((Reverse((max, min, part.identity.length)), part));
        }
        sort_by_key(&mut sorted, |&(key, _)| key);
        Ok(Self::joined(&Vec::from_iter(sorted.into_iter().map(|it| it.1)), ["(?:", "|", ")"]))
    }

    /// This, followed by a sign such as `+` or `{2,3}`.
    pub fn repeated(self, sign: &str) -> Self {
        let mut whole = Self::joined(std::slice::from_ref(&self), ["(?:", "", &format!("){sign}")]);
        whole.identity.flags = self.identity.flags;
        whole
    }

    fn joined(parts: &[Self], [before, between, after]: [&str; 3]) -> Self {
        let (texts, lengths): (Vec<_>, Vec<_>) = parts.iter().map(Self::as_regex).unzip();
        let signs = before.len() + between.len() * (parts.len() - 1) + after.len();
        let value = format!("{before}{}{after}", texts.join(between));
        let suspect = parts.iter().find_map(|part| part.suspect.clone());
        Self { suspect, ..Self::regex(value, signs + lengths.iter().sum::<usize>()) }
    }
}

/// `inside` after the escapes that Lark itself reads, and for each byte of that its place in the grammar.
/// All other escapes are left for the regular expression.
fn unescaped(inside: &str, at: usize) -> Result<(String, Vec<usize>)> {
    let mut text = String::new();
    let mut places = Vec::new();
    let mut rest = inside;
    while let Some(c) = rest.chars().next() {
        let place = at + inside.len() - rest.len();
        let mut length = 2;
        match rest.as_bytes() {
            // Lark loses a backslash here, so that `/\\"/` matches just a quote. Grammars count on that.
            [b'\\', b'\\', b'"', ..] => text.push('\\'),
            [b'\\', b'\\', ..] => text.push_str(r"\\"),
            [b'\\', b'"', ..] => text.push('"'),
            [b'\\', b'n', ..] => text.push('\n'),
            [b'\\', b'r', ..] => text.push('\r'),
            [b'\\', b't', ..] => text.push('\t'),
            [b'\\', b'f', ..] => text.push('\x0c'),
            [b'\\', letter @ (b'x' | b'u' | b'U'), ..] => {
                let count = if *letter == b'x' {
                    2
                } else if *letter == b'u' {
                    4
                } else {
                    8
                };
                length += count;
                let digits = rest.get(2..length).filter(|it| !it.starts_with('+'));
                let code = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
                let Some(code) = code.filter(|&code| code <= char::MAX.into()) else {
                    let cause = format!("expected a character's code in {count} hex digits");
                    return Err(Fault::new(place..place + 2, cause));
                };
                match char::from_u32(code) {
                    Some(c) => text.push(c),
                    // A surrogate may still be the end of a range.
                    None => text.push_str(&rest[..length]),
                }
            }
            _ => {
                text.push(c);
                length = c.len_utf8();
            }
        }
        places.resize(text.len(), place);
        rest = &rest[length..];
    }
    Ok((text, places))
}
