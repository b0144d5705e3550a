//! Kills, full disks, closed pipes and tight memory: a clear error or a right result, and nothing lost.

use std::fs;
use std::process::Child;

use rustix::process::{Pid, Signal, kill_process};

use crate::Folder;

const MULTIPLY: &str = "multiply a.bcm b.bcm -o c.bcm --memory 16M";
const FINISHED: [&str; 4] = ["a.bcm", "b.bcm", "c.bcm", "path.txt"];

/// Waits until `child` has ended or the file `name` has `bytes`, and says whether it still runs.
fn runs_until(folder: &Folder, child: &mut Child, name: &str, bytes: u64) -> bool {
    while child.try_wait().unwrap().is_none() {
        if fs::metadata(folder.path(name)).is_ok_and(|found| found.len() >= bytes) {
            return true;
        }
        std::thread::sleep(std::time::Duration::from_micros(200));
    }
    false
}

#[track_caller]
fn resume(folder: &Folder) -> u64 {
    let report = folder.run(0, &format!("{MULTIPLY} --resume --json")).json();
    folder.run(0, "verify a.bcm b.bcm c.bcm");
    assert_eq!(folder.names(), FINISHED);
    report["resumed_rows"].as_u64().unwrap()
}

#[test]
fn a_run_killed_at_any_point_resumes() {
    let folder = Folder::with_tall_operands();
    for mebibytes in [0, 1, 9, 22, 37, 46] {
        folder.write("c.bcm", "earlier");
        let mut child = folder.command(MULTIPLY).spawn().unwrap();
        runs_until(&folder, &mut child, "c.bcm.bitchart-partial", mebibytes << 20);
        child.kill().unwrap();
        child.wait().unwrap();
        if fs::read(folder.path("c.bcm")).unwrap() != b"earlier" {
            folder.run(0, "verify a.bcm b.bcm c.bcm");
        }
        assert!(resume(&folder) > 0 || mebibytes < 9);
    }
}

#[test]
fn ctrl_c_says_how_to_resume() {
    let folder = Folder::with_tall_operands();
    let mut child = folder.command(MULTIPLY).spawn().unwrap();
    if runs_until(&folder, &mut child, "c.bcm.bitchart-partial", 6 << 20) {
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    }
    let output = child.wait_with_output().unwrap();
    // On a busy machine the run may end before the signal is sent.
    if !output.status.success() {
        assert_eq!(output.status.code(), Some(130));
        assert!(String::from_utf8_lossy(&output.stderr).contains("--resume"));
    }
    assert!(resume(&folder) > 0);
}

#[test]
fn ctrl_c_before_any_row_leaves_nothing() {
    let folder = Folder::new();
    let mut command = folder.command("multiply - path.txt -o c.bcm");
    let mut child = command.stdin(std::process::Stdio::piped()).spawn().unwrap();
    let _never_written = child.stdin.take();
    assert!(runs_until(&folder, &mut child, "c.bcm.bitchart-journal", 0));
    folder.refuses("multiply path.txt path.txt -o c.bcm", "c.bcm: another run is writing");
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(folder.names(), ["path.txt"]);
}

#[test]
fn a_disk_that_fills_loses_no_rows() {
    let folder = Folder::with_tall_operands();
    folder.write("c.bcm", "earlier");
    // A limit on file size fails a write part way, as a full disk does.
    let said = folder.shell(2, &format!("trap '' XFSZ; ulimit -f 20000; exec $0 {MULTIPLY}"));
    assert!(
        said.err.contains("c.bcm: File too large") && said.err.contains("--resume"),
        "{}",
        said.err
    );
    assert_eq!(folder.read("c.bcm"), "earlier");
    assert!(resume(&folder) > 0);
}

#[test]
fn a_conversion_that_fills_the_disk_is_resumed_without_multiplying() {
    let folder = Folder::new();
    folder.run(0, "random --rows 2000 --cols 2000 --density 0.01 -o a.bcm");
    folder.shell(2, "trap '' XFSZ; ulimit -f 2000; exec $0 multiply a.bcm a.bcm -o c.npy");
    let report = folder.run(0, "multiply a.bcm a.bcm -o c.npy --resume --json").json();
    assert_eq!((&report["resumed_rows"], &report["pieces"]), (&2000.into(), &0.into()));
    folder.run(0, "verify a.bcm a.bcm c.npy");
    assert_eq!(folder.names(), ["a.bcm", "c.npy", "path.txt"]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_that_cannot_be_written_is_found_before_the_operands_are_read() {
    let folder = Folder::new();
    folder.refuses("multiply absent.bcm absent.bcm -o no/c.bcm", "the folder no does not exist");
    folder.refuses(
        "multiply absent.bcm absent.bcm -o /proc/c.bcm",
        "cannot write in the folder /proc",
    );
    folder.refuses("multiply path.txt path.txt -o /dev/full --to bcm", "/dev/full: No space left");
}

#[test]
fn a_closed_pipe_is_an_error_and_loses_no_file() {
    let folder = Folder::new();
    for arguments in ["-o c.txt --json", "-o - --to mtx", "-o - --to bcm", "-o c.txt --dry-run"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(&format!("multiply path.txt path.txt {arguments}"));
        let said = crate::finish(2, command.stdout(writer));
        assert!(said.err.contains("standard output was closed"), "{}", said.err);
    }
    assert_eq!(folder.edges("c.txt"), ["0 2", "1 3"]);
}

#[cfg(target_os = "linux")]
#[test]
fn resident_memory_keeps_to_the_budget() {
    let folder = Folder::new();
    folder.run(0, "random --rows 6000 --cols 24000 --density 0.0002 --seed 1 -o a.bcm");
    folder.run(0, "random --rows 16384 --cols 24000 --density 0.1 --seed 2 -o b.pbm");
    for command in ["multiply a.bcm b.pbm -o c.pbm", "verify a.bcm b.pbm c.pbm"] {
        let mut child =
            folder.command(&format!("{command} --transpose-b --memory 32M")).spawn().unwrap();
        let mut peak = 0;
        while child.try_wait().unwrap().is_none() {
            let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
            peak =
                line.and_then(|line| line.split_whitespace().next()?.parse().ok()).unwrap_or(peak);
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        assert!(child.wait().unwrap().success());
        assert!((1..=32 << 10).contains(&peak), "{command}: {peak} KiB");
    }
}
