//! Lists of set positions: each one of A adds a panel of a row of B to a sum held in registers.
//!
//! A slab of B is packed panel by panel, so that one panel of it stays in the second-level cache.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::blocking::{Scratch, Sizes, Task, prefetch_ahead};
use crate::bits::level::vectorized;
use crate::bits::{Line, row};
use crate::matrix::row::within;
use crate::matrix::{Matrix, Row};

pub(super) const SIZES: Sizes =
    Sizes { rows: 8192, cols: 4096, panel: 512 * LINES, groups_rows: false };
/// The lines in a panel.
const LINES: usize = 2;
/// The rows of B that are packed at once. A position in a slab fits in 16 bits.
pub(super) const SLAB: usize = 4096;
/// Past about this density Four Russians is chosen, which bounds the lists.
const DENSEST: f64 = 0.07;

pub(super) const PACKED_BYTES: usize = SLAB * SIZES.cols / 8;

type Panel = [Line; LINES];

pub(super) fn scratch_bytes(rows: usize) -> usize {
    let lists = rows.min(SIZES.rows) as f64 * (SLAB as f64 * DENSEST * 2.0 + 64.0);
    PACKED_BYTES + lists as usize
}

pub(super) fn run(mut task: Task<'_>, b: &Matrix, scratch: &mut Scratch) {
    let slab = SLAB.min(b.rows()).max(1);
    let packed =
        scratch.lines(task.cols.len().div_ceil(SIZES.panel) * slab * LINES).as_chunks_mut().0;
    let (mut positions, mut ends) = (Vec::new(), Vec::new());
    for first in (0..b.rows()).step_by(slab) {
        let inner = first..b.rows().min(first + slab);
        list(task.sources, inner.clone(), &mut positions, &mut ends);
        if positions.is_empty() {
            continue;
        }
        pack(b, inner, task.cols.clone(), packed);
        for (number, b_panel) in packed.chunks(slab).enumerate() {
            let word = number * LINES * Line::WORDS;
            vectorized!(simd => {
                           let mut start = 0;
                           for (i, &end) in ends.iter().enumerate() {
            for line in 0..LINES { prefetch_ahead(&task.targets, i, word + line * Line::WORDS); }
            if end > start { add(simd, task.targets[i], word, b_panel, &positions[start..end]);
                               }
                               start = end;
                           }
                       });
        }
    }
}

/// The positions in the slab `inner` of each row's ones, and where each row's positions end.
fn list(rows: &[Row<'_>], inner: Range<usize>, positions: &mut Vec<u16>, ends: &mut Vec<usize>) {
    positions.clear();
    ends.clear();
    vectorized!(_ => for row in rows {
        match row {
            Row::Ones(ones) => positions.extend(within(ones, &inner).iter().map(|&k| (k as usize - inner.start) as u16)),
            Row::Bits(bits) => {
                for k in row::ones(&bits[inner.start / 64..row::words_for(inner.end)]) {
                    positions.push(k as u16);
                }
            }
        }
        ends.push(positions.len());
    });
}

fn pack(b: &Matrix, inner: Range<usize>, cols: Range<usize>, packed: &mut [Panel]) {
    let slab = packed.len() / cols.len().div_ceil(SIZES.panel);
    packed.fill([Line::ZERO; LINES]);
    for (k, row) in b.rows_in(inner.clone()) {
        let panels = &mut packed[k - inner.start..];
        match row {
            Row::Bits(bits) => {
                for (panel, left) in
                    panels.iter_mut().step_by(slab).zip(cols.clone().step_by(SIZES.panel))
                {
                    *panel =
                        std::array::from_fn(|line| Line::at(bits, left / 64 + line * Line::WORDS));
                }
            }
            Row::Ones(ones) => {
                for j in within(ones, &cols).iter().map(|&j| j as usize - cols.start) {
                    row::set(&mut panels[j / SIZES.panel * slab][j / 512 % LINES].0, j % 512);
                }
            }
        }
    }
}

/// ORs the rows `positions` of `b_panel` into `target`, from its word `word` on.
#[inline(always)]
fn add<S: Simd>(simd: S, target: &mut [u64], word: usize, b_panel: &[Panel], positions: &[u16]) {
    let mut sums = [Line::ZERO.load(simd); LINES];
    for &k in positions {
        let lines = &b_panel[usize::from(k)];
        for line in 0..LINES {
            sums[line] |= lines[line].load(simd);
        }
    }
    for line in 0..LINES {
        let word = word + line * Line::WORDS;
        Line((sums[line] | Line::at(target, word).load(simd)).to_array()).put(target, word);
    }
}
