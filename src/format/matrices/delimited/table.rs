//! The lines of a table.

use super::fields::{self, Delimiter, in_margin};
use super::grid::Grid;
use super::labels::{SUMS_LABEL, TableLabels};
use super::sample::Sample;
use super::{headers, quoting};
use crate::bits::memory::ReadBudget;
use crate::bits::row;
use crate::format::input::Text;
use crate::format::limits::MAX_MATRIX_LINE;
use crate::format::matrices::chunks::{self, Chunk};
use crate::format::matrices::number::quick_value;
use crate::format::matrices::shape::checked_shape;
use crate::format::matrices::{ReadOptions, ReadReport};
use crate::matrix::names::{NameList, Names};
use crate::matrix::sort::Sorter;
use crate::matrix::{Builder, Row, Stream};
use crate::{Error, Result};

/// The fields of a line: `margin` empty ones, then `labels` (0 or 1), then `cells`.
#[derive(Clone, Copy)]
struct TableLayout {
    delimiter: Delimiter,
    margin: usize,
    labels: usize,
    cells: usize,
    /// The shape that our own comment states. No label of such a table is suspected of being a total.
    shape: Option<(usize, usize)>,
}

/// The rows of one chunk.
#[derive(Default)]
struct ChunkRows {
    /// The bit rows, one after another.
    words: Vec<u64>,
    labels: NameList,
    /// Whether the last row is called `All`, and its last cell is the sum of the others.
    ends_in_sums: bool,
}

/// Reads the sample from below its headings, and then the rest of `text`.
pub fn read(
    text: Text,
    sample: &Sample,
    grid: &Grid<'_>,
    options: &ReadOptions,
    budget: &ReadBudget,
    report: &mut ReadReport,
) -> Result<Stream> {
    let &Grid { delimiter, margin, width, .. } = grid;
    let labels = usize::from(!grid.body.is_empty() && grid.has_labels());
    let layout = TableLayout {
        delimiter,
        margin,
        labels,
        cells: width - labels,
        shape: sample.declared.shape(),
    };
    let names = match grid.heading {
        Some(line) => {
            if !grid.header.is_empty() {
                let names = grid.whole_header();
                let checked = names.into_iter().skip(1).try_for_each(headers::check_not_total);
                checked.map_err(|it| it.at_line(line.number))?;
            }
            let could_name_cells = (layout.cells..=width).contains(&line.width);
            if could_name_cells { layout.names_in(line.text) } else { None }
        }
        None => {
            layout
                .check_comment(&sample.comment)
                .map_err(|it| it.at("the comment above the first row"))?;
            None
        }
    };
    layout.read(text, &sample.after(grid.heading), names, options, budget, report)
}

/// Reads a table that our comment says has names, from its header on.
pub fn read_named(
    mut text: Text,
    shape: (usize, usize),
    options: &ReadOptions,
    budget: &ReadBudget,
    report: &mut ReadReport,
) -> Result<Stream> {
    let mut header = String::new();
    text.read_line(&mut header, MAX_MATRIX_LINE)?;
    header.push('\n');
    quoting::join_records(&mut header, &mut text)?;
    // The header's first field is empty, so it starts with the delimiter.
    let first = header.trim_start_matches('"').as_bytes()[0];
    let delimiter = Delimiter::ALL.into_iter().find(|it| it.0 == first).unwrap_or(Delimiter(b','));
    let layout =
        TableLayout { delimiter, margin: 0, labels: 1, cells: shape.1, shape: Some(shape) };
    let Some(names) = layout.names_in(&header) else {
        let error = Error::malformed(format_args!(
            "the header does not have the {} names that the comment promises",
            shape.1
        ));
        return Err(error.at_line(text.line()));
    };
    report.note("it is a table, since its first comment says so");
    layout.read(text, &Chunk::default(), Some(names), options, budget, report)
}

impl TableLayout {
    /// The names of the cells' columns, which are the last fields of `header`.
    fn names_in(&self, header: &str) -> Option<Names> {
        let fields: Vec<_> = self.delimiter.split_quoted(header).collect::<Result<_>>().ok()?;
        let first = fields.len().checked_sub(self.cells)?;
        Some(fields[first..].iter().copied().map(quoting::read).collect())
    }

    /// Reads `first`, and then the rest of `text`.
    fn read(
        &self,
        mut text: Text,
        first: &Chunk,
        names: Option<Names>,
        options: &ReadOptions,
        budget: &ReadBudget,
        report: &mut ReadReport,
    ) -> Result<Stream> {
        let mut sorter = Sorter::new(budget);
        let mut builder = Builder::new(self.cells);
        let mut rows = 0;
        // The rows that have gone from the builder to the sorter.
        let mut gathered = 0;
        let mut labels = TableLabels::new(names, self.labels > 0 && self.cells > 0, budget);
        let mut consume = |_: &Chunk, chunk: ChunkRows| {
            for bits in chunk.words.chunks(row::words_for(self.cells).max(1)) {
                checked_shape(rows as u64 + 1, 0)?;
                builder.push(rows, Row::Bits(bits));
                rows += 1;
                labels.ends_in_sums = chunk.ends_in_sums;
            }
            labels.add_rows(&chunk.labels);
            let top = gathered;
            let stripes = builder.take();
            gathered += stripes.iter().map(|stripe| stripe.rows()).sum::<usize>();
            sorter.add_stripes(top, 0, stripes)
        };
        consume(first, self.parse(first)?)?;
        chunks::for_each_record(&mut text, budget, |chunk| self.parse(chunk), consume)?;
        sorter.add_stripes(gathered, 0, builder.finish(rows))?;
        let read = (rows, self.cells);
        let (rows, cols) = self.shape.unwrap_or(read);
        if read != (rows, cols) && (read.0 > 0 || rows * cols > 0) {
            return Err(Error::malformed(format_args!(
                "the table is {} x {}, but its comment says {rows} x {cols}",
                read.0, read.1
            )));
        }
        labels.finish(sorter.finish(rows, cols)?, self.shape.is_some(), options, budget, report)
    }

    fn parse(&self, chunk: &Chunk) -> Result<ChunkRows> {
        let mut rows = ChunkRows::default();
        let quick = |rows: &mut ChunkRows, rest: &[u8]| {
            let before = rows.words.len();
            let Some(len) = self.quick(&mut rows.words, rest) else {
                rows.words.truncate(before);
                return None;
            };
            if self.labels > 0 {
                let quotes = usize::from(rest[0] == b'"');
                rows.labels.push(&rest[quotes..self.label_len(rest)? - quotes]);
            }
            rows.ends_in_sums = false;
            Some(len)
        };
        chunk.scan(&mut rows, quick, |rows, line| self.careful(rows, line))?;
        Ok(rows)
    }

    /// Takes a line of plain numbers, and gives its length. It declines any other, faulty or not.
    fn quick(&self, words: &mut Vec<u64>, rest: &[u8]) -> Option<usize> {
        let delimiter = self.delimiter.0;
        let mut at = if self.labels == 0 { 0 } else { self.label_len(rest)? + 1 };
        let four = u64::from_le_bytes(std::array::from_fn(|at| [b'1', delimiter][at % 2]));
        let mut column = 0;
        let mut word = 0;
        while column < self.cells && self.margin == 0 {
            // Four cells of one digit each differ from `1,1,1,1,` only in their digits' low bits.
            const LOW: u64 = 0x0001_0001_0001_0001;
            let eight = rest.get(at..)?.first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
            if eight | LOW == four && column % 4 == 0 && column + 4 < self.cells {
                // The product gathers those four bits in the top four.
                word |= ((eight & LOW).wrapping_mul(0x1000_2000_4000_8000) >> 60) << (column % 64);
                column += 4;
                at += 8;
            } else {
                let (nonzero, end) = quick_value(rest, at)?;
                word |= u64::from(nonzero) << (column % 64);
                column += 1;
                at = end + 1;
                let expected = if column == self.cells { b'\n' } else { delimiter };
                if rest[end] != expected {
                    return None;
                }
            }
            if column % 64 == 0 || column == self.cells {
                words.push(std::mem::take(&mut word));
            }
        }
        (column > 0).then_some(at)
    }

    /// The length of a label of plain letters and digits, which may be quoted.
    fn label_len(&self, rest: &[u8]) -> Option<usize> {
        let quotes = usize::from(rest[0] == b'"');
        let is_plain = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_-.".contains(byte);
        let len = rest[quotes..].iter().take_while(is_plain).count() + 2 * quotes;
        let may_be_total = rest[quotes..].get(..5)?.eq_ignore_ascii_case(b"total")
            || rest[quotes..].starts_with(SUMS_LABEL.as_bytes());
        let is_label = len > 0
            && !may_be_total
            && *rest.get(len)? == self.delimiter.0
            && (quotes == 0 || rest[len - 1] == b'"');
        is_label.then_some(len)
    }

    fn careful(&self, rows: &mut ChunkRows, line: &str) -> Result<()> {
        if fields::is_comment(line) {
            self.check_comment(line)
        } else if fields::is_empty_row(line) {
            Ok(())
        } else {
            self.row(rows, line)
        }
    }

    /// Refuses a comment that would also do as a row, such as `#2,1,0`.
    fn check_comment(&self, line: &str) -> Result<()> {
        if self.labels > 0
            && line.len() > self.cells
            && self.row(&mut ChunkRows::default(), line).is_ok()
        {
            let cause = "this could be a comment, or a row with such a label; delete it, or quote the label";
            return Err(Error::malformed(cause));
        }
        Ok(())
    }

    fn row(&self, rows: &mut ChunkRows, line: &str) -> Result<()> {
        let ChunkRows { words, labels, ends_in_sums } = rows;
        *ends_in_sums = false;
        let start = words.len();
        let skipped = self.margin + self.labels;
        words.resize(start + row::words_for(self.cells), 0);
        let mut seen = 0usize;
        for field in self.delimiter.split_quoted(line) {
            let quoted = field?;
            let field = fields::unquoted(quoted);
            if seen < self.margin && !field.is_empty() {
                return Err(in_margin(field));
            }
            if seen + 1 == skipped && self.labels > 0 {
                if self.shape.is_none() {
                    headers::check_not_total(field)?;
                }
                labels.push(quoting::read(quoted).as_bytes());
                *ends_in_sums = field == SUMS_LABEL
                    && is_summed(self.delimiter.split(line).flatten().skip(skipped));
            }
            let in_field = |error| Error::malformed(format_args!("field {}: {error}", seen + 1));
            if let Some(column) = seen.checked_sub(skipped).filter(|&column| column < self.cells)
                && fields::value(field).map_err(in_field)?
            {
                row::set(&mut words[start..], column);
            }
            seen += 1;
        }
        if seen != skipped + self.cells {
            let seen = seen.saturating_sub(skipped);
            let cells = self.cells;
            let cause = format!("this row has {seen} values, but the first has {cells}");
            return Err(Error::malformed(cause));
        }
        Ok(())
    }
}

/// Whether the last of some numbers is the sum of the others, as far as rounding lets one tell.
fn is_summed<'a>(fields: impl Iterator<Item = &'a str>) -> bool {
    let numbers: Option<Vec<f64>> =
        fields.map(|field| field.replace(',', ".").parse().ok()).collect();
    let Some((last, others)) = numbers.as_ref().and_then(|numbers| numbers.split_last()) else {
        return false;
    };
    (others.iter().sum::<f64>() - last).abs() <= 1e-3 * last.abs()
}
