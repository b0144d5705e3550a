//! Four Russians: tables of all unions of a few rows of B, looked up by the bits of A.
//!
//! One panel of C, a line wide, stays in the second-level cache while the tables fill the first.

use fearless_simd::prelude::*;

use super::blocking::{Scratch, Sizes, Task, prefetch_ahead};
use super::live_columns::LiveColumns;
use crate::bits::level::vectorized;
use crate::bits::{Lanes, Line};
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
    // Beside the lines, each row of A and of B has a few words of bookkeeping.
    (scratch_lines(rows, SLAB) + rows + SLAB) * size_of::<Line>()
}

fn scratch_lines(rows: usize, slab: usize) -> usize {
    TABLES * ENTRIES + rows + LiveColumns::<STEP>::lines(rows, slab)
}

pub(super) fn run(mut task: Task<'_>, b: &Matrix, scratch: &mut Scratch) {
    let slab = SLAB.min(b.rows()).max(1);
    let rows = task.sources.len();
    let (tables, rest) = scratch.lines(scratch_lines(rows, slab)).split_at_mut(TABLES * ENTRIES);
    let tables: &mut Tables = tables.as_chunks_mut().0.try_into().expect("split to this size");
    let (panel, rest) = rest.split_at_mut(rows);
    let mut a = LiveColumns::<STEP>::new(rows, rest);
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
            let word = number * Line::WORDS;
            if first == 0 {
                panel.fill(Line::ZERO);
            } else {
                for i in 0..panel.len() {
                    prefetch_ahead(&task.targets, i, word);
                    panel[i] = Line::at(task.targets[i], word);
                }
            }
            let full = Line::low(b.cols() - left);
            let filled =
                vectorized!(simd => multiply(simd, panel, &a, &b_rows, left, full, tables));
            for i in 0..panel.len() {
                prefetch_ahead(&task.targets, i, word);
                panel[i].put(task.targets[i], word);
            }
            !filled
        });
    }
}

/// Adds a slab's share to the panel that starts at column `left`. Returns whether that filled it.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    panel: &mut [Line],
    a: &LiveColumns<'_, STEP>,
    b_rows: &[Row<'_>],
    left: usize,
    full: Line,
    tables: &mut Tables,
) -> bool {
    let mut full_rows = 0;
    for (step, words) in a.steps().enumerate() {
        let (b_rows, ahead) = b_rows[step * STEP..].split_at(STEP.min(b_rows.len() - step * STEP));
        let mut lines = [Line::ZERO; STEP];
        let mut all = Line::ZERO;
        for k in 0..b_rows.len() {
            lines[k] = b_rows[k].line(left);
            all = all.or(simd, lines[k]);
        }
        for row in ahead.iter().take(STEP) {
            row.prefetch(left);
        }
        if !all.any(simd) {
            continue;
        }
        for at in 0..TABLES {
            tabulate(simd, &mut tables[at], &lines.as_chunks().0[at]);
        }
        let words = &words[..panel.len()];
        for i in 0..panel.len() {
            let (line, word) = (&mut panel[i], words[i]);
            let mut sum = line.load(simd);
            for at in 0..TABLES {
                sum |= tables[at][(word >> (at * BITS)) as usize % ENTRIES].load(simd);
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

/// Makes `table[set]` the union of the lines in `set`. OR has no Gray code, so the unions of the
/// first three lines stay in registers, and are joined with each union of the others.
#[inline(always)]
fn tabulate<S: Simd>(simd: S, table: &mut [Line; ENTRIES], lines: &[Line; BITS]) {
    const LOW: usize = 3;
    let mut low = [Line::ZERO.load(simd); 1 << LOW];
    for set in 1..1usize << LOW {
        low[set] = low[set & (set - 1)] | lines[set.trailing_zeros() as usize].load(simd);
    }
    for first in (0..ENTRIES).step_by(1 << LOW) {
        let high = match first {
            0 => low[0],
            _ => {
                table[first & (first - 1)].load(simd)
                    | lines[first.trailing_zeros() as usize].load(simd)
            }
        };
        for set in 0..1 << LOW {
            table[first + set].store(high | low[set]);
        }
    }
}
