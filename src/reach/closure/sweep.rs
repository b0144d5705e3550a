//! A search from many sources at once, in which each node has a *mask* of the sources that reach it.
//!
//! ```text
//!   x -> z -> w      x passes on 01 and y passes on 10,
//!   y ---^           so z gets 11, and passes that on to w
//! ```
//!
//! Nodes are visited from the highest down, so a mask is complete before it is passed on, and an edge
//! costs one OR for all the sources. Only nodes that are reached are visited. The masks are the
//! columns of the sources' rows.

use std::array::from_fn;
use std::mem::replace;

use crate::Result;
use crate::bits::level::vectorized;
use crate::bits::{Cancel, Zeroed, row, transpose};
use crate::matrix::{Dense, Sparse, Stripe};
use crate::reach::condensation::Condensation;
use crate::reach::pair_count::PairCount;

/// The size of a mask, whose discriminant is its number of words.
#[derive(Clone, Copy)]
pub enum Width {
    /// One word, for when memory is short or the sources seldom travel together.
    Narrow = 1,
    /// A cache line.
    Wide = 8,
}

impl Width {
    const fn words(self) -> usize {
        self as usize
    }

    /// The most sources of one sweep.
    pub fn sources(self) -> usize {
        64 * self.words()
    }
}

/// One thread's sweeps, with masks of either width. All the `sources` must be nodes that have paths.
pub trait Sweep: Send {
    /// The number of pairs in the rows of all the vertices of `sources`.
    fn count(&mut self, sources: &[u32], cancel: &Cancel) -> Result<PairCount>;

    /// One row for each of `sources`.
    fn rows(&mut self, sources: &[u32], cancel: &Cancel) -> Result<Stripe>;

    /// With a limit on the hops, how many times a mask has arrived at a node in all the sweeps so far.
    fn arrivals(&self) -> u64;
}

pub fn new(width: Width, graph: &Condensation, hops: Option<usize>) -> Box<dyn Sweep + '_> {
    match width {
        Width::Narrow => Box::new(MaskSweep::<{ Width::Narrow.words() }>::new(graph, hops)),
        Width::Wide => Box::new(MaskSweep::<{ Width::Wide.words() }>::new(graph, hops)),
    }
}

/// The memory for sweeps with masks of `W` words. Between sweeps it is all zeros.
struct MaskSweep<'a, const W: usize> {
    graph: &'a Condensation,
    hops: Option<usize>,
    masks: Zeroed<[u64; W]>,
    /// The nodes whose masks are not zero.
    reached: Vec<u32>,
    /// A bit for each node that is yet to be visited.
    waiting_nodes: Vec<u64>,
    /// A bit for each word of `waiting_nodes` that is not zero.
    waiting_words: Vec<u64>,
    /// With a limit on the hops, what has reached each node in this round.
    arrived: Zeroed<[u64; W]>,
    arrivals: u64,
}

/// The most memory that a sweep holds.
pub fn bytes(width: Width, nodes: usize, has_hops: bool) -> usize {
    let mask = 8 * width.words();
    // With a limit on the hops, a node also has a mask in `arrived` and one in the frontier.
    nodes * if has_hops { 3 * mask + 16 } else { mask + 5 }
}

/// The memory that [`Sweep::rows`] takes on top of that.
pub fn row_bytes(width: Width, vertices: usize) -> usize {
    vertices * (8 * width.words() + size_of::<&[u64]>())
}

#[inline(always)]
fn or<const W: usize>(a: [u64; W], b: [u64; W]) -> [u64; W] {
    from_fn(|word| a[word] | b[word])
}

#[inline(always)]
fn is_zero<const W: usize>(mask: [u64; W]) -> bool {
    mask.iter().fold(0, |any, word| any | word) == 0
}

/// The mask of one source.
fn mask_of<const W: usize>(source: usize) -> [u64; W] {
    let mut mask = [0; W];
    row::set(&mut mask, source);
    mask
}

impl<const W: usize> Sweep for MaskSweep<'_, W> {
    fn count(&mut self, sources: &[u32], cancel: &Cancel) -> Result<PairCount> {
        self.run(sources, cancel)?;
        let size = |node: u32| self.graph.members.range(node as usize).len() as u64;
        // A source stands for as many rows as its node has vertices. Plane p has the sources whose
        // size has bit p set, so a mask is weighed by one count of bits for each plane.
        let mut planes = [[0; W]; 32];
        let mut on_diagonal = 0;
        for (source, &node) in sources.iter().enumerate() {
            row::ones(&[size(node)]).for_each(|plane| row::set(&mut planes[plane], source));
            on_diagonal += size(node) * u64::from(row::get(&self.masks[node as usize], source));
        }
        let planes = Vec::from_iter((0..).zip(planes).filter(|&(_, plane)| !is_zero(plane)));
        let masks = &mut *self.masks;
        let mut ones = 0;
        vectorized!(_ => for node in self.reached.drain(..) {
            let mask = replace(&mut masks[node as usize], [0; W]);
            let mut rows = [0u64; W];
            for &(shift, plane) in &planes {
                rows = from_fn(|at| {
                    rows[at] + (u64::from((mask[at] & plane[at]).count_ones()) << shift as u32)
                });
            }
            ones += rows.iter().sum::<u64>() * size(node);
        });
        Ok(PairCount { ones, on_diagonal })
    }

    fn rows(&mut self, sources: &[u32], cancel: &Cancel) -> Result<Stripe> {
        self.run(sources, cancel)?;
        let masks = &*self.masks;
        let members = &self.graph.members;
        let mut ones = 0;
        vectorized!(_ => for &node in &self.reached {
            let rows: u32 = masks[node as usize].iter().map(|word| word.count_ones()).sum();
            ones += rows as usize * members.range(node as usize).len();
        });
        let dense_bytes = Dense::bytes_for(sources.len(), self.graph.nodes.len());
        let stripe = if 4 * ones < dense_bytes && ones <= u32::MAX as usize {
            Stripe::Sparse(self.sparse_rows(sources.len(), ones))
        } else {
            Stripe::Dense(self.dense_rows(sources.len()))
        };
        let masks = &mut *self.masks;
        self.reached.drain(..).for_each(|node| masks[node as usize] = [0; W]);
        Ok(stripe)
    }

    fn arrivals(&self) -> u64 {
        self.arrivals
    }
}

impl<'a, const W: usize> MaskSweep<'a, W> {
    fn new(graph: &'a Condensation, hops: Option<usize>) -> Self {
        let nodes = graph.node_count();
        let words = row::words_for(nodes);
        Self {
            graph,
            hops,
            masks: Zeroed::new(nodes),
            reached: Vec::new(),
            waiting_nodes: vec![0; words],
            waiting_words: vec![0; row::words_for(words)],
            arrived: Zeroed::new(if hops.is_some() { nodes } else { 0 }),
            arrivals: 0,
        }
    }

    fn dense_rows(&self, rows: usize) -> Dense {
        let masks = &*self.masks;
        let nodes = &self.graph.nodes;
        let columns = Vec::from_iter(nodes.iter().map(|&node| &masks[node as usize][..]));
        let mut words = Zeroed::new(rows * row::words_for(nodes.len()));
        transpose(&columns, 0..row::words_for(rows), &mut words);
        Dense::new(rows, nodes.len(), words)
    }

    /// Transposes the masks into lists, by a counting sort.
    fn sparse_rows(&self, rows: usize, ones: usize) -> Sparse {
        let masks = &*self.masks;
        let graph = self.graph;
        // Each vertex that was reached, in the high half of a word whose low half is its node.
        let mut vertices = Vec::new();
        let mut cursors = vec![0; rows + 1];
        for &node in &self.reached {
            let members = &graph.members[node as usize];
            vertices
                .extend(members.iter().map(|&vertex| u64::from(vertex) << 32 | u64::from(node)));
            row::ones(&masks[node as usize])
                .for_each(|row| cursors[row + 1] += members.len() as u32);
        }
        vertices.sort_unstable();
        (0..rows).for_each(|row| cursors[row + 1] += cursors[row]);
        let mut columns = vec![0; ones];
        for vertex in vertices {
            for row in row::ones(&masks[vertex as u32 as usize]) {
                columns[cursors[row] as usize] = (vertex >> 32) as u32;
                cursors[row] += 1;
            }
        }
        // Each row's cursor has moved on to its end.
        cursors.pop();
        let listed = (0..rows as u32).collect();
        Sparse::new(rows, graph.nodes.len(), [listed, cursors.into(), columns.into()])
    }

    /// Fills `masks` and `reached`.
    fn run(&mut self, sources: &[u32], cancel: &Cancel) -> Result<()> {
        match self.hops {
            Some(hops) => vectorized!(_ => self.breadth_first(sources, hops, cancel)),
            None => {
                vectorized!(_ => self.in_topological_order(sources));
                cancel.check()
            }
        }
    }

    #[inline(always)]
    fn in_topological_order(&mut self, sources: &[u32]) {
        let graph = self.graph;
        let masks = &mut *self.masks;
        let nodes = &mut self.waiting_nodes;
        let words = &mut self.waiting_words;
        for (source, &node) in sources.iter().enumerate() {
            // A path has at least one edge, so a source reaches its own node only by a cycle.
            let itself = [node];
            let is_cyclic = graph.is_cyclic[node as usize];
            for &next in if is_cyclic { &itself } else { &graph.successors[node as usize] } {
                row::set(&mut masks[next as usize], source);
                row::set(nodes, next as usize);
                row::set(words, next as usize / 64);
            }
        }
        for group in (0..words.len()).rev() {
            while let Some(highest) = words[group].checked_ilog2() {
                let word = group * 64 + highest as usize;
                while let Some(bit) = nodes[word].checked_ilog2() {
                    nodes[word] ^= 1 << bit;
                    let node = word * 64 + bit as usize;
                    let mask = masks[node];
                    self.reached.push(node as u32);
                    for &next in &graph.successors[node] {
                        let next = next as usize;
                        masks[next] = or(masks[next], mask);
                        row::set(nodes, next);
                        row::set(words, next / 64);
                    }
                }
                words[group] &= !(1 << (word % 64));
            }
        }
    }

    /// Makes one round for each hop, in which a node passes on what reached it in the round before.
    #[inline(always)]
    fn breadth_first(&mut self, sources: &[u32], hops: usize, cancel: &Cancel) -> Result<()> {
        let masks = &mut *self.masks;
        let arrived = &mut *self.arrived;
        let mut frontier = Vec::from_iter(sources.iter().copied().zip((0..).map(mask_of::<W>)));
        let mut touched = Vec::new();
        for _ in 0..hops {
            cancel.check()?;
            for (node, mask) in frontier.drain(..) {
                for &next in &self.graph.successors[node as usize] {
                    let known = masks[next as usize];
                    let new = from_fn(|word| mask[word] & !known[word]);
                    if is_zero(new) {
                        continue;
                    }
                    if is_zero(known) {
                        self.reached.push(next);
                    }
                    if is_zero(arrived[next as usize]) {
                        touched.push(next);
                    }
                    masks[next as usize] = or(known, new);
                    arrived[next as usize] = or(arrived[next as usize], new);
                }
            }
            if touched.is_empty() {
                break;
            }
            self.arrivals += touched.len() as u64;
            for node in touched.drain(..) {
                frontier.push((node, replace(&mut arrived[node as usize], [0; W])));
            }
        }
        Ok(())
    }
}
