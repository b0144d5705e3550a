//! METIS and Chaco: a line of counts, and then the neighbours of each vertex on a line of its own.
//!
//! ```text
//! 3 2      three vertices and two edges; a third number says which weights there are
//! 2        vertex 1
//! 1 3      vertex 2
//! 2        vertex 3
//! ```

use std::collections::HashSet;

use super::lines::{for_each_line, whole};
use super::numbered::NumberedGraph;
use crate::bits::memory::ReadBudget;
use crate::format::input::Text;
use crate::format::matrices::{ReadOptions, ReadReport};
use crate::matrix::Stream;
use crate::{Error, Result};

#[derive(Clone, Copy)]
struct MetisHeader {
    vertices: u64,
    edges: u64,
    /// The numbers before a vertex's first neighbour: its size and its weights.
    leading: usize,
    /// The numbers for each neighbour: 2 if the edges have weights.
    step: usize,
}

impl MetisHeader {
    fn parse(line: &str) -> Result<Self> {
        let mut words = line.split_whitespace();
        let vertices = whole(words.next(), "the number of vertices")?;
        let edges = whole(words.next(), "the number of edges")?;
        let code = whole(words.next().or(Some("0")), "the code for the weights")?;
        let weights =
            whole(words.next().or(Some("1")), "the number of vertex weights")?.clamp(1, 1 << 20);
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&code) || words.next().is_some() {
            return Err(Error::malformed(
                "a METIS header has two counts, then perhaps up to three digits 0 or 1 for the weights, and their number",
            ));
        }
        // The code's three digits say whether there are vertex sizes, vertex weights and edge weights.
        let sizes = code / 100;
        let vertex_weights = code / 10 % 10 * weights;
        let edge_weights = code % 10;
        let leading = (sizes + vertex_weights) as usize;
        Ok(Self { vertices, edges, leading, step: 1 + edge_weights as usize })
    }

    fn neighbours(self, line: &str) -> Result<impl Iterator<Item = &str>> {
        let count = line.split_ascii_whitespace().count();
        if count > 0 && count.checked_sub(self.leading).is_none_or(|rest| rest % self.step != 0) {
            return Err(Error::malformed("a weight that the header promises is missing"));
        }
        Ok(line.split_ascii_whitespace().skip(self.leading).step_by(self.step))
    }
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['%', '#'])
}

/// Whether a text that starts with `lines` is METIS. Nothing in it says so, and it may look just
/// like an edge list. But it lists each edge at both ends, which an edge list would do only by chance.
///
/// `is_whole` says that the file has no other lines, and `is_named` that it has an extension of METIS.
pub fn is_metis(lines: &[String], is_whole: bool, is_named: bool) -> bool {
    let mut lines =
        lines.iter().filter(|line| !is_comment(line)).skip_while(|line| line.trim().is_empty());
    let Some(Ok(header)) = lines.next().map(|line| MetisHeader::parse(line)) else { return false };
    let lines = Vec::from_iter(lines);
    let widths = HashSet::<_>::from_iter(
        lines.iter().map(|line| line.split_whitespace().count()).filter(|&it| it > 0),
    );
    let mut edges = HashSet::new();
    for (line, vertex) in lines.iter().zip(1..) {
        let neighbour =
            |word: &str| word.parse().ok().filter(|id| (1..=header.vertices).contains(id));
        let words = header.neighbours(line).ok();
        let neighbours: Option<Vec<u64>> = words.and_then(|words| words.map(neighbour).collect());
        match neighbours {
            Some(ids) if vertex <= header.vertices || ids.is_empty() => {
                edges.extend(ids.into_iter().map(|id| (vertex, id)))
            }
            // The line is faulty. But no edge list has lines of so many widths, so if the extension
            // agrees, the METIS reader should say what is wrong.
            _ => return is_named && widths.len() > 2,
        }
    }
    let is_mutual = edges.iter().all(|&(i, j)| j > lines.len() as u64 || edges.contains(&(j, i)));
    let has_proof = if is_whole {
        let has_every_line = edges.iter().all(|&(_, j)| j <= lines.len() as u64);
        let is_counted = edges.len() as u64 == header.edges.saturating_mul(2);
        has_every_line && is_counted && (is_named || edges.iter().any(|&(i, j)| i != j))
    } else {
        widths.len() > 2 || edges.iter().any(|&(i, j)| i != j && edges.contains(&(j, i)))
    };
    (is_named && widths.len() > 1)
        || (is_mutual && has_proof && (is_named || widths != HashSet::from([2])))
}

pub fn read(
    mut text: Text,
    options: &ReadOptions,
    budget: &ReadBudget,
    report: &mut ReadReport,
) -> Result<Stream> {
    let mut started = None;
    let mut row = 0;
    let mut listed = 0u64;
    for_each_line(&mut text, |line| {
        match &mut started {
            _ if is_comment(line) => {}
            None if line.is_empty() => {}
            None => {
                let header = MetisHeader::parse(line)?;
                started = Some((header, NumberedGraph::new(header.vertices, budget)?));
            }
            Some((_, graph)) if row == graph.vertices && line.is_empty() => {}
            Some((_, graph)) if row == graph.vertices => {
                return Err(Error::malformed(format_args!(
                    "there are more lines than the {row} vertices that the header promises"
                )));
            }
            Some((header, graph)) => {
                for word in header.neighbours(line)? {
                    graph.join(row, graph.row(Some(word))?, options.undirected)?;
                    listed += 1;
                }
                row += 1;
            }
        }
        Ok(())
    })?;
    let (MetisHeader { edges, .. }, graph) =
        started.ok_or_else(|| Error::malformed("the file has no line of counts"))?;
    // The empty lines of the last vertices are often lost, which does no harm if no edge is.
    if listed != edges.saturating_mul(2) {
        let counts = format!(
            "the header promises {edges} edges, each listed at both ends, but {listed} ends are listed"
        );
        if row < graph.vertices {
            return Err(Error::malformed(format_args!(
                "the file is cut short after {row} of {} vertices: {counts}",
                graph.vertices
            )));
        }
        report.guess(counts, "; they are taken as they stand", &[]);
    }
    graph.finish()
}
