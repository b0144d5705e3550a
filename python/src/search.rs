//! A search that goes on in the background while Python takes its spans.

use std::error::Error;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver};
use std::{io, thread};

use bitchart::{Cancel, Input, Parser};
use pyo3::prelude::*;

use crate::parse::Spans;
use crate::work::{exception, receive};

/// The spans that the search may be ahead by.
const AHEAD: usize = 1 << 14;

#[pyclass(frozen, module = "bitchart._native")]
pub struct Search {
    spans: Mutex<Receiver<bitchart::Result<(usize, usize)>>>,
    /// A failure that is raised once the spans before it have been taken.
    failure: Mutex<Option<bitchart::Error>>,
    cancel: Cancel,
}

impl Search {
    pub fn start(
        parser: Parser,
        input: Input,
        symbol: String,
        max_span: Option<usize>,
    ) -> PyResult<Self> {
        let cancel = Cancel::new();
        let (sender, receiver) = mpsc::sync_channel(AHEAD);
        let parser = parser.cancel(&cancel);
        // It waits for Python to catch up, so it must not tie up threads that other work needs.
        let pool = rayon::ThreadPoolBuilder::new().build().map_err(io::Error::other)?;
        let search = move || {
            let found = |span: std::ops::Range<usize>| {
                sender.send(Ok((span.start, span.end))).map_err(Box::<dyn Error>::from)
            };
            let outcome = parser.search_input(&input, &symbol, max_span, found);
            // Any other error is that nobody listens any more.
            if let Err(Ok(error)) = outcome.map_err(<dyn Error>::downcast) {
                let _ = sender.send(Err(*error));
            }
        };
        thread::Builder::new().spawn(move || pool.install(search))?;
        Ok(Self { spans: Mutex::new(receiver), failure: Mutex::new(None), cancel })
    }
}

#[pymethods]
impl Search {
    /// Waits for a span, and gives it with all the others that are ready. At the end there are none.
    fn next(&self, py: Python<'_>) -> PyResult<Spans> {
        // Python's generator lets only one thread in at a time, so neither lock is ever waited for.
        let mut receiver = self.spans.lock().unwrap();
        let mut failure = self.failure.lock().unwrap();
        let mut spans = Vec::new();
        if failure.is_none() {
            let first = receive(py, &self.cancel, &mut receiver)?;
            for next in first.into_iter().chain(receiver.try_iter().take(AHEAD)) {
                match next {
                    Ok(span) => spans.push(span),
                    Err(error) => *failure = Some(error),
                }
            }
        }
        failure.take_if(|_| spans.is_empty()).map_or(Ok(spans), |error| Err(exception(py, &error)))
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.cancel.raise();
    }
}
