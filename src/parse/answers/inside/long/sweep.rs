//! Left recursion: rows that feed themselves.
//!
//! Under `S -> S S`, the number of S up to some end is needed for all its later ends, so the row
//! cannot be taken whole. The sweep goes through the ends from left to right. When it reaches an
//! end, the numbers there are complete but for the units, and it then uses that end as a split.

use std::ops::Range;

use fearless_simd::Simd;

use super::draft::Draft;
use super::rules::{Pair, Rung};
use super::tile::Plane;
use crate::grammar::Lists;
use crate::parse::answers::inside::semiring::Semiring;
use crate::parse::answers::inside::units::Scaling;

/// The rules of one left recursion, at the ends of one tile.
pub struct Recursion<'a> {
    pub rungs: Range<Rung>,
    /// Those of all the rungs, in the group or not.
    pub pairs: &'a Lists<Pair>,
    pub units: &'a [Scaling],
    pub ends: Range<usize>,
    /// Those of the tile on the diagonal that starts at these ends.
    pub planes: &'a [Plane<'a>],
}

/// Memory that serves one sweep after another.
#[derive(Default)]
pub struct Sweep {
    /// The group's rules whose left child has a row, each with that child.
    begun: Vec<(Rung, Pair)>,
    /// Rungs that have a row, and whose rules are not yet in `begun`.
    fresh: Vec<Rung>,
}

impl Sweep {
    #[inline(always)]
    pub fn run<S: Simd, R: Semiring>(
        &mut self,
        simd: S,
        ring: R,
        recursion: Recursion<'_>,
        draft: &mut Draft<R>,
    ) {
        let Recursion { rungs, pairs, units, ends, planes } = recursion;
        self.begun.clear();
        self.fresh.clear();
        let first = draft.first_touched(rungs.clone());
        self.fresh
            .extend(std::iter::successors(first, |rung| draft.first_touched(rung + 1..rungs.end)));
        for split in ends {
            draft.close_units(units, split, &mut self.fresh);
            for left in self.fresh.drain(..) {
                let can_apply = |pair: &&Pair| {
                    pair.head < rungs.end && planes[pair.plane as usize].starts >> split != 0
                };
                self.begun.extend(
                    pairs[left as usize].iter().filter(can_apply).map(|&pair| (left, pair)),
                );
            }
            for &(left, Pair { head, plane, log_weight }) in &self.begun {
                let left = draft.at(left, split);
                let right = &planes[plane as usize];
                if (left != R::ZERO) & (right.starts >> split & 1 != 0) {
                    let left = ring.weighed(log_weight, left);
                    if draft.add_split(simd, head, left, &right.rows[split], split) {
                        self.fresh.push(head);
                    }
                }
            }
        }
    }
}
