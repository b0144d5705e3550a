//! Matrix files, and products from file to file.

use std::fs;
use std::io;
use std::path::Path;

use bitchart::*;
use tempfile::tempdir;

use crate::{assert_fails, by_definition, random};

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names =
        Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

#[test]
fn every_format_holds_a_matrix() {
    let (folder, a) = (tempdir().unwrap(), random(40, 40, 0.3, 1));
    let formats = [
        ("a.bcm", Format::Bcm),
        ("a.mtx.gz", Format::Mtx),
        ("a.npy", Format::Npy),
        ("a.npz", Format::Npz),
        ("a.pbm", Format::Pbm),
        ("a.csv", Format::Edges),
    ];
    for (name, format) in formats {
        let path = folder.path().join(name);
        assert_eq!(Format::of_output(&path).unwrap(), format);
        a.save(&path).unwrap();
        assert_eq!(Matrix::load(&path).unwrap(), a, "{name}");
    }
    let (path, options) = (folder.path().join("a.csv"), ReadOptions::new().format(Format::Table));
    a.save_with(&path, Format::Table, &Cancel::new()).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap().lines().count(), 40);
    assert_eq!(Matrix::load_with(&path, &options, &Cancel::new()).unwrap(), a);
}

#[test]
fn reading_options_reach_the_reader() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a");
    let cells = |text: &str, options: ReadOptions| {
        fs::write(&path, text).unwrap();
        Vec::from_iter(Matrix::load_with(&path, &options, &Cancel::new()).unwrap().cells())
    };
    let zero = "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0\n";
    assert_eq!(cells(zero, ReadOptions::new()), []);
    assert_eq!(cells(zero, ReadOptions::new().structural(true)), [(0, 1)]);
    assert_eq!(cells("2 5\n", ReadOptions::new().one_based(true)), [(1, 4)]);
    assert_eq!(cells("2 5\n", ReadOptions::new().undirected(true)), [(2, 5), (5, 2)]);

    fs::write(&path, "2 5\n").unwrap();
    let job = Job::new(&path, &path, folder.path().join("c.csv"))
        .read(ReadOptions::new().undirected(true))
        .format(Format::Npy);
    assert_eq!(Multiplier::new().run(&job).unwrap().ones, 2);
    assert!(fs::read(folder.path().join("c.csv")).unwrap().starts_with(b"\x93NUMPY"));
}

#[test]
fn a_job_runs_and_is_verified() {
    let folder = tempdir().unwrap();
    let [a_path, b_path, out] = ["a.mtx", "b.bcm", "c.npz"].map(|name| folder.path().join(name));
    let (a, b) = (random(50, 90, 0.05, 2), random(90, 70, 0.05, 3));
    a.transposed().save(&a_path).unwrap();
    b.transposed().save(&b_path).unwrap();
    let job = Job::new(a_path, b_path, &out).transpose_a(true).transpose_b(true);
    let (via, wanted) = (Via::Reduction(Algorithm::Cky), by_definition(&a, &b));
    let multiplier = Multiplier::new().via(via);

    let report = multiplier.run(&job).unwrap();
    assert_eq!((report.rows, report.cols, report.ones), (50, 70, wanted.ones()));
    assert_eq!((report.via, report.d, report.resumed_rows), (Some(via), Some(5), 0));
    assert_eq!(Matrix::load(&out).unwrap(), wanted);
    assert_eq!(multiplier.verify(&job).unwrap(), Verdict::Right);

    let (row, col) = wanted.cells().next().unwrap();
    Matrix::from_cells(50, 70, wanted.cells().skip(1)).unwrap().save(&out).unwrap();
    assert_eq!(multiplier.verify(&job).unwrap(), Verdict::WrongCell { row, col, found: false });
    a.save(&out).unwrap();
    let misshapen = Verdict::WrongShape { found: (50, 90), wanted: (50, 70) };
    assert_eq!(multiplier.verify(&job).unwrap(), misshapen);
}

#[test]
fn shards_merge_into_the_product() {
    let (folder, a) = (tempdir().unwrap(), random(100, 100, 0.03, 4));
    let [path, out] = ["a.bcm", "c.mtx"].map(|name| folder.path().join(name));
    a.save(&path).unwrap();
    let multiplier = Multiplier::new();
    let shards = [3, 1, 2].map(|number| {
        let shard = folder.path().join(format!("{number}.bcm"));
        let job = Job::new(&path, &path, &shard).shard(number, 3).resume(Resume::OrRestart);
        let (first, again) = (multiplier.run(&job).unwrap(), multiplier.run(&job).unwrap());
        assert_eq!((first.resumed_rows, again.resumed_rows, again.via), (0, first.rows, None));
        shard
    });
    assert_fails(multiplier.merge(&shards[..2], &out), ErrorKind::Mismatch, "2/3 is missing");
    assert_eq!(multiplier.merge(&shards, &out).unwrap().rows, 100);
    assert_eq!(Matrix::load(&out).unwrap(), by_definition(&a, &a));
}

#[test]
fn a_cancelled_job_is_resumed() {
    // 64 MiB of product under a budget of 16 MiB takes many bands.
    const ROWS: usize = 8192;
    let folder = tempdir().unwrap();
    let [a, b, out] = ["a.bcm", "b.bcm", "c.bcm"].map(|name| folder.path().join(name));
    Matrix::from_cells(ROWS, 4, (0..ROWS).map(|i| (i, i % 4))).unwrap().save(&a).unwrap();
    random(4, 65536, 0.5, 5).save(&b).unwrap();
    let (job, cancel) = (Job::new(a, b, &out), Cancel::new());
    let multiplier = Multiplier::new().via(Via::Kernel).memory(16 << 20).cancel(&cancel);

    let stopper = cancel.clone();
    let stopping = multiplier.clone().progress(move |Progress { stage, done, total, .. }| {
        if stage == Stage::Multiplying && done > total / 2 {
            stopper.raise();
        }
    });
    assert_fails(stopping.run(&job), ErrorKind::Interrupted, "interrupted");
    assert!(!out.exists());

    cancel.reset();
    let job = job.resume(Resume::OrFail);
    assert!((1..ROWS).contains(&multiplier.run(&job).unwrap().resumed_rows));
    assert_eq!(multiplier.verify(&job).unwrap(), Verdict::Right);
    assert_eq!(names_in(folder.path()), ["a.bcm", "b.bcm", "c.bcm"]);
}

#[test]
fn failures_name_the_file_and_leave_nothing() {
    let (folder, a) = (tempdir().unwrap(), random(5, 5, 0.5, 6));
    let [path, missing, out, odd] =
        ["a.npy", "missing.mtx", "c.bcm", "c.xyz"].map(|name| folder.path().join(name));
    a.save(&path).unwrap();
    let error = Matrix::load(&missing).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io(io::ErrorKind::NotFound));
    assert_eq!(error.file(), Some(&*missing));
    assert_fails(a.save(&odd), ErrorKind::Mismatch, "c.xyz");

    let multiplier = Multiplier::new();
    for (number, count) in [(0, 2), (3, 2), (0, 0)] {
        let job = Job::new(&path, &path, &out).shard(number, count);
        assert_fails(multiplier.run(&job), ErrorKind::Mismatch, "no shard");
    }
    assert_fails(multiplier.merge([""; 0], &out), ErrorKind::Mismatch, "no shards");

    let cancel = Cancel::new();
    cancel.raise();
    assert_fails(a.save_with(&out, Format::Bcm, &cancel), ErrorKind::Interrupted, "");
    assert_fails(
        Matrix::load_with(&path, &ReadOptions::new(), &cancel),
        ErrorKind::Interrupted,
        "",
    );
    assert_eq!(names_in(folder.path()), ["a.npy"]);
}
