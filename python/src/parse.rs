//! Parses.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use bitchart::{Question, Reason};
use pyo3::prelude::*;

use crate::advice::worded;
use crate::input::Worker;
use crate::tree::Tree;
use crate::work::brief;

pub type Spans = Vec<(usize, usize)>;

pub fn pairs(spans: Vec<Range<usize>>) -> Spans {
    spans.into_iter().map(|span| (span.start, span.end)).collect()
}

/// The fields of `bitchart.Reason`.
type ReasonFields = (
    String,
    Option<usize>,
    Option<String>,
    Vec<String>,
    bool,
    Vec<String>,
    Option<(usize, usize)>,
    Option<String>,
);

/// The answers that are to be worked out together with the parse.
#[derive(Clone, Copy, FromPyObject)]
#[pyo3(from_item_all)]
pub struct Ahead {
    count: bool,
    best: bool,
    trees: bool,
}

impl Ahead {
    /// The parser can prepare for only one of them.
    pub fn question(self) -> Question {
        match self {
            Self { count: true, .. } => Question::Count,
            Self { best: true, .. } => Question::Best,
            Self { trees: true, .. } => Question::Trees,
            _ => Question::Accepted,
        }
    }
}

#[pyclass(frozen, module = "bitchart._native")]
pub struct Parse {
    parse: Arc<bitchart::Parse>,
    worker: Worker,
    /// The best tree, if it was worked out ahead. The library keeps a count by itself.
    best: Option<Option<(f64, bitchart::Tree)>>,
}

impl Parse {
    pub fn new(parse: bitchart::Parse, worker: Worker, ahead: Ahead) -> bitchart::Result<Self> {
        if ahead.count {
            parse.count()?;
        }
        let best = ahead.best.then(|| parse.best()).transpose()?;
        Ok(Self { parse: Arc::new(parse), worker, best })
    }

    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&bitchart::Parse) -> bitchart::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let parse = Arc::clone(&self.parse);
        self.worker.work(py, move || question(&parse))
    }
}

#[pymethods]
impl Parse {
    fn accepted(&self) -> bool {
        self.parse.accepted()
    }

    fn choice(&self) -> (&'static str, &'static str) {
        (self.parse.choice().algorithm.name(), self.parse.choice().reason)
    }

    fn reason(&self, py: Python<'_>) -> PyResult<Option<ReasonFields>> {
        Ok(self.ask(py, bitchart::Parse::reason)?.map(
            |Reason { rejection, found, unknown, message, place, excerpt, .. }| {
                let (position, expected, could_end) = rejection
                    .map(|it| (Some(it.position), it.expected, it.could_end))
                    .unwrap_or_default();
                (worded(&message), position, found, expected, could_end, unknown, place, excerpt)
            },
        ))
    }

    fn derives(&self, py: Python<'_>, symbol: String, start: usize, end: usize) -> PyResult<bool> {
        self.ask(py, move |parse| parse.derives(&symbol, start..end))
    }

    fn bytes(&self, py: Python<'_>, start: usize, end: usize) -> PyResult<(usize, usize)> {
        brief(py, || self.parse.bytes(start..end)).map(|bytes| (bytes.start, bytes.end))
    }

    fn spans(&self, py: Python<'_>, symbol: String) -> PyResult<Spans> {
        self.ask(py, move |parse| parse.spans(&symbol).map(pairs))
    }

    fn constituents(&self, py: Python<'_>, symbol: String) -> PyResult<Spans> {
        self.ask(py, move |parse| parse.constituents(&symbol).map(pairs))
    }

    /// The count's bytes, lowest first; None if it is infinite.
    fn count(&self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        Ok(self.ask(py, bitchart::Parse::count)?.to_le_bytes())
    }

    fn trees(&self, py: Python<'_>) -> PyResult<Trees> {
        let trees = Arc::new(Mutex::new(self.ask(py, bitchart::Parse::trees)?));
        Ok(Trees { trees, worker: self.worker.clone() })
    }

    fn best(&self, py: Python<'_>) -> PyResult<Option<(f64, Tree)>> {
        let best = self.best.clone().map_or_else(|| self.ask(py, bitchart::Parse::best), Ok)?;
        Ok(best.map(|(log_weight, tree)| (log_weight, Tree(tree))))
    }

    fn to_graphviz(&self, py: Python<'_>) -> PyResult<String> {
        self.ask(py, bitchart::Parse::to_graphviz)
    }
}

#[pyclass(frozen, module = "bitchart._native")]
pub struct Trees {
    trees: Arc<Mutex<bitchart::Trees>>,
    worker: Worker,
}

#[pymethods]
impl Trees {
    fn next(&self, py: Python<'_>) -> PyResult<Option<Tree>> {
        let trees = Arc::clone(&self.trees);
        let next = move || trees.lock().unwrap_or_else(PoisonError::into_inner).next().transpose();
        Ok(self.worker.work(py, next)?.map(Tree))
    }
}
