//! The check of a shape that a file states.

use crate::format::limits::MAX_DIMENSION;
use crate::{Error, Result};

/// A shape that a file claims, if a matrix can have it.
pub fn checked_shape(rows: u64, cols: u64) -> Result<(usize, usize)> {
    if rows.max(cols) > MAX_DIMENSION as u64 {
        let cause =
            format!("the matrix has more rows or columns than the limit of {MAX_DIMENSION}");
        return Err(Error::limit(cause));
    }
    Ok((rows as usize, cols as usize))
}
