//! A product of files, and what comes of it.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{Format, ReadOptions, Resume};
use crate::{Result, batch};

/// One product of files, for a [`Multiplier`](super::Multiplier) to run or verify. It displays as
/// an equation, such as `c.bcm = a.mtx x b.mtx^T`.
///
/// The operands may have any [`Format`] and need not fit in memory. An edge list grows to fit the
/// other operand.
#[derive(Clone, Debug)]
#[must_use]
pub struct Job {
    files: batch::Job,
    shard: Option<(u32, u32)>,
    pub(super) resume: Resume,
    pub(super) read: ReadOptions,
}

impl Job {
    /// The product `out` = `a` x `b`.
    pub fn new(a: impl Into<PathBuf>, b: impl Into<PathBuf>, out: impl Into<PathBuf>) -> Self {
        Self::of(batch::Job::new(a, b, out))
    }

    pub(super) fn of(files: batch::Job) -> Self {
        Self { files, shard: None, resume: Resume::Never, read: ReadOptions::new() }
    }

    /// Whether to use the transpose of A.
    pub fn transpose_a(mut self, yes: bool) -> Self {
        self.files.transpose_a = yes;
        self
    }

    /// Whether to use the transpose of B.
    pub fn transpose_b(mut self, yes: bool) -> Self {
        self.files.transpose_b = yes;
        self
    }

    /// How to read the operands.
    pub fn read(self, options: ReadOptions) -> Self {
        Self { read: options, ..self }
    }

    /// Names the output's format, which otherwise follows its extension.
    pub fn format(mut self, format: Format) -> Self {
        self.files.to = Some(format);
        self
    }

    /// Makes only part `number` of `count` equal parts of the product's rows, counting from 1. The
    /// output is then a .bcm, for [`Multiplier::merge`](super::Multiplier::merge).
    pub fn shard(self, number: u32, count: u32) -> Self {
        Self { shard: Some((number, count)), ..self }
    }

    /// What to do with the rows that an earlier run left for the same output.
    pub fn resume(self, resume: Resume) -> Self {
        Self { resume, ..self }
    }

    /// The paths of A, B and the output.
    pub fn files(&self) -> [&Path; 3] {
        [&self.files.a, &self.files.b, &self.files.out]
    }

    /// Whether an unfinished run has left rows beside the output, which resuming would keep.
    pub fn can_resume(&self) -> bool {
        batch::can_resume(&self.files.out)
    }

    /// The job as `batch` takes it. A shard that does not exist is refused here.
    pub(super) fn inner(&self) -> Result<batch::Job> {
        let shard = self.shard.map(|(number, count)| batch::Shard::new(number, count));
        Ok(batch::Job { shard: shard.transpose()?, ..self.files.clone() })
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, out] = self.files().map(Path::display);
        let left = if self.files.transpose_a { "^T" } else { "" };
        let right = if self.files.transpose_b { "^T" } else { "" };
        write!(f, "{out} = {a}{left} x {b}{right}")
    }
}
