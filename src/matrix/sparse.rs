//! Rows held as lists of columns.

use std::ops::Range;

use super::row::places;
use crate::bits::Buffer;
use crate::bits::level::vectorized;
use crate::{Error, Result};

/// Doubly compressed sparse rows. Empty rows take no space, so the size depends only on the ones.
///
/// ```text
/// . 1 . . 1      listed   0 3
/// . . . . .      ends     2 3
/// . . . . .      columns  1 4 0
/// 1 . . . .
/// ```
#[derive(Clone, Debug)]
pub struct Sparse {
    rows: usize,
    cols: usize,
    /// The rows that are not empty, rising.
    listed: Buffer<u32>,
    /// Where each listed row ends in `columns`.
    ends: Buffer<u32>,
    /// The columns of the ones, rising within each row.
    columns: Buffer<u32>,
    /// All the ones lie in these columns. Unless a [`SparseBuilder`] made the lists, it is every column.
    span: Range<usize>,
}

impl Sparse {
    /// Wraps `[listed, ends, columns]` that this crate made. Lists from a file go through
    /// [`Self::checked`].
    pub fn new(rows: usize, cols: usize, [listed, ends, columns]: [Buffer<u32>; 3]) -> Self {
        let sparse = Self { rows, cols, listed, ends, columns, span: 0..cols };
        debug_assert!(sparse.check().is_ok());
        sparse
    }

    /// Wraps `[listed, ends, columns]` from a file, unless they are malformed.
    pub fn checked(
        rows: usize,
        cols: usize,
        [listed, ends, columns]: [Buffer<u32>; 3],
    ) -> Result<Self> {
        let sparse = Self { rows, cols, listed, ends, columns, span: 0..cols };
        sparse.check()?;
        Ok(sparse)
    }

    pub fn empty(rows: usize, cols: usize) -> Self {
        Self::new(rows, cols, Default::default())
    }

    fn check(&self) -> Result<()> {
        let [listed, ends, columns] = self.parts();
        let (row_falls, rows_needed) = falls_and_bound(listed);
        if row_falls > 0 || rows_needed > self.rows {
            return Err(Error::malformed(
                "the sparse row numbers are out of order or out of range",
            ));
        }
        let total = ends.last().map_or(0, |&end| end as usize);
        let lengths_agree = ends.len() == listed.len() && total == columns.len();
        if !lengths_agree || falls_and_bound(ends).0 > 0 || ends.first() == Some(&0) {
            return Err(Error::malformed("the sparse row ends do not cover the columns"));
        }
        // The columns may fall only where one row ends and the next begins.
        let falls_at = |&&end: &&u32| {
            columns.get(end as usize).is_some_and(|&next| columns[end as usize - 1] >= next)
        };
        let (falls, cols_needed) = falls_and_bound(columns);
        if falls != ends.iter().filter(falls_at).count() || cols_needed > self.cols {
            return Err(Error::malformed(
                "the columns of a sparse row are out of order or out of range",
            ));
        }
        Ok(())
    }

    /// The bytes that `ones` ones take in `listed` rows that are not empty.
    pub fn bytes_for(listed: usize, ones: usize) -> usize {
        8 * listed + 4 * ones
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    /// `[listed, ends, columns]`, as [`Self::new`] takes them.
    pub fn parts(&self) -> [&[u32]; 3] {
        [&self.listed, &self.ends, &self.columns]
    }

    /// The numbers of the rows that are not empty, rising.
    #[inline]
    pub fn listed(&self) -> &[u32] {
        &self.listed
    }

    /// The columns of all the ones, row after row.
    #[inline]
    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    /// The places in `listed` of the rows `range`.
    pub(super) fn places(&self, range: &Range<usize>) -> Range<usize> {
        places(&self.listed, range)
    }

    /// Where the row at `place` starts in `columns`.
    #[inline]
    pub(super) fn start(&self, place: usize) -> usize {
        place.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
    }

    /// The columns of the row at `place` in `listed`.
    #[inline]
    pub(super) fn listed_row(&self, place: usize) -> &[u32] {
        &self.columns[self.start(place)..self.ends[place] as usize]
    }

    pub fn row(&self, i: usize) -> &[u32] {
        // Each empty row above row `i` moves it one place forward in `listed`, which bounds the search.
        let first = i.saturating_sub(self.rows - self.listed.len());
        let candidates = &self.listed[first..self.listed.len().min(i + 1)];
        candidates.binary_search(&(i as u32)).map_or(&[], |place| self.listed_row(first + place))
    }

    /// The rows of `range` that are not empty, with their numbers.
    pub fn rows_in(&self, range: Range<usize>) -> impl Iterator<Item = (usize, &[u32])> {
        places(&self.listed, &range)
            .map(|place| (self.listed[place] as usize, self.listed_row(place)))
    }

    /// Whether the columns `range` may have a one. If this is false, they certainly have none.
    pub fn may_meet(&self, range: &Range<usize>) -> bool {
        self.span.start < range.end && range.start < self.span.end
    }

    pub fn slice(&self, rows: Range<usize>) -> Self {
        let places = places(&self.listed, &rows);
        let ones = self.start(places.start)..self.start(places.end);
        let rebased = |list: &[u32], base: usize| {
            list[places.clone()].iter().map(|&at| at - base as u32).collect()
        };
        let parts = [
            rebased(&self.listed, rows.start),
            rebased(&self.ends, ones.start),
            self.columns.slice(ones),
        ];
        Self::new(rows.len(), self.cols, parts)
    }

    /// The same ones in a matrix of `cols` columns, which is no narrower.
    pub fn widened(&self, cols: usize) -> Self {
        Self { cols: cols.max(self.cols), ..self.clone() }
    }
}

/// How often `list` fails to rise, and the least number that is above all of its values.
fn falls_and_bound(list: &[u32]) -> (usize, usize) {
    let Some((&first, later)) = list.split_first() else { return (0, 0) };
    const CHUNK: usize = 1 << 30;
    let mut total_falls = 0;
    let mut most = first;
    // The inner loop has no early exit, so that it vectorises. A chunk's count fits in 32 bits.
    for (number, later) in later.chunks(CHUNK).enumerate() {
        let earlier = &list[number * CHUNK..][..later.len()];
        let mut chunk_falls = 0u32;
        vectorized!(_ => {
            let mut falls = 0;
            let mut largest = most;
            for (at, &value) in later.iter().enumerate() {
                falls += u32::from(earlier[at] >= value);
                largest = largest.max(value);
            }
            chunk_falls = falls;
            most = largest;
        });
        total_falls += chunk_falls as usize;
    }
    (total_falls, most as usize + 1)
}

/// The lists of a [`Sparse`] while they grow.
#[derive(Default)]
pub(super) struct SparseBuilder {
    listed: Vec<u32>,
    ends: Vec<u32>,
    pub columns: Vec<u32>,
    /// The least and the greatest column so far.
    bounds: Option<(u32, u32)>,
}

impl SparseBuilder {
    /// Ends row `i`, whose ones are the columns that were added since the last call.
    #[inline(always)]
    pub fn end_row(&mut self, i: usize) {
        let end =
            u32::try_from(self.columns.len()).expect("a stripe is closed long before 2^32 ones");
        let start = self.ends.last().copied().unwrap_or(0);
        if end > start {
            let first = self.columns[start as usize];
            let last = self.columns[end as usize - 1];
            let (least, most) = self.bounds.unwrap_or((first, last));
            self.bounds = Some((least.min(first), most.max(last)));
            self.listed.push(i as u32);
            self.ends.push(end);
        }
    }

    pub fn bytes(&self) -> usize {
        Sparse::bytes_for(self.listed.len(), self.columns.len())
    }

    pub fn finish(self, rows: usize, cols: usize) -> Sparse {
        let parts = [self.listed, self.ends, self.columns].map(|mut list| {
            list.shrink_to_fit();
            list.into()
        });
        let span = self.bounds.map_or(0..0, |(least, most)| least as usize..most as usize + 1);
        Sparse { span, ..Sparse::new(rows, cols, parts) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn accepts(listed: &[u32], ends: &[u32], columns: &[u32]) -> bool {
        Sparse::checked(4, 5, [listed, ends, columns].map(|list| list.to_vec().into())).is_ok()
    }

    #[test]
    fn malformed_lists_are_refused() {
        assert!(accepts(&[0, 3], &[2, 3], &[1, 4, 0]));
        assert!(!accepts(&[3, 0], &[2, 3], &[1, 4, 0]), "rows out of order");
        assert!(!accepts(&[0, 4], &[2, 3], &[1, 4, 0]), "a row out of range");
        assert!(!accepts(&[0, 3], &[0, 1], &[1]), "an empty row listed");
        assert!(!accepts(&[0, 3], &[2, 4], &[1, 4, 0]), "an end past the columns");
        assert!(!accepts(&[0, 3], &[2, 3], &[1, 1, 2]), "a column twice");
        assert!(!accepts(&[0, 3], &[2, 3], &[1, 5, 0]), "a column out of range");
        assert!(!accepts(&[0], &[2, 3], &[1, 4, 0]), "more ends than rows");
    }
}
