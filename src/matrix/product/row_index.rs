//! Finds any row of a matrix in constant time, for Gustavson's random reads of B.

use rayon::prelude::*;

use crate::bits::prefetch;
use crate::matrix::{Matrix, Row, Stripe};

/// About how many runs of rows have their stripe noted.
const HINTS: usize = 1 << 14;

pub(super) struct RowIndex<'a> {
    pub cols: usize,
    /// The stripe of row `hint << shift`, for each `hint`.
    hints: Vec<u32>,
    shift: u32,
    stripes: Vec<Indexed<'a>>,
}

struct Indexed<'a> {
    first: usize,
    stripe: &'a Stripe,
    /// Where each row starts in `columns`. Empty unless the stripe is sparse and has enough ones to
    /// pay for it.
    starts: Vec<u32>,
    columns: &'a [u32],
}

impl<'a> RowIndex<'a> {
    pub fn new(matrix: &'a Matrix) -> Self {
        let stripes: Vec<_> = matrix.stripes_in(0..matrix.rows()).collect();
        let stripes: Vec<_> =
            stripes.into_par_iter().map(|(first, stripe, _)| Indexed::new(first, stripe)).collect();
        let shift =
            (matrix.rows() / HINTS.min(64 * stripes.len()).max(1)).next_power_of_two().ilog2();
        let stripe_of = |hint: usize| {
            stripes.partition_point(|stripe| stripe.first <= hint << shift).saturating_sub(1)
        };
        let hints = (0..(matrix.rows() >> shift) + 2).map(|hint| stripe_of(hint) as u32).collect();
        Self { cols: matrix.cols(), hints, shift, stripes }
    }

    /// The most that the index of a matrix of `matrix_bytes` takes.
    pub fn bytes(matrix_bytes: usize) -> usize {
        matrix_bytes / 2 + HINTS * 8
    }

    #[inline(always)]
    fn stripe_of(&self, k: usize) -> &Indexed<'a> {
        let (mut at, last) =
            (self.hints[k >> self.shift] as usize, self.hints[(k >> self.shift) + 1] as usize);
        if at != last {
            at += self.stripes[at + 1..=last].partition_point(|stripe| stripe.first <= k);
        }
        &self.stripes[at]
    }

    /// Starts to fetch what [`Self::row`] will read.
    #[inline(always)]
    pub fn prefetch(&self, k: usize) {
        let Indexed { first, starts, .. } = self.stripe_of(k);
        if let Some(start) = starts.get(k - first) {
            prefetch(start);
        }
    }

    #[inline(always)]
    pub fn row(&self, k: usize) -> Row<'a> {
        let Indexed { first, stripe, starts, columns } = self.stripe_of(k);
        match starts.get(k - first..k - first + 2) {
            Some(&[start, end]) => Row::Ones(&columns[start as usize..end as usize]),
            _ => stripe.row(k - first),
        }
    }
}

impl<'a> Indexed<'a> {
    fn new(first: usize, stripe: &'a Stripe) -> Self {
        let mut indexed = Self { first, stripe, starts: Vec::new(), columns: &[] };
        if let Stripe::Sparse(sparse) = stripe
            && 4 * sparse.rows() <= stripe.bytes() / 2
        {
            let [listed, ends, columns] = sparse.parts();
            indexed.starts.reserve_exact(sparse.rows() + 1);
            let mut start = 0;
            for (&row, &end) in listed.iter().zip(ends) {
                indexed.starts.resize(row as usize + 1, start);
                start = end;
            }
            indexed.starts.resize(sparse.rows() + 1, start);
            indexed.columns = columns;
        }
        indexed
    }
}
