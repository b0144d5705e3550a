//! Puts like rows of A in one task, so that many of the task's columns have no one and are skipped.
//!
//! This is worth a look for any dense operand, because the product of dense matrices is all ones
//! unless they have some such structure.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::blocking::Numbered;
use super::kernel::Kernel;
use crate::bits::level::vectorized;
use crate::bits::{Lanes, Line, row};

/// The live columns are estimated from this many evenly spread lines of each row.
const SAMPLES: usize = 4;

/// Returns the rows that are not empty, and the height of a task. The rows either stay as they
/// stand, which suits bands and blocks, or go heaviest first, which suits nested rows.
pub(super) fn group<'a>(
    kernel: Kernel,
    rows: Vec<Numbered<'a>>,
    cols: usize,
    c: &[&mut [u64]],
) -> (Vec<Numbered<'a>>, usize) {
    let [lowest, highest] = kernel.heights;
    if kernel.is_for_thin_rows {
        return (rows, highest);
    }
    // If earlier columns of A have been added to C, they say more about a row than these few do.
    let weigh = |row @ (place, source): Numbered<'a>| {
        let so_far = &c[place][..c[place].len().min(SAMPLES * Line::WORDS)];
        ((row::count(so_far), source.count()), row)
    };
    let mut weighed: Vec<_> = rows.into_par_iter().with_min_len(1024).map(weigh).collect();
    weighed.retain(|&((_, ones), _)| ones > 0);
    let as_given: Vec<_> = weighed.iter().map(|&(_, row)| row).collect();
    if as_given.len() <= lowest {
        return (as_given, highest);
    }
    weighed.par_sort_by_key(|&(weight, _)| Reverse(weight));
    let by_weight: Vec<_> = weighed.iter().map(|&(_, row)| row).collect();
    let (given_cost, given_height) = best_height(&as_given, cols, kernel);
    let (cost, height) = best_height(&by_weight, cols, kernel);
    if cost < given_cost { (by_weight, height) } else { (as_given, given_height) }
}

/// The least cost of these rows in this order, and the height that has it.
fn best_height(rows: &[Numbered<'_>], cols: usize, kernel: Kernel) -> (usize, usize) {
    let [lowest, highest] = kernel.heights;
    let parts = rows.par_chunks(lowest);
    let parts: Vec<_> = parts.map(|rows| (rows.len(), live_sample(rows, cols))).collect();
    let task_cost = |parts: &[(usize, [Line; SAMPLES])]| {
        let live =
            |word: usize| parts.iter().fold(0, |live, (_, seen)| live | Line::as_words(seen)[word]);
        let live: Vec<_> = (0..SAMPLES * Line::WORDS).map(live).collect();
        let rows: usize = parts.iter().map(|(rows, _)| rows).sum();
        row::count(&live) as usize * (kernel.extra_rows + rows)
    };
    let counts = (0..=(highest / lowest).ilog2()).rev().map(|power| 1 << power);
    let costs = counts.map(|count| (parts.chunks(count).map(task_cost).sum(), count * lowest));
    costs.min_by_key(|&(cost, _)| cost).expect("there are heights")
}

/// Of some evenly spread columns, those that have a one in `rows`.
fn live_sample(rows: &[Numbered<'_>], cols: usize) -> [Line; SAMPLES] {
    let mut seen = [Line::ZERO; SAMPLES];
    vectorized!(simd => for &(_, mut row) in rows {
        for sample in 0..SAMPLES {
            let first = cols * (2 * sample + 1) / (2 * SAMPLES) / 512 * 512;
            seen[sample] = seen[sample].or(simd, row.take_line(first));
        }
    });
    seen
}
