//! The Boolean product, by whichever of three methods costs least for each stripe of A.
//!
//! | method | suits | its work follows |
//! |---|---|---|
//! | [`Method::FourRussians`] | dense A | the cells of A, times the width of B |
//! | [`Method::Positions`] | thin A, dense C | the ones of A, times the width of B |
//! | [`Method::Gustavson`] | sparse C | the pairs of ones that meet |
//!
//! `cost` chooses, `blocking` cuts a dense product into tasks, and each method's file holds its
//! inner kernel and its block sizes.

#![allow(
    clippy::needless_range_loop,
    reason = "without LTO, `zip` is not inlined into vector code"
)]

mod blocking;
mod cost;
mod four_russians;
mod grouping;
mod gustavson;
mod live_columns;
mod positions;
mod row_index;
#[cfg(test)]
mod tests;

use super::{Dense, Matrix, Stripe};
use crate::bits::HUGE_PAGE;
use row_index::RowIndex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    FourRussians,
    Positions,
    Gustavson,
}

impl Method {
    pub const ALL: [Self; 3] = [Self::FourRussians, Self::Positions, Self::Gustavson];
}

/// A x B, on all threads. A has as many columns as B has rows.
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let bands = cost::bands(a, b);
    let index = std::cell::OnceCell::new();
    let stripes = bands.into_iter().flat_map(|(rows, method)| match method {
        Method::Gustavson => {
            gustavson::product(&a.crop(rows, 0..a.cols()), index.get_or_init(|| RowIndex::new(b)))
        }
        _ => stripes(&a.crop(rows, 0..a.cols()), b, method),
    });
    Matrix::from_stripes(b.cols(), stripes)
}

/// A x B by one method, whatever it costs.
pub fn product_with(a: &Matrix, b: &Matrix, method: Method) -> Matrix {
    Matrix::from_stripes(b.cols(), stripes(a, b, method))
}

fn stripes(a: &Matrix, b: &Matrix, method: Method) -> Vec<Stripe> {
    assert_eq!(a.cols(), b.rows(), "the operands of a product fit");
    match method {
        Method::FourRussians => blocking::product(a, b, four_russians::SIZES, four_russians::run),
        Method::Positions => blocking::product(a, b, positions::SIZES, positions::run),
        Method::Gustavson => gustavson::product(a, &RowIndex::new(b)),
    }
}

/// About the most memory that [`product`] uses beside A, B and C, for an A of `rows` rows and a B
/// of `b_bytes` bytes and `cols` columns.
pub fn product_memory(rows: usize, b_bytes: usize, cols: usize) -> usize {
    let threads = rayon::current_num_threads();
    // A thread keeps its lines, but not its lists, while it copies a part of C into its smaller form.
    let lines = four_russians::scratch_bytes(rows).max(positions::PACKED_BYTES);
    let dense = threads
        * (lines + HUGE_PAGE.min(Dense::bytes_for(rows, cols))).max(positions::scratch_bytes(rows));
    let sparse = threads * gustavson::scratch_bytes(b_bytes, cols) + RowIndex::bytes(b_bytes);
    dense.max(sparse)
}
