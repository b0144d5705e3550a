//! What stops long work: the caller's wish, or the end of memory.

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
