//! What the names in a header say about their columns.

use super::super::quoted;
use crate::{Error, Result};

/// The name in lower case, without what divides its words.
fn plain(name: &str) -> String {
    name.chars().take(40).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn is_one_of(name: &str, names: &[&str]) -> bool {
    names.contains(&plain(name).as_str())
}

/// Whether a name is one of `stems`, as in `from`, `source_id` or `FromNodeId`.
fn is_end(name: &str, stems: &[&str]) -> bool {
    const ENDINGS: [&str; 8] = ["", "id", "node", "nodeid", "vertex", "vertexid", "index", "idx"];
    let name = plain(name);
    stems.iter().any(|stem| name.strip_prefix(stem).is_some_and(|rest| ENDINGS.contains(&rest)))
}

/// The columns of an edge's two ends, if a header names both.
pub fn ends(header: &[&str]) -> Option<[usize; 2]> {
    // The surest names come first: `start` and `end` may be times, and `row` a line's number.
    const PAIRS: [[&[&str]; 2]; 6] = [
        [&["source", "src"], &["target", "tgt", "dst", "dest", "destination"]],
        [&["from", "origin"], &["to", "target", "dst", "dest", "destination"]],
        [&["node1", "id1"], &["node2", "id2"]],
        [&["u"], &["v"]],
        [&["row"], &["col", "column"]],
        [&["start", "source"], &["end", "to"]],
    ];
    let find = |stems| header.iter().position(|name| is_end(name, stems));
    PAIRS.into_iter().find_map(|[sources, targets]| Some([find(sources)?, find(targets)?]))
}

/// Whether a column may number the edges.
pub fn is_edge_number(name: &str) -> bool {
    is_one_of(name, &["id", "index", "edge", "edgeid", "unnamed0"])
}

pub fn is_weight(name: &str) -> bool {
    is_one_of(name, &["weight", "weights", "w", "value", "val", "data", "count"])
}

/// Refuses the label of a row or a column that a spreadsheet may have added to a table.
pub fn check_not_total(name: &str) -> Result<()> {
    if ["total", "totals", "grand total"].iter().any(|total| name.eq_ignore_ascii_case(total)) {
        let cause = format!("{} may only sum the others up; delete or rename it", quoted(name));
        return Err(Error::malformed(cause));
    }
    Ok(())
}

/// Whether a column numbers or names the rows.
pub fn is_label(name: &str) -> bool {
    is_one_of(name, &["id", "index", "name", "node", "label", "vertex", "unnamed0"])
}

/// Whether a column may hold numbers that say nothing of whether an edge is there.
pub fn is_attribute(name: &str) -> bool {
    let names = ["time", "timestamp", "ts", "date", "year", "type", "key", "edge", "edgeid"];
    is_label(name) || is_one_of(name, &names)
}
