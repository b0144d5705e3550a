//! What the names in a header say about their columns.

use crate::format::matrices::quoted;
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

/// As [`ends`], but also by names that are too common in tables to show that a file is an edge list.
pub fn possible_ends(header: &[&str]) -> Option<[usize; 2]> {
    let find = |stem| header.iter().position(|name| is_end(name, &[stem]));
    // Graph theory goes from tail to head and knowledge graphs the other way, so the order decides.
    let in_order = |[first, second]: [_; 2]| {
        let first = find(first)?;
        let second = find(second)?;
        Some([first.min(second), first.max(second)])
    };
    let pairs = [["i", "j"], ["head", "tail"], ["subject", "object"]];
    ends(header).or_else(|| pairs.into_iter().find_map(in_order))
}

/// Two neighbouring columns whose names differ only as `gene1` and `gene2`, or `geneA` and `geneB`, do.
pub fn twins(header: &[&str]) -> Option<[usize; 2]> {
    let are_twins = |[first, second]: &[&str; 2]| {
        let first = plain(first);
        let second = plain(second);
        let stems = |(one, two)| first.strip_suffix(one).zip(second.strip_suffix(two));
        let is_stem = |(one, two): (&str, &str)| {
            one == two && one.len() > 1 && one.chars().all(char::is_alphabetic)
        };
        [("1", "2"), ("a", "b"), ("from", "to")].into_iter().filter_map(stems).any(is_stem)
    };
    header.array_windows().position(are_twins).map(|at| [at, at + 1])
}

/// Whether a line names both ends of an edge, and not by letters that could be vertices themselves.
pub fn surely_names_ends(fields: &[&str]) -> bool {
    possible_ends(fields).is_some_and(|ends| ends.iter().all(|&at| fields[at].len() > 1))
}

/// Whether a line of words reads more like the names of columns than like those of vertices.
pub fn is_like_header(fields: &[&str]) -> bool {
    const THINGS: [&str; 14] = [
        "user",
        "item",
        "parent",
        "child",
        "sender",
        "receiver",
        "recipient",
        "follower",
        "followee",
        "citing",
        "cited",
        "author",
        "paper",
        "gene",
    ];
    let is_column = |name: &&str| is_end(name, &THINGS) || is_attribute(name) || is_weight(name);
    possible_ends(fields).or_else(|| twins(fields)).is_some() || fields.iter().all(is_column)
}

/// The column that holds the labels of the edges, if a header names one. The surest names come first.
pub fn edge_label(header: &[&str]) -> Option<usize> {
    const NAMES: [&[&str]; 3] = [
        &["label", "edgelabel"],
        &["relation", "relationship", "rel", "predicate", "interaction", "symbol", "terminal"],
        &["type", "edgetype", "etype", "kind"],
    ];
    NAMES.into_iter().find_map(|names| header.iter().position(|name| is_one_of(name, names)))
}

/// Whether a column holds the indices of the labels.
pub fn is_index(name: &str) -> bool {
    is_one_of(name, &["index", "idx", "labelindex"])
}

/// Whether a name could head a list of vertices.
pub fn is_vertex(name: &str) -> bool {
    is_label(name)
        || is_end(
            name,
            &["source", "sources", "src", "from", "vertex", "vertices", "node", "nodes"],
        )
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
    const NAMES: [&str; 16] = [
        "type",
        "key",
        "edge",
        "edgeid",
        "edgetype",
        "etype",
        "kind",
        "class",
        "category",
        "layer",
        "relation",
        "relationid",
        "relationship",
        "rel",
        "predicate",
        "interaction",
    ];
    is_label(name) || is_time(name) || is_one_of(name, &NAMES)
}

pub fn is_time(name: &str) -> bool {
    is_one_of(name, &["time", "timestamp", "ts", "date", "datetime", "year"])
}

/// Whether a column holds something like a weight, and so surely no ids.
pub fn is_measure(name: &str) -> bool {
    let name = plain(name);
    ["rating", "score", "weight", "distance", "cost", "capacity"]
        .iter()
        .any(|it| name.ends_with(it))
}
