//! One pass over a matrix that need not fit in memory.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError, mpsc};

use bitchart::{Cancel, Format, Summary};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::advice::worded;
use crate::arguments::{self, Reading};
use crate::matrix::Matrix;
use crate::work::{brief, watched};

/// The fields of `bitchart.Summary`.
type SummaryFields = ((usize, usize), u64, Option<&'static str>);

fn fields(summary: Summary) -> SummaryFields {
    ((summary.rows, summary.cols), summary.ones, summary.format.map(Format::name))
}

/// Each way to use it gives its warnings too.
#[pyclass(frozen, module = "bitchart._native")]
pub struct Source(Mutex<Option<bitchart::Source>>);

#[pymethods]
impl Source {
    #[staticmethod]
    fn file(path: PathBuf, read: Reading, memory: Option<u64>) -> PyResult<Self> {
        let source = bitchart::Source::file(path).read(read.options()?);
        Ok(Self::of(memory.into_iter().fold(source, bitchart::Source::memory)))
    }

    #[staticmethod]
    fn random(py: Python<'_>, rows: usize, cols: usize, density: f64, seed: u64) -> PyResult<Self> {
        brief(py, || bitchart::Source::random(rows, cols, density, seed)).map(Self::of)
    }

    #[staticmethod]
    fn matrix(matrix: &Matrix) -> Self {
        Self::of((&matrix.0).into())
    }

    fn load(&self, py: Python<'_>) -> PyResult<(Matrix, Vec<String>)> {
        self.consume(py, |source| source.into_matrix().map(Matrix))
    }

    fn summarize(&self, py: Python<'_>) -> PyResult<(SummaryFields, Vec<String>)> {
        self.consume(py, |source| source.summarize().map(fields))
    }

    fn convert(
        &self,
        py: Python<'_>,
        out: PathBuf,
        to: Option<&str>,
        names_beside: bool,
    ) -> PyResult<(SummaryFields, Vec<String>)> {
        let to = arguments::format("the format", to)?;
        self.consume(py, move |source| {
            source.names_beside(names_beside).convert(out, to).map(fields)
        })
    }

    fn draw(
        &self,
        py: Python<'_>,
        out: PathBuf,
        size: usize,
    ) -> PyResult<(Option<()>, Vec<String>)> {
        self.consume(py, move |source| source.draw(out, size).map(|()| None))
    }
}

impl Source {
    fn of(source: bitchart::Source) -> Self {
        Self(Mutex::new(Some(source)))
    }

    fn consume<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(bitchart::Source) -> bitchart::Result<T> + Send + 'static,
    ) -> PyResult<(T, Vec<String>)> {
        let source = self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        let source =
            source.ok_or_else(|| PyValueError::new_err("a source can be read only once"))?;
        let cancel = Cancel::new();
        let (sender, warnings) = mpsc::channel();
        let source = source.cancel(&cancel).warnings(move |it| drop(sender.send(worded(it))));
        Ok((watched(py, &cancel, move || work(source))?, warnings.try_iter().collect()))
    }
}
