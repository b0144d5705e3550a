//! Running Rust on Python's behalf: without the GIL, open to Ctrl-C, and after a fork.

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;
use std::{panic, process, thread};

use bitchart::{Cancel, Error, ErrorKind};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::advice::worded;

/// How often signals are looked at.
const POLL: Duration = Duration::from_millis(50);

/// How long cancelled work is waited for. One that is blocked, as on a pipe, is then left behind.
const GRACE: Duration = Duration::from_secs(3);

/// Does work that cannot take long, without the GIL.
pub fn brief<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> bitchart::Result<T> + Send,
) -> PyResult<T> {
    let pool = Pool::here()?;
    py.detach(|| pool.run(work)).map_err(|error| exception(py, &error))
}

/// Does work on another thread, and raises `cancel` if a signal handler raises an exception.
pub fn watched<T: Send + 'static>(
    py: Python<'_>,
    cancel: &Cancel,
    work: impl FnOnce() -> bitchart::Result<T> + Send + 'static,
) -> PyResult<T> {
    let pool = Pool::here()?;
    let (sender, mut receiver) = mpsc::channel();
    let worker = thread::Builder::new().spawn(move || drop(sender.send(pool.run(work))))?;
    let Some(outcome) = receive(py, cancel, &mut receiver)? else {
        panic::resume_unwind(worker.join().expect_err("only a panic sends nothing"))
    };
    outcome.map_err(|error| exception(py, &error))
}

/// Waits without the GIL for what another thread sends, or for its end. If a signal handler raises
/// an exception first, this raises `cancel`.
pub fn receive<T: Send>(
    py: Python<'_>,
    cancel: &Cancel,
    receiver: &mut Receiver<T>,
) -> PyResult<Option<T>> {
    py.detach(move || {
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(sent) => return Ok(Some(sent)),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
            // An interpreter that is shutting down cannot be attached to.
            if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                cancel.raise();
                let _ = receiver.recv_timeout(GRACE);
                return Err(signal);
            }
        }
    })
}

/// The process that loaded this module.
static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();

pub fn note_process() {
    FIRST_PROCESS.get_or_init(process::id);
}

/// The threads of rayon's global pool do not survive a fork, and work sent to them would wait for
/// ever. So a child, as of `multiprocessing`, gets a pool of its own.
struct Pool(Option<Arc<ThreadPool>>);

impl Pool {
    /// Called with the GIL, so that no fork finds the lock held.
    fn here() -> PyResult<Self> {
        static OWN: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
        let here = process::id();
        if FIRST_PROCESS.get() == Some(&here) {
            return Ok(Self(None));
        }
        let mut own = OWN.lock().unwrap_or_else(PoisonError::into_inner);
        if own.as_ref().is_none_or(|&(owner, _)| owner != here) {
            let pool = ThreadPoolBuilder::new().build().map_err(io::Error::other)?;
            // Dropping the parent's pool would take locks that its threads may have held.
            std::mem::forget(own.replace((here, Arc::new(pool))));
        }
        Ok(Self(own.as_ref().map(|(_, pool)| Arc::clone(pool))))
    }

    fn run<T: Send>(self, work: impl FnOnce() -> T + Send) -> T {
        match self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

/// The exception that a Python user expects.
pub fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let message = worded(&error.message());
    match error.kind() {
        // Given a number, OSError becomes the subclass that fits it, such as FileNotFoundError.
        ErrorKind::Io(kind) => match errno(py, kind) {
            Some(number) => PyOSError::new_err((number, message)),
            None => PyOSError::new_err(message),
        },
        ErrorKind::Memory => PyMemoryError::new_err(message),
        ErrorKind::Interrupted => PyKeyboardInterrupt::new_err(message),
        _ => {
            let exception = PyValueError::new_err(message);
            let value = exception.value(py);
            let placed =
                value.setattr("line", error.line()).and(value.setattr("column", error.column()));
            placed.err().unwrap_or(exception)
        }
    }
}

fn errno(py: Python<'_>, kind: io::ErrorKind) -> Option<i32> {
    let name = match kind {
        io::ErrorKind::NotFound => "ENOENT",
        io::ErrorKind::PermissionDenied => "EACCES",
        io::ErrorKind::AlreadyExists => "EEXIST",
        io::ErrorKind::IsADirectory => "EISDIR",
        io::ErrorKind::NotADirectory => "ENOTDIR",
        io::ErrorKind::ReadOnlyFilesystem => "EROFS",
        io::ErrorKind::StorageFull => "ENOSPC",
        io::ErrorKind::QuotaExceeded => "EDQUOT",
        io::ErrorKind::ResourceBusy => "EBUSY",
        io::ErrorKind::BrokenPipe => "EPIPE",
        _ => return None,
    };
    py.import("errno").and_then(|module| module.getattr(name)?.extract()).ok()
}
