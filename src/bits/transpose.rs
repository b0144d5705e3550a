//! Bit transposition, eight 64 x 64 squares at a time.

use fearless_simd::prelude::*;

use super::level::vectorized;
use super::{Line, row};

/// Transposes the words `words` of `rows` into the bit rows of `target`: bit `j` of that part of
/// `rows[i]` becomes bit `i` of the target's row `j`. The target may end before the part does.
pub fn transpose(rows: &[&[u64]], words: std::ops::Range<usize>, target: &mut [u64]) {
    let stride = row::words_for(rows.len());
    vectorized!(simd => {
        // Lane `l` of every line holds the square of rows `64 l ..`, so each result is one store.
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
            let (a, b) = (square[upper].load(simd), square[upper + half].load(simd));
            let swapped = ((a >> half as u32) ^ b) & mask;
            square[upper].store(a ^ (swapped << half as u32));
            square[upper + half].store(b ^ swapped);
        }
        mask ^= mask << (half / 2);
    }
}
