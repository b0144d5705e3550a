//! Ctrl-C, a scheduler's signals and panics: every command stops at once, and leaves no temporary file.
//!
//! Whatever is on disk is safe against a kill at any moment, so there is nothing to wind down.

use std::sync::OnceLock;
use std::{panic, process, ptr, thread};

use bitchart::host;
use libc::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ, c_int};
use signal_hook::iterator::Signals;

use super::print::tell;

/// The signals by which people and schedulers end a job.
const ENDING: [c_int; 6] = [SIGINT, SIGTERM, SIGHUP, SIGXCPU, SIGUSR1, SIGUSR2];

const PANICKED: c_int = 101;

type Adviser = Box<dyn Fn() -> Option<&'static str> + Send + Sync>;
static ADVICE: OnceLock<Adviser> = OnceLock::new();

/// Starts a thread that waits for one of those signals, removes the temporary files, and ends the
/// process.
pub(super) fn install() {
    // Once SIGXFSZ is caught, a write past `ulimit -f` fails as one to a full disk does.
    let caught = ENDING.into_iter().chain([SIGXFSZ]).filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = Signals::new(caught) else { return };
    let watcher = thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().find(|signal| ENDING.contains(signal)) {
            host::abandon();
            if let Some(advice) = ADVICE.get().and_then(|advice| advice()) {
                tell(format_args!("\ninterrupted; {advice}"));
            }
            die_of(signal);
        }
    });
    if watcher.is_err() {
        ENDING.into_iter().filter(|&signal| !is_ignored(signal)).for_each(restore_default);
    }
}

/// Has a panic remove the temporary files and exit with Rust's usual status. A release is built without
/// unwinding, so nothing else would.
pub(super) fn clean_up_after_panics() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |cause| {
        report(cause);
        host::abandon();
        signal_hook::low_level::exit(PANICKED)
    }));
}

/// Sets what an interrupted command prints. `advice` is called when the signal comes.
pub(super) fn advise(advice: impl Fn() -> Option<&'static str> + Send + Sync + 'static) {
    let _ = ADVICE.set(Box::new(advice));
}

/// Whether our parent has had `signal` ignored, as `nohup` does, or a script for a background job.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only reads the old.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

fn restore_default(signal: c_int) {
    // SAFETY: the default action runs none of our code.
    unsafe { libc::signal(signal, libc::SIG_DFL) };
}

/// A shell stops its loop only if the command died of the signal, and not if it merely exited.
fn die_of(signal: c_int) -> ! {
    restore_default(signal);
    let _ = signal_hook::low_level::raise(signal);
    // The first process of a container outlives any signal that it does not catch.
    process::exit(128 + signal)
}
