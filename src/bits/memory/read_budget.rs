//! The part of a job's budget that is for reading a file.

use std::path::PathBuf;

use crate::bits::Cancel;

/// The memory that reading and sorting one file may use.
#[derive(Clone, Debug)]
pub struct ReadBudget {
    pub bytes: usize,
    /// The folder for temporary files, which take whatever does not fit in `bytes`.
    pub folder: PathBuf,
    pub cancel: Cancel,
}

impl ReadBudget {
    pub fn unlimited() -> Self {
        Self { bytes: usize::MAX, folder: std::env::temp_dir(), cancel: Cancel::new() }
    }

    /// One of `parts` equal shares of this budget. A share of an unlimited budget is unlimited.
    pub fn share(&self, parts: usize) -> Self {
        let bytes = if self.is_unlimited() { self.bytes } else { self.bytes / parts };
        Self { bytes, ..self.clone() }
    }

    pub fn is_unlimited(&self) -> bool {
        self.bytes == usize::MAX
    }
}
