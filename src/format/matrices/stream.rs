//! A matrix that passes by a stripe at a time.

use std::path::PathBuf;

use super::Budget;
use super::gather::Gatherer;
use crate::Result;
use crate::error::InFile;
use crate::matrix::{Dense, Matrix, Stripe};

/// The stripes of a matrix, from top to bottom. A fault in the file may show only at the end, so
/// nothing made from a stream is final until it has ended.
pub struct Stream {
    pub rows: usize,
    pub cols: usize,
    /// Whether the shape is only as large as an edge list's ids need, and may grow.
    pub grows: bool,
    stripes: Box<dyn Iterator<Item = Result<Stripe>> + Send>,
}

impl Stream {
    pub fn new(
        rows: usize,
        cols: usize,
        stripes: impl Iterator<Item = Result<Stripe>> + Send + 'static,
    ) -> Self {
        Self { rows, cols, grows: false, stripes: Box::new(stripes) }
    }

    pub(super) fn named(self, name: PathBuf) -> Self {
        Self { stripes: Box::new(self.stripes.map(move |stripe| stripe.in_file(&name))), ..self }
    }

    pub fn into_matrix(self) -> Result<Matrix> {
        Ok(Matrix::from_stripes(self.cols, self.collect::<Result<Vec<_>>>()?))
    }

    /// The transpose, made from bands of rows that fit in the budget.
    pub fn transposed(self, budget: &Budget) -> Result<Self> {
        let (rows, cols, grows) = (self.rows, self.cols, self.grows);
        let mut gatherer = Gatherer::new(budget);
        let (mut top, mut band, mut bytes) = (0, Vec::new(), 0);
        let mut stripes = self.peekable();
        while let Some(stripe) = stripes.next().transpose()? {
            budget.check_cancel()?;
            bytes += stripe.bytes();
            band.push(stripe);
            if bytes >= budget.bytes / 8 || stripes.peek().is_none() {
                let band = Matrix::from_stripes(cols, band.drain(..));
                add_transposed(&mut gatherer, top, &band)?;
                (top, bytes) = (top + band.rows(), 0);
            }
        }
        Ok(Self { grows, ..gatherer.finish(cols, rows)? })
    }
}

fn add_transposed(gatherer: &mut Gatherer, left: usize, band: &Matrix) -> Result<()> {
    if Dense::bytes_for(band.cols(), band.rows()) > 2 * band.bytes() {
        return band.cells().try_for_each(|(i, j)| gatherer.add(j, left + i));
    }
    gatherer.add_stripes(0, left, band.transposed().stripes().to_vec())
}

impl From<Matrix> for Stream {
    fn from(matrix: Matrix) -> Self {
        let stripes = matrix.stripes().to_vec();
        Self::new(matrix.rows(), matrix.cols(), stripes.into_iter().map(Ok))
    }
}

impl Iterator for Stream {
    type Item = Result<Stripe>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.stripes.next();
        if !matches!(next, Some(Ok(_))) {
            self.stripes = Box::new(std::iter::empty());
        }
        next
    }
}
