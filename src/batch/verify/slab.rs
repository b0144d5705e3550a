//! The rows of B that are resident, with a plain table of where each one lies.

use std::ops::Range;

use crate::bits::{Zeroed, parallel, prefetch_at};
use crate::matrix::{Matrix, Row, Stripe};

pub(super) struct Slab {
    /// Which rows of B these are.
    pub rows: Range<usize>,
    matrix: Matrix,
    /// For each row of a sparse stripe: the stripe's number, and the row's start and end in that
    /// stripe's columns. For any other row, only the number. It is empty if there was no room for it.
    table: Zeroed<[u32; 3]>,
}

impl Slab {
    /// Takes `matrix` as the rows `rows` of B. The table may have up to `room` bytes.
    pub fn new(rows: Range<usize>, matrix: Matrix, room: usize) -> Self {
        let has_room = rows.len() * size_of::<[u32; 3]>() <= room;
        let mut table = Zeroed::new(if has_room { rows.len() } else { 0 });
        let mut rest: &mut [[u32; 3]] = &mut table;
        let parts = matrix.stripes().iter().map_while(|it| rest.split_off_mut(..it.rows()));
        parallel::map(parts.enumerate(), |(number, entries)| {
            entries.fill([number as u32, 0, 0]);
            if let Stripe::Sparse(sparse) = &matrix.stripes()[number] {
                let [listed, ends, _] = sparse.parts();
                let mut start = 0;
                for (&k, &end) in listed.iter().zip(ends) {
                    entries[k as usize] = [number as u32, start, end];
                    start = end;
                }
            }
        });
        Self { rows, matrix, table }
    }

    pub fn cols(&self) -> usize {
        self.matrix.cols()
    }

    /// Starts to fetch the table's entry for row `k` of B.
    pub fn prefetch(&self, k: usize) {
        prefetch_at(&self.table, k - self.rows.start);
    }

    /// Row `k` of B. If it is a list, its first columns are prefetched.
    pub fn row(&self, k: usize) -> Row<'_> {
        let k = k - self.rows.start;
        if let Some(&[number, start, end]) = self.table.get(k)
            && let Stripe::Sparse(sparse) = &self.matrix.stripes()[number as usize]
        {
            let ones = &sparse.parts()[2][start as usize..end as usize];
            prefetch_at(ones, 0);
            return Row::Ones(ones);
        }
        self.matrix.row(k)
    }
}
