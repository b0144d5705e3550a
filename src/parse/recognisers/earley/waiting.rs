//! The items that wait at each position for a symbol to be found from there.

use std::ops::Range;

use crate::grammar::Symbol;
use crate::parse::chart::chains::LinkId;
use crate::parse::chart::lists::{Chunk, PositionLists};

/// Items that become `then` when `awaited` is found.
#[derive(Clone, Copy)]
pub struct Waiting {
    pub awaited: Symbol,
    pub link: CachedLink,
    pub then: Chunk,
}

/// The link of one of Leo's chains that a waiting item becomes, as far as that is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CachedLink(pub LinkId);

impl CachedLink {
    pub const UNKNOWN: Self = Self(u32::MAX);
    pub const NO_LINK: Self = Self(u32::MAX - 1);

    #[inline(always)]
    pub fn get(self) -> Option<LinkId> {
        (self.0 < Self::NO_LINK.0).then_some(self.0)
    }
}

impl PositionLists<Waiting> {
    /// The places of the items that await `symbol` at `position`.
    #[inline(always)]
    pub(super) fn awaiting(&self, symbol: Symbol, position: usize) -> Range<usize> {
        let list = &self[position];
        let base = self.range(position).start;
        let first = list.partition_point(|waiting| waiting.awaited < symbol);
        let count = list[first..].iter().take_while(|waiting| waiting.awaited == symbol).count();
        base + first..base + first + count
    }
}
