//! The part of a graph that paths from some sources can get to. The rest is never put into tables.
//!
//! A plain search would leave a function by every return, and so get to the whole program. But in
//! `call_i S ret_i`, an edge `ret_7` is of use only after some edge with the index 7. So such an edge
//! waits until the search has crossed one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::{Body, Rules};
use super::solve::Pair;

/// One edge in a vertex's list.
#[derive(Clone, Copy, Default)]
struct Link {
    to: u32,
    /// The place of the vertex's next edge, or 0.
    next: u32,
    index: u32,
    kind: Kind,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    #[default]
    Plain,
    /// It may be the first edge of a path to have its index.
    Opening,
    /// Every rule has it follow something with the same index.
    Closing,
}

fn kinds(rules: &Rules) -> Vec<Kind> {
    let kind = |is_indexed| if is_indexed { Kind::Closing } else { Kind::Plain };
    let mut kinds = Vec::from_iter(rules.relations.iter().map(|it| kind(it.is_indexed)));
    for &body in rules.relations.iter().flat_map(|relation| &relation.bodies) {
        let follows = matches!(body, Body::Two(left, _) if rules[left].is_indexed);
        for child in body.children().take(if follows { 1 } else { 2 }) {
            if rules[child].is_indexed {
                kinds[child] = Kind::Opening;
            }
        }
    }
    kinds
}

/// For each vertex, whether a path from `sources` may need its edges. There are under 2^32 `edges`.
pub fn region(
    rules: &Rules,
    vertices: usize,
    edges: impl Iterator<Item = Pair>,
    sources: &[u32],
) -> Vec<bool> {
    // Each vertex's edges form a linked list, which takes one pass to make and no sorting.
    let kinds = kinds(rules);
    let mut firsts = vec![0u32; vertices];
    let mut links = vec![Link::default()];
    edges.for_each(|Pair { relation, index, from, to }| {
        let next = std::mem::replace(&mut firsts[from as usize], links.len() as u32);
        links.push(Link { to, next, index, kind: kinds[relation] });
    });
    let mut found = vec![false; vertices];
    let mut open = sources.to_vec();
    let mut crossed = FxHashSet::default();
    let mut waiting = FxHashMap::<u32, Vec<u32>>::default();
    while let Some(vertex) = open.pop() {
        if std::mem::replace(&mut found[vertex as usize], true) {
            continue;
        }
        let mut place = firsts[vertex as usize];
        while place != 0 {
            let Link { to, next, index, kind } = links[place as usize];
            place = next;
            if kind == Kind::Closing && !crossed.contains(&index) {
                waiting.entry(index).or_default().push(to);
                continue;
            }
            if kind == Kind::Opening && crossed.insert(index) {
                open.extend(waiting.remove(&index).unwrap_or_default());
            }
            open.push(to);
        }
    }
    found
}
