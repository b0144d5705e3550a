//! Values that are worked out when they are first needed.

use std::sync::OnceLock;

use crate::Result;

/// What `slot` holds, which `find` gives if it is empty. A failure is not remembered.
///
/// The standard library's method of this name is not yet stable.
pub fn get_or_try_init<T>(slot: &OnceLock<T>, find: impl FnOnce() -> Result<T>) -> Result<&T> {
    if slot.get().is_none() {
        let _ = slot.set(find()?);
    }
    Ok(slot.wait())
}
