//! Products, in memory and from file to file.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::mpsc;

use bitchart::{Cancel, Job, JobList, JobOutcome, Report, Resume, Verdict};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::advice::worded;
use crate::arguments::{self, Reading};
use crate::matrix::Matrix;
use crate::work::{exception, watched};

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
    fn job(self) -> PyResult<Job> {
        let job = Job::new(self.a, self.b, self.out)
            .transpose_a(self.transpose_a)
            .transpose_b(self.transpose_b)
            .read(self.read.options()?);
        Ok(match self.shard {
            // Shards are tasks of Dask's, which may be tried any number of times.
            Some((number, count)) => job.shard(number, count).resume(Resume::OrRestart),
            None => job.resume(if self.resume { Resume::OrFail } else { Resume::Never }),
        })
    }
}

/// The fields of `bitchart.Report`.
type Figures = ((usize, usize), u64, usize);

fn figures(report: Report) -> Figures {
    ((report.rows, report.cols), report.ones, report.resumed_rows)
}

/// The fields of `bitchart.Forecast`.
type ForecastFields = ((usize, usize), u64, usize, usize, usize, u64, u64, u64);

/// The fields of `bitchart.Verdict`.
type VerdictFields = (Option<((usize, usize), (usize, usize))>, Option<(usize, usize)>);

/// The fields of `bitchart.JobOutcome`, with the three files together.
type OutcomeFields = ([OsString; 3], &'static str, Option<Figures>, Option<PyErr>);

#[pyclass(frozen, module = "bitchart._native")]
pub struct Multiplier(bitchart::Multiplier);

#[pymethods]
impl Multiplier {
    #[new]
    fn new(
        via: &str,
        threads: Option<usize>,
        memory: Option<u64>,
        d: Option<usize>,
        split: &str,
        names_beside: bool,
    ) -> PyResult<Self> {
        let multiplier = bitchart::Multiplier::new()
            .via(arguments::via(via)?)
            .split(arguments::split(split)?)
            .threads(threads.unwrap_or(0))
            .names_beside(names_beside);
        let multiplier = memory.into_iter().fold(multiplier, bitchart::Multiplier::memory);
        Ok(Self(d.into_iter().fold(multiplier, bitchart::Multiplier::d)))
    }

    fn multiply(&self, py: Python<'_>, a: &Matrix, b: &Matrix) -> PyResult<Matrix> {
        let a = a.0.clone();
        let b = b.0.clone();
        self.work(py, move |multiplier| multiplier.multiply(&a, &b)).map(Matrix)
    }

    fn run(&self, py: Python<'_>, job: Files) -> PyResult<Figures> {
        let job = job.job()?;
        self.work(py, move |multiplier| multiplier.run(&job)).map(figures)
    }

    fn dry_run(&self, py: Python<'_>, job: Files) -> PyResult<ForecastFields> {
        let job = job.job()?;
        let it = self.work(py, move |multiplier| multiplier.dry_run(&job))?;
        let shape = (it.rows.len(), it.cols);
        Ok((
            shape,
            it.ones,
            it.bands,
            it.slabs,
            it.threads,
            it.memory,
            it.output_bytes,
            it.temporary_bytes,
        ))
    }

    fn verify(&self, py: Python<'_>, job: Files) -> PyResult<VerdictFields> {
        let job = job.job()?;
        match self.work(py, move |multiplier| multiplier.verify(&job))? {
            Verdict::Right => Ok((None, None)),
            Verdict::WrongShape { found, wanted } => Ok((Some((found, wanted)), None)),
            Verdict::WrongCell { row, col, .. } => Ok((None, Some((row, col)))),
            other => Err(PyValueError::new_err(format!("the product is wrong: {other:?}"))),
        }
    }

    fn run_all(
        &self,
        py: Python<'_>,
        path: PathBuf,
        read: Reading,
        resume: bool,
        dry_run: bool,
    ) -> PyResult<Vec<OutcomeFields>> {
        let read = read.options()?;
        let (jobs, outcomes) = self.work(py, move |multiplier| {
            let list = JobList::load(path)?.read(read).resume(resume);
            let jobs = list.jobs();
            let mut outcomes = Vec::from_iter(jobs.iter().map(|_| None));
            if dry_run {
                list.doubts()
                    .for_each(|(number, error)| outcomes[number] = Some(JobOutcome::Failed(error)));
            } else {
                outcomes = multiplier.run_all(&list, |_, _| ())?.into_iter().map(Some).collect();
            }
            Ok((jobs, outcomes))
        })?;
        let fields = |(job, outcome): (&Job, _)| {
            let files = job.files().map(OsString::from);
            match outcome {
                None => (files, "ready", None, None),
                Some(JobOutcome::Done(report, _)) => (files, "done", Some(figures(report)), None),
                Some(JobOutcome::Failed(error)) => {
                    (files, "failed", None, Some(exception(py, &error)))
                }
                Some(_) => (files, "skipped", None, None),
            }
        };
        Ok(jobs.iter().zip(outcomes).map(fields).collect())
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
        let (sender, warnings) = mpsc::channel();
        let multiplier =
            self.0.clone().cancel(&cancel).warnings(move |it| drop(sender.send(worded(it))));
        let outcome = watched(py, &cancel, move || work(multiplier));
        // The level points past the package's own function, at the user's line.
        let warn = py.import("warnings")?.getattr("warn")?;
        warnings.try_iter().try_for_each(|it| warn.call1((it, py.None(), 2)).map(drop))?;
        outcome
    }
}
