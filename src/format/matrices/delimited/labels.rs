//! The labels around a table.

use std::collections::HashSet;

use super::fields::is_word;
use super::headers;
use crate::bits::memory::ReadBudget;
use crate::bits::memory::outgrown;
use crate::format::matrices::number::whole;
use crate::format::matrices::{ReadOptions, ReadReport};
use crate::matrix::Stream;
use crate::matrix::names::{Labels, NameKind, NameList, Names};
use crate::{Advice, Result};

/// What pandas calls the row and the column of sums that it can add to a cross table.
pub const SUMS_LABEL: &str = "All";

/// The labels of a table that is being read.
pub struct TableLabels {
    cols: Option<Names>,
    /// `None` if the rows have none, or once those have outgrown their room.
    rows: Option<NameList>,
    /// The bytes of all the row labels so far.
    bytes: usize,
    /// The share of the budget that the row labels may take.
    room: usize,
    /// Whether the last row so far is called `All`, and its last cell is the sum of the others.
    pub ends_in_sums: bool,
}

impl TableLabels {
    pub fn new(cols: Option<Names>, has_row_labels: bool, budget: &ReadBudget) -> Self {
        let rows = has_row_labels.then(NameList::default);
        Self { cols, rows, bytes: 0, room: budget.bytes / 4, ends_in_sums: false }
    }

    pub fn add_rows(&mut self, labels: &NameList) {
        self.bytes += labels.bytes();
        if self.bytes > self.room {
            self.rows = None;
        }
        if let Some(rows) = &mut self.rows {
            labels.iter().for_each(|label| rows.push(label));
        }
    }

    /// Gives the table its labels, and takes off the sums that pandas adds, unless it `is_ours`.
    pub fn finish(
        self,
        mut table: Stream,
        is_ours: bool,
        options: &ReadOptions,
        budget: &ReadBudget,
        report: &mut ReadReport,
    ) -> Result<Stream> {
        if self.bytes > self.room {
            if options.names {
                return Err(outgrown("the labels", 2 * self.bytes));
            }
            report.guess(
                "the labels of the rows do not fit in the memory that is allowed",
                ", so a product matches the rows by position",
                &[],
            );
        }
        let kind = if options.names { NameKind::Shown } else { NameKind::Hidden };
        let mut rows = self.rows.map(|list| list.finish(kind));
        let mut cols = self.cols.map(|names| Names { kind, ..names });
        let ends_in_sums_label = |names: &Option<Names>| {
            !is_ours
                && names.as_ref().is_some_and(|it| {
                    it.len() > 1 && it.get(it.len() - 1).as_deref() == Some(SUMS_LABEL)
                })
        };
        if ends_in_sums_label(&cols) && self.ends_in_sums && !options.structural {
            report.guess(
                "the last row and column, `All`, were left out as sums of the others",
                "; to keep them, pass {}",
                &[Advice::Structural],
            );
            let shape = (table.rows - 1, table.cols - 1);
            table = table.moved(
                shape,
                |i, j| (i < shape.0 && j < shape.1).then_some((i, j)),
                &budget.share(2),
            )?;
            rows = rows.map(|it| it.slice(0..shape.0));
            cols = cols.map(|it| it.slice(0..shape.1));
        } else if (ends_in_sums_label(&rows) || ends_in_sums_label(&cols)) && !options.structural {
            report.guess(
                "a last row or column called `All` was taken for data",
                "; if it only sums the others up, delete it, and if not, pass {}",
                &[Advice::Structural],
            );
        }
        match (&rows, &cols) {
            (Some(_), Some(_)) => report.note("its rows and columns have labels"),
            (Some(_), None) => report.note("its rows have labels"),
            (None, Some(_)) => report.note("its columns have labels"),
            (None, None) => {}
        }
        Ok(table.labelled(Labels { rows, cols }))
    }
}

/// Whether a table with these labels is read back rightly without a comment that says what it is.
pub fn can_be_guessed(rows: &Names, cols: &Names) -> bool {
    let is_plain = |name: &str| {
        let is_word = is_word(name)
            && name.starts_with(char::is_alphabetic)
            && !name.contains(|c: char| c.is_control() || "->:{".contains(c));
        (is_word || whole(name).is_ok())
            && name != SUMS_LABEL
            && headers::check_not_total(name).is_ok()
    };
    let are_plain = |names: &Names| {
        let mut seen = HashSet::new();
        names.is_counted()
            || names.iter().all(|name| is_plain(&name))
                && names.iter().take(500).all(|name| seen.insert(name))
    };
    let header = Vec::from_iter(cols.iter().take(32));
    let names_ends = headers::ends(&Vec::from_iter(header.iter().map(|name| &**name))).is_some();
    !rows.is_empty() && cols.len() > 1 && are_plain(rows) && are_plain(cols) && !names_ends
}
