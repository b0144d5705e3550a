//! Puts like rows of A in one task, so that many of the task's columns have no one and are skipped.
//!
//! This is worth a look for any dense operand: its product is all ones unless it has such structure.

use std::cmp::Reverse;

use rayon::prelude::*;

use crate::bits::level::vectorized;
use crate::bits::{Lanes, Line, row};
use crate::matrix::Row;

/// The heights that are tried. A taller task shares its tables among more rows; a lower one has
/// fewer live columns.
const HEIGHTS: [usize; 3] = [4096, 2048, 1024];
const LOWEST: usize = HEIGHTS[HEIGHTS.len() - 1];
/// Building a step's tables costs as much as looking this many rows up in them.
const TABLE_ROWS: usize = 300;
/// The lines of columns by which the live ones are estimated.
const SAMPLES: usize = 4;

type Numbered<'a> = (usize, Row<'a>);

/// The rows that are not empty, and the height of a task. The rows stay as they stand, which suits
/// bands and blocks, or go heaviest first, which suits nested rows.
pub(super) fn group(rows: Vec<Numbered<'_>>, cols: usize) -> (Vec<Numbered<'_>>, usize) {
    let mut weighed: Vec<_> =
        rows.into_par_iter().with_min_len(LOWEST).map(|row| (row.1.count(), row)).collect();
    weighed.retain(|&(ones, _)| ones > 0);
    let as_given: Vec<_> = weighed.iter().map(|&(_, row)| row).collect();
    if as_given.len() <= LOWEST {
        return (as_given, LOWEST);
    }
    weighed.sort_by_key(|&(ones, _)| Reverse(ones));
    let by_weight: Vec<_> = weighed.iter().map(|&(_, row)| row).collect();
    let ((given_cost, given_height), (cost, height)) =
        (best_height(&as_given, cols), best_height(&by_weight, cols));
    if cost < given_cost { (by_weight, height) } else { (as_given, given_height) }
}

/// The least cost of these rows in this order, and the height that has it.
fn best_height(rows: &[Numbered<'_>], cols: usize) -> (usize, usize) {
    let runs: Vec<_> =
        rows.par_chunks(LOWEST).map(|rows| (rows.len(), live_sample(rows, cols))).collect();
    let task_cost = |runs: &[(usize, [Line; SAMPLES])]| {
        let live =
            |word: usize| runs.iter().fold(0, |live, (_, seen)| live | Line::as_words(seen)[word]);
        let live: Vec<_> = (0..SAMPLES * Line::WORDS).map(live).collect();
        row::count(&live) as usize * (TABLE_ROWS + runs.iter().map(|(rows, _)| rows).sum::<usize>())
    };
    let costs = HEIGHTS.map(|height| (runs.chunks(height / LOWEST).map(task_cost).sum(), height));
    costs.into_iter().min_by_key(|&(cost, _)| cost).expect("there are heights")
}

/// Of some evenly spread columns, those that have a one in `rows`.
fn live_sample(rows: &[Numbered<'_>], cols: usize) -> [Line; SAMPLES] {
    let mut seen = [Line::ZERO; SAMPLES];
    vectorized!(simd => for (_, row) in rows {
        for sample in 0..SAMPLES {
            let first = cols * (2 * sample + 1) / (2 * SAMPLES) / 512 * 512;
            seen[sample] = seen[sample].or(simd, row.line(first));
        }
    });
    seen
}
