//! Packs a slab of A for Four Russians, leaving out the columns that have no one.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use crate::bits::level::vectorized;
use crate::bits::{Line, row};
use crate::matrix::Row;

/// For each step of `STEP` live columns, a word for each row.
pub(super) struct LiveColumns<'a, const STEP: usize> {
    /// Strips of a word for each row, eight rows to a line.
    lines: &'a mut [Line],
    strip: usize,
    /// The columns that have a one.
    pub columns: Vec<usize>,
}

impl<'a, const STEP: usize> LiveColumns<'a, STEP> {
    pub fn new(rows: usize, lines: &'a mut [Line]) -> Self {
        Self { lines, strip: strip(rows), columns: Vec::new() }
    }

    /// The lines that [`Self::new`] needs, for slabs of `slab` columns.
    pub fn lines(rows: usize, slab: usize) -> usize {
        (slab.div_ceil(STEP) + 4) * strip(rows)
    }

    /// For each step, its word for each row.
    pub fn steps(&self) -> impl Iterator<Item = &[u64]> {
        self.lines.chunks(self.strip).take(self.columns.len().div_ceil(STEP)).map(Line::as_words)
    }

    pub fn pack(&mut self, rows: &[Row<'_>], slab: Range<usize>) {
        let (strip, lines) = (self.strip, &mut self.lines[..]);
        // The words are laid at the far end and squeezed toward the near one, which never overtakes.
        let words = row::words_for(slab.len());
        let raw = lines.len() / strip - words;
        let mut eight = vec![0; Line::WORDS * words];
        let mut live = vec![0; words];
        for group in 0..strip {
            eight.fill(0);
            for (row, target) in rows.iter().skip(group * Line::WORDS).zip(eight.chunks_mut(words))
            {
                row.or_into(target, 0, slab.clone());
            }
            // The next rows lie far apart, so nothing else would fetch them.
            for row in rows.iter().skip((group + 1) * Line::WORDS).take(Line::WORDS) {
                slab.clone().step_by(512).for_each(|column| row.prefetch(column));
            }
            for (word, live) in live.iter_mut().enumerate() {
                let line = &mut lines[(raw + word) * strip + group];
                for row in 0..Line::WORDS {
                    line.0[row] = eight[row * words + word];
                    *live |= line.0[row];
                }
            }
        }

        self.columns.clear();
        self.columns.extend(row::ones(&live).map(|column| slab.start + column));
        lines[..strip].fill(Line::ZERO);
        let mut packed = 0;
        for (word, &mask) in live.iter().enumerate().filter(|(_, mask)| **mask != 0) {
            let (targets, source) = lines.split_at_mut((raw + word) * strip);
            let (targets, source) = (&mut targets[packed / STEP * strip..], &mut source[..strip]);
            vectorized!(simd => append::<_, STEP>(simd, targets, packed % STEP, source, mask));
            packed += mask.count_ones() as usize;
        }
    }
}

/// The lines in a strip. It is odd, so that strips do not all fall in one set of the cache.
fn strip(rows: usize) -> usize {
    rows.div_ceil(Line::WORDS) | 1
}

/// Appends the bits `mask` of the strip `source` to strips whose first holds `used` bits. The bits
/// past `STEP` in a word are left as rubbish, which no table reads.
#[inline(always)]
fn append<S: Simd, const STEP: usize>(
    simd: S,
    targets: &mut [Line],
    used: usize,
    source: &mut [Line],
    mask: u64,
) {
    let (strip, bits) = (source.len(), mask.count_ones() as usize);
    if mask != row::low_mask(bits) {
        let moves = moves(mask);
        for line in source.iter_mut() {
            line.store(compress(line.load(simd), &moves));
        }
    }
    for at in 0..strip {
        let joined = targets[at].load(simd) | (source[at].load(simd) << used as u32);
        targets[at].store(joined);
    }
    for (taken, targets) in
        (STEP - used..=bits).step_by(STEP).zip(targets[strip..].chunks_mut(strip))
    {
        for at in 0..strip {
            // In two shifts, since all 64 bits may have been taken.
            targets[at].store((source[at].load(simd) >> 1) >> (taken - 1) as u32);
        }
    }
}

/// For each binary digit of the distance that a bit of `mask` falls, where the bits that have that
/// digit stand by then.
fn moves(mask: u64) -> [u64; 6] {
    let mut moves = [0; 6];
    for (goal, bit) in row::ones(&[mask]).enumerate() {
        let distance = bit - goal;
        for (digit, moved) in moves.iter_mut().enumerate() {
            *moved |= (distance as u64 >> digit & 1) << (bit - distance % (1 << digit));
        }
    }
    moves
}

/// Gathers the bits of each word at its low end, keeping their order.
#[inline(always)]
fn compress<S: Simd>(mut words: u64x8<S>, moves: &[u64; 6]) -> u64x8<S> {
    for (digit, &moved) in moves.iter().enumerate() {
        let falling = words & moved;
        words = (words ^ falling) | (falling >> (1u32 << digit));
    }
    words
}
