//! The rules of the compiled grammar, as its tables store them.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::Symbol;

/// A rule of the compiled grammar, under its head. A unit rule has only `left`; an empty rule has
/// neither child. `right` is never a prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct Step {
    pub left: Symbol,
    pub right: Symbol,
    /// The number of the written rule that it came from. Fans are numbered after the plain rules. A
    /// prefix has the number of the first rule that starts with it.
    pub origin: u32,
}

impl Step {
    pub fn children(self) -> impl Iterator<Item = Symbol> {
        [self.left, self.right].into_iter().filter(|&child| child != Symbol::NONE)
    }
}

/// `head -> left right`, under its left child.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct Pair {
    pub right: Symbol,
    pub head: Symbol,
}
