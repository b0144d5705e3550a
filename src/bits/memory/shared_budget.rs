//! Adding up the memory of work whose final size nobody knows, so that it keeps to a budget.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::budget::noting_cap;
use super::{Budget, Hint, MIB, describe};
use crate::{Advice, Error, ErrorKind, Result};

/// The bytes that the parts of one thing hold together. Clones and threads share the sum.
#[derive(Clone, Debug)]
pub struct SharedBudget(Arc<Account>);

#[derive(Debug)]
struct Account {
    held: AtomicUsize,
    limit: usize,
    budget: usize,
    what: &'static str,
    hint: Hint,
}

/// Some bytes on a budget, which are given back when this is dropped.
#[derive(Debug)]
pub struct Reservation {
    budget: SharedBudget,
    bytes: usize,
}

impl SharedBudget {
    /// A budget for `what`. Its refusal suggests more memory, and then whatever `hint` adds.
    pub fn new(budget: Budget, what: &'static str, hint: Hint) -> Self {
        // The allocator keeps some of what is given back, and short-lived lists are not charged.
        let limit = budget.free() / 3 * 2;
        Self(Arc::new(Account { held: 0.into(), limit, budget: budget.total, what, hint }))
    }

    /// The most bytes that may be held.
    pub fn limit(&self) -> usize {
        self.0.limit
    }

    /// A reservation of no bytes yet.
    pub fn empty_reservation(&self) -> Reservation {
        Reservation { budget: self.clone(), bytes: 0 }
    }

    pub fn reserve(&self, bytes: usize) -> Result<Reservation> {
        let mut reservation = self.empty_reservation();
        reservation.add(bytes).map(|()| reservation)
    }

    #[cold]
    fn refusal(&self, held: usize) -> Error {
        let Account { budget, what, hint: (words, advice), .. } = *self.0;
        let cause = format!(
            "{what} has grown to {} and is not finished, which is too much for {} of memory; ",
            describe(held as u64),
            describe(budget as u64)
        );
        let more = budget.max(held).saturating_mul(2).next_multiple_of(MIB) as u64;
        let error = Error::new(ErrorKind::Memory, cause)
            .advising("try {} or more", &[Advice::Memory(more)]);
        noting_cap(error.advising(words, advice), more)
    }
}

impl Reservation {
    /// Adds to it, and fails if the budget is then past its limit.
    #[inline]
    pub fn add(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes;
        let held = self.budget.0.held.fetch_add(bytes, Relaxed) + bytes;
        if held > self.budget.0.limit { Err(self.budget.refusal(held)) } else { Ok(()) }
    }

    /// Takes over another reservation on the same budget.
    pub fn merge(&mut self, mut other: Self) {
        self.bytes += std::mem::take(&mut other.bytes);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.bytes > 0 {
            self.budget.0.held.fetch_sub(self.bytes, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_still_held_counts() {
        let budget = SharedBudget::new(Budget { total: 30 * MIB, held: 0 }, "it", ("", &[]));
        let mut kept = budget.reserve(5 * MIB).unwrap();
        kept.merge(budget.reserve(5 * MIB).unwrap());
        drop(budget.reserve(10 * MIB).unwrap());
        assert_eq!(
            budget.reserve(11 * MIB).unwrap_err().to_string(),
            "it has grown to 21.0 MiB and is not finished, which is too much for 30.0 MiB of \
             memory; try memory(60 << 20) or more"
        );
        drop(kept);
        budget.reserve(20 * MIB).unwrap();
    }
}
