//! A list of products in a file.

use std::path::Path;

use super::{Job, ReadOptions, Resume};
use crate::{Error, Result, batch};

/// Jobs for [`Multiplier::run_all`](super::Multiplier::run_all). A job may use the output of an
/// earlier one. No two have one output, and none overwrites what it or an earlier one reads.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let [a, jobs] = ["a.mtx", "jobs.toml"].map(|name| folder.path().join(name));
/// use bitchart::{JobList, JobOutcome, Matrix, Multiplier};
///
/// Matrix::from_cells(2, 2, [(0, 1), (1, 0)])?.save(&a)?;
/// std::fs::write(&jobs, "[[job]]\na = 'a.mtx'\nb = 'a.mtx'\nout = 'c.bcm'")?;
/// let list = JobList::load(&jobs)?.resume(true);
/// assert!(matches!(Multiplier::new().run_all(&list, |_, _| ())?[..], [JobOutcome::Done(..)]));
/// assert!(matches!(Multiplier::new().run_all(&list, |_, _| ())?[..], [JobOutcome::Skipped]));
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct JobList {
    pub(super) list: batch::JobList,
    pub(super) read: ReadOptions,
    pub(super) resume: Resume,
}

impl JobList {
    /// Reads TOML `[[job]]` tables with the keys `a`, `b` and `out`, and perhaps `transpose_a` and
    /// `transpose_b`. The paths are relative to the file.
    ///
    /// # Errors
    /// If the file cannot be read or is malformed, or its jobs would overwrite each other's files.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let list = batch::JobList::read(path.as_ref())?;
        Ok(Self { list, read: ReadOptions::new(), resume: Resume::Never })
    }

    /// How to read the operands that no earlier job wrote.
    pub fn read(self, options: ReadOptions) -> Self {
        Self { read: options, ..self }
    }

    /// Whether to skip the jobs that an earlier run finished, and keep the rows of one that it began.
    pub fn resume(self, yes: bool) -> Self {
        Self { resume: if yes { Resume::OrRestart } else { Resume::Never }, ..self }
    }

    /// The jobs, in order.
    pub fn jobs(&self) -> Vec<Job> {
        let job =
            |files: &batch::Job| Job::of(files.clone()).read(self.read.clone()).resume(self.resume);
        self.list.jobs().iter().map(job).collect()
    }

    /// The jobs that will fail as things stand, as when a file is missing. Each comes as its number
    /// from 0, with its error. They do not stop the others.
    pub fn doubts(&self) -> impl Iterator<Item = (usize, Error)> {
        self.list.expected_failures()
    }
}
