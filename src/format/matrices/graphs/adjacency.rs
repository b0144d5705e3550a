//! Adjacency lists, as NetworkX writes them: a vertex, and then those that it points to.
//!
//! ```text
//! ann bob cy      or `ann: bob, cy`
//! bob
//! ```

use super::lines::for_each_line;
use crate::Result;
use crate::bits::memory::ReadBudget;
use crate::format::input::Text;
use crate::format::matrices::delimited::{self, Delimiter, quoting};
use crate::format::matrices::options::id_is_zero;
use crate::format::matrices::{ReadOptions, ReadReport};
use crate::matrix::Stream;
use crate::matrix::names::Vertices;

pub fn read(
    mut text: Text,
    options: &ReadOptions,
    budget: &ReadBudget,
    report: &mut ReadReport,
) -> Result<Stream> {
    let mut vertices = Vertices::new(budget);
    let mut delimiter = None;
    for_each_line(&mut text, |line| {
        if delimited::is_comment(line) {
            return Ok(());
        }
        let (head, rest) = split_at_colon(line);
        // A line of one vertex has no delimiter, so the first that has two decides.
        // After a colon, spaces decide nothing, since they may lie within one name.
        if delimiter.is_none() {
            let used =
                Delimiter::ALL.into_iter().find(|it| quoting::has_outside_quotes(rest, it.0));
            delimiter = used.filter(|&it| head.is_none() || it != Delimiter::BLANK);
        }
        // Between numbers, tabs and spaces may be mixed.
        let by = match delimiter {
            Some(Delimiter(b'\t')) if !rest.contains(char::is_alphabetic) => Delimiter::BLANK,
            other => other.unwrap_or(Delimiter::BLANK),
        };
        let mut source = None;
        for field in head.map(Ok).into_iter().chain(by.split_names(rest)) {
            let name = quoting::read(field?);
            if name.is_empty() {
                continue;
            }
            if name == "0" && options.one_based {
                return Err(id_is_zero());
            }
            let j = vertices.number(name.as_bytes())?;
            let Some(i) = source else {
                source = Some(j);
                continue;
            };
            vertices.join(i, j)?;
            if options.undirected {
                vertices.join(j, i)?;
            }
        }
        Ok(())
    })?;
    let stream = if options.names {
        vertices.finish()
    } else {
        vertices.finish_as_numbers(usize::from(options.one_based))
    }?;
    report.note(if stream.grows { "the ids are row numbers" } else { "the ids are names" });
    Ok(stream)
}

/// The vertex before a colon, if the line's first word ends in one, and the rest of the line.
fn split_at_colon(line: &str) -> (Option<&str>, &str) {
    let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    match first.strip_suffix(':') {
        Some(head) if !head.is_empty() && !head.ends_with(':') => (Some(head), rest.trim_start()),
        _ => (None, line),
    }
}
