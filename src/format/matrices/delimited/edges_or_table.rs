//! Edge list or table? A short list of recognisers decides, and each can say why.

use super::grid::{Grid, are_binary, are_distinct, words};
use super::headers;
use crate::format::matrices::Format::{self, Edges, Table};
use crate::format::matrices::format::{AS_EDGES, AS_TABLE};
use crate::format::matrices::number::whole;
use crate::{Error, Result};

/// What the recognisers look at.
pub struct Evidence<'a> {
    pub grid: &'a Grid<'a>,
    pub extension: &'a str,
    /// The last comment above the data.
    pub comment: &'a str,
    /// Whether the lines end in NetworkX's `{...}`.
    pub has_attributes: bool,
    /// Whether the user has said which columns hold the ids.
    pub has_columns: bool,
}

/// A test, the format that it shows, and the reason to give.
type Recogniser = (fn(&Evidence<'_>) -> bool, Format, &'static str);

/// The first of these whose test holds decides.
const RECOGNISERS: [Recogniser; 10] = [
    (|it| it.grid.body.is_empty(), Edges, "it has no line of data"),
    (|it| it.has_attributes, Edges, "its lines end in NetworkX's attributes"),
    (
        |it| it.names_ends() && !(it.is_binary() && it.is_wide()),
        Edges,
        "its header names both ends of an edge",
    ),
    (|it| it.grid.is_mostly_words(1), Edges, "its second column holds names"),
    (|it| it.is_binary() && it.cannot_be_edges(), Table, "its cells are all 0 or 1"),
    (|it| it.has_columns, Edges, "its columns of ids were named"),
    (|it| ["edges", "edgelist"].contains(&it.extension), Edges, "its extension says so"),
    (
        |it| it.is_binary() && it.is_distinct_pairs() && ["txt", "tsv"].contains(&it.extension),
        Edges,
        "its lines are distinct pairs",
    ),
    (
        |it| it.is_plain() && !it.is_wide(),
        Edges,
        "it has two or three columns, and not only 0 and 1",
    ),
    (
        |it| it.is_plain() && it.comment.starts_with('%'),
        Edges,
        "it has a `%` comment, as KONECT's files do",
    ),
];

impl Evidence<'_> {
    /// The format and the reason for it, or an error that asks which was meant.
    pub fn verdict(&self) -> Result<(Format, &'static str)> {
        if let Some((_, format, reason)) = RECOGNISERS.into_iter().find(|(holds, ..)| holds(self)) {
            return Ok((format, reason));
        }
        let cause = if self.is_binary() {
            "its values are all 0 or 1, so this could be an edge list or a table"
        } else {
            "this could be an edge list with more columns, or a table of numbers other than 0 and 1"
        };
        let error = Error::malformed(cause).advising("; pass `{}` or `{}`", &[AS_EDGES, AS_TABLE]);
        Err(error.at_line(self.grid.body[0].number))
    }

    /// Whether the cells, apart from any labels, are those of a 0/1 table.
    fn is_binary(&self) -> bool {
        are_binary(self.grid.body, usize::from(self.grid.has_labels()))
    }

    /// Whether nothing suggests a table: neither its cells, nor a column that labels the rows.
    fn is_plain(&self) -> bool {
        !self.is_binary() && !self.grid.has_index()
    }

    /// Whether it has more columns than two ids and a weight.
    fn is_wide(&self) -> bool {
        self.grid.width > 3 + usize::from(self.grid.has_index())
    }

    fn names_ends(&self) -> bool {
        let in_comment = || headers::ends(&Vec::from_iter(words(self.comment).take(8))).is_some();
        headers::ends(&self.grid.header).is_some() || (!self.is_binary() && in_comment())
    }

    fn cannot_be_edges(&self) -> bool {
        let grid = self.grid;
        let has_ids =
            grid.width > 1 && (0..2).all(|at| grid.column(at).all(|id| whole(id).is_ok()));
        grid.width > 3 || !has_ids || grid.has_plain_labels()
    }

    fn is_distinct_pairs(&self) -> bool {
        let grid = self.grid;
        grid.width == 2
            && grid.header.is_empty()
            && are_distinct(grid.body.iter().map(|it| &it.fields))
    }
}
