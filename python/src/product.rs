//! Products, in memory and from file to file.

use std::path::PathBuf;

use bitchart::{Cancel, Job, Report, Resume};
use pyo3::prelude::*;

use crate::arguments::{self, Reading};
use crate::matrix::Matrix;
use crate::work::watched;

/// `bitchart._files.Job`
#[derive(FromPyObject)]
struct Files {
    a: PathBuf,
    b: PathBuf,
    out: PathBuf,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    transpose_a: bool,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    transpose_b: bool,
    read: Reading,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    resume: bool,
    shard: Option<(u32, u32)>,
}

impl Files {
    fn job(self) -> Job {
        let job = Job::new(self.a, self.b, self.out)
            .transpose_a(self.transpose_a)
            .transpose_b(self.transpose_b)
            .read(self.read.options());
        match self.shard {
            // Shards are tasks of Dask's, which may be tried any number of times.
            Some((number, count)) => job.shard(number, count).resume(Resume::OrRestart),
            None => job.resume(if self.resume { Resume::OrFail } else { Resume::Never }),
        }
    }
}

/// The fields of `bitchart.Report`.
type Figures = ((usize, usize), u64, usize);

fn figures(report: Report) -> Figures {
    ((report.rows, report.cols), report.ones, report.resumed_rows)
}

#[pyclass(frozen, module = "bitchart._native")]
pub struct Multiplier(bitchart::Multiplier);

#[pymethods]
impl Multiplier {
    #[new]
    fn new(via: &str, threads: Option<usize>, memory: Option<u64>) -> PyResult<Self> {
        let multiplier =
            bitchart::Multiplier::new().via(arguments::via(via)?).threads(threads.unwrap_or(0));
        Ok(Self(match memory {
            Some(bytes) => multiplier.memory(bytes),
            None => multiplier,
        }))
    }

    fn multiply(&self, py: Python<'_>, a: &Matrix, b: &Matrix) -> PyResult<Matrix> {
        let (a, b) = (a.0.clone(), b.0.clone());
        self.work(py, move |multiplier| multiplier.multiply(&a, &b)).map(Matrix)
    }

    fn run(&self, py: Python<'_>, job: Files) -> PyResult<Figures> {
        self.work(py, move |multiplier| multiplier.run(&job.job())).map(figures)
    }

    fn merge(&self, py: Python<'_>, shards: Vec<PathBuf>, out: PathBuf) -> PyResult<Figures> {
        self.work(py, move |multiplier| multiplier.merge(shards, out)).map(figures)
    }
}

impl Multiplier {
    fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(bitchart::Multiplier) -> bitchart::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let cancel = Cancel::new();
        let multiplier = self.0.clone().cancel(&cancel);
        watched(py, &cancel, move || work(multiplier))
    }
}
