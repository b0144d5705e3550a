//! The formats of the DIMACS and PACE challenges, in which a letter says what each line is.
//!
//! ```text
//! c a comment
//! p edge 3 2      the problem, with its vertices and edges
//! e 1 2           an edge, in both directions; PACE leaves out the `e`
//! a 2 3 17        an arc, in one. Its number is a length or a capacity, so 0 is an arc too
//! ```

use super::lines::{for_each_line, whole};
use super::numbered::NumberedGraph;
use crate::bits::memory::ReadBudget;
use crate::format::input::Text;
use crate::format::matrices::{ReadOptions, ReadReport, quoted};
use crate::matrix::Stream;
use crate::{Error, Result};

fn is_comment(line: &str) -> bool {
    line.split_whitespace().next().is_none_or(|word| word == "c" || word.starts_with(['%', '#']))
}

/// Whether the first of `lines` that is no comment states a problem.
pub fn is_dimacs<'a>(mut lines: impl Iterator<Item = &'a str>) -> bool {
    let Some(line) = lines.find(|line| !is_comment(line)) else { return false };
    let words = Vec::from_iter(line.split_whitespace());
    let ["p", problem, vertices, edges] = words[..] else { return false };
    let is_number = |word: &str| word.parse::<u64>().is_ok();
    let is_problem = problem.len() > 1 && problem.bytes().all(|byte| byte.is_ascii_lowercase());
    is_problem && is_number(vertices) && is_number(edges)
}

pub fn read(
    mut text: Text,
    options: &ReadOptions,
    budget: &ReadBudget,
    report: &mut ReadReport,
) -> Result<Stream> {
    let mut started = None;
    let mut listed = 0u64;
    let mut has_edges = false;
    for_each_line(&mut text, |line| {
        let mut words = line.split_whitespace().peekable();
        let letter = words.next_if(|word| !word.starts_with(|c: char| c.is_ascii_digit()));
        match (letter, &mut started) {
            _ if is_comment(line) => {}
            (Some("p"), None) => {
                if words.next().is_some_and(|problem| problem.ends_with("cnf")) {
                    return Err(Error::malformed(
                        "this is a formula for a SAT solver, not a graph",
                    ));
                }
                let vertices = whole(words.next(), "the number of vertices")?;
                let edges = whole(words.next(), "the number of edges")?;
                started = Some((edges, NumberedGraph::new(vertices, budget)?));
            }
            (_, None) => {
                return Err(Error::malformed("a line such as `p edge 3 2` must come first"));
            }
            (Some("e" | "a") | None, Some((_, graph))) => {
                let is_edge = letter != Some("a");
                let i = graph.row(words.next())?;
                let j = graph.row(words.next())?;
                graph.join(i, j, options.mirrors(is_edge))?;
                listed += 1;
                has_edges |= is_edge;
            }
            // These describe vertices: their weights, supplies and places.
            (Some("n" | "v" | "d" | "x"), _) => {}
            (Some(other), _) => {
                return Err(Error::malformed(format_args!(
                    "a line starts with {}, where `e`, `a` or `c` was expected",
                    quoted(other)
                )));
            }
        }
        Ok(())
    })?;
    let (edges, graph) =
        started.ok_or_else(|| Error::malformed("there is no line such as `p edge 3 2`"))?;
    // Some collections count each edge at both ends, and some list it at both.
    if ![edges, edges / 2, edges.saturating_mul(2)].contains(&listed) {
        report.guess(
            format_args!("the file promises {edges} edges but has {listed}"),
            "; it may be cut short",
            &[],
        );
    }
    if options.mirrors(has_edges) {
        report.note("each edge gives both directions");
    }
    graph.finish()
}
