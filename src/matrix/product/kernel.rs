//! What a dense kernel is given, and what it must say about itself.
//!
//! Every kernel sums its panels in scratch memory, and adds them to C at the end of the window. The
//! rows of C are so evenly spaced that a panel's lines there would compete for a few sets of the cache.

use std::ops::Range;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::bits::Line;
use crate::matrix::Row;

/// The most columns of A that a kernel is given at once.
pub(super) const WINDOW: usize = 4096;

/// A way to add a product to bit rows, with the sizes that suit it.
#[derive(Clone, Copy)]
pub(super) struct Kernel {
    pub add: fn(Window<'_, '_>, Scratch<'_>),
    /// The lines of scratch that it needs for so many rows and columns of C.
    pub scratch: fn(usize, usize) -> usize,
    /// The columns of C that it makes at once. Only the last panel of a row may be narrower.
    pub panel: usize,
    /// The least and the most rows that a task should have. A taller task shares its work on B among
    /// more rows, and a shorter one has more columns to skip.
    pub least_rows: usize,
    pub most_rows: usize,
    /// A task's work on B costs as much as this many more rows would.
    pub extra_rows: usize,
    /// A task's work on A costs as much as this many more columns would.
    pub extra_cols: usize,
    /// Whether it is for a thin A. Its rows are then not worth grouping, and will not soon fill C.
    pub is_for_thin_rows: bool,
}

/// One call of a kernel: `targets[i] |= sources[i][columns] x b_rows`.
pub(super) struct Window<'a, 'c> {
    /// Rows of A.
    pub sources: &'a [Row<'a>],
    /// The window's columns of A. They start at a multiple of 64.
    pub columns: Range<usize>,
    /// The columns in which some source has a one, counted from the window's start.
    pub live: &'a [usize],
    /// A row for each column of the window. Only those of live columns are to be read.
    pub b_rows: &'a [Row<'a>],
    /// For each source, a part of its row of C.
    pub targets: &'a mut [&'c mut [u64]],
    /// The column of B at which the targets start.
    pub left: usize,
    /// The columns of the targets that can change.
    pub open: &'a [Line],
}

impl Window<'_, '_> {
    /// The first column in B of each panel of `LINES` lines that can change.
    pub fn panels<const LINES: usize>(&self) -> Vec<usize> {
        let panels = self.open.chunks(LINES).zip((self.left..).step_by(512 * LINES));
        let open_panels = panels.filter(|(open, _)| open.iter().any(|&line| line != Line::ZERO));
        open_panels.map(|(_, left)| left).collect()
    }

    /// The word of a target that holds B's column `left`.
    #[inline(always)]
    pub fn word(&self, left: usize) -> usize {
        (left - self.left) / 64
    }
}

/// Memory to work in. It holds whatever was last left there.
pub(super) struct Scratch<'a>(pub &'a mut [Line]);

impl<'a> Scratch<'a> {
    /// Takes `count` items, each a whole number of lines, off the front.
    pub fn take<T: FromBytes + IntoBytes + Immutable>(&mut self, count: usize) -> &'a mut [T] {
        let lines = self.0.split_off_mut(..count * size_of::<T>() / size_of::<Line>());
        let items = lines.and_then(|lines| <[T]>::mut_from_bytes(lines.as_mut_bytes()).ok());
        items.expect("a kernel states the scratch that it needs")
    }
}
