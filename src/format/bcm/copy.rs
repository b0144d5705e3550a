//! Copies some columns of dense rows out of a .bcm, by ordinary reads.
//!
//! A product under a budget wants a short part of each long row of A, many times over. Mapping the
//! row's pages and releasing them again would cost more than reading that part does.

use std::ops::Range;

use zerocopy::IntoBytes;

use super::Reader;
use crate::Result;
use crate::bits::{Zeroed, parallel, row};
use crate::matrix::{Dense, Matrix, Stripe};

/// Rows shorter than this are not worth a read each.
const MIN_ROW_BYTES: usize = 1024;
/// The rows that a thread takes at a time.
const ROWS_PER_TASK: usize = 64;

impl Reader {
    /// A copy of the cells `rows` x `cols` that makes no page of the file resident, or `None` unless
    /// they lie in long dense rows that have been checked.
    pub fn copy(&self, rows: Range<usize>, cols: Range<usize>) -> Result<Option<Matrix>> {
        let row_bytes = Dense::bytes_for(1, self.cols());
        if row_bytes < MIN_ROW_BYTES || cols.is_empty() || !self.are_checked_and_dense(&rows) {
            return Ok(None);
        }
        let stride = row::words_for(cols.len());
        let is_whole_words = cols.start.is_multiple_of(64) && cols.end.is_multiple_of(64);
        let mut words = Zeroed::new(rows.len() * stride);
        let copy_rows = |(task, targets): (usize, &mut [u64])| {
            // The words that cover `cols`, for when those must be shifted into place.
            let mut covering = vec![0; row::words_for(cols.end) - cols.start / 64];
            for (i, target) in (rows.start + task * ROWS_PER_TASK..).zip(targets.chunks_mut(stride))
            {
                let (number, stripe) = self.stripe_of(i);
                let offset = (i - stripe.start) * row_bytes + cols.start / 64 * 8;
                if is_whole_words {
                    self.container().read(number, offset, target.as_mut_bytes())?;
                } else {
                    self.container().read(number, offset, covering.as_mut_bytes())?;
                    let first = cols.start % 64;
                    row::or_range(target, 0, &covering, first..first + cols.len());
                }
            }
            Result::<()>::Ok(())
        };
        parallel::try_for_each(words.chunks_mut(ROWS_PER_TASK * stride).enumerate(), copy_rows)?;
        let dense = Dense::checked(rows.len(), cols.len(), words.into())?;
        Ok(Some(Matrix::from_stripes(cols.len(), [Stripe::Dense(dense)])))
    }
}
