//! Cuts a product with a dense result into tasks: some rows of A by some columns of B.

use std::cell::RefCell;
use std::ops::Range;

use rayon::prelude::*;

use super::grouping;
use crate::bits::{HUGE_PAGE, Line, Zeroed, prefetch, row};
use crate::matrix::{Builder, Dense, Matrix, Row, Stripe};

/// How a method wants its tasks cut.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// The most rows and columns in a task.
    pub rows: usize,
    pub cols: usize,
    /// The columns of a task are a whole number of panels, but for the last.
    pub panel: usize,
    /// Whether it pays to put like rows of A in one task.
    pub groups_rows: bool,
}

/// `targets[i] |= sources[i] x B`, in the columns `cols` of B.
pub(super) struct Task<'a> {
    pub sources: &'a [Row<'a>],
    pub targets: Vec<&'a mut [u64]>,
    pub cols: Range<usize>,
}

/// Does a task, in scratch lines that it may grow and need not clear.
type Kernel = fn(Task<'_>, &Matrix, &mut Scratch);

/// Memory that a thread keeps from task to task, since fresh pages are slow to get.
pub(super) struct Scratch(Zeroed<Line>);

impl Scratch {
    /// Lines that hold whatever the last task left.
    pub fn lines(&mut self, count: usize) -> &mut [Line] {
        if self.0.len() < count {
            self.0 = Zeroed::new(count);
        }
        &mut self.0[..count]
    }
}

thread_local! { static SCRATCH: RefCell<Scratch> = RefCell::new(Scratch(Zeroed::new(0))); }

/// Enough tasks for each thread that uneven ones even out.
const TASKS_PER_THREAD: usize = 4;
/// Below this many cell operations, a task is not worth waking a thread for.
const LEAST_WORK: f64 = 2e8;

pub(super) fn product(a: &Matrix, b: &Matrix, sizes: Sizes, run: Kernel) -> Vec<Stripe> {
    let (cols, stride) = (b.cols(), row::words_for(b.cols()));
    let stored: Vec<_> = a.stored_rows().collect();
    let (rows, height) =
        if sizes.groups_rows { grouping::group(stored, a.cols()) } else { (stored, sizes.rows) };
    if cols == 0 || rows.is_empty() {
        return vec![Stripe::empty(a.rows(), cols)];
    }
    let scattered = is_scattered(rows.len(), a.rows());
    let places: Vec<_> =
        if scattered { (0..rows.len()).collect() } else { rows.iter().map(|&(i, _)| i).collect() };
    // C is in many parts, so that each can be freed as soon as it has a smaller form.
    let (held, part_rows) =
        (if scattered { rows.len() } else { a.rows() }, HUGE_PAGE.div_ceil(8 * stride));
    let part = |first: usize| Zeroed::new(part_rows.min(held - first) * stride);
    let mut parts: Vec<_> = (0..held).step_by(part_rows).map(part).collect();
    let mut c_rows: Vec<_> = parts.iter_mut().flat_map(|part| part.chunks_mut(stride)).collect();
    let targets = places.into_iter().map(|place| std::mem::take(&mut c_rows[place])).collect();
    let sources: Vec<_> = rows.iter().map(|&(_, row)| row).collect();

    let tasks = cut(&sources, targets, b, Sizes { rows: height.min(sizes.rows), ..sizes });
    // A kernel never yields to rayon, so no other task can want the scratch meanwhile.
    let run = |task| SCRATCH.with_borrow_mut(|scratch| run(task, b, scratch));
    if tasks.len() == 1 {
        tasks.into_iter().for_each(run);
    } else {
        // A bridge hands the tasks out in order, so the heaviest go first.
        tasks.into_iter().par_bridge().for_each(run);
    }

    if !scattered {
        let stripe = |part: Zeroed<u64>| {
            Stripe::Dense(Dense::new(part.len() / stride, cols, part)).compacted()
        };
        return parts.into_par_iter().map(stripe).collect();
    }
    let mut finished: Vec<_> = rows
        .iter()
        .map(|&(i, _)| i)
        .zip(parts.iter().flat_map(|part| part.chunks(stride)))
        .collect();
    finished.sort_unstable_by_key(|&(i, _)| i);
    let mut c = Builder::new(cols);
    finished.into_iter().for_each(|(i, bits)| c.push(i, Row::Bits(bits)));
    c.finish(a.rows())
}

/// Where most rows of A are empty, C has room for the others only.
pub(super) fn is_scattered(stored: usize, rows: usize) -> bool {
    2 * stored < rows
}

fn cut<'a>(
    sources: &'a [Row<'a>],
    targets: Vec<&'a mut [u64]>,
    b: &Matrix,
    sizes: Sizes,
) -> Vec<Task<'a>> {
    let (rows, cols) = (sources.len(), b.cols());
    let work = rows as f64 * b.rows() as f64 * cols as f64;
    let busy = rayon::current_num_threads().min((work / LEAST_WORK) as usize).max(1);
    let wanted = if busy > 1 { busy * TASKS_PER_THREAD } else { 1 };
    // Columns are cut before rows, since the rows of a task share its work on B.
    let (panels, tall) = (cols.div_ceil(sizes.panel), rows.div_ceil(sizes.rows));
    let across = wanted.div_ceil(tall).max(cols.div_ceil(sizes.cols)).min(panels);
    let (width, height) =
        (panels.div_ceil(across) * sizes.panel, rows.div_ceil(tall.max(busy.div_ceil(across))));

    let (mut tasks, mut targets) = (Vec::new(), targets.into_iter());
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

/// Fetches a later row's line, in a walk down a panel of C: no hardware follows so long a stride.
#[inline(always)]
pub(super) fn prefetch_ahead(targets: &[&mut [u64]], i: usize, word: usize) {
    const AHEAD: usize = 12;
    if let Some(word) = targets.get(i + AHEAD).and_then(|target| target.get(word)) {
        prefetch(word);
    }
}
