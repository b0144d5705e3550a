//! The memory that finished rows are kept in.
//!
//! How many rows there will be is not known ahead, and a fault for each small page would cost as
//! much as filling them. So space for the most that there could be is reserved in one piece, on huge
//! pages, and only what is used is ever touched.

use std::mem::MaybeUninit;
use std::sync::Mutex;

use crate::bits::HUGE_PAGE;
use crate::bits::huge_pages::ask_for_huge_pages;
use crate::bits::memory::{Guard, MemoryLimit};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::answers::inside::vector::Vector;

/// The fewest vectors that a thread takes at a time.
pub const MIN_CHUNK: usize = 2048;

/// The memory of one pass. Its threads share it, and each takes a chunk at a time.
pub struct Arena<'a> {
    free: Mutex<&'a mut [MaybeUninit<Vector>]>,
    capacity: usize,
    guard: Guard,
}

impl<'a> Arena<'a> {
    /// An arena in `buffer` for `most` vectors, or for as many as can be spared.
    pub fn new(buffer: &'a mut Vec<Vector>, most: usize, memory_limit: MemoryLimit) -> Self {
        // The buffer that an earlier pass left is not counted as free, but can be used again.
        let mut most =
            memory_limit.spare(most, size_of::<Vector>()).max(most.min(buffer.capacity()));
        buffer.clear();
        while buffer.try_reserve_exact(most).is_err() {
            most /= 2;
        }
        ask_for_huge_pages(buffer);
        let free = buffer.spare_capacity_mut();
        Self { capacity: free.len(), free: Mutex::new(free), guard: memory_limit.guard() }
    }

    /// The bytes handed out so far.
    pub fn used(&self) -> usize {
        self.free.lock().map_or(0, |free| (self.capacity - free.len()) * size_of::<Vector>())
    }

    /// A new chunk, or None if memory is running out.
    #[cold]
    fn take_chunk(&self) -> Option<ArenaChunk<'a>> {
        let used = self.used();
        self.guard.check_growing(used, "the rows of numbers", ASK_FOR_LESS).ok()?;
        // Two threads that first touch one huge page together would each have to clear a page.
        let vectors = (used.min(HUGE_PAGE) / size_of::<Vector>()).max(MIN_CHUNK);
        let mut free = self.free.lock().ok()?;
        let vectors = vectors.min(free.len());
        free.split_off_mut(..vectors).map(ArenaChunk)
    }
}

/// The part of an arena that one thread is filling.
#[derive(Default)]
pub struct ArenaChunk<'a>(&'a mut [MaybeUninit<Vector>]);

impl<'a> ArenaChunk<'a> {
    /// A lasting copy of `vectors`, of which there are at most [`MIN_CHUNK`]. None if memory is
    /// running out.
    #[inline(always)]
    pub fn push_copy(&mut self, vectors: &[Vector], arena: &Arena<'a>) -> Option<&'a mut [Vector]> {
        if self.0.len() < vectors.len() {
            *self = arena.take_chunk()?;
        }
        Some(self.0.split_off_mut(..vectors.len())?.write_copy_of_slice(vectors))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_arena_says_so_and_keeps_what_it_has() {
        let mut buffer = Vec::new();
        let mut chunk = ArenaChunk::default();
        let arena = Arena::new(&mut buffer, 2 * MIN_CHUNK, MemoryLimit::default());
        let keep = |number| {
            chunk.push_copy(&vec![Vector([f64::from(number); 8]); MIN_CHUNK / 2 - 1], &arena)
        };
        let kept = Vec::from_iter((0..).map_while(keep));
        let firsts = Vec::from_iter(kept.iter().map(|vectors| vectors[0].0[0]));
        assert_eq!(firsts, [0.0, 1.0, 2.0, 3.0]);
        assert_eq!(arena.used(), 2 * MIN_CHUNK * size_of::<Vector>());
    }
}
