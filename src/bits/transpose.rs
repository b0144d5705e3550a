//! Transposes squares of bits, many at a time.

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::level::vectorized;
use super::{Line, row};

/// Transposes the words `words` of `rows` into the bit rows of `target`: bit `j` of that part of
/// `rows[i]` becomes bit `i` of the target's row `j`. The target may end before the part does.
pub fn transpose(rows: &[&[u64]], words: std::ops::Range<usize>, target: &mut [u64]) {
    let stride = row::words_for(rows.len());
    vectorized!(simd => {
        // Eight squares of 64 x 64 bits are done together. Word `w` of each line belongs to the square
        // of the rows from `64 * w` on, so a transposed line is 512 neighbouring bits of the target.
        let mut squares = [[Line::ZERO; 64]; Line::WORDS];
        for first in words.clone().step_by(Line::WORDS) {
            let width = Line::WORDS.min(words.end - first);
            for (band, rows) in rows.chunks(512).enumerate() {
                squares[..width].fill([Line::ZERO; 64]);
                for (i, source) in rows.iter().enumerate() {
                    let source = source.get(first..).unwrap_or_default();
                    for (square, &word) in squares[..width].iter_mut().zip(source) {
                        square[i % 64].0[i / 64] = word;
                    }
                }
                let mut lines = target.chunks_exact_mut(stride).skip((first - words.start) * 64);
                for square in &mut squares[..width] {
                    transpose_squares(simd, square);
                    for (line, target) in square.iter().zip(&mut lines) {
                        line.put(target, band * Line::WORDS);
                    }
                }
            }
        }
    });
}

/// Swaps the off-diagonal quarters of each square, then those of each quarter, and so on down.
#[inline(always)]
fn transpose_squares<S: Simd>(simd: S, square: &mut [Line; 64]) {
    let mut mask = u64::from(u32::MAX);
    for half in [32, 16, 8, 4, 2, 1] {
        for pair in 0..32 {
            let upper = pair / half * 2 * half + pair % half;
            let a = square[upper].load(simd);
            let b = square[upper + half].load(simd);
            let swapped = ((a >> half as u32) ^ b) & mask;
            square[upper].store(a ^ (swapped << half as u32));
            square[upper + half].store(b ^ swapped);
        }
        mask ^= mask << (half / 2);
    }
}

/// Transposes 64 squares of 8 x 8 bits, one at each byte position: bit `j` of a byte of `lines[i]`
/// becomes bit `i` of the same byte of `lines[j]`. It is its own inverse.
#[inline(always)]
pub fn transpose_bytes<S: Simd>(lines: &mut [u64x8<S>; 8]) {
    swap_quarters::<S, 4>(lines, 0x0f0f_0f0f_0f0f_0f0f);
    swap_quarters::<S, 2>(lines, 0x3333_3333_3333_3333);
    swap_quarters::<S, 1>(lines, 0x5555_5555_5555_5555);
}

/// Swaps the off-diagonal quarters of each square of side `2 * HALF`, whose left half is `mask`.
#[inline(always)]
fn swap_quarters<S: Simd, const HALF: usize>(lines: &mut [u64x8<S>; 8], mask: u64) {
    for pair in 0..4 {
        let upper = pair / HALF * 2 * HALF + pair % HALF;
        let a = lines[upper];
        let b = lines[upper + HALF];
        lines[upper] = (a & mask) | ((b << HALF as u32) & !mask);
        lines[upper + HALF] = ((a >> HALF as u32) & mask) | (b & !mask);
    }
}
