//! Bit rows of a fixed width, small enough to be held in registers.

use fearless_simd::prelude::*;
use fearless_simd::u64x8;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::row;

/// 512 bits that fill one cache line. That is one AVX-512 vector, two of AVX2, or four of SSE or NEON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, align(64))]
pub struct Line(pub [u64; 8]);

impl Line {
    pub const ZERO: Self = Self([0; 8]);
    pub const WORDS: usize = 8;

    /// The line whose lowest `bits` bits are set. If `bits` is 512 or more, all of them are.
    #[inline(always)]
    pub fn low(bits: usize) -> Self {
        Self(std::array::from_fn(|word| row::low_mask(bits.saturating_sub(word * 64))))
    }

    /// The words of `row` from `word` on, with zeros past its end.
    #[inline(always)]
    pub fn at(row: &[u64], word: usize) -> Self {
        let rest = row.get(word..).unwrap_or_default();
        // Both arms give a reference, so that there is one copy, which compiles to whole vectors.
        let padded;
        Self(*match rest.first_chunk() {
            Some(words) => words,
            None => {
                padded = Self::padded(rest);
                &padded.0
            }
        })
    }

    #[inline(never)]
    fn padded(words: &[u64]) -> Self {
        let mut line = Self::ZERO;
        line.0[..words.len()].copy_from_slice(words);
        line
    }

    /// Writes over the words of `row` from `word` on, as far as the row goes.
    #[inline(always)]
    pub fn put(&self, row: &mut [u64], word: usize) {
        let rest = row.get_mut(word..).unwrap_or_default();
        match rest.first_chunk_mut() {
            Some(words) => *words = self.0,
            None => rest.copy_from_slice(&{ self.0 }[..rest.len()]),
        }
    }

    /// ORs into the words of `row` from `word` on, as far as the row goes.
    #[inline(always)]
    pub fn add_to<S: Simd>(&self, simd: S, row: &mut [u64], word: usize) {
        let rest = row.get_mut(word..).unwrap_or_default();
        match rest.first_chunk_mut() {
            Some(words) => {
                (u64x8::load_array_ref(simd, words) | self.load(simd)).store_array(words)
            }
            None => row::or_with(simd, rest, &{ self.0 }[..]),
        }
    }

    #[inline(always)]
    pub fn as_words(lines: &[Self]) -> &[u64] {
        zerocopy::transmute_ref!(lines)
    }

    #[inline(always)]
    pub fn as_words_mut(lines: &mut [Self]) -> &mut [u64] {
        zerocopy::transmute_mut!(lines)
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> u64x8<S> {
        u64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, vector: u64x8<S>) {
        vector.store_array(&mut self.0);
    }
}

/// A bit row of fixed width. Code written over this trait can use a `u64` for a short input and a
/// [`Line`] for a long one.
pub trait Lanes: Copy + Eq + Send + Sync + 'static {
    const BITS: usize;
    const NONE: Self;

    fn words(&self) -> &[u64];
    fn words_mut(&mut self) -> &mut [u64];
    /// The row in which only `bit` is set.
    fn only<S: Simd>(simd: S, bit: usize) -> Self;
    fn or<S: Simd>(self, simd: S, other: Self) -> Self;
    fn and<S: Simd>(self, simd: S, other: Self) -> Self;
    fn without<S: Simd>(self, simd: S, other: Self) -> Self;
    /// Moves every bit one place up. The highest bit is lost.
    fn shifted<S: Simd>(self, simd: S) -> Self;
    /// A mask with a bit for each word that is not zero.
    fn used_words<S: Simd>(self, simd: S) -> u64;

    #[inline(always)]
    fn any<S: Simd>(self, simd: S) -> bool {
        self.used_words(simd) != 0
    }

    #[inline(always)]
    fn has(&self, bit: usize) -> bool {
        row::get(self.words(), bit)
    }
}

impl Lanes for u64 {
    const BITS: usize = 64;
    const NONE: Self = 0;

    #[inline(always)]
    fn words(&self) -> &[u64] {
        std::slice::from_ref(self)
    }

    #[inline(always)]
    fn words_mut(&mut self) -> &mut [u64] {
        std::slice::from_mut(self)
    }

    #[inline(always)]
    fn only<S: Simd>(_: S, bit: usize) -> Self {
        1 << bit
    }

    #[inline(always)]
    fn or<S: Simd>(self, _: S, other: Self) -> Self {
        self | other
    }

    #[inline(always)]
    fn and<S: Simd>(self, _: S, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn without<S: Simd>(self, _: S, other: Self) -> Self {
        self & !other
    }

    #[inline(always)]
    fn shifted<S: Simd>(self, _: S) -> Self {
        self << 1
    }

    #[inline(always)]
    fn used_words<S: Simd>(self, _: S) -> u64 {
        u64::from(self != 0)
    }
}

impl Lanes for Line {
    const BITS: usize = 512;
    const NONE: Self = Self::ZERO;

    #[inline(always)]
    fn words(&self) -> &[u64] {
        &self.0
    }

    #[inline(always)]
    fn words_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }

    #[inline(always)]
    fn only<S: Simd>(simd: S, bit: usize) -> Self {
        // This is built in a register, because loading a line just after writing one word of it stalls.
        let word = u64x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7])
            .simd_eq(u64x8::splat(simd, bit as u64 / 64));
        Self(word.select(u64x8::splat(simd, 1 << (bit % 64)), u64x8::splat(simd, 0)).to_array())
    }

    #[inline(always)]
    fn or<S: Simd>(self, simd: S, other: Self) -> Self {
        Self((self.load(simd) | other.load(simd)).to_array())
    }

    #[inline(always)]
    fn and<S: Simd>(self, simd: S, other: Self) -> Self {
        Self((self.load(simd) & other.load(simd)).to_array())
    }

    #[inline(always)]
    fn without<S: Simd>(self, simd: S, other: Self) -> Self {
        Self((self.load(simd) & !other.load(simd)).to_array())
    }

    #[inline(always)]
    fn shifted<S: Simd>(self, simd: S) -> Self {
        let words = self.load(simd);
        let lower = u64x8::splat(simd, 0).slide::<7>(words);
        Self(((words << 1) | (lower >> 63)).to_array())
    }

    #[inline(always)]
    fn used_words<S: Simd>(self, simd: S) -> u64 {
        self.load(simd).simd_ne(u64x8::splat(simd, 0)).to_bitmask()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::level::{at_every_level, vectorized};

    #[test]
    fn a_line_shifts_across_its_words() {
        at_every_level(|| {
            for bit in 0..512 {
                let line = vectorized!(simd => Line::only(simd, bit));
                assert!(row::ones(&line.0).eq([bit]));
                let want = if bit < 511 {
                    vectorized!(simd => Line::only(simd, bit + 1))
                } else {
                    Line::ZERO
                };
                assert_eq!(vectorized!(simd => line.shifted(simd)), want);
                assert_eq!(vectorized!(simd => line.used_words(simd)), 1 << (bit / 64));
            }
        });
    }
}
