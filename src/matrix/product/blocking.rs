//! Cuts a product with a dense result into tasks: some rows of A by some columns of B.

use std::cell::RefCell;

use rayon::prelude::*;

use super::bit_rows::NumberedRow;
use super::grouping;
use super::kernel::{Kernel, WINDOW};
use super::task::Task;
use crate::bits::{Line, Zeroed, row};
use crate::matrix::{Matrix, Row};

// A thread keeps its scratch from task to task, because fresh pages are slow to get.
thread_local! { static SCRATCH: RefCell<Zeroed<Line>> = RefCell::new(Zeroed::new(0)); }

/// Each thread gets at least this many tasks, so that uneven ones even out.
const TASKS_PER_THREAD: usize = 2;
/// Below this many cell operations, a task is not worth waking a thread for.
const LEAST_WORK: f64 = 2e8;

/// The most columns in a task, which bounds its scratch.
pub(super) const MOST_TASK_COLS: usize = 16384;

/// The most that one thread needs for an A of `rows` rows and a B of `cols` columns.
pub(super) fn scratch_bytes(kernel: Kernel, rows: usize, cols: usize) -> usize {
    let rows = rows.min(kernel.most_rows);
    // Beside the scratch, each row of A and of B has a few words of bookkeeping.
    (Task::scratch(kernel, rows, cols.min(MOST_TASK_COLS)) + rows + WINDOW) * size_of::<Line>()
}

/// Has `kernel` add each of `rows`, times B, to its row of `c`.
pub(super) fn add<'a>(
    kernel: Kernel,
    rows: Vec<NumberedRow<'a>>,
    b: &Matrix,
    c: &mut [&'a mut [u64]],
) {
    let (rows, height) = grouping::group(kernel, rows, b.rows(), c);
    if rows.is_empty() {
        return;
    }
    let targets: Vec<_> = rows.iter().map(|&(place, _)| std::mem::take(&mut c[place])).collect();
    let sources: Vec<_> = rows.iter().map(|&(_, row)| row).collect();
    let goal = goal(b, &targets);
    let tasks = cut(&sources, targets, b, height, kernel);
    // A kernel never yields to rayon, so no other task can want the scratch meanwhile.
    let work = |task: Task<'_>| {
        SCRATCH.with_borrow_mut(|scratch| {
            let lines = Task::scratch(kernel, task.sources.len(), task.cols.len());
            if scratch.len() < lines {
                // The old scratch is freed first, so that both are never held at once.
                *scratch = Zeroed::new(0);
                *scratch = Zeroed::new(lines);
            }
            task.add(kernel, b, &goal, scratch);
        });
    };
    if tasks.len() == 1 {
        tasks.into_iter().for_each(work);
    } else {
        // A bridge hands the tasks out in order, so the heaviest go first.
        tasks.into_iter().par_bridge().for_each(work);
    }
}

/// A bit row with every one that a row of C can have, so that a row which reaches it is finished.
///
/// The best one is the union of B's rows, but that takes a pass over B. The pass is not repaid if B
/// is only one window deep and the rows of C differ so far, since they are then unlikely to be
/// finished. In that case the goal is all ones.
fn goal(b: &Matrix, targets: &[&mut [u64]]) -> Vec<u64> {
    if b.rows() > WINDOW || targets.first() == targets.last() {
        return b.union_of_rows();
    }
    (0..b.cols()).step_by(64).map(|first| row::low_mask(b.cols() - first)).collect()
}

/// Cuts the work into tasks of at most `height` rows, each a whole number of panels wide.
fn cut<'a>(
    sources: &'a [Row<'a>],
    targets: Vec<&'a mut [u64]>,
    b: &Matrix,
    height: usize,
    kernel: Kernel,
) -> Vec<Task<'a>> {
    let rows = sources.len();
    let cols = b.cols();
    let (height, width) = task_shape([rows, b.rows(), cols], height, kernel);
    let mut tasks = Vec::new();
    let mut targets = targets.into_iter();
    for sources in sources.chunks(height) {
        let mut parts: Vec<_> =
            targets.by_ref().take(height).map(|row| row.chunks_mut(width / 64)).collect();
        for left in (0..cols).step_by(width) {
            let targets = parts.iter_mut().filter_map(Iterator::next).collect();
            tasks.push(Task { sources, targets, cols: left..cols.min(left + width) });
        }
    }
    tasks
}

/// The rows and columns of a task with which the threads finish soonest. Each cut between rows
/// repeats the work on B, and each cut between columns repeats the work on A.
fn task_shape([rows, inner, cols]: [usize; 3], height: usize, kernel: Kernel) -> (usize, usize) {
    let work = rows as f64 * inner as f64 * cols as f64;
    let busy = rayon::current_num_threads().min((work / LEAST_WORK) as usize).max(1);
    let wanted = if busy > 1 { busy * TASKS_PER_THREAD } else { 1 };
    // The shape of a task if the columns are cut into `across` parts.
    let shape = |across: usize| {
        let width = cols.div_ceil(across).next_multiple_of(kernel.panel);
        let down = rows.div_ceil(height).max(wanted.div_ceil(cols.div_ceil(width)));
        (rows.div_ceil(down), width)
    };
    let time = |&(height, width): &(usize, usize)| {
        let turns = (rows.div_ceil(height) * cols.div_ceil(width)).div_ceil(busy);
        turns * (height + kernel.extra_rows) * (width + kernel.extra_cols)
    };
    let fewest = cols.div_ceil(MOST_TASK_COLS);
    (fewest..fewest + wanted).map(shape).min_by_key(time).expect("some task is wanted")
}
