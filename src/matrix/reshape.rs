//! New matrices from the cells of old ones: parts, unions, transposes and permutations.

use std::ops::Range;

use super::stack::dense_stripes;
use super::{Builder, Dense, Matrix, Row, STRIPE_BYTES, Stripe};
use crate::bits::sort::sort_by_key;
use crate::bits::{self, HUGE_PAGE, Line, Zeroed, parallel, row};

/// A sparse overlay is cut into this many bands of rows for each thread, so that uneven ones even out.
const BANDS_PER_THREAD: usize = 8;
/// A band with fewer rows than this is not worth giving to a thread.
const LEAST_BAND_ROWS: usize = 1 << 12;

/// The cells `rows` x `cols` of `source`, to be put with their corner at `at`.
#[derive(Clone)]
pub(super) struct Placement<'a> {
    pub source: &'a Matrix,
    pub rows: Range<usize>,
    pub cols: Range<usize>,
    pub at: (usize, usize),
}

impl<'a> Placement<'a> {
    fn whole(source: &'a Matrix) -> Self {
        Self { source, rows: 0..source.rows(), cols: 0..source.cols(), at: (0, 0) }
    }

    /// The stored rows that land in the rows `target` of the new matrix, with their numbers there.
    fn landing_in(&self, target: Range<usize>) -> impl Iterator<Item = (usize, Row<'a>)> + use<'a> {
        let top = self.rows.start;
        let at = self.at.0;
        let source = |i: usize| top + i.saturating_sub(at).min(self.rows.len());
        self.source
            .rows_in(source(target.start)..source(target.end))
            .map(move |(i, row)| (i - top + at, row))
    }

    /// About the bytes that these cells take in their source.
    fn bytes(&self) -> f64 {
        let stripes = self.source.stripes_in(self.rows.clone());
        let bytes = stripes.map(|(_, stripe, rows)| {
            stripe.bytes() as f64 * rows.len() as f64 / stripe.rows() as f64
        });
        bytes.sum::<f64>() * self.cols.len() as f64 / self.source.cols().max(1) as f64
    }
}

impl Matrix {
    /// The union of `placements`, in a matrix of the given shape.
    pub(super) fn overlay(rows: usize, cols: usize, placements: &[Placement<'_>]) -> Self {
        if prefers_dense(rows, cols, placements.iter().map(Placement::bytes).sum()) {
            return dense_from(rows, cols, &|band, words| {
                let stride = row::words_for(cols);
                for placement in placements {
                    for (i, row) in placement.landing_in(band.clone()) {
                        let target = &mut words[(i - band.start) * stride..];
                        row.or_into(target, placement.at.1, placement.cols.clone());
                    }
                }
            });
        }
        let bands_wanted = BANDS_PER_THREAD * rayon::current_num_threads();
        let height = rows.div_ceil(bands_wanted).max(LEAST_BAND_ROWS);
        let band = |number: usize| {
            let top = number * height;
            sparse_band(top..rows.min(top + height), cols, placements)
        };
        Self::from_stripes(cols, parallel::flat_map(0..rows.div_ceil(height), band))
    }

    /// The cells `rows` x `cols`, with zeros where those reach past the matrix. Whole rows are
    /// shared, not copied.
    pub fn crop(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        if rows == (0..self.rows()) && cols == (0..self.cols()) {
            return self.clone();
        }
        let held_rows = clip(&rows, self.rows());
        let held_cols = clip(&cols, self.cols());
        if cols.start > 0 || cols.end < self.cols() {
            let placement =
                Placement { source: self, rows: held_rows, cols: held_cols, at: (0, 0) };
            return Self::overlay(rows.len(), cols.len(), &[placement]);
        }
        let below = Stripe::empty(rows.len() - held_rows.len(), cols.len());
        let stripes =
            self.stripes_in(held_rows).flat_map(|(_, stripe, rows)| match stripe.slice(rows) {
                Stripe::Sparse(sparse) => vec![Stripe::Sparse(sparse.widened(cols.len()))],
                dense if cols.len() == self.cols() => vec![dense],
                dense => {
                    let narrow = Self::from_stripes(self.cols(), [dense]);
                    let placement = Placement::whole(&narrow);
                    Self::overlay(narrow.rows(), cols.len(), &[placement]).into_stripes()
                }
            });
        Self::from_stripes(cols.len(), stripes.chain([below]))
    }

    /// The union of matrices, each with its corner at a given cell, inside the given shape.
    pub fn assemble(rows: usize, cols: usize, parts: &[((usize, usize), &Self)]) -> Self {
        let placements: Vec<_> =
            parts.iter().map(|&(at, part)| Placement { at, ..Placement::whole(part) }).collect();
        Self::overlay(rows, cols, &placements)
    }

    pub fn transposed(&self) -> Self {
        let (rows, cols) = self.shape();
        if !prefers_dense(cols, rows, self.bytes() as f64) {
            let cells = self.cells().map(|(i, j)| (j as u32, i as u32));
            return Self::from_cells(cols, rows, cells.collect());
        }
        let dense = parallel::map(self.stripes(), Stripe::to_dense);
        let source: Vec<_> =
            dense.iter().flat_map(|dense| (0..dense.rows()).map(|i| dense.row(i))).collect();
        let stride = row::words_for(rows);
        let mut words = Zeroed::new(cols * stride);
        // Each line of the source's columns becomes a band of 512 rows.
        parallel::map(words.chunks_mut(512 * stride).enumerate(), |(band, target)| {
            let first = band * Line::WORDS;
            bits::transpose(&source, first..row::words_for(cols).min(first + Line::WORDS), target);
        });
        Self::from_dense(&Dense::new(cols, rows, words))
    }

    /// The matrix of the given shape whose cell `(row_to(i), col_to(j))` is this one's `(i, j)`.
    /// Both maps are one to one, and give `None` for an index to drop.
    pub fn permuted(
        &self,
        (rows, cols): (usize, usize),
        row_to: impl Fn(usize) -> Option<usize>,
        col_to: impl Fn(usize) -> Option<usize>,
    ) -> Self {
        if prefers_dense(rows, cols, self.bytes() as f64) {
            let rows_moved = self.rows_moved(rows, &row_to);
            return rows_moved.transposed().rows_moved(cols, &col_to).transposed();
        }
        let cells = self.cells().filter_map(|(i, j)| Some((row_to(i)? as u32, col_to(j)? as u32)));
        Self::from_cells(rows, cols, cells.collect())
    }

    /// The matrix of `rows` rows whose row `row_to(i)` is this one's row `i`.
    fn rows_moved(&self, rows: usize, row_to: &dyn Fn(usize) -> Option<usize>) -> Self {
        let mut sources = vec![Row::EMPTY; rows];
        for (i, row) in self.stored_rows() {
            if let Some(i) = row_to(i) {
                sources[i] = row;
            }
        }
        let cols = self.cols();
        dense_from(rows, cols, &|band, words| {
            let targets = words.chunks_mut(row::words_for(cols));
            for (source, target) in sources[band].iter().zip(targets) {
                source.or_into(target, 0, 0..cols);
            }
        })
    }
}

/// The part of `range` below `len`.
pub(super) fn clip(range: &Range<usize>, len: usize) -> Range<usize> {
    range.start.min(len)..range.end.min(len)
}

/// Whether cells that now take `bytes` should be rearranged as bits. That is quicker, so we do it
/// unless the bits would take more than twice the memory.
fn prefers_dense(rows: usize, cols: usize, bytes: f64) -> bool {
    rows > 0 && cols > 0 && Dense::bytes_for(rows, cols) as f64 <= 2.0 * bytes
}

/// Makes a matrix by calling `fill`, in parallel, with the rows of each stripe and its zeroed words.
fn dense_from(
    rows: usize,
    cols: usize,
    fill: &(dyn Fn(Range<usize>, &mut [u64]) + Sync),
) -> Matrix {
    let stripe = |band: Range<usize>| {
        let mut words = Zeroed::new(band.len() * row::words_for(cols));
        if cols > 0 {
            fill(band.clone(), &mut words);
        }
        Stripe::Dense(Dense::new(band.len(), cols, words)).compacted()
    };
    // A stripe that fills a huge page is several times quicker to get, if there are enough to share out.
    let is_large = Dense::bytes_for(rows, cols) >= 4 * HUGE_PAGE;
    let stripe_bytes = if is_large { HUGE_PAGE } else { STRIPE_BYTES };
    Matrix::from_stripes(cols, parallel::map(dense_stripes(rows, cols, stripe_bytes), stripe))
}

/// Makes the rows `band` of an overlay as lists, in time proportional to their ones.
fn sparse_band(band: Range<usize>, cols: usize, placements: &[Placement<'_>]) -> Vec<Stripe> {
    let mut parts: Vec<_> = placements
        .iter()
        .flat_map(|placement| {
            placement.landing_in(band.clone()).map(move |(i, row)| (i, placement, row))
        })
        .filter(|(_, placement, row)| row.any_in(placement.cols.clone()))
        .collect();
    sort_by_key(&mut parts, |&(i, placement, _)| (i, placement.at.1));
    let mut builder = Builder::new(cols);
    let mut columns = Vec::new();
    for parts in parts.chunk_by(|a, b| a.0 == b.0) {
        columns.clear();
        for (_, placement, row) in parts {
            let moved = |j: usize| (j - placement.cols.start + placement.at.1) as u32;
            columns.extend(row.columns_in(placement.cols.clone()).map(moved));
        }
        // The stable sort merges runs that are already in order.
        columns.sort();
        columns.dedup();
        builder.push(parts[0].0 - band.start, Row::Ones(&columns));
    }
    builder.finish(band.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::level::at_every_level;
    use crate::matrix::testing::{mixed, samples};

    #[test]
    fn a_transpose_swaps_every_cell() {
        at_every_level(|| {
            for a in samples() {
                assert_eq!(a.transposed(), Matrix::from_fn(a.cols(), a.rows(), |i, j| a.get(j, i)));
            }
        });
    }

    #[test]
    fn a_crop_reads_zeros_past_the_edge() {
        for a in samples() {
            let (rows, cols) = a.shape();
            let crops = [
                (0..rows + 2, 0..cols + 70),
                (rows / 2..rows, 0..cols),
                (1..70, 63..200),
                (0..9, 64..129),
            ];
            for (rows, cols) in crops {
                let cell = |i, j| i < a.rows() && j < a.cols() && a.get(i, j);
                let want = Matrix::from_fn(rows.len(), cols.len(), |i, j| {
                    cell(rows.start + i, cols.start + j)
                });
                assert_eq!(a.crop(rows, cols), want);
            }
        }
    }

    #[test]
    fn overlapping_parts_are_united() {
        for density in [0.001, 0.4] {
            let a = mixed(150, 200, density, 1);
            let b = mixed(100, 130, density, 2);
            let want = Matrix::from_fn(160, 230, |i, j| {
                (i < 150 && j < 200 && a.get(i, j))
                    || (i >= 60 && j >= 100 && b.get(i - 60, j - 100))
            });
            assert_eq!(Matrix::assemble(160, 230, &[((60, 100), &b), ((0, 0), &a)]), want);
        }
    }

    #[test]
    fn a_permutation_moves_and_drops_cells() {
        for a in samples().filter(|a| a.cols() > 0) {
            let (rows, cols) = a.shape();
            let moved = a.permuted((rows, cols - 1), |i| Some(rows - 1 - i), |j| j.checked_sub(1));
            assert_eq!(moved, Matrix::from_fn(rows, cols - 1, |i, j| a.get(rows - 1 - i, j + 1)));
        }
    }

    #[test]
    fn a_huge_matrix_costs_only_its_ones() {
        let last = u32::MAX - 1;
        let a =
            Matrix::from_cells(u32::MAX as usize, u32::MAX as usize, vec![(last, 7), (3, last)]);
        let flipped = a.transposed().crop(5..a.rows(), 1..a.cols());
        assert_eq!(
            flipped.cells().collect::<Vec<_>>(),
            [(2, last as usize - 1), (last as usize - 5, 2)]
        );
        assert!(flipped.bytes() < 100);
    }
}
