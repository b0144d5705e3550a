//! Sharing tasks among the threads of the current pool.
//!
//! Rayon compiles its scheduler anew for every closure that it is given, which makes the build slow.
//! These functions give it trait objects, so there is one copy. That costs an indirect call and a lock for
//! each task, so a task should be a stripe or a tile, and not a single row.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::ThreadPool;
use rayon::prelude::*;

use crate::Result;

/// What `work` gives for each item, in the order of the items. Each item is a task of its own.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut tasks = Vec::new();
    for item in items {
        tasks.push(Mutex::new((Some(item), None)));
    }
    run_tasks(tasks.len(), &|number| {
        let (item, result) = &mut *tasks[number].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&work);
    });
    let mut results = Vec::with_capacity(tasks.len());
    for task in tasks {
        let (_, result) = task.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.push(result.expect("every task has run"));
    }
    results
}

/// As [`map`], for work that gives a list. The lists are laid end to end.
pub fn flat_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Vec<R> + Sync,
) -> Vec<R> {
    let lists = map(items, work);
    let mut all = Vec::with_capacity(lists.iter().map(Vec::len).sum());
    for mut list in lists {
        all.append(&mut list);
    }
    all
}

/// As [`map`], for work that can fail. No task starts after a failure, so if several items would fail,
/// the error may be that of any of them.
pub fn try_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let has_failed = AtomicBool::new(false);
    let outcomes = map(items, |item| {
        if has_failed.load(Relaxed) {
            return None;
        }
        Some(work(item).inspect_err(|_| has_failed.store(true, Relaxed)))
    });
    let mut results = Vec::with_capacity(outcomes.len());
    for outcome in outcomes.into_iter().flatten() {
        results.push(outcome?);
    }
    Ok(results)
}

/// As [`try_map`], for work that gives nothing.
pub fn try_for_each<T: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<()> + Sync,
) -> Result<()> {
    try_map(items, work)?;
    Ok(())
}

/// Runs both, and the second on another thread if one is free.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let mut first = Call::new(first);
    let mut second = Call::new(second);
    run_both(&mut || first.run(), &mut || second.run());
    (first.into_result(), second.into_result())
}

/// Runs `work` on a thread of the current pool. Work that shares out tasks many times is quicker there,
/// since the pool need not be woken each time.
pub fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let mut call = Call::new(work);
    run_in(None, &mut || call.run());
    call.into_result()
}

/// Runs `work` on a thread of `pool`, which becomes the current pool for it.
pub fn install<T: Send>(pool: &ThreadPool, work: impl FnOnce() -> T + Send) -> T {
    let mut call = Call::new(work);
    run_in(Some(pool), &mut || call.run());
    call.into_result()
}

/// A function and a place for its result, so that it can be called through a [`Job`].
struct Call<F, R> {
    function: Option<F>,
    result: Option<R>,
}

impl<F: FnOnce() -> R, R> Call<F, R> {
    fn new(function: F) -> Self {
        Self { function: Some(function), result: None }
    }

    fn run(&mut self) {
        self.result = self.function.take().map(|function| function());
    }

    fn into_result(self) -> R {
        self.result.expect("the function has run")
    }
}

type Job<'a> = &'a mut (dyn FnMut() + Send);

#[inline(never)]
fn run_tasks(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(task);
}

#[inline(never)]
fn run_both(first: Job<'_>, second: Job<'_>) {
    rayon::join(first, second);
}

#[inline(never)]
fn run_in(pool: Option<&ThreadPool>, job: Job<'_>) {
    match pool {
        Some(pool) => pool.install(job),
        None => rayon::scope(|_| job()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;
    use crate::bits::threads;

    #[test]
    fn results_keep_the_order_of_the_items() {
        install(&threads::pool(3).unwrap(), || {
            assert_eq!(rayon::current_num_threads(), 3);
            for count in [0, 1, 2, 1000] {
                assert_eq!(map(0..count, |n| 2 * n), Vec::from_iter((0..count).map(|n| 2 * n)));
            }
            assert_eq!(flat_map(0..4, |n| vec![n; n]), [1, 2, 2, 3, 3, 3]);
            assert_eq!(in_pool(|| join(|| 1, || "two")), (1, "two"));
        });
    }

    #[test]
    fn no_task_starts_after_a_failure() {
        let started = Mutex::new(Vec::new());
        let work = |n| {
            started.lock().unwrap().push(n);
            if n == 2 { Err(Error::limit("too many")) } else { Ok(n) }
        };
        let one_thread = threads::pool(1).unwrap();
        let error = install(&one_thread, || try_map(0..100, work)).unwrap_err();
        assert_eq!(error.to_string(), "too many");
        assert_eq!(*started.lock().unwrap(), [0, 1, 2]);
        assert_eq!(try_map(0..2, work).unwrap(), [0, 1]);
    }
}
