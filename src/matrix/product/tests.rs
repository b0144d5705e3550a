use super::four_russians::{in_cache, in_registers};
use super::kernel::{Kernel, WINDOW};
use super::task::FIRST_WINDOW;
use super::*;
use crate::bits::level::at_every_level;
use crate::matrix::reference;
use crate::matrix::testing::mixed;

/// Each runs at every level here, though the product uses some of them at one level only.
const KERNELS: [Kernel; 4] =
    [in_registers::KERNEL, in_cache::KERNEL, positions::SHALLOW, positions::DEEP];

/// Checks every method and kernel, at every level, against the reference.
fn check(cases: &[(Matrix, Matrix)]) {
    for (a, b) in cases {
        let want = reference::row_unions(a, b);
        if a.rows() * a.cols() * b.cols() < 1 << 22 {
            assert_eq!(reference::product(a, b), want);
        }
        at_every_level(|| {
            assert_eq!(product(a, b), want);
            assert_eq!(product_with(a, b, Method::Gustavson), want, "{a:?} and {b:?}");
            for (number, kernel) in KERNELS.into_iter().enumerate() {
                let stripes = by_bits(a, b, &|rows, c| blocking::add(kernel, rows, b, c));
                let got = Matrix::from_stripes(b.cols(), stripes);
                assert_eq!(got, want, "kernel {number} on {a:?} and {b:?}");
            }
        });
    }
}

/// Operands whose product is about half full.
fn half_filling(rows: usize, inner: usize, cols: usize) -> (Matrix, Matrix) {
    let density = (0.7 / inner.max(1) as f64).sqrt();
    (mixed(rows, inner, density, rows as u64), mixed(inner, cols, density, 1 + cols as u64))
}

fn around(edges: &[usize]) -> impl Iterator<Item = usize> {
    edges.iter().flat_map(|&edge| [edge - 1, edge, edge + 1])
}

#[test]
fn every_method_is_right_either_side_of_each_row_block() {
    let edges = [1, 8, in_registers::TILE_ROWS, 512, 1024, 2048, 4096];
    let mut heights = KERNELS.iter().flat_map(|kernel| [kernel.least_rows, kernel.most_rows]);
    assert!(heights.all(|it| edges.contains(&it)));
    check(&around(&edges).map(|rows| half_filling(rows, 9, 11)).collect::<Vec<_>>());
}

#[test]
fn every_method_is_right_either_side_of_each_step_and_window() {
    let blocks = [positions::SHALLOW_DEPTH, in_registers::DEPTH];
    let windows = [FIRST_WINDOW, 2 * FIRST_WINDOW, WINDOW, FIRST_WINDOW + WINDOW];
    let edges = [&[1, 6, in_registers::STEP, in_cache::STEP, 64], &blocks[..], &windows].concat();
    check(&around(&edges).map(|inner| half_filling(33, inner, 40)).collect::<Vec<_>>());
    // With a dense A every column is live, so the steps end where the edges say.
    let dense_a =
        |inner| (mixed(33, inner, 0.5, 1), mixed(inner, 40, 1.4 / inner.max(2) as f64, 2));
    check(&around(&edges).map(dense_a).collect::<Vec<_>>());
}

#[test]
fn every_method_is_right_either_side_of_each_panel() {
    let edges = [1, 8, 16, 32, 64, 128, 256, 512, positions::DEEP.panel, blocking::MOST_TASK_COLS];
    check(&around(&edges).map(|cols| half_filling(20, 50, cols)).collect::<Vec<_>>());
}

#[test]
fn a_product_is_right_when_it_is_cut_among_threads() {
    check(&[half_filling(700, 600, 1100)]);
}

#[test]
fn positions_are_right_when_their_lists_do_not_fit_at_once() {
    check(&[(mixed(700, 1000, 0.99, 1), mixed(1000, 30, 0.0005, 2))]);
}

#[test]
fn stopping_at_the_goal_loses_nothing() {
    let inner = FIRST_WINDOW + WINDOW + 10;
    let a = Matrix::from_fn(12, inner, |i, k| (i + k) % 3 > 0);
    // Only the last row of B reaches column 599, and none reaches column 7.
    let cell = |k, j| if j == 599 { k == inner - 1 } else { j != 7 && (j + k) % 2 == 0 };
    check(&[(a, Matrix::from_fn(inner, 600, cell))]);
}

/// Operands whose product is full after one window, but for one column in `gap`.
fn with_slow_columns(inner: usize, cols: usize, gap: usize) -> (Matrix, Matrix) {
    let mut rng = fastrand::Rng::with_seed(1);
    let is_slow: Vec<_> = (0..cols).map(|j| rng.usize(..gap) == 0 || j / 64 == 3).collect();
    let b =
        Matrix::from_fn(inner, cols, |_, j| rng.usize(..if is_slow[j] { inner } else { 8 }) == 0);
    (mixed(130, inner, 0.4, 2), b)
}

#[test]
fn squeezed_columns_come_back_in_place() {
    check(&[with_slow_columns(1100, 2000, 50), with_slow_columns(1100, 4100, 5)]);
}

#[test]
fn a_squeezed_window_is_cut_where_its_room_ends() {
    // Two words of each line stay open, so a squeezed row has eight lines and 3000 do not fit.
    let cell =
        |k: usize, j: usize| j / 512 % 4 == j / 64 % 4 && (k * 31 + j * 17).is_multiple_of(2999);
    let ones = (0..3000).flat_map(|k| (0..16384).filter(move |&j| cell(k, j)).map(move |j| (k, j)));
    let b = Matrix::from_cells(3000, 16384, ones.map(|(k, j)| (k as u32, j as u32)).collect());
    let a = mixed(128, 3000, 0.1, 1);
    let stripes = by_bits(&a, &b, &|rows, c| blocking::add(positions::SHALLOW, rows, &b, c));
    assert_eq!(Matrix::from_stripes(16384, stripes), reference::row_unions(&a, &b));
}

#[test]
fn regrouped_rows_and_dropped_columns_come_back_in_place() {
    let rank = |i: usize| i * 7919 % 200;
    let a = Matrix::from_fn(8197, 200, |i, k| rank(i) < rank(k) && (i ^ k) % 5 < 2);
    check(&[(a, mixed(200, 30, 0.02, 1))]);
}

#[test]
fn a_product_is_added_to_a_sum_of_either_form() {
    for density in [0.0005, 0.03, 0.4] {
        let a = mixed(300, 1100, density, 1);
        let b = mixed(1100, 700, 0.002, 2);
        let sum = mixed(300, 700, 0.1, 3);
        let parts = [((0, 0), &sum), ((0, 0), &reference::row_unions(&a, &b))];
        let want = Matrix::assemble(300, 700, &parts);
        at_every_level(|| assert_eq!(add_product(sum.clone(), &a, &b), want));
        assert_eq!(sum, mixed(300, 700, 0.1, 3), "a sum that is shared is left as it was");
    }
}

#[test]
fn a_sum_that_is_not_shared_is_added_to_in_place() {
    let (a, b) = half_filling(50, 60, 70);
    let place = |sum: &Matrix| sum.stripes()[0].to_dense().words().as_ptr();
    let sum = empty_sum(50, 70);
    assert_eq!(place(&sum), place(&add_product(sum, &a, &b)));
}

#[test]
fn banded_rows_are_right_however_wide_their_band() {
    // There are more rows than stamps, and the spans lie either side of the widest for stamps.
    for (side, reach) in [(3, 1), (40, 4), (4000, 3), (32000, 16), (33000, 16), (100_000, 9)] {
        let neighbours =
            |i: u32| [0, side, 2 * side].map(|far| (0..reach).map(move |near| i + far + near));
        let band = |rows: u32| {
            let cells =
                (0..rows).flat_map(|i| neighbours(i).into_iter().flatten().map(move |j| (i, j)));
            Matrix::from_cells(rows as usize, (rows + 2 * side + reach) as usize, cells.collect())
        };
        let a = band(300);
        let b = band(a.cols() as u32);
        let want = reference::row_unions(&a, &b);
        at_every_level(|| assert_eq!(product_with(&a, &b, Method::Gustavson), want));
    }
}

#[test]
fn rows_far_apart_take_no_room_between_them() {
    let rows = u32::MAX as usize;
    let (a, b) = half_filling(30, 50, 600);
    let spread = |matrix: &Matrix| matrix.permuted((rows, matrix.cols()), |i| Some(i << 27), Some);
    for method in Method::ALL {
        assert_eq!(product_with(&spread(&a), &b, method), spread(&reference::product(&a, &b)));
    }
}

#[test]
fn sparse_rows_are_right_whether_sorted_or_marked() {
    // Row `i` of C unites `i` rows of B, which overlap.
    let a = Matrix::from_fn(200, 200, |i, k| k < i);
    for cols in [1 << 20, u32::MAX] {
        let column = |k: u32| (k / 2).wrapping_mul(2_654_435_761) % cols;
        let b = Matrix::from_cells(200, cols as usize, (0..200).map(|k| (k, column(k))).collect());
        let cells = (0..200).flat_map(|i| (0..i).map(move |k| (i, column(k))));
        let want = Matrix::from_cells(200, cols as usize, cells.collect());
        at_every_level(|| assert_eq!(product(&a, &b), want));
    }
}

#[test]
fn a_huge_product_costs_only_its_ones() {
    let side = u32::MAX as usize;
    let last = u32::MAX - 1;
    let a = Matrix::from_cells(side, side, vec![(5, last), (last, 9), (last, 5)]);
    assert_eq!(product(&a, &a), Matrix::from_cells(side, side, vec![(5, 5), (5, 9), (last, last)]));
}

#[test]
fn each_region_of_a_gets_the_method_that_suits_it() {
    let regions = [0.5, 0.02, 0.00002].map(|density| Matrix::random(4096, 4096, density, 1));
    let a = Matrix::from_stripes(4096, regions.iter().flat_map(Matrix::stripes).cloned());
    let bands = cost::bands(&a, &Matrix::random(4096, 4096, 0.005, 2));
    assert_eq!(
        bands,
        [0..4096, 4096..8192, 8192..12288].into_iter().zip(Method::ALL).collect::<Vec<_>>()
    );
}
