//! Refuses work that would outgrow the free memory, before the system has to kill it.

use std::fmt::{Arguments, Display};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::system::{self, FreeMemory};
use super::{MIB, describe, grants};
use crate::{Advice, Error, ErrorKind, Result};

/// Up to this many bytes are taken without asking the system, since asking costs more than a short
/// parse does.
const UNCHECKED_BYTES: usize = 8 * MIB;

/// This much of what is free is left for the small things that nothing guards.
const SLACK: u64 = 2 * MIB as u64;

/// What a refusal suggests: some words, in which each `{}` stands for the next piece of advice.
pub type Hint = (&'static str, &'static [Advice]);

/// The refusal of `what`, for which the system has just given no memory.
pub fn denied(what: impl Display, (words, advice): Hint) -> Error {
    let FreeMemory { bytes, under } = system::free_memory();
    let cause = format!("there is no room for {what}: {} is free{under}; ", describe(bytes));
    Error::new(ErrorKind::Memory, cause).advising(words, advice)
}

/// A caller's own limit on resident memory, on top of the system's. By default there is none.
#[derive(Clone, Copy, Debug, Default)]
pub struct MemoryLimit {
    bytes: Option<u64>,
    /// The resident bytes that do not count against the limit.
    base: u64,
}

impl MemoryLimit {
    /// Lets the whole process have `bytes`.
    pub fn at(bytes: u64) -> Self {
        Self { bytes: Some(bytes), base: 0 }
    }

    /// Lets the process grow by `bytes` from what it has now.
    pub fn above_now(bytes: u64) -> Self {
        Self { bytes: Some(bytes), base: system::resident() }
    }

    /// One of `parts` equal shares of the limit, or `usize::MAX` if there is no limit.
    pub fn share(self, parts: usize) -> usize {
        self.bytes.map_or(usize::MAX, |bytes| bytes as usize / parts)
    }

    /// The bytes that are free, both under this limit and in the system.
    pub fn available(self) -> u64 {
        self.headroom().free.bytes
    }

    /// How many of `count` items to allocate before they are needed. Doing so only saves time, and
    /// should never crowd out other work, so it takes at most a quarter of what is free.
    pub fn spare(self, count: usize, item_bytes: usize) -> usize {
        if count.saturating_mul(item_bytes) <= 2 * self.unchecked_bytes() {
            return count;
        }
        count.min(self.available() as usize / 4 / item_bytes)
    }

    pub fn guard(self) -> Guard {
        Guard { memory_limit: self, known_to_fit: self.unchecked_bytes().into() }
    }

    /// Refuses to let `what` take `bytes` if they are not free.
    pub fn afford(self, bytes: usize, what: impl Display, hint: Hint) -> Result<()> {
        self.guard().check(0, bytes, what, hint)
    }

    fn unchecked_bytes(self) -> usize {
        UNCHECKED_BYTES.min(self.share(64))
    }

    fn headroom(self) -> Headroom {
        let mut free = system::free_memory();
        let mut binding_limit = None;
        if let Some(limit) = self.bytes {
            let left = limit.saturating_sub(system::resident().saturating_sub(self.base));
            if left < free.bytes {
                free = FreeMemory { bytes: left, under: " in the budget" };
                binding_limit = Some(limit);
            }
        }
        free.bytes = free.bytes.saturating_sub(SLACK);
        Headroom { free, binding_limit }
    }
}

/// The memory that is free under both the system and a caller's limit.
struct Headroom {
    free: FreeMemory,
    /// The caller's limit, if it leaves less than the system does.
    binding_limit: Option<u64>,
}

/// Checks that one growing thing has room. Most checks cost one comparison, since the system is
/// asked again only when the thing has grown by a good part. Threads may share a guard.
pub struct Guard {
    memory_limit: MemoryLimit,
    /// Up to this size the thing passes without the system being asked.
    known_to_fit: AtomicUsize,
}

impl Default for Guard {
    fn default() -> Self {
        MemoryLimit::default().guard()
    }
}

impl Guard {
    pub fn memory_limit(&self) -> MemoryLimit {
        self.memory_limit
    }

    /// Checks that `what`, which holds `held` bytes now, has room to reach `total`.
    #[inline]
    pub fn check(&self, held: usize, total: usize, what: impl Display, hint: Hint) -> Result<()> {
        let Some(short) = self.shortfall(held, total) else { return Ok(()) };
        let total = describe(total as u64);
        let room = describe(short.free.bytes + held as u64);
        Err(short.refusal(format_args!("{what} would take about {total}, and {room}"), hint))
    }

    /// Checks that `what`, whose final size is unknown, has room to double as a vector does.
    #[inline]
    pub fn check_growing(&self, held: usize, what: impl Display, hint: Hint) -> Result<()> {
        let Some(short) = self.shortfall(held, held.saturating_mul(2)) else { return Ok(()) };
        let held = describe(held as u64);
        let free = describe(short.free.bytes);
        Err(short.refusal(
            format_args!("{what} would need room to double from {held}, and only {free}"),
            hint,
        ))
    }

    #[inline]
    fn shortfall(&self, held: usize, total: usize) -> Option<Shortfall> {
        if total <= self.known_to_fit.load(Relaxed) { None } else { self.ask_system(held, total) }
    }

    /// If there is too little room, the allocator gives back what it can, and we ask once more.
    #[cold]
    fn ask_system(&self, held: usize, total: usize) -> Option<Shortfall> {
        self.shortfall_in(self.memory_limit.headroom(), held, total)?;
        system::trim();
        self.shortfall_in(self.memory_limit.headroom(), held, total)
    }

    /// If growing from `held` to `total` bytes fits in `headroom`, this gives `None`, and notes how
    /// far the thing may grow before the system is asked again.
    fn shortfall_in(&self, headroom: Headroom, held: usize, total: usize) -> Option<Shortfall> {
        let Headroom { free, binding_limit } = headroom;
        let growth = total.saturating_sub(held) as u64;
        let left_over = match grants::grant(growth, free.bytes) {
            Ok(obtainable) => obtainable - growth,
            Err(obtainable) => {
                let missing = growth - obtainable;
                return Some(Shortfall {
                    free: FreeMemory { bytes: obtainable, ..free },
                    higher_limit: binding_limit.map(|it| it.saturating_add(missing.max(it))),
                });
            }
        };
        // Other threads may be growing into the same room, so the steps shorten as it fills.
        let least_step = self.memory_limit.unchecked_bytes() / 8;
        let step = (total / 2).min(left_over as usize / 8).max(least_step);
        self.known_to_fit.store(total.saturating_add(step), Relaxed);
        None
    }
}

/// What a guard found when a thing had too little room.
struct Shortfall {
    free: FreeMemory,
    /// A memory limit to suggest, if the caller's own was the cause.
    higher_limit: Option<u64>,
}

impl Shortfall {
    #[cold]
    fn refusal(self, start: Arguments<'_>, (words, advice): Hint) -> Error {
        let cause = format!("{start} is free{}; ", self.free.under);
        let error = Error::new(ErrorKind::Memory, cause).advising(words, advice);
        match self.higher_limit {
            Some(bytes) => error.advising("; or allow {} or more", &[Advice::Memory(bytes)]),
            None => error,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HINT: Hint = ("try {}", &[Advice::MaxSpan]);

    #[test]
    fn what_is_held_counts_as_room() {
        let guard = Guard::default();
        let free = FreeMemory { bytes: 1 << 30, under: " here" };
        let headroom = |binding_limit| Headroom { free, binding_limit };
        assert!(guard.shortfall_in(headroom(None), 1 << 30, 3 << 29).is_none());
        assert!((3 << 29..2 << 30).contains(&guard.known_to_fit.load(Relaxed)));
        let short = guard.shortfall_in(headroom(Some(2 << 30)), 1 << 30, 5 << 29).unwrap();
        assert_eq!(
            short.refusal(format_args!("little"), HINT).to_string(),
            "little is free here; try max_span; or allow memory(4096 << 20) or more"
        );
    }

    #[test]
    fn no_machine_affords_everything() {
        let refusal = MemoryLimit::default().afford(usize::MAX, "it", HINT);
        assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Memory);
    }

    #[test]
    fn a_limit_counts_what_is_resident() {
        assert_eq!(MemoryLimit::at(1 << 20).available(), 0);
        assert_eq!(MemoryLimit::at(1 << 20).spare(1000, 1000), 0);
        assert_eq!(MemoryLimit::at(1 << 20).spare(10, 10), 10);
    }
}
