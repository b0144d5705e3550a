//! Which method costs least, estimated from a sample of each stripe of A.
//!
//! The unit costs are nanoseconds on one core. They were fitted to the shapes in `benches/kernels.rs`
//! at each vector level, and only their ratios matter.

use std::ops::Range;

use super::bit_rows::is_scattered;
use super::kernel::WINDOW;
use super::task::FIRST_WINDOW;
use super::{Method, four_russians, gustavson, positions};
use crate::bits::{level, parallel};
use crate::matrix::{Matrix, Row, Stripe};

/// The costs that depend on the vector level.
#[derive(Clone, Copy)]
struct LevelRates {
    /// Four Russians: multiplying a cell of A by a line of B.
    look_up: f64,
    /// Four Russians: packing a cell of A.
    pack: f64,
    /// Four Russians: preparing a line of B.
    prepare: f64,
    /// Positions: adding a line of B from a shallow block.
    shallow: f64,
    /// Positions: adding a line of B from a deep block.
    deep: f64,
    /// Gustavson: sorting a one by a network.
    network: f64,
    /// Gustavson: adding or scanning a line of a bit row.
    line: f64,
}

impl LevelRates {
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
/// The bookkeeping for a row of a dense C.
const DENSE_ROW: f64 = 70.0;
/// The bookkeeping for a row of either operand, in each window.
const SEEK: f64 = 15.0;
/// Searching a list of A for its part in each window and each sample, for each of its ones.
const SEARCH: f64 = 1.0;
/// Taking a line of a dense C from fresh memory.
const FRESH: f64 = 12.0;
/// Adding to a line of a dense C at the end of a window.
const FLUSH: f64 = 4.0;
/// Setting a one of a sparse operand in a line.
const SET: f64 = 5.0;
/// Reading a one of C out of a bit row into a list.
const EXTRACT: f64 = 3.5;
/// Storing a line of a dense row of C in its stripe.
const STORE: f64 = 14.0;
/// Positions: copying a line of B into a block.
const COPY: f64 = 5.0;
/// Positions: visiting a line of a sum.
const VISIT: f64 = 2.0;
/// Positions: listing a one or a byte of A.
const LIST: f64 = 1.5;
/// Gustavson: the bookkeeping for a row of C.
const ROW: f64 = 15.0;
/// Gustavson: finding a row of B.
const FIND: f64 = 9.0;
/// Gustavson: finding and adding a row of a narrow B.
const FIND_NARROW: f64 = 1.2;
/// Gustavson: sorting a one of B by comparisons.
const SORT: f64 = 8.0;
/// Gustavson: marking a one of B.
const MARK: f64 = 0.7;

/// A random product is all but full once each cell of C has had this many chances of a one.
const CHANCES_TO_FILL: f64 = 12.0;
/// The rows sampled in a stripe, and the ones sampled in each.
const ROW_SAMPLES: usize = 24;
const ONE_SAMPLES: usize = 4;
/// Where there are many stripes, each has fewer samples, so as to come near this many in all.
const ALL_SAMPLES: usize = 512;

/// A value for each method, in the order of [`Method::ALL`].
type PerMethod<T> = [T; 3];

/// Cuts A's rows into bands, each with its method.
pub(super) fn bands(a: &Matrix, b: &Matrix) -> Vec<(Range<usize>, Method)> {
    assert_eq!(a.cols(), b.rows(), "the operands of a product fit");
    let model = CostModel::new(a, b);
    // A few stripes are not worth waking another thread for.
    let tasks = a.stripes().chunks(8);
    let costs = parallel::flat_map(tasks, |task| task.iter().map(|it| model.costs(it)).collect());
    let mut bands: Vec<(Range<usize>, Method)> = Vec::new();
    let mut top = 0;
    for (stripe, method) in a.stripes().iter().zip(cheapest_sequence(&costs, model.start)) {
        let bottom = top + stripe.rows();
        match bands.last_mut() {
            Some((rows, last_method)) if *last_method == method => rows.end = bottom,
            _ => bands.push((top..bottom, method)),
        }
        top = bottom;
    }
    bands
}

/// A method for each stripe, given the stripes' `costs`. Changing the method costs its `start`, which
/// is a pass over B, so the cheapest sequence is found as a whole, by Viterbi's search.
fn cheapest_sequence(costs: &[PerMethod<f64>], start: PerMethod<f64>) -> Vec<Method> {
    // The least cost of the stripes so far, if the last of them uses each method.
    let mut totals = [0.0; 3];
    // For each stripe and method, the method of the stripe before it on that cheapest way.
    let mut came_from = Vec::with_capacity(costs.len());
    for (number, costs) in costs.iter().enumerate() {
        let cheapest = place_of_least(totals);
        let least_total = totals[cheapest];
        let mut previous = [cheapest; 3];
        for method in 0..3 {
            let by_switching = least_total + start[method];
            if number > 0 && totals[method] <= by_switching {
                previous[method] = method;
            } else {
                totals[method] = by_switching;
            }
            totals[method] += costs[method];
        }
        came_from.push(previous);
    }
    let mut sequence = Vec::with_capacity(costs.len());
    let mut method = place_of_least(totals);
    for previous in came_from.iter().rev() {
        sequence.push(Method::ALL[method]);
        method = previous[method];
    }
    sequence.reverse();
    sequence
}

fn place_of_least(costs: PerMethod<f64>) -> usize {
    (0..3).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0)
}

/// What is known of one product before any stripe of A is sampled.
struct CostModel<'a> {
    b: &'a Matrix,
    rates: LevelRates,
    /// The lines in a row of B.
    lines: f64,
    /// The ones in a dense row of B.
    dense_ones: f64,
    is_narrow: bool,
    /// The rows that are sampled in a stripe.
    samples: usize,
    /// What each method spends on B for one task's rows.
    start: PerMethod<f64>,
    /// What a dense C spends on a row that is empty in A, and on one that is not.
    empty_row: f64,
    stored_row: f64,
}

impl<'a> CostModel<'a> {
    fn new(a: &Matrix, b: &'a Matrix) -> Self {
        let inner = b.rows() as f64;
        let lines = b.cols().div_ceil(512) as f64;
        let rates = LevelRates::current();
        let (sparse, dense): (Vec<_>, Vec<_>) =
            b.stripes().iter().partition(|stripe| matches!(stripe, Stripe::Sparse(_)));
        let listed: u64 = sparse.into_iter().map(Stripe::ones).sum();
        let middle_row = |stripe: &&Stripe| stripe.row(stripe.rows() / 2).count() as f64;
        let dense_ones = dense.iter().map(middle_row).sum::<f64>() / dense.len().max(1) as f64;
        let pass = |line: f64| START + inner * (lines * line + SEEK) + listed as f64 * SET;
        let stored = a.stripes().iter().map(Stripe::stored_count).sum();
        // Scattered rows are made one below another, and then copied to their places.
        let (empty_row, stored_row) = if is_scattered(stored, a.rows()) {
            (0.0, DENSE_ROW + lines * (FRESH + STORE))
        } else {
            (lines * FRESH, DENSE_ROW + lines * FRESH)
        };
        let start = [pass(rates.prepare), pass(COPY), 0.0];
        let is_narrow = gustavson::is_narrow(a, b);
        let samples = (ALL_SAMPLES / a.stripes().len().max(1)).clamp(ROW_SAMPLES / 4, ROW_SAMPLES);
        Self { b, rates, lines, dense_ones, is_narrow, samples, start, empty_row, stored_row }
    }

    /// The cost of a stripe by each method.
    fn costs(&self, stripe: &Stripe) -> PerMethod<f64> {
        let stored = stripe.stored_count();
        let sample = sample(stripe, self.samples);
        let empty_rows = (stripe.rows() - stored) as f64 * self.empty_row;
        let inner = self.b.rows() as f64;
        let cols = self.b.cols() as f64;
        // These are means over the sampled rows: the cost by each method, the chances of a one that
        // a cell of C has, and what the dense methods spend on lists however soon C is full.
        let mut four_russians = 0.0;
        let mut positions = 0.0;
        let mut gustavson = 0.0;
        let mut chances = 0.0;
        let mut fixed = 0.0;
        let weight = 1.0 / sample.len().max(1) as f64;
        for (turn, &row) in sample.iter().enumerate() {
            let ones = row.count();
            let met = self.rows_met(row, ones, turn);
            four_russians += weight * self.by_four_russians(row);
            positions += weight * self.by_positions(ones as f64);
            gustavson += weight * self.by_gustavson(row, ones, &met);
            chances += weight * (met.listed + met.dense_rows * self.dense_ones) / cols.max(1.0);
            if let Row::Ones(_) = row {
                fixed += weight * ones as f64 * SEARCH;
            }
            // A row of C with few ones ends as a list, whichever method made it.
            if met.is_list(cols) {
                fixed += weight * met.listed * EXTRACT;
            }
        }
        // The dense methods stop once C is full, so they do only a share of their work.
        let share = (FIRST_WINDOW as f64 / inner + CHANCES_TO_FILL / chances).min(1.0);
        let windows = (share * inner / WINDOW as f64).ceil();
        let dense_c = self.stored_row + windows * (SEEK + self.lines * FLUSH) + fixed;
        let dense = |work: f64| empty_rows + stored as f64 * (dense_c + share * work);
        [dense(four_russians), dense(positions), stored as f64 * gustavson]
    }

    /// The cost of one row of A by Four Russians.
    fn by_four_russians(&self, row: Row<'_>) -> f64 {
        let Self { rates, lines, start: [start, _, _], .. } = *self;
        let set = if let Row::Ones(ones) = row { ones.len() as f64 * SET } else { 0.0 };
        self.b.rows() as f64 * (lines * rates.look_up + rates.pack)
            + set
            + start / four_russians::kernel().most_rows as f64
    }

    /// The cost by positions of a row of A that has `ones` ones.
    fn by_positions(&self, ones: f64) -> f64 {
        let Self { rates, start: [_, start, _], .. } = *self;
        let inner = self.b.rows() as f64;
        let (kernel, depth, add) = if ones >= positions::SHALLOW_FROM * inner {
            (positions::SHALLOW, positions::SHALLOW_DEPTH, rates.shallow)
        } else {
            (positions::DEEP, WINDOW, rates.deep)
        };
        let blocks = (inner / depth as f64).ceil();
        let lines = self.b.cols().next_multiple_of(kernel.panel) as f64 / 512.0;
        lines * (ones * add + ones.min(blocks) * VISIT)
            + blocks * SEEK
            + ones.min(inner / 8.0) * LIST
            + start / kernel.most_rows as f64
    }

    /// The cost by Gustavson's method of one row of A, which has `ones` ones.
    fn by_gustavson(&self, row: Row<'_>, ones: usize, met: &RowsMet) -> f64 {
        let Self { rates, lines, .. } = *self;
        let scan = if let Row::Bits(bits) = row { bits.len() as f64 + ones as f64 } else { 0.0 };
        if self.is_narrow {
            return ROW + scan + ones as f64 * FIND_NARROW;
        }
        let listed = met.listed as usize;
        let cols = self.b.cols();
        let union = if !met.is_list(cols as f64) {
            met.listed * MARK + lines * ((1.0 + met.dense_rows) * rates.line + STORE)
        } else if ones <= 1 {
            met.listed * MARK
        } else if gustavson::is_best_sorted(listed, cols, cols) {
            met.listed * if listed <= gustavson::NETWORK_MAX { rates.network } else { SORT }
        } else {
            met.listed * (MARK + EXTRACT) + lines * rates.line
        };
        ROW + scan + ones as f64 * FIND + union
    }

    /// The rows of B that a row of A with `count` ones meets, judged by a few of them. Which few
    /// depends on `turn`, so that successive rows sample different columns.
    fn rows_met(&self, row: Row<'_>, count: usize, turn: usize) -> RowsMet {
        let gap = count.div_ceil(ONE_SAMPLES).max(1);
        let sample = (turn % gap..count).step_by(gap);
        let scale = count as f64 / sample.len().max(1) as f64;
        let mut met = RowsMet::default();
        for k in sample.map(|nth| row.nth(nth)) {
            match self.b.row(k) {
                Row::Ones(ones) => met.listed += scale * ones.len() as f64,
                Row::Bits(_) => met.dense_rows += scale,
            }
        }
        met
    }
}

/// An estimate of the rows of B that one row of A names.
#[derive(Default)]
struct RowsMet {
    /// The ones in those of them that are lists.
    listed: f64,
    dense_rows: f64,
}

impl RowsMet {
    /// Whether their union, in `cols` columns, is smaller as a list.
    fn is_list(&self, cols: f64) -> bool {
        self.dense_rows == 0.0 && self.listed < cols / 32.0
    }
}

/// Up to `count` rows spread evenly among the stored ones.
fn sample(stripe: &Stripe, count: usize) -> Vec<Row<'_>> {
    let stored = stripe.stored_count();
    let row = |place: usize| match stripe {
        Stripe::Sparse(sparse) => Row::Ones(sparse.listed_row(place)),
        Stripe::Dense(_) => stripe.row(place),
    };
    (0..stored).step_by(stored.div_ceil(count).max(1)).map(row).collect()
}
