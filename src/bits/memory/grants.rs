//! Memory that was granted to one of several threads, and that it may not have taken yet.
//!
//! Two threads that each see 300 MiB free would each be allowed 200. So what one is allowed no longer
//! counts as free for the others, until its work ends.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// The sum of all the promises.
static PROMISED: Mutex<u64> = Mutex::new(0);
static REFUSALS: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// The most that this thread was granted at once, if it is working beside others.
    static OURS: Cell<Option<u64>> = const { Cell::new(None) };
}

/// Runs `work`, which other threads may be doing too. Also says whether any memory was refused meanwhile.
pub fn beside_others<T>(work: impl FnOnce() -> T) -> (T, bool) {
    struct End(Option<u64>);
    impl Drop for End {
        fn drop(&mut self) {
            if let Some(bytes @ 1..) = OURS.replace(self.0) {
                *PROMISED.lock().unwrap_or_else(PoisonError::into_inner) -= bytes;
            }
        }
    }
    let _end = End(OURS.replace(Some(0)));
    let refusals = REFUSALS.load(Relaxed);
    (work(), REFUSALS.load(Relaxed) != refusals)
}

/// Grants `bytes` of those that are `free` and not promised to others. Either way it gives their number.
pub(super) fn grant(bytes: u64, free: u64) -> Result<u64, u64> {
    let mut promised = PROMISED.lock().unwrap_or_else(PoisonError::into_inner);
    let left = free.saturating_sub(*promised - OURS.get().unwrap_or(0));
    if bytes > left {
        REFUSALS.fetch_add(1, Relaxed);
        return Err(left);
    }
    if let Some(ours) = OURS.get().filter(|&ours| ours < bytes) {
        *promised += bytes - ours;
        OURS.set(Some(bytes));
    }
    Ok(left)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_one_thread_is_granted_is_not_free_for_another() {
        // Other tests may hold small promises, and must not notice these.
        let each = 64 << 20;
        let free = 100 << 20;
        let another = || std::thread::spawn(move || grant(each, free).is_ok()).join().unwrap();
        let (granted, was_refused) = beside_others(|| [grant(each, u64::MAX).is_ok(), another()]);
        assert_eq!((granted, was_refused), ([true, false], true));
        assert_eq!(OURS.get(), None);
    }
}
