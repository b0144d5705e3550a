//! Keeping a pool's threads awake through work that is shared in many short bursts.
//!
//! An idle worker of rayon's goes to sleep within microseconds. In a virtual machine, Linux then tends
//! to wake it on the core of the thread that woke it, where the two only take turns. So here the idle
//! threads keep looking for work, and nap only after a long lull.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

/// How long an idle thread looks for work without a break.
const SPIN_TIME: Duration = Duration::from_millis(5);
/// How long it sleeps between looks after that.
const NAP_TIME: Duration = Duration::from_micros(300);

/// Sets a flag when it is dropped, so that the other threads stop even if the work panics.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Runs `work` on this thread, and keeps the other threads of its pool awake meanwhile. Nothing
/// else may be using the pool.
pub fn awake<T>(work: impl FnOnce() -> T) -> T {
    let mut work = Some(work);
    let mut result = None;
    run_awake(&mut || result = work.take().map(|work| work()));
    result.expect("the work has run")
}

/// This is not generic, so that it is compiled once.
fn run_awake(work: &mut dyn FnMut()) {
    let leader = rayon::current_thread_index();
    let is_done = AtomicBool::new(false);
    rayon::in_place_scope(|scope| {
        let _set_when_done = SetOnDrop(&is_done);
        scope.spawn_broadcast(|_, thread| {
            let mut idle_since = Instant::now();
            while Some(thread.index()) != leader && !is_done.load(Relaxed) {
                match rayon::yield_now() {
                    Some(rayon::Yield::Executed) => idle_since = Instant::now(),
                    _ if idle_since.elapsed() < SPIN_TIME => thread::yield_now(),
                    _ => thread::sleep(NAP_TIME),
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
    fn the_other_threads_stop_however_the_work_ends() {
        let pool = crate::bits::threads::pool(3).unwrap();
        let sum = pool.install(|| super::awake(|| (0..1000).into_par_iter().sum::<u32>()));
        assert_eq!(sum, 499_500);
        let fails = || pool.install(|| super::awake(|| std::panic::resume_unwind(Box::new(()))));
        assert!(std::panic::catch_unwind::<_, ()>(std::panic::AssertUnwindSafe(fails)).is_err());
    }
}
