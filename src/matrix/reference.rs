//! The standard cubic product, straight from the definition. It shares no code with the others.

use super::Matrix;

pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    assert_eq!(a.cols(), b.rows());
    let table = |m: &Matrix| -> Vec<Vec<bool>> {
        (0..m.rows()).map(|i| (0..m.cols()).map(|j| m.get(i, j)).collect()).collect()
    };
    let (left, right) = (table(a), table(b));
    Matrix::from_fn(a.rows(), b.cols(), |i, j| (0..a.cols()).any(|k| left[i][k] && right[k][j]))
}
