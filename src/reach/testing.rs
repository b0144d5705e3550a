//! What the tests of closures and of path queries share.

use std::sync::LazyLock;

use super::{Sink, WorkContext};
use crate::Result;
use crate::bits::Cancel;
use crate::bits::memory::Budget;
use crate::matrix::Matrix;

/// A context with a budget of `memory` bytes, which is never cancelled and ignores progress.
pub fn context(memory: usize) -> WorkContext<'static> {
    static CANCEL: LazyLock<Cancel> = LazyLock::new(Cancel::new);
    WorkContext { budget: Budget { total: memory, held: 0 }, cancel: &CANCEL, progress: &|_, _| () }
}

/// The matrix that `write` gives to a sink.
pub fn collected(side: usize, write: impl FnOnce(Sink<'_>) -> Result<()>) -> Matrix {
    let mut stripes = Vec::new();
    write(&mut |stripe| {
        stripes.push(stripe);
        Ok(())
    })
    .unwrap();
    Matrix::from_stripes(side, stripes)
}
