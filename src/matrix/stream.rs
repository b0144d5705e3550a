//! A matrix that passes by a stripe at a time.

use std::path::PathBuf;

use super::names::Labels;
use super::sort::{ReadBudget, Sorter};
use super::{Dense, Matrix, Stripe};
use crate::Result;
use crate::bits::Cancel;
use crate::error::InFile;

/// The stripes of a matrix, from top to bottom. A fault in the file may show only at the end, so
/// nothing made from a stream is final until it has ended.
pub struct Stream {
    pub rows: usize,
    pub cols: usize,
    /// Whether the shape is only as large as an edge list's ids need, and may grow.
    pub grows: bool,
    pub labels: Labels,
    stripes: Box<dyn Iterator<Item = Result<Stripe>> + Send>,
}

impl Stream {
    pub fn new(
        rows: usize,
        cols: usize,
        stripes: impl Iterator<Item = Result<Stripe>> + Send + 'static,
    ) -> Self {
        Self { rows, cols, grows: false, labels: Labels::default(), stripes: Box::new(stripes) }
    }

    pub fn labelled(self, labels: Labels) -> Self {
        Self { labels, ..self }
    }

    /// Has each error name the file `name`.
    pub fn named(self, name: PathBuf) -> Self {
        Self { stripes: Box::new(self.stripes.map(move |stripe| stripe.in_file(&name))), ..self }
    }

    /// Has the stream end with an error once `cancel` is raised.
    pub fn cancelled_by(self, cancel: &Cancel) -> Self {
        let cancel = cancel.clone();
        Self {
            stripes: Box::new(self.stripes.map(move |stripe| cancel.check().and(stripe))),
            ..self
        }
    }

    pub fn into_matrix(self) -> Result<Matrix> {
        Ok(Matrix::from_stripes(self.cols, self.collect::<Result<Vec<_>>>()?))
    }

    /// Gives `visit` the row and column of each one, in order.
    pub fn for_each_cell(self, mut visit: impl FnMut(usize, usize) -> Result<()>) -> Result<()> {
        let mut top = 0;
        for stripe in self {
            let stripe = stripe?;
            for (i, row) in stripe.stored_rows() {
                row.columns().try_for_each(|j| visit(top + i, j))?;
            }
            top += stripe.rows();
        }
        Ok(())
    }

    /// A matrix of `shape`, without labels, that has each one of this where `to` says, or nowhere.
    pub fn moved(
        self,
        (rows, cols): (usize, usize),
        to: impl Fn(usize, usize) -> Option<(usize, usize)>,
        budget: &ReadBudget,
    ) -> Result<Self> {
        let mut sorter = Sorter::new(budget);
        self.for_each_cell(|i, j| to(i, j).map_or(Ok(()), |(i, j)| sorter.add(i, j)))?;
        sorter.finish(rows, cols)
    }

    /// The transpose, made from bands of rows that fit in the budget.
    pub fn transposed(self, budget: &ReadBudget) -> Result<Self> {
        let rows = self.rows;
        let cols = self.cols;
        let grows = self.grows;
        let labels = self.labels.clone().transposed();
        let mut sorter = Sorter::new(budget);
        let mut top = 0;
        let mut band = Vec::new();
        let mut bytes = 0;
        let mut stripes = self.peekable();
        while let Some(stripe) = stripes.next().transpose()? {
            budget.cancel.check()?;
            bytes += stripe.bytes();
            band.push(stripe);
            if bytes >= budget.bytes / 8 || stripes.peek().is_none() {
                let band = Matrix::from_stripes(cols, band.drain(..));
                add_transposed(&mut sorter, top, &band)?;
                (top, bytes) = (top + band.rows(), 0);
            }
        }
        Ok(Self { grows, labels, ..sorter.finish(cols, rows)? })
    }
}

fn add_transposed(sorter: &mut Sorter, left: usize, band: &Matrix) -> Result<()> {
    if Dense::bytes_for(band.cols(), band.rows()) > 2 * band.bytes() {
        return band.cells().try_for_each(|(i, j)| sorter.add(j, left + i));
    }
    sorter.add_stripes(0, left, band.transposed().stripes().to_vec())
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
