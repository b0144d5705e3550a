//! Memory for long work, and what stops that work: the caller's wish, or the end of memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::bits::memory;
use crate::{Error, ErrorKind, Result};

/// A flag that any thread may raise to stop a parser and the work on its forests.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// While the flag is raised, work ends with [`ErrorKind::Interrupted`].
    pub fn set(&self, raised: bool) {
        self.0.store(raised, Ordering::Relaxed);
    }

    #[inline]
    pub(super) fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        Ok(())
    }
}

/// Less than this is taken without asking the system, which costs more than a short parse.
const SMALL: usize = 64 << 20;

/// Refuses to let `what` take `bytes` more than are free.
pub fn afford(bytes: usize, what: &str, advice: &str) -> Result<()> {
    if bytes <= SMALL {
        return Ok(());
    }
    let free = memory::available();
    if bytes as u64 <= free {
        return Ok(());
    }
    let (bytes, free) = (memory::describe(bytes as u64), memory::describe(free));
    let cause = format!("{what} needs another {bytes} of memory and {free} is free; {advice}");
    Err(Error::new(ErrorKind::Memory, cause))
}

/// Watches something whose final size is not known ahead.
#[derive(Default)]
pub struct Growth {
    cleared: usize,
}

impl Growth {
    /// Checks, each time that `bytes` has grown by half, that it can do so again.
    #[inline]
    pub fn check(&mut self, bytes: usize, what: &str, advice: &str) -> Result<()> {
        if bytes <= self.cleared {
            return Ok(());
        }
        self.cleared = SMALL.max(bytes + bytes / 2);
        afford(bytes, what, advice)
    }
}

/// An empty vector with room for `capacity` items. A large one asks for huge pages: on long input,
/// a fault for every small page costs a third of the time.
pub fn roomy<T>(capacity: usize) -> Vec<T> {
    #[allow(unused_mut)]
    let mut items = Vec::<T>::with_capacity(capacity);
    #[cfg(target_os = "linux")]
    if capacity * size_of::<T>() >= 4 << 20 {
        let within_page = items.as_ptr().addr() % rustix::param::page_size();
        let first = items.as_mut_ptr().wrapping_byte_sub(within_page).cast();
        let bytes = within_page + capacity * size_of::<T>();
        // SAFETY: the vector lies on these pages, so they are mapped, and this advice changes
        // neither their contents nor their protection.
        let _ = unsafe { rustix::mm::madvise(first, bytes, rustix::mm::Advice::LinuxHugepage) };
    }
    items
}

/// `len` copies of `item`, in a [`roomy`] vector.
pub fn filled<T: Clone>(item: T, len: usize) -> Vec<T> {
    let mut items = roomy(len);
    items.resize(len, item);
    items
}
