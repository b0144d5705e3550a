//! Stopping long work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, ErrorKind, Result};

/// A flag that any thread may raise to stop the work that was given it. Clones share the flag.
///
/// The work ends soon after, with [`ErrorKind::Interrupted`], and leaves no part of an output.
///
/// ```
/// use bitchart::{Cancel, ErrorKind, Matrix, Multiplier};
///
/// let a = Matrix::from_cells(2, 2, [(0, 1)])?;
/// let cancel = Cancel::new();
/// let multiplier = Multiplier::new().cancel(&cancel);
/// cancel.raise();
/// assert_eq!(multiplier.multiply(&a, &a).unwrap_err().kind(), ErrorKind::Interrupted);
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Flag>);

#[derive(Debug, Default)]
struct Flag {
    raised: AtomicBool,
    parent: Option<Cancel>,
}

impl Cancel {
    /// A flag that is not raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the work that is under way, and any that starts before [`Self::reset`].
    pub fn raise(&self) {
        self.0.raised.store(true, Relaxed);
    }

    /// Lowers the flag, so that whatever holds it can be used again.
    pub fn reset(&self) {
        self.0.raised.store(false, Relaxed);
    }

    /// A flag that counts as raised whenever this one is, but can also be raised alone.
    pub(crate) fn child(&self) -> Self {
        Self(Arc::new(Flag { raised: AtomicBool::new(false), parent: Some(self.clone()) }))
    }

    #[inline]
    fn is_raised(&self) -> bool {
        std::iter::successors(Some(self), |flag| flag.0.parent.as_ref())
            .any(|flag| flag.0.raised.load(Relaxed))
    }

    /// Fails if this flag is raised, or any that it is a child of.
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_raised() {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        Ok(())
    }
}
