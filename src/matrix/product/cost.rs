//! Which method costs least, estimated from a sample of each stripe of A.
//!
//! The unit costs are nanoseconds on one core. They were fitted to the shapes in `benches/kernels.rs`
//! at each vector level, and only their ratios matter.

use std::ops::Range;

use rayon::prelude::*;

use super::kernel::WINDOW;
use super::task::FIRST_WINDOW;
use super::{Method, four_russians, gustavson, is_scattered, positions};
use crate::bits::level;
use crate::matrix::{Matrix, Row, Stripe};

/// The costs that depend on the vector level.
#[derive(Clone, Copy)]
struct Rates {
    /// Four Russians: a cell of A times a line of B, a cell of A packed, and a line of B prepared.
    look_up: f64,
    pack: f64,
    prepare: f64,
    /// Positions: a line of B added from a shallow block and from a deep one.
    shallow: f64,
    deep: f64,
    /// Gustavson: a one sorted by a network, and a line of a bit row added or scanned.
    network: f64,
    line: f64,
}

impl Rates {
    fn current() -> Self {
        let [look_up, pack, prepare, shallow, deep, network, line] =
            match level::name(level::current()) {
                "avx512" => [0.055, 0.05, 5.0, 0.3, 0.55, 1.0, 1.0],
                "avx2" => [0.085, 0.04, 14.0, 0.5, 0.7, 1.8, 1.3],
                _ => [0.11, 0.04, 16.0, 0.65, 1.0, 8.0, 2.0],
            };
        Self { look_up, pack, prepare, shallow, deep, network, line }
    }
}

/// Starting either of the dense methods.
const START: f64 = 30_000.0;
/// The bookkeeping for a row of a dense C, and for a row of either operand in each window.
const DENSE_ROW: f64 = 70.0;
const SEEK: f64 = 15.0;
/// Searching a list of A for its part in each window and each sample, for each of its ones.
const SEARCH: f64 = 1.0;
/// A line of a dense C taken from fresh memory, and one added to at the end of a window.
const FRESH: f64 = 12.0;
const FLUSH: f64 = 4.0;
/// A one of a sparse B set in a line, and a one of C read out of a bit row into a list.
const SET: f64 = 5.0;
const EXTRACT: f64 = 3.5;
/// Positions: a line of B copied, a line of a sum visited, and a position or a byte of A listed.
const COPY: f64 = 5.0;
const VISIT: f64 = 2.0;
const LIST: f64 = 1.5;
/// Gustavson: a row of C, and finding a row of B, or a narrow one.
const ROW: f64 = 15.0;
const FIND: f64 = 9.0;
const FIND_NARROW: f64 = 1.2;
/// Gustavson: a one of B sorted by comparisons or marked, and a line of a dense row of C stored.
const SORT: f64 = 8.0;
const MARK: f64 = 0.7;
const STORE: f64 = 14.0;

/// A random product is all but full once each cell of C has had this many chances of a one.
const CHANCES_TO_FILL: f64 = 12.0;
/// The rows sampled in a stripe, and the ones sampled in each.
const ROW_SAMPLES: usize = 24;
const ONE_SAMPLES: usize = 4;
/// Where there are many stripes, each has fewer samples, so as to come near this many in all.
const ALL_SAMPLES: usize = 512;

/// Cuts A's rows into bands, each with its method.
pub(super) fn bands(a: &Matrix, b: &Matrix) -> Vec<(Range<usize>, Method)> {
    assert_eq!(a.cols(), b.rows(), "the operands of a product fit");
    let model = Model::new(a, b);
    // Changing the method costs a pass over B, so we look for the cheapest sequence of methods, by
    // Viterbi's search.
    let mut best = [0.0; 3];
    let mut came_from = Vec::new();
    let costs: Vec<_> = a.stripes().par_iter().with_min_len(4).map(|it| model.costs(it)).collect();
    for (number, costs) in costs.into_iter().enumerate() {
        let before = best;
        let cheapest = least(best);
        came_from.push(std::array::from_fn::<_, 3, _>(|method| {
            let fresh = before[cheapest] + model.start[method];
            let goes_on = number > 0 && before[method] <= fresh;
            best[method] = costs[method] + if goes_on { before[method] } else { fresh };
            if goes_on { method } else { cheapest }
        }));
    }
    let mut bands: Vec<(Range<usize>, Method)> = Vec::new();
    let mut method = least(best);
    let mut end = a.rows();
    for (stripe, came_from) in a.stripes().iter().zip(came_from).rev() {
        let start = end - stripe.rows();
        match bands.last_mut() {
            Some((rows, same)) if *same == Method::ALL[method] => rows.start = start,
            _ => bands.push((start..end, Method::ALL[method])),
        }
        (method, end) = (came_from[method], start);
    }
    bands.reverse();
    bands
}

fn least(costs: [f64; 3]) -> usize {
    (0..3).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0)
}

struct Model<'a> {
    b: &'a Matrix,
    rates: Rates,
    /// The lines in a row of B.
    lines: f64,
    /// The ones in a dense row of B.
    dense_ones: f64,
    is_narrow: bool,
    /// The rows that are sampled in a stripe.
    samples: usize,
    /// What each method spends on B for one task's rows.
    start: [f64; 3],
    /// What a dense C spends on a row that is empty in A, and on one that is not.
    empty_row: f64,
    stored_row: f64,
}

impl<'a> Model<'a> {
    fn new(a: &Matrix, b: &'a Matrix) -> Self {
        let inner = b.rows() as f64;
        let lines = b.cols().div_ceil(512) as f64;
        let rates = Rates::current();
        let (sparse, dense): (Vec<_>, Vec<_>) =
            b.stripes().iter().partition(|stripe| matches!(stripe, Stripe::Sparse(_)));
        let listed: u64 = sparse.into_iter().map(Stripe::ones).sum();
        let middle_row = |stripe: &&Stripe| stripe.row(stripe.rows() / 2).count() as f64;
        let dense_ones = dense.iter().map(middle_row).sum::<f64>() / dense.len().max(1) as f64;
        let pass = |line: f64| START + inner * (lines * line + SEEK) + listed as f64 * SET;
        let stored = a.stripes().iter().map(Stripe::stored_count).sum();
        // Scattered rows are made side by side, and then copied to their places.
        let (empty_row, stored_row) = match is_scattered(stored, a.rows()) {
            true => (0.0, DENSE_ROW + lines * (FRESH + STORE)),
            false => (lines * FRESH, DENSE_ROW + lines * FRESH),
        };
        let start = [pass(rates.prepare), pass(COPY), 0.0];
        let is_narrow = gustavson::is_narrow(a, b);
        let samples = (ALL_SAMPLES / a.stripes().len().max(1)).clamp(ROW_SAMPLES / 4, ROW_SAMPLES);
        Self { b, rates, lines, dense_ones, is_narrow, samples, start, empty_row, stored_row }
    }

    /// The cost of a stripe by each method, in the order of [`Method::ALL`].
    fn costs(&self, stripe: &Stripe) -> [f64; 3] {
        let stored = stripe.stored_count();
        let sample = sample(stripe, self.samples);
        let empty_rows = (stripe.rows() - stored) as f64 * self.empty_row;
        let inner = self.b.rows() as f64;
        let cols = self.b.cols() as f64;
        let mut sums = [0.0; 3];
        let mut chances = 0.0;
        let mut fixed = 0.0;
        let weight = 1.0 / sample.len().max(1) as f64;
        for (turn, &row) in sample.iter().enumerate() {
            let ones = row.count();
            let met = self.met(row, ones, turn);
            sums[0] += weight * self.by_tables(row);
            sums[1] += weight * self.by_positions(ones as f64);
            sums[2] += weight * self.by_unions(row, ones, &met);
            chances += weight * (met.listed + met.dense_rows * self.dense_ones) / cols.max(1.0);
            fixed += if let Row::Ones(_) = row { weight * ones as f64 * SEARCH } else { 0.0 };
            // A row of C with few ones ends as a list, whichever method made it.
            fixed += if met.is_list(cols) { weight * met.listed * EXTRACT } else { 0.0 };
        }
        // The dense methods stop once C is full, so they do only a share of their work.
        let share = (FIRST_WINDOW as f64 / inner + CHANCES_TO_FILL / chances).min(1.0);
        let windows = (share * inner / WINDOW as f64).ceil();
        let dense_c = self.stored_row + windows * (SEEK + self.lines * FLUSH) + fixed;
        let dense = |work: f64| empty_rows + stored as f64 * (dense_c + share * work);
        [dense(sums[0]), dense(sums[1]), stored as f64 * sums[2]]
    }

    fn by_tables(&self, row: Row<'_>) -> f64 {
        let Self { rates, lines, start, .. } = *self;
        let set = if let Row::Ones(ones) = row { ones.len() as f64 * SET } else { 0.0 };
        self.b.rows() as f64 * (lines * rates.look_up + rates.pack)
            + set
            + start[0] / four_russians::kernel().heights[1] as f64
    }

    fn by_positions(&self, ones: f64) -> f64 {
        let Self { rates, start, .. } = *self;
        let inner = self.b.rows() as f64;
        let (kernel, depth, add) = match ones >= positions::SHALLOW_FROM * inner {
            true => (positions::SHALLOW, positions::SHALLOW_DEPTH, rates.shallow),
            false => (positions::DEEP, WINDOW, rates.deep),
        };
        let blocks = (inner / depth as f64).ceil();
        let lines = self.b.cols().next_multiple_of(kernel.panel) as f64 / 512.0;
        lines * (ones * add + ones.min(blocks) * VISIT)
            + blocks * SEEK
            + ones.min(inner / 8.0) * LIST
            + start[1] / kernel.heights[1] as f64
    }

    fn by_unions(&self, row: Row<'_>, ones: usize, met: &Met) -> f64 {
        let Self { rates, lines, .. } = *self;
        let work = met.listed as usize;
        let cols = self.b.cols();
        let scan = if let Row::Bits(bits) = row { bits.len() as f64 + ones as f64 } else { 0.0 };
        let union = match met.is_list(cols as f64) {
            _ if self.is_narrow => return ROW + scan + ones as f64 * FIND_NARROW,
            true if ones <= 1 => met.listed * MARK,
            true if gustavson::sorts(work, cols, cols) => {
                met.listed * if work <= gustavson::NETWORK { rates.network } else { SORT }
            }
            true => met.listed * (MARK + EXTRACT) + lines * rates.line,
            false => met.listed * MARK + lines * ((1.0 + met.dense_rows) * rates.line + STORE),
        };
        ROW + scan + ones as f64 * FIND + union
    }

    /// The rows of B that a row of A with `count` ones meets, judged by a few of them.
    fn met(&self, row: Row<'_>, count: usize, turn: usize) -> Met {
        let gap = count.div_ceil(ONE_SAMPLES).max(1);
        let sample = (turn % gap..count).step_by(gap);
        let scale = count as f64 / sample.len().max(1) as f64;
        let mut met = Met::default();
        for k in sample.map(|nth| row.nth(nth)) {
            match self.b.row(k) {
                Row::Ones(ones) => met.listed += scale * ones.len() as f64,
                Row::Bits(_) => met.dense_rows += scale,
            }
        }
        met
    }
}

#[derive(Default)]
struct Met {
    /// The ones in the sparse rows.
    listed: f64,
    dense_rows: f64,
}

impl Met {
    /// Whether their union, in `cols` columns, is smaller as a list.
    fn is_list(&self, cols: f64) -> bool {
        self.dense_rows == 0.0 && self.listed < cols / 32.0
    }
}

/// Up to `count` rows spread evenly among the stored ones.
fn sample(stripe: &Stripe, count: usize) -> Vec<Row<'_>> {
    let stored = stripe.stored_count();
    let row = |place: usize| match stripe {
        Stripe::Sparse(sparse) => stripe.row(sparse.parts()[0][place] as usize),
        Stripe::Dense(_) => stripe.row(place),
    };
    (0..stored).step_by(stored.div_ceil(count).max(1)).map(row).collect()
}
