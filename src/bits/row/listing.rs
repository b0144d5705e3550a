//! Lists the positions of a bit row's ones, skipping whole lines of zeros at a time.

use fearless_simd::Simd;

use super::{count, ones};
use crate::bits::level::vectorized;
use crate::bits::{Lanes, Line};

/// Writing the positions of a row's ones may overwrite this many places after them.
pub const SPARE_PLACES: usize = 8;

/// Appends the positions of the set bits, in order.
pub fn append_ones(row: &[u64], list: &mut Vec<u32>) {
    let mut end = list.len();
    list.resize(end + count(row) as usize + SPARE_PLACES, 0);
    vectorized!(simd => for first in (0..row.len()).step_by(64) {
        for word in ones(&[used_words(simd, &row[first..])]) {
            end += write_ones(row[first + word], (first + word) * 64, &mut list[end..]);
        }
    });
    list.truncate(end);
}

/// Clears `row`, and writes the positions that were set into `list`, counting from `offset`.
/// Returns their number. The list needs [`SPARE_PLACES`] more places than that.
#[inline(always)]
pub fn drain_ones<S: Simd>(simd: S, row: &mut [u64], offset: usize, list: &mut [u32]) -> usize {
    let mut end = 0;
    for first in (0..row.len()).step_by(64) {
        for word in ones(&[used_words(simd, &row[first..])]) {
            let bits = std::mem::take(&mut row[first + word]);
            end += write_ones(bits, offset + (first + word) * 64, &mut list[end..]);
        }
    }
    end
}

/// A mask with a bit for each of the row's first 64 words, which is set if the word is not zero.
#[inline(always)]
fn used_words<S: Simd>(simd: S, row: &[u64]) -> u64 {
    let (lines, rest) = row[..row.len().min(64)].as_chunks::<{ Line::WORDS }>();
    let mut used = 0;
    for &word in rest.iter().rev() {
        used = used << 1 | u64::from(word != 0);
    }
    for &line in lines.iter().rev() {
        used = used << Line::WORDS | Line(line).used_words(simd);
    }
    used
}

/// Writes the positions of a word's ones, counting from `offset`, and returns their number. It
/// writes four at a time even if fewer are left, so that there are few branches to mispredict.
#[inline(always)]
fn write_ones(mut bits: u64, offset: usize, list: &mut [u32]) -> usize {
    const AT_ONCE: usize = 4;
    let count = bits.count_ones() as usize;
    let mut at = 0;
    while at < count {
        for position in &mut list[at..at + AT_ONCE] {
            *position = (offset + bits.trailing_zeros() as usize) as u32;
            bits &= bits.wrapping_sub(1);
        }
        at += AT_ONCE;
    }
    count
}
