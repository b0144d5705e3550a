//! The condensation of a graph, which has one *node* for each strongly connected component.
//!
//! All the vertices on a cycle reach the same vertices, so one row serves them all. What is left has
//! no cycles, and one pass over it in order does what would otherwise take a round for each step.

use super::vertex_set::VertexSet;
use crate::bits::row;
use crate::grammar::{Lists, graph};
use crate::{Error, Result};

/// A node with fewer successors keeps them all, since pruning would cost more than it saves.
const MIN_PRUNED: usize = 16;

/// A graph of components. Its nodes are numbered so that every edge leads to a lower one.
pub struct Condensation {
    /// The node of each vertex.
    pub nodes: Vec<u32>,
    /// The vertices of each node, in increasing order.
    pub members: Lists<u32>,
    /// Enough of each node's successors to reach all that it reaches. A node is not its own successor.
    pub successors: Lists<u32>,
    /// Whether a node's vertices reach themselves.
    pub is_cyclic: Vec<bool>,
}

impl Condensation {
    /// The memory that [`Self::new`] takes for each vertex, with its search's stack at the deepest.
    pub const BYTES_PER_VERTEX: usize = 40;

    pub fn new<'a, S: VertexSet<'a>>(vertices: usize, row_of: impl Fn(usize) -> S) -> Result<Self> {
        let nodes = graph::components_by(vertices, |vertex| row_of(vertex).vertices());
        let count = nodes.iter().max().map_or(0, |&last| last as usize + 1);
        let members = Lists::grouped(count, &Vec::from_iter(nodes.iter().copied().zip(0..)));
        let mut starts = Vec::with_capacity(count + 1);
        let mut items = Vec::new();
        // For each node, the last node that listed it. This keeps duplicates out of the lists.
        let mut listed_by = vec![u32::MAX; count];
        let mut is_cyclic = Vec::with_capacity(count);
        starts.push(0);
        for (node_members, node) in members.iter().zip(0u32..) {
            let first = items.len();
            let mut has_cycle = false;
            listed_by[node as usize] = node;
            for &vertex in node_members {
                for next in row_of(vertex as usize).vertices() {
                    let next = nodes[next];
                    has_cycle |= next == node;
                    if std::mem::replace(&mut listed_by[next as usize], node) != node {
                        items.push(next);
                    }
                }
            }
            let vertex = |node: u32| members[node as usize][0] as usize;
            prune(&mut items, first, vertex, |node| row_of(vertex(node)).bits());
            is_cyclic.push(has_cycle);
            starts.push(u32::try_from(items.len()).map_err(|_| too_many_edges())?);
        }
        let successors = Lists { starts: starts.into(), items: items.into() };
        Ok(Self { nodes, members, successors, is_cyclic })
    }

    /// The graph as it is, with a node for each vertex. Unlike those of a true condensation, its
    /// edges may lead to any node, and no node is marked as cyclic.
    pub fn unmerged(successors: Lists<u32>) -> Self {
        let count = successors.count() as u32;
        let members = Lists { starts: (0..=count).collect(), items: (0..count).collect() };
        let nodes = (0..count).collect();
        let is_cyclic = vec![false; count as usize];
        Self { nodes, members, successors, is_cyclic }
    }

    pub fn node_count(&self) -> usize {
        self.is_cyclic.len()
    }

    /// Whether any path starts at a node.
    pub fn has_paths(&self, node: u32) -> bool {
        self.is_cyclic[node as usize] || !self.successors[node as usize].is_empty()
    }

    pub fn bytes(&self) -> usize {
        8 * self.nodes.len() + 9 * self.node_count() + 4 * self.successors.items.len()
    }
}

pub fn too_many_edges() -> Error {
    Error::limit(format_args!("the graph has more edges than the limit of {}", u32::MAX))
}

/// A partial transitive reduction of the edges to `successors[first..]`.
///
/// Each pass keeps the nearest successor, which is the highest, and drops those that it has an edge
/// to. In a dense graph that is most of them, and the test is one bit of a row. `vertex` gives one
/// vertex of a node, and `bit_row` gives that vertex's row if it is stored as bits.
fn prune<'a>(
    successors: &mut Vec<u32>,
    mut first: usize,
    vertex: impl Fn(u32) -> usize,
    bit_row: impl Fn(u32) -> Option<&'a [u64]>,
) {
    while successors.len() - first >= MIN_PRUNED {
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
        // Each pass must drop a sixteenth of what is left, so that all of them take linear time.
        if successors.len() - first > before - before / 16 {
            return;
        }
    }
}
