//! Lists of positions: each one of A adds a panel of one row of B to a sum that stays in registers.
//!
//! If row `i` of A has ones at 3 and 8, row `i` of C is the union of rows 3 and 8 of B.
//!
//! The loads are all the work, so B is copied a block at a time to where they are quick. A shallow
//! block fits the first-level cache. But each block also costs a visit to every row's sum, and a
//! thin A has too few ones in it to repay that, so it takes deep blocks from the second level.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{mask8x64, u8x64, u16x8, u64x8};
use zerocopy::{FromBytes, IntoBytes};

use super::bit_rows::NumberedRow;
use super::kernel::{Kernel, Scratch, WINDOW, Window};
use crate::bits::level::vectorized;
use crate::bits::{Line, prefetch_at, prefetch_near};
use crate::matrix::Row;

pub(super) const SHALLOW: Kernel = Kernel {
    add: add::<SHALLOW_DEPTH>,
    scratch,
    panel: PANEL,
    least_rows: 2048,
    most_rows: 2048,
    extra_rows: 200,
    extra_cols: 2500,
    is_for_thin_rows: false,
};
pub(super) const DEEP: Kernel = Kernel {
    add: add::<WINDOW>,
    least_rows: 4096,
    most_rows: 4096,
    extra_rows: 1000,
    extra_cols: 1000,
    is_for_thin_rows: true,
    ..SHALLOW
};
/// From this density of A on, blocks are shallow.
pub(super) const SHALLOW_FROM: f64 = 0.03;
/// The rows of B in a shallow block, which takes 32 KiB. A deep block is a whole window.
pub(super) const SHALLOW_DEPTH: usize = 256;
/// The lines in a panel, and its columns.
const LINES: usize = 2;
const PANEL: usize = 512 * LINES;
/// The inner kernel takes as many positions at a time as fill a word.
const GROUP: usize = 4;
/// There is room for at most this many groups, so that they stay in the second-level cache.
const MOST_GROUPS: usize = 160 << 10;
/// Listing a row's ones may overwrite this many groups after them.
const SPARE_GROUPS: usize = 16;

/// One row of a panel.
type RowSum = [Line; LINES];
/// The words in a row of a block. A *position* is a row's offset in the block, counted in words.
const ROW_WORDS: usize = LINES * Line::WORDS;
/// One panel's share of some rows of B. It has one row more than a deep block needs, so that the
/// compiler can see that any `u16` is a safe position.
type PackedBlock = [u64; (WINDOW + 1) * ROW_WORDS];

/// The kernel that suits the density of `rows`, which have `cols` columns.
pub(super) fn kernel(rows: &[NumberedRow<'_>], cols: usize) -> Kernel {
    const SAMPLES: usize = 64;
    let sample = rows.iter().step_by(rows.len().div_ceil(SAMPLES).max(1));
    let cells = sample.len() * cols;
    let ones = sample.map(|(_, row)| row.count()).sum::<usize>();
    if ones as f64 >= SHALLOW_FROM * cells as f64 { SHALLOW } else { DEEP }
}

fn scratch(rows: usize, _: usize) -> usize {
    (WINDOW + 1 + rows) * LINES + list_lines(rows)
}

/// The lines of scratch for the positions of so many rows.
fn list_lines(rows: usize) -> usize {
    (MOST_GROUPS.min(rows * WINDOW / GROUP) + SPARE_GROUPS).div_ceil(Line::WORDS)
}

fn add<const DEPTH: usize>(window: Window<'_, '_>, mut scratch: Scratch<'_>) {
    let rows = window.sources.len();
    let block: &mut PackedBlock = &mut scratch.take(1)[0];
    let panel: &mut [RowSum] = scratch.take(rows);
    let room = Line::as_words_mut(scratch.take(list_lines(rows)));
    let mut is_cleared = false;
    let start = window.columns.start;
    let mut b_rows = window.b_rows.to_vec();
    let rows_of = |list: &BlockPositions<'_>| list.columns.start - start..list.columns.end - start;
    let mut rest = window.columns.clone();
    while !rest.is_empty() {
        let lists = list_blocks(window.sources, &mut rest, DEPTH, room);
        // A single block goes straight to C. Once the panel has been used, it is left clear.
        if lists.len() > 1 && !is_cleared {
            panel.fill([Line::ZERO; LINES]);
            is_cleared = true;
        }
        for left in window.panels::<LINES>() {
            for (number, list) in lists.iter().enumerate() {
                vectorized!(_ => pack(&mut b_rows[rows_of(list)], left, block));
                if let Some(next) = lists.get(number + 1) {
                    let next = &b_rows[rows_of(next)];
                    vectorized!(simd => add_to_panel(simd, list, block, panel, next, left));
                } else {
                    let word = window.word(left);
                    let panel = (number > 0).then_some(&mut *panel);
                    vectorized!(simd => add_to_c(simd, list, block, panel, window.targets, word));
                }
            }
        }
    }
}

/// Copies the panel of `b_rows` at column `left` into `block`.
#[inline(always)]
fn pack(b_rows: &mut [Row<'_>], left: usize, block: &mut PackedBlock) {
    const AHEAD: usize = 16;
    let packed = <[RowSum]>::mut_from_bytes(block.as_mut_bytes()).unwrap_or_default();
    for k in 0..b_rows.len() {
        if let Some(row) = b_rows.get(k + AHEAD) {
            (0..LINES).for_each(|line| row.prefetch_line(left + 512 * line));
        }
        b_rows[k].take_lines(left, &mut packed[k]);
    }
}

/// Adds a block to the panel. Meanwhile it fetches the next one, which is `next` from column `left` on.
#[inline(always)]
fn add_to_panel<S: Simd>(
    simd: S,
    list: &BlockPositions<'_>,
    block: &PackedBlock,
    panel: &mut [RowSum],
    next: &[Row<'_>],
    left: usize,
) {
    // A sum is fetched this many visits ahead, and a row of B once in this many.
    const TURN: usize = 4;
    let mut rest = list.groups;
    let visits = not_empty(&list.visits);
    for (at, visit) in visits.iter().enumerate() {
        if let Some(later) = visits.get(at + TURN) {
            panel[usize::from(later.row)].iter().for_each(prefetch_near);
        }
        // B is fetched during the last visits, since it would not survive them all in the cache.
        if at % TURN == 0
            && let Some(row) = next.get((visits.len() - 1 - at) / TURN)
        {
            (0..LINES).for_each(|line| row.prefetch_line(left + 512 * line));
        }
        let lines = unite(simd, block, *visit, &mut rest);
        let sum = &mut panel[usize::from(visit.row)];
        for line in 0..LINES {
            sum[line].store(sum[line].load(simd) | lines[line]);
        }
    }
}

/// Adds the last block straight to C, at the targets' `word`, and empties the panel into C if there
/// were earlier blocks. The wait for C's lines is then hidden behind useful work.
#[inline(always)]
fn add_to_c<S: Simd>(
    simd: S,
    list: &BlockPositions<'_>,
    block: &PackedBlock,
    mut panel: Option<&mut [RowSum]>,
    targets: &mut [&mut [u64]],
    word: usize,
) {
    const AHEAD: usize = 24;
    let mut rest = list.groups;
    let visits = if panel.is_some() { &list.visits } else { not_empty(&list.visits) };
    for (number, visit) in visits.iter().enumerate() {
        let later = visits.get(number + AHEAD).unwrap_or(visit);
        let i = usize::from(visit.row);
        let later = usize::from(later.row);
        let mut lines = unite(simd, block, *visit, &mut rest);
        for line in 0..LINES {
            let word = word + line * Line::WORDS;
            prefetch_at(targets[later], word);
            if let Some(panel) = &mut panel {
                lines[line] |= std::mem::replace(&mut panel[i][line], Line::ZERO).load(simd);
            }
            Line(lines[line].to_array()).add_to(simd, targets[i], word);
        }
    }
}

/// The inner kernel: the union of the rows of `block` that a visit names. Its groups of positions
/// are taken off the front of `rest`.
#[inline(always)]
fn unite<S: Simd>(
    simd: S,
    block: &PackedBlock,
    visit: Visit,
    rest: &mut &[u64],
) -> [u64x8<S>; LINES] {
    let mut lines = [Line::ZERO.load(simd); LINES];
    for &group in rest.split_off(..usize::from(visit.groups)).unwrap_or_default() {
        for place in 0..GROUP {
            let position = usize::from((group >> (16 * place)) as u16);
            for line in 0..LINES {
                let words = &block[position + line * Line::WORDS..][..Line::WORDS];
                lines[line] |= u64x8::from_slice(simd, words);
            }
        }
    }
    lines
}

/// The ones that a task has in one block of A's columns.
struct BlockPositions<'a> {
    columns: Range<usize>,
    /// A visit for each row, shortest first, so that the processor predicts where each will end.
    visits: Vec<Visit>,
    /// The positions of each visit in turn. A visit's last group is filled up with repeats.
    groups: &'a [u64],
}

/// A row of the task, and how many groups of positions it has in a block.
#[derive(Clone, Copy)]
struct Visit {
    row: u16,
    groups: u16,
}

/// Lists the positions in blocks of `depth` columns, which it takes off the front of `rest` until
/// `room` is full. If not even one block fits, the blocks are made shallower.
fn list_blocks<'a>(
    rows: &[Row<'_>],
    rest: &mut Range<usize>,
    mut depth: usize,
    mut room: &'a mut [u64],
) -> Vec<BlockPositions<'a>> {
    let mut lists = Vec::new();
    let mut parts = Vec::with_capacity(rows.len());
    while rest.start < rest.end {
        let columns = rest.start..rest.end.min(rest.start + depth);
        let mut visits = vectorized!(_ => plan_visits(rows, &columns, &mut parts));
        let needed = visits.iter().map(|visit| usize::from(visit.groups)).sum();
        if needed + SPARE_GROUPS > room.len() {
            if !lists.is_empty() {
                break;
            }
            depth = (depth / 2).next_multiple_of(64);
            continue;
        }
        rest.start = columns.end;
        if needed > 0 {
            sort_by_length(&mut visits);
            vectorized!(simd => {
                let mut positions: &mut [u16] = zerocopy::transmute_mut!(&mut *room);
                for visit in not_empty(&visits) {
                    write_positions(simd, parts[usize::from(visit.row)], columns.start, positions);
                    positions = &mut positions[usize::from(visit.groups) * GROUP..];
                }
            });
            let groups = room.split_off_mut(..needed).unwrap_or_default();
            lists.push(BlockPositions { columns, visits, groups });
        }
    }
    lists
}

/// The visits that the block `columns` needs. Each row's part in the block is left in `parts`.
#[inline(always)]
fn plan_visits<'a>(
    rows: &[Row<'a>],
    columns: &Range<usize>,
    parts: &mut Vec<Row<'a>>,
) -> Vec<Visit> {
    const AHEAD: usize = 16;
    let mut visits = Vec::with_capacity(rows.len());
    parts.clear();
    for (i, row) in rows.iter().enumerate() {
        if let Some(ahead) = rows.get(i + AHEAD) {
            ahead.prefetch_line(columns.start);
        }
        let part = row.part(columns);
        let mut ones = 0;
        match part {
            Row::Ones(list) => ones = list.len(),
            Row::Bits(bits) => {
                for word in bits {
                    ones += word.count_ones() as usize;
                }
            }
        }
        parts.push(part);
        visits.push(Visit { row: i as u16, groups: ones.div_ceil(GROUP) as u16 });
    }
    visits
}

/// The positions of the ones in each byte.
static IN_BYTE: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut at = 0;
    while at < 256 * 8 {
        let byte = at / 8;
        let bit = at % 8;
        table[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = (bit * ROW_WORDS) as u16;
        at += 1;
    }
    table
};

/// Writes the positions of `part`, a row's ones in the block that starts at column `first`.
#[inline(always)]
fn write_positions<S: Simd>(simd: S, part: Row<'_>, first: usize, positions: &mut [u16]) {
    let mut count = 0;
    match part {
        Row::Ones(ones) => {
            for (at, position) in positions[..ones.len()].iter_mut().enumerate() {
                *position = ((ones[at] as usize - first) * ROW_WORDS) as u16;
            }
            count = ones.len();
        }
        // AVX-512 lists a whole word with one instruction. Other levels go a byte at a time.
        Row::Bits(bits) if const { size_of::<S::u8s>() == 64 } => {
            let all = u8x64::from_fn(simd, |bit| bit as u8);
            for (at, &word) in bits.iter().enumerate() {
                let (low, high) = all.compress(mask8x64::from_bitmask(simd, word)).widen();
                let ones = word.count_ones() as usize;
                let offset = (64 * at * ROW_WORDS) as u16;
                (low * ROW_WORDS as u16 + offset).store_slice(&mut positions[count..][..32]);
                if ones > 32 {
                    (high * ROW_WORDS as u16 + offset)
                        .store_slice(&mut positions[count + 32..][..32]);
                }
                count += ones;
            }
        }
        Row::Bits(bits) => {
            let mut offset = u16x8::splat(simd, 0);
            for word in bits {
                let places = &mut positions[count..count + 64];
                let mut at = 0;
                for byte in word.to_le_bytes() {
                    let ones = u16x8::load_array_ref(simd, &IN_BYTE[usize::from(byte)]) + offset;
                    // The bound is never exceeded, but saying it saves the compiler a check.
                    ones.store_slice(&mut places[at.min(56)..][..8]);
                    at += byte.count_ones() as usize;
                    offset += (8 * ROW_WORDS) as u16;
                }
                count += at;
            }
        }
    }
    let repeats = [positions[0]; GROUP];
    positions[count..count + GROUP].copy_from_slice(&repeats);
}

/// Of visits in order of length, those that have any ones.
#[inline(always)]
fn not_empty(visits: &[Visit]) -> &[Visit] {
    &visits[visits.partition_point(|visit| visit.groups == 0)..]
}

/// A stable counting sort, by the number of groups.
fn sort_by_length(visits: &mut [Visit]) {
    let longest = visits.iter().map(|it| usize::from(it.groups)).max().unwrap_or(0);
    let mut starts = vec![0; longest + 2];
    visits.iter().for_each(|it| starts[usize::from(it.groups) + 1] += 1);
    (0..=longest).for_each(|length| starts[length + 1] += starts[length]);
    let unsorted = visits.to_vec();
    for visit in unsorted {
        let start = &mut starts[usize::from(visit.groups)];
        visits[*start] = visit;
        *start += 1;
    }
}
