//! Ctrl-C, and the signals that schedulers send.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use super::{Folder, MULTIPLY, resume, runs_until};

const SIGNALS: [Signal; 3] = [Signal::INT, Signal::TERM, Signal::USR2];

/// Starts `command` with `action` for each signal, whatever the tests themselves were started with.
fn start(command: &mut Command, action: libc::sighandler_t) -> Child {
    let set = move || {
        for signal in SIGNALS {
            // SAFETY: the action is the default one, or to ignore the signal. Neither runs any code.
            unsafe { libc::signal(signal.as_raw(), action) };
        }
        Ok(())
    };
    // SAFETY: `signal` may be called between fork and exec.
    unsafe { command.pre_exec(set) }.spawn().unwrap()
}

fn waiting_for_its_operand(folder: &Folder, action: libc::sighandler_t) -> Child {
    let mut command = folder.command("multiply - path.txt -o c.bcm");
    let mut child = start(command.stdin(Stdio::piped()), action);
    assert!(runs_until(folder, &mut child, "c.bcm.bitchart-journal", 0));
    child
}

#[test]
fn a_run_dies_of_the_signal_and_says_how_to_resume() {
    let folder = Folder::with_tall_operands();
    for signal in [Signal::INT, Signal::TERM] {
        folder.write("c.bcm", "earlier");
        let mut child = start(&mut folder.command(MULTIPLY), libc::SIG_DFL);
        if runs_until(&folder, &mut child, "c.bcm.bitchart-partial", 6 << 20) {
            kill_process(Pid::from_child(&child), signal).unwrap();
        }
        let output = child.wait_with_output().unwrap();
        // On a busy machine the run may end before the signal is sent.
        if !output.status.success() {
            assert_eq!(output.status.signal(), Some(signal.as_raw()));
            assert!(String::from_utf8_lossy(&output.stderr).contains("--resume"));
        }
        assert!(resume(&folder) > 0);
    }
}

#[test]
fn a_signal_before_any_row_leaves_nothing() {
    for signal in SIGNALS {
        let folder = Folder::new();
        let mut child = waiting_for_its_operand(&folder, libc::SIG_DFL);
        let _never_written = child.stdin.take();
        folder.refuses("multiply path.txt path.txt -o c.bcm", "c.bcm: another run is writing");
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        assert_eq!(folder.names(), ["path.txt"]);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::new();
    let mut child = waiting_for_its_operand(&folder, libc::SIG_IGN);
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), b"0 2\n").unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(folder.names(), ["c.bcm", "path.txt"]);
}
