//! The Boolean product, by whichever of three methods costs least for each stripe of A.
//!
//! | method | suits | its work follows |
//! |---|---|---|
//! | [`Method::FourRussians`] | dense A | the cells of A, times the width of B |
//! | [`Method::Positions`] | thin A, dense C | the ones of A, times the width of B |
//! | [`Method::Gustavson`] | sparse or narrow C | the pairs of ones that meet |
//!
//! `cost` chooses the method. The first two are dense kernels, and share everything around their
//! inner loops: `blocking` cuts the work into tasks, `task` finds what a task can leave out, and
//! `kernel` says what a kernel is given. Each kernel's own file holds its inner loop and its sizes.

#![allow(
    clippy::needless_range_loop,
    reason = "in a build without LTO, `zip` is not inlined into vector code"
)]

mod bit_rows;
mod blocking;
mod cost;
mod four_russians;
mod grouping;
mod gustavson;
mod kernel;
mod method;
mod positions;
mod squeeze;
mod task;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;

use super::{Builder, Dense, Matrix, Row, Stripe};
use crate::bits::{HUGE_PAGE, parallel};
use bit_rows::{BitRows, NumberedRow, is_scattered};
use gustavson::PreparedB;
pub use method::Method;

/// A x B, on all threads. A has as many columns as B has rows.
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let prepared_b = OnceCell::new();
    let stripes = cost::bands(a, b).into_iter().flat_map(|(rows, method)| {
        let band = a.crop(rows, 0..a.cols());
        match method {
            Method::Gustavson => prepared_b.get_or_init(|| PreparedB::new(a, b)).product(&band),
            _ => by_bits(&band, b, &|rows, c| add(method, rows, b, c)),
        }
    });
    Matrix::from_stripes(b.cols(), stripes)
}

/// A x B by one method, whatever it costs.
pub fn product_with(a: &Matrix, b: &Matrix, method: Method) -> Matrix {
    assert_eq!(a.cols(), b.rows(), "the operands of a product fit");
    let stripes = match method {
        Method::Gustavson => PreparedB::new(a, b).product(a),
        _ => by_bits(a, b, &|rows, c| add(method, rows, b, c)),
    };
    Matrix::from_stripes(b.cols(), stripes)
}

/// Zeros in dense stripes, for [`add_product`] to add to.
pub fn empty_sum(rows: usize, cols: usize) -> Matrix {
    match cols {
        0 => Matrix::zeros(rows, 0),
        _ => Matrix::from_stripes(cols, BitRows::zeros(rows, cols).into_stripes()),
    }
}

/// The union of `sum` and A x B, in dense stripes. If nothing else shares the dense stripes of `sum`,
/// the product is added to them in place.
pub fn add_product(sum: Matrix, a: &Matrix, b: &Matrix) -> Matrix {
    assert_eq!(sum.shape(), (a.rows(), b.cols()), "the sum has the shape of the product");
    if b.cols() == 0 {
        return sum;
    }
    let mut sum = BitRows::from_matrix(sum);
    let mut c = sum.rows_mut();
    for (rows, method) in cost::bands(a, b) {
        add(method, a.rows_in(rows).collect(), b, &mut c);
    }
    Matrix::from_stripes(b.cols(), sum.into_stripes())
}

/// Adds each row of A, times B, to its row of `c`.
fn add<'a>(method: Method, rows: Vec<NumberedRow<'a>>, b: &Matrix, c: &mut [&'a mut [u64]]) {
    match method {
        Method::FourRussians => blocking::add(four_russians::kernel(), rows, b, c),
        Method::Positions => blocking::add(positions::kernel(&rows, b.rows()), rows, b, c),
        Method::Gustavson => gustavson::add(&rows, b, c),
    }
}

/// Something that does what [`add`] does, for one method and one B.
type AddRows<'f> = dyn for<'a> Fn(Vec<NumberedRow<'a>>, &mut [&'a mut [u64]]) + 'f;

/// The stripes of A x B, which `add` makes as bits.
fn by_bits(a: &Matrix, b: &Matrix, add: &AddRows<'_>) -> Vec<Stripe> {
    let stored: Vec<_> = a.stored_rows().collect();
    if b.cols() == 0 || stored.is_empty() {
        return vec![Stripe::empty(a.rows(), b.cols())];
    }
    if !is_scattered(stored.len(), a.rows()) {
        let mut c = BitRows::zeros(a.rows(), b.cols());
        add(stored, &mut c.rows_mut());
        return parallel::map(c.into_stripes(), Stripe::compacted);
    }
    // Only the stored rows are made, one below another. They are then copied to their places.
    let mut packed = BitRows::zeros(stored.len(), b.cols());
    let renumbered = stored.iter().map(|&(_, row)| row).enumerate().collect();
    add(renumbered, &mut packed.rows_mut());
    let mut c = Builder::new(b.cols());
    for ((i, _), bits) in stored.into_iter().zip(packed.rows_mut()) {
        c.push(i, Row::Bits(bits));
    }
    c.finish(a.rows())
}

/// About the most memory that [`product`] uses beside A, B and C, for an A of `rows` rows and a B
/// of `b_bytes` bytes and `cols` columns.
pub fn product_memory(rows: usize, b_bytes: usize, cols: usize) -> usize {
    let threads = rayon::current_num_threads();
    // A thread keeps its scratch while it copies a part of C into its smaller form.
    let copies = threads * HUGE_PAGE.min(Dense::bytes_for(rows, cols));
    let by_dense_kernel = threads * scratch_bytes(rows, cols) + copies;
    by_dense_kernel.max(gustavson::memory(threads, b_bytes, cols))
}

/// Like [`product_memory`], but for [`add_product`], which copies no part of C.
pub fn add_product_memory(rows: usize, b_bytes: usize, cols: usize) -> usize {
    (rayon::current_num_threads() * scratch_bytes(rows, cols)).max(gustavson::index_bytes(b_bytes))
}

/// The most that a thread needs for any dense kernel.
fn scratch_bytes(rows: usize, cols: usize) -> usize {
    let kernels = [four_russians::kernel(), positions::SHALLOW, positions::DEEP];
    kernels
        .into_iter()
        .map(|kernel| blocking::scratch_bytes(kernel, rows, cols))
        .fold(0, usize::max)
}
