//! Products, in memory and from file to file.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{
    Cancel, Forecast, Format, Job, JobList, JobOutcome, Matrix, Progress, Report, Split, Verdict,
    Via,
};
use crate::matrix::names::{Labels, align};
use crate::message::Listener;
use crate::{Message, Result, batch};

/// The Boolean product of `a` and `b`, by Lee's reduction. A [`Multiplier`] has the options.
///
/// ```
/// use bitchart::Matrix;
///
/// let edges = Matrix::from_cells(3, 3, [(0, 1), (1, 2)])?;
/// let two_steps = bitchart::multiply(&edges, &edges)?;
/// assert_eq!(Vec::from_iter(two_steps.cells()), [(0, 2)]);
/// # Ok::<(), bitchart::Error>(())
/// ```
///
/// # Errors
/// If `a` does not have as many columns as `b` has rows, or memory runs short.
pub fn multiply(a: &Matrix, b: &Matrix) -> Result<Matrix> {
    Multiplier::new().multiply(a, b)
}

/// Multiplies matrices and files within a budget. None of its options changes a result.
///
/// Each call works on threads of its own, so any number may run at once.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let [a, c] = ["a.mtx", "c.npz"].map(|name| folder.path().join(name));
/// use bitchart::{Job, Matrix, Multiplier, Verdict};
///
/// Matrix::from_cells(2, 5, [(0, 4), (1, 4)])?.save(&a)?;
/// let multiplier = Multiplier::new().memory(256 << 20);
/// let job = Job::new(&a, &a, &c).transpose_b(true);
/// assert_eq!(multiplier.run(&job)?.ones, 4);
/// assert_eq!(multiplier.verify(&job)?, Verdict::Right);
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Multiplier {
    options: batch::Options,
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    cancel: Cancel,
}

impl Multiplier {
    /// The defaults: it goes through the reduction, on every core, in half of the memory that is free.
    pub fn new() -> Self {
        Self::default()
    }

    /// What multiplies each piece of a product.
    pub fn via(mut self, via: Via) -> Self {
        self.options.via = via;
        self
    }

    /// How the reduction splits an index. By default [`Split::Blocks`], which is the faster.
    pub fn split(mut self, split: Split) -> Self {
        self.options.split = split;
        self
    }

    /// The reduction's positions for each index, from 1 to 1024. By default it is about the cube
    /// root of each piece's side, or 2 for a large sparse piece.
    pub fn d(mut self, d: usize) -> Self {
        self.options.d = Some(d);
        self
    }

    /// The most resident bytes, at least 16 MiB. A [`Matrix`] that is given or returned is extra.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.options.memory = Some(bytes);
        self
    }

    /// The most threads; 0 means one for each core. A small budget may allow fewer.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = (threads > 0).then_some(threads);
        self
    }

    /// Calls `watcher` as the work goes on, from the threads that do it.
    pub fn progress(self, watcher: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(watcher)), ..self }
    }

    /// Calls `listener` with each warning: a guess about a file, or names that match only in part.
    pub fn warnings(mut self, listener: impl Fn(&Message) + Send + Sync + 'static) -> Self {
        self.options.listener = Listener::new(listener);
        self
    }

    /// Whether the names of a product of files also go into `OUT.rows.csv` and `OUT.cols.csv`, a name
    /// a line. That keeps them where the output's format has no place for them.
    pub fn names_beside(mut self, yes: bool) -> Self {
        self.options.names_beside = yes;
        self
    }

    /// Stops when `cancel` is raised. The rows that a [`Job`] had finished stay, to be resumed.
    pub fn cancel(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// The Boolean product of `a` and `b`. If they have [names](Matrix::with_names), those decide
    /// which column of `a` meets which row of `b`.
    ///
    /// # Errors
    /// If `a` does not have as many columns as `b` has rows, or memory runs short.
    pub fn multiply(&self, a: &Matrix, b: &Matrix) -> Result<Matrix> {
        let fit = a.cols() == b.rows();
        let warn = |warning| self.options.listener.warn(warning);
        let moved = align((&a.0, "A", &a.1), (&b.0, "B", &b.1), fit, warn)?;
        let left = moved.as_ref().unwrap_or(&a.0);
        let (product, _) =
            self.watched(|control| batch::multiply_matrices(left, &b.0, &self.options, control))?;
        Ok(Matrix(product, Labels::of_product(&a.1, &b.1)))
    }

    /// Multiplies two files into a third, which appears whole or not at all.
    ///
    /// # Errors
    /// If a file cannot be read or written, the shapes do not fit, the budget is too small, or
    /// another run is writing the same output.
    pub fn run(&self, job: &Job) -> Result<Report> {
        let files = job.inner()?;
        let options = self.options_for(job);
        self.watched(|control| batch::multiply(&files, &options, control))
    }

    /// Plans a job, and says what memory and disk it would take. The operands are read and
    /// checked, and nothing is written.
    ///
    /// # Errors
    /// Those that [`Self::run`] would meet before it multiplied.
    pub fn dry_run(&self, job: &Job) -> Result<Forecast> {
        let files = job.inner()?;
        let options = self.options_for(job);
        self.watched(|control| batch::dry_run(&files, &options, control))
    }

    /// Runs the jobs of a list in order, and goes on past any that fails. `ended` hears of each as
    /// it ends, with its number from 0.
    ///
    /// # Errors
    /// Only if it is cancelled.
    pub fn run_all(
        &self,
        list: &JobList,
        mut ended: impl FnMut(usize, &JobOutcome),
    ) -> Result<Vec<JobOutcome>> {
        let options = batch::Options {
            resume: list.resume,
            read: list.read.0.clone(),
            ..self.options.clone()
        };
        self.watched(|control| batch::run_jobs(&list.list, &options, control, &mut ended))
    }

    /// Checks exactly, by the definition of the product, that a job's output holds what it should.
    ///
    /// # Errors
    /// If a file cannot be read, the operands' shapes do not fit, or the budget is too small.
    pub fn verify(&self, job: &Job) -> Result<Verdict> {
        let files = job.inner()?;
        let options = self.options_for(job);
        self.watched(|control| batch::verify(&files, &options, control))
    }

    /// Joins the [shards](Job::shard) of one product, given in any order, into the format that the
    /// extension of `out` names.
    ///
    /// # Errors
    /// If a shard is missing, repeated, damaged or of another product.
    pub fn merge(
        &self,
        shards: impl IntoIterator<Item: AsRef<Path>>,
        out: impl AsRef<Path>,
    ) -> Result<Report> {
        self.merge_as(shards, &out, Format::of_output(&out)?)
    }

    /// As [`Self::merge`], in a given format.
    pub fn merge_as(
        &self,
        shards: impl IntoIterator<Item: AsRef<Path>>,
        out: impl AsRef<Path>,
        format: Format,
    ) -> Result<Report> {
        let shards = Vec::from_iter(shards.into_iter().map(|path| path.as_ref().to_owned()));
        self.watched(|control| {
            batch::merge(&shards, out.as_ref(), Some(format), &self.options, control)
        })
    }

    fn options_for(&self, job: &Job) -> batch::Options {
        batch::Options { resume: job.resume, read: job.read.0.clone(), ..self.options.clone() }
    }

    fn watched<T>(&self, work: impl FnOnce(batch::Control<'_>) -> Result<T>) -> Result<T> {
        let progress = self.progress.as_deref().map(|watcher| watcher as _);
        work(batch::Control { progress, cancel: Some(&self.cancel) })
    }
}

impl fmt::Debug for Multiplier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Multiplier"))
            .field("via", &self.options.via)
            .field("memory", &self.options.memory)
            .field("threads", &self.options.threads)
            .finish_non_exhaustive()
    }
}
