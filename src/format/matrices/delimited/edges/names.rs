//! The lines of an edge list whose ids are names.

use super::columns::EdgeColumns;
use super::counts::warn_of_counts;
use crate::format::matrices::chunks::Chunk;
use crate::format::matrices::delimited::fields;
use crate::format::matrices::delimited::grid::Grid;
use crate::format::matrices::delimited::quoting;
use crate::format::matrices::delimited::sample::SampleLine;
use crate::format::matrices::number::whole;
use crate::format::matrices::{ReadReport, quoted};
use crate::matrix::names::{NameList, Vertices};
use crate::{Advice, Error, Result};

/// What a line says of its edge, beside the two names.
struct EdgeFlags {
    /// False if its weight is zero.
    is_nonzero: bool,
    is_undirected: bool,
}

/// The edges of one chunk, read by name.
#[derive(Default)]
pub struct NamedEdges {
    /// Two for each line.
    ends: NameList,
    /// One for each line.
    flags: Vec<EdgeFlags>,
    /// The first id that may only mark a missing value, such as `NA`.
    missing: Option<String>,
    /// The first comment that would also do as an edge, such as `#rust,#simd`.
    comment: Option<String>,
    repeats_header: bool,
}

impl NamedEdges {
    /// A line that only repeats `header` is passed over, since joining files leaves those.
    pub fn parse(chunk: &Chunk, columns: &EdgeColumns, header: Option<&str>) -> Result<Self> {
        let mut edges = Self::default();
        let line = |edges: &mut Self, line: &str| {
            if Some(line) == header {
                edges.repeats_header = true;
                Ok(())
            } else {
                edges.add(line, columns)
            }
        };
        chunk.scan(&mut edges, |_, _| None, line)?;
        Ok(edges)
    }

    fn add(&mut self, line: &str, columns: &EdgeColumns) -> Result<()> {
        if fields::is_comment(line) {
            let is_tight = line.chars().nth(1).is_some_and(char::is_alphanumeric);
            if self.comment.is_none() && is_tight && columns.edge(line, true).is_ok() {
                self.comment = Some(quoted(line));
            }
            return Ok(());
        }
        let Some(edge) = columns.edge(line, true)? else { return Ok(()) };
        for field in edge.ends {
            let name = quoting::read(field);
            if name.is_empty() {
                return Err(Error::malformed("an id is missing: its field holds nothing"));
            }
            if self.missing.is_none() && fields::is_missing(field) {
                self.missing = Some(quoted(field));
            }
            self.ends.push(name.as_bytes());
        }
        self.flags
            .push(EdgeFlags { is_nonzero: edge.is_nonzero, is_undirected: edge.is_undirected });
        Ok(())
    }

    /// The names that it has, two for each line.
    pub fn ends(&self) -> impl Iterator<Item = &[u8]> {
        self.ends.iter()
    }
}

/// The graph of the chunks so far, and the first of each doubtful thing that they had.
pub struct NamedGraph {
    pub vertices: Vertices,
    /// Whether every edge gives both directions.
    is_mirrored: bool,
    /// The lines whose weight was zero.
    pub zero_weights: u64,
    missing: Option<String>,
    comment: Option<String>,
    repeats_header: bool,
}

impl NamedGraph {
    pub fn new(vertices: Vertices, is_mirrored: bool) -> Self {
        Self {
            vertices,
            is_mirrored,
            zero_weights: 0,
            missing: None,
            comment: None,
            repeats_header: false,
        }
    }

    pub fn add(&mut self, edges: NamedEdges) -> Result<()> {
        for (line, &EdgeFlags { is_nonzero, is_undirected }) in edges.flags.iter().enumerate() {
            let i = self.vertices.number(edges.ends.get(2 * line))?;
            let j = self.vertices.number(edges.ends.get(2 * line + 1))?;
            self.zero_weights += u64::from(!is_nonzero);
            if is_nonzero {
                self.vertices.join(i, j)?;
            }
            if is_nonzero && (is_undirected || self.is_mirrored) {
                self.vertices.join(j, i)?;
            }
        }
        self.missing = self.missing.take().or(edges.missing);
        self.repeats_header |= edges.repeats_header;
        self.comment = self.comment.take().or(edges.comment);
        Ok(())
    }

    pub fn warn(&self, report: &mut ReadReport) {
        if self.repeats_header {
            report.guess(
                "a line that repeats the header was passed over",
                "; if it is an edge, quote its first name",
                &[],
            );
        }
        if let Some(id) = &self.missing {
            report.guess(
                format_args!("{id} was taken for a name, but may mark a missing value"),
                "; quote it if it is a name",
                &[],
            );
        }
        if let Some(line) = &self.comment {
            report.guess(
                format_args!("{line} was taken for a comment"),
                "; if it is an edge, quote its first name",
                &[],
            );
        }
    }
}

/// Any text is a name, so this looks for signs that the ids in the columns `ends` are not meant as such.
pub fn check_sample(grid: &Grid<'_>, ends: [usize; 2], report: &mut ReadReport) -> Result<()> {
    let Some((first, others)) = grid.body.split_first() else { return Ok(()) };
    let is_cut = |id: &&str| {
        id.matches(['(', '[']).count() != id.matches([')', ']']).count() || id.ends_with(';')
    };
    let cut_id =
        |line: &SampleLine<'_>| ends.map(|at| line.field(at)).into_iter().find(is_cut).map(quoted);
    if let Some(id) = cut_id(first)
        && others.iter().all(|line| cut_id(line).is_some())
    {
        let error = Error::malformed(format_args!(
            "the id {id} has punctuation attached, as on every line; "
        ));
        let error = error
            .advising("take that out, or if it is a part of the names pass {}", &[Advice::Names]);
        return Err(error.at_line(first.number));
    }
    let has_numbers = |line: &SampleLine<'_>| ends.iter().all(|&at| whole(line.field(at)).is_ok());
    if grid.heading.is_none() && has_numbers(first) && !others.iter().any(has_numbers) {
        warn_of_counts(first, report);
    }
    Ok(())
}
