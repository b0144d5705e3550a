//! Keeping a pool's threads awake through work that is shared in many short bursts.
//!
//! An idle worker of rayon's goes to sleep within microseconds. In a virtual machine, Linux then tends
//! to wake it on the core of the thread that woke it, where the two only take turns. So here the idle
//! threads keep looking for work, and nap only after a long lull.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

/// How long an idle thread looks without a break, and how long its naps are after that.
const ALERT: Duration = Duration::from_millis(5);
const NAP: Duration = Duration::from_micros(300);

/// Tells the other threads to go, also if the work panics.
struct Dismissal<'a>(&'a AtomicBool);

impl Drop for Dismissal<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Runs `work` on this thread of a pool, which nothing else may be using.
pub fn awake<T>(work: impl FnOnce() -> T) -> T {
    let leader = rayon::current_thread_index();
    let is_done = AtomicBool::new(false);
    rayon::in_place_scope(|scope| {
        let _dismissal = Dismissal(&is_done);
        scope.spawn_broadcast(|_, thread| {
            let mut idle_since = Instant::now();
            while Some(thread.index()) != leader && !is_done.load(Relaxed) {
                match rayon::yield_now() {
                    Some(rayon::Yield::Executed) => idle_since = Instant::now(),
                    _ if idle_since.elapsed() < ALERT => thread::yield_now(),
                    _ => thread::sleep(NAP),
                }
            }
        });
        work()
    })
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    #[test]
    fn the_threads_are_dismissed_however_the_work_ends() {
        let pool = crate::bits::threads::pool(3).unwrap();
        let sum = pool.install(|| super::awake(|| (0..1000).into_par_iter().sum::<u32>()));
        assert_eq!(sum, 499_500);
        let fails = || pool.install(|| super::awake(|| std::panic::resume_unwind(Box::new(()))));
        assert!(std::panic::catch_unwind::<_, ()>(std::panic::AssertUnwindSafe(fails)).is_err());
    }
}
