//! What a closure or a path query is given by its caller.

use crate::Result;
use crate::bits::Cancel;
use crate::bits::memory::Budget;

/// The memory budget, the cancel flag and the progress callback of one closure or path query.
#[derive(Clone, Copy)]
pub struct WorkContext<'a> {
    pub budget: Budget,
    pub cancel: &'a Cancel,
    /// Is called with the work done and the total. The total is 0 if it is not known.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

impl WorkContext<'_> {
    /// Reports progress, and fails if the work has been cancelled.
    pub(super) fn advance(&self, done: usize, total: usize) -> Result<()> {
        (self.progress)(done, total);
        self.cancel.check()
    }

    /// Fails unless the budget has `bytes` free.
    pub(super) fn check_fits(&self, bytes: usize) -> Result<()> {
        if bytes <= self.budget.free() {
            return Ok(());
        }
        // The advice is doubled because a larger budget starts more threads, which need memory too.
        Err(self.budget.too_small(2 * (self.budget.held + bytes)))
    }
}
