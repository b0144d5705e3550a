//! Gustavson's method: each row of C is the union of the rows of B that a row of A names.
//!
//! `row_index` finds those rows and `union` joins them. If B has only a few columns, `narrow` does
//! both at once.

mod narrow;
mod network;
mod row_index;
mod stamps;
mod union;

use std::ops::Range;

use fearless_simd::Simd;

use super::bit_rows::NumberedRow;
use crate::bits::level::vectorized;
use crate::bits::parallel;
use crate::matrix::{Builder, Matrix, STRIPE_BYTES, Sparse, Stripe};
use narrow::NarrowB;
use row_index::RowIndex;
use union::UnionScratch;

pub(super) use narrow::is_narrow;
pub(super) use network::NETWORK_MAX;
pub(super) use union::is_best_sorted;

/// Each thread gets about this many tasks, so that a few heavy rows even out.
const TASKS_PER_THREAD: usize = 8;
/// A smaller part of A is not worth a task of its own.
const LEAST_TASK_BYTES: usize = 16 << 10;
/// Rows of B are looked up this many at a time, so that their cache misses overlap.
const BATCH: usize = 256;

/// The most memory that the method needs beside A, B and C.
pub(super) fn memory(threads: usize, b_bytes: usize, cols: usize) -> usize {
    let lookup = RowIndex::most_bytes(b_bytes).max(NarrowB::most_bytes(b_bytes, cols));
    lookup + threads * (UnionScratch::most_bytes(b_bytes, cols) + 2 * STRIPE_BYTES)
}

/// The most that [`add`] needs.
pub(super) fn index_bytes(b_bytes: usize) -> usize {
    RowIndex::most_bytes(b_bytes)
}

/// B, made ready for reading its rows in any order.
pub(super) struct PreparedB<'a> {
    cols: usize,
    rows: Lookup<'a>,
}

enum Lookup<'a> {
    Narrow(NarrowB),
    Indexed(RowIndex<'a>),
}

impl<'a> PreparedB<'a> {
    /// Prepares `b` as far as multiplying `a` by it will repay.
    pub fn new(a: &Matrix, b: &'a Matrix) -> Self {
        let rows = if is_narrow(a, b) {
            Lookup::Narrow(NarrowB::new(b))
        } else {
            Lookup::Indexed(RowIndex::new(b, a.bytes()))
        };
        Self { cols: b.cols(), rows }
    }

    /// The stripes of `a` times B.
    pub fn product(&self, a: &Matrix) -> Vec<Stripe> {
        if self.cols == 0 {
            return vec![Stripe::empty(a.rows(), 0)];
        }
        let wanted = TASKS_PER_THREAD * rayon::current_num_threads();
        let task_bytes = (a.bytes() / wanted).max(LEAST_TASK_BYTES);
        let stripes = a.stripes().iter();
        let tasks =
            stripes.flat_map(|stripe| cut(stripe, task_bytes).map(move |rows| (stripe, rows)));
        let work = |(stripe, rows)| match &self.rows {
            Lookup::Narrow(b) => b.product(stripe, rows),
            Lookup::Indexed(b) => vectorized!(simd => multiply(simd, stripe, rows, b, self.cols)),
        };
        parallel::flat_map(tasks, work)
    }
}

/// Adds each row of A, times B, straight to its row of `c`.
pub(super) fn add<'a>(rows: &[NumberedRow<'a>], b: &Matrix, c: &mut [&'a mut [u64]]) {
    let index = RowIndex::new(b, usize::MAX);
    let mut pairs: Vec<_> = rows.iter().map(|&(i, row)| (row, std::mem::take(&mut c[i]))).collect();
    parallel::map(pairs.chunks_mut(BATCH), |pairs| {
        let mut named = Vec::new();
        let mut found = Vec::new();
        vectorized!(simd => for (source, target) in pairs {
            named.clear();
            source.append_to(&mut named);
            union::mark(simd, target, index.find(&named, &mut found));
        });
    });
}

/// Cuts a stripe's rows into ranges that each take about `bytes`.
fn cut(stripe: &Stripe, bytes: usize) -> impl Iterator<Item = Range<usize>> {
    let count = stripe.bytes().div_ceil(bytes).max(1);
    // The first row of each part. A sparse stripe is cut by its ones, and a dense one by its rows.
    let edge = move |part: usize| match stripe {
        _ if part == 0 => 0,
        Stripe::Sparse(sparse) if part < count => {
            let [listed, ends, columns] = sparse.parts();
            let ones_before = columns.len() * part / count;
            listed[ends.partition_point(|&end| end as usize <= ones_before)] as usize
        }
        _ => stripe.rows() * part / count,
    };
    (0..count).map(move |part| edge(part)..edge(part + 1))
}

/// The rows `rows` of the stripe `a`, times B.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    a: &Stripe,
    rows: Range<usize>,
    b: &RowIndex<'_>,
    cols: usize,
) -> Vec<Stripe> {
    let mut c = Builder::new(cols);
    let mut union = UnionScratch::new(cols);
    let mut found = Vec::new();
    for ListedRows { lists, places, top } in as_lists(a, rows.clone()) {
        let [listed, ends, columns] = lists.parts();
        let mut first = places.start;
        while first < places.end {
            // A batch is the rows `first..end`.
            let start = lists.start(first);
            let mut end = first + 1;
            while end < places.end && (ends[end - 1] as usize) < start + BATCH {
                end += 1;
            }
            let found = b.find(&columns[start..ends[end - 1] as usize], &mut found);
            let mut from = 0;
            for place in first..end {
                let i = top + listed[place] as usize;
                let to = ends[place] as usize - start;
                c.push(i - rows.start, union.of(simd, &found[from..to]));
                from = to;
            }
            first = end;
        }
    }
    c.finish(rows.len())
}

/// Some rows of a stripe of A, as lists.
struct ListedRows {
    lists: Sparse,
    /// Which of the listed rows are meant.
    places: Range<usize>,
    /// The row of the stripe that is row 0 of `lists`.
    top: usize,
}

/// The rows `rows` of a stripe as lists. Bit rows are converted a few at a time, since as lists they
/// may take 32 times the room.
fn as_lists(a: &Stripe, rows: Range<usize>) -> impl Iterator<Item = ListedRows> {
    let step = match a {
        Stripe::Dense(dense) => LEAST_TASK_BYTES / (8 * dense.stride()).max(1),
        Stripe::Sparse(_) => rows.len(),
    };
    let step = step.max(1);
    rows.clone().step_by(step).map(move |top| match a {
        Stripe::Sparse(sparse) => {
            ListedRows { lists: sparse.clone(), places: sparse.places(&rows), top: 0 }
        }
        Stripe::Dense(_) => {
            let lists = a.slice(top..rows.end.min(top + step)).to_sparse();
            let places = 0..lists.listed().len();
            ListedRows { lists, places, top }
        }
    })
}
