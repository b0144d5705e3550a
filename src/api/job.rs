//! A product of files, and what comes of it.

use std::path::PathBuf;

use super::{Algorithm, Format, ReadOptions, Via};
use crate::{Result, batch};

/// One product of files, for a [`Multiplier`](super::Multiplier) to run or verify.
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
        let files = batch::Job::new(a, b, out);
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
        self.files.to = Some(format.inner());
        self
    }

    /// Makes only run `number` of `count` equal runs of the product's rows, counting from 1. The
    /// output is then a .bcm, for [`Multiplier::merge`](super::Multiplier::merge).
    pub fn shard(self, number: u32, count: u32) -> Self {
        Self { shard: Some((number, count)), ..self }
    }

    /// What to do with the rows that an earlier run left for the same output.
    pub fn resume(self, resume: Resume) -> Self {
        Self { resume, ..self }
    }

    pub(super) fn inner(&self) -> Result<batch::Job> {
        let shard = self.shard.map(|(number, count)| batch::Shard::new(number, count));
        Ok(batch::Job { shard: shard.transpose()?, ..self.files.clone() })
    }
}

/// What to do with the rows that a run which was stopped or killed left beside its output.
///
/// When resuming, a .bcm output that already holds the very product is checked and left alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resume {
    /// Start over.
    #[default]
    Never,
    /// Keep them. It is an error if they belong to another product.
    OrFail,
    /// Keep them, but start over if they belong to another product. This suits a retried task.
    OrRestart,
}

impl Resume {
    pub(super) fn inner(self) -> batch::Resume {
        match self {
            Self::Never => batch::Resume::Never,
            Self::OrFail => batch::Resume::OrFail,
            Self::OrRestart => batch::Resume::OrRestart,
        }
    }
}

/// What was written. For a shard, the figures are the shard's own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The rows of the output.
    pub rows: usize,
    /// Its columns.
    pub cols: usize,
    /// Its ones.
    pub ones: u64,
    /// The rows that were kept from an earlier run.
    pub resumed_rows: usize,
    /// What multiplied the largest piece; `None` if nothing had to be multiplied.
    pub via: Option<Via>,
    /// The d of that piece's reduction, if it had one.
    pub d: Option<usize>,
}

impl Report {
    pub(super) fn of_product(report: batch::Report) -> Self {
        let batch::Report { rows, cols, ones, resumed_rows, via, d, .. } = report;
        let via = via.map(|via| match via {
            batch::Via::Auto => Via::Reduction(Algorithm::Auto),
            batch::Via::Parser(algorithm) => Via::Reduction(Algorithm::of(algorithm)),
            batch::Via::Kernel => Via::Kernel,
        });
        Self { rows, cols, ones, resumed_rows, via, d }
    }

    pub(super) fn of_merge(batch::Merged { rows, cols, ones, .. }: batch::Merged) -> Self {
        Self { rows, cols, ones, resumed_rows: 0, via: None, d: None }
    }
}

/// Whether a file holds a job's product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Verdict {
    /// It does, exactly.
    Right,
    /// Its rows and columns are not the product's.
    WrongShape {
        /// The file's.
        found: (usize, usize),
        /// The product's.
        wanted: (usize, usize),
    },
    /// The first wrong cell, row by row.
    WrongCell {
        /// Its row, from 0.
        row: usize,
        /// Its column, from 0.
        col: usize,
        /// What the file has there.
        found: bool,
    },
}

impl Verdict {
    pub(super) fn of(verdict: batch::Verdict) -> Self {
        match verdict {
            batch::Verdict::Right => Self::Right,
            batch::Verdict::WrongShape { found, wanted } => Self::WrongShape { found, wanted },
            batch::Verdict::WrongCell { row, col, found } => Self::WrongCell { row, col, found },
        }
    }
}
