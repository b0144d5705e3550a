//! The number of a symbol.

use std::ops::Index;

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::Lists;

/// A terminal, a nonterminal or a helper of the compiled form, numbered in that order.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    FromBytes,
    IntoBytes,
    Immutable,
    KnownLayout,
)]
#[repr(transparent)]
pub struct Symbol(pub u32);

impl Symbol {
    /// No symbol: a missing child, or a token that the grammar does not have.
    pub const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl<T> Index<Symbol> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, symbol: Symbol) -> &[T] {
        &self[symbol.index()]
    }
}
