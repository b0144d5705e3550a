//! Bounds the size of each row of a product before it is made.
//!
//! Row i of C has no more ones than the rows of B that row i of A names have together, and takes no
//! more room than a bit row. So a sparse product that turns out dense is never a surprise.

use std::ops::Range;

use super::operand::Operand;
use super::{Control, Stage};
use crate::Result;
use crate::bits::memory::{Budget, MIB};
use crate::bits::{parallel, row};
use crate::matrix::{Dense, Matrix, STRIPE_BYTES, Sparse, Stripe};

/// The kernel may make rows as bits where those are up to this many times larger than lists.
const DENSE_WASTE: usize = 8;
/// What the kernel keeps for each row that it makes as bits.
const DENSE_ROW_OVERHEAD: usize = 128;
/// The most parts into which too large a strip is cut at once, since its weight may lie in a few rows.
const MOST_PARTS: usize = 16;

/// A few rows of the product: the unit of which bands are made.
#[derive(Clone, Debug)]
pub(super) struct Strip {
    pub rows: Range<usize>,
    /// The bytes of these rows of A.
    pub a_bytes: usize,
    /// The most that these rows of C can take as lists.
    pub c_bytes: usize,
    /// The most ones that they can have.
    pub c_ones: u64,
}

impl Strip {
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
        if self.is_dense(cols) {
            self.rows.len() * (Dense::bytes_for(1, cols) + DENSE_ROW_OVERHEAD)
        } else {
            self.c_bytes
        }
    }
}

/// Reads B and the rows `rows` of A, which checks them, and cuts those rows into strips.
pub(super) fn survey(
    [a, b]: &[Operand; 2],
    rows: Range<usize>,
    budget: Budget,
    control: Control<'_>,
) -> Result<Vec<Strip>> {
    let window = budget.free() / 3;
    let mut weights = RowWeights::new(b, budget.free() / 8);
    b.scan(0..b.rows, window, |first, part| {
        weights.add(first, &part);
        control.advance(Stage::Reading, first + part.rows(), b.rows)
    })?;
    weights.finish();
    let mut strips = Vec::new();
    let limit = (budget.free() / 64).min(2 * MIB);
    a.scan(rows.clone(), window, |first, part| {
        let cut = |(top, stripe, _)| weights.strips(first + top, stripe, limit);
        strips.extend(parallel::flat_map(part.stripes_in(0..part.rows()), cut));
        control.advance(Stage::Reading, first + part.rows() - rows.start, rows.len())
    })?;
    Ok(strips)
}

/// The counts that a byte stands for: exact while they are small, then rising by an eighth a step.
const COUNTS: [u32; 256] = {
    let mut counts = [0u32; 256];
    let mut code = 1;
    while code < counts.len() {
        let last = counts[code - 1];
        counts[code] = last.saturating_add(if last < 64 { 1 } else { last / 8 });
        code += 1;
    }
    counts
};

/// For each `1 << shift` rows of B, the most ones in any of them. A byte each keeps it in cache.
struct RowWeights {
    most: Vec<u8>,
    shift: u32,
    cols: usize,
    /// The bytes in an average row.
    row_bytes: f64,
    /// A bound on every row, if nearly all are that heavy. Then no row need be looked up.
    uniform: Option<u64>,
}

impl RowWeights {
    /// The table takes at most `room`, and not much more than B itself, however tall B is.
    fn new(b: &Operand, room: usize) -> Self {
        let shift = b.rows.div_ceil(room.min(b.bytes()).max(1)).next_power_of_two().ilog2();
        let row_bytes = b.bytes() as f64 / b.rows.max(1) as f64;
        Self { most: vec![0; (b.rows >> shift) + 1], shift, cols: b.cols, row_bytes, uniform: None }
    }

    /// Takes in `part`, which is the rows of B from `first` on.
    fn add(&mut self, first: usize, part: &Matrix) {
        let code = |ones: u32| match ones {
            0..64 => ones as u8,
            _ => COUNTS.partition_point(|&count| count < ones) as u8,
        };
        for (top, stripe, _) in part.stripes_in(0..part.rows()) {
            let top = first + top;
            let Stripe::Sparse(sparse) = stripe else {
                let bottom = top + stripe.rows() - 1;
                self.most[top >> self.shift..=bottom >> self.shift].fill(code(self.cols as u32));
                continue;
            };
            let [listed, ends, _] = sparse.parts();
            let mut start = 0;
            for (&k, &end) in listed.iter().zip(ends) {
                let most = &mut self.most[(top + k as usize) >> self.shift];
                *most = code(end - start).max(*most);
                start = end;
            }
        }
    }

    /// Sets `uniform`, once all of B has been added. A small table does without, since looking up in
    /// it costs nothing.
    fn finish(&mut self) {
        let heaviest = self.most.iter().copied().fold(0, u8::max);
        let lighter = self.most.iter().filter(|&&code| code < heaviest).count();
        let is_uniform = self.most.len() >= 1 << 16 && lighter <= self.most.len() / 64;
        self.uniform = is_uniform.then(|| COUNTS[usize::from(heaviest)].into());
    }

    /// The most ones in row `k` of B.
    #[inline(always)]
    fn of(&self, k: usize) -> u64 {
        u64::from(COUNTS[usize::from(self.most[k >> self.shift])])
    }

    /// The most ones in the row of C that a bit row of A gives.
    fn of_union(&self, bits: &[u64]) -> u64 {
        let mut ones = 0;
        for k in row::ones(bits) {
            ones += self.of(k);
            // By now a bit row is the smaller form, whatever follows.
            if ones > self.cols as u64 / 32 {
                return self.cols as u64;
            }
        }
        ones
    }

    /// The strip of the stored rows `places` of a stripe that starts at row `first`.
    fn strip(&self, first: usize, stripe: &Stripe, places: Range<usize>) -> Strip {
        let (rows, a_bytes, ones) = match stripe {
            Stripe::Dense(dense) => {
                let ones = places.clone().map(|i| self.of_union(dense.row(i))).sum();
                (places.clone(), Dense::bytes_for(places.len(), dense.cols()), ones)
            }
            Stripe::Sparse(sparse) => {
                let [listed, ends, columns] = sparse.parts();
                let start = |place: usize| place.checked_sub(1).map_or(0, |it| ends[it] as usize);
                let row = |place: usize| listed.get(place).map_or(sparse.rows(), |&i| i as usize);
                let top = if places.start == 0 { 0 } else { row(places.start) };
                let columns = &columns[start(places.start)..start(places.end)];
                let ones = match self.uniform {
                    Some(each) => each * columns.len() as u64,
                    None => columns.iter().map(|&k| self.of(k as usize)).sum(),
                };
                (top..row(places.end), Sparse::bytes_for(places.len(), columns.len()), ones)
            }
        };
        let c_ones = ones.min(places.len() as u64 * self.cols as u64);
        let ones = c_ones.min(usize::MAX as u64 / 8) as usize;
        // A heavy row among light ones stays a list, unless it is worth a stripe of its own.
        let heaviest = places.len().saturating_mul(Dense::bytes_for(1, self.cols) + STRIPE_BYTES);
        let c_bytes = Sparse::bytes_for(places.len().min(ones), ones).min(heaviest);
        Strip { rows: first + rows.start..first + rows.end, a_bytes, c_bytes, c_ones }
    }

    /// Cuts a stripe of A, from row `first`, into strips that take `limit` at most or have one row.
    fn strips(&self, first: usize, stripe: &Stripe, limit: usize) -> Vec<Strip> {
        // The first cut is a guess from the average row of B, which mostly saves a second pass.
        let (stored, listed) = match stripe {
            Stripe::Sparse(sparse) => (stripe.stored_count(), sparse.parts()[2].len()),
            Stripe::Dense(dense) => (dense.rows(), 0),
        };
        let likely = (listed as f64 * self.row_bytes) as usize;
        let likely =
            likely.min(stored.saturating_mul(Dense::bytes_for(1, self.cols) + DENSE_ROW_OVERHEAD));
        let mut strips = Vec::new();
        let mut waiting = Vec::from_iter(Some(0..stored));
        if likely > limit && stored > 1 {
            waiting = parts(0..stored, likely + stripe.bytes(), limit).collect();
        }
        while let Some(places) = waiting.pop() {
            let strip = self.strip(first, stripe, places.clone());
            let size = strip.a_bytes.saturating_add(strip.c_memory(self.cols));
            if size <= limit || places.len() <= 1 {
                strips.push(strip);
                continue;
            }
            waiting.extend(parts(places, size, limit));
        }
        strips
    }
}

/// Cuts `places`, which take `size`, into parts that should each be within `limit`, last first.
fn parts(places: Range<usize>, size: usize, limit: usize) -> impl Iterator<Item = Range<usize>> {
    let step = places.len().div_ceil((size / (limit * 3 / 4) + 1).min(MOST_PARTS));
    places.clone().step_by(step).rev().map(move |start| start..places.end.min(start + step))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::product;
    use crate::matrix::testing::mixed;

    #[test]
    fn rows_that_weigh_alike_are_bounded_without_looking() {
        let side = 1 << 16;
        for (light, uniform) in [(0, Some(2)), (1000, Some(2)), (1100, None)] {
            let cells = (0..side).flat_map(|k| [(k, k), (k, if k < light { k } else { k ^ 1 })]);
            let b = Matrix::from_cells(side as usize, side as usize, cells.collect());
            let mut weights = RowWeights::new(&Operand::held("B".as_ref(), b.clone()), 1 << 20);
            weights.add(0, &b);
            weights.finish();
            let strips = b.stripes().iter().flat_map(|stripe| weights.strips(0, stripe, 1 << 20));
            let bound = strips.map(|it| it.c_ones).sum::<u64>();
            let ones = product(&b, &b).ones();
            assert!(weights.uniform == uniform && (ones..3 * ones).contains(&bound));
        }
    }

    #[test]
    fn strips_cover_the_rows_and_bound_their_ones() {
        assert_eq!(COUNTS[COUNTS.len() - 1], u32::MAX);
        for (density, room) in [(0.001, 1 << 20), (0.02, 7), (0.3, 1 << 20)] {
            let a = mixed(300, 400, density / 9.0, 1);
            let b = mixed(400, 5000, density, 2);
            let mut weights = RowWeights::new(&Operand::held("B".as_ref(), b.clone()), room);
            weights.add(0, &b);
            let c = product(&a, &b);
            let mut next = 0;
            for (top, stripe, _) in a.stripes_in(0..a.rows()) {
                for strip in weights.strips(top, stripe, 4000) {
                    assert_eq!(std::mem::replace(&mut next, strip.rows.end), strip.rows.start);
                    assert!(c.crop(strip.rows, 0..5000).ones() <= strip.c_ones);
                }
            }
            assert_eq!(next, a.rows());
        }
    }
}
