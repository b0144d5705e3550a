//! CFL-reachability: the pairs of vertices joined by a path whose labels spell a sentence.
//!
//! Each symbol stands for a *relation*, the pairs that are joined by a path which it derives. A
//! terminal's relation is its edges, and the rule `X -> Y Z` adds the product of Y and Z to X. The
//! answer is the start symbol's relation once no rule adds anything. On a graph that is one path, the
//! relations are the parser's chart.
//!
//! 1. `matching` finds the terminals that each label stands for.
//! 2. `plan` rewrites the grammar into a `program` that gives the same answer with less work.
//! 3. If there are sources, `region` leaves out the edges that they cannot get to.
//! 4. `solve` computes the fixed point.

mod graph;
mod indices;
mod matching;
mod plan;
mod program;
mod region;
mod solve;
#[cfg(test)]
mod tests;

pub use graph::{Edge, Graph, LabelList};

use super::context::WorkContext;
use super::numbering::Numbering;
use super::stripe_writer::{Diagonal, Sink, StripeWriter};
use crate::bits::memory::{Hint, SharedBudget};
use crate::grammar::Compiled;
use crate::{Advice, Message, Result};
use matching::Matching;
use program::{Pair, Scope};
use solve::Solver;

/// The most rows that go to the writer in one call.
const ROWS_PER_PUSH: usize = 64 << 10;

/// The memory that numbering the vertices and finding the region take for each input pair.
const SETUP_BYTES_PER_PAIR: usize = 24;

/// A grammar and a graph whose labels have been matched with its terminals.
pub struct Query<'a> {
    grammar: &'a Compiled,
    graph: &'a Graph,
    matching: Matching,
}

/// A query whose fixed point is ready to be computed.
struct PreparedQuery<'t> {
    numbering: Numbering,
    solver: Solver<'t>,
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

    /// The number of pairs: all of them, or those from `sources`, which must be in increasing order.
    pub fn count(&self, sources: Option<&[u32]>, context: WorkContext<'_>) -> Result<u64> {
        let PreparedQuery { mut solver, .. } = self.prepare(sources, None, context)?;
        solver.run()?;
        let count = solver.count()?;
        let rows = sources.map_or(self.graph.side, <[u32]>::len);
        Ok(if self.is_nullable() { count.with_diagonal(rows) } else { count.ones })
    }

    /// Gives `sink` the pairs, as a square matrix over all the vertices.
    pub fn write(
        &self,
        sources: Option<&[u32]>,
        mut context: WorkContext<'_>,
        sink: Sink<'_>,
    ) -> Result<()> {
        context.budget.held += StripeWriter::bytes(self.graph.side);
        let PreparedQuery { numbering, mut solver } = self.prepare(sources, None, context)?;
        solver.run()?;
        let rows = solver.into_rows()?;
        let vertices = match sources {
            Some(sources) => sources.iter().map(|&id| numbering.vertex(id)).collect(),
            None => rows.vertices(),
        };
        let diagonal = match sources {
            _ if !self.is_nullable() => Diagonal::None,
            Some(_) => Diagonal::Pushed,
            None => Diagonal::All,
        };
        let mut writer = StripeWriter::new(&numbering, diagonal, sink);
        for batch in vertices.chunks(ROWS_PER_PUSH) {
            context.cancel.check()?;
            let batch = batch.iter().map(|&vertex| (vertex, rows.row(vertex.into())));
            writer.push(&Vec::from_iter(batch))?;
        }
        writer.finish()
    }

    /// One path from `from` to `to` that spells a sentence, as each edge's source, target and label.
    pub fn witness(
        &self,
        from: u32,
        to: u32,
        context: WorkContext<'_>,
    ) -> Result<Option<Vec<(u32, u32, String)>>> {
        let PreparedQuery { numbering, solver } = self.prepare(Some(&[from]), Some(to), context)?;
        if self.is_nullable() && from == to {
            return Ok(Some(Vec::new()));
        }
        let Some(mut path) = solver.witness(numbering.vertex(from), numbering.vertex(to))? else {
            return Ok(None);
        };
        for edge in &mut path {
            edge.from = numbering.id(edge.from);
            edge.to = numbering.id(edge.to);
        }
        let labels = self.matching.labels(self.grammar, self.graph, &path);
        Ok(Some(path.iter().zip(labels).map(|(edge, label)| (edge.from, edge.to, label)).collect()))
    }

    /// Whether the grammar derives the empty string, which joins each vertex to itself.
    fn is_nullable(&self) -> bool {
        self.grammar.is_nullable(self.grammar.written.start)
    }

    /// Plans the query, and gives a solver its inputs. The `target` of a witness gets a vertex too.
    fn prepare<'t>(
        &self,
        sources: Option<&[u32]>,
        target: Option<u32>,
        mut context: WorkContext<'t>,
    ) -> Result<PreparedQuery<'t>> {
        let scope = sources.map_or(Scope::AllPairs, |sources| Scope::Sources(sources.len()));
        let sources = sources.unwrap_or_default();
        let program = plan::plan(self.grammar, &self.matching, scope);
        let matches = self.matching.used_by(&program);
        let edges =
            || self.graph.edges.iter().filter(|edge| !matches[edge.label as usize].is_empty());
        let pair_count: usize = edges().map(|edge| matches[edge.label as usize].len()).sum();

        context.budget.held += self.graph.bytes();
        let hint: Hint = match scope {
            Scope::Sources(_) => ("", &[]),
            Scope::AllPairs => (", or {}", &[Advice::Sources]),
        };
        let budget = SharedBudget::new(context.budget, "the fixed point", hint);
        let for_setup = budget.reserve(SETUP_BYTES_PER_PAIR * pair_count)?;

        let asked = sources.iter().copied().chain(target);
        let ids = edges().flat_map(|edge| [edge.source, edge.target]).chain(asked.clone());
        let numbering = Numbering::new(self.graph.side, 2 * pair_count + asked.count(), ids);
        let vertices = numbering.vertices();
        let sources = Vec::from_iter(sources.iter().map(|&id| numbering.vertex(id)));
        let pairs = || {
            edges().flat_map(|edge| {
                let ends = [edge.source, edge.target].map(|id| numbering.vertex(id));
                matches[edge.label as usize].iter().map(move |it| it.pair(ends))
            })
        };

        let has_region = scope != Scope::AllPairs && pair_count < u32::MAX as usize;
        let region = has_region.then(|| region::region(&program, vertices, pairs(), &sources));
        let is_in_region = |pair: &Pair| region.as_ref().is_none_or(|has| has[pair.from as usize]);
        drop(for_setup);

        let mut solver = Solver::new(program, vertices, numbering.bytes(), budget, context)?;
        solver.add_inputs(pairs().filter(is_in_region))?;
        solver.add_sources(&sources)?;
        Ok(PreparedQuery { numbering, solver })
    }
}
