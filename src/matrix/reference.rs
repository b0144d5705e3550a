//! Slow and obvious products, which share no code with the fast ones.

use super::{Builder, Matrix, Row};

/// The standard cubic product, straight from the definition.
#[cfg(test)]
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    assert_eq!(a.cols(), b.rows());
    let table = |m: &Matrix| -> Vec<Vec<bool>> {
        (0..m.rows()).map(|i| (0..m.cols()).map(|j| m.get(i, j)).collect()).collect()
    };
    let left = table(a);
    let right = table(b);
    Matrix::from_fn(a.rows(), b.cols(), |i, j| (0..a.cols()).any(|k| left[i][k] && right[k][j]))
}

/// The product as unions of rows of B. It is slow beside the kernels, but quick enough to check them
/// on large operands.
pub fn row_unions(a: &Matrix, b: &Matrix) -> Matrix {
    let mut c = Builder::new(b.cols());
    let mut bits = Vec::new();
    let mut ones = Vec::new();
    for (i, row) in a.stored_rows() {
        bits.clear();
        ones.clear();
        for k in row.columns() {
            match b.row(k) {
                Row::Ones(columns) => ones.extend_from_slice(columns),
                Row::Bits(words) => {
                    bits.resize(words.len(), 0);
                    bits.iter_mut().zip(words).for_each(|(sum, word)| *sum |= word);
                }
            }
        }
        if bits.is_empty() {
            ones.sort_unstable();
            ones.dedup();
            c.push(i, Row::Ones(&ones));
        } else {
            ones.iter().for_each(|&j| bits[j as usize / 64] |= 1 << (j % 64));
            c.push(i, Row::Bits(&bits));
        }
    }
    c.into_matrix(a.rows())
}
