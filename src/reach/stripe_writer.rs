//! Turning the rows of an answer into stripes, with the graph's own ids and perhaps a diagonal.

use std::ops::Range;

use super::numbering::Numbering;
use super::vertex_set::VertexSet;
use crate::Result;
use crate::bits::{parallel, row};
use crate::matrix::{Dense, Row, STRIPE_BYTES, Sparse, Stripe};

/// Takes the stripes of a result, from top to bottom.
pub type Sink<'a> = &'a mut (dyn FnMut(Stripe) -> Result<()> + Send);

/// The most full stripes that are made at once. As many more are being written meanwhile.
const MAX_PARALLEL_STRIPES: usize = 4;
/// Empty rows that would take more than this as bits end a dense stripe.
const MAX_GAP_BYTES: usize = 16 << 10;
/// The most rows of a stripe under [`Diagonal::All`], where even an empty row takes some bytes.
const MAX_DIAGONAL_ROWS: usize = STRIPE_BYTES / 16;

/// Which rows get a one on the diagonal, whatever else they have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Diagonal {
    None,
    /// The rows that are given to [`StripeWriter::push`].
    Pushed,
    All,
}

/// Takes rows from top to bottom, and gives a sink stripes of about [`STRIPE_BYTES`] at most.
pub struct StripeWriter<'a, 's> {
    numbering: &'a Numbering,
    diagonal: Diagonal,
    sink: Sink<'s>,
    /// The id of the first row that is in no stripe yet.
    next: usize,
    /// Stripes that go to the sink while the next ones are made.
    ready: Vec<Stripe>,
}

/// What one stripe is to hold.
struct StripeRows<'r, S> {
    /// The ids of all its rows, including the empty ones.
    ids: Range<usize>,
    /// The rows that were pushed, each with its vertex.
    rows: &'r [(u32, S)],
    ones: usize,
}

impl<'a, 's> StripeWriter<'a, 's> {
    /// The most memory that a writer holds, for a graph of `side` ids.
    pub fn bytes(side: usize) -> usize {
        (2 * rayon::current_num_threads().min(MAX_PARALLEL_STRIPES) + 1) * STRIPE_BYTES
            + (side / 4).min(STRIPE_BYTES)
    }

    pub fn new(numbering: &'a Numbering, diagonal: Diagonal, sink: Sink<'s>) -> Self {
        Self { numbering, diagonal, sink, next: 0, ready: Vec::new() }
    }

    /// Adds some vertices' rows. The vertices must increase, also from one call to the next.
    pub fn push<'r, S: VertexSet<'r>>(&mut self, rows: &[(u32, S)]) -> Result<()> {
        let end = rows.last().map_or(0, |&(vertex, _)| self.numbering.id(vertex) as usize + 1);
        self.extend(rows, end)
    }

    pub fn finish(mut self) -> Result<()> {
        self.extend::<Row<'_>>(&[], self.numbering.side)?;
        self.ready.into_iter().try_for_each(self.sink)
    }

    /// Makes stripes of all the rows before the id `end`. Those that are not among `rows` are empty.
    fn extend<'r, S: VertexSet<'r>>(&mut self, mut rows: &[(u32, S)], end: usize) -> Result<()> {
        let numbering = self.numbering;
        let diagonal = self.diagonal;
        let threads = rayon::current_num_threads().min(MAX_PARALLEL_STRIPES);
        let group_bytes = threads * STRIPE_BYTES * 3 / 4;
        while self.next < end {
            let mut group = Vec::new();
            let mut bytes = 0;
            while self.next < end && bytes < group_bytes {
                let cut = self.cut(rows, end);
                bytes += cut.bytes(numbering.side, diagonal);
                self.next = cut.ids.end;
                rows = &rows[cut.rows.len()..];
                group.push(cut);
            }
            self.write_and_make(group.len(), &|number| group[number].stripe(numbering, diagonal))?;
        }
        Ok(())
    }

    /// Gives the sink the stripes that are ready, and meanwhile makes the next `count` in parallel.
    fn write_and_make(
        &mut self,
        count: usize,
        make: &(dyn Fn(usize) -> Stripe + Sync),
    ) -> Result<()> {
        let (written, made) = parallel::join(
            || self.ready.drain(..).try_for_each(&mut *self.sink),
            || parallel::map(0..count, make),
        );
        self.ready = made;
        written
    }

    /// As many of the next rows as fit in a stripe of either form, but at least one.
    fn cut<'r, 'c, S: VertexSet<'r>>(&self, rows: &'c [(u32, S)], end: usize) -> StripeRows<'c, S> {
        let first = self.next;
        let end =
            if self.diagonal == Diagonal::All { end.min(first + MAX_DIAGONAL_ROWS) } else { end };
        let mut cut = StripeRows { ids: first..end, rows: &[], ones: 0 };
        let mut gap_start = first;
        for (taken, &(vertex, set)) in rows.iter().enumerate() {
            let id = self.numbering.id(vertex) as usize;
            let ones = cut.ones + set.count();
            let dense = Dense::bytes_for(id + 1 - first, self.numbering.side);
            let sparse = Sparse::bytes_for(taken, ones);
            let gap = id - gap_start;
            let is_wasteful =
                dense < sparse && Dense::bytes_for(gap, self.numbering.side) > MAX_GAP_BYTES;
            let is_too_large = dense.min(sparse) > STRIPE_BYTES;
            if id >= end || (id > first && (is_too_large || is_wasteful)) {
                cut.ids.end = cut.ids.end.min(id);
                break;
            }
            cut = StripeRows { ids: first..id + 1, rows: &rows[..=taken], ones };
            gap_start = id + 1;
        }
        cut
    }
}

impl<'r, S: VertexSet<'r>> StripeRows<'_, S> {
    /// About the memory that the stripe will take.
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
    fn for_each_row(
        &self,
        numbering: &Numbering,
        diagonal: Diagonal,
        mut visit: impl FnMut(usize, Option<S>),
    ) {
        let mut next = self.ids.start;
        let pushed =
            self.rows.iter().map(|&(vertex, set)| (numbering.id(vertex) as usize, Some(set)));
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
        self.for_each_row(numbering, diagonal, |id, set| {
            let start = (id - self.ids.start) * stride;
            words.resize(start, 0);
            match set.and_then(S::bits).filter(|_| numbering.is_identity()) {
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
        let mut columns = Vec::with_capacity(self.ones + self.rows.len() + row::SPARE_PLACES);
        self.for_each_row(numbering, diagonal, |id, set| {
            let start = columns.len();
            if let Some(set) = set {
                set.append_to(&mut columns);
            }
            if !numbering.is_identity() {
                columns[start..].iter_mut().for_each(|column| *column = numbering.id(*column));
            }
            if diagonal != Diagonal::None
                && let Err(at) = columns[start..].binary_search(&(id as u32))
            {
                columns.insert(start + at, id as u32);
            }
            if columns.len() > start {
                listed.push((id - self.ids.start) as u32);
                ends.push(columns.len() as u32);
            }
        });
        Sparse::new(self.ids.len(), numbering.side, [listed, ends, columns].map(Into::into))
    }
}
