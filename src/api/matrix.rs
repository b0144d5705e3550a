//! A Boolean matrix in memory.

use std::fmt;

use crate::matrix::names::{Labels, NameKind, Names};
use crate::matrix::{self, MAX_DIMENSION};
use crate::{Error, Result};

/// An immutable Boolean matrix, of up to 2<sup>32</sup> - 1 rows and as many columns.
///
/// Each run of its rows is held as bits or as lists of ones, whichever is smaller. Cloning shares
/// it. Rows and columns count from 0, and may also have [names](Self::with_names). Two matrices are
/// equal if their cells are, whatever their names.
///
/// ```
/// let a = bitchart::Matrix::from_cells(2, 3, [(1, 2), (0, 0)])?;
/// assert_eq!((a.rows(), a.cols(), a.ones()), (2, 3, 2));
/// assert_eq!((a.get(1, 2), a.get(2, 1)), (Some(true), None));
/// assert_eq!(Vec::from_iter(a.transposed().cells()), [(0, 0), (2, 1)]);
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone)]
pub struct Matrix(pub(super) matrix::Matrix, pub(super) Labels);

impl Matrix {
    pub(super) fn unnamed(cells: matrix::Matrix) -> Self {
        Self(cells, Labels::default())
    }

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
        let mut checked = matrix::Cells::new(rows, cols);
        cells.into_iter().try_for_each(|(i, j)| {
            if i >= rows || j >= cols {
                return Err(Error::mismatch(format_args!(
                    "the cell ({i}, {j}) lies outside a {rows} x {cols} matrix"
                )));
            }
            checked.add(i as u32, j as u32);
            Ok(())
        })?;
        Ok(Self::unnamed(checked.finish()))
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
        Self(self.0.transposed(), self.1.clone().transposed())
    }

    /// The same cells, with these names for the rows and for the columns, or with none.
    ///
    /// A product matches the columns of A with the rows of B by name, if both have names. Its own
    /// names are those of A's rows and of B's columns.
    ///
    /// ```
    /// use bitchart::{Matrix, Names};
    ///
    /// let names = |names: &str| Some(Names::from_iter(names.split(' ')));
    /// let likes = Matrix::from_cells(1, 2, [(0, 0)])?.with_names(names("ann"), names("tea jam"))?;
    /// let sold = Matrix::from_cells(2, 2, [(1, 1)])?.with_names(names("jam tea"), names("inn shop"))?;
    /// let visits = bitchart::multiply(&likes, &sold)?;
    /// let (_, place) = visits.cells().next().unwrap();
    /// assert_eq!(visits.col_names().unwrap().get(place).unwrap(), "shop");
    /// # Ok::<(), bitchart::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is not one name for each row, or for each column.
    pub fn with_names(&self, rows: Option<Names>, cols: Option<Names>) -> Result<Self> {
        self.named(rows, cols, NameKind::Shown)
    }

    /// The same cells as a graph, whose rows and columns are both these vertices. Unlike a table's,
    /// their order means nothing, so a product never falls back on positions.
    ///
    /// # Errors
    /// If the matrix is not square, with one name for each row.
    pub fn with_vertices(&self, names: Names) -> Result<Self> {
        self.named(Some(names.clone()), Some(names), NameKind::Vertices)
    }

    fn named(&self, rows: Option<Names>, cols: Option<Names>, kind: NameKind) -> Result<Self> {
        let check = |names: Option<Names>, len: usize, what: &str| match names {
            Some(names) if names.len() != len => Err(Error::mismatch(format_args!(
                "there are {} names for {len} {what}",
                names.len()
            ))),
            names => Ok(names.map(|names| Names { kind, ..names })),
        };
        let labels = Labels {
            rows: check(rows, self.rows(), "rows")?,
            cols: check(cols, self.cols(), "columns")?,
        };
        Ok(Self(self.0.clone(), labels))
    }

    /// The names of the rows, if they have any. The ids of a plain edge list are no names.
    pub fn row_names(&self) -> Option<&Names> {
        self.1.rows.as_ref().filter(|_| self.1.kind() >= Some(NameKind::Hidden))
    }

    /// The names of the columns, if they have any.
    pub fn col_names(&self) -> Option<&Names> {
        self.1.cols.as_ref().filter(|_| self.1.kind() >= Some(NameKind::Hidden))
    }
}

impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Matrix {}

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
