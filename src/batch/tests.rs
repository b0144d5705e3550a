use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::loader::Loader;
use super::pieces::{PieceStats, Pieces};
use super::plan::ProductPlan;
use super::*;
use crate::bits::Cancel;
use crate::format::matrices::{self, ReadOptions, Writer};
use crate::matrix::testing::mixed;
use crate::matrix::{Matrix, product, reference};
use crate::parse::Algorithm;
use crate::reduction::Split;
use crate::{Advice, ErrorKind, Result};

const MIB: u64 = 1 << 20;

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn save(&self, name: &str, matrix: &Matrix) -> PathBuf {
        let mut writer =
            Writer::create(&self.path(name), None, matrix.shape(), &Default::default()).unwrap();
        matrix.stripes().iter().for_each(|stripe| writer.push(stripe).unwrap());
        writer.finish().unwrap();
        self.path(name)
    }

    fn job(&self, a: &Matrix, b: &Matrix) -> Job {
        Job::new(self.save("a.bcm", a), self.save("b.bcm", b), self.path("c.bcm"))
    }

    fn files(&self) -> usize {
        fs::read_dir(&self.0).unwrap().count()
    }
}

/// Compares by stripes, which for millions of ones is much quicker than by cells.
#[track_caller]
fn assert_holds(path: &Path, want: &Matrix) {
    let got = matrices::read(path, &ReadOptions::default(), &Default::default()).unwrap().matrix;
    assert_eq!(got.shape(), want.shape());
    assert_eq!(fingerprint::of_rows(0, &got), fingerprint::of_rows(0, want), "{got:?}");
}

fn within(mebibytes: u64) -> Options {
    Options { memory: Some(mebibytes * MIB), ..Options::default() }
}

fn run(job: &Job, options: &Options) -> Result<Report> {
    multiply(job, options, Control::default())
}

/// Plans a job and multiplies its pieces as [`multiply`] does, but keeps only their statistics.
fn stats_of(job: &Job, options: &Options) -> Result<PieceStats> {
    options.within_budget(|budget| {
        let control = Control::default();
        let mut loader = Loader::new(budget, std::env::temp_dir(), options, control);
        let operands = loader.operands(job)?;
        let rows = 0..operands[0].rows;
        let plan = ProductPlan::new(&operands, rows.clone(), options, loader.budget, control)?;
        Pieces { operands: &operands, plan: &plan, options, control, rows }.run(&mut |_| Ok(()))
    })
}

fn check(job: &Job, options: &Options) -> Verdict {
    verify(job, options, Control::default()).unwrap()
}

fn stacked(parts: &[Matrix]) -> Matrix {
    Matrix::from_stripes(parts[0].cols(), parts.iter().flat_map(Matrix::stripes).cloned())
}

/// Small operands whose product takes several bands of a small budget.
fn tall() -> (Matrix, Matrix) {
    (Matrix::random(30000, 64, 0.1, 1), Matrix::random(64, 4100, 0.1, 2))
}

/// Runs until some rows are on disk, and stops.
fn interrupt(job: &Job) {
    let cancel = Cancel::new();
    let watch = |now: Progress| {
        if now.stage == Stage::Multiplying && now.done > now.total / 2 {
            cancel.raise();
        }
    };
    let control = Control { progress: Some(&watch), cancel: Some(&cancel) };
    assert_eq!(multiply(job, &within(16), control).unwrap_err().kind(), ErrorKind::Interrupted);
    assert!(can_resume(&job.out));
}

fn resuming(resume: Resume) -> Options {
    Options { resume, ..within(16) }
}

#[test]
fn every_route_gives_the_reference_product() {
    let folder = Folder::new();
    for (rows, inner, cols) in [(0, 3, 4), (3, 0, 4), (3, 4, 0), (1, 1, 1), (65, 130, 63)] {
        let a = mixed(rows, inner, 0.1, 1);
        let b = mixed(inner, cols, 0.1, 2);
        let job = folder.job(&a, &b);
        let want = reference::product(&a, &b);
        for via in Via::all() {
            for split in [Split::Blocks, Split::Paper] {
                let options = Options { via, split, ..Options::default() };
                assert_eq!(run(&job, &options).unwrap().ones, want.ones());
                assert_holds(&job.out, &want);
                assert_eq!(
                    multiply_matrices(&a, &b, &options, Control::default()).unwrap().0,
                    want
                );
            }
        }
        assert_eq!(check(&job, &Options::default()), Verdict::Right);
    }
}

#[test]
fn bands_and_slabs_of_every_density_add_up() {
    let folder = Folder::new();
    let regions = |rows, cols, densities: [f64; 3], seed| {
        stacked(&densities.map(|density| Matrix::random(rows, cols, density, seed)))
    };
    let dense =
        (regions(1200, 12000, [2e-4, 0.0, 2e-3], 1), regions(4000, 8200, [0.05, 1e-3, 0.1], 2));
    let sparse =
        (regions(9000, 300_000, [1e-5, 2e-5, 1e-6], 3), regions(100_000, 1 << 20, [4e-6; 3], 4));
    for (a, b) in [dense, sparse] {
        let job = folder.job(&a, &b);
        let want = product(&a, &b);
        let plan = dry_run(&job, &within(16), Control::default()).unwrap();
        assert!(plan.bands > 1 && plan.slabs > 1 && plan.memory <= 16 * MIB, "{plan:?}");
        let report = run(&job, &within(16)).unwrap();
        assert_holds(&job.out, &want);
        assert!(report.ones == want.ones() && report.ones <= plan.ones);
        assert!(fs::metadata(&job.out).unwrap().len() <= plan.output_bytes);
        assert_eq!(check(&job, &within(16)), Verdict::Right);
    }
}

#[test]
fn a_sparse_product_that_turns_out_dense_is_planned_as_dense() {
    let folder = Folder::new();
    let side = 12000;
    let star = (0..side as u32).flat_map(|i| [(i, 0), (0, i)]).collect();
    let star = Matrix::from_cells(side, side, star);
    let report = run(&folder.job(&star, &star), &within(16)).unwrap();
    assert_eq!(report.ones, (side * side) as u64);
    assert!(report.pieces > 4, "{report:?}");
}

#[test]
fn the_largest_shape_costs_only_its_ones() {
    let folder = Folder::new();
    let side = u32::MAX as usize;
    let last = u32::MAX - 1;
    let a = Matrix::from_cells(side, side, vec![(0, last), (last, 5), (5, 1 << 31)]);
    let mut job = folder.job(&a, &a);
    assert_eq!(run(&job, &within(16)).unwrap().pieces, 1);
    assert_holds(&job.out, &Matrix::from_cells(side, side, vec![(0, 5), (last, 1 << 31)]));
    assert_eq!(check(&job, &within(16)), Verdict::Right);
    job.transpose_b = true;
    run(&job, &within(16)).unwrap();
    assert_holds(&job.out, &Matrix::from_cells(side, side, vec![(0, 0), (5, 5), (last, last)]));
}

#[test]
fn foreign_operands_are_spilled_and_transposed_within_the_budget() {
    let folder = Folder::new();
    let a = mixed(700, 300, 0.01, 1);
    let b = mixed(200, 700, 0.05, 2);
    let job = Job::new(folder.save("a.npy", &a), folder.save("b.mtx", &b), folder.path("c.pbm"));
    let job = Job { transpose_a: true, transpose_b: true, ..job };
    // A product that is written as a .bcm needs temporary files for its operands alone.
    let to_bcm = Job { out: folder.path("c.bcm"), ..job.clone() };
    for (options, spills) in [(within(16), true), (Options::default(), false)] {
        let forecast = dry_run(&to_bcm, &options, Control::default()).unwrap();
        assert_eq!(forecast.temporary_bytes > 0, spills);
        run(&job, &options).unwrap();
        assert_holds(&job.out, &product(&b, &a).transposed());
        assert_eq!((check(&job, &options), folder.files()), (Verdict::Right, 3));
    }
}

#[test]
fn an_edge_list_grows_to_fit() {
    let folder = Folder::new();
    let edges = folder.path("edges.txt");
    let other = mixed(70, 70, 0.3, 1);
    fs::write(&edges, "0 1\n2 0\n").unwrap();
    let grown = Matrix::from_cells(70, 70, vec![(0, 1), (2, 0)]);
    let other_path = folder.save("m.bcm", &other);
    for (a, b, want) in [
        (&edges, &other_path, product(&grown, &other)),
        (&other_path, &edges, product(&other, &grown)),
    ] {
        let job = Job::new(a, b, folder.path("c.bcm"));
        run(&job, &Options::default()).unwrap();
        assert_holds(&job.out, &want);
        let job = Job::new(a, b, folder.path("c.txt"));
        run(&job, &Options::default()).unwrap();
        assert_eq!(check(&job, &Options::default()), Verdict::Right);
    }
}

#[test]
fn files_torn_anywhere_resume_to_the_right_product() {
    let folder = Folder::new();
    let (a, b) = tall();
    let job = folder.job(&a, &b);
    let want = product(&a, &b);
    interrupt(&job);
    let paths = ["partial", "journal"].map(|role| folder.path(&format!("c.bcm.bitchart-{role}")));
    let saved = paths.each_ref().map(|path| fs::read(path).unwrap());
    let mut kept = Vec::new();
    for (torn, eighths, flips) in
        [0, 1].into_iter().flat_map(|torn| (0..=8).map(move |n| (torn, n, n % 3 == 1)))
    {
        let mut files = saved.clone();
        let at = files[torn].len() * eighths / 8;
        if flips {
            files[torn][at] ^= 1
        } else {
            files[torn].truncate(at)
        }
        paths.iter().zip(files).for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
        let report = run(&job, &resuming(Resume::OrFail)).unwrap();
        assert_holds(&job.out, &want);
        assert_eq!((report.ones, folder.files()), (want.ones(), 3));
        fs::remove_file(&job.out).unwrap();
        kept.push(report.resumed_rows);
    }
    assert!(kept[0] == 0 && kept[4] > 0 && kept[8] > kept[4] && kept[17] == kept[8], "{kept:?}");
}

#[test]
fn only_the_same_product_is_resumed() {
    let folder = Folder::new();
    let (a, b) = tall();
    let job = folder.job(&a, &b);
    interrupt(&job);
    let complaint = |job: &Job| run(job, &resuming(Resume::OrFail)).unwrap_err().to_string();
    let turned = Job { b: folder.save("t.bcm", &b.transposed()), transpose_b: true, ..job.clone() };
    assert!(complaint(&turned).contains("without Job::transpose_b"));
    assert!(complaint(&Job { shard: Shard::new(1, 2).ok(), ..job.clone() }).contains("shard 1/1"));
    let other = Matrix::random(64, 4100, 0.1, 3);
    folder.save("b.bcm", &other);
    assert!(complaint(&job).contains("b.bcm now is") && can_resume(&job.out));
    assert_eq!(run(&job, &resuming(Resume::OrRestart)).unwrap().resumed_rows, 0);
    assert_holds(&job.out, &product(&a, &other));
}

#[test]
fn a_finished_output_is_recognised_unless_it_is_damaged() {
    let folder = Folder::new();
    let a = mixed(90, 90, 0.1, 1);
    let job = Job { shard: Shard::new(2, 3).ok(), ..folder.job(&a, &a) };
    let again =
        || run(&job, &resuming(Resume::OrRestart)).map(|it| (it.resumed_rows, it.pieces)).unwrap();
    assert_eq!([again(), again()], [(0, 1), (30, 0)]);
    let mut bytes = fs::read(&job.out).unwrap();
    bytes[64] ^= 1;
    fs::write(&job.out, bytes).unwrap();
    assert_eq!(again(), (0, 1));
    assert_eq!(check(&job, &Options::default()), Verdict::Right);
}

#[test]
fn a_second_run_on_one_output_is_refused_and_harms_nothing() {
    let folder = Folder::new();
    let (a, b) = tall();
    let job = folder.job(&a, &b);
    let refusals = Mutex::new(Vec::new());
    let intrude =
        |_| refusals.lock().unwrap().push(run(&job, &within(16)).unwrap_err().to_string());
    multiply(&job, &within(16), Control { progress: Some(&intrude), cancel: None }).unwrap();
    let refusals = refusals.into_inner().unwrap();
    assert!(refusals.len() > 3 && refusals.iter().all(|it| it.contains("another run")));
    assert_holds(&job.out, &product(&a, &b));
}

#[test]
fn an_operand_written_into_during_a_run_is_an_error() {
    let folder = Folder::new();
    let (a, b) = tall();
    let job = folder.job(&a, &b);
    let touch = |_| fs::File::open(&job.b).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    let error = multiply(&job, &within(16), Control { progress: Some(&touch), cancel: None });
    assert!(error.unwrap_err().to_string().contains("changed while"));
    assert_eq!(folder.files(), 2);
}

#[test]
fn a_budget_that_is_too_small_names_one_that_works() {
    let folder = Folder::new();
    let wide = Matrix::from_cells(1, 1 << 26, (0..1 << 20).map(|j| (0, j << 6)).collect());
    let small = Matrix::from_fn(1, 1, |_, _| true);
    for (b, given) in [(&small, 1), (&wide, 16)] {
        let job = folder.job(&small, b);
        let error = run(&job, &within(given)).unwrap_err();
        let Some(Advice::Memory(enough)) = error.message().advice().next() else {
            panic!("{error}")
        };
        assert_eq!(error.kind(), ErrorKind::Memory);
        run(&job, &within(enough >> 20)).unwrap();
        assert_holds(&job.out, b);
    }
}

#[test]
fn shards_made_at_once_merge_in_any_order() {
    let folder = Folder::new();
    let a = mixed(5, 70, 0.1, 1);
    let b = mixed(70, 90, 0.1, 2);
    let whole = folder.job(&a, &b);
    let shard = |k| Job {
        shard: Shard::new(k, 7).ok(),
        out: folder.path(&format!("{k}.bcm")),
        ..whole.clone()
    };
    let jobs = [3, 7, 1, 2, 6, 4, 5].map(shard);
    std::thread::scope(|scope| {
        for job in &jobs {
            scope.spawn(|| run(job, &Options::default()).unwrap());
        }
    });
    let merged = merge(&jobs.map(|job| job.out), &whole.out, None, &within(16), Control::default());
    assert_eq!(merged.unwrap().ones, product(&a, &b).ones());
    assert_holds(&whole.out, &product(&a, &b));
    assert_eq!(run(&whole, &resuming(Resume::OrFail)).unwrap().pieces, 0);
}

#[test]
fn verify_finds_the_first_wrong_cell() {
    let folder = Folder::new();
    let mut rng = fastrand::Rng::with_seed(1);
    for density in [0.002, 0.01, 0.1] {
        let a = mixed(150, 200, density, 1);
        let b = mixed(200, 330, density, 2);
        let job = folder.job(&a, &b);
        let c = reference::product(&a, &b);
        let ones: Vec<_> = c.cells().collect();
        for _ in 0..8 {
            let flips = [(rng.usize(..150), rng.usize(..330)), ones[rng.usize(..ones.len())]];
            folder.save(
                "c.bcm",
                &Matrix::from_fn(150, 330, |i, j| c.get(i, j) != flips.contains(&(i, j))),
            );
            let (row, col) = flips[0].min(flips[1]);
            assert_eq!(
                check(&job, &within(16)),
                Verdict::WrongCell { row, col, found: !c.get(row, col) }
            );
        }
        folder.save("c.bcm", &c.crop(0..150, 0..331));
        assert_eq!(
            check(&job, &within(16)),
            Verdict::WrongShape { found: (150, 331), wanted: (150, 330) }
        );
    }
}

#[test]
fn a_dense_band_is_added_to_in_place_by_each_route_that_can() {
    let folder = Folder::new();
    let a = Matrix::random(300, 6000, 0.002, 1);
    let b = Matrix::random(6000, 8200, 0.05, 2);
    let job = folder.job(&a, &b);
    let want = reference::row_unions(&a, &b);
    for via in [Via::Kernel, Via::Reduction(Algorithm::Auto), Via::Reduction(Algorithm::Cky)] {
        let options = Options { via, ..within(16) };
        let report = run(&job, &options).unwrap();
        assert!(report.pieces > 1 && report.d.is_some() == (via != Via::Kernel), "{report:?}");
        assert_holds(&job.out, &want);
        let stats = stats_of(&job, &options).unwrap();
        assert!(stats.pieces > 1 && stats.added_in_place == stats.pieces, "{stats:?}");
    }
}

#[test]
fn only_the_stripes_of_b_that_a_meets_are_read() {
    let folder = Folder::new();
    let b = stacked(&[1, 2, 3, 4].map(|seed| Matrix::random(500, 900, 0.3, seed)));
    let [missing, meeting] =
        [1000, 999].map(|k| Matrix::from_cells(2, 2000, vec![(0, 499), (1, k)]));
    let job = folder.job(&missing, &b);
    let mut bytes = fs::read(&job.b).unwrap();
    let in_second_stripe = bytes.len() * 3 / 8;
    bytes[in_second_stripe] ^= 1;
    fs::write(&job.b, bytes).unwrap();
    run(&job, &within(16)).unwrap();
    assert_holds(&job.out, &reference::row_unions(&missing, &b));
    folder.save("a.bcm", &meeting);
    assert_eq!(run(&job, &within(16)).unwrap_err().kind(), ErrorKind::Malformed);
}
