//! A whole matrix: stripes, one above another.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::{Dense, Row, STRIPE_BYTES, Stripe};
use crate::bits::{parallel, row};

/// An immutable Boolean matrix. Cloning shares it.
#[derive(Clone)]
pub struct Matrix(Arc<Stack>);

struct Stack {
    cols: usize,
    stripes: Vec<Stripe>,
    /// The first row of each stripe, then the number of rows.
    firsts: Vec<usize>,
}

impl Matrix {
    pub fn from_stripes(cols: usize, stripes: impl IntoIterator<Item = Stripe>) -> Self {
        Self::from_vec(cols, stripes.into_iter().collect())
    }

    fn from_vec(cols: usize, mut stripes: Vec<Stripe>) -> Self {
        stripes.retain(|stripe| stripe.rows() > 0);
        let mut firsts = vec![0];
        for stripe in &stripes {
            assert_eq!(stripe.cols(), cols, "stripes of one matrix have one width");
            firsts.push(firsts[firsts.len() - 1] + stripe.rows());
        }
        Self(Arc::new(Stack { cols, stripes, firsts }))
    }

    /// Cuts dense rows into stripes, each in its smaller form.
    pub fn from_dense(dense: &Dense) -> Self {
        let ranges = dense_stripes(dense.rows(), dense.cols(), STRIPE_BYTES);
        let stripes = parallel::map(ranges, |rows| Stripe::Dense(dense.slice(rows)).compacted());
        Self::from_stripes(dense.cols(), stripes)
    }

    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self::from_stripes(cols, [Stripe::empty(rows, cols)])
    }

    pub fn rows(&self) -> usize {
        self.0.firsts[self.0.stripes.len()]
    }

    pub fn cols(&self) -> usize {
        self.0.cols
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows(), self.cols())
    }

    pub fn stripes(&self) -> &[Stripe] {
        &self.0.stripes
    }

    /// The stripes. If this is the last clone of the matrix, it keeps no share in them.
    pub fn into_stripes(self) -> Vec<Stripe> {
        Arc::try_unwrap(self.0).map_or_else(|shared| shared.stripes.clone(), |own| own.stripes)
    }

    /// The number of ones. This reads every dense stripe.
    pub fn ones(&self) -> u64 {
        parallel::map(self.stripes(), Stripe::ones).iter().sum()
    }

    pub fn bytes(&self) -> usize {
        self.stripes().iter().map(Stripe::bytes).sum()
    }

    /// Whether every stripe is held as bits.
    pub fn is_dense(&self) -> bool {
        self.stripes().iter().all(|stripe| matches!(stripe, Stripe::Dense(_)))
    }

    /// The same cells, with each stripe in its smaller form. Unless the matrix is shared, each stripe
    /// is freed as soon as it has been copied.
    pub fn compacted(self) -> Self {
        let cols = self.cols();
        Self::from_stripes(cols, parallel::map(self.into_stripes(), Stripe::compacted))
    }

    /// Whether the two are clones of the same matrix, as opposed to having the same cells.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The number of the stripe that holds row `i`.
    fn stripe_of(&self, i: usize) -> usize {
        self.0.firsts.partition_point(|&first| first <= i) - 1
    }

    pub fn row(&self, i: usize) -> Row<'_> {
        let stripe = self.stripe_of(i);
        self.0.stripes[stripe].row(i - self.0.firsts[stripe])
    }

    pub fn get(&self, i: usize, j: usize) -> bool {
        self.row(i).get(j)
    }

    /// Each stripe that has rows in `range`. With it come the number of its first row in the matrix,
    /// and which of its own rows are in the range.
    pub fn stripes_in(
        &self,
        range: Range<usize>,
    ) -> impl Iterator<Item = (usize, &Stripe, Range<usize>)> {
        let Range { start, end } = range;
        let stripes = self.0.firsts.iter().zip(self.stripes()).skip(self.stripe_of(start));
        let overlapping = stripes.take_while(move |&(&first, _)| first.max(start) < end);
        overlapping.map(move |(&first, stripe)| {
            let own_rows = start.saturating_sub(first)..stripe.rows().min(end - first);
            (first, stripe, own_rows)
        })
    }

    /// The stored rows of `range`, with their numbers. A row that is left out is empty.
    pub fn rows_in(&self, range: Range<usize>) -> impl Iterator<Item = (usize, Row<'_>)> {
        self.stripes_in(range).flat_map(|(first, stripe, rows)| {
            stripe.rows_in(rows).map(move |(i, row)| (first + i, row))
        })
    }

    pub fn stored_rows(&self) -> impl Iterator<Item = (usize, Row<'_>)> {
        self.rows_in(0..self.rows())
    }

    /// The union of all rows, as a bit row.
    pub fn union_of_rows(&self) -> Vec<u64> {
        let cols = self.cols();
        let unite = |mut union: Vec<u64>, stripe: &Stripe| {
            // Most dense matrices fill the union within a few rows, and the rest need not be read.
            if Dense::bytes_for(1, cols) > stripe.bytes() || row::count(&union) < cols as u64 {
                stripe.add_rows_to(&mut union);
            }
            union
        };
        let zeros = || vec![0; row::words_for(cols)];
        let per_thread = self.stripes().len().div_ceil(rayon::current_num_threads()).max(2);
        let parts = self.stripes().chunks(per_thread);
        let unions = parallel::map(parts, |part| part.iter().fold(zeros(), unite));
        let join = |mut union: Vec<u64>, other: Vec<u64>| {
            Row::Bits(&other).or_into(&mut union, 0, 0..cols);
            union
        };
        unions.into_iter().reduce(join).unwrap_or_else(zeros)
    }

    /// The ones, row by row.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        self.stored_rows().flat_map(|(i, row)| row.columns().map(move |j| (i, j)))
    }
}

/// Cuts the rows of a dense matrix into ranges that each take `bytes`, rounded up to a whole row.
pub(super) fn dense_stripes(
    rows: usize,
    cols: usize,
    bytes: usize,
) -> impl Iterator<Item = Range<usize>> {
    let height = if cols == 0 { rows.max(1) } else { bytes.div_ceil(Dense::bytes_for(1, cols)) };
    (0..rows).step_by(height).map(move |first| first..rows.min(first + height))
}

impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        let [ours, theirs] =
            [self, other].map(|matrix| matrix.stored_rows().filter(|(_, row)| row.count() > 0));
        self.shape() == other.shape() && ours.eq(theirs)
    }
}

impl Eq for Matrix {}

impl fmt::Debug for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first: Vec<_> = self.cells().take(12).collect();
        write!(f, "{} x {} with {} ones, from {first:?}", self.rows(), self.cols(), self.ones())
    }
}
