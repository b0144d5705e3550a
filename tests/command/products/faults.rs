//! Kills, full disks, closed pipes and tight memory: a clear error or a right result, and nothing lost.

use std::fs;

use super::{Folder, MULTIPLY, resume, runs_until};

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
    folder.shell(2, "ulimit -f 2000; exec $0 multiply a.bcm a.bcm -o c.npy");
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
        let said = super::finish(2, command.stdout(writer));
        assert!(said.err.contains("standard output was closed"), "{}", said.err);
    }
    assert_eq!(folder.edges("c.txt"), ["0 2", "1 3"]);
}
