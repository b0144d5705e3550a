//! Works on several threads, and delivers the results in order.
//!
//! The work is cut into *turns*, which the threads take one after another. The thread whose turn it
//! is delivers as it goes, so an endless answer needs no memory. The others hold their results back,
//! and wait once those are large. That waiting is why these are plain threads: a worker of a pool
//! that waits could have the very job that it waits for buried in its own stack.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, mem, thread};

use crate::bits::threads::{self, ParentCore};
use crate::bits::{Cancel, parallel};
use crate::{Error, ErrorKind, Result};

/// The bytes of results that are worth a delivery.
const DELIVERY_BYTES: usize = 64 << 10;

/// The bytes that may be held back, by each thread and by all finished turns together.
const MAX_HELD: usize = 4 << 20;

/// A result that comes this long after the last delivery is delivered at once, however small.
const MAX_DELAY: Duration = Duration::from_millis(20);

/// Where [`Parser::in_order`](crate::Parser::in_order) takes the results for one input.
pub struct Reply<'a, T> {
    held: Undelivered<T>,
    /// The number of results that have been sent.
    pub(crate) sent: u64,
    /// Delivers the results or waits, as is due, and says whether they are still wanted.
    offer: &'a dyn Fn(&mut Undelivered<T>) -> bool,
}

impl<T> Reply<'_, T> {
    /// Adds a result, which holds about `bytes` on the heap. One input may have any number. This
    /// waits while earlier inputs are unfinished and a few MiB are held back for them already.
    ///
    /// # Errors
    /// With [`ErrorKind::Interrupted`], if an error has already ended the work.
    pub fn send(&mut self, result: T, bytes: usize) -> Result<()> {
        self.send_or_join(result, bytes, |_, result| Some(result))
    }

    /// As [`Self::send`], but `join` may add the result to the one before it. Otherwise it gives it back.
    pub(crate) fn send_or_join(
        &mut self,
        result: T,
        bytes: usize,
        join: impl FnOnce(&mut T, T) -> Option<T>,
    ) -> Result<()> {
        let before = self.held.bytes;
        self.held.bytes = before.saturating_add(bytes).saturating_add(size_of::<T>());
        let unjoined = match self.held.results.last_mut() {
            Some(last) => join(last, result),
            None => Some(result),
        };
        self.held.results.extend(unjoined);
        self.sent += 1;
        let is_due = self.held.bytes / DELIVERY_BYTES > before / DELIVERY_BYTES
            || self.held.bytes > MAX_HELD;
        if is_due && !(self.offer)(&mut self.held) {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        Ok(())
    }
}

impl<T> fmt::Debug for Reply<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").finish_non_exhaustive()
    }
}

/// Results that are not yet delivered.
struct Undelivered<T> {
    results: Vec<T>,
    bytes: usize,
}

impl<T> Undelivered<T> {
    fn new() -> Self {
        Self { results: Vec::new(), bytes: 0 }
    }

    fn take_from(&mut self, other: &mut Self) {
        self.results.append(&mut other.results);
        self.bytes = self.bytes.saturating_add(mem::take(&mut other.bytes));
    }
}

/// Does `work` for each of the turns `0..turns`, and gives all the results to `deliver` in order.
///
/// The first error in that order ends it, after the results that came before. `stop` is then raised,
/// so that the work on later turns ends too. Each thread gets its `work` from `start`, which it tells its
/// own number.
pub fn in_order<
    T: Send,
    E: From<Error> + Send,
    W: Fn(usize, &mut Reply<'_, T>) -> Result<(), E>,
>(
    turns: usize,
    threads: usize,
    stop: &Cancel,
    start: impl Fn(usize) -> W + Sync,
    deliver: &mut (dyn FnMut(Vec<T>) -> Result<(), E> + Send),
) -> Result<(), E> {
    let queue = Queue::new(deliver);
    let taken = AtomicUsize::new(0);
    let take_turns = |thread: usize| {
        let _stop_others_on_panic = FailOnPanic(&queue);
        let work = start(thread);
        while let turn = taken.fetch_add(1, Ordering::Relaxed)
            && turn < turns
        {
            let mut reply =
                Reply { held: Undelivered::new(), sent: 0, offer: &|held| queue.offer(turn, held) };
            let outcome = work(turn, &mut reply);
            if !queue.finish(turn, reply.held, outcome) {
                return stop.raise();
            }
        }
    };
    on_threads(threads.min(turns), &take_turns);

    let mut state = queue.lock();
    let failure = state.failure.take();
    state.deliver();
    failure.or(state.failure.take()).map_or(Ok(()), Err)
}

/// Runs `work` on this thread and on `threads - 1` new ones, each with its number.
fn on_threads(threads: usize, work: &(dyn Fn(usize) + Sync)) {
    // A caller that brought its own pool may have no working global one, as after a fork. Then the
    // new threads must not fall back on that, and so each gets a pool of one.
    let has_own_pool = rayon::current_thread_index().is_some();
    thread::scope(|scope| {
        let parent_core = ParentCore::current();
        for worker in 1..threads {
            // If the system has no thread to give, those that there are do the work.
            let _ = thread::Builder::new().spawn_scoped(scope, move || {
                if has_own_pool {
                    if let Ok(pool) = threads::pool(1) {
                        parallel::install(&pool, || work(worker));
                    }
                    return;
                }
                parent_core.move_worker(worker - 1);
                work(worker);
            });
        }
        // The new threads may be queued behind this one, and must run before they can move away.
        if threads > 1 {
            thread::yield_now();
        }
        work(0);
    });
}

/// Puts the results of the turns back in order.
struct Queue<'a, T, E> {
    state: Mutex<QueueState<'a, T, E>>,
    turn_ended: Condvar,
}

struct QueueState<'a, T, E> {
    /// The earliest turn that is unfinished.
    turn: usize,
    /// The later turns that are finished, and the bytes that they hold.
    early: BTreeMap<usize, (Undelivered<T>, Result<(), E>)>,
    early_bytes: usize,
    /// The threads that wait for the turn to move on.
    waiting: usize,
    /// Results that are next in order, but too few to be worth a delivery yet.
    ready: Undelivered<T>,
    deliver: &'a mut (dyn FnMut(Vec<T>) -> Result<(), E> + Send),
    delivered_at: Instant,
    failure: Option<E>,
}

impl<T, E> QueueState<'_, T, E> {
    fn deliver(&mut self) {
        let results = mem::replace(&mut self.ready, Undelivered::new()).results;
        if !results.is_empty() {
            self.failure = (self.deliver)(results).err();
            self.delivered_at = Instant::now();
        }
    }
}

impl<'a, T, E> Queue<'a, T, E> {
    fn new(deliver: &'a mut (dyn FnMut(Vec<T>) -> Result<(), E> + Send)) -> Self {
        let state = QueueState {
            turn: 0,
            early: BTreeMap::new(),
            early_bytes: 0,
            waiting: 0,
            ready: Undelivered::new(),
            deliver,
            delivered_at: Instant::now(),
            failure: None,
        };
        Self { state: Mutex::new(state), turn_ended: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, QueueState<'a, T, E>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The state, once it is `turn`, the work has failed, or `is_full` no longer holds.
    fn wait(
        &self,
        turn: usize,
        is_full: impl Fn(&QueueState<'a, T, E>) -> bool,
    ) -> MutexGuard<'_, QueueState<'a, T, E>> {
        let mut state = self.lock();
        while state.turn != turn && state.failure.is_none() && is_full(&state) {
            state.waiting += 1;
            state = self.turn_ended.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
        state
    }

    /// Delivers an unfinished turn's results if it is that turn, and says whether to go on.
    fn offer(&self, turn: usize, held: &mut Undelivered<T>) -> bool {
        let mut state = self.wait(turn, |_| held.bytes > MAX_HELD);
        if state.failure.is_none() && state.turn == turn {
            state.ready.take_from(held);
            state.deliver();
        }
        state.failure.is_none()
    }

    /// Hands in a finished turn, and says whether to go on.
    fn finish(&self, turn: usize, held: Undelivered<T>, outcome: Result<(), E>) -> bool {
        let state = &mut *self.wait(turn, |state| state.early_bytes > MAX_HELD);
        state.early_bytes = state.early_bytes.saturating_add(held.bytes);
        state.early.insert(turn, (held, outcome));
        while state.failure.is_none()
            && let Some((mut held, outcome)) = state.early.remove(&state.turn)
        {
            state.turn += 1;
            state.early_bytes = state.early_bytes.saturating_sub(held.bytes);
            state.ready.take_from(&mut held);
            state.failure = outcome.err();
        }
        if state.failure.is_none()
            && (state.ready.bytes >= DELIVERY_BYTES || state.delivered_at.elapsed() >= MAX_DELAY)
        {
            state.deliver();
        }
        if state.waiting > 0 {
            self.turn_ended.notify_all();
        }
        state.failure.is_none()
    }
}

/// Keeps the other threads from waiting for ever for the turn of one that panicked.
struct FailOnPanic<'q, 'a, T, E: From<Error>>(&'q Queue<'a, T, E>);

impl<T, E: From<Error>> Drop for FailOnPanic<'_, '_, T, E> {
    fn drop(&mut self) {
        if thread::panicking() {
            let error = Error::new(ErrorKind::Interrupted, "a thread panicked");
            self.0.lock().failure = Some(error.into());
            self.0.turn_ended.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Turn k sends k % 7 results of `bytes` each, and the turn `failing` then fails.
    fn delivered(threads: usize, bytes: usize, failing: usize) -> (Vec<(usize, usize)>, bool) {
        let mut got = Vec::new();
        let stop = Cancel::new();
        let work = |turn: usize, reply: &mut Reply<'_, _>| {
            (0..turn % 7).try_for_each(|part| reply.send((turn, part), bytes))?;
            if turn == failing { Err(Error::limit("this one")) } else { Ok(()) }
        };
        let outcome = in_order(300, threads, &stop, |_| work, &mut |results| {
            got.extend(results);
            Ok(())
        });
        assert!(outcome.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Limit));
        assert_eq!(outcome.is_err(), stop.check().is_err());
        (got, outcome.is_ok())
    }

    #[test]
    fn results_come_in_order_up_to_the_first_error() {
        for threads in [1, 2, 5] {
            for bytes in [0, DELIVERY_BYTES - 17, DELIVERY_BYTES, MAX_HELD, usize::MAX] {
                for failing in [0, 130, 299, 300] {
                    let turns = 0..=failing.min(299);
                    let want = turns.flat_map(|turn| (0..turn % 7).map(move |part| (turn, part)));
                    assert_eq!(
                        delivered(threads, bytes, failing),
                        (want.collect(), failing == 300)
                    );
                }
            }
        }
    }

    #[test]
    fn a_failed_delivery_ends_endless_answers() {
        let endless = |_, reply: &mut Reply<'_, u8>| loop {
            reply.send(0, 1000)?;
        };
        let outcome =
            in_order(9, 3, &Cancel::new(), |_| endless, &mut |_| Err(Error::limit("full")));
        assert_eq!(outcome.unwrap_err().to_string(), "full");
    }
}
