use super::*;
use crate::Result;
use crate::format::container::{Container, repair_checksums};
use crate::matrix::testing::{mixed, samples};
use crate::matrix::{Dense, Matrix, STRIPE_BYTES, Stripe};

fn open(bytes: &[u8]) -> Result<Reader> {
    Reader::new(Container::from_bytes(bytes, "m.bcm", &FORMAT)?)
}

fn bytes_of(matrix: &Matrix) -> Vec<u8> {
    write(Vec::new(), matrix).unwrap()
}

#[test]
fn a_matrix_comes_back_as_it_was_written() {
    let side = u32::MAX as usize;
    for matrix in samples().chain([Matrix::from_cells(side, side, vec![(u32::MAX - 1, 3)])]) {
        let reader = open(&bytes_of(&matrix)).unwrap();
        assert_eq!(reader.matrix().unwrap(), matrix);
        assert_eq!((reader.ones(), reader.origin()), (matrix.ones(), None));
    }
}

#[test]
fn a_large_stripe_is_cut_and_a_wasteful_one_changes_form() {
    let stripe = |word| Stripe::Dense(Dense::new(1000, 1 << 16, vec![word; 1000 << 10]));
    let reader = open(&bytes_of(&Matrix::from_stripes(1 << 16, [stripe(7), stripe(0)]))).unwrap();
    assert_eq!((reader.rows(), reader.ones()), (2000, 3000 << 10));
    assert!(reader.outline().all(|(_, _, bytes)| bytes <= 2 * STRIPE_BYTES));
    assert!(reader.outline().all(|(_, ones, bytes)| ones > 0 || bytes == 0));
}

#[test]
fn damage_is_found_only_in_the_stripe_that_is_used() {
    let mut bytes = bytes_of(&mixed(100, 100, 0.3, 1));
    bytes[64] ^= 1;
    let reader = open(&bytes).unwrap();
    assert!(reader.stripes(1..4).is_ok());
    assert!(reader.matrix().unwrap_err().to_string().starts_with("m.bcm: bytes 64 to "));
}

#[test]
fn a_forged_file_is_refused_or_is_a_sound_matrix() {
    let stripes = [0.4, 0.01].map(|density| Matrix::random(9, 70, density, 1).stripes()[0].clone());
    let good = bytes_of(&Matrix::from_stripes(70, stripes));
    let mut refused = 0;
    for (at, change) in (0..good.len()).flat_map(|at| [1, 0x80, 0xff].map(|change| (at, change))) {
        let mut bytes = good.clone();
        bytes[at] ^= change;
        repair_checksums(&mut bytes);
        match open(&bytes).and_then(|reader| Ok((reader.ones(), reader.matrix()?))) {
            Ok((ones, matrix)) => {
                assert_eq!(matrix.cells().count() as u64, ones);
                assert!(matrix.cells().is_sorted());
                assert!(matrix.cells().all(|(i, j)| i < matrix.rows() && j < matrix.cols()));
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 500);
}
