//! A matrix that is given one stripe at a time. `sort` has the methods that move its cells.

use std::path::PathBuf;

use super::names::Labels;
use super::{Matrix, Stripe};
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

    /// Makes each error name the file `name`.
    pub fn named(self, name: PathBuf) -> Self {
        Self { stripes: Box::new(self.stripes.map(move |stripe| stripe.in_file(&name))), ..self }
    }

    /// Makes the stream end with an error once `cancel` is raised.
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
        // After the end or an error, the source is dropped, so that its memory and files are freed.
        if !matches!(next, Some(Ok(_))) {
            self.stripes = Box::new(std::iter::empty());
        }
        next
    }
}
