//! Packs a window of A for Four Russians, leaving out the columns that have no one.

use fearless_simd::prelude::*;

use crate::bits::level::vectorized;
use crate::bits::{Extract, Line, row};
use crate::matrix::product::kernel::Window;

/// For each step of `STEP` live columns, a word for each row.
pub(super) struct LiveColumns<'a, const STEP: usize> {
    /// A *layer* holds one word of every row, eight rows to a line. There is a layer for each step.
    layers: &'a [Line],
    /// The lines in a layer.
    layer: usize,
}

impl<'a, const STEP: usize> LiveColumns<'a, STEP> {
    /// The lines that [`Self::new`] needs for a window of this size.
    pub fn lines(rows: usize, columns: usize) -> usize {
        // A few spare layers keep the packed words behind those that are still to be read.
        (columns.div_ceil(STEP) + 4) * layer_lines(rows)
    }

    /// Packs the live columns of `window` into `lines`.
    pub fn new(window: &Window<'_, '_>, lines: &'a mut [Line]) -> Self {
        let rows = window.sources;
        let columns = &window.columns;
        let layer = layer_lines(rows.len());
        let words = row::words_for(columns.len());
        // The words are first laid out as they are, at the far end of `lines`. They are then packed
        // toward the near end, which never catches up with the words still to be read.
        let raw = lines.len() / layer - words;
        let mut eight = vec![0; Line::WORDS * words];
        vectorized!(simd => for group in 0..layer {
            eight.fill(0);
            for (i, row) in rows.iter().skip(group * Line::WORDS).take(Line::WORDS).enumerate() {
                row.add_to(simd, &mut eight[i * words..][..words], columns);
            }
            // The next rows lie far apart, so nothing else would fetch them.
            for row in rows.iter().skip((group + 1) * Line::WORDS).take(Line::WORDS) {
                columns.clone().step_by(512).for_each(|column| row.prefetch_line(column));
            }
            for word in 0..words {
                let line = &mut lines[(raw + word) * layer + group];
                for row in 0..Line::WORDS {
                    line.0[row] = eight[row * words + word];
                }
            }
        });

        lines[..layer].fill(Line::ZERO);
        let mut packed = 0;
        for live in window.live.chunk_by(|a, b| a / 64 == b / 64) {
            let mask = live.iter().fold(0, |mask, k| mask | 1 << (k % 64));
            let (targets, source) = lines.split_at_mut((raw + live[0] / 64) * layer);
            let targets = &mut targets[packed / STEP * layer..];
            let source = &mut source[..layer];
            vectorized!(simd => append::<_, STEP>(simd, targets, packed % STEP, source, mask));
            packed += live.len();
        }
        Self { layers: &lines[..packed.div_ceil(STEP) * layer], layer }
    }

    /// For each step, its word for each row.
    pub fn steps(&self) -> impl Iterator<Item = &[u64]> {
        self.layers.chunks(self.layer).map(Line::as_words)
    }
}

/// The lines in a layer. It is odd, so that layers do not all fall in one set of the cache.
fn layer_lines(rows: usize) -> usize {
    rows.div_ceil(Line::WORDS) | 1
}

/// Appends the bits `mask` of the layer `source` to layers whose first holds `used` bits. The bits
/// past `STEP` in a word are left as rubbish, which no table reads.
#[inline(always)]
fn append<S: Simd, const STEP: usize>(
    simd: S,
    targets: &mut [Line],
    used: usize,
    source: &mut [Line],
    mask: u64,
) {
    let layer = source.len();
    let bits = mask.count_ones() as usize;
    if mask != row::low_mask(bits) {
        let extract = Extract::new(Line([mask; 8]));
        for line in source.iter_mut() {
            line.store(extract.gather(simd, line.load(simd)));
        }
    }
    for at in 0..layer {
        let joined = targets[at].load(simd) | (source[at].load(simd) << used as u32);
        targets[at].store(joined);
    }
    for (taken, targets) in
        (STEP - used..=bits).step_by(STEP).zip(targets[layer..].chunks_mut(layer))
    {
        for at in 0..layer {
            // In two shifts, since all 64 bits may have been taken.
            targets[at].store((source[at].load(simd) >> 1) >> (taken - 1) as u32);
        }
    }
}
