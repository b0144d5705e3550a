use super::*;
use crate::format::input::Compression;
use crate::matrix::testing::{mixed, samples};

const NAMES: [&str; 8] = ["m.bcm", "m.mtx", "m.npy", "m.npz", "m.pbm", "m.csv", "m.tsv", "m.edges"];

#[track_caller]
fn assert_reads_back(matrix: &Matrix, name: &str, format: Option<Format>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let mut writer = Writer::create(&path, format, matrix.shape(), &Labels::default()).unwrap();
    writer.copy(matrix.clone().into()).unwrap();
    assert_eq!(writer.finish().unwrap(), matrix.ones());
    let loaded = read(&path, &ReadOptions::default(), &Listener::default()).unwrap();
    assert_eq!((&loaded.matrix, loaded.grows), (matrix, false), "{name} as {format:?}");
    let source = Source::open(&path).unwrap();
    let budget = small_budget(1 << 20);
    let (_, streamed) =
        decode(source, &ReadOptions::default(), &budget, &Listener::default()).unwrap();
    assert_eq!(&streamed.into_matrix().unwrap(), matrix, "{name} as {format:?}");
}

#[test]
fn every_format_reads_back_with_its_shape() {
    let tiny = [(1, 2), (2, 2), (3, 3), (4, 1), (3, 4), (2, 5)]
        .map(|(rows, cols)| mixed(rows, cols, 0.5, 1));
    for matrix in samples().filter(|matrix| matrix.rows() != 513).chain(tiny) {
        NAMES.iter().for_each(|name| assert_reads_back(&matrix, name, None));
        assert_reads_back(&matrix, "m.csv", Some(Format::Table));
        assert_reads_back(&matrix, "m.txt", Some(Format::Table));
    }
}

#[test]
fn rows_longer_than_a_segment_read_back() {
    for matrix in
        [mixed(2, 2_100_001, 0.01, 1), mixed(2, 2_100_001, 0.01, 2), mixed(1, 300_007, 0.6, 3)]
    {
        NAMES[..6].iter().for_each(|name| assert_reads_back(&matrix, name, None));
        assert_reads_back(&matrix, "m.tsv", Some(Format::Table));
    }
}

#[test]
fn compressed_files_read_back() {
    let small = mixed(70, 90, 0.2, 1);
    for name in ["m.mtx.gz", "m.MTX.BZ2", "m.csv.zst", "m.npy.gz", "m.pbm.bz2"] {
        assert_reads_back(&small, name, None);
    }
    // So many entries wait in a temporary file for their header.
    assert_reads_back(&Matrix::random(2000, 4_000_000_000, 4e-8, 1), "m.mtx.zst", None);
}

#[test]
fn a_file_of_ours_is_within_the_limit_on_expansion() {
    assert_reads_back(&Matrix::zeros(9000, 9000), "m.npy.zst", None);
    for compression in [Compression::Bzip2, Compression::Zstd] {
        let packed = compression.pack(&[0; 256 << 10]).unwrap();
        assert!(packed.len() as u64 * crate::format::limits::MAX_EXPANSION > 256 << 10);
    }
}

#[test]
fn the_largest_shape_costs_only_its_ones() {
    let side = u32::MAX as usize;
    let last = u32::MAX - 1;
    let matrix = Matrix::from_cells(side, side, vec![(0, last), (99_999_999, 7), (last, last)]);
    ["m.bcm", "m.mtx", "m.txt"].iter().for_each(|name| assert_reads_back(&matrix, name, None));
    assert_reads_back(&matrix.crop(0..2, 0..side), "m.npz", None);
}
