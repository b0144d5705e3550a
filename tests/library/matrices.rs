//! Matrices and products in memory.

use bitchart::{ErrorKind, Matrix, Multiplier, Via};

use crate::{ALGORITHMS, assert_fails, by_definition, random};

#[test]
fn every_route_gives_the_product() {
    for (rows, inner, cols) in [(70, 130, 65), (1, 1, 1), (0, 5, 3), (4, 0, 3), (4, 5, 0)] {
        let (a, b) = (random(rows, inner, 0.1, 1), random(inner, cols, 0.05, 2));
        let wanted = by_definition(&a, &b);
        assert_eq!(bitchart::multiply(&a, &b).unwrap(), wanted);
        for via in ALGORITHMS.map(Via::Reduction).into_iter().chain([Via::Kernel]) {
            assert_eq!(Multiplier::new().via(via).threads(0).multiply(&a, &b).unwrap(), wanted);
        }
    }
}

#[test]
fn dense_arrays_go_in_and_come_out() {
    let shapes = [0, 1, 63, 64, 65, 128, 200].map(|cols| (9, cols));
    for (rows, cols) in shapes.into_iter().chain([(0, 7), (1100, 130), (3, 70_000)]) {
        for density in [0.002, 0.5] {
            let a = random(rows, cols, density, 3);
            let wanted = (0..rows * cols).map(|at| a.get(at / cols, at % cols).unwrap());
            let mut cells = vec![true; rows * cols];
            a.copy_to(&mut cells).unwrap();
            assert!(cells.iter().copied().eq(wanted));

            let floats = Vec::from_iter(cells.iter().map(|&one| if one { f32::NAN } else { -0.0 }));
            let bytes = Vec::from_iter(cells.iter().map(|&one| 128 * u8::from(one)));
            assert_eq!(Matrix::from_dense(rows, cols, &cells).unwrap(), a);
            assert_eq!(Matrix::from_dense(rows, cols, &floats).unwrap(), a);
            assert_eq!(Matrix::from_dense(rows, cols, &bytes).unwrap(), a);
        }
    }
}

#[test]
fn the_largest_shape_costs_only_its_ones() {
    let side = u32::MAX as usize;
    let a = Matrix::from_cells(side, side, [(0, side - 1), (side - 1, 5), (0, side - 1)]).unwrap();
    assert_eq!(a.ones(), 2);
    assert_eq!(a.transposed().get(5, side - 1), Some(true));
    assert_eq!(Vec::from_iter(bitchart::multiply(&a, &a).unwrap().cells()), [(0, 5)]);
}

#[test]
fn bad_arguments_are_errors() {
    let a = random(2, 3, 0.5, 4);
    assert_eq!([a.get(2, 0), a.get(0, 3), a.get(usize::MAX, usize::MAX)], [None; 3]);
    assert_fails(Matrix::from_cells(2, 3, [(0, 3)]), ErrorKind::Mismatch, "(0, 3)");
    assert_fails(Matrix::from_cells(2, 3, [(1 << 32, 0)]), ErrorKind::Mismatch, "outside");
    assert_fails(Matrix::from_cells(1 << 32, 1, []), ErrorKind::Limit, "4294967295");
    assert_fails(Matrix::from_dense::<u8>(usize::MAX, 0, &[]), ErrorKind::Limit, "limit");
    assert_fails(Matrix::from_dense(2, 3, &[1; 5]), ErrorKind::Mismatch, "2 x 3");
    assert_fails(a.copy_to(&mut [false; 7]), ErrorKind::Mismatch, "2 x 3");
    assert_fails(bitchart::multiply(&a, &a), ErrorKind::Mismatch, "2 x 3");
    let starved = Multiplier::new().memory(0);
    assert_fails(starved.multiply(&a, &a.transposed()), ErrorKind::Memory, "too little");
}
