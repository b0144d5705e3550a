//! Builds a matrix from its cells: from a list, from a function, or one at a time in any order.

use rayon::prelude::*;

use super::{Builder, Matrix, Row};
use crate::bits::row;

impl Matrix {
    /// The matrix with ones at `cells`, which lie inside it, in any order and with repeats.
    pub fn from_cells(rows: usize, cols: usize, mut cells: Vec<(u32, u32)>) -> Self {
        let key = |&(i, j): &(u32, u32)| u64::from(i) << 32 | u64::from(j);
        if !cells.is_sorted_by_key(key) {
            cells.par_sort_unstable_by_key(key);
        }
        cells.dedup();
        let mut builder = Builder::new(cols);
        let mut columns = Vec::new();
        for row in cells.chunk_by(|a, b| a.0 == b.0) {
            columns.clear();
            columns.extend(row.iter().map(|&(_, j)| j));
            builder.push(row[0].0 as usize, Row::Ones(&columns));
        }
        builder.into_matrix(rows)
    }

    /// The matrix with a one wherever `cell` is true.
    pub fn from_fn(rows: usize, cols: usize, mut cell: impl FnMut(usize, usize) -> bool) -> Self {
        let mut builder = Builder::new(cols);
        let mut bits = vec![0; row::words_for(cols)];
        for i in 0..rows {
            bits.fill(0);
            (0..cols).filter(|&j| cell(i, j)).for_each(|j| row::set(&mut bits, j));
            builder.push(i, Row::Bits(&bits));
        }
        builder.into_matrix(rows)
    }
}

/// Collects the ones of a matrix, one at a time.
///
/// While the cells come row by row, as they mostly do, they go straight into stripes. Once a row
/// comes out of order, they are all kept, to be sorted at the end.
pub struct Cells {
    rows: usize,
    cols: usize,
    /// The rows above `row`.
    above: Builder,
    row: u32,
    /// The columns given so far for `row`.
    columns: Vec<u32>,
    /// The first cell that came out of order, and all those after it.
    unordered: Vec<(u32, u32)>,
}

impl Cells {
    pub fn new(rows: usize, cols: usize) -> Self {
        Self {
            rows,
            cols,
            above: Builder::new(cols),
            row: 0,
            columns: Vec::new(),
            unordered: Vec::new(),
        }
    }

    /// Adds a cell that lies inside the matrix. It may have been added before.
    #[inline]
    pub fn add(&mut self, i: u32, j: u32) {
        if i < self.row || !self.unordered.is_empty() {
            self.unordered.push((i, j));
            return;
        }
        if i > self.row {
            self.end_row();
            self.row = i;
        }
        self.columns.push(j);
    }

    fn end_row(&mut self) {
        if !self.columns.is_sorted_by(|a, b| a < b) {
            self.columns.sort_unstable();
            self.columns.dedup();
        }
        self.above.push(self.row as usize, Row::Ones(&self.columns));
        self.columns.clear();
    }

    pub fn finish(mut self) -> Matrix {
        self.end_row();
        let ordered = self.above.into_matrix(self.rows);
        if self.unordered.is_empty() {
            return ordered;
        }
        self.unordered.extend(ordered.cells().map(|(i, j)| (i as u32, j as u32)));
        Matrix::from_cells(self.rows, self.cols, self.unordered)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::testing::samples;

    #[test]
    fn cells_may_come_in_any_order_and_more_than_once() {
        let mut rng = fastrand::Rng::with_seed(1);
        for want in samples() {
            let in_order: Vec<_> = want.cells().flat_map(|cell| [cell; 2]).collect();
            let mut within_rows = in_order.clone();
            let mut at_the_end = in_order.clone();
            within_rows.chunk_by_mut(|a, b| a.0 == b.0).for_each(|row| rng.shuffle(row));
            rng.shuffle(&mut at_the_end[in_order.len() / 2..]);
            for order in [in_order, within_rows, at_the_end] {
                let mut cells = Cells::new(want.rows(), want.cols());
                order.into_iter().for_each(|(i, j)| cells.add(i as u32, j as u32));
                assert_eq!(cells.finish(), want);
            }
        }
    }
}
