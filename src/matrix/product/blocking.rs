//! Cuts a product with a dense result into tasks: some rows of A by some columns of B.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;

use crate::bits::level::vectorized;
use crate::bits::{Line, Zeroed, prefetch, row};
use crate::matrix::{Dense, Matrix, Row, Stripe};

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

/// Fetches a later row's line, in a walk down a panel of C: no hardware follows so long a stride.
#[inline(always)]
pub(super) fn prefetch_ahead(targets: &[&mut [u64]], i: usize, word: usize) {
    const AHEAD: usize = 12;
    if let Some(word) = targets.get(i + AHEAD).and_then(|target| target.get(word)) {
        prefetch(word);
    }
}

/// Enough tasks for each thread that uneven ones even out.
const TASKS_PER_THREAD: usize = 4;
/// Below this many cell operations, a task is not worth waking a thread for.
const LEAST_WORK: f64 = 3e7;

pub(super) fn product(
    a: &Matrix,
    b: &Matrix,
    sizes: Sizes,
    run: fn(Task<'_>, &Matrix),
) -> Vec<Stripe> {
    let (cols, stride) = (b.cols(), row::words_for(b.cols()));
    if cols == 0 {
        return vec![Stripe::empty(a.rows(), 0)];
    }
    let mut rows: Vec<_> = a.stored_rows().collect();
    if sizes.groups_rows {
        rows = grouped(rows, a.cols(), sizes.rows);
    }
    let work = rows.len() as f64 * a.cols() as f64 * cols as f64;
    let wanted = match rayon::current_num_threads() {
        1 => 1,
        threads => (threads * TASKS_PER_THREAD).min((work / LEAST_WORK) as usize).max(1),
    };
    // Columns are cut before rows, since the rows of a task share its work on B.
    let (panels, tall) = (cols.div_ceil(sizes.panel), rows.len().div_ceil(sizes.rows).max(1));
    let across = wanted.div_ceil(tall).max(cols.div_ceil(sizes.cols)).min(panels);
    let width = panels.div_ceil(across) * sizes.panel;
    let height = rows.len().div_ceil(tall.max(wanted / TASKS_PER_THREAD / across)).max(1);

    let mut words = Zeroed::new(a.rows() * stride);
    let mut targets: Vec<_> = words.chunks_mut(stride).collect();
    let sources: Vec<_> = rows.iter().map(|&(_, row)| row).collect();
    let mut tasks = Vec::new();
    for (rows, sources) in rows.chunks(height).zip(sources.chunks(height)) {
        let mut parts: Vec<_> = rows
            .iter()
            .map(|&(i, _)| std::mem::take(&mut targets[i]).chunks_mut(width / 64))
            .collect();
        for left in (0..cols).step_by(width) {
            let targets = parts.iter_mut().filter_map(Iterator::next).collect();
            tasks.push(Task { sources, targets, cols: left..cols.min(left + width) });
        }
    }
    if wanted == 1 {
        tasks.into_iter().for_each(|task| run(task, b));
    } else {
        // A bridge hands the tasks out in order, so the heaviest go first.
        tasks.into_iter().par_bridge().for_each(|task| run(task, b));
    }
    Matrix::from_dense(&Dense::new(a.rows(), cols, words)).stripes().to_vec()
}

/// The rows that are not empty, in the order that leaves each `height` of them the fewest columns
/// with a one: as they stand, which suits bands and blocks, or heaviest first, which suits nested rows.
///
/// A dense product is all ones unless its operands have such a structure.
fn grouped(rows: Vec<(usize, Row<'_>)>, cols: usize, height: usize) -> Vec<(usize, Row<'_>)> {
    let mut weighed: Vec<_> =
        rows.into_par_iter().with_min_len(1024).map(|row| (row.1.count(), row)).collect();
    weighed.retain(|&(ones, _)| ones > 0);
    let rows_of = |weighed: &[(usize, _)]| weighed.iter().map(|&(_, row)| row).collect::<Vec<_>>();
    let as_given = rows_of(&weighed);
    if as_given.len() <= height {
        return as_given;
    }
    weighed.sort_by_key(|&(ones, _)| Reverse(ones));
    let by_weight = rows_of(&weighed);
    let live = |rows: &[(usize, Row<'_>)]| {
        rows.par_chunks(height).map(|rows| live_sample(rows, cols)).sum::<u64>()
    };
    if live(&by_weight) < live(&as_given) { by_weight } else { as_given }
}

/// Of some evenly spread columns, how many have a one in `rows`.
fn live_sample(rows: &[(usize, Row<'_>)], cols: usize) -> u64 {
    const SAMPLES: usize = 4;
    let mut seen = [Line::ZERO; SAMPLES];
    vectorized!(simd => for (_, row) in rows {
        for (sample, seen) in seen.iter_mut().enumerate() {
            let first = cols * (2 * sample + 1) / (2 * SAMPLES) / 512 * 512;
            seen.store(seen.load(simd) | row.line(first).load(simd));
        }
    });
    seen.iter().map(|line| row::count(&line.0)).sum()
}
