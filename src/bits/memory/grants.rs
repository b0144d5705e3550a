//! Memory that a guard has granted to one of several threads, which may not have taken it yet.
//!
//! Two threads that each see 300 MiB free would each be granted 200. So what one thread is granted
//! no longer counts as free for the others, until its work ends.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// The sum of `OWN_GRANT` over all threads.
static ALL_GRANTS: Mutex<u64> = Mutex::new(0);
/// How many requests have been refused, on any thread.
static REFUSALS: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// The most that this thread was granted at once. It is `None` outside [`beside_others`].
    static OWN_GRANT: Cell<Option<u64>> = const { Cell::new(None) };
}

/// Runs `work`, and keeps the memory that it is granted from other threads until it ends. Returns
/// its result, and whether any thread was refused memory meanwhile.
pub fn beside_others<T>(work: impl FnOnce() -> T) -> (T, bool) {
    let _release = ReleaseOnDrop { outer_grant: OWN_GRANT.replace(Some(0)) };
    let refusals_before = REFUSALS.load(Relaxed);
    let result = work();
    (result, REFUSALS.load(Relaxed) != refusals_before)
}

/// Gives up this thread's grant, even if its work panics.
struct ReleaseOnDrop {
    /// The grant of an enclosing call of [`beside_others`], which is put back.
    outer_grant: Option<u64>,
}

impl Drop for ReleaseOnDrop {
    fn drop(&mut self) {
        if let Some(bytes @ 1..) = OWN_GRANT.replace(self.outer_grant) {
            *ALL_GRANTS.lock().unwrap_or_else(PoisonError::into_inner) -= bytes;
        }
    }
}

/// Asks for `bytes` out of the `free` ones. Both a grant and a refusal hold the number of bytes that
/// could be had: those that are free, less the grants of other threads.
pub(super) fn grant(bytes: u64, free: u64) -> Result<u64, u64> {
    let mut all_grants = ALL_GRANTS.lock().unwrap_or_else(PoisonError::into_inner);
    let own_grant = OWN_GRANT.get();
    let obtainable = free.saturating_sub(*all_grants - own_grant.unwrap_or(0));
    if bytes > obtainable {
        REFUSALS.fetch_add(1, Relaxed);
        return Err(obtainable);
    }
    if let Some(own_grant) = own_grant
        && own_grant < bytes
    {
        *all_grants += bytes - own_grant;
        OWN_GRANT.set(Some(bytes));
    }
    Ok(obtainable)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_one_thread_is_granted_is_not_free_for_another() {
        // Other tests may hold small grants, and must not notice these.
        let each = 64 << 20;
        let free = 100 << 20;
        let another = || std::thread::spawn(move || grant(each, free).is_ok()).join().unwrap();
        let (granted, was_refused) = beside_others(|| [grant(each, u64::MAX).is_ok(), another()]);
        assert_eq!((granted, was_refused), ([true, false], true));
        assert_eq!(OWN_GRANT.get(), None);
    }
}
