//! The two things that end a parse early: its caller, and a lack of memory.

use super::Cancel;
use super::memory::Ceiling;
use crate::Result;

/// What a caller holds a parser by. The default never stops it, unless the system's memory runs out.
#[derive(Clone, Debug, Default)]
pub struct Leash {
    pub cancel: Cancel,
    pub ceiling: Ceiling,
}

impl Leash {
    /// Fails if the caller has asked the work to stop.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.cancel.check()
    }
}

impl From<&Cancel> for Leash {
    fn from(cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..Self::default() }
    }
}
