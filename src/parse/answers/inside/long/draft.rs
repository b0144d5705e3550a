//! The rows from one start to the ends of one tile, while they are being added up.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::rules::{Pair, Rung};
use super::tile::{Plane, Row, SIDE, WholeRow};
use crate::bits::row;
use crate::parse::answers::inside::octet::{Octet, numbers, numbers_mut};
use crate::parse::answers::inside::semiring::Semiring;
use crate::parse::answers::inside::units::{self, Scaling};
use crate::parse::chart::table::ones;

/// A row for every kept symbol. Finishing a row clears it, so one draft serves start after start.
pub struct Draft<R> {
    ring: R,
    rows: Vec<WholeRow>,
    /// The bit row of the rungs whose rows have been added to.
    touched: Vec<u64>,
}

impl<R: Semiring> Draft<R> {
    pub const BLANK: WholeRow = [Octet([R::ZERO; 8]); SIDE / 8];

    pub fn new(ring: R, rungs: usize) -> Self {
        Self { ring, rows: vec![Self::BLANK; rungs], touched: vec![0; row::words_for(rungs)] }
    }

    /// The first of `rungs` whose row has been added to.
    #[inline(always)]
    pub fn first_touched(&self, rungs: Range<Rung>) -> Option<Rung> {
        let mut word = rungs.start as usize / 64;
        let mut bits = self.touched.get(word)? & u64::MAX << (rungs.start % 64);
        while bits == 0 {
            word += 1;
            bits = *self.touched.get(word)?;
        }
        Some(word as Rung * 64 + bits.trailing_zeros()).filter(|&rung| rung < rungs.end)
    }

    #[inline(always)]
    pub fn at(&self, rung: Rung, end: usize) -> f64 {
        numbers(&self.rows[rung as usize])[end]
    }

    pub fn add_token(&mut self, rung: Rung, end: usize) {
        numbers_mut(&mut self.rows[rung as usize])[end] = R::ONE;
        touch(&mut self.touched, rung);
    }

    /// Moves the row of `rung` to `out`, and returns the ends at which it is not zero.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, rung: Rung, out: &mut WholeRow) -> u64 {
        self.touched[rung as usize / 64] &= !(1 << (rung % 64));
        let mut ends = 0;
        for (at, (octet, out)) in self.rows[rung as usize].iter_mut().zip(out).enumerate() {
            ends |= octet.load(simd).simd_ne(R::ZERO).to_bitmask() << (8 * at);
            out.store(octet.load(simd));
            octet.store(f64x8::splat(simd, R::ZERO));
        }
        ends
    }

    /// Applies `unit` at all the ends of `child`.
    #[inline(always)]
    pub fn add_unit<S: Simd>(&mut self, simd: S, unit: &Scaling, child: Row<'_>) {
        let ring = self.ring;
        let sums = &mut self.rows[unit.head as usize][Row::extent(child.ends)];
        let before = f64x8::splat(simd, unit.before);
        let after = f64x8::splat(simd, unit.after);
        for (sum, child) in sums.iter_mut().zip(child.octets) {
            let left = ring.reduced(ring.times(before, child.load(simd)));
            sum.add_product(ring, left, after);
        }
        touch(&mut self.touched, unit.head);
    }

    /// Applies `units` at one end, and adds to `fresh` the rungs that had no row before.
    #[inline(always)]
    pub fn close_units(&mut self, units: &[Scaling], end: usize, fresh: &mut Vec<Rung>) {
        let numbers = &mut numbers_mut(self.rows.as_flattened_mut())[end..];
        units::close(self.ring, units, (numbers, SIDE), |rung| {
            fresh.extend(touch(&mut self.touched, rung).then_some(rung));
        });
    }

    /// Adds `left` times `right`, a row from `split` on the diagonal, to the row of `head`. Says
    /// whether that had no row before.
    #[inline(always)]
    pub fn add_split<S: Simd>(
        &mut self,
        simd: S,
        head: Rung,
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
        left: Row<'_>,
        pairs: &[Pair],
        from: Rung,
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
            if const { size_of::<S::f64s>() == size_of::<Octet>() } {
                self.add_product::<S, 8>(simd, left, right, alike);
            } else {
                self.add_product::<S, 4>(simd, left, right, alike);
            }
        }
    }

    /// The inner kernel: a row times a plane, with the sums of `N` octets at a time in registers.
    #[inline(always)]
    fn add_product<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        left: Row<'_>,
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
                let octets = &mut self.rows[pair.head as usize].as_chunks_mut::<N>().0[part];
                for at in 0..N {
                    octets[at].store(ring.reduced(ring.plus(octets[at].load(simd), sums[at])));
                }
                touch(&mut self.touched, pair.head);
            }
        }
    }
}

/// Notes that the row of `rung` has been added to, and says whether that is news.
#[inline(always)]
fn touch(touched: &mut [u64], rung: Rung) -> bool {
    let is_news = !row::get(touched, rung as usize);
    row::set(touched, rung as usize);
    is_news
}
