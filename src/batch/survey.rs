//! Bounds the size of each row of a product before it is made.
//!
//! Row i of C has no more ones than the rows of B that row i of A names have together, and takes no
//! more room than a bit row. So a sparse product that turns out dense is never a surprise.

use std::ops::Range;

use rayon::prelude::*;

use super::budget::{Budget, MIB};
use super::operand::Operand;
use super::{Control, Stage};
use crate::Result;
use crate::matrix::{Dense, Matrix, Row, STRIPE_BYTES, Sparse, Stripe};

/// The kernel may make rows as bits where those are up to this many times larger than lists.
const DENSE_WASTE: usize = 8;
/// What the kernel keeps for each row that it makes as bits.
const DENSE_ROW_OVERHEAD: usize = 128;

/// A few rows of the product: the unit of which bands are made.
#[derive(Clone, Debug, Default)]
pub(super) struct Run {
    pub rows: Range<usize>,
    /// The bytes of these rows of A.
    pub a_bytes: usize,
    /// The most that these rows of C can take as lists.
    pub c_bytes: usize,
    /// The most ones that they can have.
    pub c_ones: u64,
}

impl Run {
    /// Whether these rows of C are worked on as bits.
    pub fn is_dense(&self, cols: usize) -> bool {
        self.c_bytes > 0 && Dense::bytes_for(self.rows.len(), cols) / DENSE_WASTE <= self.c_bytes
    }

    /// The most that these rows of C can take in their smaller form.
    pub fn c_stored(&self, cols: usize) -> usize {
        self.c_bytes.min(Dense::bytes_for(self.rows.len(), cols))
    }

    /// The most that these rows of C can take while they are made.
    pub fn c_memory(&self, cols: usize) -> usize {
        match self.is_dense(cols) {
            true => self.rows.len() * (Dense::bytes_for(1, cols) + DENSE_ROW_OVERHEAD),
            false => self.c_bytes,
        }
    }
}

/// Reads B and the rows `rows` of A, which checks them, and cuts those rows into runs.
pub(super) fn survey(
    [a, b]: &[Operand; 2],
    rows: Range<usize>,
    budget: Budget,
    control: Control<'_>,
) -> Result<Vec<Run>> {
    let window = budget.free() / 3;
    let mut weights = Weights::new(b, budget.free() / 8);
    b.scan(0..b.rows, window, |first, part| {
        weights.add(first, &part);
        control.advance(Stage::Reading, first + part.rows(), b.rows)
    })?;
    let (mut runs, limit) = (Vec::new(), (budget.free() / 64).min(2 * MIB));
    a.scan(rows.clone(), window, |first, part| {
        let stripes: Vec<_> = part.stripes_in(0..part.rows()).collect();
        let cut = |(top, stripe, _)| weights.runs(first + top, stripe, limit);
        runs.par_extend(stripes.into_par_iter().flat_map_iter(cut));
        control.advance(Stage::Reading, first + part.rows() - rows.start, rows.len())
    })?;
    Ok(runs)
}

/// For each `1 << shift` rows of B, the most ones in any of them.
struct Weights {
    most: Vec<u32>,
    shift: u32,
    cols: usize,
}

impl Weights {
    /// The table takes at most `room`, and not much more than B itself, however tall B is.
    fn new(b: &Operand, room: usize) -> Self {
        let entries = (room / 4).min(b.bytes()).max(1);
        let shift = b.rows.div_ceil(entries).next_power_of_two().ilog2();
        Self { most: vec![0; (b.rows >> shift) + 1], shift, cols: b.cols }
    }

    fn add(&mut self, first: usize, part: &Matrix) {
        for (top, stripe, _) in part.stripes_in(0..part.rows()) {
            for (k, row) in stripe.stored_rows() {
                let ones = if let Row::Ones(ones) = row { ones.len() } else { self.cols };
                let most = &mut self.most[(first + top + k) >> self.shift];
                *most = (*most).max(ones as u32);
            }
        }
    }

    /// The most ones in the row of C that `row` of A gives. Past `enough` it stops counting.
    fn reach(&self, row: Row<'_>, enough: usize) -> usize {
        let mut ones = 0;
        let within = row.columns().all(|k| {
            ones += self.most[k >> self.shift] as usize;
            ones < enough
        });
        if within { ones } else { self.cols }
    }

    /// Cuts a stripe of A, from row `first`, into runs that each take about `limit` at most.
    fn runs(&self, first: usize, stripe: &Stripe, limit: usize) -> Vec<Run> {
        let row_bytes = Dense::bytes_for(1, self.cols);
        let (mut runs, mut open) = (Vec::new(), Run { rows: first..first, ..Run::default() });
        for (i, row) in stripe.stored_rows() {
            let a_bytes = match row {
                Row::Bits(bits) => size_of_val(bits),
                Row::Ones(ones) => Sparse::bytes_for(1, ones.len()),
            };
            let ones = self.reach(row, row_bytes / 4);
            // A heavy row among light ones stays a list, unless it is worth a stripe of its own.
            let c_bytes = Sparse::bytes_for(ones.min(1), ones).min(row_bytes + STRIPE_BYTES);
            let with_row = |run: &Run| Run {
                rows: run.rows.start..first + i + 1,
                a_bytes: run.a_bytes + a_bytes,
                c_bytes: run.c_bytes + c_bytes,
                c_ones: run.c_ones + ones as u64,
            };
            let longer = with_row(&open);
            if longer.a_bytes + longer.c_memory(self.cols) > limit && !open.rows.is_empty() {
                open.rows.end = first + i;
                runs.push(open);
                open = with_row(&Run { rows: first + i..first + i, ..Run::default() });
            } else {
                open = longer;
            }
        }
        open.rows.end = first + stripe.rows();
        runs.push(open);
        runs
    }
}
