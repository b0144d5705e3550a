//! Closing the gaps in a graph's ids, so that its cost depends on its edges and not on its largest id.
//!
//! In this folder an *id* is a row or column of the caller's matrix, and a *vertex* is its number here.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Ids are kept as they are unless there are this many times more of them than are mentioned.
const MIN_SPARSENESS: usize = 4;

/// Gives each id that is in use a vertex number, in the same order.
pub struct Numbering {
    /// The number of ids, used or not.
    pub side: usize,
    /// `None` if each id is its own vertex.
    used: Option<UsedIds>,
}

struct UsedIds {
    /// The id of each vertex.
    ids: Vec<u32>,
    /// The vertex of each id.
    vertices: FxHashMap<u32, u32>,
}

impl Numbering {
    /// The numbering in which each id below `side` is its own vertex.
    pub fn identity(side: usize) -> Self {
        Self { side, used: None }
    }

    /// Numbers at least the `ids`, which are below `side`. With repeats, there are about `mentions`.
    pub fn new(side: usize, mentions: usize, ids: impl Iterator<Item = u32>) -> Self {
        if side / MIN_SPARSENESS <= mentions {
            return Self::identity(side);
        }
        let mut ids = Vec::from_iter(ids);
        ids.par_sort_unstable();
        ids.dedup();
        ids.shrink_to_fit();
        let vertices = ids.iter().copied().zip(0..).collect();
        Self { side, used: Some(UsedIds { ids, vertices }) }
    }

    /// The number of vertices.
    pub fn vertices(&self) -> usize {
        self.used.as_ref().map_or(self.side, |used| used.ids.len())
    }

    pub fn is_identity(&self) -> bool {
        self.used.is_none()
    }

    /// The vertex of an id that was given to [`Self::new`].
    #[inline]
    pub fn vertex(&self, id: u32) -> u32 {
        self.used.as_ref().map_or(id, |used| used.vertices[&id])
    }

    #[inline]
    pub fn id(&self, vertex: u32) -> u32 {
        self.used.as_ref().map_or(vertex, |used| used.ids[vertex as usize])
    }

    pub fn bytes(&self) -> usize {
        self.used.as_ref().map_or(0, |used| 4 * used.ids.len() + 10 * used.vertices.capacity())
    }
}
