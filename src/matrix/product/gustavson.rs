//! Gustavson's method: each row of C is the union of the rows of B that a row of A names.
//!
//! A light row is gathered and sorted; a heavy one is marked in a bit row.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u32x16;
use rayon::prelude::*;

use super::RowIndex;
use crate::bits::level::vectorized;
use crate::bits::{Zeroed, row};
use crate::matrix::{Builder, Matrix, Row, STRIPE_BYTES, Stripe};

/// Enough tasks for each thread that a few heavy rows even out.
const TASKS_PER_THREAD: usize = 16;
const LEAST_TASK_BYTES: usize = 4 << 10;
/// Rows of B are looked up this many at a time, so that their cache misses overlap.
const BATCH: usize = 256;
/// Scanning this many columns of a bit row costs as much as sorting one column more.
const SCAN_PER_SORT: usize = 8192;
/// A bit row may take this many bytes however few ones it is to hold.
const FREE_BYTES: usize = 2 << 20;

pub(super) fn scratch_bytes(b_bytes: usize, cols: usize) -> usize {
    (cols / 4).min(2 * FREE_BYTES + 3 * b_bytes) + 2 * STRIPE_BYTES
}

/// Whether a row of `cols` columns, made of `work` ones, is best sorted.
pub(super) fn sorts(work: usize, cols: usize) -> bool {
    work <= RANKED.max(cols / SCAN_PER_SORT) || cols / 8 > FREE_BYTES.max(8 * work)
}

pub(super) fn product(a: &Matrix, b: &RowIndex<'_>) -> Vec<Stripe> {
    let task_bytes =
        (a.bytes() / (TASKS_PER_THREAD * rayon::current_num_threads())).max(LEAST_TASK_BYTES);
    let tasks: Vec<_> = a
        .stripes()
        .iter()
        .flat_map(|stripe| cut(stripe, task_bytes).map(move |rows| (stripe, rows)))
        .collect();
    let run = |union: &mut Union, (stripe, rows)| vectorized!(simd => multiply(simd, stripe, rows, b, union));
    let parts: Vec<_> =
        tasks.into_par_iter().with_max_len(4).map_init(|| Union::new(b.cols), run).collect();
    parts.concat()
}

/// Runs of rows that each take about `bytes`.
fn cut(stripe: &Stripe, bytes: usize) -> impl Iterator<Item = Range<usize>> {
    let count = stripe.bytes().div_ceil(bytes).max(1);
    let edge = move |part: usize| match stripe {
        _ if part == 0 => 0,
        Stripe::Sparse(sparse) if part < count => {
            let [listed, ends, columns] = sparse.parts();
            listed[ends.partition_point(|&end| end as usize <= columns.len() * part / count)]
                as usize
        }
        _ => stripe.rows() * part / count,
    };
    (0..count).map(move |part| edge(part)..edge(part + 1))
}

#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    a: &Stripe,
    rows: Range<usize>,
    b: &RowIndex<'_>,
    union: &mut Union,
) -> Vec<Stripe> {
    if b.cols == 0 {
        return vec![Stripe::empty(rows.len(), 0)];
    }
    let mut c = Builder::new(b.cols);
    let (mut named, mut found, mut batch) = (Vec::new(), Vec::new(), Vec::new());
    let mut a_rows = a.rows_in(rows.clone()).peekable();
    while a_rows.peek().is_some() {
        named.clear();
        found.clear();
        for (i, row) in a_rows.by_ref() {
            let start = named.len();
            row.append_to(&mut named);
            batch.push((i - rows.start, start..named.len()));
            if named.len() >= BATCH {
                break;
            }
        }
        for &k in &named {
            b.prefetch(k as usize);
        }
        for &k in &named {
            let row = b.row(k as usize);
            row.prefetch(0);
            found.push(row);
        }
        for (i, parts) in batch.drain(..) {
            c.push(i, union.of(simd, &found[parts]));
        }
    }
    c.finish(rows.len())
}

/// The scratch in which rows are united.
struct Union {
    cols: usize,
    list: Vec<u32>,
    /// Made when first needed.
    bits: Option<Zeroed<u64>>,
}

impl Union {
    fn new(cols: usize) -> Self {
        Self { cols, list: Vec::new(), bits: None }
    }

    #[inline(always)]
    fn of<'a, S: Simd>(&'a mut self, simd: S, rows: &[Row<'a>]) -> Row<'a> {
        if let [only] = rows {
            return *only;
        }
        let weight = |row: &Row<'_>| if let Row::Ones(ones) = row { ones.len() } else { self.cols };
        let work = rows.iter().map(weight).sum();
        self.list.clear();
        if sorts(work, self.cols) {
            for row in rows {
                row.append_to(&mut self.list);
            }
            sort_distinct(simd, &mut self.list);
            return Row::Ones(&self.list);
        }
        let bits = &mut self.bits.get_or_insert_with(|| Zeroed::new(row::words_for(self.cols)))[..];
        bits.fill(0);
        for row in rows {
            match row {
                Row::Bits(source) => row::or_with(simd, bits, source),
                Row::Ones(ones) => mark(bits, ones),
            }
        }
        if work > self.cols / 32 {
            return Row::Bits(bits);
        }
        row::append_ones(bits, &mut self.list);
        Row::Ones(&self.list)
    }
}

/// Sets the bits `ones`. Neighbours often share a word, and would wait for each other's store, so
/// four distant parts of the list take turns.
#[inline(always)]
fn mark(bits: &mut [u64], ones: &[u32]) {
    let quarter = ones.len() / 4;
    for at in 0..quarter {
        for part in 0..4 {
            row::set(bits, ones[part * quarter + at] as usize);
        }
    }
    for &j in &ones[4 * quarter..] {
        row::set(bits, j as usize);
    }
}

/// The longest list that is sorted by ranking.
const RANKED: usize = 64;

/// Sorts `list` and drops repeats. A short list is sorted without a branch on its values: each
/// value's place is the number of values below it.
#[inline(always)]
fn sort_distinct<S: Simd>(simd: S, list: &mut Vec<u32>) {
    // No column has this number.
    const GAP: u32 = u32::MAX;
    let len = list.len();
    if len > RANKED {
        list.sort_unstable();
        list.dedup();
        return;
    }
    let mut sorted = [GAP; RANKED + 1];
    list.extend_from_slice(&[GAP; 16]);
    for values in list.as_chunks::<16>().0.iter().take(len.div_ceil(16)) {
        let (vector, mut ranks) = (u32x16::load_array_ref(simd, values), u32x16::splat(simd, 0));
        for &other in &list[..len] {
            ranks = u32x16::splat(simd, other).simd_lt(vector).select(ranks + 1, ranks);
        }
        let ranks = ranks.to_array();
        for lane in 0..16 {
            sorted[ranks[lane] as usize] = values[lane];
        }
    }
    // Repeats share a place, and leave gaps after it.
    let mut kept = 0;
    for &value in &sorted[..len] {
        list[kept] = value;
        kept += usize::from(value != GAP);
    }
    list.truncate(kept);
}
