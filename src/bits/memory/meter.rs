//! Adding up the memory of work whose final size nobody knows, so that it keeps to a budget.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::budget::noting_cap;
use super::{Budget, Hint, MIB, describe};
use crate::{Advice, Error, ErrorKind, Result};

/// The bytes that the parts of one thing hold together. Clones and threads share the sum.
#[derive(Clone, Debug)]
pub struct Meter(Arc<Account>);

#[derive(Debug)]
struct Account {
    held: AtomicUsize,
    limit: usize,
    budget: usize,
    what: &'static str,
    hint: Hint,
}

/// Some bytes on a meter, which are given back when this is dropped.
#[derive(Debug)]
pub struct Charge {
    meter: Meter,
    bytes: usize,
}

impl Meter {
    /// A meter for `what`. Its refusal suggests more memory, and then whatever `hint` adds.
    pub fn new(budget: Budget, what: &'static str, hint: Hint) -> Self {
        // The allocator keeps some of what is given back, and short-lived lists are not charged.
        let limit = budget.free() / 3 * 2;
        Self(Arc::new(Account { held: 0.into(), limit, budget: budget.total, what, hint }))
    }

    /// The most bytes that may be held.
    pub fn limit(&self) -> usize {
        self.0.limit
    }

    /// A charge of no bytes yet.
    pub fn open(&self) -> Charge {
        Charge { meter: self.clone(), bytes: 0 }
    }

    pub fn charge(&self, bytes: usize) -> Result<Charge> {
        let mut charge = self.open();
        charge.add(bytes).map(|()| charge)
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

impl Charge {
    /// Adds to it, and fails if the meter is then past its limit.
    #[inline]
    pub fn add(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes;
        let held = self.meter.0.held.fetch_add(bytes, Relaxed) + bytes;
        if held > self.meter.0.limit { Err(self.meter.refusal(held)) } else { Ok(()) }
    }

    /// Takes over another charge on the same meter.
    pub fn merge(&mut self, mut other: Self) {
        self.bytes += std::mem::take(&mut other.bytes);
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        if self.bytes > 0 {
            self.meter.0.held.fetch_sub(self.bytes, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_still_held_counts() {
        let meter = Meter::new(Budget { total: 30 * MIB, held: 0 }, "it", ("", &[]));
        let mut kept = meter.charge(5 * MIB).unwrap();
        kept.merge(meter.charge(5 * MIB).unwrap());
        drop(meter.charge(10 * MIB).unwrap());
        assert_eq!(
            meter.charge(11 * MIB).unwrap_err().to_string(),
            "it has grown to 21.0 MiB and is not finished, which is too much for 30.0 MiB of \
             memory; try memory(60 << 20) or more"
        );
        drop(kept);
        meter.charge(20 * MIB).unwrap();
    }
}
