//! The two ways to store a set of pairs.

use std::ops::{Index, IndexMut};

/// Which end of each pair is the key of its row. Pairs by columns are stored as their transpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    ByRows,
    ByColumns,
}

impl Layout {
    pub const BOTH: [Self; 2] = [Self::ByRows, Self::ByColumns];

    pub fn other(self) -> Self {
        match self {
            Self::ByRows => Self::ByColumns,
            Self::ByColumns => Self::ByRows,
        }
    }
}

/// One value for each layout.
#[derive(Default)]
pub struct PerLayout<T>(pub [T; 2]);

impl<T> Index<Layout> for PerLayout<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, layout: Layout) -> &T {
        &self.0[layout as usize]
    }
}

impl<T> IndexMut<Layout> for PerLayout<T> {
    #[inline(always)]
    fn index_mut(&mut self, layout: Layout) -> &mut T {
        &mut self.0[layout as usize]
    }
}
