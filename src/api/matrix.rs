//! A Boolean matrix in memory.

use std::fmt;

use crate::matrix::{self, MAX_DIMENSION};
use crate::{Error, Result};

/// An immutable Boolean matrix, of up to 2<sup>32</sup> - 1 rows and as many columns.
///
/// Each run of its rows is held as bits or as lists of ones, whichever is smaller. Cloning shares
/// it. Rows and columns count from 0.
///
/// ```
/// let a = bitchart::Matrix::from_cells(2, 3, [(1, 2), (0, 0)])?;
/// assert_eq!((a.rows(), a.cols(), a.ones()), (2, 3, 2));
/// assert_eq!((a.get(1, 2), a.get(2, 1)), (Some(true), None));
/// assert_eq!(Vec::from_iter(a.transposed().cells()), [(0, 0), (2, 1)]);
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Matrix(pub(super) matrix::Matrix);

impl Matrix {
    /// The matrix with ones at `cells`, each a row and a column, in any order and with repeats.
    ///
    /// # Errors
    /// If the shape is too large, or a cell lies outside it.
    pub fn from_cells(
        rows: usize,
        cols: usize,
        cells: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        check_shape(rows, cols)?;
        let checked = cells.into_iter().map(|(i, j)| match i < rows && j < cols {
            true => Ok((i as u32, j as u32)),
            false => Err(Error::mismatch(format_args!(
                "the cell ({i}, {j}) lies outside a {rows} x {cols} matrix"
            ))),
        });
        Ok(Self(matrix::Matrix::from_cells(rows, cols, checked.collect::<Result<_>>()?)))
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.0.rows()
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.0.cols()
    }

    /// The number of ones. They are counted at each call.
    pub fn ones(&self) -> u64 {
        self.0.ones()
    }

    /// One cell, or `None` if it lies outside the matrix.
    pub fn get(&self, row: usize, col: usize) -> Option<bool> {
        (row < self.rows() && col < self.cols()).then(|| self.0.get(row, col))
    }

    /// The row and column of each one, row by row and from left to right.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.cells()
    }

    /// The transpose.
    #[must_use]
    pub fn transposed(&self) -> Self {
        Self(self.0.transposed())
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Matrix({:?})", self.0)
    }
}

pub(super) fn check_shape(rows: usize, cols: usize) -> Result<()> {
    if rows.max(cols) > MAX_DIMENSION {
        return Err(Error::limit(format_args!(
            "a {rows} x {cols} matrix has more rows or columns than the limit of {MAX_DIMENSION}"
        )));
    }
    Ok(())
}
