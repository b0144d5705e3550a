//! Rows held as bits.

use std::ops::Range;

use crate::bits::{Buffer, Zeroed, row};
use crate::{Error, Result};

/// Bit rows, one after another, each a whole number of words.
#[derive(Clone, Debug)]
pub struct Dense {
    rows: usize,
    cols: usize,
    words: Buffer<u64>,
}

impl Dense {
    /// Wraps words that this crate made. Words from a file go through [`Self::checked`].
    pub fn new(rows: usize, cols: usize, words: impl Into<Buffer<u64>>) -> Self {
        let dense = Self { rows, cols, words: words.into() };
        debug_assert!(dense.check().is_ok());
        dense
    }

    /// Wraps words from a file, unless they are malformed.
    pub fn checked(rows: usize, cols: usize, words: Buffer<u64>) -> Result<Self> {
        let dense = Self { rows, cols, words };
        dense.check()?;
        Ok(dense)
    }

    fn check(&self) -> Result<()> {
        if self.rows.checked_mul(self.stride()) != Some(self.words.len()) {
            return Err(Error::malformed(
                "the dense rows do not have the size that their shape needs",
            ));
        }
        let overruns = |i| self.row(i)[self.stride() - 1] >> (self.cols % 64) != 0;
        if !self.cols.is_multiple_of(64) && (0..self.rows).any(overruns) {
            return Err(Error::malformed("a dense row has ones past its last column"));
        }
        Ok(())
    }

    /// The bytes that a dense matrix of this shape takes.
    pub fn bytes_for(rows: usize, cols: usize) -> usize {
        rows.saturating_mul(row::words_for(cols) * 8)
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The words in a row.
    #[inline]
    pub fn stride(&self) -> usize {
        row::words_for(self.cols)
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// The words, to be written. They are copied unless this is their only owner.
    pub fn into_words(self) -> Zeroed<u64> {
        self.words.into()
    }

    #[inline]
    pub fn row(&self, i: usize) -> &[u64] {
        &self.words[i * self.stride()..][..self.stride()]
    }

    pub fn slice(&self, rows: Range<usize>) -> Self {
        let words = self.words.slice(rows.start * self.stride()..rows.end * self.stride());
        Self { rows: rows.len(), cols: self.cols, words }
    }
}
