//! One interface to the several forms in which a row of a graph can be stored.

use crate::bits::row;
use crate::matrix::Row;

/// A borrowed set of vertices.
pub trait VertexSet<'a>: Copy + Sync {
    /// The vertices, in increasing order.
    fn vertices(self) -> impl Iterator<Item = usize> + 'a;

    fn count(self) -> usize;

    /// The set as a bit row, if that is how it is stored.
    fn bits(self) -> Option<&'a [u64]>;

    fn append_to(self, list: &mut Vec<u32>) {
        match self.bits() {
            Some(bits) => row::append_ones(bits, list),
            None => list.extend(self.vertices().map(|vertex| vertex as u32)),
        }
    }
}

impl<'a> VertexSet<'a> for &'a [u32] {
    #[inline(always)]
    fn vertices(self) -> impl Iterator<Item = usize> + 'a {
        self.iter().map(|&vertex| vertex as usize)
    }

    fn count(self) -> usize {
        self.len()
    }

    fn bits(self) -> Option<&'a [u64]> {
        None
    }
}

impl<'a> VertexSet<'a> for Row<'a> {
    #[inline(always)]
    fn vertices(self) -> impl Iterator<Item = usize> + 'a {
        self.columns()
    }

    fn count(self) -> usize {
        Row::count(self)
    }

    fn bits(self) -> Option<&'a [u64]> {
        if let Row::Bits(bits) = self { Some(bits) } else { None }
    }

    fn append_to(self, list: &mut Vec<u32>) {
        Row::append_to(self, list);
    }
}
