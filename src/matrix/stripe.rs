//! A stripe: some consecutive rows of a matrix, held either as bits or as lists.

use std::ops::Range;

use rayon::iter::Either;

use super::sparse::SparseBuilder;
use super::{Dense, Row, Sparse};
use crate::bits::level::vectorized;
use crate::bits::{Zeroed, row};

/// A stripe is closed once it reaches this size, so it exceeds it by at most one row.
pub const STRIPE_BYTES: usize = 1 << 20;

#[derive(Clone, Debug)]
pub enum Stripe {
    Dense(Dense),
    Sparse(Sparse),
}

impl Stripe {
    pub fn empty(rows: usize, cols: usize) -> Self {
        Self::Sparse(Sparse::empty(rows, cols))
    }

    pub fn rows(&self) -> usize {
        match self {
            Self::Dense(dense) => dense.rows(),
            Self::Sparse(sparse) => sparse.rows(),
        }
    }

    pub fn cols(&self) -> usize {
        match self {
            Self::Dense(dense) => dense.cols(),
            Self::Sparse(sparse) => sparse.cols(),
        }
    }

    /// The number of ones. For a dense stripe this reads every word.
    pub fn ones(&self) -> u64 {
        match self {
            Self::Dense(dense) => row::count(dense.words()),
            Self::Sparse(sparse) => sparse.columns().len() as u64,
        }
    }

    /// The number of [`Self::stored_rows`].
    pub fn stored_count(&self) -> usize {
        match self {
            Self::Dense(dense) => dense.rows(),
            Self::Sparse(sparse) => sparse.listed().len(),
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Dense(dense) => size_of_val(dense.words()),
            Self::Sparse(sparse) => sparse.parts().into_iter().map(size_of_val).sum(),
        }
    }

    #[inline]
    pub fn row(&self, i: usize) -> Row<'_> {
        match self {
            Self::Dense(dense) => Row::Bits(dense.row(i)),
            Self::Sparse(sparse) => Row::Ones(sparse.row(i)),
        }
    }

    /// The stored rows of `range`, with their numbers. A row that is left out is empty.
    pub fn rows_in(&self, range: Range<usize>) -> impl Iterator<Item = (usize, Row<'_>)> {
        match self {
            Self::Dense(dense) => Either::Left(range.map(|i| (i, Row::Bits(dense.row(i))))),
            Self::Sparse(sparse) => {
                Either::Right(sparse.rows_in(range).map(|(i, ones)| (i, Row::Ones(ones))))
            }
        }
    }

    /// Every row of a dense stripe, or the rows of a sparse one that are not empty, with their numbers.
    pub fn stored_rows(&self) -> impl Iterator<Item = (usize, Row<'_>)> {
        self.rows_in(0..self.rows())
    }

    /// ORs every row into the bit row `union`.
    pub(super) fn add_rows_to(&self, union: &mut [u64]) {
        match self {
            Self::Dense(dense) => vectorized!(simd => for i in 0..dense.rows() {
                row::or_with(simd, union, dense.row(i));
            }),
            Self::Sparse(sparse) => {
                sparse.columns().iter().for_each(|&column| row::set(union, column as usize));
            }
        }
    }

    /// Some of the rows, sharing their ones with this stripe.
    pub fn slice(&self, rows: Range<usize>) -> Self {
        match self {
            _ if rows.len() == self.rows() => self.clone(),
            Self::Dense(dense) => Self::Dense(dense.slice(rows)),
            Self::Sparse(sparse) => Self::Sparse(sparse.slice(rows)),
        }
    }

    pub fn to_dense(&self) -> Dense {
        if let Self::Dense(dense) = self {
            return dense.clone();
        }
        let cols = self.cols();
        let stride = row::words_for(cols);
        let mut words = Zeroed::new(self.rows() * stride);
        for (i, row) in self.stored_rows() {
            row.or_into(&mut words[i * stride..], 0, 0..cols);
        }
        Dense::new(self.rows(), cols, words)
    }

    pub fn to_sparse(&self) -> Sparse {
        if let Self::Sparse(sparse) = self {
            return sparse.clone();
        }
        let mut lists = SparseBuilder::default();
        lists.columns.reserve_exact(self.ones() as usize + row::SPARE_PLACES);
        for (i, row) in self.stored_rows() {
            row.append_to(&mut lists.columns);
            lists.end_row(i);
        }
        lists.finish(self.rows(), self.cols())
    }

    /// The same rows in whichever form is smaller.
    pub fn compacted(self) -> Self {
        let dense_bytes = Dense::bytes_for(self.rows(), self.cols());
        match &self {
            Self::Sparse(_) if dense_bytes < self.bytes() => Self::Dense(self.to_dense()),
            Self::Dense(dense) if is_smaller_sparse(dense, dense_bytes) => {
                Self::Sparse(self.to_sparse())
            }
            _ => self,
        }
    }
}

/// Whether `dense` would take less than `dense_bytes` as lists. Counting stops once it would not.
fn is_smaller_sparse(dense: &Dense, dense_bytes: usize) -> bool {
    if dense_bytes == 0 {
        return true;
    }
    let mut sparse_bytes = 0;
    for i in 0..dense.rows() {
        let ones = row::count(dense.row(i)) as usize;
        sparse_bytes += Sparse::bytes_for(usize::from(ones > 0), ones);
        if sparse_bytes >= dense_bytes {
            return false;
        }
    }
    true
}
