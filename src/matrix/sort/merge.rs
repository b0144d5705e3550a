//! The union of runs, row by row.

use std::cmp::Reverse;
use std::collections::binary_heap::PeekMut;
use std::collections::{BinaryHeap, VecDeque};

use super::run::{PlacedStripe, SortedRun};
use crate::Result;
use crate::bits::row;
use crate::matrix::{Builder, Row, Stripe};

/// Merges sorted runs, and gives the stripes of their union from top to bottom.
pub struct Merge {
    rows: usize,
    cols: usize,
    cursors: Vec<Cursor>,
    /// The row that each unfinished cursor is at, and the cursor's number.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    /// It is taken once the last row has been added.
    builder: Option<Builder>,
    /// Stripes that are finished, and have not been asked for yet.
    ready: VecDeque<Stripe>,
    /// The row that is being merged is the union of `ones` and `bits`, which may be empty.
    ones: Vec<u32>,
    bits: Vec<u64>,
}

impl Merge {
    pub fn new(runs: Vec<SortedRun>, rows: usize, cols: usize) -> Result<Self> {
        let start = |run| Cursor {
            run,
            placed: PlacedStripe { top: 0, left: 0, stripe: Stripe::empty(0, 0) },
            passed: 0,
        };
        let mut cursors: Vec<_> = runs.into_iter().map(start).collect();
        let mut queue = BinaryHeap::new();
        for (cursor, number) in cursors.iter_mut().zip(0..) {
            if let Some(i) = cursor.seek_row()? {
                queue.push(Reverse((i, number)));
            }
        }
        Ok(Self {
            rows,
            cols,
            cursors,
            queue,
            builder: Some(Builder::new(cols)),
            ready: VecDeque::new(),
            ones: Vec::new(),
            bits: Vec::new(),
        })
    }

    /// Gathers row `i` from every cursor that is at it, into `ones` and `bits`.
    fn gather(&mut self, i: u32) -> Result<()> {
        let runs = self.cursors.len();
        self.ones.clear();
        self.bits.clear();
        while let Some(mut next) = self.queue.peek_mut() {
            let Reverse((next_row, number)) = *next;
            if next_row != i {
                break;
            }
            let cursor = &mut self.cursors[number as usize];
            let left = cursor.placed.left;
            let width = cursor.placed.stripe.cols();
            match cursor.row() {
                Row::Ones(ones) => self.ones.extend(ones.iter().map(|&j| j + left as u32)),
                // Using `bits` costs the matrix's whole width, so a narrow stripe's ones are listed.
                bits if width * runs < self.cols / 16 => {
                    self.ones.extend(bits.columns().map(|j| (j + left) as u32));
                }
                bits => {
                    self.bits.resize(row::words_for(self.cols), 0);
                    bits.or_into(&mut self.bits, left, 0..width);
                }
            }
            cursor.passed += 1;
            match cursor.seek_row()? {
                Some(later_row) => *next = Reverse((later_row, number)),
                None => drop(PeekMut::pop(next)),
            }
        }
        Ok(())
    }

    fn next_stripe(&mut self) -> Result<Option<Stripe>> {
        while self.ready.is_empty() {
            let Some(&Reverse((i, _))) = self.queue.peek() else {
                if let Some(builder) = self.builder.take() {
                    self.ready.extend(builder.finish(self.rows));
                }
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

/// A place among the stored rows of a run.
struct Cursor {
    run: SortedRun,
    placed: PlacedStripe,
    /// How many of that stripe's stored rows have been passed.
    passed: usize,
}

impl Cursor {
    /// Goes on to the next stripe if this one is used up. Returns the number of the row that the
    /// cursor is then at, or `None` at the end of the run.
    fn seek_row(&mut self) -> Result<Option<u32>> {
        loop {
            let i = match &self.placed.stripe {
                Stripe::Dense(dense) => (self.passed < dense.rows()).then_some(self.passed as u32),
                Stripe::Sparse(sparse) => sparse.listed().get(self.passed).copied(),
            };
            if let Some(i) = i {
                return Ok(Some(self.placed.top as u32 + i));
            }
            let Some(placed) = self.run.next_stripe()? else { return Ok(None) };
            self.placed = placed;
            self.passed = 0;
        }
    }

    fn row(&self) -> Row<'_> {
        match &self.placed.stripe {
            Stripe::Dense(dense) => Row::Bits(dense.row(self.passed)),
            Stripe::Sparse(sparse) => Row::Ones(sparse.listed_row(self.passed)),
        }
    }
}
