//! The questions that a `Reach` answers.

use std::path::PathBuf;

use super::{Grammar, Graph, Matrix, Names, ReadOptions};
use crate::batch::{PathQuery, Sources};
use crate::reach;

/// The pairs of a square matrix that are joined by a path of one edge or more.
///
/// If the columns have the same names as the rows in another order, they are matched by name.
#[derive(Clone, Debug)]
#[must_use]
pub struct Closure {
    pub(super) of: Operand,
    pub(super) kind: reach::Closure,
}

#[derive(Clone, Debug)]
pub(super) enum Operand {
    Held(Matrix),
    File(PathBuf, ReadOptions),
}

impl Closure {
    /// The closure of a matrix in memory.
    pub fn of(matrix: &Matrix) -> Self {
        Self { of: Operand::Held(matrix.clone()), kind: reach::Closure::default() }
    }

    /// The closure of a file in any [`Format`](super::Format).
    pub fn of_file(path: impl Into<PathBuf>, options: ReadOptions) -> Self {
        Self { of: Operand::File(path.into(), options), kind: reach::Closure::default() }
    }

    /// Only the paths of at most so many edges.
    pub fn hops(mut self, hops: usize) -> Self {
        self.kind.hops = Some(hops);
        self
    }

    /// Whether each vertex is also joined to itself.
    pub fn reflexive(mut self, yes: bool) -> Self {
        self.kind.reflexive = yes;
        self
    }
}

/// The pairs of vertices that are joined by a path whose labels spell a sentence of a grammar.
///
/// The symbols of one rule that end in `_i` share one index, so `call_i S ret_i` matches `call_7`
/// only with `ret_7`. A nonterminal that has no rules is taken for a terminal. A grammar that derives
/// the empty string joins every vertex to itself.
#[derive(Clone, Debug)]
#[must_use]
pub struct Paths {
    grammar: Grammar,
    graph: Graph,
    inverse: Option<String>,
    sources: Option<Sources>,
}

impl Paths {
    /// All such pairs.
    pub fn new(grammar: &Grammar, graph: &Graph) -> Self {
        Self { grammar: grammar.clone(), graph: graph.clone(), inverse: None, sources: None }
    }

    /// Adds the reverse of each edge. With the suffix `_r`, `load` gives `load_r`, and `load_7` gives
    /// `load_r_7`.
    pub fn inverse(self, suffix: impl Into<String>) -> Self {
        Self { inverse: Some(suffix.into()), ..self }
    }

    /// Only the pairs from these vertices, each given by its name or else by its number. Only the
    /// work that they need is done.
    ///
    /// Names that the graph lacks give a warning, or an error if it has none of them.
    pub fn sources(self, vertices: impl IntoIterator<Item: ToString>) -> Self {
        let names = Names::from_iter(vertices.into_iter().map(|vertex| vertex.to_string()));
        Self { sources: Some(Sources::Named(names)), ..self }
    }

    /// As [`Self::sources`], from a file that has one vertex a line.
    pub fn sources_file(self, path: impl Into<PathBuf>) -> Self {
        Self { sources: Some(Sources::File(path.into())), ..self }
    }

    pub(super) fn inner(&self) -> PathQuery<'_> {
        PathQuery {
            grammar: self.grammar.compiled(),
            graph: &self.graph.0,
            inverse: self.inverse.as_deref(),
            sources: self.sources.as_ref(),
        }
    }
}

/// A [`Closure`] or [`Paths`]. Either turns into this by itself.
#[derive(Clone, Debug)]
pub struct Query(pub(super) QueryKind);

#[derive(Clone, Debug)]
pub(super) enum QueryKind {
    Closure(Closure),
    Paths(Paths),
}

impl From<Closure> for Query {
    fn from(closure: Closure) -> Self {
        Self(QueryKind::Closure(closure))
    }
}

impl From<Paths> for Query {
    fn from(paths: Paths) -> Self {
        Self(QueryKind::Paths(paths))
    }
}
