//! The memory that finished rows are kept in.
//!
//! How many rows there will be is not known ahead, and a fault for each small page would cost as
//! much as filling them. So room for the most that there could be is reserved in one piece, on huge
//! pages, and only what is used is ever touched.

use std::mem::MaybeUninit;
use std::sync::Mutex;

use crate::bits::HUGE_PAGE;
use crate::bits::huge_pages::ask_for_huge_pages;
use crate::bits::memory::{Guard, MemoryLimit};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::answers::inside::octet::Octet;

/// The fewest octets that a thread takes at a time.
pub const SHELF: usize = 2048;

/// The room of one pass. Its threads share it.
pub struct Store<'a> {
    free: Mutex<&'a mut [MaybeUninit<Octet>]>,
    capacity: usize,
    guard: Guard,
}

impl<'a> Store<'a> {
    /// A store in `room` for `most` octets, or for as many as can be spared.
    pub fn new(room: &'a mut Vec<Octet>, most: usize, memory_limit: MemoryLimit) -> Self {
        // The room that an earlier pass left is not counted as free, but can be used again.
        let mut most = memory_limit.spare(most, size_of::<Octet>()).max(most.min(room.capacity()));
        room.clear();
        while room.try_reserve_exact(most).is_err() {
            most /= 2;
        }
        ask_for_huge_pages(room);
        let free = room.spare_capacity_mut();
        Self { capacity: free.len(), free: Mutex::new(free), guard: memory_limit.guard() }
    }

    /// The bytes handed out so far.
    pub fn used(&self) -> usize {
        self.free.lock().map_or(0, |free| (self.capacity - free.len()) * size_of::<Octet>())
    }

    /// None if memory is running out.
    #[cold]
    fn shelf(&self) -> Option<Shelf<'a>> {
        let used = self.used();
        self.guard.check_growing(used, "the rows of numbers", ASK_FOR_LESS).ok()?;
        // Two threads that first touch one huge page together would each have to clear a page.
        let octets = (used.min(HUGE_PAGE) / size_of::<Octet>()).max(SHELF);
        let mut free = self.free.lock().ok()?;
        let octets = octets.min(free.len());
        free.split_off_mut(..octets).map(Shelf)
    }
}

/// The part of a store that one thread is filling.
#[derive(Default)]
pub struct Shelf<'a>(&'a mut [MaybeUninit<Octet>]);

impl<'a> Shelf<'a> {
    /// A lasting copy of `octets`, of which there are at most [`SHELF`]. None if memory is running out.
    #[inline(always)]
    pub fn keep(&mut self, octets: &[Octet], store: &Store<'a>) -> Option<&'a mut [Octet]> {
        if self.0.len() < octets.len() {
            *self = store.shelf()?;
        }
        Some(self.0.split_off_mut(..octets.len())?.write_copy_of_slice(octets))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_store_says_so_and_keeps_what_it_has() {
        let mut room = Vec::new();
        let mut shelf = Shelf::default();
        let store = Store::new(&mut room, 2 * SHELF, MemoryLimit::default());
        let keep = |number| shelf.keep(&vec![Octet([f64::from(number); 8]); SHELF / 2 - 1], &store);
        let kept = Vec::from_iter((0..).map_while(keep));
        assert_eq!(Vec::from_iter(kept.iter().map(|octets| octets[0].0[0])), [0.0, 1.0, 2.0, 3.0]);
        assert_eq!(store.used(), 2 * SHELF * size_of::<Octet>());
    }
}
