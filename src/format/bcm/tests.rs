use super::*;
use crate::Result;
use crate::format::container::{Container, repair_checksums};
use crate::matrix::names::{Labels, NameKind, Names};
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

/// The matrix of v1-named.bcm.
fn named() -> (Matrix, Labels) {
    let rows = Names::from_iter(["ann", "", "é\n"]);
    let cols = Names::counted(1..3, NameKind::Shown);
    let labels =
        Labels { rows: Some(Names { kind: NameKind::Vertices, ..rows }), cols: Some(cols) };
    (Matrix::from_cells(3, 2, vec![(0, 1), (2, 0)]), labels)
}

#[test]
fn the_golden_file_with_names_is_read_and_written_again_byte_for_byte() {
    let golden = include_bytes!("../../../formats/golden/v1-named.bcm");
    let (matrix, labels) = named();
    let mut writer = Writer::new(Vec::new(), 2).unwrap().labelled(&labels);
    writer.extend(matrix.stripes()).unwrap();
    assert_eq!(writer.finish(None).unwrap(), golden);
    let reader = open(golden).unwrap();
    assert_eq!((reader.matrix().unwrap(), reader.labels()), (matrix, &labels));
    assert_eq!(
        Vec::from_iter(reader.labels().each().map(|it| it.kind)),
        [NameKind::Vertices, NameKind::Shown]
    );
}

#[test]
fn forged_names_are_refused_or_are_sound() {
    let golden = include_bytes!("../../../formats/golden/v1-named.bcm");
    let mut refused = 0;
    for (at, change) in (0..golden.len()).flat_map(|at| [1, 0x80, 0xff].map(|change| (at, change)))
    {
        let mut bytes = golden.to_vec();
        bytes[at] ^= change;
        assert!(open(&bytes).and_then(|reader| reader.matrix()).is_err(), "byte {at}");
        repair_checksums(&mut bytes);
        match open(&bytes) {
            Ok(reader) => {
                assert!(reader.labels().rows.iter().all(|it| it.iter().count() == reader.rows()))
            }
            Err(error) => refused += usize::from(error.to_string().contains("names: ")),
        }
    }
    assert!(refused > 0);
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

#[test]
fn the_golden_files_of_version_1_are_read_and_written_again_byte_for_byte() {
    let side = u32::MAX as usize;
    let last = u32::MAX - 1;
    let mixed = |i, j| (i < 3 && (i + j) % 3 == 0) || [(4, 0), (4, 69), (7, 64)].contains(&(i, j));
    let origin = Origin { operands: [10, 11], shard: 2, shards: 3, first_row: 2, product_rows: 6 };
    for (name, want, origin) in [
        ("empty", Matrix::zeros(0, 5), None),
        ("mixed", Matrix::from_fn(9, 70, mixed), None),
        ("huge", Matrix::from_cells(side, side, vec![(0, last), (last, 1)]), None),
        ("shard", Matrix::from_cells(2, 3, vec![(0, 1), (1, 0), (1, 2)]), Some(origin)),
    ] {
        let path = format!("{}/formats/golden/v1-{name}.bcm", env!("CARGO_MANIFEST_DIR"));
        let reader = Reader::open(&path).unwrap();
        let matrix = reader.matrix().unwrap();
        assert_eq!((&matrix, reader.origin()), (&want, origin));
        let mut writer = Writer::new(Vec::new(), matrix.cols()).unwrap();
        writer.extend(matrix.stripes()).unwrap();
        assert_eq!(writer.finish(origin).unwrap(), std::fs::read(path).unwrap(), "{name}");
    }
}

#[test]
fn a_copy_by_reads_equals_a_crop() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.bcm");
    let matrix = Matrix::random(2100, 8200, 0.5, 1);
    write(std::fs::File::create(&path).unwrap(), &matrix).unwrap();
    let reader = Reader::open(&path).unwrap();
    assert_eq!(reader.copy(0..9, 0..9).unwrap(), None, "nothing is checked yet");
    assert!(reader.matrix().unwrap().stripes().len() > 2);
    for rows in [0..2100, 1000..1065, 2099..2100] {
        for cols in [0..8200, 0..64, 63..129, 64..8200, 8199..8200] {
            assert_eq!(
                reader.copy(rows.clone(), cols.clone()).unwrap(),
                Some(matrix.crop(rows.clone(), cols))
            );
        }
    }
}
