//! Watching long work, and stopping it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, ErrorKind, Result};

/// The caller's hold on a run. The default neither watches nor stops it.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Control<'a> {
    /// Called as the work goes on, from one of the run's own threads.
    pub progress: Option<&'a (dyn Fn(Progress) + Sync)>,
    /// Once this is set, the run ends after its current piece, with [`ErrorKind::Interrupted`].
    pub cancel: Option<&'a Arc<AtomicBool>>,
}

/// How many rows of a stage are done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    pub stage: Stage,
    pub done: usize,
    pub total: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Converting, transposing or checking an input.
    Reading,
    Multiplying,
    /// Copying finished rows into the output.
    Writing,
    Verifying,
}

impl Control<'_> {
    /// Reports progress, and fails if the run is to stop.
    pub(super) fn advance(&self, stage: Stage, done: usize, total: usize) -> Result<()> {
        if let Some(progress) = self.progress {
            progress(Progress { stage, done, total });
        }
        self.check()
    }

    pub(super) fn check(&self) -> Result<()> {
        match self.cancel {
            Some(cancel) if cancel.load(Relaxed) => {
                Err(Error::new(ErrorKind::Interrupted, "interrupted"))
            }
            _ => Ok(()),
        }
    }
}
