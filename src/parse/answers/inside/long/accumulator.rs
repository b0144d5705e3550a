//! The rows from one start to the ends of one tile, while they are being added up.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::rules::{Pair, SymbolRank};
use super::tile::{Plane, SIDE, TrimmedRow, WholeRow};
use crate::bits::row;
use crate::parse::answers::inside::semiring::Semiring;
use crate::parse::answers::inside::units::{self, ScaledUnit};
use crate::parse::answers::inside::vector::{Vector, numbers, numbers_mut};
use crate::parse::chart::lists::ones;

/// A row of sums for every kept symbol. Taking a row clears it, so the rows serve start after start.
pub struct Accumulator<R> {
    ring: R,
    rows: Vec<WholeRow>,
    /// The bit row of the ranks whose rows have been added to.
    touched: Vec<u64>,
}

impl<R: Semiring> Accumulator<R> {
    pub const BLANK: WholeRow = [Vector([R::ZERO; 8]); SIDE / 8];

    pub fn new(ring: R, ranks: usize) -> Self {
        Self { ring, rows: vec![Self::BLANK; ranks], touched: vec![0; row::words_for(ranks)] }
    }

    /// The first of `ranks` whose row has been added to.
    #[inline(always)]
    pub fn first_touched(&self, ranks: Range<SymbolRank>) -> Option<SymbolRank> {
        let mut word = ranks.start as usize / 64;
        let mut bits = self.touched.get(word)? & u64::MAX << (ranks.start % 64);
        while bits == 0 {
            word += 1;
            bits = *self.touched.get(word)?;
        }
        let rank = word as SymbolRank * 64 + bits.trailing_zeros();
        (rank < ranks.end).then_some(rank)
    }

    #[inline(always)]
    pub fn at(&self, rank: SymbolRank, end: usize) -> f64 {
        numbers(&self.rows[rank as usize])[end]
    }

    pub fn add_token(&mut self, rank: SymbolRank, end: usize) {
        numbers_mut(&mut self.rows[rank as usize])[end] = R::ONE;
        touch(&mut self.touched, rank);
    }

    /// Moves the row of `rank` to `out`, and returns the ends at which it is not zero.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, rank: SymbolRank, out: &mut WholeRow) -> u64 {
        self.touched[rank as usize / 64] &= !(1 << (rank % 64));
        let mut ends = 0;
        for (at, (vector, out)) in self.rows[rank as usize].iter_mut().zip(out).enumerate() {
            ends |= vector.load(simd).simd_ne(R::ZERO).to_bitmask() << (8 * at);
            out.store(vector.load(simd));
            vector.store(f64x8::splat(simd, R::ZERO));
        }
        ends
    }

    /// Applies `unit` at all the ends of `child`.
    #[inline(always)]
    pub fn add_unit<S: Simd>(&mut self, simd: S, unit: &ScaledUnit, child: TrimmedRow<'_>) {
        let ring = self.ring;
        let sums = &mut self.rows[unit.head as usize][TrimmedRow::extent(child.ends)];
        let before = f64x8::splat(simd, unit.before);
        let after = f64x8::splat(simd, unit.after);
        for (sum, child) in sums.iter_mut().zip(child.vectors) {
            let left = ring.reduced(ring.times(before, child.load(simd)));
            sum.add_product(ring, left, after);
        }
        touch(&mut self.touched, unit.head);
    }

    /// Applies `units` at one end, and adds to `fresh` the ranks that had no row before.
    #[inline(always)]
    pub fn close_units(&mut self, units: &[ScaledUnit], end: usize, fresh: &mut Vec<SymbolRank>) {
        let numbers = &mut numbers_mut(self.rows.as_flattened_mut())[end..];
        units::close(self.ring, units, numbers, SIDE, |rank| {
            if touch(&mut self.touched, rank) {
                fresh.push(rank);
            }
        });
    }

    /// Adds `left` times `right`, a row from `split` on the diagonal, to the row of `head`. Says
    /// whether `head` had no row before.
    #[inline(always)]
    pub fn add_split<S: Simd>(
        &mut self,
        simd: S,
        head: SymbolRank,
        left: f64,
        right: &WholeRow,
        split: usize,
    ) -> bool {
        let ring = self.ring;
        let left = f64x8::splat(simd, left);
        let first = (split + 1) / 8;
        for (sum, right) in self.rows[head as usize][first..].iter_mut().zip(&right[first..]) {
            sum.add_product(ring, left, right.load(simd));
        }
        touch(&mut self.touched, head)
    }

    /// Applies those `pairs` of `left` whose head is at least `from`, at all the ends of `left`.
    /// `planes` are those of a tile that starts where `left` ends.
    #[inline(always)]
    pub fn add_pairs<S: Simd>(
        &mut self,
        simd: S,
        left: TrimmedRow<'_>,
        pairs: &[Pair],
        from: SymbolRank,
        planes: &[Plane<'_>],
    ) {
        // Rules that differ only in their head share one product.
        let kind = |pair: &Pair| (pair.plane, pair.log_weight, pair.head < from);
        for alike in pairs.chunk_by(|a, b| kind(a) == kind(b)) {
            let right = &planes[alike[0].plane as usize];
            if left.ends & right.starts == 0 || alike[0].head < from {
                continue;
            }
            // With fewer registers than AVX-512 has, the sums of a whole row would spill.
            if const { size_of::<S::f64s>() == size_of::<Vector>() } {
                self.add_product::<S, 8>(simd, left, right, alike);
            } else {
                self.add_product::<S, 4>(simd, left, right, alike);
            }
        }
    }

    /// The inner kernel: a row times a plane, with the sums of `N` vectors at a time in registers.
    #[inline(always)]
    fn add_product<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        left: TrimmedRow<'_>,
        right: &Plane<'_>,
        alike: &[Pair],
    ) {
        let ring = self.ring;
        let log_weight = alike[0].log_weight;
        for part in 0..SIDE / 8 / N {
            let mut sums = [f64x8::splat(simd, R::ZERO); N];
            for split in ones(left.ends & right.starts) {
                let left = f64x8::splat(simd, ring.weighed(log_weight, left.at(split)));
                let rights = &right.rows[split].as_chunks::<N>().0[part];
                for at in 0..N {
                    sums[at] = ring.plus_product(sums[at], left, rights[at].load(simd));
                }
            }
            for pair in alike {
                let vectors = &mut self.rows[pair.head as usize].as_chunks_mut::<N>().0[part];
                for at in 0..N {
                    vectors[at].store(ring.reduced(ring.plus(vectors[at].load(simd), sums[at])));
                }
                touch(&mut self.touched, pair.head);
            }
        }
    }
}

/// Notes that the row of `rank` has been added to, and says whether this is the first time.
#[inline(always)]
fn touch(touched: &mut [u64], rank: SymbolRank) -> bool {
    let is_first = !row::get(touched, rank as usize);
    row::set(touched, rank as usize);
    is_first
}
