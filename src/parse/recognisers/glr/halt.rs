//! The ways in which a parse can stop early.

use crate::Error;

/// Why a parse stopped without an answer.
pub enum Halt {
    /// The quota is used up.
    GaveUp,
    /// Some parse has a constituent that derives itself.
    Cycle,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}
