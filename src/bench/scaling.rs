//! Theorem 2, measured: the time of each step of the reduction against m, and against d.
//!
//! The split is the paper's own, so that building and retrieving move every bit as they do there.

use serde::Serialize;

use super::inputs::dense_dag;
use super::workload::{check, timed};
use crate::Result;
use crate::matrix::{Matrix, reference};
use crate::parse::Algorithm;
use crate::reduction::{Options, Reduction, Split};

/// Each step, and the paper's exponent of m for it under a parser that takes time O(g n^3).
pub const PHASES: [(&str, f64); 3] = [("build", 2.0), ("parse", 3.0), ("retrieve", 2.0)];

const SAMPLES: usize = 5;

#[derive(Clone, Debug, Serialize)]
pub struct Point {
    pub m: usize,
    pub d: usize,
    /// The best time of each of [`PHASES`].
    pub seconds: [f64; 3],
}

#[derive(Clone, Debug)]
pub struct Scaling {
    /// With the paper's d.
    pub by_m: Vec<Point>,
    pub by_d: Vec<Point>,
}

impl Scaling {
    /// Measures six sizes up to `largest`, and d from 1 to four times the paper's at half of that.
    pub fn measure(largest: usize, algorithm: Algorithm) -> Result<Self> {
        let points = |m: usize, ds: &[Option<usize>]| {
            let a = dense_dag(m);
            let want = reference::row_unions(&a, &a);
            ds.iter().map(|&d| Point::measure(&a, &want, d, algorithm)).collect::<Result<Vec<_>>>()
        };
        let sizes = [3, 4, 6, 8, 12, 16].map(|sixteenths| largest * sixteenths / 16);
        let by_m = sizes.iter().map(|&m| points(m, &[None])).collect::<Result<Vec<_>>>()?.concat();
        // The fourth size is half of the largest.
        let Point { m, d, .. } = by_m[3];
        let mut ds = vec![1, 2, d.div_ceil(4), d.div_ceil(2), d, 2 * d, 4 * d];
        ds.sort_unstable();
        ds.dedup();
        let by_d = points(m, &Vec::from_iter(ds.into_iter().map(Some)))?;
        Ok(Self { by_m, by_d })
    }

    /// For each phase, the slope of log time against log m, by least squares.
    pub fn exponents(&self) -> [f64; 3] {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let xs: Vec<_> = self.by_m.iter().map(|point| (point.m as f64).ln()).collect();
        let spread: Vec<_> = xs.iter().map(|x| x - mean(&xs)).collect();
        let variance: f64 = spread.iter().map(|x| x * x).sum();
        std::array::from_fn(|phase| {
            spread
                .iter()
                .zip(&self.by_m)
                .map(|(x, point)| x * point.seconds[phase].ln())
                .sum::<f64>()
                / variance
        })
    }
}

impl Point {
    fn measure(a: &Matrix, want: &Matrix, d: Option<usize>, algorithm: Algorithm) -> Result<Self> {
        let mut point = Self { m: a.rows(), d: 0, seconds: [f64::INFINITY; 3] };
        for _ in 0..SAMPLES {
            let options = Options { split: Split::Paper, d, ..Options::default() };
            let (build, reduction) = timed(|| Reduction::new(a, a, options))?;
            let (parse, chart) = timed(|| reduction.parse(algorithm, &Default::default()))?;
            let (retrieve, product) = timed(|| reduction.read(&chart))?;
            check(&product == want)?;
            point.d = reduction.layout.d;
            for (best, seconds) in point.seconds.iter_mut().zip([build, parse, retrieve]) {
                *best = best.min(seconds);
            }
        }
        Ok(point)
    }
}
