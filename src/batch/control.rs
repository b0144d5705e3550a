//! Watching long work, and stopping it.

use crate::Result;
use crate::bits::Cancel;

/// The progress callback and the cancel flag of a job. The default has neither.
#[derive(Clone, Copy, Default)]
pub struct Control<'a> {
    /// Called as the work goes on, from one of the job's own threads.
    pub progress: Option<&'a (dyn Fn(Progress) + Sync)>,
    pub cancel: Option<&'a Cancel>,
}

/// How far a stage of the work has come. A stage may come more than once, as for each operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub stage: Stage,
    /// The rows that are done.
    pub done: usize,
    /// The rows of the stage.
    pub total: usize,
}

/// A stage of a [`Multiplier`](crate::Multiplier)'s or a [`Reach`](crate::Reach)'s work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Converting, transposing or checking an input.
    Reading,
    /// Making the rows of the product.
    Multiplying,
    /// Copying finished rows into the output.
    Writing,
    /// Checking the rows of a product.
    Verifying,
    /// Making or counting the rows of a closure.
    Closing,
    /// Finding the pairs of a path query. Their number is not known ahead, so the total is 0, and
    /// what is done is the pairs so far, of all the grammar's symbols.
    Solving,
}

impl Control<'_> {
    /// Reports progress, and fails if the job is to stop.
    pub(super) fn advance(&self, stage: Stage, done: usize, total: usize) -> Result<()> {
        if let Some(progress) = self.progress {
            progress(Progress { stage, done, total });
        }
        self.check()
    }

    pub(super) fn check(&self) -> Result<()> {
        self.cancel.map_or(Ok(()), Cancel::check)
    }

    /// The flag to hand on to a reader or a parser.
    pub(super) fn flag(&self) -> Cancel {
        self.cancel.cloned().unwrap_or_default()
    }
}
