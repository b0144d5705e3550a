//! Lists of jobs.

use super::Folder;

fn list(jobs: &[[&str; 3]]) -> String {
    jobs.iter()
        .map(|[a, b, out]| format!("[[job]]\na = '{a}'\nb = '{b}'\nout = '{out}'\n"))
        .collect()
}

fn statuses(folder: &Folder, status: i32, flags: &str) -> Vec<String> {
    let summary = folder.run(status, &format!("batch jobs.toml --json{flags}")).json();
    let jobs = summary["jobs"].as_array().unwrap();
    jobs.iter().map(|job| job["status"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_failed_job_stops_only_those_that_need_it() {
    let folder = Folder::new();
    folder.write("stale.txt", "0 0\n");
    folder.write(
        "jobs.toml",
        &list(&[
            ["absent.txt", "path.txt", "stale.txt"],
            ["./stale.txt", "path.txt", "never.txt"],
            ["path.txt", "path.txt", "two.bcm"],
            ["two.bcm", "path.txt", "three.txt"],
        ]),
    );
    assert!(folder.run(1, "batch jobs.toml --dry-run").err.contains("job 1 will fail: absent.txt"));
    assert!(!folder.path("two.bcm").exists());
    let said = folder.run(1, "batch jobs.toml");
    assert!(said.err.contains("job 1, which makes it, failed"), "{}", said.err);
    assert!(said.out.ends_with("2 done, 0 skipped, 2 failed\n"));
    assert_eq!(folder.edges("three.txt"), ["0 3"]);
    assert!(!folder.path("never.txt").exists());
}

#[test]
fn resuming_skips_a_job_only_while_its_files_are_unchanged() {
    let folder = Folder::new();
    folder.write("other.txt", "0 1\n1 0\n");
    folder.write(
        "jobs.toml",
        &list(&[
            ["path.txt", "path.txt", "two.npy"],
            ["two.npy", "two.npy", "four.bcm"],
            ["other.txt", "other.txt", "c.txt"],
        ]),
    );
    assert_eq!(statuses(&folder, 0, ""), ["done"; 3]);
    assert_eq!(statuses(&folder, 0, " --resume"), ["skipped"; 3]);
    folder.write("path.txt", "0 0\n");
    assert_eq!(statuses(&folder, 0, " --resume"), ["done", "done", "skipped"]);
    folder.run(0, "verify two.npy two.npy four.bcm");
    folder.write("jobs.toml", &(folder.read("jobs.toml") + "transpose_a = true\n"));
    assert_eq!(statuses(&folder, 0, " --resume"), ["skipped", "skipped", "done"]);
    assert_eq!(statuses(&folder, 0, ""), ["done"; 3]);
}

#[test]
fn a_faulty_list_is_refused_before_any_job_runs() {
    let folder = Folder::new();
    let good = list(&[["path.txt", "x.txt", "c.txt"]]);
    folder.write("x.txt", "0 0\n");
    for (rest, cause) in [
        ("[[job]]\na = 'x.txt'\nb = 'x.txt'\n".to_owned(), "line 5: missing field `out`"),
        ("output = 'd.txt'\n".to_owned(), "line 5: unknown field `output`"),
        ("[[job]]\na = “x.txt”\n".to_owned(), "straight quotes"),
        ("[[job]]\na = \"C:\\data\\x.txt\"\n".to_owned(), "single quotes"),
        (list(&[["x.txt", "x.txt", "./c.txt"]]), "line 5: job 2: job 1 writes ./c.txt too"),
        (list(&[["c.txt", "c.txt", "x.txt"]]), "which job 1 has already read"),
        (list(&[["d.txt", "c.txt", "d.txt"]]), "its own operand"),
        (list(&[["x.txt", "x.txt", "d.xyz"]]), "which format"),
    ] {
        folder.write("jobs.toml", &(good.clone() + &rest));
        folder.refuses("batch jobs.toml", cause);
    }
    folder.write("jobs.toml", "# nothing\n");
    folder.refuses("batch jobs.toml", "there are no jobs");
    assert_eq!(folder.names(), ["jobs.toml", "path.txt", "x.txt"]);
}

#[test]
fn a_list_saved_on_windows_reads_alike() {
    let folder = Folder::new();
    let text =
        "\u{feff}".to_owned() + &list(&[["path.txt", "path.txt", "é.txt"]]).replace('\n', "\r\n");
    let bytes: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(folder.path("jobs.toml"), bytes).unwrap();
    folder.run(0, "batch jobs.toml");
    assert_eq!(folder.edges("é.txt"), ["0 2", "1 3"]);
}

#[test]
fn the_flags_for_reading_do_not_change_a_product_that_is_read_back() {
    let folder = Folder::new();
    let jobs = [["path.txt", "one.txt", "c.txt"], ["one.txt", "c.txt", "d.txt"]];
    folder.write("one.txt", "0 0\n");
    folder.write("jobs.toml", &list(&jobs));
    folder.run(0, "batch jobs.toml --undirected");
    assert_eq!(folder.edges("c.txt"), ["1 0"]);
    assert!(folder.edges("d.txt").is_empty());
    folder.run(0, "verify path.txt one.txt c.txt --undirected");
}
