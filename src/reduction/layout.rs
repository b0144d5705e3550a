//! Where each cell of a matrix lives: in which symbol, and at which positions of the string.
//!
//! An index i is split into a *symbol part* i1 and a *position part* i2, which runs from 2 to d + 1.
//! Here are eight indices, with d = 2:
//!
//! ```text
//!            i    1 2 3 4 5 6 7 8
//! paper      i1   0 1 1 2 2 3 3 4
//!            i2   3 2 3 2 3 2 3 2
//! blocks     i1   0 1 2 3 0 1 2 3
//!            i2   2 2 2 2 3 3 3 3
//! ```

use std::ops::Range;

use crate::matrix::{MAX_DIMENSION, Matrix};
use crate::named::named_enum;
use crate::{Advice, Error, Result};

/// The largest d. The grammar has 2 d^2 fans, whatever the matrices.
pub const MAX_D: usize = 1024;

named_enum! {
    /// One of the paper's two grammars.
    pub enum Form {
        /// Its first version.
        First = "first",
        /// Its Chomsky normal form.
        Cnf = "cnf",
    }
}

named_enum! {
    /// How an index i, counted from 1, becomes a symbol part i1 and a position part i2.
    pub enum Split {
        /// i1 = i div d and i2 = i mod d + 2, as in the paper.
        Paper = "paper",
        /// i1 = (i - 1) mod h and i2 = (i - 1) div h + 2, where h is the side over d, rounded up.
        /// This is the faster one, since no bit of a matrix has to move.
        Blocks = "blocks",
    }
}

/// All that is needed to find C in the chart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// A is `rows` x `inner`, and B is `inner` x `cols`.
    pub rows: usize,
    pub inner: usize,
    pub cols: usize,
    /// The number of position parts.
    pub d: usize,
    pub form: Form,
    pub split: Split,
}

/// The paper's d = ceil(m^(1/3)), found in integers. For a rectangular product, m is the side of
/// the square one that takes as much work.
pub fn paper_d(rows: usize, inner: usize, cols: usize) -> usize {
    let m_cubed = rows as u128 * inner as u128 * cols as u128;
    (1..).find(|&d: &usize| (d as u128).pow(9) >= m_cubed).expect("some d is large enough")
}

impl Layout {
    /// Fails if d is out of range, or if a dimension is too large once its indices are arranged.
    pub fn check(&self) -> Result<()> {
        if !(1..=MAX_D).contains(&self.d) {
            return Err(Error::limit(format!("d is {}; it must be from 1 to {MAX_D}", self.d)));
        }
        let is_too_large = |len| len > MAX_DIMENSION || self.axis(len).arranged() > MAX_DIMENSION;
        if [self.rows, self.inner, self.cols].into_iter().any(is_too_large) {
            return Err(Error::limit("a dimension is too large for this split; ")
                .advising("try {}", &[Advice::Split(Split::Blocks.name())]));
        }
        Ok(())
    }

    /// The paper's delta, which is the length of each third of the string.
    pub fn delta(&self) -> usize {
        self.d + 2
    }

    pub fn string_length(&self) -> usize {
        3 * self.delta()
    }

    /// The split of indices below `len`.
    pub(super) fn axis(&self, len: usize) -> Axis {
        let h = match self.split {
            Split::Blocks => len.div_ceil(self.d).max(1),
            Split::Paper => len / self.d + 1,
        };
        Axis { len, d: self.d, h, split: self.split }
    }

    /// The span of the C-symbols for the position parts i2 and j2: w(i2) ... w(j2 + 2 delta), as a
    /// half-open span from 0.
    pub fn span(&self, i2: usize, j2: usize) -> (usize, usize) {
        (i2 - 1, j2 + 2 * self.delta())
    }
}

/// The split of one dimension. Here indices count from 0.
///
/// An index is *arranged* at `(i2 - 2) h + i1`, so that one position's indices are neighbours.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub len: usize,
    d: usize,
    /// The number of symbol parts.
    pub h: usize,
    split: Split,
}

impl Axis {
    /// The symbol part and the position part of an index.
    pub fn parts(self, index: usize) -> (usize, usize) {
        match self.split {
            Split::Blocks => (index % self.h, index / self.h + 2),
            Split::Paper => ((index + 1) / self.d, (index + 1) % self.d + 2),
        }
    }

    /// The length after arranging.
    pub fn arranged(self) -> usize {
        match self.split {
            Split::Blocks => self.len,
            Split::Paper => self.d.min(self.len + 1) * self.h,
        }
    }

    /// The position parts in use, each with its arranged indices.
    pub fn positions(self) -> impl ExactSizeIterator<Item = (usize, Range<usize>)> {
        (0..self.arranged().div_ceil(self.h))
            .map(move |at| (at + 2, at * self.h..(at + 1) * self.h))
    }

    fn arrange(self, index: usize) -> usize {
        let (symbol, position) = self.parts(index);
        (position - 2) * self.h + symbol
    }

    /// The inverse of `arrange` for the paper's split, which leaves a few places unused.
    fn restore(self, at: usize) -> Option<usize> {
        (at % self.h * self.d + at / self.h).checked_sub(1).filter(|&index| index < self.len)
    }
}

/// Moves each cell to its arranged row and column, so that a pair of positions has one window.
pub(super) fn arrange(matrix: &Matrix, down: Axis, across: Axis) -> Matrix {
    match down.split {
        Split::Blocks => matrix.clone(),
        Split::Paper => matrix.permuted(
            (down.arranged(), across.arranged()),
            |i| Some(down.arrange(i)),
            |j| Some(across.arrange(j)),
        ),
    }
}

/// The inverse of [`arrange`].
pub(super) fn restore(arranged: &Matrix, down: Axis, across: Axis) -> Matrix {
    match down.split {
        Split::Blocks => arranged.crop(0..down.len, 0..across.len),
        Split::Paper => {
            arranged.permuted((down.len, across.len), |i| down.restore(i), |j| across.restore(j))
        }
    }
}
