//! The start of a file, which is all that its format is told from.

use std::io::Cursor;

use crate::Result;
use crate::format::grammar_text;
use crate::format::input::{Source, extension};
use crate::format::matrices::number;

/// The number of bytes that are looked at.
const HEAD_BYTES: usize = 32 << 10;

/// The start of a file, as bytes and as text. A fault in the text is left for its reader to report.
pub struct Head {
    pub bytes: Vec<u8>,
    pub lines: Vec<String>,
    /// Whether those are all the lines that the file has.
    pub is_whole: bool,
    pub extension: String,
}

impl Head {
    pub fn of(source: &mut Source) -> Result<Self> {
        let bytes = source.peek(HEAD_BYTES + 1)?;
        let is_whole = bytes.len() <= HEAD_BYTES;
        let bytes = bytes[..bytes.len().min(HEAD_BYTES)].to_vec();
        let mut lines = Vec::new();
        let mut line = String::new();
        let text = Source::from_reader(source.name(), Cursor::new(bytes.clone()))
            .and_then(Source::into_text);
        if let Ok(mut text) = text {
            while text.read_line(&mut line, usize::MAX).unwrap_or(false) {
                lines.push(line.clone());
            }
        }
        // The last line may be cut in the middle of a number.
        if !is_whole && lines.len() > 1 {
            lines.pop();
        }
        Ok(Self { bytes, lines, is_whole, extension: extension(source.name()) })
    }

    /// The lines that are not blank, without the white space around them.
    pub fn filled_lines(&self) -> impl Iterator<Item = &str> + Clone {
        self.lines.iter().map(|line| line.trim()).filter(|line| !line.is_empty())
    }

    /// Whether the second word of the first line is an arrow. Elsewhere, an arrow may be a label.
    pub fn starts_with_rule(&self) -> bool {
        let first = self.filled_lines().find(|line| !line.starts_with(['#', '%']));
        first
            .and_then(|line| line.split_whitespace().nth(1))
            .is_some_and(|it| ["->", "::="].contains(&it))
    }

    /// Whether the file looks like a grammar, by its text or by its extension.
    pub fn has_rules(&self) -> bool {
        // The title of an edge list may have an arrow in it, but numbers follow.
        let is_numbers = |line: &str| {
            let mut fields = line.split([' ', '\t', ',', ';']).filter(|field| !field.is_empty());
            line != ";" && fields.all(|field| number::is_nonzero(field).is_some())
        };
        let reads_as_rules = grammar_text::begins_with_rules(&self.lines.join("\n"))
            && !self.filled_lines().any(is_numbers);
        reads_as_rules || grammar_text::EXTENSIONS.contains(&self.extension.as_str())
    }
}
