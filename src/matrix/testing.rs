//! Matrices for tests.

use super::{Matrix, Stripe};

/// A random matrix in stripes of uneven heights, dense and sparse by turns whatever the density.
pub fn mixed(rows: usize, cols: usize, density: f64, seed: u64) -> Matrix {
    let whole = Matrix::random(rows, cols, density, seed);
    let cuts = [0, rows / 7, rows / 2, rows - rows / 9, rows];
    let parts: Vec<_> = cuts.windows(2).map(|cut| whole.crop(cut[0]..cut[1], 0..cols)).collect();
    let stripes =
        parts.iter().flat_map(Matrix::stripes).zip(seed..).map(|(stripe, turn)| match turn % 2 {
            0 => Stripe::Dense(stripe.to_dense()),
            _ => Stripe::Sparse(stripe.to_sparse()),
        });
    Matrix::from_stripes(cols, stripes)
}

/// Sparse and dense matrices with sides either side of a word and of a line.
pub fn samples() -> impl Iterator<Item = Matrix> {
    let shapes =
        [(0, 0), (0, 5), (5, 0), (1, 1), (63, 65), (64, 64), (65, 511), (512, 63), (513, 577)];
    shapes.into_iter().zip(0..).flat_map(|((rows, cols), seed)| {
        [
            Matrix::random(rows, cols, 0.002, seed),
            Matrix::random(rows, cols, 0.4, seed),
            mixed(rows, cols, 0.1, seed),
        ]
    })
}
