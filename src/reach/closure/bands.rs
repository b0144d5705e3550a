//! Cutting a closure's rows into bands, and sharing their sweeps among the threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::sweep::{self, Sweep, Width};
use crate::Result;
use crate::bits::{parallel, row};
use crate::grammar::Lists;
use crate::matrix::{Matrix, Row, STRIPE_BYTES, Stripe};
use crate::reach::condensation::{Condensation, too_many_edges};
use crate::reach::context::WorkContext;
use crate::reach::numbering::Numbering;
use crate::reach::pair_count::PairCount;
use crate::reach::stripe_writer::{Diagonal, Sink, StripeWriter};

/// The most rows that go to the writer in one call.
const ROWS_PER_PUSH: usize = 8 << 10;

/// With a limit on the hops, wide masks pay only if they have this many sources when they arrive at a node.
const MIN_SOURCES_AN_ARRIVAL: u64 = 2;

/// That is tried for this many hops. With fewer hops, or fewer nodes than this, it is not worth a trial.
const TRIAL_HOPS: usize = 128;
const MIN_TRIAL_NODES: usize = 2048;

/// A graph that is ready to be swept.
pub struct SweepGraph {
    numbering: Numbering,
    graph: Condensation,
    hops: Option<usize>,
}

/// What is wanted of a closure.
#[derive(Clone, Copy)]
pub enum Goal {
    Count,
    Rows,
}

/// How many sweeps run at once, and how wide their masks are.
#[derive(Clone, Copy)]
pub struct Workers {
    pub count: usize,
    pub width: Width,
}

/// The rows that one sweep makes.
#[derive(Default)]
struct Band {
    /// The nodes to start from.
    sources: Vec<u32>,
    /// The vertex of each row, with the position of its node in `sources`.
    rows: Vec<(u32, u32)>,
}

/// Whether the matrix would grow much if its rows were all made lists.
pub fn is_dense(matrix: &Matrix) -> bool {
    matrix.ones() > matrix.bytes() as u64 / 2 && matrix.rows() as u64 <= matrix.ones()
}

impl SweepGraph {
    /// Prepares a graph. If there is a limit on the `hops`, the matrix must not be dense.
    pub fn new(matrix: Matrix, hops: Option<usize>, context: WorkContext<'_>) -> Result<Self> {
        let side = matrix.rows();
        let ones = matrix.ones() as usize;
        if is_dense(&matrix) {
            // `rows` and the stack of the search for components hold views of the matrix's rows.
            let per_vertex = Condensation::BYTES_PER_VERTEX + 3 * size_of::<Row<'_>>();
            context.check_fits(matrix.bytes() + per_vertex * side)?;
            let mut rows = vec![Row::EMPTY; side];
            matrix.stored_rows().for_each(|(vertex, row)| rows[vertex] = row);
            let graph = Condensation::new(side, |vertex| rows[vertex])?;
            return Ok(Self { numbering: Numbering::identity(side), graph, hops });
        }

        // The numbering may have to sort both ends of every edge.
        context.check_fits(matrix.bytes() + 8 * ones)?;
        let ids = matrix.cells().flat_map(|(i, j)| [i as u32, j as u32]);
        let numbering = Numbering::new(side, 2 * ones, ids);

        // The lists of successors are held first beside the matrix, and then beside the condensation's.
        let for_edges = 4 * ones + matrix.bytes().max(4 * ones);
        let for_vertices = Condensation::BYTES_PER_VERTEX * numbering.vertices();
        context.check_fits(numbering.bytes() + for_edges + for_vertices)?;
        let edges = successor_lists(matrix, ones, &numbering)?;
        let graph = match hops {
            // Merging a cycle would lose the lengths of the paths through it.
            Some(_) => Condensation::unmerged(edges),
            None => Condensation::new(edges.count(), |vertex| &edges[vertex])?,
        };
        Ok(Self { numbering, graph, hops })
    }

    /// The widest masks that pay and that fit in the budget, and how many sweeps can then run at once.
    pub fn workers(&self, goal: Goal, context: WorkContext<'_>) -> Result<Workers> {
        let vertices = self.numbering.vertices();
        let nodes = self.graph.node_count();
        let for_graph = self.numbering.bytes() + self.graph.bytes() + 4 * nodes;
        let shared = match goal {
            Goal::Count => for_graph,
            Goal::Rows => for_graph + STRIPE_BYTES + 8 * vertices,
        };
        let per_worker = |width| {
            let for_rows = match goal {
                Goal::Count => 0,
                Goal::Rows => sweep::row_bytes(width, vertices),
            };
            (sweep::bytes(width, nodes, self.hops.is_some()) + for_rows).max(1)
        };
        context.check_fits(shared + per_worker(Width::Narrow))?;
        let free = context.budget.free() - shared;
        let is_wide = per_worker(Width::Wide) <= free && self.do_sources_meet(context)?;
        let width = if is_wide { Width::Wide } else { Width::Narrow };
        let count = (free / per_worker(width)).min(rayon::current_num_threads());
        Ok(Workers { count, width })
    }

    /// Whether sources often come to a node together, by a trial of a few. On a long cycle no two come in the
    /// same hop. A sweep is then one search for each source, and wide masks would only make each step slower.
    fn do_sources_meet(&self, context: WorkContext<'_>) -> Result<bool> {
        let nodes = self.graph.node_count();
        if self.hops.is_none_or(|hops| hops < TRIAL_HOPS) || nodes < MIN_TRIAL_NODES {
            return Ok(true);
        }
        let with_paths =
            (nodes as u32 / 2..nodes as u32).filter(|&node| self.graph.has_paths(node));
        let sources = Vec::from_iter(with_paths.take(Width::Wide.sources()));
        let mut sweep = sweep::new(Width::Wide, &self.graph, Some(TRIAL_HOPS));
        let pairs = sweep.count(&sources, context.cancel)?.ones;
        Ok(pairs >= MIN_SOURCES_AN_ARRIVAL * sweep.arrivals())
    }

    /// Counts the pairs. It sweeps from each node once, however many vertices the node has.
    pub fn count(&self, workers: Workers, context: WorkContext<'_>) -> Result<PairCount> {
        let nodes = 0..self.graph.node_count() as u32;
        let sources = Vec::from_iter(nodes.filter(|&node| self.graph.has_paths(node)));
        let per_band = workers.width.sources();
        let next_band = AtomicUsize::new(0);
        let work = |_| {
            let mut sweep = sweep::new(workers.width, &self.graph, self.hops);
            let mut count = PairCount::default();
            loop {
                let number = next_band.fetch_add(1, Relaxed);
                let Some(band) = sources.chunks(per_band).nth(number) else { return Ok(count) };
                context.advance(number * per_band, sources.len())?;
                count = count.plus(sweep.count(band, context.cancel)?);
            }
        };
        let threads = workers.count.min(sources.len().div_ceil(per_band));
        let counts = parallel::try_map(0..threads, work)?;
        Ok(counts.into_iter().fold(PairCount::default(), PairCount::plus))
    }

    /// Gives `sink` the rows.
    pub fn write(
        &self,
        workers: Workers,
        diagonal: Diagonal,
        context: WorkContext<'_>,
        sink: Sink<'_>,
    ) -> Result<()> {
        let mut writer = StripeWriter::new(&self.numbering, diagonal, sink);
        self.sweep_bands(workers, context, &mut writer)?;
        writer.finish()
    }

    /// Sweeps one band for each worker at a time, and pushes their rows in order.
    fn sweep_bands(
        &self,
        workers: Workers,
        context: WorkContext<'_>,
        writer: &mut StripeWriter<'_, '_>,
    ) -> Result<()> {
        // A worker's sweep is made when the worker gets its first band.
        let mut sweeps: Vec<Option<Box<dyn Sweep + '_>>> =
            (0..workers.count).map(|_| None).collect();
        let mut bands = self.bands(workers.width.sources()).peekable();
        let mut finished = Vec::new();
        let mut finished_bytes = 0;
        while bands.peek().is_some() {
            let group = Vec::from_iter(bands.by_ref().take(workers.count));
            let swept = parallel::try_map(sweeps.iter_mut().zip(group), |(sweep, band)| {
                let sweep =
                    sweep.get_or_insert_with(|| sweep::new(workers.width, &self.graph, self.hops));
                Ok((sweep.rows(&band.sources, context.cancel)?, band))
            })?;
            for (stripe, band) in swept {
                finished_bytes += stripe.bytes() + size_of_val(&band.rows[..]);
                finished.push((stripe, band));
            }
            // Small bands wait for each other, so that the stripes of the result are not tiny.
            if finished_bytes >= STRIPE_BYTES / 2 || bands.peek().is_none() {
                self.push(&finished, context, writer)?;
                finished = Vec::new();
                finished_bytes = 0;
            }
        }
        Ok(())
    }

    /// Gives each vertex of the `finished` bands the row that was made for its node.
    fn push(
        &self,
        finished: &[(Stripe, Band)],
        context: WorkContext<'_>,
        writer: &mut StripeWriter<'_, '_>,
    ) -> Result<()> {
        let mut rows = finished.iter().flat_map(|(stripe, band)| {
            band.rows.iter().map(|&(vertex, source)| (vertex, stripe.row(source as usize)))
        });
        loop {
            let batch = Vec::from_iter(rows.by_ref().take(ROWS_PER_PUSH));
            let Some(&(last, _)) = batch.last() else { return Ok(()) };
            writer.push(&batch)?;
            context.advance(last as usize + 1, self.numbering.vertices())?;
        }
    }

    /// Cuts the vertices that have paths, in order, into bands of at most `max_sources` nodes.
    fn bands(&self, max_sources: usize) -> impl Iterator<Item = Band> {
        let vertices = (0..).zip(self.graph.nodes.iter().copied());
        let mut vertices = vertices.filter(|&(_, node)| self.graph.has_paths(node)).peekable();
        // Each node's position among the sources of the band. This is never cleared: a position that
        // an earlier band left behind is recognised because it points at another node, or at none.
        let mut positions = vec![0; self.graph.node_count()];
        std::iter::from_fn(move || {
            let mut band = Band::default();
            while let Some(&(vertex, node)) = vertices.peek() {
                let position = &mut positions[node as usize];
                if band.sources.get(*position as usize) != Some(&node) {
                    if band.sources.len() == max_sources {
                        break;
                    }
                    *position = band.sources.len() as u32;
                    band.sources.push(node);
                }
                band.rows.push((vertex, *position));
                vertices.next();
            }
            (!band.rows.is_empty()).then_some(band)
        })
    }
}

/// The successors of each vertex. `ones` is the number of ones in the matrix.
fn successor_lists(matrix: Matrix, ones: usize, numbering: &Numbering) -> Result<Lists<u32>> {
    u32::try_from(ones).map_err(|_| too_many_edges())?;
    let mut starts = Vec::with_capacity(numbering.vertices() + 1);
    // Appending a bit row may write a few items past its last one.
    let mut items = Vec::with_capacity(ones + row::SPARE_PLACES);
    for (id, row) in matrix.stored_rows() {
        let start = items.len();
        row.append_to(&mut items);
        if items.len() > start {
            starts.resize(numbering.vertex(id as u32) as usize + 1, start as u32);
        }
    }
    starts.resize(numbering.vertices() + 1, ones as u32);
    if !numbering.is_identity() {
        items.iter_mut().for_each(|id| *id = numbering.vertex(*id));
    }
    Ok(Lists { starts: starts.into(), items: items.into() })
}
