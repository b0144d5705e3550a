//! One row of a matrix, as it is stored.

use std::ops::Range;

use rayon::iter::Either;

use crate::bits::{Line, prefetch, row};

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

    /// Starts to bring into the cache a bit row's `column`, or both ends of a list.
    #[inline(always)]
    pub fn prefetch(self, column: usize) {
        match self {
            Self::Bits(bits) => prefetch(&bits[column / 64]),
            Self::Ones(ones) => {
                if let (Some(first), Some(last)) = (ones.first(), ones.last()) {
                    prefetch(first);
                    prefetch(last);
                }
            }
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
        let (part, offset) = match self {
            Self::Bits(bits) => {
                let first = range.start / 64;
                (Self::Bits(&bits[first..row::words_for(range.end).max(first)]), first * 64)
            }
            Self::Ones(ones) => (Self::Ones(within(ones, &range)), 0),
        };
        part.columns()
            .map(move |column| column + offset)
            .filter(move |column| range.contains(column))
    }

    /// The 512 columns from `first` on, which is a multiple of 64.
    #[inline(always)]
    pub fn line(self, first: usize) -> Line {
        match self {
            Self::Bits(bits) => Line::at(bits, first / 64),
            Self::Ones(_) => {
                let mut line = Line::ZERO;
                self.or_into(&mut line.0, 0, first..first + 512);
                line
            }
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
pub(super) fn within<'a>(list: &'a [u32], range: &Range<usize>) -> &'a [u32] {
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
