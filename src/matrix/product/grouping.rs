//! Puts similar rows of A in one task, so that many of the task's columns have no one and are skipped.
//!
//! This is worth a look for any dense operand, because the product of dense matrices is all ones
//! unless they have some such structure.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::bit_rows::NumberedRow;
use super::kernel::Kernel;
use crate::bits::level::vectorized;
use crate::bits::{Lanes, Line, parallel, row};

/// The live columns are estimated from this many evenly spread lines of each row.
const SAMPLES: usize = 4;

/// The rows that one thread weighs at a time.
const ROWS_PER_TASK: usize = 2048;

/// What rows are sorted by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Weight {
    /// The ones that the first few lines of its row of C have so far.
    ones_in_c: u64,
    ones_in_a: usize,
}

/// Returns the rows in the order in which to cut them into tasks, and the height of a task. The rows
/// either stay as they stand, which suits bands and blocks, or go heaviest first, which suits nested
/// rows. Empty rows are dropped, unless the kernel is for thin rows.
pub(super) fn group<'a>(
    kernel: Kernel,
    rows: Vec<NumberedRow<'a>>,
    cols: usize,
    c: &[&mut [u64]],
) -> (Vec<NumberedRow<'a>>, usize) {
    if kernel.is_for_thin_rows {
        return (rows, kernel.most_rows);
    }
    // If earlier columns of A have been added to C, they say more about a row than these few do.
    let weigh = |&(place, source): &NumberedRow<'a>| {
        let so_far = &c[place][..c[place].len().min(SAMPLES * Line::WORDS)];
        let weight = Weight { ones_in_c: row::count(so_far), ones_in_a: source.count() };
        (weight, (place, source))
    };
    let tasks = rows.chunks(ROWS_PER_TASK);
    let mut weighed = parallel::flat_map(tasks, |rows| rows.iter().map(weigh).collect());
    drop(rows);
    weighed.retain(|(weight, _)| weight.ones_in_a > 0);
    let as_given: Vec<_> = weighed.iter().map(|&(_, row)| row).collect();
    if as_given.len() <= kernel.least_rows {
        return (as_given, kernel.most_rows);
    }
    weighed.par_sort_by_key(|&(weight, _)| Reverse(weight));
    let by_weight: Vec<_> = weighed.iter().map(|&(_, row)| row).collect();
    let (given_cost, given_height) = best_height(&as_given, cols, kernel);
    let (cost, height) = best_height(&by_weight, cols, kernel);
    if cost < given_cost { (by_weight, height) } else { (as_given, given_height) }
}

/// The least cost of these rows in this order, and the height that has it.
fn best_height(rows: &[NumberedRow<'_>], cols: usize, kernel: Kernel) -> (usize, usize) {
    let parts = rows.chunks(kernel.least_rows);
    let parts = parallel::map(parts, |rows| (rows.len(), live_sample(rows, cols)));
    let task_cost = |parts: &[(usize, [Line; SAMPLES])]| {
        let live =
            |word: usize| parts.iter().fold(0, |live, (_, seen)| live | Line::as_words(seen)[word]);
        let live: Vec<_> = (0..SAMPLES * Line::WORDS).map(live).collect();
        let rows: usize = parts.iter().map(|(rows, _)| rows).sum();
        row::count(&live) as usize * (kernel.extra_rows + rows)
    };
    // A task is one part, or two, or four, and so on.
    let most_parts = kernel.most_rows / kernel.least_rows;
    let counts = (0..=most_parts.ilog2()).rev().map(|power| 1 << power);
    let costs = counts.map(|count| {
        let cost: usize = parts.chunks(count).map(task_cost).sum();
        (cost, count * kernel.least_rows)
    });
    costs.min_by_key(|&(cost, _)| cost).expect("there are heights")
}

/// Of some evenly spread columns, those that have a one in `rows`.
fn live_sample(rows: &[NumberedRow<'_>], cols: usize) -> [Line; SAMPLES] {
    let mut seen = [Line::ZERO; SAMPLES];
    vectorized!(simd => for &(_, mut row) in rows {
        for sample in 0..SAMPLES {
            let first = cols * (2 * sample + 1) / (2 * SAMPLES) / 512 * 512;
            seen[sample] = seen[sample].or(simd, row.take_line(first));
        }
    });
    seen
}
