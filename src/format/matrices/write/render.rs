//! The bytes of the formats that are a header and then the rows in order.

use super::segments::Segment;
use crate::format::matrices::{Format, delimited, numpy};
use crate::matrix::{Row, Stripe};

/// A format, with its delimiter if it has one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowFormat {
    Mtx,
    Edges(u8),
    Table(u8),
    Npy,
    Pbm,
}

impl RowFormat {
    pub fn of(format: Format, extension: &str) -> Option<Self> {
        let delimiter = match extension {
            "csv" => b',',
            "tsv" => b'\t',
            _ => b' ',
        };
        match format {
            Format::Mtx => Some(Self::Mtx),
            Format::Edges => Some(Self::Edges(delimiter)),
            Format::Table => Some(Self::Table(delimiter)),
            Format::Npy => Some(Self::Npy),
            Format::Pbm => Some(Self::Pbm),
            _ => None,
        }
    }

    /// The bits that every cell takes, or `None` if only the ones are written.
    pub fn bits_per_cell(self) -> Option<usize> {
        match self {
            Self::Mtx | Self::Edges(_) => None,
            Self::Table(_) => Some(16),
            Self::Npy => Some(8),
            Self::Pbm => Some(1),
        }
    }

    /// The header. Only Matrix Market's depends on `ones`; a comment pads it to `len` bytes.
    pub fn header(self, (rows, cols): (usize, usize), ones: u64, len: Option<usize>) -> Vec<u8> {
        match self {
            Self::Mtx => {
                let banner = "%%MatrixMarket matrix coordinate pattern general\n";
                let sizes = format!("{rows} {cols} {ones}\n");
                let pad =
                    len.map(|len| format!("{:1$}\n", "%", len - banner.len() - sizes.len() - 1));
                [banner, &pad.unwrap_or_default(), &sizes].concat().into()
            }
            Self::Edges(_) => delimited::declaration(Format::Edges, rows, cols).into(),
            // Other programs like a bare table, and a wide one cannot be taken for an edge list.
            Self::Table(_) if cols > 3 && rows > 0 => Vec::new(),
            Self::Table(_) => delimited::declaration(Format::Table, rows, cols).into(),
            Self::Npy => numpy::header_bytes("|b1", &[rows as u64, cols as u64]),
            Self::Pbm => format!("P4\n{cols} {rows}\n").into(),
        }
    }

    /// Replaces `text` by a segment of a stripe whose first row is row `first` of the matrix.
    pub fn render(self, stripe: &Stripe, first: usize, segment: &Segment, text: &mut Vec<u8>) {
        text.clear();
        match self {
            Self::Mtx => pairs(stripe, segment, (first + 1, 1), b' ', text),
            Self::Edges(delimiter) => pairs(stripe, segment, (first, 0), delimiter, text),
            Self::Table(delimiter) => {
                let pitch = 2 * segment.cols.len();
                *text = [b'0', delimiter].repeat(segment.rows.len() * segment.cols.len());
                each_row(stripe, segment, pitch, text, |row, target| {
                    each_one(row, segment, |j| target[2 * j] = b'1');
                });
                if segment.cols.end == stripe.cols() {
                    text.chunks_mut(pitch).for_each(|line| line[pitch - 1] = b'\n');
                }
            }
            Self::Npy => {
                each_row(stripe, segment, segment.cols.len(), text, |row, target| match row {
                    Row::Bits(bits) => spread(&bits[segment.cols.start / 64..], target),
                    Row::Ones(_) => each_one(row, segment, |j| target[j] = 1),
                })
            }
            Self::Pbm => {
                let pitch = segment.cols.len().div_ceil(8);
                each_row(stripe, segment, pitch, text, |row, target| match row {
                    Row::Bits(bits) => {
                        let bytes = |word: &u64| word.reverse_bits().to_be_bytes();
                        fill(target, bits[segment.cols.start / 64..].iter().map(bytes));
                    }
                    Row::Ones(_) => each_one(row, segment, |j| target[j / 8] |= 0x80 >> (j % 8)),
                });
            }
        }
    }
}

/// Has `write` fill in each stored row's `pitch` bytes of `text`. An empty `text` starts as zeros.
fn each_row(
    stripe: &Stripe,
    segment: &Segment,
    pitch: usize,
    text: &mut Vec<u8>,
    write: impl Fn(Row<'_>, &mut [u8]),
) {
    text.resize(segment.rows.len() * pitch, 0);
    for (i, row) in stripe.rows_in(segment.rows.clone()) {
        write(row, &mut text[(i - segment.rows.start) * pitch..][..pitch]);
    }
}

/// Gives `write` the column of each one of `row` within the segment, counted from the segment's first.
fn each_one(row: Row<'_>, segment: &Segment, mut write: impl FnMut(usize)) {
    row.columns_in(segment.cols.clone()).for_each(|j| write(j - segment.cols.start));
}

/// Fills `target` from groups of eight bytes, of which the last may be cut.
#[inline(always)]
fn fill(target: &mut [u8], mut groups: impl Iterator<Item = [u8; 8]>) {
    let (whole, rest) = target.as_chunks_mut();
    whole.iter_mut().zip(&mut groups).for_each(|(target, group)| *target = group);
    rest.copy_from_slice(&groups.next().unwrap_or_default()[..rest.len()]);
}

/// Makes a byte of each bit.
fn spread(bits: &[u64], target: &mut [u8]) {
    const BYTES: [[u8; 8]; 256] = {
        let mut table = [[0; 8]; 256];
        let mut at = 0;
        while at < 256 * 8 {
            table[at / 8][at % 8] = ((at / 8) >> (at % 8) & 1) as u8;
            at += 1;
        }
        table
    };
    for (target, word) in target.chunks_mut(64).zip(bits) {
        fill(target, word.to_le_bytes().into_iter().map(|byte| BYTES[usize::from(byte)]));
    }
}

/// A line for each one, with `origin` added to its row and its column.
fn pairs(
    stripe: &Stripe,
    segment: &Segment,
    origin: (usize, usize),
    delimiter: u8,
    text: &mut Vec<u8>,
) {
    for (i, row) in stripe.rows_in(segment.rows.clone()) {
        let (start, start_len) = spelled(origin.0 + i, delimiter);
        row.columns_in(segment.cols.clone()).for_each(|j| {
            let (end, end_len) = spelled(origin.1 + j, b'\n');
            // Copying all 16 bytes is one instruction, and so is quicker than copying just the digits.
            let at = text.len();
            text.extend_from_slice(&start);
            text.truncate(at + start_len);
            text.extend_from_slice(&end);
            text.truncate(at + start_len + end_len);
        });
    }
}

/// The digits of `index` followed by the byte `after`, and how many bytes those are.
#[inline(always)]
fn spelled(index: usize, after: u8) -> ([u8; 16], usize) {
    // The number is split into two groups of four digits, those into pairs, and those into digits.
    // Each group has a lane of the word, so one multiplication divides all of them at once.
    let eight_digits = |value: u64| {
        let fours = (value / 10_000) | (value % 10_000) << 32;
        let hundreds = (fours * 5243) >> 19 & 0x0000_007f_0000_007f;
        let pairs = hundreds | (fours - 100 * hundreds) << 16;
        let tens = (pairs * 103) >> 10 & 0x000f_000f_000f_000f;
        tens | (pairs - 10 * tens) << 8
    };
    let high = index as u64 / 100_000_000;
    let low = index as u64 % 100_000_000;
    let high = if high == 0 { 0 } else { eight_digits(high) };
    let digits = u128::from(high) | u128::from(eight_digits(low)) << 64;
    let zeros = (digits.trailing_zeros() as usize / 8).min(15);
    let len = 16 - zeros;
    let text = digits | u128::from_ne_bytes([b'0'; 16]);
    ((text >> (8 * zeros) | u128::from(after) << (8 * len)).to_le_bytes(), len + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_are_spelled_as_the_standard_library_spells_them() {
        let mut rng = fastrand::Rng::with_seed(1);
        let edges = (1..10).flat_map(|power| [10usize.pow(power) - 1, 10usize.pow(power)]);
        let random = (0..20_000).map(|_| rng.usize(..1 << 32));
        for index in (0..20_000).chain(edges).chain(random) {
            let (bytes, len) = spelled(index, b',');
            assert_eq!(bytes[..len], *format!("{index},").as_bytes());
        }
    }
}
