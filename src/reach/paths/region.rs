//! The part of a graph that paths from some sources can get to. The rest is never put into tables.
//!
//! A plain search would leave a function by every return, and so get to the whole program. But in
//! `call_i S ret_i`, an edge `ret_7` is of use only after some edge with the index 7. So such an edge
//! waits until the search has crossed one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::program::{Body, Pair, Program};

/// One edge in a vertex's list.
#[derive(Clone, Copy, Default)]
struct Link {
    to: u32,
    /// The position of the vertex's next edge, or 0 if there is none.
    next: u32,
    index: u32,
    role: IndexRole,
}

/// What the edges of a relation do with their index.
#[derive(Clone, Copy, Default, PartialEq)]
enum IndexRole {
    /// The edge has no index.
    #[default]
    Plain,
    /// The edge may be the first of a path to have its index.
    Opening,
    /// In every rule the edge follows something with the same index.
    Closing,
}

/// The role of each relation.
fn roles(program: &Program) -> Vec<IndexRole> {
    let role = |is_indexed| if is_indexed { IndexRole::Closing } else { IndexRole::Plain };
    let mut roles = Vec::from_iter(program.relations.iter().map(|it| role(it.is_indexed)));
    for &body in program.relations.iter().flat_map(|relation| &relation.bodies) {
        let right_is_closing = matches!(body, Body::Product(left, _) if program[left].is_indexed);
        for child in body.children().take(if right_is_closing { 1 } else { 2 }) {
            if program[child].is_indexed {
                roles[child] = IndexRole::Opening;
            }
        }
    }
    roles
}

/// For each vertex, whether a path from `sources` may need its edges. There are under 2^32 `edges`.
pub fn region(
    program: &Program,
    vertices: usize,
    edges: impl Iterator<Item = Pair>,
    sources: &[u32],
) -> Vec<bool> {
    // Each vertex's edges form a linked list, which takes one pass to make and no sorting.
    let roles = roles(program);
    let mut firsts = vec![0u32; vertices];
    let mut links = vec![Link::default()];
    edges.for_each(|Pair { relation, index, from, to }| {
        let next = std::mem::replace(&mut firsts[from as usize], links.len() as u32);
        links.push(Link { to, next, index, role: roles[relation] });
    });
    let mut found = vec![false; vertices];
    let mut stack = sources.to_vec();
    // The indices of the opening edges that have been crossed.
    let mut crossed = FxHashSet::default();
    // For each other index, the targets of the closing edges that wait for it.
    let mut waiting = FxHashMap::<u32, Vec<u32>>::default();
    while let Some(vertex) = stack.pop() {
        if std::mem::replace(&mut found[vertex as usize], true) {
            continue;
        }
        let mut link = firsts[vertex as usize];
        while link != 0 {
            let Link { to, next, index, role } = links[link as usize];
            link = next;
            if role == IndexRole::Closing && !crossed.contains(&index) {
                waiting.entry(index).or_default().push(to);
                continue;
            }
            if role == IndexRole::Opening && crossed.insert(index) {
                stack.extend(waiting.remove(&index).unwrap_or_default());
            }
            stack.push(to);
        }
    }
    found
}
