//! Fingerprints, which tell whether two runs had the same operands. They catch accidents, not forgery.

use zerocopy::IntoBytes;

use crate::bits::parallel;
use crate::format::bcm;
use crate::matrix::names::{Names, Spelling};
use crate::matrix::{Matrix, Row};

/// The finalizer of SplitMix64, which is one to one.
fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

pub(super) fn of_values(values: impl IntoIterator<Item = u64>) -> u64 {
    values.into_iter().fold(1, |print, value| mix(print).wrapping_add(value))
}

/// A .bcm's checksums already stand for its cells, so none of those is read.
pub(super) fn of_file(reader: &bcm::Reader) -> u64 {
    of_values(reader.container().entries().map(|section| u64::from(section.checksum)))
}

pub(super) fn of_names(names: &Names) -> u64 {
    match &names.spelling {
        Spelling::Counted(numbers) => of_values([numbers.start, numbers.end]),
        Spelling::Listed { text, ends } => {
            of_values([&text[..], ends.as_bytes()].map(|bytes| u64::from(crc32fast::hash(bytes))))
        }
    }
}

/// The share of the rows from `first` on in a matrix's fingerprint, which is the sum of such shares.
/// It does not depend on how the rows are stored or cut, and so not on a run's memory or threads.
pub(super) fn of_rows(first: usize, rows: &Matrix) -> u64 {
    let shares = parallel::map(rows.stripes_in(0..rows.rows()), |(top, stripe, _)| {
        sum(stripe.stored_rows().map(|(i, row)| of_row((first + top + i) as u64, row)))
    });
    sum(shares.into_iter())
}

fn of_row(i: u64, row: Row<'_>) -> u64 {
    let of_word = |place: u64, word: u64| match word {
        0 => 0,
        _ => mix(mix(i << 32 | place) ^ word),
    };
    match row {
        Row::Bits(words) => sum(words.iter().zip(0..).map(|(&word, place)| of_word(place, word))),
        Row::Ones(ones) => sum(ones.chunk_by(|a, b| a / 64 == b / 64).map(|ones| {
            of_word(u64::from(ones[0] / 64), ones.iter().map(|j| 1 << (j % 64)).sum())
        })),
    }
}

fn sum(shares: impl Iterator<Item = u64>) -> u64 {
    shares.fold(0, u64::wrapping_add)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::testing::mixed;

    #[test]
    fn a_fingerprint_follows_the_cells_alone() {
        let a = Matrix::random(90, 200, 0.1, 1);
        let top = a.crop(0..40, 0..200);
        let bottom = a.crop(40..90, 0..200);
        assert_eq!(of_rows(0, &a), of_rows(0, &mixed(90, 200, 0.1, 1)));
        assert_eq!(of_rows(0, &a), of_rows(0, &top).wrapping_add(of_rows(40, &bottom)));
        for flipped in [(0, 0), (40, 63), (89, 199)] {
            let other = Matrix::from_fn(90, 200, |i, j| a.get(i, j) != ((i, j) == flipped));
            assert_ne!(of_rows(0, &a), of_rows(0, &other));
        }
    }
}
