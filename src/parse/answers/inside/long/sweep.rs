//! Left recursion: rows that feed themselves.
//!
//! Under `S -> S S`, the number of S up to some end is needed for all its later ends, so the row
//! cannot be taken whole. The sweep goes through the ends from left to right. When it reaches an
//! end, the numbers there are complete but for the units, and it then uses that end as a split.

use std::ops::Range;

use fearless_simd::Simd;

use super::accumulator::Accumulator;
use super::rules::{Pair, SymbolRank};
use super::tile::Plane;
use crate::grammar::Lists;
use crate::parse::answers::inside::semiring::Semiring;
use crate::parse::answers::inside::units::ScaledUnit;

/// The rules of one left recursion, at the ends of one tile.
pub struct Recursion<'a> {
    /// The symbols of the group.
    pub ranks: Range<SymbolRank>,
    /// The pairs of all the symbols, in the group or not.
    pub pairs: &'a Lists<Pair>,
    /// The units within the group.
    pub units: &'a [ScaledUnit],
    pub ends: Range<usize>,
    /// The planes of the tile on the diagonal that starts at these ends.
    pub planes: &'a [Plane<'a>],
}

/// Memory that serves one sweep after another.
#[derive(Default)]
pub struct Sweep {
    /// The group's rules whose left child has a row, each with that child.
    begun: Vec<(SymbolRank, Pair)>,
    /// The symbols that have a row, and whose rules are not yet in `begun`.
    fresh: Vec<SymbolRank>,
}

impl Sweep {
    #[inline(always)]
    pub fn run<S: Simd, R: Semiring>(
        &mut self,
        simd: S,
        ring: R,
        recursion: Recursion<'_>,
        accumulator: &mut Accumulator<R>,
    ) {
        let Recursion { ranks, pairs, units, ends, planes } = recursion;
        self.begun.clear();
        self.fresh.clear();
        let first = accumulator.first_touched(ranks.clone());
        let next = |rank: &SymbolRank| accumulator.first_touched(rank + 1..ranks.end);
        self.fresh.extend(std::iter::successors(first, next));
        for split in ends {
            accumulator.close_units(units, split, &mut self.fresh);
            for left in self.fresh.drain(..) {
                let can_apply = |pair: &&Pair| {
                    pair.head < ranks.end && planes[pair.plane as usize].starts >> split != 0
                };
                let applicable = pairs[left as usize].iter().filter(can_apply);
                self.begun.extend(applicable.map(|&pair| (left, pair)));
            }
            for &(left, Pair { head, plane, log_weight }) in &self.begun {
                let left = accumulator.at(left, split);
                let right = &planes[plane as usize];
                if (left != R::ZERO) & (right.starts >> split & 1 != 0) {
                    let left = ring.weighed(log_weight, left);
                    if accumulator.add_split(simd, head, left, &right.rows[split], split) {
                        self.fresh.push(head);
                    }
                }
            }
        }
    }
}
