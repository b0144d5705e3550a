//! Blocks: the matrices that grammars and charts hold.

use std::ops::Range;

use super::reshape::{Placement, clip};
use super::{Matrix, Stripe};

/// A Boolean matrix that owns no cells, so that cloning it takes constant time.
#[derive(Clone, Debug)]
pub struct Block {
    pub rows: usize,
    pub cols: usize,
    pub content: Content,
}

/// A block, with its row and its column on a grid of blocks.
type BlockOnGrid<'a> = ((usize, usize), &'a Block);

#[derive(Clone, Debug)]
pub enum Content {
    Empty,
    Full,
    /// The cells of `matrix` from `(top, left)` on, with zeros past its edges.
    Window {
        matrix: Matrix,
        top: usize,
        left: usize,
    },
}

impl Block {
    #[cfg(test)]
    pub fn empty(rows: usize, cols: usize) -> Self {
        Self { rows, cols, content: Content::Empty }
    }

    pub fn full(rows: usize, cols: usize) -> Self {
        Self { rows, cols, content: Content::Full }
    }

    pub fn window(matrix: &Matrix, rows: Range<usize>, cols: Range<usize>) -> Self {
        let content = Content::Window { matrix: matrix.clone(), top: rows.start, left: cols.start };
        Self { rows: rows.len(), cols: cols.len(), content }
    }

    /// If this is a window, the part of its matrix that it shows, to be placed with its corner `at`.
    fn placement(&self, at: (usize, usize)) -> Option<Placement<'_>> {
        let Content::Window { matrix, top, left } = &self.content else { return None };
        let rows = clip(&(*top..top + self.rows), matrix.rows());
        let cols = clip(&(*left..left + self.cols), matrix.cols());
        Some(Placement { source: matrix, rows, cols, at })
    }

    pub fn get(&self, p: usize, q: usize) -> bool {
        match &self.content {
            Content::Empty => false,
            Content::Full => true,
            Content::Window { matrix, top, left } => {
                top + p < matrix.rows() && left + q < matrix.cols() && matrix.get(top + p, left + q)
            }
        }
    }

    /// Whether the block has a one.
    pub fn any(&self) -> bool {
        match self.placement((0, 0)) {
            Some(Placement { source, rows, cols, .. }) => {
                source.stripes_in(rows).any(|(_, stripe, rows)| match stripe {
                    Stripe::Sparse(sparse) if !sparse.may_meet(&cols) => false,
                    _ => stripe.rows_in(rows).any(|(_, row)| row.any_in(cols.clone())),
                })
            }
            None => self.is_full() && self.rows > 0 && self.cols > 0,
        }
    }

    /// The ones, row by row.
    pub fn cells(&self) -> Box<dyn Iterator<Item = (usize, usize)> + '_> {
        match self.placement((0, 0)) {
            Some(Placement { source, rows, cols, .. }) => {
                Box::new(source.rows_in(rows.clone()).flat_map(move |(i, row)| {
                    let p = i - rows.start;
                    let left = cols.start;
                    row.columns_in(cols.clone()).map(move |j| (p, j - left))
                }))
            }
            None if self.any() => {
                Box::new((0..self.rows).flat_map(|p| (0..self.cols).map(move |q| (p, q))))
            }
            None => Box::new(std::iter::empty()),
        }
    }

    pub fn ones(&self) -> u64 {
        match self.content {
            Content::Full => self.rows as u64 * self.cols as u64,
            _ => self.to_matrix().ones(),
        }
    }

    /// Whether two blocks of one shape have a one in the same cell.
    pub fn meets(&self, other: &Self) -> bool {
        match (&self.content, &other.content) {
            (Content::Full, _) => other.any(),
            (_, Content::Full) => self.any(),
            _ => self.cells().any(|(p, q)| other.get(p, q)),
        }
    }

    /// The union of two blocks of the same shape.
    pub fn union(&self, other: &Self) -> Self {
        match (&self.content, &other.content) {
            (Content::Full, _) | (_, Content::Empty) => self.clone(),
            (_, Content::Full) | (Content::Empty, _) => other.clone(),
            _ => {
                let placements: Vec<_> =
                    [self, other].iter().filter_map(|block| block.placement((0, 0))).collect();
                Matrix::overlay(self.rows, self.cols, &placements).into()
            }
        }
    }

    pub fn to_matrix(&self) -> Matrix {
        match &self.content {
            Content::Empty => Matrix::zeros(self.rows, self.cols),
            Content::Full => Matrix::from_fn(self.rows, self.cols, |_, _| true),
            Content::Window { matrix, top, left } => {
                matrix.crop(*top..top + self.rows, *left..left + self.cols)
            }
        }
    }

    /// Lays blocks of one shape on a grid of `down` x `across` places, at most one on each, and
    /// gives them as one matrix. Past that matrix's edges the grid holds zeros.
    ///
    /// If the blocks are windows that already lie side by side in one matrix, nothing is copied.
    pub fn join(grid: (usize, usize), blocks: &[BlockOnGrid<'_>]) -> Matrix {
        if blocks.is_empty() {
            return Matrix::zeros(0, 0);
        }
        join_in_place(grid, blocks).unwrap_or_else(|| join_by_copying(blocks))
    }

    fn is_full(&self) -> bool {
        matches!(self.content, Content::Full)
    }
}

/// The part of one matrix that the blocks show, if they fill the grid and lie on it just as they do
/// in that matrix. There is at least one block.
fn join_in_place((down, across): (usize, usize), blocks: &[BlockOnGrid<'_>]) -> Option<Matrix> {
    let (_, first) = blocks[0];
    let Content::Window { matrix: source, .. } = &first.content else { return None };
    // Each block implies a cell of the source at which the grid starts, and they must all agree.
    let origin = |&((i, j), block): &BlockOnGrid<'_>| match &block.content {
        Content::Window { matrix, top, left } if source.is(matrix) => {
            Some((top.checked_sub(i * first.rows)?, left.checked_sub(j * first.cols)?))
        }
        _ => None,
    };
    let (top, left) = origin(&blocks[0])?;
    if blocks.len() != down * across || blocks.iter().any(|it| origin(it) != Some((top, left))) {
        return None;
    }
    let rows = clip(&(top..top + down * first.rows), source.rows());
    let cols = clip(&(left..left + across * first.cols), source.cols());
    Some(source.crop(rows, cols))
}

/// Copies the blocks into a matrix that is just large enough. There is at least one block.
fn join_by_copying(blocks: &[BlockOnGrid<'_>]) -> Matrix {
    let (_, first) = blocks[0];
    // Only windows can be placed, so one window onto a matrix of ones stands for all the full blocks.
    let full_block = blocks.iter().find(|(_, block)| block.is_full());
    let full_window = full_block.map(|(_, block)| Block::from(block.to_matrix()));
    let placements: Vec<_> = blocks
        .iter()
        .filter_map(|&((i, j), block)| {
            let window = if block.is_full() { full_window.as_ref()? } else { block };
            window.placement((i * first.rows, j * first.cols))
        })
        .collect();
    let rows = placements.iter().map(|it| it.at.0 + it.rows.len()).max().unwrap_or(0);
    let cols = placements.iter().map(|it| it.at.1 + it.cols.len()).max().unwrap_or(0);
    Matrix::overlay(rows, cols, &placements)
}

impl From<Matrix> for Block {
    fn from(matrix: Matrix) -> Self {
        Self::window(&matrix, 0..matrix.rows(), 0..matrix.cols())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::testing::mixed;

    fn windows(matrix: &Matrix, side: usize) -> Vec<((usize, usize), Block)> {
        let span = |i: usize| i * side..(i + 1) * side;
        (0..9).map(|n| ((n / 3, n % 3), Block::window(matrix, span(n / 3), span(n % 3)))).collect()
    }

    fn join(blocks: &[((usize, usize), Block)]) -> Matrix {
        Block::join(
            (3, 3),
            &blocks.iter().map(|(place, block)| (*place, block)).collect::<Vec<_>>(),
        )
    }

    #[test]
    fn windows_in_place_join_without_a_copy() {
        let a = mixed(100, 90, 0.2, 1);
        assert!(join(&windows(&a, 40)).is(&a));
    }

    #[test]
    fn any_blocks_join() {
        let a = mixed(100, 90, 0.2, 1);
        let mut blocks = windows(&a, 40);
        blocks[0].1 = Block::full(40, 40);
        blocks[1].1 = Block::empty(40, 40);
        blocks[2].1 = blocks[4].1.clone();
        blocks.remove(3);
        let cell = |i: usize, j: usize| {
            blocks
                .iter()
                .any(|(place, block)| *place == (i / 40, j / 40) && block.get(i % 40, j % 40))
        };
        assert_eq!(join(&blocks).crop(0..120, 0..120), Matrix::from_fn(120, 120, cell));
    }

    #[test]
    fn set_operations_follow_the_cells() {
        let mut blocks: Vec<_> =
            windows(&mixed(100, 90, 0.002, 3), 40).into_iter().map(|(_, block)| block).collect();
        blocks.extend([Block::full(40, 40), Block::empty(40, 40)]);
        for a in &blocks {
            assert_eq!(a.any(), a.ones() > 0);
            assert!(a.cells().eq(Matrix::from_fn(40, 40, |p, q| a.get(p, q)).cells()));
            for b in &blocks {
                let union = a.union(b);
                assert_eq!(
                    union.to_matrix(),
                    Matrix::from_fn(40, 40, |p, q| a.get(p, q) || b.get(p, q))
                );
                assert_eq!(a.meets(b), union.ones() < a.ones() + b.ones());
            }
        }
    }
}
