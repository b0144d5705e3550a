//! A graph with each of its strong components shrunk to one node.
//!
//! All the vertices on a cycle reach the same vertices, so one row serves them all. What is left has
//! no cycles, and one pass over it in order does what would otherwise take a round for each step.

use super::VertexSet;
use crate::bits::row;
use crate::grammar::{Lists, graph};
use crate::{Error, Result};

/// A node with fewer successors keeps them all, since thinning would cost more than it saves.
const THIN_FROM: usize = 16;

/// Nodes are numbered so that every edge leads to a lower one.
pub struct Condensed {
    /// The node of each vertex.
    pub nodes: Vec<u32>,
    /// The vertices of each node, rising.
    pub members: Lists<u32>,
    /// Enough of each node's successors to reach all that it reaches. It is never among them.
    pub successors: Lists<u32>,
    /// Whether a node's vertices reach themselves.
    pub is_cyclic: Vec<bool>,
}

impl Condensed {
    /// What making one takes for each vertex, with the search's stack at its deepest.
    pub const BYTES_A_VERTEX: usize = 40;

    pub fn new<'a, S: VertexSet<'a>>(vertices: usize, row_of: impl Fn(usize) -> S) -> Result<Self> {
        let nodes = graph::components_by(vertices, |vertex| row_of(vertex).vertices());
        let count = nodes.iter().max().map_or(0, |&last| last as usize + 1);
        let members = Lists::grouped(count, &Vec::from_iter(nodes.iter().copied().zip(0..)));
        let mut starts = Vec::with_capacity(count + 1);
        let mut items = Vec::new();
        let mut last_user = vec![u32::MAX; count];
        let mut is_cyclic = Vec::with_capacity(count);
        starts.push(0);
        for (own, node) in members.iter().zip(0u32..) {
            let first = items.len();
            let mut has_cycle = false;
            last_user[node as usize] = node;
            for &vertex in own {
                for next in row_of(vertex as usize).vertices() {
                    let next = nodes[next];
                    has_cycle |= next == node;
                    if std::mem::replace(&mut last_user[next as usize], node) != node {
                        items.push(next);
                    }
                }
            }
            let vertex = |node: u32| members[node as usize][0] as usize;
            thin(&mut items, first, vertex, |node| row_of(vertex(node)).bits());
            is_cyclic.push(has_cycle);
            starts.push(u32::try_from(items.len()).map_err(|_| too_many_edges())?);
        }
        let successors = Lists { starts: starts.into(), items: items.into() };
        Ok(Self { nodes, members, successors, is_cyclic })
    }

    /// The graph as it is, with a node for each vertex. Its edges may lead anywhere.
    pub fn unshrunk(successors: Lists<u32>) -> Self {
        let count = successors.count() as u32;
        let members = Lists { starts: (0..=count).collect(), items: (0..count).collect() };
        let nodes = (0..count).collect();
        let is_cyclic = vec![false; count as usize];
        Self { nodes, members, successors, is_cyclic }
    }

    pub fn count(&self) -> usize {
        self.is_cyclic.len()
    }

    /// Whether any path starts at a node.
    pub fn has_paths(&self, node: u32) -> bool {
        self.is_cyclic[node as usize] || !self.successors[node as usize].is_empty()
    }

    pub fn bytes(&self) -> usize {
        8 * self.nodes.len() + 9 * self.count() + 4 * self.successors.items.len()
    }
}

pub fn too_many_edges() -> Error {
    Error::limit(format_args!("the graph has more edges than the limit of {}", u32::MAX))
}

/// Drops from `successors[first..]` those that the nearest ones point to as well. In a dense graph
/// that is most of them, and the test is one bit of a row.
fn thin<'a>(
    successors: &mut Vec<u32>,
    mut first: usize,
    vertex: impl Fn(u32) -> usize,
    bit_row: impl Fn(u32) -> Option<&'a [u64]>,
) {
    while successors.len() - first >= THIN_FROM {
        let before = successors.len() - first;
        let nearest = successors[first..].iter().copied().max().unwrap_or(0);
        let Some(beyond) = bit_row(nearest) else { return };
        let mut kept = first;
        for at in first..successors.len() {
            let other = successors[at];
            successors[kept] = other;
            kept += usize::from((other != nearest) & !row::get(beyond, vertex(other)));
        }
        successors.truncate(kept);
        successors.insert(first, nearest);
        first += 1;
        // Each pass must pay for itself, which keeps all of them together linear.
        if successors.len() - first > before - before / 16 {
            return;
        }
    }
}
