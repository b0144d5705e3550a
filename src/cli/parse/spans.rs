//! Lists of spans, as lines or as JSON.

use std::io::{self, Write};
use std::ops::Range;

use super::printer::Out;

/// Writes spans. They come by the million, so what those of one start share is formatted once.
pub struct SpanWriter {
    /// The number of the input.
    number: u64,
    /// For JSON, what goes before the first span. It is empty once that is written.
    opening: Option<String>,
    /// The start of the last span, and the beginning of the line of every span that starts there.
    start: usize,
    shared: Vec<u8>,
}

impl SpanWriter {
    /// A list of lines or, given the start of the input's JSON object, a member of that.
    pub fn new(number: u64, json: Option<impl std::fmt::Display>) -> Self {
        let opening = json.map(|object| format!("{object},\"spans\":["));
        Self { number, opening, start: usize::MAX, shared: Vec::new() }
    }

    #[inline]
    pub fn push(
        &mut self,
        out: &mut Out<'_, '_>,
        Range { start, end }: Range<usize>,
    ) -> io::Result<()> {
        if let Some(opening) = &mut self.opening {
            let before = if opening.is_empty() { "," } else { opening.as_str() };
            write!(out, "{before}[{},{end}]", start + 1)?;
            opening.clear();
            return Ok(());
        }
        let mut digits = itoa::Buffer::new();
        if self.start != start {
            self.start = start;
            self.shared.clear();
            for number in [self.number, start as u64 + 1] {
                self.shared.extend_from_slice(digits.format(number).as_bytes());
                self.shared.push(b'\t');
            }
        }
        out.append(|answer| {
            answer.extend_from_slice(&self.shared);
            answer.extend_from_slice(digits.format(end).as_bytes());
            answer.push(b'\n');
        })
    }

    /// Ends the list. An empty list in JSON is also opened here.
    pub fn finish(self, out: &mut Out<'_, '_>) -> io::Result<()> {
        self.opening.map_or(Ok(()), |opening| write!(out, "{opening}]"))
    }
}
