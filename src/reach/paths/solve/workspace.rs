//! Writing deltas, on one thread or on all.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::delta::{Chunk, Delta, Key, MIN_PARALLEL_STEPS};
use super::set::{SetView, Word};
use super::union::Union;
use crate::Result;
use crate::bits::Cancel;
use crate::bits::memory::SharedBudget;

/// A chunk is closed once it has this many words.
const CHUNK_WORDS: usize = 16 << 10;

/// The graph's size, the budget, the cancel flag and the scratch rows, which all work on deltas needs.
pub struct Workspace<'a> {
    pub vertices: usize,
    /// The words of a whole bit row.
    pub stride: usize,
    pub budget: SharedBudget,
    pub cancel: &'a Cancel,
    /// Unions that no thread is using. Each is empty.
    idle: Mutex<Vec<Union>>,
}

/// Makes a delta, a row at a time. The caller adds to `words` or to `union`, and then ends the row.
pub struct DeltaWriter<'a> {
    workspace: &'a Workspace<'a>,
    pub union: Union,
    /// The words of the open chunk.
    pub words: Vec<Word>,
    /// The rows of the open chunk.
    rows: Vec<(Key, Range<usize>)>,
    closed: Delta,
}

impl<'a> Workspace<'a> {
    pub fn new(vertices: usize, budget: SharedBudget, cancel: &'a Cancel) -> Self {
        Self { vertices, stride: vertices.div_ceil(64), budget, cancel, idle: Mutex::default() }
    }

    /// The delta that `work` writes, on this thread.
    pub fn write(&self, work: impl FnOnce(&mut DeltaWriter<'_>) -> Result<()>) -> Result<Delta> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let union = idle().pop().unwrap_or_else(|| Union::new(self.stride));
        let mut writer = DeltaWriter {
            workspace: self,
            union,
            words: Vec::new(),
            rows: Vec::new(),
            closed: Delta::default(),
        };
        work(&mut writer)?;
        writer.close_chunk()?;
        idle().push(writer.union);
        Ok(writer.closed)
    }

    /// The delta that `work` writes for each run of `items`, in their order. It uses all threads if
    /// that is worth it for so many `steps`.
    pub fn write_runs<T: Sync>(
        &self,
        items: &[T],
        steps: usize,
        is_same_run: impl Fn(&T, &T) -> bool + Sync,
        work: impl Fn(&[T], &mut DeltaWriter<'_>) -> Result<()> + Sync,
    ) -> Result<Delta> {
        let write = |items: &[T]| {
            self.write(|writer| {
                items.chunk_by(&is_same_run).try_for_each(|run| {
                    self.cancel.check()?;
                    work(run, writer)
                })
            })
        };
        if steps < MIN_PARALLEL_STEPS || items.len() < 2 || rayon::current_num_threads() == 1 {
            return write(items);
        }
        let tasks = cut_into_tasks(items, steps, &is_same_run);
        Delta::in_parallel(tasks.len(), &|task| write(tasks[task]))
    }

    /// As [`Self::write_runs`], with each item by itself.
    pub fn write_each<T: Sync>(
        &self,
        items: &[T],
        steps: usize,
        work: impl Fn(&T, &mut DeltaWriter<'_>) -> Result<()> + Sync,
    ) -> Result<Delta> {
        self.write_runs(items, steps, |_, _| false, |run, writer| work(&run[0], writer))
    }
}

/// Cuts `items`, between their runs, into a few tasks for each thread.
fn cut_into_tasks<T>(
    mut items: &[T],
    steps: usize,
    is_same_run: impl Fn(&T, &T) -> bool,
) -> Vec<&[T]> {
    let count = (8 * rayon::current_num_threads()).min(4 * steps / MIN_PARALLEL_STEPS);
    let length = items.len().div_ceil(count);
    let mut tasks = Vec::new();
    while !items.is_empty() {
        let end = (length..items.len()).find(|&at| !is_same_run(&items[at - 1], &items[at]));
        let (task, rest) = items.split_at(end.unwrap_or(items.len()));
        tasks.push(task);
        items = rest;
    }
    tasks
}

impl DeltaWriter<'_> {
    /// Makes the words added since the last call a piece of the row `key`, if there are any.
    #[inline]
    pub fn end_row(&mut self, key: Key) -> Result<()> {
        self.end_rows([(key, self.words.len())])
    }

    /// Ends several rows at once. Each is given as its key and the position where its words end.
    #[inline]
    pub fn end_rows(&mut self, ends: impl IntoIterator<Item = (Key, usize)>) -> Result<()> {
        let mut start = self.rows.last().map_or(0, |(_, range)| range.end);
        for (key, end) in ends {
            if end > start {
                self.rows.push((key, start..end));
                start = end;
            }
        }
        if self.words.len() >= CHUNK_WORDS {
            self.close_chunk()?;
            self.words.reserve_exact(CHUNK_WORDS + CHUNK_WORDS / 8);
        }
        Ok(())
    }

    /// Empties the union into a piece of the row `key`, leaving out what is `known`.
    #[inline]
    pub fn end_union(&mut self, key: Key, known: SetView<'_>) -> Result<()> {
        self.union.drain(known, &mut self.words);
        self.end_row(key)
    }

    fn close_chunk(&mut self) -> Result<()> {
        if self.rows.is_empty() {
            return Ok(());
        }
        let rows = std::mem::take(&mut self.rows);
        let mut words = std::mem::take(&mut self.words);
        if words.capacity() > words.len() + words.len() / 4 + 64 {
            words.shrink_to_fit();
        }
        let bytes = Chunk::bytes(rows.capacity(), words.capacity());
        let reservation = self.workspace.budget.reserve(bytes)?;
        self.closed.chunks.push(Arc::new(Chunk { rows, words, _reservation: reservation }));
        Ok(())
    }
}
