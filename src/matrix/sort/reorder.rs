//! Streams whose cells are moved, and so must be sorted again.

use super::Sorter;
use crate::Result;
use crate::bits::memory::ReadBudget;
use crate::matrix::{Dense, Matrix, Stream};

impl Stream {
    /// Moves the one at each cell `(i, j)` to the cell `to(i, j)` of a `rows` x `cols` matrix, or
    /// drops it if that is `None`. The result has no labels.
    pub fn moved(
        self,
        (rows, cols): (usize, usize),
        to: impl Fn(usize, usize) -> Option<(usize, usize)>,
        budget: &ReadBudget,
    ) -> Result<Self> {
        let mut sorter = Sorter::new(budget);
        self.for_each_cell(|i, j| match to(i, j) {
            Some((i, j)) => sorter.add(i, j),
            None => Ok(()),
        })?;
        sorter.finish(rows, cols)
    }

    /// The transpose, made from bands of rows that each take an eighth of the budget.
    pub fn transposed(self, budget: &ReadBudget) -> Result<Self> {
        let Self { rows, cols, grows, .. } = self;
        let labels = self.labels.clone().transposed();
        let mut sorter = Sorter::new(budget);
        let mut top = 0;
        let mut band = Vec::new();
        let mut band_bytes = 0;
        let mut stripes = self.peekable();
        while let Some(stripe) = stripes.next().transpose()? {
            budget.cancel.check()?;
            band_bytes += stripe.bytes();
            band.push(stripe);
            if band_bytes >= budget.bytes / 8 || stripes.peek().is_none() {
                let band = Matrix::from_stripes(cols, band.drain(..));
                add_transposed(&mut sorter, top, &band)?;
                top += band.rows();
                band_bytes = 0;
            }
        }
        let mut transposed = sorter.finish(cols, rows)?.labelled(labels);
        transposed.grows = grows;
        Ok(transposed)
    }
}

/// Adds the transpose of `band` from column `left` on: as stripes, or cell by cell if it is sparse.
fn add_transposed(sorter: &mut Sorter, left: usize, band: &Matrix) -> Result<()> {
    if Dense::bytes_for(band.cols(), band.rows()) > 2 * band.bytes() {
        return band.cells().try_for_each(|(i, j)| sorter.add(j, left + i));
    }
    sorter.add_stripes(0, left, band.transposed().stripes().to_vec())
}
