use super::*;
use crate::bits::level::at_every_level;
use crate::matrix::reference;
use crate::matrix::testing::mixed;

fn check(cases: &[(Matrix, Matrix)]) {
    let wanted: Vec<_> = cases.iter().map(|(a, b)| reference::product(a, b)).collect();
    at_every_level(|| {
        for ((a, b), want) in cases.iter().zip(&wanted) {
            assert_eq!(&product(a, b), want);
            assert_eq!(&reference::row_unions(a, b), want);
            for method in Method::ALL {
                assert_eq!(&product_with(a, b, method), want, "{method:?} on {a:?} and {b:?}");
            }
        }
    });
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
    let edges = [1, 8, 1024, 2048, four_russians::SIZES.rows, positions::SIZES.rows];
    check(&around(&edges).map(|rows| half_filling(rows, 9, 11)).collect::<Vec<_>>());
}

#[test]
fn every_method_is_right_either_side_of_each_step_and_slab() {
    let edges = [
        1,
        7,
        four_russians::STEP,
        64,
        512,
        four_russians::SLAB,
        positions::SLAB,
        2 * positions::SLAB,
    ];
    check(&around(&edges).map(|inner| half_filling(33, inner, 40)).collect::<Vec<_>>());
}

#[test]
fn every_method_is_right_either_side_of_each_panel() {
    let edges = [1, 64, 512, positions::SIZES.panel, positions::SIZES.cols];
    check(&around(&edges).map(|cols| half_filling(20, 50, cols)).collect::<Vec<_>>());
}

#[test]
fn a_product_is_right_when_it_is_cut_among_threads() {
    check(&[half_filling(700, 600, 1100)]);
}

#[test]
fn stopping_at_a_full_panel_loses_nothing() {
    let inner = four_russians::SLAB + 10;
    let a = Matrix::from_fn(12, inner, |i, k| (i + k) % 3 > 0);
    // Only the last row of B reaches the last column.
    let b = Matrix::from_fn(
        inner,
        600,
        |k, j| if j == 599 { k == inner - 1 } else { (j + k) % 2 == 0 },
    );
    check(&[(a, b)]);
}

#[test]
fn regrouped_rows_and_dropped_columns_come_back_in_place() {
    let rank = |i: usize| i * 7919 % 200;
    let a = Matrix::from_fn(2 * four_russians::SIZES.rows + 5, 200, |i, k| {
        rank(i) < rank(k) && (i ^ k) % 5 < 2
    });
    check(&[(a, mixed(200, 30, 0.02, 1))]);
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
fn sparse_rows_are_right_whether_ranked_sorted_or_marked() {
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
    let (side, last) = (u32::MAX as usize, u32::MAX - 1);
    let a = Matrix::from_cells(side, side, vec![(5, last), (last, 9), (last, 5)]);
    assert_eq!(product(&a, &a), Matrix::from_cells(side, side, vec![(5, 5), (5, 9), (last, last)]));
}

#[test]
fn each_region_of_a_gets_the_method_that_suits_it() {
    let regions = [0.3, 0.01, 0.00002].map(|density| Matrix::random(4096, 4096, density, 1));
    let a = Matrix::from_stripes(4096, regions.iter().flat_map(Matrix::stripes).cloned());
    let bands = cost::bands(&a, &Matrix::random(4096, 4096, 0.02, 2));
    assert_eq!(
        bands,
        [0..4096, 4096..8192, 8192..12288].into_iter().zip(Method::ALL).collect::<Vec<_>>()
    );
}
