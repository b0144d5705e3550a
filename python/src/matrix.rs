//! Matrices, to and from NumPy's arrays and files. Python allocates the arrays that are filled.

use std::path::PathBuf;

use bitchart::{Cancel, Format, Names};
use numpy::{
    Element, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1, PyReadwriteArray2,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arguments;
use crate::work::{brief, watched};

#[pyclass(frozen, module = "bitchart._native")]
pub struct Matrix(pub bitchart::Matrix);

#[pymethods]
impl Matrix {
    /// From a byte a cell, contiguous by rows or by columns.
    #[staticmethod]
    fn from_bytes(py: Python<'_>, array: PyReadonlyArray2<'_, u8>) -> PyResult<Self> {
        let rows = array.shape()[0];
        let cols = array.shape()[1];
        let bytes = array.as_slice()?;
        let by_rows = array.is_c_contiguous();
        let pack = || match by_rows {
            true => bitchart::Matrix::from_dense(rows, cols, bytes),
            false => Ok(bitchart::Matrix::from_dense(cols, rows, bytes)?.transposed()),
        };
        brief(py, pack).map(Self)
    }

    #[staticmethod]
    fn from_cells(
        py: Python<'_>,
        shape: (usize, usize),
        rows: PyReadonlyArray1<'_, u32>,
        cols: PyReadonlyArray1<'_, u32>,
    ) -> PyResult<Self> {
        let cells = rows.as_slice()?.iter().zip(cols.as_slice()?);
        let cells = cells.map(|(&i, &j)| (i as usize, j as usize));
        brief(py, || bitchart::Matrix::from_cells(shape.0, shape.1, cells)).map(Self)
    }

    /// From SciPy's `indptr` and `indices`.
    #[staticmethod]
    fn from_lists(py: Python<'_>, shape: (usize, usize), lists: Compressed<'_>) -> PyResult<Self> {
        match lists {
            Compressed::Narrow(ends, indices) => {
                from_lists(py, shape, ends.as_slice()?, indices.as_slice()?)
            }
            Compressed::Wide(ends, indices) => {
                from_lists(py, shape, ends.as_slice()?, indices.as_slice()?)
            }
        }
    }

    fn save(&self, py: Python<'_>, path: PathBuf, format: Option<&str>) -> PyResult<()> {
        let format = arguments::format("format", format)?;
        let matrix = self.0.clone();
        let cancel = Cancel::new();
        watched(py, &cancel.clone(), move || {
            matrix.save_with(&path, format.map_or_else(|| Format::of_output(&path), Ok)?, &cancel)
        })
    }

    fn with_names(
        &self,
        py: Python<'_>,
        rows: Option<Vec<String>>,
        cols: Option<Vec<String>>,
    ) -> PyResult<Self> {
        brief(py, || self.0.with_names(rows.map(Names::from_iter), cols.map(Names::from_iter)))
            .map(Self)
    }

    fn with_vertices(&self, py: Python<'_>, names: Vec<String>) -> PyResult<Self> {
        brief(py, || self.0.with_vertices(Names::from_iter(names))).map(Self)
    }

    /// The names of the rows, and of the columns.
    fn names(&self) -> [Option<Vec<String>>; 2] {
        [self.0.row_names(), self.0.col_names()]
            .map(|names| Some(names?.iter().map(String::from).collect()))
    }

    fn cells(&self) -> Vec<(usize, usize)> {
        self.0.cells().collect()
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.rows(), self.0.cols())
    }

    fn ones(&self, py: Python<'_>) -> PyResult<u64> {
        brief(py, || Ok(self.0.ones()))
    }

    fn fill_dense(&self, py: Python<'_>, mut array: PyReadwriteArray2<'_, bool>) -> PyResult<()> {
        let cells = array.as_slice_mut()?;
        brief(py, || self.0.copy_to(cells))
    }

    /// Fills SciPy's `indices`, and puts each row's number of ones into `counts`, which is zeros.
    fn fill_sparse(&self, py: Python<'_>, lists: Lists<'_>) -> PyResult<()> {
        match lists {
            Lists::Narrow(counts, indices) => self.fill_lists(py, counts, indices, |j| j as i32),
            Lists::Wide(counts, indices) => self.fill_lists(py, counts, indices, |j| j as i64),
        }
    }
}

#[derive(FromPyObject)]
enum Compressed<'py> {
    Narrow(PyReadonlyArray1<'py, i32>, PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>),
}

fn from_lists<T: Copy + Into<i64> + Sync>(
    py: Python<'_>,
    (rows, cols): (usize, usize),
    ends: &[T],
    indices: &[T],
) -> PyResult<Matrix> {
    // A negative number becomes one that is too large, and is refused as that.
    let index = |value: T| value.into() as usize;
    if !ends.is_sorted_by_key(|&end| index(end))
        || ends.last().is_some_and(|&end| index(end) > indices.len())
    {
        return Err(PyValueError::new_err("the sparse array's indptr does not fit its indices"));
    }
    let lists = ends.windows(2).map(|ends| &indices[index(ends[0])..index(ends[1])]);
    let cells = lists.enumerate().flat_map(|(i, list)| list.iter().map(move |&j| (i, index(j))));
    brief(py, || bitchart::Matrix::from_cells(rows, cols, cells)).map(Matrix)
}

#[derive(FromPyObject)]
enum Lists<'py> {
    Narrow(PyReadwriteArray1<'py, i32>, PyReadwriteArray1<'py, i32>),
    Wide(PyReadwriteArray1<'py, i64>, PyReadwriteArray1<'py, i64>),
}

impl Matrix {
    fn fill_lists<T: Element>(
        &self,
        py: Python<'_>,
        mut counts: PyReadwriteArray1<'_, T>,
        mut indices: PyReadwriteArray1<'_, T>,
        index: impl Fn(usize) -> T + Sync,
    ) -> PyResult<()> {
        if (counts.len(), indices.len() as u64) != (self.0.rows(), self.ones(py)?) {
            return Err(PyValueError::new_err("the lists do not fit the matrix"));
        }
        let counts = counts.as_slice_mut()?;
        let indices = indices.as_slice_mut()?;
        py.detach(|| {
            // The row of the last one, where that row began, and where the next one goes.
            self.0.cells().fold((0, 0, 0), |(row, first, at), (i, j)| {
                let first = if i == row { first } else { at };
                (indices[at], counts[i]) = (index(j), index(at + 1 - first));
                (i, first, at + 1)
            })
        });
        Ok(())
    }
}

/// Refuses, before any work, an output that could not be written.
#[pyfunction]
pub fn check_output(py: Python<'_>, path: PathBuf) -> PyResult<()> {
    brief(py, || Format::of_output(path)).map(drop)
}
