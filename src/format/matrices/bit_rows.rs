//! Stripes from formats that store every cell, row after row.

use crate::Result;
use crate::bits::row;
use crate::matrix::{Dense, STRIPE_BYTES, Stripe};

/// A file's cells as one long row of bits.
pub trait BitSource {
    /// The next `count` bits. Memory is taken as they arrive, since a header may lie.
    fn take(&mut self, count: usize) -> Result<Vec<u64>>;

    /// Checks that nothing follows the last cell.
    fn end(&mut self) -> Result<()>;
}

/// The stripes of a matrix whose rows start `pitch` bits apart.
pub fn stripes(
    (rows, cols): (usize, usize),
    pitch: usize,
    mut bits: impl BitSource,
) -> impl Iterator<Item = Result<Stripe>> {
    let height = STRIPE_BYTES.checked_div(Dense::bytes_for(1, cols)).unwrap_or(rows).max(1);
    // The loop runs once even for a matrix without rows, so that the file's end is checked.
    (0..rows.max(1)).step_by(height).map(move |first| {
        let height = height.min(rows - first);
        let words = bits.take(height * pitch)?;
        if first + height == rows {
            bits.end()?;
        }
        if height * cols == 0 {
            return Ok(Stripe::empty(height, cols));
        }
        Ok(Stripe::Dense(aligned(words, height, cols, pitch)).compacted())
    })
}

/// Shifts rows that are packed back to back, so that each starts at a whole word.
fn aligned(mut words: Vec<u64>, rows: usize, cols: usize, pitch: usize) -> Dense {
    let stride = row::words_for(cols);
    if !cols.is_multiple_of(64) {
        let packed = std::mem::replace(&mut words, vec![0; rows * stride]);
        for (i, target) in words.chunks_exact_mut(stride).enumerate() {
            for (at, word) in target.iter_mut().enumerate() {
                *word = row::word_at(&packed, i * pitch + at * 64);
            }
            target[stride - 1] &= row::low_mask(cols % 64);
        }
    }
    words.shrink_to_fit();
    Dense::new(rows, cols, words)
}
