//! The transitive closure of a matrix, a band of rows at a time.
//!
//! No band needs another's rows. So the bands run on all threads, each is written as soon as it is
//! made, and memory follows the graph and not the result. A band is made by a `sweep` over the graph,
//! which carries one bit for each of the band's rows. Only a dense graph with a limit on the hops is
//! better served by `products`.

mod products;
mod sweep;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::Terms;
use super::condensed::{Condensed, too_many_edges};
use super::numbering::Numbering;
use super::output::{Diagonal, Output, Sink};
use crate::Result;
use crate::bits::memory::Budget;
use crate::grammar::Lists;
use crate::matrix::{Matrix, Row, STRIPE_BYTES, Stripe};
use sweep::Sweep;

/// The words of a sweep's masks: a cache line of them, or one where memory is short.
const WIDE: usize = 8;
const NARROW: usize = 1;

/// The most rows that go to the output in one call.
const PUSHED: usize = 8 << 10;

/// The pairs of a square matrix that are joined by a path of one edge or more.
#[derive(Clone, Copy, Debug, Default)]
pub struct Closure {
    /// The most edges of a path.
    pub hops: Option<usize>,
    /// Whether each vertex is also joined to itself.
    pub reflexive: bool,
}

/// The size of some rows of a closure.
#[derive(Clone, Copy, Default)]
struct Tally {
    ones: u64,
    on_diagonal: u64,
}

impl Tally {
    fn and(self, other: Self) -> Self {
        Self { ones: self.ones + other.ones, on_diagonal: self.on_diagonal + other.on_diagonal }
    }
}

/// The rows that one sweep makes.
#[derive(Default)]
struct Band {
    /// The nodes to start from.
    sources: Vec<u32>,
    /// Each vertex, and which of the sources is its node.
    rows: Vec<(u32, u32)>,
}

/// A graph that is ready to be swept.
struct Prepared {
    numbering: Numbering,
    graph: Condensed,
    hops: Option<usize>,
}

impl Closure {
    /// The number of ones. This is far quicker than making them.
    pub fn count(self, matrix: Matrix, terms: Terms<'_>) -> Result<u64> {
        let side = matrix.rows() as u64;
        let tally = match self.hops_in(&matrix) {
            Some(0) => Tally::default(),
            Some(hops) if is_dense(&matrix) => products::count(&matrix, hops, terms)?,
            hops => {
                let prepared = Prepared::new(matrix, hops, terms.budget)?;
                match prepared.workers(terms.budget, false)? {
                    (WIDE, workers) => prepared.count::<WIDE>(workers, terms)?,
                    (_, workers) => prepared.count::<NARROW>(workers, terms)?,
                }
            }
        };
        Ok(tally.ones + if self.reflexive { side - tally.on_diagonal } else { 0 })
    }

    /// Gives `sink` the rows.
    pub fn write(self, matrix: Matrix, mut terms: Terms<'_>, sink: Sink<'_>) -> Result<()> {
        let side = matrix.rows();
        let hops = self.hops_in(&matrix);
        let diagonal = if self.reflexive { Diagonal::All } else { Diagonal::None };
        terms.budget.held += Output::bytes(side);
        if let Some(hops) = hops.filter(|&hops| hops == 0 || is_dense(&matrix)) {
            let numbering = Numbering::new(side, side, std::iter::empty());
            let mut output = Output::new(&numbering, diagonal, sink);
            if hops > 0 {
                products::each_band(&matrix, hops, terms, |rows| output.push(rows))?;
            }
            return output.finish();
        }
        let prepared = Prepared::new(matrix, hops, terms.budget)?;
        let mut output = Output::new(&prepared.numbering, diagonal, sink);
        match prepared.workers(terms.budget, true)? {
            (WIDE, workers) => prepared.write::<WIDE>(workers, terms, &mut output)?,
            (_, workers) => prepared.write::<NARROW>(workers, terms, &mut output)?,
        }
        output.finish()
    }

    /// The limit on the hops, unless no shortest path can be longer anyway.
    fn hops_in(self, matrix: &Matrix) -> Option<usize> {
        self.hops.filter(|&hops| hops < matrix.rows())
    }
}

/// Whether the matrix would grow much if its rows were all made lists.
fn is_dense(matrix: &Matrix) -> bool {
    matrix.ones() > matrix.bytes() as u64 / 2 && matrix.rows() as u64 <= matrix.ones()
}

/// Refuses work that takes `bytes` more than the budget has free.
fn afford(budget: Budget, bytes: usize) -> Result<()> {
    if bytes <= budget.free() {
        return Ok(());
    }
    // A larger budget starts more threads, which hold more in their turn.
    Err(budget.too_small(2 * (budget.held + bytes)))
}

impl Prepared {
    fn new(matrix: Matrix, hops: Option<usize>, budget: Budget) -> Result<Self> {
        let side = matrix.rows();
        let ones = matrix.ones() as usize;
        if is_dense(&matrix) {
            // The rows and the search's stack each hold a view of a row for every vertex.
            let views = 3 * size_of::<Row<'_>>();
            afford(budget, matrix.bytes() + (Condensed::BYTES_A_VERTEX + views) * side)?;
            let mut rows = vec![Row::EMPTY; side];
            matrix.stored_rows().for_each(|(vertex, row)| rows[vertex] = row);
            let graph = Condensed::new(side, |vertex| rows[vertex])?;
            return Ok(Self {
                numbering: Numbering::new(side, side, std::iter::empty()),
                graph,
                hops,
            });
        }
        afford(budget, matrix.bytes() + 8 * ones)?;
        let ids = matrix.cells().flat_map(|(i, j)| [i as u32, j as u32]);
        let numbering = Numbering::new(side, 2 * ones, ids);
        let per_vertex = Condensed::BYTES_A_VERTEX * numbering.vertices();
        afford(budget, numbering.bytes() + (matrix.bytes() + 4 * ones).max(8 * ones) + per_vertex)?;
        let edges = lists(matrix, ones, &numbering)?;
        let graph = match hops {
            Some(_) => Condensed::unshrunk(edges),
            None => Condensed::new(edges.count(), |vertex| &edges[vertex])?,
        };
        Ok(Self { numbering, graph, hops })
    }

    /// The widest masks that fit in the budget, and how many sweeps can then run at once.
    fn workers(&self, budget: Budget, makes_rows: bool) -> Result<(usize, usize)> {
        let vertices = self.numbering.vertices();
        let shared = self.numbering.bytes() + self.graph.bytes() + 4 * self.graph.count();
        let shared = shared + if makes_rows { STRIPE_BYTES + 8 * vertices } else { 0 };
        let each = |words| {
            let rows = if makes_rows { sweep::row_bytes(words, vertices) } else { 0 };
            (sweep::bytes(words, self.graph.count(), self.hops.is_some()) + rows).max(1)
        };
        afford(budget, shared + each(NARROW))?;
        let words = if shared + each(WIDE) <= budget.free() { WIDE } else { NARROW };
        Ok((words, ((budget.free() - shared) / each(words)).min(rayon::current_num_threads())))
    }

    /// Sweeps from each node once, however many vertices it has.
    fn count<const W: usize>(&self, workers: usize, terms: Terms<'_>) -> Result<Tally> {
        let nodes = 0..self.graph.count() as u32;
        let sources = Vec::from_iter(nodes.filter(|&node| self.graph.has_paths(node)));
        let next = AtomicUsize::new(0);
        let bands = sources.len().div_ceil(64 * W);
        let work = |_| {
            let mut sweep = Sweep::<W>::new(&self.graph, self.hops);
            let mut tally = Tally::default();
            loop {
                let number = next.fetch_add(1, Relaxed);
                let Some(band) = sources.chunks(64 * W).nth(number) else { return Ok(tally) };
                terms.advance(number * 64 * W, sources.len())?;
                tally = tally.and(sweep.tally(band, terms.cancel)?);
            }
        };
        let workers = (0..workers.min(bands)).into_par_iter();
        workers.map(work).try_reduce(Tally::default, |a, b| Ok(a.and(b)))
    }

    fn write<const W: usize>(
        &self,
        workers: usize,
        terms: Terms<'_>,
        output: &mut Output<'_, '_>,
    ) -> Result<()> {
        let mut sweeps = Vec::from_iter((0..workers).map(|_| None));
        let mut bands = self.bands(64 * W).peekable();
        let mut made = Vec::new();
        let mut bytes = 0;
        while bands.peek().is_some() {
            let group = Vec::from_iter(bands.by_ref().take(workers));
            let swept = sweeps.par_iter_mut().zip(group).map(|(sweep, band)| {
                let sweep = sweep.get_or_insert_with(|| Sweep::<W>::new(&self.graph, self.hops));
                Ok((sweep.rows(&band.sources, terms.cancel)?, band))
            });
            for (stripe, band) in swept.collect::<Result<Vec<_>>>()? {
                bytes += stripe.bytes() + 8 * band.rows.len();
                made.push((stripe, band));
            }
            // Small bands wait for each other, so that the stripes of the result are not tiny.
            if bytes >= STRIPE_BYTES / 2 || bands.peek().is_none() {
                self.push(&made, terms, output)?;
                (made, bytes) = (Vec::new(), 0);
            }
        }
        Ok(())
    }

    fn push(
        &self,
        made: &[(Stripe, Band)],
        terms: Terms<'_>,
        output: &mut Output<'_, '_>,
    ) -> Result<()> {
        let mut rows = made.iter().flat_map(|(stripe, band)| {
            band.rows.iter().map(|&(vertex, source)| (vertex, stripe.row(source as usize)))
        });
        loop {
            let some = Vec::from_iter(rows.by_ref().take(PUSHED));
            let Some(&(last, _)) = some.last() else { return Ok(()) };
            output.push(&some)?;
            terms.advance(last as usize + 1, self.numbering.vertices())?;
        }
    }

    /// Cuts the vertices, in order, into bands of at most `width` different nodes that have paths.
    fn bands(&self, width: usize) -> impl Iterator<Item = Band> {
        let vertices = (0..).zip(self.graph.nodes.iter().copied());
        let mut vertices = vertices.filter(|&(_, node)| self.graph.has_paths(node)).peekable();
        // A node's place among the sources of a band. One left by an earlier band points at another node.
        let mut places = vec![0; self.graph.count()];
        std::iter::from_fn(move || {
            let mut band = Band::default();
            while let Some(&(vertex, node)) = vertices.peek() {
                let place = &mut places[node as usize];
                if band.sources.get(*place as usize) != Some(&node) {
                    if band.sources.len() == width {
                        break;
                    }
                    *place = band.sources.len() as u32;
                    band.sources.push(node);
                }
                band.rows.push((vertex, *place));
                vertices.next();
            }
            (!band.rows.is_empty()).then_some(band)
        })
    }
}

/// The successors of each vertex of a matrix that has so many `ones`.
fn lists(matrix: Matrix, ones: usize, numbering: &Numbering) -> Result<Lists<u32>> {
    u32::try_from(ones).map_err(|_| too_many_edges())?;
    let mut starts = Vec::with_capacity(numbering.vertices() + 1);
    let mut items = Vec::with_capacity(ones + 3);
    for (id, row) in matrix.stored_rows() {
        let start = items.len();
        row.append_to(&mut items);
        if items.len() > start {
            starts.resize(numbering.vertex(id as u32) as usize + 1, start as u32);
        }
    }
    starts.resize(numbering.vertices() + 1, ones as u32);
    if !numbering.keeps_ids() {
        items.iter_mut().for_each(|id| *id = numbering.vertex(*id));
    }
    Ok(Lists { starts: starts.into(), items: items.into() })
}
