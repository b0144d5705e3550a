//! The edges of one chunk of a labelled edge list.

use rustc_hash::FxHashMap;

use super::layout::LabelledLayout;
use crate::format::limits::MAX_DIMENSION;
use crate::format::matrices::chunks::Chunk;
use crate::format::matrices::delimited::fields::{self, Delimiter};
use crate::format::matrices::delimited::quoting;
use crate::format::matrices::number::{quick_whole, whole};
use crate::format::matrices::quoted;
use crate::matrix::names::NameList;
use crate::reach::{Edge, LabelList};
use crate::{Error, Result};

#[derive(Default)]
pub struct ChunkEdges {
    /// Their labels are places among this chunk's own.
    pub edges: Vec<Edge>,
    pub labels: LabelList,
    /// The places in `edges` of those whose ids are not both plain row numbers.
    pub spelled: Vec<usize>,
    /// The two ids of each such edge, as they are written.
    pub ids: NameList,
    /// The line and the text of the first id that is no row number however it is read.
    pub first_name: Option<(u64, String)>,
    /// The line of the first id that is 0.
    pub first_zero: Option<u64>,
}

/// The row that an id names, however the number is written.
pub fn row_number(id: &str) -> Option<u32> {
    whole(id).ok().filter(|&number| number < MAX_DIMENSION as u64).map(|number| number as u32)
}

/// The row number that starts at `at`, if it is written as we would write it, and where it ends.
#[inline(always)]
fn plain_number(bytes: &[u8], at: usize) -> Option<(u32, usize)> {
    let (number, end) = quick_whole(bytes, at)?;
    (number < MAX_DIMENSION && (bytes[at] != b'0' || end == at + 1)).then_some((number as u32, end))
}

impl ChunkEdges {
    pub fn parse(chunk: &Chunk, layout: &LabelledLayout) -> Result<Self> {
        let mut lines = Self { edges: Vec::with_capacity(chunk.lines), ..Self::default() };
        let bytes = chunk.text.as_bytes();
        let mut at = 0;
        let after = |end: usize| {
            let byte = *bytes.get(end)?;
            let is_blank = byte == b'\t' && layout.delimiter == Delimiter::BLANK;
            (byte == layout.delimiter.0 || is_blank).then_some(end + 1)
        };
        let ids = |at: usize| {
            let (source, end) = plain_number(bytes, at).filter(|_| layout.ends == [0, 1])?;
            let (target, end) = plain_number(bytes, after(end)?)?;
            Some((source, target, after(end)?))
        };
        // What follows the ids comes again and again, so each such text is taken apart only once.
        let mut labels = FxHashMap::<&[u8], u32>::default();
        while at < bytes.len() {
            let quick = ids(at);
            let rest = quick.map_or(at, |(.., rest)| rest);
            let end = bytes[rest..]
                .iter()
                .position(|&it| it == b'\n')
                .map_or(bytes.len(), |len| rest + len);
            let known = quick.and_then(|ends| Some((ends, *labels.get(&bytes[rest..end])?)));
            match known {
                // The first id of 0 goes the slow way, which notes its line.
                Some(((source, target, _), label))
                    if source.min(target) > 0 || lines.first_zero.is_some() =>
                {
                    lines.edges.push(Edge { source, target, label });
                }
                _ => {
                    let added = lines.add(&chunk.text[at..end], layout, || chunk.line_at(at));
                    let label = added.map_err(|error| chunk.locate(at, error))?;
                    if quick.is_some()
                        && let Some(label) = label
                    {
                        labels.insert(&bytes[rest..end], label);
                    }
                }
            }
            at = end + 1;
        }
        Ok(lines)
    }

    /// Reads any line, and gives its label if it is an edge. `number` finds the line's number, which is
    /// slow and seldom needed.
    fn add(
        &mut self,
        line: &str,
        layout: &LabelledLayout,
        number: impl Fn() -> u64,
    ) -> Result<Option<u32>> {
        if fields::is_comment(line)
            || fields::is_empty_row(line)
            || Some(line) == layout.header.as_deref()
        {
            return Ok(None);
        }
        let (bare, attributes) =
            if layout.label.is_none() { fields::cut_attributes(line) } else { (line, None) };
        let mut ends = [""; 2];
        let mut index = "";
        let mut seen = 0;
        let mut label = attributes.and_then(fields::label_in).unwrap_or("");
        // Beside numbers, a ` # ` can only start a comment.
        let split =
            if layout.has_numbers { Delimiter::split_quoted } else { Delimiter::split_names };
        for field in split(layout.delimiter, bare) {
            match (seen, field?) {
                (at, field) if at == layout.ends[0] => ends[0] = field,
                (at, field) if at == layout.ends[1] => ends[1] = field,
                (at, field) if Some(at) == layout.label => label = field,
                (at, field) if Some(at) == layout.index => index = fields::unquoted(field),
                (at, field) if at < layout.margin && !fields::unquoted(field).is_empty() => {
                    return Err(fields::in_margin(field));
                }
                _ => {}
            }
            seen += 1;
        }
        let ends = ends.map(quoting::read);
        let label = quoting::read(label);
        let shown = || quoted(line.trim());
        if label.is_empty() || ends.iter().any(|id| id.is_empty()) {
            return Err(Error::malformed(format_args!(
                "an edge needs two ids and a label, not {}",
                shown()
            )));
        } else if seen > layout.width {
            return Err(Error::malformed(format_args!(
                "{} has {seen} fields, but an edge has two ids, a label and perhaps an index",
                shown()
            )));
        }
        // A column with gaps comes out of a data frame as `7.0` and `NaN`.
        let index = index.strip_suffix(".0").unwrap_or(index);
        let label = self.labels.place(&label, Some(index).filter(|it| !fields::is_missing(it)));
        let rows = ends.each_ref().map(|id| row_number(id));
        if self.first_zero.is_none() && rows.contains(&Some(0)) {
            self.first_zero = Some(number());
        }
        if self.first_name.is_none() && rows.contains(&None) {
            self.first_name = Some((number(), ends[usize::from(rows[0].is_some())].to_string()));
        }
        let is_plain =
            |end: usize| rows[end].is_some_and(|row| itoa::Buffer::new().format(row) == ends[end]);
        if !is_plain(0) || !is_plain(1) {
            self.spelled.push(self.edges.len());
            ends.iter().for_each(|id| self.ids.push(id.as_bytes()));
        }
        let [source, target] = rows.map(Option::unwrap_or_default);
        self.edges.push(Edge { source, target, label });
        Ok(Some(label))
    }
}
