//! Adding up the memory of work whose final size nobody knows, so that it keeps to a budget.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::budget::with_note_on_cap;
use super::{Budget, Hint, MIB, describe};
use crate::{Advice, Error, ErrorKind, Result};

/// A budget from which the parts of one job reserve bytes as they grow. Clones share it.
#[derive(Clone, Debug)]
pub struct SharedBudget(Arc<SharedState>);

#[derive(Debug)]
struct SharedState {
    /// The sum of all the reservations.
    reserved: AtomicUsize,
    /// The most that they may come to.
    reservable: usize,
    /// The job's whole budget, which a refusal names.
    total: usize,
    what: &'static str,
    hint: Hint,
}

/// Bytes that are reserved from a [`SharedBudget`], and are given back when this is dropped.
#[derive(Debug)]
pub struct Reservation {
    budget: SharedBudget,
    bytes: usize,
}

impl SharedBudget {
    /// A budget for `what`. Its refusal suggests more memory, and then whatever `hint` adds.
    pub fn new(budget: Budget, what: &'static str, hint: Hint) -> Self {
        // The allocator keeps some of what is given back, and nobody reserves for short-lived lists.
        let reservable = budget.free() / 3 * 2;
        let state = SharedState { reserved: 0.into(), reservable, total: budget.total, what, hint };
        Self(Arc::new(state))
    }

    /// The most bytes that may be reserved at once.
    pub fn limit(&self) -> usize {
        self.0.reservable
    }

    /// A reservation of no bytes yet.
    pub fn empty_reservation(&self) -> Reservation {
        Reservation { budget: self.clone(), bytes: 0 }
    }

    pub fn reserve(&self, bytes: usize) -> Result<Reservation> {
        let mut reservation = self.empty_reservation();
        reservation.add(bytes)?;
        Ok(reservation)
    }

    #[cold]
    fn refusal(&self, reserved: usize) -> Error {
        let SharedState { total, what, hint: (words, advice), .. } = *self.0;
        let cause = format!(
            "{what} has grown to {} and is not finished, which is too much for {} of memory; ",
            describe(reserved as u64),
            describe(total as u64)
        );
        let more = total.max(reserved).saturating_mul(2).next_multiple_of(MIB) as u64;
        let error = Error::new(ErrorKind::Memory, cause)
            .advising("try {} or more", &[Advice::Memory(more)]);
        with_note_on_cap(error.advising(words, advice), more)
    }
}

impl Reservation {
    /// Reserves `bytes` more, and fails if the budget is then exceeded. Even then they stay
    /// reserved until this is dropped.
    #[inline]
    pub fn add(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes;
        let state = &*self.budget.0;
        let reserved = state.reserved.fetch_add(bytes, Relaxed) + bytes;
        if reserved > state.reservable { Err(self.budget.refusal(reserved)) } else { Ok(()) }
    }

    /// Takes over another reservation on the same budget.
    pub fn merge(&mut self, mut other: Self) {
        self.bytes += std::mem::take(&mut other.bytes);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.bytes > 0 {
            self.budget.0.reserved.fetch_sub(self.bytes, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_still_reserved_counts() {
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
