//! The memory that a job may use, and the threads that fit in it.

use super::{available, describe, system};
use crate::bits::threads;
use crate::{Advice, Error, ErrorKind, Message, Result};

pub const MIB: usize = 1 << 20;
/// The program's own code, stacks and small allocations.
const OVERHEAD: usize = 5 * MIB;
/// The smallest budget. It is enough for any files whose rows are short.
const LEAST: usize = 16 * MIB;
/// A thread is started for each so many bytes, which keeps the threads' scratch to a small share.
pub const PER_THREAD: usize = 24 * MIB;

/// The most resident bytes that a job may have.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub total: usize,
    /// The bytes that stay resident throughout.
    pub held: usize,
}

/// A budget must be this many times what a reader holds, since reading gets only a share of it.
const READING_FACTOR: usize = 8;

/// The refusal of `what`, which takes about `bytes` and so has outgrown a reader's share of a budget.
pub fn outgrown(what: &str, bytes: usize) -> Error {
    let cause = format!(
        "{what} take about {}, which is too much for this memory; ",
        describe(bytes as u64)
    );
    let enough =
        bytes.saturating_mul(READING_FACTOR).min(usize::MAX >> 8).next_multiple_of(MIB) + LEAST;
    would_do(cause, enough)
}

fn would_do(cause: String, enough: usize) -> Error {
    let error = Error::new(ErrorKind::Memory, cause);
    noting_cap(error.advising("{} would do", &[Advice::Memory(enough as u64)]), enough as u64)
}

/// Adds to a refusal that it is no use asking for `wanted` bytes, if a cap on the process is lower.
pub(super) fn noting_cap(error: Error, wanted: u64) -> Error {
    match system::capped().filter(|cap| share_of_cap(cap.bytes) < wanted) {
        Some(system::Room { bytes, under }) => error
            .then(&Message::new(format_args!(" (but only {} is free{under})", describe(bytes)))),
        None => error,
    }
}

/// The most that a budget may be under a cap. The rest is for threads' stacks and mapped files.
fn share_of_cap(free: u64) -> u64 {
    free / 4 * 3
}

impl Budget {
    /// A budget of `memory` bytes if no cap on the process is lower, or else of half of what is free.
    /// Of those, `reserved` are held from the start, on top of the least that any job needs.
    pub fn new(memory: Option<u64>, reserved: usize) -> Result<Self> {
        let least = LEAST + reserved;
        let total = match memory {
            Some(bytes) => system::capped()
                .map_or(bytes, |cap| bytes.min(share_of_cap(cap.bytes).max(least as u64))),
            None => (available() / 2).max(least as u64),
        };
        // No machine has more, and sums of a few shares then cannot overflow.
        let total = total.min(usize::MAX as u64 >> 8) as usize;
        let budget = Self { total, held: OVERHEAD + reserved };
        if total < least { Err(budget.too_small(least)) } else { Ok(budget) }
    }

    /// Runs `work` on threads of its own: `threads` of them or as many as rayon has, if they fit.
    pub fn spend<T: Send>(
        self,
        threads: Option<usize>,
        work: impl FnOnce(Self) -> Result<T> + Send,
    ) -> Result<T> {
        let threads = threads.unwrap_or_else(rayon::current_num_threads);
        let pool = threads::pool(threads.min(self.total / PER_THREAD).max(1));
        pool?.install(|| work(self))
    }

    pub fn free(self) -> usize {
        self.total.saturating_sub(self.held)
    }

    /// The most that one matrix may take for the whole job, and still leave room to work.
    pub fn spare(self) -> usize {
        self.total.saturating_sub(LEAST) / 5
    }

    /// How much of a file to have in hand at once while merely passing through it.
    pub fn window(self) -> usize {
        (self.free() / 8).min(16 * MIB)
    }

    /// The refusal of a job that `enough` bytes would do for.
    pub fn too_small(self, enough: usize) -> Error {
        let cause = format!("{} is too little memory for this; ", describe(self.total as u64));
        would_do(cause, enough.next_multiple_of(MIB))
    }
}
