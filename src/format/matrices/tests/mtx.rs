use std::fmt::Write;

use super::*;

fn file(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n{}\n", body.replace('|', "\n"))
}

#[test]
fn every_layout_field_and_symmetry_is_read() {
    let cases = [
        ("coordinate pattern general", "2 3 3|1 2|2 3|1 2", "010/001"),
        ("coordinate pattern general", "1 2 1|1 2 7", "01"),
        ("coordinate integer general", "2 2 3|1 1 0|1 2 -3|2 1 1e+05", "01/10"),
        ("coordinate real general", "1 2 4|1 1 1|1 1 -1|1 2 -0.0|1 2 0e5", "10"),
        ("coordinate complex general", "1 3 3|1 1 0 0|1 2 0 .5|1 3 nan 0", "011"),
        ("coordinate real symmetric", "3 3 2|2 1 1|3 3 1", "010/100/001"),
        ("coordinate real skew-symmetric", "2 2 1|2 1 1", "01/10"),
        ("coordinate complex hermitian", "2 2 1|1 2 0 1", "01/10"),
        ("COORDINATE Real GENERAL", "% c||  1\t2  1 ||% c| 1  2\t1D0 % c", "01"),
        ("array real general", "2 3|1|0|0|0|2|3", "101/001"),
        ("array real symmetric", "3 3|0|1|0|0|0|1", "010/100/001"),
        ("array integer skew-symmetric", "3 3|0|1|1", "001/001/110"),
        ("array complex hermitian", "2 2|0 0|0 1|1 0", "01/11"),
    ];
    for (kind, body, want) in cases {
        // The comment gives the quick reader the room that it needs after the last entry.
        for end in ["", "% the end of the file\n"] {
            assert_eq!(cells("m.mtx", file(kind, body) + end), want, "{kind}: {body}");
        }
    }
    assert_eq!(
        cells("m.mtx", "\n %MatrixMarket vector coordinate real general\n3 1\n2 5"),
        "0/1/0"
    );
}

#[test]
fn structural_keeps_stored_zeros_but_not_an_array_s() {
    let read = |kind, body| outcome(read_with("m.mtx", file(kind, body), structural()));
    assert_eq!(read("coordinate real symmetric", "2 2 1|2 1 0"), "01/10");
    assert_eq!(read("array real general", "1 2|0|1"), "01");
}

#[test]
fn faults_are_named_with_their_line() {
    let real = "coordinate real general";
    let cases = [
        (real, "2 2 2|1 1 1|0 1 1", "line 4: the row is 0"),
        (real, "2 2 2|1 3 1|1 1 1111111111", "line 3: column `3` is out of range"),
        (real, "2 2 1|18446744073709551617 1 1", "line 3: row `18446744073709551617` is out"),
        (
            real,
            "2 2 3|1 1 1",
            "line 2: the size line promises 3 entries, but the file ends after 1",
        ),
        (real, "2 2 1|1 1 1|% c|2 2 1", "line 5: more entries than the 1"),
        (real, "2 2 2|1 1|2 2 1111111111", "line 3: by the banner an entry has 3 fields"),
        (real, "2 2 2|1 1 1 1|2 2 1111111111", "line 3: by the banner an entry has 3 fields"),
        (real, "2 2 2|1 1.5 1|2 2 1111111111", "line 3: `1.5` is not a column number"),
        (real, "2 2 2|1 1 1x|2 2 1111111111", "line 3: `1x` is not a number"),
        (real, "2 2", "line 2: the size line is `2 2`"),
        (real, "4294967296 1 0", "line 2: the matrix has more rows or columns than the limit"),
        (real, "% c", "the file ends before its size line"),
        ("coordinate pattern general", "1 1 1|1 1 0", "line 3: the banner says `pattern`"),
        ("coordinate real symmetric", "2 3 0", "line 2: a symmetric matrix is square"),
        ("coordinate real", "1 1 0", "line 1: the banner ends before its symmetry"),
        ("array pattern general", "1 1", "line 1: an array cannot be a pattern"),
        ("array real general", "1 1|1|1", "line 4: more entries"),
        ("array real general", "4000000000 4000000000|1", "ends after 1"),
    ];
    for (kind, body, message) in cases {
        assert_refused("m.mtx", file(kind, body), message);
    }
    assert_refused("m.mtx", "2 2 1\n1 1\n", "line 1: no banner");
}

#[test]
fn a_file_of_many_chunks_keeps_its_cells_and_its_line_numbers() {
    let matrix = Matrix::random(900, 700, 0.3, 1);
    let mut entries: Vec<_> = matrix.cells().collect();
    fastrand::Rng::with_seed(1).shuffle(&mut entries);
    let mut text = file("coordinate real general", &format!("900 700 {}", entries.len()));
    entries.iter().for_each(|(i, j)| writeln!(text, "{} {} -1.25e-3", i + 1, j + 1).unwrap());
    assert_eq!(read_with("m.mtx", &text, ReadOptions::default()).unwrap(), matrix);
    for line in [20_000, 150_000, entries.len() + 2] {
        let mut lines: Vec<_> = text.lines().collect();
        lines[line - 1] = "901 1 1";
        assert_refused("m.mtx", lines.join("\r\n") + "\nx", &format!("line {line}: row `901`"));
    }

    let mut array = file("array integer general", "900 700");
    let by_columns = (0..700).flat_map(|j| (0..900).map(move |i| (i, j)));
    array.extend(by_columns.map(|(i, j)| if matrix.get(i, j) { "7\n" } else { "0\n" }));
    assert_eq!(read_with("m.mtx", array, ReadOptions::default()).unwrap(), matrix);
}
