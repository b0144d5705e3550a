//! Four Russians: tables of all unions of a few rows of B, looked up by the bits of A.
//!
//! One panel of C, a line wide, stays in the second-level cache while the tables fill the first.

use fearless_simd::prelude::*;

use super::blocking::{Sizes, Task};
use super::live_columns::LiveColumns;
use crate::bits::level::vectorized;
use crate::bits::{Line, Zeroed};
use crate::matrix::{Matrix, Row};

pub(super) const SIZES: Sizes =
    Sizes { rows: 4096, cols: usize::MAX, panel: 512, groups_rows: true };
/// The rows of B in a table, and the tables that are read in one pass over the panel.
const BITS: usize = 7;
const TABLES: usize = 6;
pub(super) const STEP: usize = BITS * TABLES;
pub(super) const ENTRIES: usize = 1 << BITS;
/// The columns of A that are packed at once.
pub(super) const SLAB: usize = 4096;

type Tables = [[Line; ENTRIES]; TABLES];

pub(super) fn scratch_bytes(rows: usize) -> usize {
    let rows = rows.min(SIZES.rows);
    LiveColumns::<STEP>::bytes(rows, SLAB)
        + (rows + SLAB) * (size_of::<Line>() + 64)
        + size_of::<Tables>()
}

pub(super) fn run(mut task: Task<'_>, b: &Matrix) {
    let slab = SLAB.min(b.rows()).max(1);
    let mut a = LiveColumns::<STEP>::new(task.sources.len(), slab);
    let mut panel = Zeroed::<Line>::new(task.sources.len());
    let mut tables = Zeroed::<Tables>::new(1);
    let mut unfilled: Vec<_> = task.cols.clone().step_by(SIZES.panel).enumerate().collect();
    for first in (0..b.rows()).step_by(slab) {
        if unfilled.is_empty() {
            break;
        }
        a.pack(task.sources, first..b.rows().min(first + slab));
        if a.columns.is_empty() {
            continue;
        }
        let b_rows: Vec<_> = a.columns.iter().map(|&k| b.row(k)).collect();
        unfilled.retain(|&(number, left)| {
            let (panel, word) = (&mut panel[..], number * Line::WORDS);
            if first == 0 {
                panel.fill(Line::ZERO);
            } else {
                panel
                    .iter_mut()
                    .zip(&task.targets)
                    .for_each(|(line, target)| *line = Line::at(target, word));
            }
            let full = Line::low(b.cols() - left);
            let filled =
                vectorized!(simd => multiply(simd, panel, &a, &b_rows, left, full, &mut tables[0]));
            panel.iter().zip(&mut task.targets).for_each(|(line, target)| line.put(target, word));
            !filled
        });
    }
}

/// Adds a slab's share to the panel that starts at column `left`. Returns whether that filled it.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    panel: &mut [Line],
    a: &LiveColumns<STEP>,
    b_rows: &[Row<'_>],
    left: usize,
    full: Line,
    tables: &mut Tables,
) -> bool {
    let mut full_rows = 0;
    for (words, b_rows) in a.steps().zip(b_rows.chunks(STEP)) {
        let mut lines = [Line::ZERO; STEP];
        for (line, row) in lines.iter_mut().zip(b_rows) {
            *line = row.line(left);
        }
        if lines.iter().all(|&line| line == Line::ZERO) {
            continue;
        }
        for (table, lines) in tables.iter_mut().zip(lines.as_chunks().0) {
            tabulate(simd, table, lines);
        }
        for (line, &word) in panel.iter_mut().zip(words) {
            let mut sum = line.load(simd);
            for (at, table) in tables.iter().enumerate() {
                sum |= table[(word >> (at * BITS)) as usize % ENTRIES].load(simd);
            }
            line.store(sum);
        }
        full_rows += panel[full_rows..].iter().take_while(|&&line| line == full).count();
        if full_rows == panel.len() {
            return true;
        }
    }
    false
}

/// Makes `table[set]` the union of the lines in `set`, by doubling: OR has no Gray code.
#[inline(always)]
fn tabulate<S: Simd>(simd: S, table: &mut [Line; ENTRIES], lines: &[Line; BITS]) {
    for (bit, line) in lines.iter().enumerate() {
        let line = line.load(simd);
        let (without, with) = table.split_at_mut(1 << bit);
        for (with, without) in with.iter_mut().zip(&*without) {
            with.store(without.load(simd) | line);
        }
    }
}
