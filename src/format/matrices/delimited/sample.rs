//! The first lines of a file, from which its layout is decided.

use std::cmp::Reverse;
use std::ops::Range;

use super::declared::Declared;
use super::fields::{self, Delimiter};
use super::quoting;
use crate::Result;
use crate::format::input::Text;
use crate::format::limits::MAX_MATRIX_LINE;
use crate::format::matrices::chunks::Chunk;
use crate::format::matrices::quoted;

/// A sample ends after so many lines of content, or so many bytes.
const LINES: usize = 500;
const BYTES: usize = 1 << 20;
/// The lines that are wanted even when they are long.
const FEWEST_LINES: usize = 12;
/// The fields of each line that are looked at.
const FIELDS: usize = 32;

#[derive(Default)]
pub struct Sample {
    /// The lines from the first that is neither empty nor a comment.
    pub chunk: Chunk,
    /// The last comment before those.
    pub comment: String,
    pub declared: Declared,
}

/// A line that is neither empty nor a comment.
pub struct SampleLine<'a> {
    pub number: u64,
    /// Where it starts in the sample.
    pub offset: usize,
    pub text: &'a str,
    /// The first [`FIELDS`] fields, without their quotes.
    pub fields: Vec<&'a str>,
    /// The number of all its fields.
    pub width: usize,
    /// Whether its quotes are closed.
    pub is_whole: bool,
}

fn has_content(line: &str) -> bool {
    !fields::is_comment(line) && !fields::is_empty_row(line)
}

impl Sample {
    pub fn read(text: &mut Text) -> Result<Self> {
        let mut sample = Self::default();
        let mut line = String::new();
        let mut count = 0;
        sample.chunk.first_line = text.line();
        while count < LINES
            && !matches!(sample.declared, Declared::NamedTable(_))
            && sample.chunk.text.len() < if count < FEWEST_LINES { 8 * BYTES } else { BYTES }
            && text.read_line(&mut line, MAX_MATRIX_LINE)?
        {
            let number = text.line();
            line.push('\n');
            quoting::join_records(&mut line, text)?;
            line.pop();
            count += usize::from(has_content(&line));
            if count > 0 {
                sample.chunk.text.extend([&line, "\n"]);
                continue;
            }
            sample.chunk.first_line = number;
            if fields::is_comment(&line) {
                sample.declared =
                    sample.declared.after(&line).map_err(|error| sample.chunk.locate(0, error))?;
                std::mem::swap(&mut sample.comment, &mut line);
            }
        }
        sample.chunk.first_line += 1;
        Ok(sample)
    }

    /// The sample below `line`, comments included, or all of it.
    pub fn after(&self, line: Option<&SampleLine<'_>>) -> Chunk {
        self.part(line.map_or(0, SampleLine::end)..self.chunk.text.len())
    }

    /// The sample from below `above` to the end of `last`. Without a last line it is empty.
    pub fn between(&self, above: Option<&SampleLine<'_>>, last: Option<&SampleLine<'_>>) -> Chunk {
        match last {
            Some(last) => self.part(above.map_or(0, SampleLine::end)..last.end()),
            None => self.part(0..0),
        }
    }

    fn part(&self, bytes: Range<usize>) -> Chunk {
        Chunk {
            first_line: self.chunk.line_at(bytes.start),
            text: self.chunk.text[bytes].to_owned(),
            lines: 0,
        }
    }

    /// The last lines, which are past any title.
    fn last_lines(&self) -> Vec<&str> {
        let lines = Vec::from_iter(self.contents().map(|(.., text)| text));
        lines[lines.len().saturating_sub(FEWEST_LINES)..].to_vec()
    }

    /// Whether the lines end in NetworkX's `{...}`.
    pub fn has_attributes(&self) -> bool {
        let has_some = |line: &&str| fields::cut_attributes(line).1.is_some();
        let lines = self.last_lines();
        // In a short file the first of them may be a header.
        lines.last().is_some_and(has_some) && lines.iter().skip(1).all(has_some)
    }

    /// The number, the offset and the text of each line that is neither empty nor a comment.
    fn contents(&self) -> impl Iterator<Item = (u64, usize, &str)> {
        let lines = self.chunk.text.split_terminator('\n');
        let placed = lines.scan((self.chunk.first_line, 0), |(number, offset), text| {
            let line = (*number, *offset, text);
            *number += 1 + memchr::memchr_iter(b'\r', text.as_bytes()).count() as u64;
            *offset += text.len() + 1;
            Some(line)
        });
        placed.filter(|&(.., text)| has_content(text))
    }

    /// The delimiter that finds the most numbers or, in a list of names, that divides the most lines.
    pub fn delimiter(&self) -> Delimiter {
        let has_attributes = self.has_attributes();
        let lines = self.last_lines().into_iter().map(|line| bare(line, has_attributes));
        let lines = Vec::from_iter(lines.map(|line| line.trim_end_matches(' ')));
        let by_numbers = delimiter_of_numbers(&lines);
        // A row of a table has no word but its label. So a word after the first field is a name, and so
        // is a word that the delimiter has not divided at all.
        let has_names = |line: &&str| {
            let fields = Vec::from_iter(by_numbers.split(line).take(FIELDS).flatten());
            fields.iter().skip(usize::from(fields.len() > 1)).any(|field| fields::is_word(field))
        };
        if 2 * lines.iter().copied().filter(has_names).count() <= lines.len() {
            return by_numbers;
        }
        delimiter_of_names(&lines).unwrap_or(by_numbers)
    }

    pub fn lines(&self, delimiter: Delimiter) -> Vec<SampleLine<'_>> {
        let has_attributes = self.has_attributes();
        let line = |(number, offset, text)| {
            let mut line =
                SampleLine { number, offset, text, fields: vec![], width: 0, is_whole: true };
            for field in delimiter.split(bare(text, has_attributes)) {
                line.is_whole = field.is_ok();
                line.width += 1;
                if line.width <= FIELDS {
                    line.fields.push(field.unwrap_or(text));
                }
            }
            line
        };
        self.contents().map(line).filter(|line| line.width > 0).collect()
    }
}

/// The delimiter that finds the most numbers and truth values in `lines`.
fn delimiter_of_numbers(lines: &[&str]) -> Delimiter {
    let values = |delimiter: Delimiter| {
        let fields = lines.iter().map(|line| delimiter.split(line).take(FIELDS).flatten());
        // To any other delimiter, `3,4` is one value with a decimal comma.
        let divided = fields.map(Vec::from_iter).filter(|fields| fields.len() > 1);
        divided.flatten().filter_map(fields::truth).count()
    };
    let is_used = |&Delimiter(byte): &Delimiter| {
        byte == b' ' || lines.iter().any(|line| line.contains(char::from(byte)))
    };
    let used = Delimiter::ALL.into_iter().filter(is_used);
    used.min_by_key(|&it| Reverse(values(it))).unwrap_or(Delimiter::BLANK)
}

/// The delimiter that divides the most `lines`, if that is more than half of them. White space is the
/// last resort, since names have spaces in them.
fn delimiter_of_names(lines: &[&str]) -> Option<Delimiter> {
    let divides = |delimiter: Delimiter, line: &str| {
        // The comma in `ann bob 0,5` divides nothing.
        let is_number = |word: &str| fields::truth(word).is_some();
        let mut words = line.split(' ').filter(|word| word.contains(char::from(delimiter.0)));
        delimiter.split_names(line).nth(1).is_some()
            && (delimiter == Delimiter::BLANK
                || !words.all(is_number)
                || line.split(' ').count() < 3)
    };
    // A title among the lines of a short file has no delimiter, so not every line need be divided.
    let divided = |delimiter| lines.iter().filter(|line| divides(delimiter, line)).count();
    let is_usual = |&delimiter: &Delimiter| 2 * divided(delimiter) > lines.len();
    let usual = Delimiter::ALL.into_iter().filter(|&it| it != Delimiter::BLANK).filter(is_usual);
    let best = usual.min_by_key(|&it| Reverse(divided(it)));
    best.or(is_usual(&Delimiter::BLANK).then_some(Delimiter::BLANK))
}

/// A line without its attributes, if the file has those.
fn bare(line: &str, has_attributes: bool) -> &str {
    if has_attributes { fields::cut_attributes(line).0 } else { line }
}

impl<'a> SampleLine<'a> {
    /// Where the next line starts in the sample.
    fn end(&self) -> usize {
        self.offset + self.text.len() + 1
    }

    /// The start of a warning that this line was taken for `kind`, such as "a header".
    pub fn taken_for(&self, kind: &str) -> String {
        format!("line {}: {} was taken for {kind}", self.number, quoted(self.text))
    }

    /// A chunk of this line alone.
    pub fn alone(&self) -> Chunk {
        Chunk { text: format!("{}\n", self.text), first_line: self.number, lines: 1 }
    }

    /// A field, which is empty if the line is too short to have it.
    pub fn field(&self, at: usize) -> &'a str {
        self.fields.get(at).copied().unwrap_or("")
    }

    /// The number of empty fields at its start.
    pub fn leading_empties(&self) -> usize {
        self.fields.iter().take_while(|field| field.is_empty()).count()
    }

    /// How many of its fields are numbers or truth values.
    pub fn values(&self) -> usize {
        self.fields.iter().copied().filter_map(fields::truth).count()
    }
}
