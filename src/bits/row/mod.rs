//! Operations on bit rows of any length, held as slices of words.

mod listing;

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::level::vectorized;
pub use listing::{SPARE_PLACES, append_ones, drain_ones};

/// The number of words that `bits` bits need.
#[inline(always)]
pub fn words_for(bits: usize) -> usize {
    bits.div_ceil(64)
}

#[inline(always)]
pub fn get(row: &[u64], bit: usize) -> bool {
    row[bit / 64] >> (bit % 64) & 1 != 0
}

#[inline(always)]
pub fn set(row: &mut [u64], bit: usize) {
    row[bit / 64] |= 1 << (bit % 64);
}

/// A word whose lowest `bits` bits are set. If `bits` is 64 or more, all of them are.
#[inline(always)]
pub fn low_mask(bits: usize) -> u64 {
    if bits < 64 { (1 << bits) - 1 } else { !0 }
}

/// The 64 bits that start at `bit`, with zeros past the row's end.
#[inline(always)]
pub fn word_at(row: &[u64], bit: usize) -> u64 {
    let word = |index: usize| u128::from(row.get(index).copied().unwrap_or(0));
    ((word(bit / 64) | word(bit / 64 + 1) << 64) >> (bit % 64)) as u64
}

/// The number of set bits.
pub fn count(row: &[u64]) -> u64 {
    vectorized!(_ => {
        let mut ones = 0;
        for word in row {
            ones += u64::from(word.count_ones());
        }
        ones
    })
}

/// The position of the set bit that has `before` set bits before it.
pub fn select(row: &[u64], mut before: usize) -> usize {
    vectorized!(_ => {
        let mut word = 0;
        while let Some(rest) = before.checked_sub(row[word].count_ones() as usize) {
            word += 1;
            before = rest;
        }
        // Each step clears the lowest set bit.
        let remaining = (0..before).fold(row[word], |bits, _| bits & (bits - 1));
        word * 64 + remaining.trailing_zeros() as usize
    })
}

/// ORs `source` into `target`. The source must be at least as long.
#[inline(always)]
pub fn or_with<S: Simd>(simd: S, target: &mut [u64], source: &[u64]) {
    let target_len = target.len();
    let (lines, rest) = target.as_chunks_mut::<8>();
    let (source_lines, source_rest) = source[..target_len].as_chunks::<8>();
    for (at, line) in lines.iter_mut().enumerate() {
        let source = &source_lines[at];
        (u64x8::load_array_ref(simd, line) | u64x8::load_array_ref(simd, source)).store_array(line);
    }
    for (at, word) in rest.iter_mut().enumerate() {
        *word |= source_rest[at];
    }
}

/// ORs the bits `range` of `source` into `target`, from its bit `at` on.
pub fn or_range(target: &mut [u64], at: usize, source: &[u64], range: Range<usize>) {
    // There are three parts: the bits before the target's next word boundary, then whole words, and
    // then the bits that are left over.
    let head = (at.wrapping_neg() % 64).min(range.len());
    let first = range.start + head;
    let whole = (range.len() - head) / 64;
    or_bits(target, at, source, range.start..first);
    if whole > 0 {
        let words = &mut target[(at + head) / 64..][..whole];
        let source = &source[first / 64..];
        let shift = first % 64;
        vectorized!(simd => if shift == 0 {
            or_with(simd, words, &source[..whole]);
        } else {
            let source = &source[..=whole];
            for (at, word) in words.iter_mut().enumerate() {
                *word |= source[at] >> shift | source[at + 1] << (64 - shift);
            }
        });
    }
    or_bits(target, at + head + whole * 64, source, first + whole * 64..range.end);
}

/// Does what [`or_range`] does, one word at a time, which suits the short ends of a range.
#[inline]
fn or_bits(target: &mut [u64], mut at: usize, source: &[u64], range: Range<usize>) {
    let mut from = range.start;
    while from < range.end {
        let bits = (64 - at % 64).min(range.end - from);
        target[at / 64] |= (word_at(source, from) & low_mask(bits)) << (at % 64);
        at += bits;
        from += bits;
    }
}

/// Whether any bit of `range` is set.
pub fn any_in(row: &[u64], range: Range<usize>) -> bool {
    range.clone().step_by(64).any(|bit| word_at(row, bit) & low_mask(range.end - bit) != 0)
}

/// The positions of the set bits, in order.
#[inline(always)]
pub fn ones(row: &[u64]) -> Ones<'_> {
    Ones { rest: row.iter(), word: 0, end: 0 }
}

#[derive(Clone)]
pub struct Ones<'a> {
    rest: std::slice::Iter<'a, u64>,
    /// The bits of the current word that have not been given yet.
    word: u64,
    /// The position just past `word`.
    end: usize,
}

impl Iterator for Ones<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.word == 0 {
            self.word = *self.rest.next()?;
            self.end += 64;
        }
        let bit = self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(self.end - 64 + bit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::level::at_every_level;

    const EDGES: [usize; 9] = [0, 1, 63, 64, 65, 511, 512, 513, 640];

    #[test]
    fn ranges_agree_with_single_bits() {
        at_every_level(|| {
            let mut rng = fastrand::Rng::with_seed(1);
            let source: Vec<u64> = (0..20).map(|_| rng.u64(..) & rng.u64(..)).collect();
            assert_eq!(count(&source), ones(&source).count() as u64);
            assert!(ones(&source).enumerate().all(|(before, bit)| select(&source, before) == bit));
            let long = [&source[..], &[0; 50], &source].concat();
            let mut list = Vec::new();
            append_ones(&long, &mut list);
            assert!(list.iter().map(|&bit| bit as usize).eq(ones(&long)));
            for (at, from) in EDGES.iter().flat_map(|&at| EDGES.map(|from| (at, from))) {
                for len in EDGES {
                    let want: Vec<_> =
                        (0..len).filter(|j| get(&source, from + j)).map(|j| at + j).collect();
                    let mut target = vec![0; 20];
                    or_range(&mut target, at, &source, from..from + len);
                    assert_eq!(ones(&target).collect::<Vec<_>>(), want);
                    assert_eq!(any_in(&source, from..from + len), !want.is_empty());
                }
            }
        });
    }
}
