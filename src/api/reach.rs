//! Closures and path queries.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::query::{Operand, QueryKind};
use super::{Cancel, Edge, Format, Graph, Matrix, Paths, Progress, Query, ReadOptions, Summary};
use crate::batch::{self, FoundPairs, Goal, MatrixInput, ReachRunner};
use crate::format::matrices::Writer;
use crate::matrix::Stream;
use crate::message::Listener;
use crate::{Message, Result};

/// Finds the pairs of a [`Closure`](super::Closure) or of [`Paths`], within a budget. None of its
/// options changes a result.
///
/// ```
/// use bitchart::{Closure, Grammar, Graph, Matrix, Paths, Reach};
///
/// let reach = Reach::new().memory(256 << 20);
/// let chain = Matrix::from_cells(3, 3, [(0, 1), (1, 2)])?;
/// assert_eq!(reach.count(Closure::of(&chain))?.ones, 3);
///
/// let graph = Graph::from_edges(4, [(0, 1, "call_7"), (1, 2, "ret_7"), (1, 3, "ret_8")])?;
/// let paths = Paths::new(&Grammar::from_text("S -> 'call_i' 'ret_i'")?, &graph);
/// assert_eq!(reach.witness(&paths, 0, 2)?.unwrap()[1].label, "ret_7");
/// assert_eq!(Vec::from_iter(reach.matrix(paths)?.cells()), [(0, 2)]);
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Reach {
    options: batch::Options,
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    cancel: Cancel,
}

impl Reach {
    /// The defaults: it works on every core, in half of the memory that is free.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most resident bytes, at least 16 MiB. The graph must fit in them, and so must all that a
    /// path query finds. The pairs of a closure need not, and a [`Matrix`] that is returned is extra.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.options.memory = Some(bytes);
        self
    }

    /// The most threads; 0 means one for each core. A small budget may allow fewer.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = (threads > 0).then_some(threads);
        self
    }

    /// Calls `watcher` as the work goes on, from the threads that do it.
    pub fn progress(self, watcher: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(watcher)), ..self }
    }

    /// Calls `listener` with each warning, such as for a terminal that labels no edge.
    pub fn warnings(mut self, listener: impl Fn(&Message) + Send + Sync + 'static) -> Self {
        self.options.listener = Listener::new(listener);
        self
    }

    /// Whether [`Self::write`] also writes the names into `OUT.rows.csv` and `OUT.cols.csv`.
    pub fn names_beside(mut self, yes: bool) -> Self {
        self.options.names_beside = yes;
        self
    }

    /// Stops when `cancel` is raised.
    pub fn cancel(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// Reads an edge list whose third column is the label, and whose fourth, if any, is an index.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or does not fit in the budget.
    pub fn read_graph(&self, path: impl AsRef<Path>, options: &ReadOptions) -> Result<Graph> {
        let graph = self.with(options, |runner| runner.read_graph(path.as_ref()))?;
        Ok(Graph(Arc::new(graph)))
    }

    /// Counts the pairs, which is quicker than making them.
    ///
    /// # Errors
    /// If a file cannot be read, a closure's matrix is not square, or the budget is too small.
    pub fn count(&self, query: impl Into<Query>) -> Result<Summary> {
        self.answer(query.into(), Goal::Count).map(summary)
    }

    /// The pairs, as a square matrix that has the names of the vertices.
    ///
    /// # Errors
    /// As for [`Self::count`], and if the matrix would not fit in memory.
    pub fn matrix(&self, query: impl Into<Query>) -> Result<Matrix> {
        self.answer(query.into(), Goal::Keep).map(|answer| Matrix(answer.matrix, answer.labels))
    }

    /// Writes the pairs to `out`, in `format` or else the one that its extension names. The file
    /// appears whole or not at all.
    ///
    /// # Errors
    /// As for [`Self::count`], and if `out` cannot be written.
    pub fn write(
        &self,
        query: impl Into<Query>,
        out: impl AsRef<Path>,
        format: Option<Format>,
    ) -> Result<Summary> {
        let goal = Goal::Write(out.as_ref(), Writer::format(out.as_ref(), format)?);
        self.answer(query.into(), goal).map(summary)
    }

    /// One path from `source` to `target` that spells a sentence, if there is any. It need not be
    /// the shortest. The vertices go by their names or else their numbers, and the query's own
    /// sources play no part.
    ///
    /// # Errors
    /// If the graph has no such vertex, or the budget is too small.
    pub fn witness(
        &self,
        paths: &Paths,
        source: impl ToString,
        target: impl ToString,
    ) -> Result<Option<Vec<Edge>>> {
        let ends = [source.to_string(), target.to_string()];
        let path =
            self.with(&ReadOptions::new(), |it| it.witness(paths.inner(), [&ends[0], &ends[1]]))?;
        let edge = |[source, target, label]: [String; 3]| Edge { source, target, label };
        Ok(path.map(|path| path.into_iter().map(edge).collect()))
    }

    fn answer(&self, Query(asked): Query, goal: Goal<'_>) -> Result<FoundPairs> {
        let plain = ReadOptions::new();
        match asked {
            QueryKind::Paths(paths) => self.with(&plain, |it| it.paths(paths.inner(), goal)),
            QueryKind::Closure(closure) => {
                let (input, read) = match closure.of {
                    Operand::File(path, read) => (MatrixInput::Closed(path), read),
                    Operand::Held(Matrix(cells, labels)) => {
                        (Stream::from(cells).labelled(labels).into(), plain)
                    }
                };
                self.with(&read, |it| it.closure(input, closure.kind, goal))
            }
        }
    }

    fn with<T>(&self, read: &ReadOptions, work: impl FnOnce(ReachRunner<'_>) -> T) -> T {
        let options = &batch::Options { read: read.0.clone(), ..self.options.clone() };
        let progress = self.progress.as_deref().map(|watcher| watcher as _);
        work(ReachRunner {
            options,
            control: batch::Control { progress, cancel: Some(&self.cancel) },
        })
    }
}

fn summary(FoundPairs { side, ones, labels, .. }: FoundPairs) -> Summary {
    let named = labels.are_shown();
    Summary { format: None, rows: side, cols: side, ones, grows: false, named, reasons: Vec::new() }
}

impl fmt::Debug for Reach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Reach"))
            .field("memory", &self.options.memory)
            .field("threads", &self.options.threads)
            .finish_non_exhaustive()
    }
}
