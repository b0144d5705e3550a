//! Rows of vertices in, stripes of the result out: with the graph's own ids, and perhaps a diagonal.

use std::ops::Range;

use rayon::prelude::*;

use super::VertexSet;
use super::numbering::Numbering;
use crate::Result;
use crate::bits::row;
use crate::matrix::{Dense, STRIPE_BYTES, Sparse, Stripe};

/// Takes the stripes of a result, from top to bottom.
pub type Sink<'a> = &'a mut (dyn FnMut(Stripe) -> Result<()> + Send);

/// The most full stripes that are made at once. As many more are being written meanwhile.
const GROUP: usize = 4;
/// Empty rows that would take more than this as bits end a dense stripe.
const GAP_BYTES: usize = 16 << 10;
/// The most rows of a stripe in which each has at least its diagonal.
const FULL_ROWS: usize = STRIPE_BYTES / 16;

/// Which rows get a one on the diagonal, whatever else they have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Diagonal {
    None,
    /// Those that are pushed.
    Pushed,
    All,
}

pub struct Output<'a, 's> {
    numbering: &'a Numbering,
    diagonal: Diagonal,
    sink: Sink<'s>,
    /// The first row that is in no stripe yet.
    next: usize,
    /// Stripes that go to the sink while the next ones are made.
    ready: Vec<Stripe>,
}

/// What one stripe is to hold.
struct Cut<'r, S> {
    ids: Range<usize>,
    rows: &'r [(u32, S)],
    ones: usize,
}

impl<'a, 's> Output<'a, 's> {
    /// The most bytes that one holds.
    pub fn bytes(side: usize) -> usize {
        (2 * rayon::current_num_threads().min(GROUP) + 1) * STRIPE_BYTES
            + (side / 4).min(STRIPE_BYTES)
    }

    pub fn new(numbering: &'a Numbering, diagonal: Diagonal, sink: Sink<'s>) -> Self {
        Self { numbering, diagonal, sink, next: 0, ready: Vec::new() }
    }

    /// Adds some vertices' rows. The vertices rise, also from one call to the next.
    pub fn push<'r, S: VertexSet<'r>>(&mut self, rows: &[(u32, S)]) -> Result<()> {
        let end = rows.last().map_or(0, |&(vertex, _)| self.numbering.id(vertex) as usize + 1);
        self.extend(rows, end)
    }

    pub fn finish(mut self) -> Result<()> {
        self.extend::<&[u32]>(&[], self.numbering.side)?;
        self.ready.into_iter().try_for_each(self.sink)
    }

    fn extend<'r, S: VertexSet<'r>>(&mut self, mut rows: &[(u32, S)], end: usize) -> Result<()> {
        let room = rayon::current_num_threads().min(GROUP) * STRIPE_BYTES * 3 / 4;
        while self.next < end {
            let mut cuts = Vec::new();
            let mut bytes = 0;
            while self.next < end && bytes < room {
                let cut = self.cut(rows, end);
                bytes += cut.bytes(self.numbering.side, self.diagonal);
                (self.next, rows) = (cut.ids.end, &rows[cut.rows.len()..]);
                cuts.push(cut);
            }
            let numbering = self.numbering;
            let diagonal = self.diagonal;
            let (written, made) = rayon::join(
                || self.ready.drain(..).try_for_each(&mut *self.sink),
                || cuts.par_iter().map(|cut| cut.stripe(numbering, diagonal)).collect(),
            );
            self.ready = made;
            written?;
        }
        Ok(())
    }

    /// As many of the next rows as fit in a stripe of either form, but at least one.
    fn cut<'r, 'c, S: VertexSet<'r>>(&self, rows: &'c [(u32, S)], end: usize) -> Cut<'c, S> {
        let first = self.next;
        let end = if self.diagonal == Diagonal::All { end.min(first + FULL_ROWS) } else { end };
        let mut cut = Cut { ids: first..end, rows: &[], ones: 0 };
        let mut after = first;
        for (taken, &(vertex, set)) in rows.iter().enumerate() {
            let id = self.numbering.id(vertex) as usize;
            let ones = cut.ones + set.count();
            let dense = Dense::bytes_for(id + 1 - first, self.numbering.side);
            let sparse = Sparse::bytes_for(taken, ones);
            let gap = id - after;
            let is_wasteful =
                dense < sparse && Dense::bytes_for(gap, self.numbering.side) > GAP_BYTES;
            if id >= end || id > first && (dense.min(sparse) > STRIPE_BYTES || is_wasteful) {
                cut.ids.end = cut.ids.end.min(id);
                break;
            }
            cut = Cut { ids: first..id + 1, rows: &rows[..=taken], ones };
            after = id + 1;
        }
        cut
    }
}

impl<'r, S: VertexSet<'r>> Cut<'_, S> {
    /// About what its stripe takes.
    fn bytes(&self, side: usize, diagonal: Diagonal) -> usize {
        let listed = if diagonal == Diagonal::All { self.ids.len() } else { self.rows.len() };
        let sparse = Sparse::bytes_for(listed, self.ones + listed);
        sparse.min(Dense::bytes_for(self.ids.len(), side)) + 256
    }

    fn stripe(&self, numbering: &Numbering, diagonal: Diagonal) -> Stripe {
        let dense = Dense::bytes_for(self.ids.len(), numbering.side);
        if dense < Sparse::bytes_for(self.rows.len(), self.ones) {
            Stripe::Dense(self.dense(numbering, diagonal))
        } else {
            Stripe::Sparse(self.sparse(numbering, diagonal))
        }
    }

    /// Visits the id of each row that may have a one, with the set that was pushed for it.
    fn each_row(
        &self,
        numbering: &Numbering,
        diagonal: Diagonal,
        mut visit: impl FnMut(usize, Option<S>),
    ) {
        let mut next = self.ids.start;
        let pushed = self.rows.iter().map(|&(it, set)| (numbering.id(it) as usize, Some(set)));
        for (id, set) in pushed.chain([(self.ids.end, None)]) {
            if diagonal == Diagonal::All {
                (next..id).for_each(|id| visit(id, None));
            }
            if set.is_some() {
                visit(id, set);
            }
            next = id + 1;
        }
    }

    fn dense(&self, numbering: &Numbering, diagonal: Diagonal) -> Dense {
        let stride = row::words_for(numbering.side);
        let mut words = Vec::with_capacity(self.ids.len() * stride);
        self.each_row(numbering, diagonal, |id, set| {
            let start = (id - self.ids.start) * stride;
            words.resize(start, 0);
            match set.and_then(S::bits).filter(|_| numbering.keeps_ids()) {
                Some(bits) => words.extend_from_slice(bits),
                None => {
                    words.resize(start + stride, 0);
                    for vertex in set.into_iter().flat_map(S::vertices) {
                        row::set(&mut words[start..], numbering.id(vertex as u32) as usize);
                    }
                }
            }
            if diagonal != Diagonal::None {
                row::set(&mut words[start..], id);
            }
        });
        words.resize(self.ids.len() * stride, 0);
        Dense::new(self.ids.len(), numbering.side, words)
    }

    fn sparse(&self, numbering: &Numbering, diagonal: Diagonal) -> Sparse {
        let mut listed = Vec::new();
        let mut ends = Vec::new();
        let mut columns = Vec::with_capacity(self.ones + self.rows.len() + 3);
        self.each_row(numbering, diagonal, |id, set| {
            let start = columns.len();
            set.into_iter().for_each(|set| set.append_to(&mut columns));
            if !numbering.keeps_ids() {
                columns[start..].iter_mut().for_each(|column| *column = numbering.id(*column));
            }
            if diagonal != Diagonal::None
                && let Err(place) = columns[start..].binary_search(&(id as u32))
            {
                columns.insert(start + place, id as u32);
            }
            if columns.len() > start {
                listed.push((id - self.ids.start) as u32);
                ends.push(columns.len() as u32);
            }
        });
        Sparse::new(self.ids.len(), numbering.side, [listed, ends, columns].map(Into::into))
    }
}
