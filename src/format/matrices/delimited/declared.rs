//! What the comments above an edge list or a table say of it.

use crate::Result;
use crate::format::matrices::Format;
use crate::format::matrices::shape::checked_shape;

const EDGES: &str = "edge list with ids from 0";
const TABLE: &str = "table";
const NAMED_TABLE: &str = "table with names";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Declared {
    #[default]
    Nothing,
    /// The comment that we write: the format and the exact shape.
    Ours(Format, (usize, usize)),
    /// The comment that we write above a table with a header and a column of labels: its exact shape.
    NamedTable((usize, usize)),
    /// KONECT's `% sym unweighted`, and then perhaps `% edges rows columns`. Its ids start at 1.
    Konect(Network, Option<(usize, usize)>),
    /// SNAP's `# Undirected graph`, which has each edge in one direction only.
    Undirected,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Network {
    Directed,
    Undirected,
    /// The rows and the columns are different things, each numbered from 1.
    Bipartite,
}

/// The comment by which a file of ours states its format and its shape.
pub fn declaration(format: Format, rows: usize, cols: usize) -> String {
    format!("# {rows} x {cols} {}\n", if format == Format::Edges { EDGES } else { TABLE })
}

/// The comment by which a table of ours states its shape, and that it has names.
pub fn named_declaration(rows: usize, cols: usize) -> String {
    format!("# {rows} x {cols} {NAMED_TABLE}\n")
}

impl Declared {
    /// What is known once the next comment has been read.
    pub fn after(self, comment: &str) -> Result<Self> {
        // A spreadsheet pads every line with delimiters.
        let (mark, rest) = comment.trim_start().split_at_checked(1).unwrap_or_default();
        let words =
            Vec::from_iter(rest.split([' ', '\t', ',', ';']).filter(|it| !it.is_empty()).take(10));
        let shape = |rows: &str, cols: &str| match (rows.parse(), cols.parse()) {
            (Ok(rows), Ok(cols)) => checked_shape(rows, cols).map(Some),
            _ => Ok(None),
        };
        let is = |word: &str, known: &str| word.trim_end_matches(':').eq_ignore_ascii_case(known);
        Ok(match (self, mark, &words[..]) {
            (_, "#", [rows, "x", cols, kind @ ..]) => match kind.join(" ").as_str() {
                EDGES => shape(rows, cols)?.map_or(self, |shape| Self::Ours(Format::Edges, shape)),
                TABLE => shape(rows, cols)?.map_or(self, |shape| Self::Ours(Format::Table, shape)),
                NAMED_TABLE => shape(rows, cols)?.map_or(self, Self::NamedTable),
                _ => self,
            },
            (Self::Nothing, "%", ["asym", ..]) => Self::Konect(Network::Directed, None),
            (Self::Nothing, "%", ["sym", ..]) => Self::Konect(Network::Undirected, None),
            (Self::Nothing, "%", ["bip", ..]) => Self::Konect(Network::Bipartite, None),
            (Self::Konect(network, None), "%", [_, rows, cols]) => {
                Self::Konect(network, shape(rows, cols)?)
            }
            (Self::Konect(network, None), "%", [_, side]) if network != Network::Bipartite => {
                Self::Konect(network, shape(side, side)?)
            }
            (Self::Nothing, "#", [first, second, ..])
                if is(first, "undirected") && is(second, "graph") =>
            {
                Self::Undirected
            }
            _ => self,
        })
    }

    /// The format that the comments name, and the reason to give for it.
    pub fn format(self) -> Option<(Format, &'static str)> {
        match self {
            Self::Nothing => None,
            Self::Ours(format, _) => Some((format, "its first comment says so")),
            Self::NamedTable(_) => Some((Format::Table, "its first comment says so")),
            Self::Konect(..) => Some((Format::Edges, "it starts as KONECT's files do")),
            Self::Undirected => Some((Format::Edges, "it starts as SNAP's files do")),
        }
    }

    pub fn is_undirected(self) -> bool {
        matches!(self, Self::Undirected | Self::Konect(Network::Undirected, _))
    }

    /// The exact shape, if the comment is one of ours.
    pub fn shape(self) -> Option<(usize, usize)> {
        if let Self::Ours(_, shape) | Self::NamedTable(shape) = self { Some(shape) } else { None }
    }
}
