//! Each reader against files with known contents, and each writer against its reader.

mod delimited;
mod graphs;
mod mtx;
mod numpy;
mod pbm;
mod round_trip;

use std::io::Cursor;

use super::*;

fn read_with(name: &str, bytes: impl AsRef<[u8]>, options: ReadOptions) -> Result<Matrix> {
    let source = Source::from_reader(Path::new(name), Cursor::new(bytes.as_ref().to_vec()))?;
    decode(source, &options, &ReadBudget::unlimited(), &Listener::default())?.1.into_matrix()
}

/// A small matrix as `010/001`, or the message that refuses it.
fn outcome(result: Result<Matrix>) -> String {
    result.map_or_else(
        |error| error.to_string(),
        |matrix| {
            let cell = |i, j| if matrix.get(i, j) { '1' } else { '0' };
            let row = |i| (0..matrix.cols()).map(|j| cell(i, j)).collect::<String>();
            (0..matrix.rows()).map(row).collect::<Vec<_>>().join("/")
        },
    )
}

fn cells(name: &str, bytes: impl AsRef<[u8]>) -> String {
    outcome(read_with(name, bytes, ReadOptions::default()))
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, message: &str) {
    let said = cells(name, &bytes);
    let file = String::from_utf8_lossy(bytes.as_ref());
    assert!(said.starts_with(name) && said.contains(message), "{file:.200}\ngave: {said:.200}");
}

fn structural() -> ReadOptions {
    ReadOptions { structural: true, ..Default::default() }
}

fn small_budget(bytes: usize) -> ReadBudget {
    ReadBudget { bytes, ..ReadBudget::unlimited() }
}

#[test]
fn content_comes_before_the_extension() {
    let mtx = "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 2\n";
    for name in ["m.txt", "m.npy", "m.cfg", "m"] {
        assert_eq!(cells(name, mtx), "01");
        assert_eq!(cells(name, "P1 2 1 01"), "01");
    }
    assert_eq!(cells("m.txt", "P1 P2 P3 P4\n0 1 0 0\n"), "0100");
    assert_eq!(cells("m.txt", "votes: a -> b\nfrom to\n0 2\n"), "001/000/000");
    assert_refused("m.txt", "# a grammar\nS -> 'a' S | 'b'\n", "a grammar, not a matrix");
    assert_refused("m.xlsx", "PK\x03\x04", "a workbook");
    assert_refused("m.bcm", "0 2\n", ".bcm");
}
