//! The memory that a job may use, and the threads that fit in it.

use super::system::{self, FreeMemory};
use super::{MIB, available, describe};
use crate::bits::{parallel, threads};
use crate::{Advice, Error, ErrorKind, Message, Result};

/// The bytes of the program's own code, stacks and small allocations.
const OVERHEAD: usize = 5 * MIB;
/// The smallest budget. It is enough for any files whose rows are short.
const LEAST: usize = 16 * MIB;
/// The largest budget. No machine has more, and sums of a few shares of it cannot overflow.
const MOST: usize = usize::MAX >> 8;
/// A job gets one thread for this many bytes, which keeps the threads' scratch to a small share.
pub const PER_THREAD: usize = 24 * MIB;
/// A budget must be this many times what a reader holds, since reading gets only a share of it.
const READING_FACTOR: usize = 8;

/// The memory that a job may use.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// The most resident bytes that the job may have.
    pub total: usize,
    /// The bytes that stay resident throughout.
    pub held: usize,
}

impl Budget {
    /// A budget of `memory` bytes, or less if a cap on the process is lower. Without `memory`, it is
    /// half of what is free. The job holds `reserved` bytes from the start, and is refused unless
    /// the smallest budget is left beside them.
    pub fn new(memory: Option<u64>, reserved: usize) -> Result<Self> {
        let least = LEAST + reserved;
        let total = match memory {
            Some(bytes) => match system::free_under_caps() {
                Some(free) => bytes.min(most_under_cap(free.bytes).max(least as u64)),
                None => bytes,
            },
            None => (available() / 2).max(least as u64),
        };
        let total = total.min(MOST as u64) as usize;
        let budget = Self { total, held: OVERHEAD + reserved };
        if total < least { Err(budget.too_small(least)) } else { Ok(budget) }
    }

    /// Runs `work` on a pool of its own. The pool has `threads` threads, or else as many as rayon
    /// has now, but no more than fit in the budget.
    pub fn spend<T: Send>(
        self,
        threads: Option<usize>,
        work: impl FnOnce(Self) -> Result<T> + Send,
    ) -> Result<T> {
        let threads = threads.unwrap_or_else(rayon::current_num_threads);
        let pool = threads::pool(threads.min(self.total / PER_THREAD).max(1))?;
        parallel::install(&pool, || work(self))
    }

    pub fn free(self) -> usize {
        self.total.saturating_sub(self.held)
    }

    /// The most that one matrix may take for the whole job, and still leave room to work.
    pub fn spare(self) -> usize {
        self.total.saturating_sub(LEAST) / 5
    }

    /// How many bytes of a file to keep resident at once, while reading it from start to end.
    pub fn window(self) -> usize {
        (self.free() / 8).min(16 * MIB)
    }

    /// The refusal of a job that needs a budget of `enough` bytes.
    pub fn too_small(self, enough: usize) -> Error {
        let cause = format!("{} is too little memory for this; ", describe(self.total as u64));
        refusal(cause, enough.next_multiple_of(MIB))
    }
}

/// The refusal of `what`, which takes about `bytes` and so has outgrown a reader's share of a budget.
pub fn outgrown(what: &str, bytes: usize) -> Error {
    let size = describe(bytes as u64);
    let cause = format!("{what} take about {size}, which is too much for this memory; ");
    let enough = bytes.saturating_mul(READING_FACTOR).min(MOST).next_multiple_of(MIB) + LEAST;
    refusal(cause, enough)
}

/// An error that gives `cause`, and suggests a budget of `enough` bytes.
fn refusal(cause: String, enough: usize) -> Error {
    let advice = [Advice::Memory(enough as u64)];
    let error = Error::new(ErrorKind::Memory, cause).advising("{} would do", &advice);
    with_note_on_cap(error, enough as u64)
}

/// Adds to a refusal that it is no use asking for `wanted` bytes, if a cap on the process is lower.
pub(super) fn with_note_on_cap(error: Error, wanted: u64) -> Error {
    match system::free_under_caps() {
        Some(FreeMemory { bytes, under }) if most_under_cap(bytes) < wanted => {
            let free = describe(bytes);
            error.then(&Message::new(format_args!(" (but only {free} is free{under})")))
        }
        _ => error,
    }
}

/// The largest budget if a cap leaves `free` bytes. The rest is for threads' stacks and mapped files.
fn most_under_cap(free: u64) -> u64 {
    free / 4 * 3
}
