//! Which method costs least, estimated from a sample of each stripe of A.
//!
//! The unit costs are nanoseconds on one core, measured by `cargo bench --bench kernels` with
//! AVX-512. Only their ratios matter.

use std::ops::Range;

use super::{Method, four_russians, gustavson, positions};
use crate::bits::level;
use crate::matrix::{Matrix, Row, Stripe};

/// Four Russians: one row's lookups for one step, and one entry of each table.
const STEP: f64 = 2.6;
const ENTRY: f64 = 2.5;
/// Positions: one line of B for one position.
const POSITION: f64 = 0.6;
/// A line packed from an operand, or added to C.
const MOVE: f64 = 5.0;
/// A line of a dense C, from fresh memory.
const FRESH: f64 = 6.0;
/// Gustavson: finding a row of B, and one of its ones sorted or marked.
const FIND: f64 = 10.0;
const SORT: f64 = 5.0;
const MARK: f64 = 1.0;
/// Gustavson: a line of the bit row cleared and scanned, and a line of a dense row of B added.
const SCAN: f64 = 1.5;
const ADD: f64 = 2.0;

/// The rows sampled in a stripe, and the ones sampled in each.
const ROW_SAMPLES: usize = 24;
const ONE_SAMPLES: usize = 4;

/// Runs of A's rows, each with its method.
pub(super) fn bands(a: &Matrix, b: &Matrix) -> Vec<(Range<usize>, Method)> {
    assert_eq!(a.cols(), b.rows(), "the operands of a product fit");
    let model = Model::new(b);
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
}

impl<'a> Model<'a> {
    fn new(b: &'a Matrix) -> Self {
        let (inner, lines) = (b.rows() as f64, b.cols().div_ceil(512) as f64);
        let slowness = match level::name(level::current()) {
            "avx512" => 1.0,
            "avx2" => 1.4,
            _ => 2.5,
        };
        let entries =
            (four_russians::ENTRIES as f64 / four_russians::STEP as f64) * ENTRY * slowness;
        let start = [inner * lines * (entries + MOVE), inner * lines * MOVE, 0.0];
        Self { b, lines, slowness, start }
    }

    /// The cost of a stripe by each method, in the order of [`Method::ALL`].
    fn costs(&self, stripe: &Stripe) -> [f64; 3] {
        let (stored, sample) = sample(stripe);
        let scale = stored as f64 / sample.len().max(1) as f64;
        let (mut ones, mut gustavson) = (0.0, 0.0);
        for (turn, &row) in sample.iter().enumerate() {
            let count = row.count();
            ones += scale * count as f64;
            gustavson += scale * self.gustavson(row, count, turn);
        }
        let (rows, inner) = (stored as f64, self.b.rows() as f64);
        let fresh = stripe.rows() as f64 * self.lines * FRESH;
        let steps = rows * (inner / four_russians::STEP as f64).ceil();
        let visits = ones.min(rows * (inner / positions::SLAB as f64).ceil());
        let shared = |method: usize, task_rows: usize| self.start[method] * rows / task_rows as f64;
        [
            fresh
                + steps * (self.lines * STEP * self.slowness + 1.0)
                + shared(0, four_russians::SIZES.rows),
            fresh
                + self.lines * (ones * POSITION * self.slowness + visits * MOVE)
                + ones
                + shared(1, positions::SIZES.rows),
            gustavson,
        ]
    }

    fn gustavson(&self, row: Row<'_>, count: usize, turn: usize) -> f64 {
        let gap = count.div_ceil(ONE_SAMPLES).max(1);
        let (mut met, mut dense, mut sampled) = (0, 0, 0);
        for k in (turn % gap..count).step_by(gap).map(|nth| row.nth(nth)) {
            match self.b.row(k) {
                Row::Ones(ones) => met += ones.len(),
                Row::Bits(_) => dense += 1,
            }
            sampled += 1;
        }
        let scale = count as f64 / f64::from(sampled.max(1));
        let (met, dense) = (met as f64 * scale, f64::from(dense) * scale);
        count as f64 * FIND
            + if dense == 0.0 && gustavson::sorts(met as usize, self.b.cols()) {
                met * SORT
            } else {
                met * MARK
                    + self.lines * (SCAN + dense * ADD)
                    + met.min(self.lines * 16.0) * MOVE / 2.0
            }
    }
}

/// The number of stored rows, and some spread evenly among them.
fn sample(stripe: &Stripe) -> (usize, Vec<Row<'_>>) {
    let listed = match stripe {
        Stripe::Sparse(sparse) => Some(sparse.parts()[0]),
        Stripe::Dense(_) => None,
    };
    let stored = listed.map_or(stripe.rows(), <[u32]>::len);
    let places = (0..stored).step_by(stored.div_ceil(ROW_SAMPLES).max(1));
    (
        stored,
        places
            .map(|place| stripe.row(listed.map_or(place, |listed| listed[place] as usize)))
            .collect(),
    )
}
