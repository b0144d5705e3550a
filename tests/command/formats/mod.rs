//! `convert`, `info`, `random` and `show`, as a user runs them.

mod names;

use std::fs;
use std::io::Cursor;
use std::process::Command;

use tempfile::TempDir;

use crate::shell::output_given;

const SAMPLE: &str = include_str!("../../../formats/samples/a.mtx");
const SAMPLE_TABLE: &str = "1 1 0 0\n0 0 1 0\n1 0 0 1\n";

/// A folder to run in, which starts with the sample a.mtx.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("a.mtx", SAMPLE);
        folder
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    /// What the command prints on standard output and on standard error.
    #[track_caller]
    fn run(&self, words: &str, input: &[u8], status: i32) -> (Vec<u8>, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bitchart"));
        let output = output_given(command.current_dir(&self.0).args(words.split(' ')), input);
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}: {said}");
        (output.stdout, said)
    }

    #[track_caller]
    fn prints(&self, words: &str) -> String {
        String::from_utf8(self.run(words, b"", 0).0).unwrap()
    }

    #[track_caller]
    fn refuses(&self, words: &str, message: &str) {
        let said = self.run(words, b"", 2).1;
        assert!(said.contains(message), "{words}: {said}");
    }

    /// The width and the palette indices of the picture that `show` makes.
    fn picture(&self, words: &str) -> (usize, Vec<u8>) {
        let png = self.run(&format!("show {words} -o -"), b"", 0).0;
        let mut reader = png::Decoder::new(Cursor::new(png)).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        (reader.next_frame(&mut pixels).unwrap().width as usize, pixels)
    }
}

#[test]
fn every_format_goes_through_pipes() {
    let folder = Folder::new();
    for format in ["bcm", "mtx", "npy", "npz", "pbm", "edges", "table"] {
        let bytes = folder.run(&format!("convert a.mtx --to {format} -o -"), b"", 0).0;
        assert_eq!(folder.run("convert - --to table -o -", &bytes, 0).0, SAMPLE_TABLE.as_bytes());
        let report = String::from_utf8(folder.run("info - --json", &bytes, 0).0).unwrap();
        assert!(report.contains(&format!(r#""format":"{format}","rows":3,"cols":4,"ones":5"#)));
    }
}

#[test]
fn written_files_are_as_other_programs_expect() {
    let folder = Folder::new();
    folder.write("m.txt", "0 1 1 0\n");
    let npy = format!("{:117}\n", "{'descr': '|b1', 'fortran_order': False, 'shape': (1, 4), }");
    let files = [
        ("o.mtx", &b"%%MatrixMarket matrix coordinate pattern general\n1 4 2\n1 2\n1 3\n"[..]),
        ("o.csv", b"# 1 x 4 edge list with ids from 0\n0,1\n0,2\n"),
        ("o.pbm", b"P4\n4 1\n\x60"),
        ("o.npy", &[b"\x93NUMPY\x01\0\x76\0", npy.as_bytes(), &[0, 1, 1, 0]].concat()),
    ];
    for (name, bytes) in files {
        folder.prints(&format!("convert m.txt -o {name}"));
        assert_eq!(folder.read(name), bytes, "{name}");
    }
}

#[test]
fn an_output_may_be_its_input_and_survives_a_late_fault() {
    let folder = Folder::new();
    folder.prints("convert a.mtx -o a.npy");
    folder.prints("convert a.npy -o a.npy");
    folder.write("long.npy", [folder.read("a.npy"), vec![0]].concat());
    folder.refuses("convert long.npy -o a.npy", "long.npy: more follows");
    assert_eq!(folder.prints("convert a.npy --to table -o -"), SAMPLE_TABLE);
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 3);
}

#[test]
fn the_least_memory_gives_the_same_matrix() {
    let folder = Folder::new();
    folder.prints("random --rows 3000 --cols 5000 --density 0.04 --seed 3 -o r.mtx");
    folder.prints("convert r.mtx --memory 16M -o again.mtx");
    assert!(folder.read("r.mtx") == folder.read("again.mtx"));
    folder.refuses("convert r.mtx --memory 1M -o r.bcm", "--memory 16M would do");
}

#[test]
fn the_seed_decides_a_random_matrix() {
    let folder = Folder::new();
    let random = |seed| folder.prints(&format!("random --rows 9 --seed {seed} --to table -o -"));
    assert!(random(1) == random(1) && random(1) != random(2));
    assert_eq!(folder.prints("random --rows 1 --cols 4 --density 1 --to table -o -"), "1 1 1 1\n");
}

#[test]
fn a_header_that_promises_too_much_is_refused_at_once() {
    let folder = Folder::new();
    let header = "%%MatrixMarket matrix coordinate pattern general\n9 9 900000000000\n";
    folder.write("m.mtx", header.to_owned() + &"1 1\n".repeat(300_000));
    folder.refuses("info m.mtx", "m.mtx: line 2: the size line promises 900000000000 entries");
    folder.write("m.pbm", "P4 4000000000 4000000000\n");
    folder.refuses("convert m.pbm -o m.npy", "m.pbm: header: it promises");
}

#[test]
fn grammars_and_matrices_are_told_apart() {
    let folder = Folder::new();
    folder.write("g.txt", "# two letters\nS -> 'a' 'b'\n");
    assert!(folder.prints("info g.txt --json").contains(r#""kind":"grammar""#));
    folder.refuses("convert g.txt -o g.npy", "this is a grammar");
    folder.refuses("convert a.mtx --cnf -o a.bcm", "--cnf is for a grammar");
}

#[test]
fn mistakes_are_named() {
    let folder = Folder::new();
    folder.refuses("convert absent.mtx -o a.bcm", "absent.mtx: ");
    folder.refuses("convert . -o a.bcm", "a folder");
    folder.refuses("convert a.mtx -o a.xyz", "or pass --to");
    folder.refuses("convert a.mtx -o a.bcm.gz", "not compressed");
    folder.refuses("random --rows 2 --density 1.5 -o r.bcm", "from 0 to 1");
    folder.refuses("show a.mtx -o a.jpg", "should end in .png");
    assert!(folder.run("info a.mtx --undirected", b"", 0).1.contains("--undirected is ignored"));
}

#[test]
fn a_picture_shows_every_one() {
    let folder = Folder::new();
    let cells = SAMPLE_TABLE.split_whitespace().map(|cell| if cell == "1" { 255 } else { 0 });
    assert_eq!(folder.picture("a.mtx --size 4"), (4, cells.collect()));
    assert_eq!(folder.picture("a.mtx").0, 1024);

    folder.write("far.txt", "0 3999999999\n3999999999 0\n3999999998 0\n");
    let (_, pixels) = folder.picture("far.txt --size 2");
    assert!(matches!(pixels[..], [0, 1..=254, 255, 0]), "{pixels:?}");

    // Bins of unequal sizes must not show as stripes.
    folder.prints("random --rows 1000 --density 1 -o full.bcm");
    assert_eq!(folder.picture("full.bcm --size 7"), (7, vec![255; 49]));
}
