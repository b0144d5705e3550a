//! The two things that end a parse early: its caller, and a lack of memory.

use super::Cancel;
use super::memory::MemoryLimit;
use crate::Result;

/// The cancel flag and the memory limit of one parse. By default only the system limits it.
#[derive(Clone, Debug, Default)]
pub struct ParseLimits {
    pub cancel: Cancel,
    pub memory: MemoryLimit,
}

impl ParseLimits {
    /// Fails if the caller has asked the work to stop.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.cancel.check()
    }
}

impl From<&Cancel> for ParseLimits {
    fn from(cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..Self::default() }
    }
}
