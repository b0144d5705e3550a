//! The rows of a dense C while kernels add to them.

use crate::bits::{HUGE_PAGE, Zeroed, parallel, row};
use crate::matrix::{Dense, Matrix, Row, Stripe};

/// The number of a row of C, and the row of A that is multiplied into it.
pub(super) type NumberedRow<'a> = (usize, Row<'a>);

/// Whether so few of A's rows are stored that a dense C should have room for those alone.
pub(super) fn is_scattered(stored: usize, rows: usize) -> bool {
    2 * stored < rows
}

/// Bit rows that can be written. They lie in many parts, so that each part can be freed as soon as
/// it has a smaller form or has gone to a file.
pub(super) struct BitRows {
    cols: usize,
    parts: Vec<Zeroed<u64>>,
}

impl BitRows {
    /// Rows of zeros. There is at least one column.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        let stride = row::words_for(cols);
        let height = HUGE_PAGE.div_ceil(8 * stride);
        let part = |number: usize| Zeroed::resident(height.min(rows - number * height) * stride);
        Self { cols, parts: parallel::map(0..rows.div_ceil(height), part) }
    }

    /// The cells of `matrix`. Its dense stripes are taken over, unless something else shares them.
    pub fn from_matrix(matrix: Matrix) -> Self {
        let cols = matrix.cols();
        let parts = |stripe: Stripe| match stripe {
            Stripe::Dense(dense) => vec![dense.into_words()],
            Stripe::Sparse(sparse) => {
                let mut bits = Self::zeros(sparse.rows(), cols);
                let mut rows = bits.rows_mut();
                for (i, ones) in sparse.rows_in(0..sparse.rows()) {
                    ones.iter().for_each(|&j| row::set(rows[i], j as usize));
                }
                bits.parts
            }
        };
        Self { cols, parts: matrix.into_stripes().into_iter().flat_map(parts).collect() }
    }

    pub fn rows_mut(&mut self) -> Vec<&mut [u64]> {
        let stride = row::words_for(self.cols);
        self.parts.iter_mut().flat_map(|part| part.chunks_mut(stride)).collect()
    }

    /// A dense stripe for each part.
    pub fn into_stripes(self) -> Vec<Stripe> {
        let cols = self.cols;
        let stride = row::words_for(cols);
        let stripe = |part: Zeroed<u64>| Stripe::Dense(Dense::new(part.len() / stride, cols, part));
        self.parts.into_iter().map(stripe).collect()
    }
}
