//! A search from many sources at once, in which each node has a *mask* of the sources that reach it.
//!
//! ```text
//!   x -> z -> w      x hands on 01 and y hands on 10,
//!   y ---^           so z gets 11, and hands that on to w
//! ```
//!
//! Nodes are visited from the highest down, so a mask is complete before it is handed on, and an edge
//! costs one OR for all the sources. Only nodes that are reached are visited. The masks are the
//! columns of the sources' rows.

use std::array::from_fn;
use std::mem::replace;

use super::super::condensed::Condensed;
use super::Tally;
use crate::Result;
use crate::bits::level::vectorized;
use crate::bits::{Cancel, Zeroed, row, transpose};
use crate::matrix::{Dense, Sparse, Stripe};

/// Work space for sweeps from up to `64 * W` sources. Between sweeps it is all zeros.
pub struct Sweep<'a, const W: usize> {
    graph: &'a Condensed,
    hops: Option<usize>,
    masks: Zeroed<[u64; W]>,
    /// The nodes whose masks are not zero.
    reached: Vec<u32>,
    /// A bit for each node that is yet to be visited, and a bit for each word of those.
    waiting: [Vec<u64>; 2],
    /// With a limit on the hops, what has reached each node in this round.
    arrived: Zeroed<[u64; W]>,
}

/// The most that a sweep with masks of so many `words` holds.
pub fn bytes(words: usize, nodes: usize, has_hops: bool) -> usize {
    nodes * if has_hops { 24 * words + 16 } else { 8 * words + 5 }
}

/// What making its rows adds to that.
pub fn row_bytes(words: usize, vertices: usize) -> usize {
    vertices * (8 * words + size_of::<&[u64]>())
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
fn only<const W: usize>(source: usize) -> [u64; W] {
    let mut mask = [0; W];
    row::set(&mut mask, source);
    mask
}

impl<'a, const W: usize> Sweep<'a, W> {
    pub fn new(graph: &'a Condensed, hops: Option<usize>) -> Self {
        let nodes = graph.count();
        let words = row::words_for(graph.count());
        Self {
            graph,
            hops,
            masks: Zeroed::new(nodes),
            reached: Vec::new(),
            waiting: [vec![0; words], vec![0; row::words_for(words)]],
            arrived: Zeroed::new(if hops.is_some() { nodes } else { 0 }),
        }
    }

    /// The size of the rows of all the vertices of `sources`.
    pub fn tally(&mut self, sources: &[u32], cancel: &Cancel) -> Result<Tally> {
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
                rows = from_fn(|at| rows[at] + (u64::from((mask[at] & plane[at]).count_ones()) << shift as u32));
            }
            ones += rows.iter().sum::<u64>() * size(node);
        });
        Ok(Tally { ones, on_diagonal })
    }

    /// One row for each of `sources`, which all have paths.
    pub fn rows(&mut self, sources: &[u32], cancel: &Cancel) -> Result<Stripe> {
        self.run(sources, cancel)?;
        let masks = &*self.masks;
        let members = &self.graph.members;
        let mut ones = 0;
        vectorized!(_ => for &node in &self.reached {
            let rows: u32 = masks[node as usize].iter().map(|word| word.count_ones()).sum();
            ones += rows as usize * members.range(node as usize).len();
        });
        let dense_bytes = Dense::bytes_for(sources.len(), self.graph.nodes.len());
        let stripe = match 4 * ones < dense_bytes && ones <= u32::MAX as usize {
            true => Stripe::Sparse(self.sparse_rows(sources.len(), ones)),
            false => Stripe::Dense(self.dense_rows(sources.len())),
        };
        let masks = &mut *self.masks;
        self.reached.drain(..).for_each(|node| masks[node as usize] = [0; W]);
        Ok(stripe)
    }

    fn dense_rows(&self, rows: usize) -> Dense {
        let masks = &*self.masks;
        let nodes = &self.graph.nodes;
        let columns = Vec::from_iter(nodes.iter().map(|&node| &masks[node as usize][..]));
        let mut words = Zeroed::new(rows * row::words_for(nodes.len()));
        transpose(&columns, 0..row::words_for(rows), &mut words);
        Dense::new(rows, nodes.len(), words)
    }

    fn sparse_rows(&self, rows: usize, ones: usize) -> Sparse {
        let masks = &*self.masks;
        let graph = self.graph;
        let mut vertices = Vec::new();
        let mut places = vec![0; rows + 1];
        for &node in &self.reached {
            let members = &graph.members[node as usize];
            vertices
                .extend(members.iter().map(|&vertex| u64::from(vertex) << 32 | u64::from(node)));
            row::ones(&masks[node as usize])
                .for_each(|row| places[row + 1] += members.len() as u32);
        }
        vertices.sort_unstable();
        (0..rows).for_each(|row| places[row + 1] += places[row]);
        let mut columns = vec![0; ones];
        for vertex in vertices {
            for row in row::ones(&masks[vertex as u32 as usize]) {
                columns[places[row] as usize] = (vertex >> 32) as u32;
                places[row] += 1;
            }
        }
        // Each row's place has moved on to its end.
        places.pop();
        let listed = (0..rows as u32).collect();
        Sparse::new(rows, graph.nodes.len(), [listed, places.into(), columns.into()])
    }

    fn run(&mut self, sources: &[u32], cancel: &Cancel) -> Result<()> {
        match self.hops {
            Some(hops) => vectorized!(_ => self.by_rounds(sources, hops, cancel)),
            None => {
                vectorized!(_ => self.in_order(sources));
                cancel.check()
            }
        }
    }

    #[inline(always)]
    fn in_order(&mut self, sources: &[u32]) {
        let graph = self.graph;
        let masks = &mut *self.masks;
        let [nodes, words] = &mut self.waiting;
        for (source, &node) in sources.iter().enumerate() {
            let own = [node];
            let is_cyclic = graph.is_cyclic[node as usize];
            for &next in if is_cyclic { &own } else { &graph.successors[node as usize] } {
                row::set(&mut masks[next as usize], source);
                row::set(nodes, next as usize);
                row::set(words, next as usize / 64);
            }
        }
        for group in (0..words.len()).rev() {
            while let Some(word) = words[group].checked_ilog2().map(|it| group * 64 + it as usize) {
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

    /// A breadth-first search, in which a node hands on only what reached it in the round before.
    #[inline(always)]
    fn by_rounds(&mut self, sources: &[u32], hops: usize, cancel: &Cancel) -> Result<()> {
        let masks = &mut *self.masks;
        let arrived = &mut *self.arrived;
        let mut frontier = Vec::from_iter(sources.iter().copied().zip((0..).map(only::<W>)));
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
            for node in touched.drain(..) {
                frontier.push((node, replace(&mut arrived[node as usize], [0; W])));
            }
        }
        Ok(())
    }
}
