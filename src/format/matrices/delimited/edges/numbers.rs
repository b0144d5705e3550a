//! The lines of an edge list whose ids are row numbers.

use super::columns::EdgeColumns;
use crate::format::limits::MAX_DIMENSION;
use crate::format::matrices::chunks::Chunk;
use crate::format::matrices::delimited::fields::{self, Delimiter};
use crate::format::matrices::format::AS_TABLE;
use crate::format::matrices::number::{self, NotWhole, quick_value, quick_whole};
use crate::format::matrices::options::id_is_zero;
use crate::format::matrices::quoted;
use crate::matrix::sort::cell;
use crate::{Advice, Error, Result};

/// The edges of one chunk, read by number.
#[derive(Default)]
pub struct NumberedEdges {
    pub cells: Vec<u64>,
    /// The rows and the columns that the ids need, also those of edges without weight.
    pub sides: [usize; 2],
    /// The lines that gave an edge.
    pub lines: u64,
    /// Those among them whose weight was zero.
    pub zero_weights: u64,
    /// Whether an id is written otherwise than we would write it, such as `7.0`, or `007`.
    pub has_odd_ids: bool,
    /// Whether an id has leading zeros, as `007` does.
    pub has_padded_ids: bool,
    /// The first id that can only be a name. The rest of the chunk was then not read.
    pub first_name: Option<FirstName>,
}

pub struct FirstName {
    pub id: String,
    /// Where its line starts in the chunk.
    pub offset: usize,
}

impl NumberedEdges {
    /// Adds another chunk's figures to these.
    pub fn count(&mut self, other: &Self) {
        self.sides = [0, 1].map(|end| self.sides[end].max(other.sides[end]));
        self.lines += other.lines;
        self.zero_weights += other.zero_weights;
        self.has_odd_ids |= other.has_odd_ids;
        self.has_padded_ids |= other.has_padded_ids;
    }
}

#[derive(Clone, Copy)]
pub struct NumberParser<'a> {
    pub columns: EdgeColumns,
    /// The shape that the file states.
    pub shape: Option<(usize, usize)>,
    /// The id of the first row.
    pub base: usize,
    /// Whether the user has said that ids start at 1. A file's own comment can say so too.
    pub is_one_based: bool,
    /// Whether every edge gives both directions.
    pub is_mirrored: bool,
    /// The header. Joining files leaves copies of it among the edges, which are passed over.
    pub header: Option<&'a str>,
}

impl NumberParser<'_> {
    /// With `may_be_names`, an id that is a name is no error, and only stops the reading.
    pub fn parse(&self, chunk: &Chunk, may_be_names: bool) -> Result<NumberedEdges> {
        let cells = Vec::with_capacity(chunk.lines << usize::from(self.is_mirrored));
        let mut edges = NumberedEdges { cells, ..NumberedEdges::default() };
        let is_usual = self.columns.ends == [0, 1];
        let outcome = chunk.scan(
            &mut edges,
            |edges, rest| if is_usual { self.quick(edges, rest) } else { None },
            |edges, line| self.careful(edges, chunk, line),
        );
        if !(may_be_names && edges.first_name.is_some()) {
            outcome?;
        }
        Ok(edges)
    }

    #[inline(always)]
    fn sizes(&self) -> [usize; 2] {
        self.shape.map_or([MAX_DIMENSION; 2], Into::into)
    }

    /// Takes a line of plain numbers, and gives its length. It declines any other, faulty or not.
    #[inline(always)]
    fn quick(&self, edges: &mut NumberedEdges, rest: &[u8]) -> Option<usize> {
        let EdgeColumns { delimiter, weight, width, .. } = self.columns;
        let after = |end: usize| {
            let byte = *rest.get(end)?;
            (byte == delimiter.0 || (byte == b'\t' && delimiter == Delimiter::BLANK))
                .then_some(end + 1)
        };
        let mut is_padded = false;
        let mut id = |at: usize, size: usize| {
            let (id, end) = quick_whole(rest, at)?;
            is_padded |= (rest[at] == b'0') & (end > at + 1);
            Some((id.checked_sub(self.base).filter(|&id| id < size)?, end))
        };
        let (i, end) = id(0, self.sizes()[0])?;
        let (j, mut end) = id(after(end)?, self.sizes()[1])?;
        let mut is_nonzero = true;
        for column in 2..width {
            let (nonzero, next) = quick_value(rest, after(end)?)?;
            is_nonzero &= nonzero | (weight != Some(column));
            end = next;
        }
        // KONECT ends each line with a space.
        end += usize::from(*rest.get(end)? == b' ');
        if *rest.get(end)? != b'\n' || width < 2 {
            return None;
        }
        edges.has_odd_ids |= is_padded;
        edges.has_padded_ids |= is_padded;
        add(edges, [i, j], is_nonzero, self.is_mirrored);
        Some(end + 1)
    }

    fn careful(&self, edges: &mut NumberedEdges, chunk: &Chunk, line: &str) -> Result<()> {
        if fields::is_comment(line) || fields::is_empty_row(line) || Some(line) == self.header {
            return Ok(());
        }
        let Some(edge) = self.columns.edge(line, false)? else { return Ok(()) };
        let mut ids = [0; 2];
        for (end, field) in edge.ends.map(fields::unquoted).into_iter().enumerate() {
            ids[end] = self.id(field, end).inspect_err(|_| {
                let offset = line.as_ptr().addr() - chunk.text.as_ptr().addr();
                edges.first_name =
                    is_name(field).then(|| FirstName { id: field.to_owned(), offset });
            })?;
            let is_digits = field.bytes().all(|byte| byte.is_ascii_digit());
            let is_padded = is_digits && field.len() > 1 && field.starts_with('0');
            edges.has_odd_ids |= is_padded || !is_digits;
            edges.has_padded_ids |= is_padded;
        }
        add(edges, ids, edge.is_nonzero, self.is_mirrored || edge.is_undirected);
        Ok(())
    }

    /// The row that `field` names if `end` is 0, or the column if it is 1.
    fn id(&self, field: &str, end: usize) -> Result<usize> {
        let size = self.sizes()[end] as u64;
        let base = self.base as u64;
        let shown = || quoted(field);
        let fault = |cause: &str| Error::malformed(format_args!("the id {} {cause}", shown()));
        let or_names =
            |error: Error| error.advising("; if the ids are names, pass {}", &[Advice::Names]);
        Err(match (number::whole(field), self.shape) {
            (Ok(id), _) if (base..base + size).contains(&id) => return Ok((id - base) as usize),
            (Ok(0), None) if self.is_one_based => id_is_zero(),
            (Ok(0), None) => Error::malformed("an id is 0, but those of KONECT's files start at 1"),
            (Ok(_), None) => Error::limit(format_args!(
                "the id {} is too large to be a row number, of which there are at most {size}",
                shown()
            )),
            (Ok(_), Some((rows, cols))) => {
                fault(&format!("lies outside the {rows} x {cols} that the file states"))
            }
            (Err(_), _) if field.is_empty() => {
                Error::malformed("an id is missing: its field holds nothing")
            }
            (Err(_), _) if fields::is_missing(field) => or_names(Error::malformed(format_args!(
                "an id is missing: its field holds {}",
                shown()
            ))),
            (Err(_), _) if is_name(field) => {
                fault("is a name, but the file's header says that they are numbers")
            }
            (Err(NotWhole::Word), _) => or_names(fault("is not in plain digits")),
            (Err(NotWhole::Unclear), _) => or_names(fault(
                "may be rounded or have a thousands separator; write it in plain digits",
            )),
            (Err(NotWhole::Negative | NotWhole::Fraction), _) => or_names(
                fault("is not a whole number from 0 up")
                    .advising("; for a table, pass `{}`", &[AS_TABLE]),
            ),
        })
    }
}

/// Whether an id is a word, or a number that is too large for a row. One such as `-1` or `1.2E+07`
/// is more likely a fault than a name.
fn is_name(id: &str) -> bool {
    match number::whole(id) {
        Ok(number) => {
            number >= MAX_DIMENSION as u64 && id.bytes().all(|byte| byte.is_ascii_digit())
        }
        Err(fault) => {
            fault == NotWhole::Word && id.contains(char::is_alphabetic) && !fields::is_missing(id)
        }
    }
}

#[inline(always)]
fn add(edges: &mut NumberedEdges, [i, j]: [usize; 2], is_nonzero: bool, is_mirrored: bool) {
    edges.sides = [edges.sides[0].max(i + 1), edges.sides[1].max(j + 1)];
    edges.lines += 1;
    if !is_nonzero {
        edges.zero_weights += 1;
        return;
    }
    edges.cells.push(cell(i, j));
    if is_mirrored {
        edges.cells.push(cell(j, i));
    }
}
