//! Grammars, parses and trees.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use bitchart::{Cancel, Parser, ReduceOptions, Reduction};
use pyo3::prelude::*;

use crate::arguments;
use crate::matrix::Matrix;
use crate::work::{brief, watched};

/// Up to so many tokens, work ends too soon to need watching, and a thread would cost as much.
const SHORT: usize = 64;

type Spans = Vec<(usize, usize)>;

fn pairs(spans: Vec<Range<usize>>) -> Spans {
    spans.into_iter().map(|span| (span.start, span.end)).collect()
}

/// How the work on one input is run.
#[derive(Clone)]
struct Input {
    tokens: usize,
    cancel: Cancel,
}

impl Input {
    fn new(tokens: &[String]) -> Self {
        Self { tokens: tokens.len(), cancel: Cancel::new() }
    }

    fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> bitchart::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        // An earlier question may have been interrupted.
        self.cancel.reset();
        if self.tokens <= SHORT { brief(py, work) } else { watched(py, &self.cancel, work) }
    }
}

#[pyclass(frozen, module = "bitchart._native")]
pub struct Grammar(bitchart::Grammar);

#[pymethods]
impl Grammar {
    #[staticmethod]
    fn from_text(py: Python<'_>, text: String) -> PyResult<Self> {
        watched(py, &Cancel::new(), move || bitchart::Grammar::from_text(&text)).map(Self)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        watched(py, &Cancel::new(), move || bitchart::Grammar::load(path)).map(Self)
    }

    #[staticmethod]
    fn reduce(
        py: Python<'_>,
        a: &Matrix,
        b: &Matrix,
        form: &str,
        split: &str,
        d: Option<usize>,
    ) -> PyResult<(Self, Vec<String>)> {
        let options =
            ReduceOptions::new().form(arguments::form(form)?).split(arguments::split(split)?);
        let options = d.into_iter().fold(options, ReduceOptions::d);
        let (a, b) = (a.0.clone(), b.0.clone());
        let reduction = watched(py, &Cancel::new(), move || Reduction::new(&a, &b, &options))?;
        Ok((Self(reduction.grammar().clone()), reduction.string()))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        brief(py, || self.0.save(path))
    }

    fn to_text(&self, py: Python<'_>) -> PyResult<String> {
        brief(py, || self.0.to_text())
    }

    fn start(&self) -> &str {
        self.0.start()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn parse(&self, py: Python<'_>, tokens: Vec<String>, algorithm: &str) -> PyResult<Parse> {
        let input = Input::new(&tokens);
        let parser = self.parser(algorithm, &input)?;
        Ok(Parse { parse: Arc::new(input.work(py, move || parser.parse(tokens))?), input })
    }

    fn search(
        &self,
        py: Python<'_>,
        tokens: Vec<String>,
        symbol: String,
        max_span: Option<usize>,
    ) -> PyResult<Spans> {
        let input = Input::new(&tokens);
        let parser = self.parser("auto", &input)?;
        input.work(py, move || parser.search(tokens, &symbol, max_span).map(pairs))
    }
}

impl Grammar {
    fn parser(&self, algorithm: &str, input: &Input) -> PyResult<Parser> {
        Ok(Parser::new(&self.0).algorithm(arguments::algorithm(algorithm)?).cancel(&input.cancel))
    }
}

#[pyclass(frozen, module = "bitchart._native")]
pub struct Parse {
    parse: Arc<bitchart::Parse>,
    input: Input,
}

#[pymethods]
impl Parse {
    fn accepted(&self) -> bool {
        self.parse.accepted()
    }

    fn derives(&self, py: Python<'_>, symbol: String, start: usize, end: usize) -> PyResult<bool> {
        self.ask(py, move |parse| parse.derives(&symbol, start..end))
    }

    fn spans(&self, py: Python<'_>, symbol: String) -> PyResult<Spans> {
        self.ask(py, move |parse| parse.spans(&symbol).map(pairs))
    }

    fn constituents(&self, py: Python<'_>, symbol: String) -> PyResult<Spans> {
        self.ask(py, move |parse| parse.constituents(&symbol).map(pairs))
    }

    /// The count's bytes, lowest first; None if it is infinite.
    fn count(&self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        self.ask(py, |parse| Ok(parse.count()?.to_le_bytes()))
    }

    fn trees(&self, py: Python<'_>) -> PyResult<Trees> {
        let trees = Arc::new(Mutex::new(self.ask(py, bitchart::Parse::trees)?));
        Ok(Trees { trees, input: self.input.clone() })
    }

    fn best(&self, py: Python<'_>) -> PyResult<Option<(f64, Tree)>> {
        Ok(self.ask(py, bitchart::Parse::best)?.map(|(log_weight, tree)| (log_weight, Tree(tree))))
    }
}

impl Parse {
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&bitchart::Parse) -> bitchart::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let parse = Arc::clone(&self.parse);
        self.input.work(py, move || question(&parse))
    }
}

#[pyclass(frozen, module = "bitchart._native")]
pub struct Trees {
    trees: Arc<Mutex<bitchart::Trees>>,
    input: Input,
}

#[pymethods]
impl Trees {
    fn next(&self, py: Python<'_>) -> PyResult<Option<Tree>> {
        let trees = Arc::clone(&self.trees);
        let next = move || trees.lock().unwrap_or_else(PoisonError::into_inner).next().transpose();
        Ok(self.input.work(py, next)?.map(Tree))
    }
}

#[pyclass(frozen, module = "bitchart._native")]
pub struct Tree(bitchart::Tree);

#[pymethods]
impl Tree {
    fn text(&self) -> String {
        self.0.to_string()
    }

    /// In preorder, each node's name and its number of children, which for a token is None.
    fn nodes(&self) -> Vec<(&str, Option<usize>)> {
        let children =
            |node: bitchart::Node<'_>| (!node.is_token()).then(|| node.children().count());
        self.0.nodes().map(|node| (node.name(), children(node))).collect()
    }
}
