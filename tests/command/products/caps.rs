//! Under `--memory` or a `ulimit`, work is done within it or refused with a size. It never aborts.

use std::fs;
use std::io::Write;

use super::{Folder, Said};

/// Runs a command that prints little, and checks its status and its peak of resident memory.
#[track_caller]
fn within(mebibytes: u64, folder: &Folder, status: i32, arguments: &str) -> String {
    let mut child = folder.command(&format!("{arguments} --memory {mebibytes}M")).spawn().unwrap();
    let mut peak = 0;
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        peak = line.and_then(|line| line.split_whitespace().next()?.parse().ok()).unwrap_or(peak);
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(status), "{arguments}: {said}");
    assert!(peak <= mebibytes << 10, "{arguments}: {peak} KiB");
    said
}

#[track_caller]
fn under(limit: &str, folder: &Folder, status: i32, arguments: &str) -> Said {
    folder.shell(status, &format!("ulimit {limit}; exec $0 {arguments} --threads 2"))
}

fn with_large_parses() -> (Folder, [&'static str; 4]) {
    let folder = Folder::new();
    folder.write("pairs.cfg", "S -> S S | 'a'");
    folder.write("list.cfg", "S -> 'a' S 'b' | 'a' 'b'");
    folder.write("wide.txt", &"a ".repeat(60_000));
    folder.write("long.txt", &"a ".repeat(8_000_000));
    let commands = [
        "parse pairs.cfg wide.txt --algorithm cky",
        "parse list.cfg long.txt --algorithm earley",
        "parse list.cfg long.txt --count",
        "parse list.cfg long.txt --spans S",
    ];
    (folder, commands)
}

#[test]
fn a_product_keeps_to_its_budget() {
    let folder = Folder::new();
    folder.run(0, "random --rows 6000 --cols 24000 --density 0.0002 --seed 1 -o a.bcm");
    folder.run(0, "random --rows 16384 --cols 24000 --density 0.1 --seed 2 -o b.pbm");
    within(32, &folder, 0, "multiply a.bcm b.pbm -o c.pbm --transpose-b");
    within(32, &folder, 0, "verify a.bcm b.pbm c.pbm --transpose-b");
}

#[test]
fn a_parse_keeps_to_its_budget() {
    let (folder, commands) = with_large_parses();
    for command in commands {
        let said = within(64, &folder, 2, command);
        assert!(said.contains("is free in the budget") && said.contains("--memory"), "{said}");
    }
    within(32, &folder, 0, "parse pairs.cfg --chars --text aaaa --count");
    folder.refuses("parse pairs.cfg --text a --memory 1M", "--memory 16M would do");
}

#[test]
fn inputs_that_fit_only_one_at_a_time_are_parsed_so() {
    let folder = Folder::new();
    folder.write("list.cfg", "S -> 'a' S 'b' | 'a' 'b'");
    let line = "a ".repeat(150_000) + &"b ".repeat(150_000) + "\n";
    folder.write("lines.txt", &line.repeat(8));
    within(144, &folder, 0, "parse list.cfg lines.txt --count --algorithm earley --threads 4");
}

#[test]
fn a_drawing_of_a_forest_keeps_to_the_budget() {
    let folder = Folder::new();
    folder.write("pairs.cfg", "S -> S S | 'a'");
    let command = format!("parse pairs.cfg --chars --forest --text {}", "a".repeat(120));
    assert!(within(32, &folder, 2, &command).contains("the drawing of the forest"));
}

#[test]
fn only_as_many_threads_start_as_a_ulimit_has_room_for() {
    let folder = Folder::new();
    folder.write("pairs.cfg", "S -> S S | 'a'");
    let parse = format!("parse pairs.cfg --chars --algorithm valiant --text {}", "a".repeat(2000));
    for command in [&parse, "info path.txt"] {
        folder.shell(0, &format!("ulimit -v 200000; RAYON_NUM_THREADS=256 exec $0 {command}"));
        folder.shell(0, &format!("ulimit -d 60000; exec $0 {command} --threads 256"));
    }
}

#[test]
fn a_parse_is_refused_under_a_ulimit() {
    let (folder, commands) = with_large_parses();
    for (command, flag) in commands.into_iter().flat_map(|it| [(it, "-v"), (it, "-d")]) {
        let said = under(&format!("{flag} 100000"), &folder, 2, command);
        assert!(said.err.contains(&format!(" is free under ulimit {flag}")), "{}", said.err);
    }
}

#[test]
fn what_nothing_foresees_is_an_error_too() {
    let folder = Folder::new();
    let rules = (0..400_000).map(|n| format!("S -> 'a{n}' S 'b{n}' 'c'\n"));
    folder.write("large.cfg", &String::from_iter(rules));
    let said = under("-d 40000", &folder, 2, "compile large.cfg -o large.bcg");
    assert!(said.err.contains("out of memory"), "{}", said.err);
    assert_eq!(folder.names(), ["large.cfg", "path.txt"]);
}

#[test]
fn files_larger_than_the_address_space_are_multiplied() {
    let folder = Folder::new();
    folder.run(0, "random --rows 80000 --cols 64 --density 0.02 --seed 1 -o a.bcm");
    folder.run(0, "random --rows 64 --cols 16384 --density 0.5 --seed 2 -o b.bcm");
    folder.run(0, "random --rows 9 --cols 80000 --density 0.0005 --seed 3 -o few.bcm");
    under("-v 100000", &folder, 0, "multiply a.bcm b.bcm -o c.bcm --memory 8G");
    assert!(fs::metadata(folder.path("c.bcm")).unwrap().len() > 100_000 << 10);
    under("-v 100000", &folder, 0, "multiply few.bcm c.bcm -o d.bcm");
    folder.run(0, "verify few.bcm c.bcm d.bcm");
    under("-v 100000", &folder, 0, "verify a.bcm b.bcm c.bcm");
}

#[test]
fn the_window_of_a_zstd_file_counts() {
    let folder = Folder::new();
    let pack = |name: &str, window_log, rows: usize| {
        let mut file = zstd::Encoder::new(fs::File::create(folder.path(name)).unwrap(), 1).unwrap();
        file.window_log(window_log).unwrap();
        writeln!(file, "P4 8192 {rows}")
            .and_then(|()| file.write_all(&vec![1; rows << 10]))
            .unwrap();
        file.finish().unwrap();
    };
    pack("long.pbm.zst", 25, 40_000);
    let said = within(32, &folder, 2, "info long.pbm.zst");
    assert!(said.contains("long.pbm.zst: the window") && said.contains("M would do"), "{said}");
    let enough = said.split_once("--memory ").unwrap().1.split_once('M').unwrap().0;
    within(enough.parse().unwrap(), &folder, 0, "info long.pbm.zst");

    // Only the part of a window that is filled takes memory.
    pack("short.pbm.zst", 31, 100);
    within(32, &folder, 0, "info short.pbm.zst");
    let said = under("-v 500000", &folder, 2, "info short.pbm.zst");
    assert!(said.err.contains("no room for the window"), "{}", said.err);
}
