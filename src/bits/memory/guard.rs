//! Refuses work that would outgrow the free memory, before the system has to kill it.

use std::fmt::{Arguments, Display};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::system::{self, Room};
use super::{MIB, describe, grants};
use crate::{Advice, Error, ErrorKind, Result};

/// Less than this is taken without asking the system, since asking costs more than a short parse.
const SMALL: usize = 8 * MIB;

/// This much of what is free is left for the small things that nothing guards.
const SLACK: u64 = 2 * MIB as u64;

/// What a refusal suggests: some words, in which each `{}` stands for the next piece of advice.
pub type Hint = (&'static str, &'static [Advice]);

/// The refusal of `what`, for which the system has just given no memory.
pub fn denied(what: impl Display, (words, advice): Hint) -> Error {
    let Room { bytes, under } = system::room();
    let cause = format!("there is no room for {what}: {} is free{under}; ", describe(bytes));
    Error::new(ErrorKind::Memory, cause).advising(words, advice)
}

/// A caller's own limit on resident memory, on top of the system's. By default there is none.
#[derive(Clone, Copy, Debug, Default)]
pub struct MemoryLimit {
    bytes: Option<u64>,
    /// The resident bytes that do not count.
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

    /// One of so many equal parts of it. If there is none, that is more than anything takes.
    pub fn share(self, parts: usize) -> usize {
        self.bytes.map_or(usize::MAX, |bytes| bytes as usize / parts)
    }

    pub fn available(self) -> u64 {
        self.room().0.bytes
    }

    /// How many of `count` items to make room for ahead of need. That takes at most a quarter of what
    /// is free: it is only the quicker way, and should never crowd out other work.
    pub fn spare(self, count: usize, item_bytes: usize) -> usize {
        if count.saturating_mul(item_bytes) <= 2 * self.small() {
            return count;
        }
        count.min(self.available() as usize / 4 / item_bytes)
    }

    pub fn guard(self) -> Guard {
        Guard { memory_limit: self, cleared: self.small().into() }
    }

    /// Refuses to let `what` take `bytes` if they are not free.
    pub fn afford(self, bytes: usize, what: impl Display, hint: Hint) -> Result<()> {
        self.guard().check(0, bytes, what, hint)
    }

    fn small(self) -> usize {
        SMALL.min(self.share(64))
    }

    /// What is free, and the memory limit itself if that is the tightest limit.
    fn room(self) -> (Room, Option<u64>) {
        let mut room = system::room();
        let mut binding = None;
        if let Some(bytes) = self.bytes {
            let left = bytes.saturating_sub(system::resident().saturating_sub(self.base));
            if left < room.bytes {
                (room, binding) = (Room { bytes: left, under: " in the budget" }, self.bytes);
            }
        }
        (Room { bytes: room.bytes.saturating_sub(SLACK), ..room }, binding)
    }
}

/// Watches one thing that grows. A check costs a comparison, since the system is asked again only
/// when the thing has grown by a good part. Threads may share one.
pub struct Guard {
    memory_limit: MemoryLimit,
    /// The size that is known to fit.
    cleared: AtomicUsize,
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

    /// The check for something of unknown final size: it must have room to double, as a vector does.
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
        if total <= self.cleared.load(Relaxed) { None } else { self.ask(held, total) }
    }

    #[cold]
    fn ask(&self, held: usize, total: usize) -> Option<Shortfall> {
        self.judge(held, total, self.memory_limit.room())?;
        system::trim();
        self.judge(held, total, self.memory_limit.room())
    }

    fn judge(&self, held: usize, total: usize, room: (Room, Option<u64>)) -> Option<Shortfall> {
        let (free, memory_limit) = room;
        let more = total.saturating_sub(held) as u64;
        let over = match grants::grant(more, free.bytes) {
            Ok(left) => left - more,
            Err(left) => {
                let better =
                    memory_limit.map(|bytes| bytes.saturating_add((more - left).max(bytes)));
                return Some(Shortfall { free: Room { bytes: left, ..free }, better });
            }
        };
        // Other threads may be growing into the same room, so the steps shorten as it fills.
        let step = (total / 2).min(over as usize / 8).max(self.memory_limit.small() / 8);
        self.cleared.store(total.saturating_add(step), Relaxed);
        None
    }
}

struct Shortfall {
    free: Room,
    /// A higher memory limit to try, if that was what bound.
    better: Option<u64>,
}

impl Shortfall {
    #[cold]
    fn refusal(self, start: Arguments<'_>, (words, advice): Hint) -> Error {
        let cause = format!("{start} is free{}; ", self.free.under);
        let error = Error::new(ErrorKind::Memory, cause).advising(words, advice);
        let better = self.better.into_iter().map(Advice::Memory);
        better.fold(error, |error, better| error.advising("; or allow {} or more", &[better]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HINT: Hint = ("try {}", &[Advice::MaxSpan]);

    #[test]
    fn what_is_held_counts_as_room() {
        let guard = Guard::default();
        let free = Room { bytes: 1 << 30, under: " here" };
        assert!(guard.judge(1 << 30, 3 << 29, (free, None)).is_none());
        assert!((3 << 29..2 << 30).contains(&guard.cleared.load(Relaxed)));
        let short = guard.judge(1 << 30, 5 << 29, (free, Some(2 << 30))).unwrap();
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
    fn a_ceiling_counts_what_is_resident() {
        assert_eq!(MemoryLimit::at(1 << 20).available(), 0);
        assert_eq!(MemoryLimit::at(1 << 20).spare(1000, 1000), 0);
        assert_eq!(MemoryLimit::at(1 << 20).spare(10, 10), 10);
    }
}
