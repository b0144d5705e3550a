//! The first lines of a file, from which its layout is decided.

use std::cmp::Reverse;

use super::super::Format;
use super::super::chunks::Chunk;
use super::fields::{self, Delimiter};
use crate::Result;
use crate::format::input::Text;
use crate::format::limits::MAX_MATRIX_LINE;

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
    pub declared: Option<(Format, (usize, usize))>,
}

/// A line that is neither empty nor a comment.
pub struct Line<'a> {
    pub number: u64,
    /// Where it starts in the sample.
    pub offset: usize,
    pub text: &'a str,
    /// The first fields.
    pub fields: Vec<&'a str>,
    pub width: usize,
    /// Whether its quotes are closed.
    pub is_whole: bool,
}

fn has_content(line: &str) -> bool {
    !fields::is_comment(line) && !fields::is_empty_row(line)
}

impl Sample {
    pub fn read(text: &mut Text) -> Result<Self> {
        let (mut sample, mut line, mut count) = (Self::default(), String::new(), 0);
        while count < LINES
            && sample.chunk.text.len() < if count < FEWEST_LINES { 8 * BYTES } else { BYTES }
            && text.read_line(&mut line, MAX_MATRIX_LINE)?
        {
            count += usize::from(has_content(&line));
            if count > 0 {
                sample.chunk.text.extend([&line, "\n"]);
                continue;
            }
            sample.chunk.first_line = text.line();
            if fields::is_comment(&line) {
                let declared =
                    super::declared(&line).map_err(|error| sample.chunk.locate(0, error));
                sample.declared = declared?.or(sample.declared);
                std::mem::swap(&mut sample.comment, &mut line);
            }
        }
        sample.chunk.first_line += 1;
        Ok(sample)
    }

    /// The sample below `line`, comments included, or all of it.
    pub fn after(&self, line: Option<&Line<'_>>) -> Chunk {
        let below = |line: &Line<'_>| (line.offset + line.text.len() + 1, line.number + 1);
        let (offset, first_line) = line.map_or((0, self.chunk.first_line), below);
        Chunk { text: self.chunk.text[offset..].to_owned(), first_line, lines: 0 }
    }

    fn contents(&self) -> impl Iterator<Item = (u64, usize, &str)> {
        let numbered = (self.chunk.first_line..).zip(self.chunk.text.split_terminator('\n'));
        let placed = numbered.scan(0, |end, (number, text)| {
            Some((number, std::mem::replace(end, *end + text.len() + 1), text))
        });
        placed.filter(|&(.., text)| has_content(text))
    }

    /// The delimiter that finds the most values in the last lines, which are past any title.
    pub fn delimiter(&self) -> Delimiter {
        let lines: Vec<_> = self.contents().map(|(.., text)| text).collect();
        let lines = &lines[lines.len().saturating_sub(FEWEST_LINES)..];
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
        used.min_by_key(|&delimiter| Reverse(values(delimiter))).unwrap_or(Delimiter::BLANK)
    }

    pub fn lines(&self, delimiter: Delimiter) -> Vec<Line<'_>> {
        let line = |(number, offset, text)| {
            let mut line = Line { number, offset, text, fields: vec![], width: 0, is_whole: true };
            for field in delimiter.split(text) {
                line.is_whole = field.is_ok();
                line.width += 1;
                line.fields.extend((line.width <= FIELDS).then(|| field.unwrap_or(text)));
            }
            line
        };
        self.contents().map(line).filter(|line| line.width > 0).collect()
    }
}

impl<'a> Line<'a> {
    /// A field, which is empty if the line is too short to have it.
    pub fn field(&self, at: usize) -> &'a str {
        self.fields.get(at).copied().unwrap_or("")
    }

    pub fn values(&self) -> usize {
        self.fields.iter().copied().filter_map(fields::truth).count()
    }
}
