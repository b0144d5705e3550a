//! The transitive closure of a matrix, a band of rows at a time.
//!
//! No band needs another's rows. So the `bands` run on all threads, each is written as soon as it is
//! made, and the memory depends on the size of the graph and not on that of the result. A band is made
//! by a `sweep` over the graph, which carries one bit for each of the band's rows. Only a dense graph
//! with a limit on the hops is better served by `products`.

mod bands;
mod products;
mod sweep;
#[cfg(test)]
mod tests;

use super::context::WorkContext;
use super::numbering::Numbering;
use super::pair_count::PairCount;
use super::stripe_writer::{Diagonal, Sink, StripeWriter};
use crate::Result;
use crate::matrix::Matrix;
use bands::{Goal, SweepGraph, is_dense};

/// The pairs of a square matrix that are joined by a path of one edge or more.
#[derive(Clone, Copy, Debug, Default)]
pub struct Closure {
    /// The most edges of a path.
    pub hops: Option<usize>,
    /// Whether each vertex is also joined to itself.
    pub reflexive: bool,
}

impl Closure {
    /// The number of ones in the closure. This is far quicker than making its rows.
    pub fn count(self, matrix: Matrix, context: WorkContext<'_>) -> Result<u64> {
        let side = matrix.rows();
        let count = match self.hops_in(&matrix) {
            Some(0) => PairCount::default(),
            Some(hops) if is_dense(&matrix) => products::count(&matrix, hops, context)?,
            hops => {
                let graph = SweepGraph::new(matrix, hops, context)?;
                let workers = graph.workers(Goal::Count, context)?;
                graph.count(workers, context)?
            }
        };
        Ok(if self.reflexive { count.with_diagonal(side) } else { count.ones })
    }

    /// Gives `sink` the rows of the closure.
    pub fn write(self, matrix: Matrix, mut context: WorkContext<'_>, sink: Sink<'_>) -> Result<()> {
        let side = matrix.rows();
        let diagonal = if self.reflexive { Diagonal::All } else { Diagonal::None };
        context.budget.held += StripeWriter::bytes(side);
        match self.hops_in(&matrix) {
            Some(0) => StripeWriter::new(&Numbering::identity(side), diagonal, sink).finish(),
            Some(hops) if is_dense(&matrix) => {
                let numbering = Numbering::identity(side);
                let mut writer = StripeWriter::new(&numbering, diagonal, sink);
                products::for_each_band(&matrix, hops, context, &mut |rows| writer.push(rows))?;
                writer.finish()
            }
            hops => {
                let graph = SweepGraph::new(matrix, hops, context)?;
                let workers = graph.workers(Goal::Rows, context)?;
                graph.write(workers, diagonal, context, sink)
            }
        }
    }

    /// The limit on the hops, unless no shortest path can be longer anyway.
    fn hops_in(self, matrix: &Matrix) -> Option<usize> {
        self.hops.filter(|&hops| hops < matrix.rows())
    }
}
