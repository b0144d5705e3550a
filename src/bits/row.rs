//! Bit rows of any length.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::level::vectorized;
use super::{Lanes, Line};

/// The words that hold `bits` bits.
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

/// A word whose lowest `bits` bits are set; all of them from 64 on.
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
            (word, before) = (word + 1, rest);
        }
        word * 64 + (0..before).fold(row[word], |bits, _| bits & (bits - 1)).trailing_zeros() as usize
    })
}

/// `target |= source`, for rows of one length.
#[inline(always)]
pub fn or_with<S: Simd>(simd: S, target: &mut [u64], source: &[u64]) {
    let (lines, rest) = target.as_chunks_mut::<8>();
    let (source_lines, source_rest) = source.as_chunks::<8>();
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
    // The bits up to a word's edge in the target, its whole words, and the bits after them.
    let head = (at.wrapping_neg() % 64).min(range.len());
    let (first, whole) = (range.start + head, (range.len() - head) / 64);
    or_bits(target, at, source, range.start..first);
    if whole > 0 {
        let (words, source, shift) =
            (&mut target[(at + head) / 64..][..whole], &source[first / 64..], first % 64);
        vectorized!(simd => if shift == 0 { or_with(simd, words, &source[..whole]); } else {
let source = &source[..=whole];
for (at, word) in words.iter_mut().enumerate() { *word |= source[at] >> shift | source[at + 1] << (64 - shift); } });
    }
    or_bits(target, at + head + whole * 64, source, first + whole * 64..range.end);
}

#[inline]
fn or_bits(target: &mut [u64], mut at: usize, source: &[u64], range: Range<usize>) {
    let mut from = range.start;
    while from < range.end {
        let bits = (64 - at % 64).min(range.end - from);
        target[at / 64] |= (word_at(source, from) & low_mask(bits)) << (at % 64);
        (at, from) = (at + bits, from + bits);
    }
}

/// Whether any bit of `range` is set.
pub fn any_in(row: &[u64], range: Range<usize>) -> bool {
    range.clone().step_by(64).any(|bit| word_at(row, bit) & low_mask(range.end - bit) != 0)
}

/// Appends the positions of the set bits, in order, passing over empty lines at once.
pub fn append_ones(row: &[u64], list: &mut Vec<u32>) {
    vectorized!(simd => for first in (0..row.len()).step_by(64) {
            let mut used = 0;
            for line in (0..64).step_by(Line::WORDS) {
                used |= Line::at(row, first + line).used_words(simd) << line;
            }
            for word in ones(&[used]).map(|word| first + word) {
                let mut bits = row[word];
                let end = list.len() + bits.count_ones() as usize;
    // Four at a time, wanted or not, which leaves few branches to mispredict.
    while bits != 0 { let mut four = [0; 4];
    for position in &mut four { *position = (word * 64 + bits.trailing_zeros() as usize) as u32; bits &= bits.wrapping_sub(1); }
    list.extend_from_slice(&four); }
    list.truncate(end);
            }
        });
}

/// The positions of the set bits, in order.
#[inline(always)]
pub fn ones(row: &[u64]) -> Ones<'_> {
    Ones { rest: row.iter(), word: 0, end: 0 }
}

#[derive(Clone)]
pub struct Ones<'a> {
    rest: std::slice::Iter<'a, u64>,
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
            let (long, mut list) = ([&source[..], &[0; 50], &source].concat(), Vec::new());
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
