//! Reading edge lists and 0/1 tables, as programs and spreadsheets save them.
//!
//! Little in such a file says which of the two it is, how its fields are divided or where its data
//! begins. So its first lines are looked at, in these steps, and every later line is held to that.
//!
//! 1. `sample` reads them and picks the delimiter. `declared` knows what their comments may state.
//! 2. `grid` tells the titles and the header from the data.
//! 3. `edges_or_table` says which of the two the data is, or that it cannot tell.
//! 4. `edges` or `table` reads it.
//!
//! An edge list whose edges have labels is read by `labelled`, which shares only the first step.

mod declared;
mod edges;
mod edges_or_table;
mod fields;
mod grid;
mod headers;
pub mod labelled;
mod labels;
pub mod quoting;
mod sample;
mod table;

use declared::Declared;
pub use declared::{declaration, named_declaration};
use edges_or_table::Evidence;
pub use fields::{Delimiter, is_comment, unclosed_quote, value};
use grid::Grid;
pub use labels::can_be_guessed;
use sample::Sample;

use super::format::AS_EDGES;
use super::{Format, ReadOptions, ReadReport};
use crate::bits::memory::ReadBudget;
use crate::format::input::{Text, extension};
use crate::matrix::Stream;
use crate::{Error, Result};

pub fn read(
    mut text: Text,
    options: &ReadOptions,
    budget: &ReadBudget,
    report: &mut ReadReport,
) -> Result<Stream> {
    let sample = Sample::read(&mut text)?;
    let asked = options
        .from
        .filter(|format| format.is_delimited())
        .map(|format| (format, "that was asked for"));
    let given = sample.declared.format().or(asked);
    if let Declared::NamedTable(shape) = sample.declared {
        report.format = Format::Table;
        return table::read_named(text, shape, options, budget, report);
    }
    let delimiter = sample.delimiter();
    let mut lines = sample.lines(delimiter);
    if lines.is_empty() && given.is_none() && sample.comment.is_empty() {
        return Err(Error::malformed("the file is empty; ")
            .advising("if it is an edge list without edges, pass `{}`", &[AS_EDGES]));
    }
    let mut grid = Grid::find(&mut lines, delimiter, given.map(|it| it.0), options)?;
    let extension = &extension(text.name());
    let evidence = Evidence {
        grid: &grid,
        extension,
        comment: &sample.comment,
        has_attributes: sample.has_attributes(),
        has_columns: options.columns.is_some(),
    };
    let (format, reason) = match given {
        Some(given) => given,
        None => evidence.verdict()?,
    };
    report.format = format;
    let is_table = format == Format::Table;
    report.note(format_args!(
        "it is {}, since {reason}",
        if is_table { "a table" } else { "an edge list" }
    ));
    report.note(format_args!("its fields are divided by {}", delimiter.name()));
    if is_table {
        return table::read(text, &sample, &grid, options, budget, report);
    }
    grid.settle_for_edges(&sample.comment, options, report)?;
    edges::read(text, &sample, &grid, options, budget, report)
}
