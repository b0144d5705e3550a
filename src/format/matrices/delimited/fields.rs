//! A line's fields, and what each can mean.

use crate::format::matrices::{number, quoted};
use crate::{Error, Result};

/// What spreadsheets and statistics programs write for a value that they do not have.
const MISSING: [&str; 12] = [
    "NA", "N/A", "NaN", "null", "None", "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!",
    "#NULL!",
];

/// The byte between fields. A space stands for any run of white space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(pub u8);

impl Delimiter {
    pub const BLANK: Self = Self(b' ');
    /// In the order in which they win a tie.
    pub const ALL: [Self; 5] = [Self(b'\t'), Self(b';'), Self(b','), Self(b'|'), Self::BLANK];

    pub fn name(self) -> &'static str {
        match self.0 {
            b'\t' => "tabs",
            b';' => "semicolons",
            b',' => "commas",
            b'|' => "bars",
            _ => "white space",
        }
    }

    /// The fields of a line, trimmed and unquoted. Empty ones at the end do not count.
    pub fn split(self, line: &str) -> impl Iterator<Item = Result<&str>> {
        self.split_quoted(line).map(|field| field.map(unquoted))
    }

    /// The fields of a line with their quotes, up to any comment at its end.
    pub fn split_quoted(self, line: &str) -> Fields<'_> {
        match line.find(" # ").or_else(|| line.find("\t# ")) {
            Some(comment) if !line[comment..].contains('"') => self.fields(&line[..comment]),
            _ => self.fields(line),
        }
    }

    /// The fields of a line of names, with their quotes. Where a name may have spaces, no comment is
    /// cut off, since `Route # 5` would look like one.
    pub fn split_names(self, line: &str) -> Fields<'_> {
        if self == Self::BLANK { self.split_quoted(line) } else { self.fields(line) }
    }

    /// The fields of a line, without the empty ones at its end, which may be written as `""`.
    fn fields(self, line: &str) -> Fields<'_> {
        let mut rest = line.trim_end_matches(|c| is_padding(c) || self.is(c));
        while let Some(before) = rest.strip_suffix("\"\"").filter(|it| it.ends_with(|c| self.is(c)))
        {
            rest = before.trim_end_matches(|c| is_padding(c) || self.is(c));
        }
        Fields { delimiter: self, rest: if rest == "\"\"" { "" } else { rest } }
    }

    fn is(self, character: char) -> bool {
        character == char::from(self.0) || (self == Self::BLANK && character.is_whitespace())
    }
}

/// Whether a character is white space, or an invisible mark that programs leave: a zero-width space, a
/// byte-order mark, or DOS's end of file.
pub fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}' | '\u{1a}')
}

pub struct Fields<'a> {
    delimiter: Delimiter,
    rest: &'a str,
}

impl<'a> Iterator for Fields<'a> {
    type Item = Result<&'a str>;

    fn next(&mut self) -> Option<Self::Item> {
        let delimiter = self.delimiter;
        let rest = std::mem::take(&mut self.rest);
        if rest.is_empty() {
            return None;
        }
        let is_blank = delimiter == Delimiter::BLANK;
        let rest = rest.trim_start_matches(|c| is_padding(c) && (is_blank || !delimiter.is(c)));
        // A doubled quote closes and opens again, so it needs no case of its own.
        let is_quoted = rest.starts_with('"');
        let mut inside = false;
        let end = rest.char_indices().find(|&(_, c)| {
            inside ^= is_quoted && c == '"';
            !inside && delimiter.is(c)
        });
        if inside {
            return Some(Err(unclosed_quote()));
        }
        let (field, after) =
            end.map_or((rest, ""), |(at, c)| (&rest[..at], &rest[at + c.len_utf8()..]));
        self.rest = after;
        Some(Ok(field.trim_end_matches(is_padding)))
    }
}

/// A number or a header's word, without any quotes and the white space inside them.
pub fn unquoted(field: &str) -> &str {
    let inside = field.strip_prefix('"').and_then(|field| field.strip_suffix('"'));
    inside.map_or(field, |field| field.trim_matches(is_padding))
}

/// A line without the Python dictionary that NetworkX writes after an edge, and that dictionary.
pub fn cut_attributes(line: &str) -> (&str, Option<&str>) {
    let starts_one = |&(at, _): &(usize, &str)| {
        line[..at].ends_with([' ', '\t', ',', ';', '|'])
            && line[at + 1..].starts_with(['}', '\'', '"'])
    };
    if line.trim_end().ends_with('}')
        && let Some((at, _)) = line.match_indices('{').find(starts_one)
    {
        return (&line[..at], Some(&line[at..]));
    }
    (line, None)
}

/// The value of the key `weight` in NetworkX's dictionary. NumPy writes it as `np.float64(2.5)`.
pub fn weight_in(attributes: &str) -> Option<&str> {
    let (_, rest) =
        attributes.split_once("'weight':").or_else(|| attributes.split_once("\"weight\":"))?;
    let value = rest.split([',', '}']).next()?.trim_end_matches(')');
    Some(value.rsplit('(').next()?.trim_matches([' ', '\'', '"']))
}

/// The value of the key `label` in NetworkX's dictionary.
pub fn label_in(attributes: &str) -> Option<&str> {
    let (_, rest) =
        attributes.split_once("'label':").or_else(|| attributes.split_once("\"label\":"))?;
    let rest = rest.trim_start();
    match rest.chars().next()? {
        quote @ ('\'' | '"') => rest[1..].split(quote).next(),
        _ => rest.split([',', '}']).next(),
    }
}

pub fn unclosed_quote() -> Error {
    Error::malformed("a quote is not closed before the end of the line")
}

/// The error for a field in the margin, which is the empty columns to the left of the data.
pub fn in_margin(field: &str) -> Error {
    Error::malformed(format_args!("{} is in a column that is empty above", quoted(field)))
}

pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches(is_padding);
    // A spreadsheet quotes a comment that has a comma in it. A quoted name has other fields after it.
    let is_quoted_comment = line.starts_with("\"# ")
        && line.split('"').step_by(2).all(is_empty_row)
        && !line.contains("\",\"")
        && !line.contains("\"\t\"");
    (line.starts_with(['#', '%']) || is_quoted_comment)
        && !MISSING.iter().any(|mark| line.starts_with(mark))
}

/// Whether a line has nothing but delimiters.
pub fn is_empty_row(line: &str) -> bool {
    line.chars().all(|c| is_padding(c) || ",;|\"".contains(c))
        && line.split('"').skip(1).step_by(2).all(|quoted| quoted.chars().all(is_padding))
}

pub fn is_missing(field: &str) -> bool {
    field.is_empty() || MISSING.iter().any(|mark| field.eq_ignore_ascii_case(mark))
}

/// Whether a number or a truth value is true, or `None` if the field is neither.
pub fn truth(field: &str) -> Option<bool> {
    match field {
        "0" => Some(false),
        "1" => Some(true),
        _ if field.eq_ignore_ascii_case("true") => Some(true),
        _ if field.eq_ignore_ascii_case("false") => Some(false),
        // Here `NaN` marks a missing value, and is no number.
        _ if field.ends_with(['n', 'N']) => None,
        _ => number::is_nonzero(field),
    }
}

/// Whether a field is text that could be a name.
pub fn is_word(field: &str) -> bool {
    truth(field).is_none() && !is_missing(field)
}

/// Whether a field is 0, 1 or a truth value, however it is written.
pub fn is_binary(field: &str) -> bool {
    let is_one = || field.replace(',', ".").parse() == Ok(1.0);
    truth(field).is_some_and(|truth| !truth || field.eq_ignore_ascii_case("true") || is_one())
}

/// As [`truth`], with an error that says why a field has no value.
pub fn value(field: &str) -> Result<bool> {
    truth(field).ok_or_else(|| {
        let shown = quoted(field);
        Error::malformed(match field {
            "" => "a value is missing; write 0 or 1".to_owned(),
            _ if is_missing(field) => format!("{shown} marks a missing value; write 0 or 1"),
            _ => format!("{shown} is not a number, TRUE or FALSE"),
        })
    })
}
