//! A B of few columns, as a plain array with a few bytes for each row.
//!
//! A row of B then costs one load and one OR, and the array often fits the cache where lists of the
//! same ones would not.

use std::ops::{BitOrAssign, Range};

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::bits::{Zeroed, row};
use crate::matrix::product::bit_rows::is_scattered;
use crate::matrix::{Builder, Dense, Matrix, Row, STRIPE_BYTES, Stripe};

const MOST_COLS: usize = 512;

/// Whether B has few columns, and the array is worth making: it must not be much larger than B, and
/// A must be large enough to repay it.
pub fn is_narrow(a: &Matrix, b: &Matrix) -> bool {
    let bytes = b.rows() * row_bytes(b.cols());
    (1..=MOST_COLS).contains(&b.cols())
        && bytes <= NarrowB::most_bytes(b.bytes(), b.cols())
        && bytes + b.bytes() <= 16 * a.bytes()
}

/// The bytes that a row takes in the array.
fn row_bytes(cols: usize) -> usize {
    cols.div_ceil(8).next_power_of_two()
}

pub(super) struct NarrowB {
    cols: usize,
    /// The rows, in the byte order of a bit row's words.
    bytes: Zeroed<u8>,
}

impl NarrowB {
    pub fn new(b: &Matrix) -> Self {
        let width = row_bytes(b.cols());
        let mut bytes = Zeroed::<u8>::new(b.rows() * width);
        let rows = &mut bytes[..];
        b.stored_rows().for_each(|(k, row)| {
            let target = &mut rows[k * width..][..width];
            match row {
                Row::Ones(ones) => {
                    ones.iter().for_each(|&j| target[j as usize / 8] |= 1 << (j % 8))
                }
                Row::Bits(bits) => copy_prefix(target, bits.as_bytes()),
            }
        });
        Self { cols: b.cols(), bytes }
    }

    /// The most that the array may take, for a B of `b_bytes` bytes.
    pub fn most_bytes(b_bytes: usize, cols: usize) -> usize {
        if cols <= MOST_COLS { 2 * b_bytes + STRIPE_BYTES } else { 0 }
    }

    /// The rows `rows` of the stripe `a`, times B.
    pub fn product(&self, a: &Stripe, rows: Range<usize>) -> Vec<Stripe> {
        match row_bytes(self.cols) {
            1 => self.multiply::<u8, 1>(a, rows),
            2 => self.multiply::<u16, 1>(a, rows),
            4 => self.multiply::<u32, 1>(a, rows),
            8 => self.multiply::<u64, 1>(a, rows),
            16 => self.multiply::<u64, 2>(a, rows),
            32 => self.multiply::<u64, 4>(a, rows),
            _ => self.multiply::<u64, 8>(a, rows),
        }
    }

    /// [`Self::product`], where a row of the array is a `[T; WORDS]`.
    fn multiply<T: Word, const WORDS: usize>(&self, a: &Stripe, rows: Range<usize>) -> Vec<Stripe> {
        let b = <[[T; WORDS]]>::ref_from_bytes(&self.bytes).unwrap_or_default();
        let stride = row::words_for(self.cols);
        if is_scattered(a.stored_count(), a.rows()) {
            let mut c = Builder::new(self.cols);
            let mut bits = vec![0; stride];
            for (i, row) in a.rows_in(rows.clone()) {
                unite(b, row, &mut bits);
                c.push(i - rows.start, Row::Bits(&bits));
            }
            return c.finish(rows.len());
        }
        let height = STRIPE_BYTES / Dense::bytes_for(1, self.cols);
        let stripe = |top: usize| {
            let bottom = rows.end.min(top + height);
            let mut words = Zeroed::new((bottom - top) * stride);
            let c = &mut words[..];
            a.rows_in(top..bottom)
                .for_each(|(i, row)| unite(b, row, &mut c[(i - top) * stride..][..stride]));
            Stripe::Dense(Dense::new(bottom - top, self.cols, words)).compacted()
        };
        rows.clone().step_by(height).map(stripe).collect()
    }
}

/// Makes `target` the union of the rows of `b` that `row` names.
#[inline(always)]
fn unite<T: Word, const WORDS: usize>(b: &[[T; WORDS]], row: Row<'_>, target: &mut [u64]) {
    let mut sum = [T::default(); WORDS];
    let mut add = |k: usize| (0..WORDS).for_each(|word| sum[word] |= b[k][word]);
    match row {
        Row::Ones(ones) => ones.iter().for_each(|&k| add(k as usize)),
        Row::Bits(bits) => row::ones(bits).for_each(add),
    }
    copy_prefix(target.as_mut_bytes(), sum.as_bytes());
}

trait Word: Copy + Default + BitOrAssign + FromBytes + IntoBytes + Immutable {}
impl<T: Copy + Default + BitOrAssign + FromBytes + IntoBytes + Immutable> Word for T {}

/// Copies as many bytes as both have. Whichever is longer has only zeros beyond them.
#[inline(always)]
fn copy_prefix(target: &mut [u8], source: &[u8]) {
    match target.get_mut(..source.len()) {
        Some(target) => target.copy_from_slice(source),
        None => target.copy_from_slice(&source[..target.len()]),
    }
}
