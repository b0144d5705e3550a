//! Which method costs least, estimated from a sample of each stripe of A.
//!
//! The unit costs are nanoseconds on one core, measured by `cargo bench --bench kernels` with
//! AVX-512. Only their ratios matter.

use std::ops::Range;

use super::{Method, blocking, four_russians, gustavson, positions};
use crate::bits::level;
use crate::matrix::{Matrix, Row, Stripe};

/// Four Russians: one row's lookups for one step, a step's tables, and a line of A packed.
const STEP: f64 = 2.2;
const TABLES: f64 = 750.0;
const PACK: f64 = 30.0;
/// Positions: one line of B for one position, a line of C visited, and a position listed.
const POSITION: f64 = 0.6;
const VISIT: f64 = 4.0;
const LIST: f64 = 1.5;
/// Finding the part of a row that lies in a slab or a task.
const SEEK: f64 = 20.0;
/// A line of B packed, and one of its ones set in such a line.
const MOVE: f64 = 8.0;
const SET: f64 = 2.0;
/// A line of a dense C, from fresh memory.
const FRESH: f64 = 7.0;
/// A one of C read out of a bit row into a list.
const EXTRACT: f64 = 3.0;
/// The bookkeeping for a row of C.
const ROW: f64 = 25.0;
/// Gustavson: finding a row of B, and one of its ones sorted or marked.
const FIND: f64 = 17.0;
const SORT: f64 = 4.0;
const MARK: f64 = 0.8;
/// Gustavson: a line of the bit row cleared and scanned, a line of a dense row of B added, and a
/// line of a dense row of C stored.
const SCAN: f64 = 2.0;
const ADD: f64 = 1.5;
const STORE: f64 = 12.0;

/// The rows sampled in a stripe, and the ones sampled in each.
const ROW_SAMPLES: usize = 24;
const ONE_SAMPLES: usize = 4;

/// Runs of A's rows, each with its method.
pub(super) fn bands(a: &Matrix, b: &Matrix) -> Vec<(Range<usize>, Method)> {
    assert_eq!(a.cols(), b.rows(), "the operands of a product fit");
    let model = Model::new(a, b);
    // The cheapest run of methods, where starting one costs its work on B: a Viterbi search.
    let mut best = [0.0; 3];
    let mut came_from = Vec::new();
    for (number, stripe) in a.stripes().iter().enumerate() {
        let (costs, cheapest) = (model.costs(stripe), least(best));
        let before = best;
        came_from.push(std::array::from_fn::<_, 3, _>(|method| {
            let fresh = before[cheapest] + model.start[method];
            let goes_on = number > 0 && before[method] <= fresh;
            best[method] = costs[method] + if goes_on { before[method] } else { fresh };
            if goes_on { method } else { cheapest }
        }));
    }
    let mut bands: Vec<(Range<usize>, Method)> = Vec::new();
    let (mut method, mut end) = (least(best), a.rows());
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
    /// The lines in a row of B.
    lines: f64,
    /// How many times slower than AVX-512 the vector level works on a line.
    slowness: f64,
    /// What each method spends on B for one task's rows.
    start: [f64; 3],
    /// What a dense C spends on a row that is empty in A, and on one that is not.
    empty_row: f64,
    stored_row: f64,
}

impl<'a> Model<'a> {
    fn new(a: &Matrix, b: &'a Matrix) -> Self {
        let (inner, lines) = (b.rows() as f64, b.cols().div_ceil(512) as f64);
        let slowness = match level::name(level::current()) {
            "avx512" => 1.0,
            "avx2" => 1.4,
            _ => 2.5,
        };
        let listed = b
            .stripes()
            .iter()
            .filter(|stripe| matches!(stripe, Stripe::Sparse(_)))
            .map(Stripe::ones)
            .sum::<u64>();
        let packing = inner * (lines * MOVE + SEEK) + listed as f64 * SET;
        let tables = inner / four_russians::STEP as f64 * lines * TABLES * slowness;
        let stored = a.stripes().iter().map(Stripe::stored_count).sum();
        // Scattered rows are made side by side, and then copied to their places.
        let (empty_row, stored_row) = match blocking::is_scattered(stored, a.rows()) {
            true => (0.0, lines * (FRESH + STORE)),
            false => (lines * FRESH, lines * FRESH),
        };
        Self { b, lines, slowness, start: [packing + tables, packing, 0.0], empty_row, stored_row }
    }

    /// The cost of a stripe by each method, in the order of [`Method::ALL`].
    fn costs(&self, stripe: &Stripe) -> [f64; 3] {
        let (stored, sample) = (stripe.stored_count(), sample(stripe));
        let empty_rows = (stripe.rows() - stored) as f64 * self.empty_row;
        let mut costs = [empty_rows, empty_rows, 0.0];
        for (turn, &row) in sample.iter().enumerate() {
            for (sum, cost) in costs.iter_mut().zip(self.row_costs(row, turn)) {
                *sum += cost * stored as f64 / sample.len() as f64;
            }
        }
        costs
    }

    fn row_costs(&self, row: Row<'_>, turn: usize) -> [f64; 3] {
        let Self { b, lines, slowness, start, .. } = *self;
        let count = row.count();
        let Met { listed, dense_rows } = self.met(row, count, turn);
        let (ones, inner, cols) = (count as f64, b.rows() as f64, b.cols() as f64);
        // A row of C with few ones ends as a list, whichever method made it.
        let is_listed = dense_rows == 0.0 && listed < cols / 32.0;
        let extract = if is_listed { listed * EXTRACT } else { 0.0 };

        let steps = (inner / four_russians::STEP as f64).ceil();
        let by_tables = steps * lines * STEP * slowness
            + inner / 512.0 * PACK
            + start[0] / four_russians::SIZES.rows as f64;
        let slabs = (inner / positions::SLAB as f64).ceil();
        let scan = if matches!(row, Row::Bits(_)) { inner / 64.0 } else { 0.0 };
        let listing =
            (slabs * SEEK + (ones + scan) * LIST) * (cols / positions::SIZES.cols as f64).ceil();
        let by_positions = lines * (ones * POSITION * slowness + ones.min(slabs) * VISIT)
            + listing
            + start[1] / positions::SIZES.rows as f64;
        let by_unions = match () {
            () if is_listed && (count <= 1 || gustavson::sorts(listed as usize, b.cols())) => {
                listed * SORT
            }
            () if is_listed => listed * MARK + lines * SCAN + extract,
            () => listed * MARK + lines * (SCAN + dense_rows * ADD + STORE),
        };
        let dense_c = 2.0 * ROW + self.stored_row + extract;
        [by_tables + dense_c, by_positions + dense_c, ROW + ones * FIND + by_unions]
    }

    /// The rows of B that a row of A with `count` ones meets, judged by a few of them.
    fn met(&self, row: Row<'_>, count: usize, turn: usize) -> Met {
        let gap = count.div_ceil(ONE_SAMPLES).max(1);
        let sample = (turn % gap..count).step_by(gap);
        let (scale, mut met) = (count as f64 / sample.len().max(1) as f64, Met::default());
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

/// Some rows spread evenly among the stored ones.
fn sample(stripe: &Stripe) -> Vec<Row<'_>> {
    let stored = stripe.stored_count();
    let row = |place: usize| match stripe {
        Stripe::Sparse(sparse) => stripe.row(sparse.parts()[0][place] as usize),
        Stripe::Dense(_) => stripe.row(place),
    };
    (0..stored).step_by(stored.div_ceil(ROW_SAMPLES).max(1)).map(row).collect()
}
