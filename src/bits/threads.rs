//! Starting threads: as many as the system allows, each on a core of its own.
//!
//! Linux may queue a new thread behind its parent for milliseconds, which is longer than much of our
//! work takes. So a worker moves itself once. It is not pinned: the system may move it again.

use std::sync::{Once, mpsc};
use std::{env, io, thread};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use super::memory::{MIB, under_ulimit};
use crate::{Error, ErrorKind, Result};

/// Under a `ulimit`, each thread needs this many bytes to be free, since its stack reserves two MiB.
const ULIMIT_BYTES_PER_THREAD: u64 = 32 * MIB as u64;

const NO_THREAD: &str = "the system would not start a thread; is ulimit -u, -v or -d too low?";

/// The core of a thread that is about to start others.
#[derive(Clone, Copy)]
pub struct ParentCore(usize);

impl ParentCore {
    pub fn current() -> Self {
        #[cfg(target_os = "linux")]
        // SAFETY: the call has no preconditions. We avoid rustix's version, which crashes Valgrind.
        return Self(usize::try_from(unsafe { libc::sched_getcpu() }).unwrap_or(0));
        #[cfg(not(target_os = "linux"))]
        Self(0)
    }

    /// Moves the calling thread to the allowed core that lies `worker + 1` places on from this one. If the
    /// system refuses, the thread stays where it is, which is only slower.
    pub fn move_worker(self, worker: usize) {
        #[cfg(target_os = "linux")]
        if let Ok(allowed) = rustix::thread::sched_getaffinity(None) {
            use rustix::thread::{CpuSet, sched_setaffinity};
            let cores = (1..=CpuSet::MAX_CPU).map(|step| (self.0 + step) % CpuSet::MAX_CPU);
            if let Some(core) = cores.filter(|&core| allowed.is_set(core)).cycle().nth(worker) {
                let mut only_core = CpuSet::new();
                only_core.set(core);
                // Pinning moves the thread, and unpinning then leaves it where it is.
                if sched_setaffinity(None, &only_core).is_ok() {
                    let _ = sched_setaffinity(None, &allowed);
                }
            }
        }
        #[cfg(not(target_os = "linux"))]
        let _ = (self.0, worker);
    }
}

/// A pool of at most `threads` workers that start on different cores. If `threads` is 0, there is
/// one for each core, or as many as `RAYON_NUM_THREADS` says.
pub fn pool(threads: usize) -> Result<ThreadPool> {
    let workers = WaitingThreads::start(threads);
    let refusal = || Error::new(ErrorKind::Io(io::ErrorKind::WouldBlock), NO_THREAD);
    if workers.0.is_empty() {
        return Err(refusal());
    }
    let builder = ThreadPoolBuilder::new().num_threads(workers.0.len());
    builder.spawn_handler(|work| workers.give(work)).build().map_err(|_| refusal())
}

/// Starts the global pool as [`pool`] would, unless there is one already. Rayon allows only one try
/// at that, so if no thread can be started, the calling thread becomes the pool.
pub fn start_global(threads: usize) {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let workers = WaitingThreads::start(threads);
        let builder = ThreadPoolBuilder::new().num_threads(workers.0.len().max(1));
        let builder = if workers.0.is_empty() { builder.use_current_thread() } else { builder };
        let _ = builder.spawn_handler(|work| workers.give(work)).build_global();
    });
}

/// Starts the global pool, unless this thread has a pool already.
pub fn start() {
    if rayon::current_thread_index().is_none() {
        start_global(0);
    }
}

/// Threads that wait to be told which worker they are. Rayon would give up on a whole pool if the
/// system refused one thread, so they are started first.
struct WaitingThreads(Vec<mpsc::Sender<ThreadBuilder>>);

/// How many threads to try for, when the caller asks [`pool`] for `threads`.
fn wanted_threads(threads: usize) -> usize {
    let asked = || env::var("RAYON_NUM_THREADS").ok()?.parse().ok().filter(|&count| count > 0);
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let wanted = if threads > 0 { threads } else { asked().unwrap_or_else(cores) };
    match under_ulimit() {
        Some(free) => wanted.min((free / ULIMIT_BYTES_PER_THREAD).max(1) as usize),
        None => wanted,
    }
}

impl WaitingThreads {
    fn start(threads: usize) -> Self {
        let wanted = wanted_threads(threads);
        let parent_core = ParentCore::current();
        let start = |worker| {
            let (sender, receiver) = mpsc::channel::<ThreadBuilder>();
            let wait = move || {
                parent_core.move_worker(worker);
                receiver.recv().map(ThreadBuilder::run)
            };
            thread::Builder::new().spawn(wait).ok().map(|thread| (sender, thread))
        };
        let mut started = Vec::from_iter((0..wanted).map_while(start));
        if started.len() < wanted {
            // The system has no more threads to give, and later work will want some, so we keep a third.
            for (sender, thread) in started.split_off(started.len().div_ceil(3)) {
                drop(sender);
                let _ = thread.join();
            }
        }
        Self(started.into_iter().map(|(sender, _)| sender).collect())
    }

    fn give(&self, work: ThreadBuilder) -> io::Result<()> {
        self.0[work.index()].send(work).map_err(|_| io::Error::other(NO_THREAD))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::thread::sched_getaffinity;

    #[test]
    fn a_worker_is_not_left_pinned() {
        let allowed = sched_getaffinity(None).unwrap();
        let masks = super::pool(3).unwrap().broadcast(|_| sched_getaffinity(None).unwrap());
        assert_eq!(masks, [allowed; 3]);
    }
}
