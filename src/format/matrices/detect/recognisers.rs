//! The signs by which a file's format is known. Each recogniser gives a verdict and its reason.

use super::head::Head;
use crate::format::bcm;
use crate::format::matrices::{Format, graphs, mtx, numpy, pbm};

/// What a recogniser found.
pub enum Verdict {
    /// A magic number or a banner names the format. No option overrides that.
    Certain(Format),
    /// The content or the name suggests it, for this reason.
    Likely(Format, &'static str),
    /// It starts as the edge lists and tables that we write do, whatever its names may look like.
    Ours,
    /// We do not read this format. The text names it, and says how to convert it.
    Foreign(&'static str),
}

/// The verdict of the first recogniser that has one. A text that none knows is an edge list or a table.
pub fn recognise(head: &Head) -> Option<Verdict> {
    const RECOGNISERS: [fn(&Head) -> Option<Verdict>; 7] =
        [magic, ours, banner, foreign, metis, adjacency, extension];
    RECOGNISERS.iter().find_map(|recogniser| recogniser(head))
}

fn magic(head: &Head) -> Option<Verdict> {
    // A zip archive may be anything, so one that is named as a workbook is refused as that later.
    let is_workbook = ["xlsx", "ods"].contains(&head.extension.as_str());
    let format = match &head.bytes[..] {
        bytes if bytes.starts_with(&bcm::FORMAT.magic) => Format::Bcm,
        bytes if bytes.starts_with(numpy::MAGIC) => Format::Npy,
        [b'P', b'K', 3, 4, ..] if !is_workbook => Format::Npz,
        bytes if pbm::has_signature(bytes) => Format::Pbm,
        _ => return None,
    };
    Some(Verdict::Certain(format))
}

fn ours(head: &Head) -> Option<Verdict> {
    let first = head.filled_lines().next()?;
    let is_ours = ["source,target", "source\ttarget"].contains(&first)
        || first.starts_with('#') && first.ends_with("table with names");
    is_ours.then_some(Verdict::Ours)
}

fn banner(head: &Head) -> Option<Verdict> {
    let mut comments = head.filled_lines().take_while(|line| line.starts_with('%'));
    let format = if comments.any(mtx::is_banner) {
        Format::Mtx
    } else if pbm::has_signature(Vec::from_iter(head.filled_lines()).join("\n").as_bytes()) {
        Format::Pbm
    } else if graphs::is_pajek(head.filled_lines()) {
        Format::Pajek
    } else if graphs::is_dimacs(head.filled_lines()) {
        Format::Dimacs
    } else {
        return None;
    };
    Some(Verdict::Certain(format))
}

fn foreign(head: &Head) -> Option<Verdict> {
    macro_rules! by_networkx {
        ($name:literal, $reader:literal) => {
            concat!(
                "this is ",
                $name,
                ", which bitchart does not read; in Python, convert it with ",
                "`bitchart.save(\"graph.bcm\", networkx.",
                $reader,
                ")`"
            )
        };
    }
    let lines = Vec::from_iter(
        head.filled_lines().filter(|line| !line.starts_with(['#', '%']) && !line.starts_with("//")),
    );
    let first = *lines.first()?;
    let start = lines[..lines.len().min(40)].join(" ");
    // These are the first words without their spaces, so that `graph [` and `graph[` are alike.
    let opening = String::from_iter(start.split_whitespace().take(12));
    let opens_with = |words: &[&str]| words.iter().any(|word| opening.starts_with(word));
    let is_dot = opens_with(&["digraph", "graph", "strictdigraph", "strictgraph"])
        && lines.iter().take(2).any(|line| line.contains('{'))
        && !first.contains("::=")
        && !opens_with(&["graph->"]);
    let is_gml = opens_with(&["graph[", "Creator\"", "Version"])
        && start.replace(' ', "").contains("graph[");
    let is_json = opens_with(&["{\"", "[{"]) && (start.contains("\":") || start.contains("\" :"));
    let is_markup = ["<?xml", "<!doctypehtml", "<html"]
        .iter()
        .any(|tag| opening.to_ascii_lowercase().starts_with(tag));
    let cause = if first.starts_with('<') && start.contains("<graphml") {
        by_networkx!("GraphML", "read_graphml(path)")
    } else if first.starts_with('<') && start.contains("<gexf") {
        by_networkx!("GEXF", "read_gexf(path)")
    } else if is_gml {
        by_networkx!("GML", "read_gml(path)")
    } else if is_dot {
        by_networkx!("Graphviz's DOT", "nx_pydot.read_dot(path)")
    } else if is_json {
        by_networkx!("JSON", "node_link_graph(json.load(file))")
    } else if is_rutherford_boeing(&head.lines) {
        "this is a Rutherford-Boeing or Harwell-Boeing file, which bitchart does not read; the \
         SuiteSparse collection has each matrix as Matrix Market too, and SciPy's `hb_read` reads \
         the real unsymmetric ones"
    } else if is_markup {
        "this is XML or a web page, not a matrix; save the data itself as an edge list or a table"
    } else {
        return None;
    };
    Some(Verdict::Foreign(cause))
}

/// Whether the third line starts with a type such as `RUA`, and the fourth holds Fortran formats.
fn is_rutherford_boeing(lines: &[String]) -> bool {
    let [_, _, sizes, formats, ..] = lines else { return false };
    let is_type = |word: &str| {
        let letters = word.to_ascii_lowercase().into_bytes();
        matches!(
            letters[..],
            [b'r' | b'c' | b'i' | b'p' | b'q', b's' | b'u' | b'h' | b'z' | b'r', b'a' | b'e']
        )
    };
    sizes.split_whitespace().next().is_some_and(is_type) && formats.trim_start().starts_with('(')
}

fn metis(head: &Head) -> Option<Verdict> {
    let is_named = ["graph", "mgraph", "metis"].contains(&head.extension.as_str());
    graphs::is_metis(&head.lines, head.is_whole, is_named).then_some(Verdict::Likely(
        Format::Metis,
        "a line of counts comes before each vertex's neighbours",
    ))
}

fn adjacency(head: &Head) -> Option<Verdict> {
    let mut lines = head.filled_lines().filter(|line| !line.starts_with(['#', '%'])).peekable();
    let has_colon = |line: &str| {
        line.split_whitespace()
            .next()
            .is_some_and(|it| it.len() > 1 && it.ends_with(':') && !it.ends_with("::"))
    };
    let reason = if ["adjlist", "adj", "adjacency"].contains(&head.extension.as_str())
        && !is_square_of_bits(lines.clone())
    {
        "its extension says so"
    } else if lines.peek().is_some() && lines.all(has_colon) {
        "each line starts with a vertex and a colon"
    } else {
        return None;
    };
    Some(Verdict::Likely(Format::Adjacency, reason))
}

/// Whether the lines could be the rows of an adjacency *matrix*, which people also name .adj.
fn is_square_of_bits<'a>(mut lines: impl Iterator<Item = &'a str>) -> bool {
    lines.all(|line| line.len() > 5 && line.bytes().all(|byte| b"01. \t,".contains(&byte)))
}

/// Goes by the extension alone. Such a file lacks its format's signature, and that format's reader can
/// best say what is wrong.
fn extension(head: &Head) -> Option<Verdict> {
    let format = Format::named(&head.extension).filter(|it| it.is_writable() && !it.is_delimited());
    format.map(|format| Verdict::Likely(format, "its extension says so"))
}
