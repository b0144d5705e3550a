//! Closures and path queries.

use std::path::PathBuf;
use std::sync::mpsc;

use bitchart::{Cancel, Closure, Names, Paths};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::advice::worded;
use crate::arguments::Reading;
use crate::grammar::Grammar;
use crate::matrix::Matrix;
use crate::work::{brief, watched};

/// A result, and the warnings that came with it.
type Warned<T> = PyResult<(T, Vec<String>)>;

type Numbers<'py> = PyReadonlyArray1<'py, u32>;

#[pyclass(frozen, module = "bitchart._native")]
pub struct Graph(bitchart::Graph);

#[pymethods]
impl Graph {
    /// Each of `labels` is a place among `texts`.
    #[new]
    fn new(
        py: Python<'_>,
        vertices: usize,
        ends: (Numbers<'_>, Numbers<'_>),
        labels: Numbers<'_>,
        texts: Vec<String>,
        names: Option<Vec<String>>,
    ) -> PyResult<Self> {
        let edges = ends.0.as_slice()?.iter().zip(ends.1.as_slice()?).zip(labels.as_slice()?);
        let edges =
            edges.map(|((&i, &j), &label)| (i as usize, j as usize, &texts[label as usize]));
        let build = || match names {
            Some(names) => bitchart::Graph::from_named_edges(Names::from_iter(names), edges),
            None => bitchart::Graph::from_edges(vertices, edges),
        };
        brief(py, build).map(Self)
    }
}

#[derive(FromPyObject)]
enum Operand<'py> {
    Held(Bound<'py, Matrix>),
    File(PathBuf),
}

#[derive(FromPyObject)]
enum Sources {
    File(PathBuf),
    Named(Vec<String>),
}

#[pyclass(frozen, module = "bitchart._native")]
pub struct Query(bitchart::Query);

fn paths(grammar: &Grammar, graph: &Graph, inverse: Option<String>) -> Paths {
    inverse.into_iter().fold(Paths::new(&grammar.0, &graph.0), Paths::inverse)
}

#[pymethods]
impl Query {
    #[staticmethod]
    fn closure(
        of: Operand<'_>,
        read: Reading,
        hops: Option<usize>,
        reflexive: bool,
    ) -> PyResult<Self> {
        let closure = match of {
            Operand::Held(matrix) => Closure::of(&matrix.get().0),
            Operand::File(path) => Closure::of_file(path, read.options()?),
        };
        Ok(Self(hops.into_iter().fold(closure.reflexive(reflexive), Closure::hops).into()))
    }

    #[staticmethod]
    fn paths(
        grammar: &Grammar,
        graph: &Graph,
        inverse: Option<String>,
        sources: Option<Sources>,
    ) -> Self {
        let all = paths(grammar, graph, inverse);
        let asked = match sources {
            Some(Sources::File(path)) => all.sources_file(path),
            Some(Sources::Named(names)) => all.sources(names),
            None => all,
        };
        Self(asked.into())
    }
}

#[pyclass(frozen, module = "bitchart._native")]
pub struct Reach(bitchart::Reach);

#[pymethods]
impl Reach {
    #[new]
    fn new(threads: Option<usize>, memory: Option<u64>, names_beside: bool) -> Self {
        let reach = bitchart::Reach::new().threads(threads.unwrap_or(0)).names_beside(names_beside);
        Self(memory.into_iter().fold(reach, bitchart::Reach::memory))
    }

    fn read_graph(&self, py: Python<'_>, path: PathBuf, read: Reading) -> Warned<Graph> {
        let read = read.options()?;
        self.work(py, move |reach| reach.read_graph(path, &read).map(Graph))
    }

    fn count(&self, py: Python<'_>, query: &Query) -> Warned<u64> {
        let query = query.0.clone();
        self.work(py, move |reach| Ok(reach.count(query)?.ones))
    }

    fn matrix(&self, py: Python<'_>, query: &Query) -> Warned<Matrix> {
        let query = query.0.clone();
        self.work(py, move |reach| reach.matrix(query).map(Matrix))
    }

    fn write(&self, py: Python<'_>, query: &Query, out: PathBuf) -> Warned<((usize, usize), u64)> {
        let query = query.0.clone();
        self.work(py, move |reach| {
            reach.write(query, out, None).map(|it| ((it.rows, it.cols), it.ones))
        })
    }

    fn witness(
        &self,
        py: Python<'_>,
        grammar: &Grammar,
        graph: &Graph,
        inverse: Option<String>,
        ends: (String, String),
    ) -> Warned<Option<Vec<(String, String, String)>>> {
        let paths = paths(grammar, graph, inverse);
        self.work(py, move |reach| {
            let path = reach.witness(&paths, ends.0, ends.1)?;
            Ok(path
                .map(|path| path.into_iter().map(|it| (it.source, it.target, it.label)).collect()))
        })
    }
}

impl Reach {
    fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(bitchart::Reach) -> bitchart::Result<T> + Send + 'static,
    ) -> Warned<T> {
        let cancel = Cancel::new();
        let (sender, warnings) = mpsc::channel();
        let reach =
            self.0.clone().cancel(&cancel).warnings(move |it| drop(sender.send(worded(it))));
        Ok((watched(py, &cancel, move || work(reach))?, warnings.try_iter().collect()))
    }
}
