//! Sorts a short list of columns, and drops repeats, without a branch on its values.
//!
//! This is Batcher's bitonic network. To merge two sorted halves, compare the first value with the
//! last, the second with the last but one, and so on, and keep the smaller of each pair in front.
//! Each half is then put in order by comparing values at half its length apart, then a quarter:
//!
//! ```text
//! 1 4 6 7 | 2 3 5 8   ->   1 4 3 2 | 7 6 5 8   ->   1 2 3 4 | 5 6 7 8
//! ```

use fearless_simd::prelude::*;
use fearless_simd::{mask32x16, u32x16};

/// The columns in one vector.
pub(super) const LANES: usize = 16;
/// The longest list that goes through a network.
pub const NETWORK_MAX: usize = 8 * LANES;
/// This fills the unused lanes. No column has its number, and it sorts last.
const GAP: u32 = u32::MAX;

/// Sorts the first `len` of `list`, which has [`NETWORK_MAX`] more places, and drops repeats.
/// Returns how many values are left.
#[inline(always)]
pub(super) fn sort_distinct<S: Simd>(simd: S, list: &mut [u32], len: usize) -> usize {
    match len.div_ceil(LANES) {
        0 => 0,
        _ if const { !has_networks::<S>() } => by_comparisons(&mut list[..len]),
        1 => by_network::<S, 1>(simd, list, len),
        2 => by_network::<S, 2>(simd, list, len),
        3..=4 => by_network::<S, 4>(simd, list, len),
        5..=8 => by_network::<S, 8>(simd, list, len),
        _ => by_comparisons(&mut list[..len]),
    }
}

/// Whether the level is NEON, or AVX2 and above. As a constant, this keeps the networks out of the other
/// levels' build, to which they would add a tenth. They would slow the portable level, and save SSE a quarter.
const fn has_networks<S: Simd>() -> bool {
    size_of::<S::u8s>() >= 32 || cfg!(target_arch = "aarch64")
}

fn by_comparisons(list: &mut [u32]) -> usize {
    list.sort_unstable();
    let mut kept = 1;
    for at in 1..list.len() {
        list[kept] = list[at];
        kept += usize::from(list[kept] != list[kept - 1]);
    }
    kept
}

#[inline(always)]
fn by_network<S: Simd, const VECTORS: usize>(simd: S, list: &mut [u32], len: usize) -> usize {
    let gaps = u32x16::splat(simd, GAP);
    let mut vectors = [gaps; VECTORS];
    for at in 0..VECTORS {
        let places = u32x16::from_fn(simd, |lane| (at * LANES + lane) as u32);
        let values = u32x16::from_slice(simd, &list[at * LANES..][..LANES]);
        vectors[at] = sort_lanes(simd, places.simd_lt(len as u32).select(values, gaps));
    }
    merge::<S, VECTORS, 2>(simd, &mut vectors);
    merge::<S, VECTORS, 4>(simd, &mut vectors);
    merge::<S, VECTORS, 8>(simd, &mut vectors);

    let mut kept = 0;
    let mut before = gaps;
    for vector in vectors {
        let is_new = vector.simd_ne(before.slide::<{ LANES - 1 }>(vector)) & vector.simd_ne(gaps);
        vector.compress(is_new).store_slice(&mut list[kept..kept + LANES]);
        kept += is_new.to_bitmask().count_ones() as usize;
        before = vector;
    }
    kept
}

/// Merges sorted halves into sorted parts of `PART` vectors, if there are that many.
#[inline(always)]
fn merge<S: Simd, const VECTORS: usize, const PART: usize>(
    simd: S,
    vectors: &mut [u32x16<S>; VECTORS],
) {
    if const { PART > VECTORS } {
        return;
    }
    for at in 0..VECTORS {
        let mirror = at ^ (PART - 1);
        if at < mirror {
            let a = vectors[at];
            let b = vectors[mirror].reverse();
            vectors[at] = a.min(b);
            vectors[mirror] = a.max(b).reverse();
        }
    }
    for distance in [PART / 4, PART / 8] {
        for at in 0..VECTORS {
            if at < at ^ distance {
                let a = vectors[at];
                let b = vectors[at ^ distance];
                vectors[at] = a.min(b);
                vectors[at ^ distance] = a.max(b);
            }
        }
    }
    for at in 0..VECTORS {
        vectors[at] = halve(simd, exchange::<S, 8>(simd, vectors[at]));
    }
}

/// Sorts the lanes of one vector.
#[inline(always)]
fn sort_lanes<S: Simd>(simd: S, vector: u32x16<S>) -> u32x16<S> {
    let pairs = exchange::<S, 1>(simd, vector);
    let fours = exchange::<S, 1>(simd, exchange::<S, 3>(simd, pairs));
    let eights = exchange::<S, 1>(simd, exchange::<S, 2>(simd, exchange::<S, 7>(simd, fours)));
    halve(simd, exchange::<S, 15>(simd, eights))
}

/// The last three rounds of a merge.
#[inline(always)]
fn halve<S: Simd>(simd: S, vector: u32x16<S>) -> u32x16<S> {
    exchange::<S, 1>(simd, exchange::<S, 2>(simd, exchange::<S, 4>(simd, vector)))
}

/// Compares each lane with lane `lane ^ FLIP`, and leaves the smaller value in the earlier of them.
#[inline(always)]
fn exchange<S: Simd, const FLIP: usize>(simd: S, vector: u32x16<S>) -> u32x16<S> {
    let partners = u32x16::from_fn(simd, |lane| vector[lane ^ FLIP]);
    // The later lane of a pair is the one that has the highest bit of `FLIP`. So the mask is 0xaaaa,
    // 0xcccc, 0xf0f0 or 0xff00.
    let later = const { (0xffff / ((1u64 << (1 << FLIP.ilog2())) + 1)) ^ 0xffff };
    mask32x16::from_bitmask(simd, later).select(vector.max(partners), vector.min(partners))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::level::{at_every_level, vectorized};

    #[test]
    fn lists_of_every_length_are_sorted_and_lose_their_repeats() {
        at_every_level(|| {
            let mut rng = fastrand::Rng::with_seed(1);
            for (len, most) in (0..NETWORK_MAX + 3).flat_map(|len| [(len, 40), (len, u32::MAX)]) {
                let mut list: Vec<_> = (0..len + NETWORK_MAX).map(|_| rng.u32(..most)).collect();
                let mut want = list[..len].to_vec();
                want.sort_unstable();
                want.dedup();
                let kept = vectorized!(simd => sort_distinct(simd, &mut list, len));
                assert_eq!(list[..kept], want);
            }
        });
    }
}
