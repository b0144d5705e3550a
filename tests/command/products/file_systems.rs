//! File systems whose locks exclude nobody, or which have no locks, no sync or no nameless files.

use std::fs;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process, waitid};

use super::{FINISHED, Folder, MULTIPLY, finish, runs_until};

const PARTIAL: &str = "c.bcm.bitchart-partial";

/// A command on a file system that has `faults`, as file_system.c names them.
fn with(faults: &str, folder: &Folder, arguments: &str) -> Command {
    const LIBRARY: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/file_system.so");
    static BUILT: LazyLock<()> = LazyLock::new(|| {
        let source =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/products/file_system.c");
        // Another process may be using the library, so it is replaced whole.
        let new = format!("{LIBRARY}.{}", std::process::id());
        finish(0, Command::new("cc").args(["-shared", "-fPIC", "-o", &new]).arg(source));
        fs::rename(new, LIBRARY).unwrap();
    });
    LazyLock::force(&BUILT);
    let mut command = folder.command(arguments);
    command.env("LD_PRELOAD", LIBRARY).env("FAULTS", faults);
    command
}

/// A run that is paused with some rows on disk.
fn paused(folder: &Folder, mut command: Command) -> Child {
    loop {
        let mut child = command.spawn().unwrap();
        if runs_until(folder, &mut child, PARTIAL, 9 << 20) {
            let pid = Pid::from_child(&child);
            kill_process(pid, Signal::STOP).unwrap();
            let events = WaitIdOptions::STOPPED | WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
            waitid(WaitId::Pid(pid), events).unwrap();
            if fs::metadata(folder.path(PARTIAL)).is_ok_and(|found| found.len() < 45 << 20) {
                return child;
            }
            kill_process(pid, Signal::CONT).unwrap();
        }
        // On a busy machine the run may end first.
        assert!(child.wait().unwrap().success());
        fs::remove_file(folder.path("c.bcm")).unwrap();
    }
}

fn goes_on_to_succeed(mut child: Child) {
    kill_process(Pid::from_child(&child), Signal::CONT).unwrap();
    assert!(child.wait().unwrap().success());
}

#[test]
fn two_runs_that_no_lock_keeps_apart_are_both_right() {
    let folder = Folder::with_tall_operands();
    for faults in [
        ["idle-locks"; 2],
        ["no-locks no-nameless no-links"; 2],
        ["", "idle-locks"],
        ["idle-locks", ""],
    ] {
        let first = paused(&folder, with(faults[0], &folder, MULTIPLY));
        // With more memory this one cuts the rows into other stripes.
        let again = "multiply a.bcm b.bcm -o c.bcm --resume --json";
        let report = finish(0, &mut with(faults[1], &folder, again)).json();
        assert!(report["resumed_rows"].as_u64().unwrap() > 0);
        fs::rename(folder.path("c.bcm"), folder.path("second.bcm")).unwrap();
        goes_on_to_succeed(first);
        for output in ["second.bcm", "c.bcm"] {
            folder.run(0, &format!("verify a.bcm b.bcm {output}"));
            fs::remove_file(folder.path(output)).unwrap();
        }
        assert_eq!(folder.names(), ["a.bcm", "b.bcm", "path.txt"]);
    }
}

#[test]
fn a_run_never_delivers_the_rows_of_another() {
    let folder = Folder::with_tall_operands();
    folder.run(0, "random --rows 64 --cols 8192 --density 0.1 --seed 3 -o other.bcm");
    let first = paused(&folder, with("idle-locks", &folder, MULTIPLY));
    let other = MULTIPLY.replace("b.bcm", "other.bcm");
    fs::remove_file(folder.path(PARTIAL)).unwrap();
    let second = paused(&folder, with("idle-locks", &folder, &other));
    goes_on_to_succeed(first);
    folder.run(0, "verify a.bcm b.bcm c.bcm");
    assert!(folder.path(PARTIAL).exists());
    goes_on_to_succeed(second);
    folder.run(0, "verify a.bcm other.bcm c.bcm");
}

#[test]
fn a_second_run_that_fails_or_starts_late_loses_no_rows_of_the_first() {
    let folder = Folder::with_tall_operands();
    folder.run(0, "convert a.bcm -o a.npy");
    let a = fs::read(folder.path("a.npy")).unwrap();
    for (operand, status) in [(&a[..99], 2), (&a[..], 0)] {
        let mut late = with("idle-locks", &folder, "multiply - b.bcm -o c.bcm --resume --json");
        let mut late = late.stdin(Stdio::piped()).spawn().unwrap();
        assert!(runs_until(&folder, &mut late, "c.bcm.bitchart-journal", 0));
        let first = with("idle-locks", &folder, &MULTIPLY.replace("a.bcm", "a.npy"));
        let mut first = paused(&folder, first);
        first.kill().and_then(|()| first.wait()).unwrap();
        late.stdin.take().unwrap().write_all(operand).unwrap();
        let output = late.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(status));
        if status == 0 {
            let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
            assert!(report["resumed_rows"].as_u64().unwrap() > 0);
        } else {
            for name in [PARTIAL, "c.bcm.bitchart-journal"] {
                fs::remove_file(folder.path(name)).unwrap();
            }
        }
    }
}

#[test]
fn rows_are_kept_without_locks_and_copied_only_then() {
    let folder = Folder::with_tall_operands();
    for (faults, is_in_place) in [("", true), ("no-locks", false), ("idle-locks", false)] {
        let mut first = paused(&folder, with(faults, &folder, MULTIPLY));
        first.kill().and_then(|()| first.wait()).unwrap();
        let earlier = fs::File::open(folder.path(PARTIAL)).unwrap();
        let again = format!("{MULTIPLY} --resume --json");
        let report = finish(0, &mut with(faults, &folder, &again)).json();
        assert!(report["resumed_rows"].as_u64().unwrap() > 0);
        let output = fs::metadata(folder.path("c.bcm")).unwrap();
        assert_eq!(output.ino() == earlier.metadata().unwrap().ino(), is_in_place, "{faults}");
        folder.run(0, "verify a.bcm b.bcm c.bcm");
        assert_eq!(folder.names(), FINISHED);
        fs::remove_file(folder.path("c.bcm")).unwrap();
    }
}

#[test]
fn a_file_and_then_its_folder_are_synced_where_they_can_be() {
    let folder = Folder::new();
    for command in ["multiply path.txt path.txt -o c.bcm", "convert path.txt -o c.bcm"] {
        let said = finish(2, &mut with("failing-sync", &folder, command));
        assert!(said.err.contains("c.bcm: Input/output error") && !folder.path("c.bcm").exists());
        for faults in ["tell-syncs", "tell-syncs no-sync"] {
            assert_eq!(finish(0, &mut with(faults, &folder, command)).err, "file\nfolder\n");
            fs::remove_file(folder.path("c.bcm")).unwrap();
        }
    }
}

#[test]
fn sigterm_removes_a_temporary_file_that_has_a_name() {
    let folder = Folder::new();
    let mut command = with("no-nameless", &folder, "show - -o c.png");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the command has made its output and begun to read.
    let mut operand = child.stdin.take().unwrap();
    operand.write_all(&b"0 2\n".repeat(1 << 18)).unwrap();
    assert!(folder.names()[0].starts_with(".bitchart-"));
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert!(!child.wait().unwrap().success());
    assert_eq!(folder.names(), ["path.txt"]);
}
