//! The union of piles, row by row.

use std::cmp::Reverse;
use std::collections::binary_heap::PeekMut;
use std::collections::{BinaryHeap, VecDeque};

use super::pile::{Pile, Tile};
use crate::Result;
use crate::bits::row;
use crate::matrix::{Builder, Row, Stripe};

pub struct Merge {
    rows: usize,
    cols: usize,
    cursors: Vec<Cursor>,
    /// The row that each unfinished cursor is at, and the cursor's number.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    /// `None` once the last row is in.
    builder: Option<Builder>,
    ready: VecDeque<Stripe>,
    ones: Vec<u32>,
    bits: Vec<u64>,
}

impl Merge {
    pub fn new(piles: Vec<Pile>, rows: usize, cols: usize) -> Result<Self> {
        let start = |pile| Cursor {
            pile,
            tile: Tile { top: 0, left: 0, stripe: Stripe::empty(0, 0) },
            place: 0,
        };
        let mut cursors: Vec<_> = piles.into_iter().map(start).collect();
        let mut queue = BinaryHeap::new();
        for (cursor, number) in cursors.iter_mut().zip(0..) {
            queue.extend(cursor.settle()?.map(|i| Reverse((i, number))));
        }
        let (ready, ones, bits) = Default::default();
        Ok(Self {
            rows,
            cols,
            cursors,
            queue,
            builder: Some(Builder::new(cols)),
            ready,
            ones,
            bits,
        })
    }

    /// Gathers row `i` from every cursor that is at it, into `ones` and `bits`.
    fn gather(&mut self, i: u32) -> Result<()> {
        let piles = self.cursors.len();
        self.ones.clear();
        self.bits.clear();
        while let Some(mut next) = self.queue.peek_mut().filter(|next| next.0.0 == i) {
            let cursor = &mut self.cursors[next.0.1 as usize];
            let left = cursor.tile.left;
            let width = cursor.tile.stripe.cols();
            match cursor.row() {
                Row::Ones(ones) => self.ones.extend(ones.iter().map(|&j| j + left as u32)),
                // A bit row costs the whole width, which a narrow tile is not worth.
                bits if width * piles < self.cols / 16 => {
                    self.ones.extend(bits.columns().map(|j| (j + left) as u32));
                }
                bits => {
                    self.bits.resize(row::words_for(self.cols), 0);
                    bits.or_into(&mut self.bits, left, 0..width);
                }
            }
            cursor.place += 1;
            match cursor.settle()? {
                Some(i) => next.0.0 = i,
                None => drop(PeekMut::pop(next)),
            }
        }
        Ok(())
    }

    fn next_stripe(&mut self) -> Result<Option<Stripe>> {
        while self.ready.is_empty() {
            let Some(&Reverse((i, _))) = self.queue.peek() else {
                self.ready
                    .extend(self.builder.take().into_iter().flat_map(|b| b.finish(self.rows)));
                break;
            };
            self.gather(i)?;
            let row = if self.bits.is_empty() {
                // The stable sort merges the parts, which are in order already.
                self.ones.sort();
                self.ones.dedup();
                Row::Ones(&self.ones)
            } else {
                self.ones.iter().for_each(|&j| row::set(&mut self.bits, j as usize));
                Row::Bits(&self.bits)
            };
            if let Some(builder) = &mut self.builder {
                builder.push(i as usize, row);
                self.ready.extend(builder.take());
            }
        }
        Ok(self.ready.pop_front())
    }
}

impl Iterator for Merge {
    type Item = Result<Stripe>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_stripe().transpose()
    }
}

/// A place among the stored rows of a pile.
struct Cursor {
    pile: Pile,
    tile: Tile,
    place: usize,
}

impl Cursor {
    /// Goes on to the next tile if this one is used up, and gives the number of the row now met.
    fn settle(&mut self) -> Result<Option<u32>> {
        loop {
            let i = match &self.tile.stripe {
                Stripe::Dense(dense) => (self.place < dense.rows()).then_some(self.place as u32),
                Stripe::Sparse(sparse) => sparse.parts()[0].get(self.place).copied(),
            };
            if let Some(i) = i {
                return Ok(Some(self.tile.top as u32 + i));
            }
            let Some(tile) = self.pile.next_tile()? else { return Ok(None) };
            (self.tile, self.place) = (tile, 0);
        }
    }

    fn row(&self) -> Row<'_> {
        match &self.tile.stripe {
            Stripe::Dense(dense) => Row::Bits(dense.row(self.place)),
            Stripe::Sparse(sparse) => {
                let [_, ends, columns] = sparse.parts();
                let start = self.place.checked_sub(1).map_or(0, |before| ends[before]);
                Row::Ones(&columns[start as usize..ends[self.place] as usize])
            }
        }
    }
}
