//! Four Russians with its tables in the first-level cache, for levels without a wide byte permute.
//!
//! An entry is a union of rows of B, one line wide, and a few cells of a row of A are its index.
//! The panel of C stays in the second-level cache, and each step passes over it once.

use fearless_simd::prelude::*;

use super::live_columns::LiveColumns;
use crate::bits::level::vectorized;
use crate::bits::{Lanes, Line, prefetch_at};
use crate::matrix::Row;
use crate::matrix::product::kernel::{Kernel, Scratch, WINDOW, Window};

pub const KERNEL: Kernel = Kernel {
    add,
    scratch,
    panel: 512,
    least_rows: 1024,
    most_rows: 4096,
    extra_rows: 80,
    extra_cols: 400,
    is_for_thin_rows: false,
};
/// The rows of B in a table.
const BITS: usize = 6;
/// The tables in a step. Their indices fit in one word, and they take 40 KiB.
const TABLES: usize = 10;
/// The columns of A in a step.
pub const STEP: usize = BITS * TABLES;
const ENTRIES: usize = 1 << BITS;

type StepTables = [[Line; ENTRIES]; TABLES];

fn scratch(rows: usize, _: usize) -> usize {
    TABLES * ENTRIES + rows + LiveColumns::<STEP>::lines(rows, WINDOW)
}

fn add(window: Window<'_, '_>, mut scratch: Scratch<'_>) {
    let rows = window.sources.len();
    let tables: &mut StepTables = &mut scratch.take(1)[0];
    let panel: &mut [Line] = scratch.take(rows);
    panel.fill(Line::ZERO);
    let packed = scratch.take(LiveColumns::<STEP>::lines(rows, window.columns.len()));
    let a = LiveColumns::<STEP>::new(&window, packed);
    let mut b_rows: Vec<_> = window.live.iter().map(|&k| window.b_rows[k]).collect();
    for left in window.panels::<1>() {
        vectorized!(simd => multiply(simd, panel, &a, &mut b_rows, left, tables));
        vectorized!(simd => flush(simd, panel, window.word(left), window.targets));
    }
}

/// Adds a window's share to the panel at column `left`.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    panel: &mut [Line],
    a: &LiveColumns<'_, STEP>,
    b_rows: &mut [Row<'_>],
    left: usize,
    tables: &mut StepTables,
) {
    for (step, words) in a.steps().enumerate() {
        let rest = &mut b_rows[step * STEP..];
        let (b_rows, ahead) = rest.split_at_mut(STEP.min(rest.len()));
        let mut lines = [Line::ZERO; STEP];
        let mut all = Line::ZERO;
        for k in 0..b_rows.len() {
            lines[k] = b_rows[k].take_line(left);
            all = all.or(simd, lines[k]);
        }
        for row in ahead.iter().take(STEP) {
            row.prefetch_line(left);
        }
        if !all.any(simd) {
            continue;
        }
        for at in 0..TABLES {
            tabulate(simd, &mut tables[at], &lines.as_chunks().0[at]);
        }
        let words = &words[..panel.len()];
        for i in 0..panel.len() {
            let line = &mut panel[i];
            let word = words[i];
            let mut sum = line.load(simd);
            for at in 0..TABLES {
                sum |= tables[at][(word >> (at * BITS)) as usize % ENTRIES].load(simd);
            }
            line.store(sum);
        }
    }
}

/// Adds `panel` to the targets at their `word`, and clears it.
#[inline(always)]
fn flush<S: Simd>(simd: S, panel: &mut [Line], word: usize, targets: &mut [&mut [u64]]) {
    // The processor does not follow a stride as long as a row, so we fetch ahead ourselves.
    const AHEAD: usize = 16;
    for i in 0..panel.len() {
        if let Some(below) = targets.get(i + AHEAD) {
            prefetch_at(below, word);
        }
        panel[i].add_to(simd, targets[i], word);
        panel[i] = Line::ZERO;
    }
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
