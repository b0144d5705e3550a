use std::collections::BTreeSet;

use super::*;
use crate::ErrorKind;
use crate::matrix::Matrix;
use crate::matrix::testing::{mixed, samples};

/// Budgets that lead to one batch, to a few runs in memory or on disk, and to many rounds of merging.
const BUDGETS: [usize; 3] = [usize::MAX, 4 << 20, 0];

fn small_budget(bytes: usize) -> ReadBudget {
    ReadBudget { bytes, ..ReadBudget::unlimited() }
}

#[test]
fn cells_in_any_order_come_out_sorted() {
    let last = u32::MAX as usize;
    let shapes =
        [(1, 1), (300, 300), (3, 3_000_000), (200_000, 70), (90_000, 50_000), (last, last)];
    let mut rng = fastrand::Rng::with_seed(1);
    for (rows, cols) in shapes {
        // A quarter of the cells crowd into one row.
        let row =
            |rng: &mut fastrand::Rng| if rng.u8(..4) == 0 { rows / 2 } else { rng.usize(..rows) };
        let mut cells: Vec<_> = (0..150_000).map(|_| (row(&mut rng), rng.usize(..cols))).collect();
        cells.push((rows - 1, cols - 1));
        let want: BTreeSet<_> = cells.iter().copied().collect();
        for order in ["shuffled", "by columns", "by rows"] {
            for bytes in BUDGETS {
                let mut sorter = Sorter::new(&small_budget(bytes));
                cells.iter().for_each(|&(i, j)| sorter.add(i, j).unwrap());
                let got = sorter.finish(rows, cols).unwrap().into_matrix().unwrap();
                let is_right = got.shape() == (rows, cols) && got.cells().eq(want.iter().copied());
                assert!(is_right, "{rows} x {cols}, {order}, in {bytes} bytes");
            }
            cells.sort_by_key(|&(i, j)| if order == "shuffled" { j } else { i });
        }
    }
}

#[test]
fn a_transpose_is_the_same_in_any_budget() {
    let large = [mixed(1500, 1100, 0.4, 1), mixed(9000, 4000, 0.002, 2), mixed(5, 70_000, 0.5, 3)];
    for matrix in samples().chain(large) {
        for bytes in BUDGETS {
            let stream = Stream::from(matrix.clone()).transposed(&small_budget(bytes)).unwrap();
            assert_eq!(stream.into_matrix().unwrap(), matrix.transposed(), "in {bytes} bytes");
        }
    }
}

#[test]
fn a_missing_folder_or_a_cancellation_stops_the_work() {
    let stream = || Stream::from(Matrix::random(200, 200, 0.5, 1));
    let budget = ReadBudget { folder: "no/such/folder".into(), ..small_budget(0) };
    let error = stream().transposed(&budget).err().unwrap();
    assert!(error.to_string().contains("no/such/folder"), "{error}");
    let budget = ReadBudget::unlimited();
    budget.cancel.raise();
    assert_eq!(stream().transposed(&budget).err().unwrap().kind(), ErrorKind::Interrupted);
}
