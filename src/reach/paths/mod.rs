//! Context-free path queries: the pairs of vertices joined by a path whose labels spell a sentence.
//!
//! Each symbol stands for a *relation*, the pairs that are joined by a path which it derives. A
//! terminal's relation is its edges, and the rule `X -> Y Z` adds the product of Y and Z to X. The
//! answer is the start symbol's relation once no rule adds anything. On a graph that is one path, the
//! relations are the parser's chart.
//!
//! 1. `matching` finds the terminals that each label stands for.
//! 2. `plan` rewrites the grammar into rules that give the same answer with less work.
//! 3. If there are sources, `region` leaves out the edges that they cannot get to.
//! 4. `solve` computes the fixed point.

mod graph;
mod indices;
mod matching;
mod plan;
mod region;
mod solve;
#[cfg(test)]
mod tests;

pub use graph::{Edge, Graph, LabelList};

use super::Terms;
use super::numbering::Numbering;
use super::output::{Diagonal, Output, Sink};
use crate::bits::memory::SharedBudget;
use crate::grammar::Compiled;
use crate::{Advice, Message, Result};
use matching::Matching;
use plan::{Rules, Scope};
use solve::Solver;

/// The most rows that go to the output in one call.
const PUSHED: usize = 64 << 10;

pub struct Query<'a> {
    grammar: &'a Compiled,
    graph: &'a Graph,
    matching: Matching,
}

/// A query whose fixed point is ready to be computed.
struct Prepared<'t> {
    numbering: Numbering,
    solver: Solver<'t>,
    /// Whether the grammar derives the empty string, which joins each vertex to itself.
    is_nullable: bool,
}

impl<'a> Query<'a> {
    /// A query with a plain grammar. With `inverse`, each edge also has a reverse, whose label has
    /// that suffix.
    pub fn new(grammar: &'a Compiled, graph: &'a Graph, inverse: Option<&str>) -> Self {
        debug_assert!(grammar.written.is_plain());
        Self { grammar, graph, matching: Matching::new(grammar, &graph.labels, inverse) }
    }

    /// What a user might not expect, such as terminals that label no edge.
    pub fn warnings(&self) -> impl Iterator<Item = Message> {
        let unused = self.matching.warning(self.grammar, &self.graph.labels);
        unused.into_iter().chain(indices::warning(&self.grammar.written))
    }

    /// The number of pairs: all of them, or those from `sources`, which rise.
    pub fn count(&self, sources: Option<&[u32]>, terms: Terms<'_>) -> Result<u64> {
        let Prepared { mut solver, is_nullable, .. } = self.prepare(sources, None, terms)?;
        solver.run()?;
        let (ones, on_diagonal) = solver.size()?;
        let rows = sources.map_or(self.graph.side, <[u32]>::len) as u64;
        Ok(ones + if is_nullable { rows - on_diagonal } else { 0 })
    }

    /// Gives `sink` the pairs, as a square matrix over all the vertices.
    pub fn write(
        &self,
        sources: Option<&[u32]>,
        mut terms: Terms<'_>,
        sink: Sink<'_>,
    ) -> Result<()> {
        terms.budget.held += Output::bytes(self.graph.side);
        let Prepared { numbering, mut solver, is_nullable } = self.prepare(sources, None, terms)?;
        solver.run()?;
        let rows = solver.into_rows()?;
        let (diagonal, vertices) = match sources {
            Some(sources) => {
                (Diagonal::Pushed, sources.iter().map(|&id| numbering.vertex(id)).collect())
            }
            None => (Diagonal::All, rows.vertices()),
        };
        let mut output =
            Output::new(&numbering, if is_nullable { diagonal } else { Diagonal::None }, sink);
        for some in vertices.chunks(PUSHED) {
            terms.cancel.check()?;
            output.push(&Vec::from_iter(some.iter().map(|&it| (it, rows.row(it.into())))))?;
        }
        output.finish()
    }

    /// One path from `from` to `to` that spells a sentence, each edge with its label.
    pub fn witness(
        &self,
        from: u32,
        to: u32,
        terms: Terms<'_>,
    ) -> Result<Option<Vec<(u32, u32, String)>>> {
        let Prepared { numbering, solver, is_nullable } =
            self.prepare(Some(&[from]), Some(to), terms)?;
        if is_nullable && from == to {
            return Ok(Some(Vec::new()));
        }
        let Some(mut path) = solver.witness(numbering.vertex(from), numbering.vertex(to))? else {
            return Ok(None);
        };
        path.iter_mut()
            .for_each(|it| (it.from, it.to) = (numbering.id(it.from), numbering.id(it.to)));
        let labels = self.matching.labels(self.grammar, self.graph, &path);
        Ok(Some(path.iter().zip(labels).map(|(edge, label)| (edge.from, edge.to, label)).collect()))
    }

    fn prepare<'t>(
        &self,
        sources: Option<&[u32]>,
        target: Option<u32>,
        mut terms: Terms<'t>,
    ) -> Result<Prepared<'t>> {
        let scope = sources.map_or(Scope::AllPairs, |sources| Scope::Sources(sources.len()));
        let (rules, is_nullable) = Rules::plan(self.grammar, &self.matching, scope);
        let matching = self.matching.used_by(&rules);
        let edges =
            || self.graph.edges.iter().filter(|edge| !matching[edge.label as usize].is_empty());

        terms.budget.held += self.graph.bytes();
        let budget = match sources {
            Some(_) => SharedBudget::new(terms.budget, "the fixed point", ("", &[])),
            None => {
                SharedBudget::new(terms.budget, "the fixed point", (", or {}", &[Advice::Sources]))
            }
        };
        let count: usize = edges().map(|edge| matching[edge.label as usize].len()).sum();
        let asked = sources.unwrap_or_default().iter().copied().chain(target);
        let ids = edges().flat_map(|edge| [edge.source, edge.target]).chain(asked.clone());
        let room = budget.reserve(24 * count)?;
        let numbering = Numbering::new(self.graph.side, 2 * count + asked.count(), ids);

        let arcs = || {
            edges().flat_map(|edge| {
                let ends = [edge.source, edge.target].map(|id| numbering.vertex(id));
                matching[edge.label as usize].iter().map(move |it| it.pair(ends))
            })
        };
        let sources =
            Vec::from_iter(sources.unwrap_or_default().iter().map(|&id| numbering.vertex(id)));
        let reached = (scope != Scope::AllPairs && count < u32::MAX as usize)
            .then(|| region::region(&rules, numbering.vertices(), arcs(), &sources));
        drop(room);
        let mut solver =
            Solver::new(rules, numbering.vertices(), numbering.bytes(), budget, terms)?;
        solver
            .give(arcs().filter(|it| reached.as_ref().is_none_or(|all| all[it.from as usize])))?;
        solver.start_from(&sources)?;
        Ok(Prepared { numbering, solver, is_nullable })
    }
}
