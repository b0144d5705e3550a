//! Builds stripes from rows as they come, without knowing beforehand how dense they will be.

use super::sparse::SparseBuilder;
use super::{Dense, Matrix, Row, STRIPE_BYTES, Sparse, Stripe};
use crate::bits::row;

/// The bytes that the wrong form may waste before the builder changes form.
const SLACK: usize = 16 << 10;

/// Gathers rows, from top to bottom, into stripes of about [`STRIPE_BYTES`], each in its smaller form.
pub struct Builder {
    cols: usize,
    finished: Vec<Stripe>,
    /// The open stripe holds the rows `first..next`.
    first: usize,
    next: usize,
    open: OpenStripe,
}

enum OpenStripe {
    Sparse(SparseBuilder),
    Dense {
        words: Vec<u64>,
        /// What the same rows would take as lists.
        sparse_bytes: usize,
    },
}

impl Builder {
    pub fn new(cols: usize) -> Self {
        Self {
            cols,
            finished: Vec::new(),
            first: 0,
            next: 0,
            open: OpenStripe::Sparse(SparseBuilder::default()),
        }
    }

    /// Adds row `i`, which must lie below every row added so far. Rows that are skipped are empty.
    #[inline(always)]
    pub fn push(&mut self, i: usize, row: Row<'_>) {
        debug_assert!(i >= self.next);
        match (&mut self.open, row) {
            (_, Row::Ones([])) => {}
            // A row that is smaller as a list gives a sparse stripe no reason to change its form.
            // A list takes 32 bits for each one, and twice that for the row's number and its end.
            (OpenStripe::Sparse(lists), Row::Ones(ones)) if ones.len() + 2 <= self.cols / 32 => {
                lists.columns.extend_from_slice(ones);
                lists.end_row(i - self.first);
                self.next = i + 1;
                if lists.bytes() >= STRIPE_BYTES {
                    self.close(self.next);
                }
            }
            _ => self.push_in_either_form(i, row),
        }
    }

    fn push_in_either_form(&mut self, i: usize, row: Row<'_>) {
        let ones = row.count();
        if ones == 0 {
            return;
        }
        let row_bytes = Sparse::bytes_for(1, ones);
        self.choose_form(i, row_bytes);
        let bytes = match &mut self.open {
            OpenStripe::Sparse(lists) => {
                row.append_to(&mut lists.columns);
                lists.end_row(i - self.first);
                lists.bytes()
            }
            OpenStripe::Dense { words, sparse_bytes } => {
                let stride = row::words_for(self.cols);
                let start = (i - self.first) * stride;
                words.resize(start + stride, 0);
                row.or_into(&mut words[start..], 0, 0..self.cols);
                *sparse_bytes += row_bytes;
                words.len() * 8
            }
        };
        self.next = i + 1;
        if bytes >= STRIPE_BYTES {
            self.close(self.next);
        }
    }

    /// Changes the open stripe's form, or starts another, if that suits row `i`, which would take
    /// `row_bytes` as a list.
    fn choose_form(&mut self, i: usize, row_bytes: usize) {
        let dense_bytes = Dense::bytes_for(i + 1 - self.first, self.cols);
        if let OpenStripe::Dense { sparse_bytes, .. } = self.open
            && dense_bytes > (sparse_bytes + row_bytes + SLACK).min(STRIPE_BYTES)
        {
            self.close(self.next);
        }
        // Closing the stripe moves `first`, so the size is worked out again.
        let dense_bytes = Dense::bytes_for(i + 1 - self.first, self.cols);
        if let OpenStripe::Sparse(lists) = &mut self.open {
            if lists.bytes() + row_bytes > dense_bytes + SLACK {
                let sparse_bytes = lists.bytes();
                let so_far = std::mem::take(lists).finish(self.next - self.first, self.cols);
                let words = Stripe::Sparse(so_far).to_dense().words().to_vec();
                self.open = OpenStripe::Dense { words, sparse_bytes };
            } else if row_bytes > Dense::bytes_for(1, self.cols) + STRIPE_BYTES {
                // As a list this one row would waste more than a whole stripe, so it starts a dense one.
                self.close(i);
                self.open = OpenStripe::Dense { words: Vec::new(), sparse_bytes: 0 };
            }
        }
    }

    /// Ends the open stripe before row `end`, so that [`Self::take`] gives every row before it.
    pub fn close(&mut self, end: usize) {
        debug_assert!(end >= self.next);
        let open = std::mem::replace(&mut self.open, OpenStripe::Sparse(SparseBuilder::default()));
        let stripe = match open {
            OpenStripe::Sparse(lists) => Stripe::Sparse(lists.finish(end - self.first, self.cols)),
            OpenStripe::Dense { mut words, .. } => {
                words.shrink_to_fit();
                Stripe::Dense(Dense::new(self.next - self.first, self.cols, words))
            }
        };
        let gap = end - self.first - stripe.rows();
        if stripe.rows() > 0 {
            self.finished.push(stripe.compacted());
        }
        if gap > 0 {
            self.finished.push(Stripe::empty(gap, self.cols));
        }
        self.first = end;
        self.next = end;
    }

    /// The stripes finished since the last call, for a caller that streams them.
    pub fn take(&mut self) -> Vec<Stripe> {
        std::mem::take(&mut self.finished)
    }

    /// Ends the matrix at `rows` rows, and returns the stripes that have not been taken.
    pub fn finish(mut self, rows: usize) -> Vec<Stripe> {
        self.close(rows);
        self.finished
    }

    /// Ends the matrix at `rows` rows, and returns all of it. No stripe may have been taken.
    pub fn into_matrix(self, rows: usize) -> Matrix {
        Matrix::from_stripes(self.cols, self.finish(rows))
    }
}
