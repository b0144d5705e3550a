//! One row of a matrix, as it is stored.

use std::ops::Range;

use fearless_simd::Simd;
use rayon::iter::Either;

use crate::bits::{Line, prefetch_at, row};

/// A row that is borrowed from a dense stripe or from a sparse one.
#[derive(Clone, Copy, Debug)]
pub enum Row<'a> {
    /// A bit row as long as the matrix is wide.
    Bits(&'a [u64]),
    /// The columns of the ones, rising.
    Ones(&'a [u32]),
}

impl<'a> Row<'a> {
    pub const EMPTY: Self = Self::Ones(&[]);

    pub fn get(self, column: usize) -> bool {
        match self {
            Self::Bits(bits) => row::get(bits, column),
            Self::Ones(ones) => ones.binary_search(&(column as u32)).is_ok(),
        }
    }

    /// The number of ones.
    pub fn count(self) -> usize {
        match self {
            Self::Bits(bits) => row::count(bits) as usize,
            Self::Ones(ones) => ones.len(),
        }
    }

    /// The column of the one that has `before` ones before it.
    pub fn nth(self, before: usize) -> usize {
        match self {
            Self::Bits(bits) => row::select(bits, before),
            Self::Ones(ones) => ones[before] as usize,
        }
    }

    /// The columns of the ones, rising.
    #[inline(always)]
    pub fn columns(self) -> impl Iterator<Item = usize> + Clone + 'a {
        match self {
            Self::Bits(bits) => Either::Left(row::ones(bits)),
            Self::Ones(ones) => Either::Right(ones.iter().map(|&column| column as usize)),
        }
    }

    /// The columns of the ones inside `range`, which lies inside the row.
    pub fn columns_in(self, range: Range<usize>) -> impl Iterator<Item = usize> + 'a {
        let offset = if let Self::Bits(_) = self { range.start / 64 * 64 } else { 0 };
        let columns = self.part(&range).columns().map(move |column| column + offset);
        columns.filter(move |column| range.contains(column))
    }

    /// The part of the row that holds the columns `range`. A list keeps its column numbers. Bits are
    /// cut at whole words, so their columns then count from the start of the first word that is kept.
    #[inline(always)]
    pub(super) fn part(self, range: &Range<usize>) -> Self {
        match self {
            Self::Bits(bits) => {
                let first = range.start / 64;
                Self::Bits(&bits[first..row::words_for(range.end).max(first)])
            }
            Self::Ones(ones) => Self::Ones(within(ones, range)),
        }
    }

    /// Copies the columns from `first` on, which is a multiple of 64, into `lines`. A list then drops
    /// every one up to the last column copied, so that reading from left to right needs no searching.
    #[inline(always)]
    pub fn take_lines<const LINES: usize>(&mut self, first: usize, lines: &mut [Line; LINES]) {
        if let Self::Bits(bits) = self
            && let Some(words) = bits.get(first / 64..first / 64 + LINES * Line::WORDS)
        {
            Line::as_words_mut(lines).copy_from_slice(words);
        } else {
            *lines = [Line::ZERO; LINES];
            self.take_words(first, Line::as_words_mut(lines));
        }
    }

    /// The slow path of [`Self::take_lines`], for a list or the end of a bit row. The `words`
    /// must start as zeros.
    #[inline(never)]
    fn take_words(&mut self, first: usize, words: &mut [u64]) {
        match self {
            Self::Bits(bits) => {
                let rest = bits.get(first / 64..).unwrap_or_default();
                words.iter_mut().zip(rest).for_each(|(word, &bits)| *word = bits);
            }
            Self::Ones(ones) => {
                let mut rest = *ones;
                if rest.first().is_some_and(|&column| (column as usize) < first) {
                    rest = &rest[rest.partition_point(|&column| (column as usize) < first)..];
                }
                while let [column, later @ ..] = rest
                    && let Some(word) = words.get_mut((*column as usize - first) / 64)
                {
                    *word |= 1 << (column % 64);
                    rest = later;
                }
                *ones = rest;
            }
        }
    }

    /// Does what [`Self::take_lines`] does, for one line.
    #[inline(always)]
    pub fn take_line(&mut self, first: usize) -> Line {
        let mut copy;
        Line(*match *self {
            Self::Bits(bits) if first / 64 + Line::WORDS <= bits.len() => {
                bits[first / 64..].first_chunk().expect("the row is long enough")
            }
            _ => {
                copy = Line::ZERO;
                self.take_words(first, &mut copy.0);
                &copy.0
            }
        })
    }

    /// Starts to bring into the cache what [`Self::take_line`] will read.
    #[inline(always)]
    pub fn prefetch_line(self, first: usize) {
        match self {
            Self::Bits(bits) => prefetch_at(bits, first / 64),
            Self::Ones(ones) => prefetch_at(ones, 0),
        }
    }

    /// Appends the columns of the ones, rising.
    #[inline]
    pub fn append_to(self, list: &mut Vec<u32>) {
        match self {
            Self::Bits(bits) => row::append_ones(bits, list),
            Self::Ones(ones) => list.extend_from_slice(ones),
        }
    }

    pub fn any_in(self, range: Range<usize>) -> bool {
        match self {
            Self::Bits(bits) => row::any_in(bits, range),
            Self::Ones(ones) => !within(ones, &range).is_empty(),
        }
    }

    /// ORs the columns `range` into the bit row `target`, which is just long enough for them. The
    /// range starts at a multiple of 64, and ends at one or at the end of the row.
    #[inline(always)]
    pub fn add_to<S: Simd>(self, simd: S, target: &mut [u64], range: &Range<usize>) {
        match self {
            Self::Bits(bits) => row::or_with(simd, target, &bits[range.start / 64..]),
            Self::Ones(_) => self.or_into(target, 0, range.clone()),
        }
    }

    /// ORs the columns `range` into the bit row `target`, from its bit `at` on.
    pub fn or_into(self, target: &mut [u64], at: usize, range: Range<usize>) {
        match self {
            Self::Bits(bits) => row::or_range(target, at, bits, range),
            Self::Ones(ones) => {
                for &column in within(ones, &range) {
                    row::set(target, at + (column as usize - range.start));
                }
            }
        }
    }
}

impl PartialEq for Row<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bits(ours), Self::Bits(theirs)) => ours == theirs,
            (Self::Ones(ours), Self::Ones(theirs)) => ours == theirs,
            _ => self.columns().eq(other.columns()),
        }
    }
}

/// The part of a rising list that lies in `range`.
#[inline]
fn within<'a>(list: &'a [u32], range: &Range<usize>) -> &'a [u32] {
    &list[places(list, range)]
}

/// The places in a rising list of the values that lie in `range`.
#[inline]
pub(super) fn places(list: &[u32], range: &Range<usize>) -> Range<usize> {
    let below = |bound: usize| match (list.first(), list.last()) {
        (Some(&first), _) if bound <= first as usize => 0,
        (_, Some(&last)) if bound > last as usize => list.len(),
        _ => list.partition_point(|&value| (value as usize) < bound),
    };
    below(range.start)..below(range.end.max(range.start))
}
