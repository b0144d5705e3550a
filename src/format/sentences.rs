//! Inputs for the parser: a sentence a line, or the records of a FASTA file.

use std::path::Path;

use super::input::Text;
use super::limits::MAX_SENTENCE;
use crate::bits::memory::{MemoryLimit, describe};
use crate::grammar::{Grammar, Symbol};
use crate::text::{Input, TextPart};
use crate::{Error, Result};

/// At least this many bytes of a long line are held in memory.
const HEAD: usize = 128 << 10;

const FASTA_EXTENSIONS: [&str; 6] = ["fa", "fasta", "fna", "faa", "ffn", "frn"];

/// A reader of inputs. It never reads past the end of the one that it gives.
pub struct Sentences {
    text: Text,
    /// Whether a `>` can only be the start of a FASTA header.
    headers_allowed: bool,
    is_fasta: bool,
    /// The number of inputs read so far.
    count: u64,
}

impl Sentences {
    /// Opens a file or a pipe; `-` is standard input. It is FASTA if it starts with `>`, unless a
    /// terminal of `grammar` does too and the file's name does not say FASTA.
    pub fn open(path: &Path, grammar: &Grammar) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        // The last extension that is not one of compression.
        let mut extensions = name.rsplit('.').take(name.matches('.').count());
        let extension = extensions.find(|extension| !["gz", "bz2", "zst"].contains(extension));
        let is_fasta = extension.is_some_and(|extension| FASTA_EXTENSIONS.contains(&extension));
        if matches!(extension, Some("fq" | "fastq")) {
            return Err(Error::malformed("this is FASTQ; convert it to FASTA first").in_file(path));
        }
        let can_begin = |terminal: Symbol| match grammar.pattern(terminal) {
            Some(pattern) => pattern.0[0].has('>'),
            None => grammar.names[terminal].starts_with(b">"),
        };
        let takes_any_text = grammar.is_by_characters || grammar.scanning.is_some();
        let headers_allowed =
            is_fasta || !(takes_any_text || grammar.all_terminals().any(can_begin));
        Ok(Self { text: Text::open(path)?, headers_allowed, is_fasta, count: 0 })
    }

    pub fn set_memory_limit(&mut self, memory_limit: MemoryLimit) {
        self.text.set_memory_limit(memory_limit);
    }

    /// What messages call this input.
    pub fn name(&self) -> &Path {
        self.text.name()
    }

    /// Whether the next input can be read without waiting for whoever writes it.
    pub fn is_ready(&mut self) -> Result<bool> {
        while self.text.is_ready() {
            let is_fasta = self.is_fasta;
            let text = self.text.peek()?;
            let Some((line, rest)) = text.split_once('\n') else { return Ok(true) };
            if !line.trim().is_empty() {
                return Ok(!is_fasta || rest.contains('>') || self.text.is_file());
            }
            let blank = line.len() + 1;
            self.text.consume(blank);
        }
        Ok(false)
    }

    pub fn read(&mut self) -> Result<Option<Input>> {
        let (text, parts) = loop {
            let Some((text, parts)) = self.read_line()? else { return Ok(None) };
            let is_comment = self.is_fasta && text.starts_with(';');
            if !text.trim().is_empty() && !is_comment {
                break (text, parts);
            }
        };
        let header = text.trim_start().strip_prefix('>');
        self.is_fasta |= self.count == 0 && self.headers_allowed && header.is_some();
        self.count += 1;
        let number = self.count;
        let line = self.text.line();
        if !self.is_fasta {
            let input =
                Input::in_parts(text, parts).with_guessed_encoding(self.text.is_encoding_guessed());
            return Ok(Some(input.placed(number, line)));
        }
        let (name, mut sequence) = match header {
            Some(header) => (header.split_whitespace().next().unwrap_or(""), String::new()),
            None => ("", text.split_whitespace().collect()),
        };
        self.read_sequence(&mut sequence)?;
        Ok(Some(Input::record(name.to_owned(), sequence).placed(number, line)))
    }

    /// The start of the next line, and the rest of it if it is a long sentence. Most of that is left in
    /// its file if it can be, so that a parser that streams takes no memory for the text either.
    fn read_line(&mut self) -> Result<Option<(String, Vec<TextPart>)>> {
        let mut head = String::new();
        let mut parts = Vec::new();
        // The first character of the line that is not white space.
        let mut first = None;
        let found = self.text.read_line_in_parts(MAX_SENTENCE, |part, place| {
            let is_sentence = !self.is_fasta && first.is_some_and(|first| first != '>');
            if head.len() < HEAD || !is_sentence {
                first = first.or_else(|| part.trim_start().chars().next());
                head.push_str(part);
                return part.len();
            }
            if let Some((file, offset)) = place {
                parts.push(TextPart::stored(part, file, offset));
                return 0;
            }
            parts.push(TextPart::Held(part.to_owned()));
            part.len()
        })?;
        Ok(found.then_some((head, parts)))
    }

    /// Appends the lines up to the next header, without their white space.
    fn read_sequence(&mut self, sequence: &mut String) -> Result<()> {
        let mut line = String::new();
        while !self.text.peek()?.trim_start_matches([' ', '\t']).starts_with('>')
            && self.text.read_line(&mut line, MAX_SENTENCE)?
        {
            if line.starts_with(';') {
                continue;
            }
            if line.contains('>') {
                // Joining files that lack a final newline does this, and two records would become one.
                let cause = "a `>` inside a sequence; a header must start its own line";
                return Err(self.at_this_line(Error::malformed(cause)));
            }
            if sequence.len() + line.len() > MAX_SENTENCE {
                let limit = describe(MAX_SENTENCE as u64);
                let cause = format!("the record is longer than the limit of {limit}");
                return Err(self.at_this_line(Error::limit(cause)));
            }
            sequence.extend(line.split_whitespace());
            self.text.check_held(sequence.len())?;
        }
        Ok(())
    }

    fn at_this_line(&self, error: Error) -> Error {
        error.at_line(self.text.line()).in_file(self.name())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::grammar::testing::compiled;

    #[test]
    fn a_long_line_stays_in_its_file_and_a_change_to_that_is_noticed() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let line = "a é ".repeat(HEAD);
        let text = format!("a\n{line}\n");
        fs::write(&file, &text).unwrap();
        let mut sentences = Sentences::open(file.path(), &compiled("S:a").written).unwrap();
        let short = sentences.read().unwrap().unwrap();
        let long = sentences.read().unwrap().unwrap();
        assert!(long.text().unwrap() == line && long.bytes() == line.len());
        for changed in [text.replace('a', "b"), String::new()] {
            fs::write(&file, changed).unwrap();
            assert_eq!(short.text().unwrap(), "a");
            assert!(long.text().unwrap_err().to_string().contains("the file changed"));
        }
    }
}
