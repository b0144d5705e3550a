//! Names in an output: in an edge list, around a table, or in files beside the matrix.

use std::io::Write;
use std::path::Path;

use super::Format;
use super::segments::Segment;
use crate::format::matrices::delimited::{self, quoting};
use crate::format::output::{Output, Target};
use crate::matrix::Stripe;
use crate::matrix::names::{Labels, NameKind, Names};
use crate::message::Listener;
use crate::{Advice, Error, Message, Result};

/// The names that a text output shows. A side that has none is numbered from 0.
pub struct OutputNames {
    rows: Names,
    cols: Names,
    delimiter: u8,
    /// The most bytes that the names of one cell take.
    pub longest: usize,
}

impl OutputNames {
    pub fn new(labels: &Labels, (rows, cols): (usize, usize), extension: &str) -> Self {
        let or_numbers = |names: &Option<Names>, len: usize| {
            names.clone().unwrap_or(Names::counted(0..len as u64, NameKind::Places))
        };
        let rows = or_numbers(&labels.rows, rows);
        let cols = or_numbers(&labels.cols, cols);
        let delimiter = if extension == "tsv" { b'\t' } else { b',' };
        let longest = rows.longest() + cols.longest();
        Self { rows, cols, delimiter, longest }
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    pub fn edges_header(&self) -> Vec<u8> {
        [b"source", &[self.delimiter][..], b"target\n"].concat()
    }

    /// The line of column names. Where the names could mislead a reader, a comment comes first.
    pub fn table_header(&self) -> Vec<u8> {
        let mut text = Vec::new();
        if !delimited::can_be_guessed(&self.rows, &self.cols) {
            text.extend(delimited::named_declaration(self.rows.len(), self.cols.len()).bytes());
        }
        for at in 0..self.cols.len() {
            text.push(self.delimiter);
            quoting::write(self.cols.spell(at, &mut itoa::Buffer::new()), &mut text);
        }
        text.push(b'\n');
        text
    }

    /// A line for each one in a segment of a stripe whose first row is row `first` of the matrix.
    pub fn pairs(&self, stripe: &Stripe, first: usize, segment: &Segment, text: &mut Vec<u8>) {
        let mut start = Vec::new();
        let mut digits = itoa::Buffer::new();
        text.clear();
        for (i, row) in stripe.rows_in(segment.rows.clone()) {
            start.clear();
            quoting::write(self.rows.spell(first + i, &mut digits), &mut start);
            start.push(self.delimiter);
            row.columns_in(segment.cols.clone()).for_each(|j| {
                text.extend_from_slice(&start);
                quoting::write(self.cols.spell(j, &mut digits), text);
                text.push(b'\n');
            });
        }
    }

    /// Puts its name before each row of a table that starts in `text`, which is a rendered segment.
    pub fn label(&self, first: usize, segment: &Segment, text: &mut Vec<u8>) {
        if segment.cols.start > 0 {
            return;
        }
        let cells = std::mem::take(text);
        for (i, line) in segment.rows.clone().zip(cells.chunks(2 * segment.cols.len())) {
            quoting::write(self.rows.spell(first + i, &mut itoa::Buffer::new()), text);
            text.push(self.delimiter);
            text.extend_from_slice(line);
        }
    }
}

/// The files `OUT.rows.csv` and `OUT.cols.csv`, which have a name on each line. They are written
/// before the matrix, and put in place after it.
#[must_use]
pub struct NameFiles(Vec<Output>);

impl NameFiles {
    /// Writes the files if they are `wanted`. If not, it warns of names that `format` will lose.
    pub fn write(
        out: &Path,
        format: Format,
        labels: &Labels,
        wanted: bool,
        listener: &Listener,
    ) -> Result<Self> {
        let warn = |words: &'static str, option| {
            let file = Message::new(format_args!("{}: ", out.display()));
            listener.warn(file.advising(words, &[option]))
        };
        // A .bcm is made to be multiplied again, and without the labels that may give another product.
        if format == Format::Bcm && labels.kind() == Some(NameKind::Hidden) {
            let words = "the labels are left out, so it will be multiplied by position; pass {} to keep them";
            warn(words, Advice::Names);
        }
        if !wanted {
            let has_place = matches!(format, Format::Bcm | Format::Edges | Format::Table);
            if !has_place && labels.are_shown() && !labels.each().all(Names::is_counted) {
                warn(
                    "this format has no place for the names; pass {} to keep them",
                    Advice::NamesBeside,
                );
            }
            return Ok(Self(Vec::new()));
        }
        if !matches!(Target::of(out)?, Target::File(_)) {
            let error = Error::mismatch("")
                .advising("{} needs an output that is a file", &[Advice::NamesBeside]);
            return Err(error.in_file(out));
        }
        if labels.kind() < Some(NameKind::Hidden) {
            warn("{} is ignored, since the matrix has no names", Advice::NamesBeside);
            return Ok(Self(Vec::new()));
        }
        let mut outputs = Vec::new();
        let mut line = Vec::new();
        for (side, names) in [("rows.csv", &labels.rows), ("cols.csv", &labels.cols)] {
            let Some(names) = names else { continue };
            let mut output = Output::create(out.with_added_extension(side))?;
            for at in 0..names.len() {
                line.clear();
                quoting::write(names.spell(at, &mut itoa::Buffer::new()), &mut line);
                line.push(b'\n');
                output.write_all(&line)?;
            }
            output.flush()?;
            outputs.push(output);
        }
        Ok(Self(outputs))
    }

    pub fn commit(self) -> Result<()> {
        self.0.into_iter().try_for_each(Output::commit)
    }
}
