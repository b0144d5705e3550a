//! Matrices to and from arrays that have an element for each cell.

use super::matrix::{Matrix, check_shape};
use crate::bits::level::vectorized;
use crate::bits::{Zeroed, parallel, row};
use crate::matrix::{self, Dense, Row};
use crate::{Error, Result};

/// The fewest cells that are worth handing to another thread.
const TASK_CELLS: usize = 1 << 16;

/// The eight cells that each byte of a bit row stands for.
static SPREAD: [[bool; 8]; 256] = {
    let mut table = [[false; 8]; 256];
    let mut at = 0;
    while at < 256 * 8 {
        table[at / 8][at % 8] = (at / 8) >> (at % 8) & 1 == 1;
        at += 1;
    }
    table
};

impl Matrix {
    /// The matrix with a one wherever `values`, row after row, is not `false` or zero.
    ///
    /// ```
    /// let a = bitchart::Matrix::from_dense(2, 2, &[0.0, 0.5, -1.0, 0.0])?;
    /// let mut cells = [true; 4];
    /// a.copy_to(&mut cells)?;
    /// assert_eq!(cells, [false, true, true, false]);
    /// # Ok::<(), bitchart::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the shape is too large, or there is not one value for each cell.
    pub fn from_dense<T>(rows: usize, cols: usize, values: &[T]) -> Result<Self>
    where
        T: Default + PartialEq + Sync,
    {
        check_shape(rows, cols)?;
        check_length(rows, cols, values.len())?;
        if values.is_empty() {
            return Ok(Self::unnamed(matrix::Matrix::zeros(rows, cols)));
        }
        let stride = row::words_for(cols);
        let height = TASK_CELLS.div_ceil(cols);
        let mut words = Zeroed::new(rows * stride);
        let tasks = words.chunks_mut(height * stride).zip(values.chunks(height * cols));
        parallel::map(tasks, |(words, values)| {
            vectorized!(_ => for (words, values) in words.chunks_mut(stride).zip(values.chunks(cols)) {
                pack(values, words);
            });
        });
        Ok(Self::unnamed(matrix::Matrix::from_dense(&Dense::new(rows, cols, words))))
    }

    /// Writes every cell into `cells`, row after row.
    ///
    /// # Errors
    /// If `cells` does not have one place for each.
    pub fn copy_to(&self, cells: &mut [bool]) -> Result<()> {
        let (rows, cols) = self.0.shape();
        check_length(rows, cols, cells.len())?;
        if cells.is_empty() {
            return Ok(());
        }
        let height = TASK_CELLS.div_ceil(cols);
        parallel::map(cells.chunks_mut(height * cols).enumerate(), |(task, cells)| {
            for (i, cells) in (task * height..).zip(cells.chunks_mut(cols)) {
                match self.0.row(i) {
                    Row::Bits(words) => unpack(words, cells),
                    Row::Ones(ones) => {
                        cells.fill(false);
                        ones.iter().for_each(|&j| cells[j as usize] = true);
                    }
                }
            }
        });
        Ok(())
    }
}

fn check_length(rows: usize, cols: usize, length: usize) -> Result<()> {
    if rows.checked_mul(cols) != Some(length) {
        return Err(Error::mismatch(format_args!(
            "a slice of {length} does not have an element for each cell of {rows} x {cols}"
        )));
    }
    Ok(())
}

#[inline(always)]
fn pack<T: Default + PartialEq>(values: &[T], words: &mut [u64]) {
    let (whole, rest) = values.as_chunks::<64>();
    for (word, values) in words.iter_mut().zip(whole) {
        *word = word_of(values);
    }
    if !rest.is_empty() {
        words[whole.len()] = word_of(rest);
    }
}

/// A word with a bit set for each of up to 64 `values` that is not zero.
#[inline(always)]
fn word_of<T: Default + PartialEq>(values: &[T]) -> u64 {
    let zero = T::default();
    let mut flags = [0; 64];
    for (flag, value) in flags.iter_mut().zip(values) {
        *flag = u8::from(*value != zero);
    }
    // The product moves the low bit of each byte to its place in the top byte.
    let byte = |at: usize| {
        (u64::from_le_bytes(flags.as_chunks().0[at]).wrapping_mul(0x0102_0408_1020_4080) >> 56)
            as u8
    };
    u64::from_le_bytes(std::array::from_fn(byte))
}

fn unpack(words: &[u64], cells: &mut [bool]) {
    let (whole, rest) = cells.as_chunks_mut::<64>();
    for (cells, word) in whole.iter_mut().zip(words) {
        for (eight, byte) in cells.as_chunks_mut().0.iter_mut().zip(word.to_le_bytes()) {
            *eight = SPREAD[usize::from(byte)];
        }
    }
    for (at, cell) in rest.iter_mut().enumerate() {
        *cell = words[whole.len()] >> at & 1 == 1;
    }
}
