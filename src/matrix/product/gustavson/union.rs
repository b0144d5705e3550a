//! The union of some rows of B, as a rising list or as bits.
//!
//! A row that may be heavy is marked in a bit row. For any other the ones are gathered into one list.
//! If they lie close together they are stamped and read back in order, and otherwise they are sorted.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::network::{LANES, NETWORK_MAX, sort_distinct};
use super::row_index::FoundRow;
use super::stamps::{self, Spread, Stamps};
use crate::bits::{Zeroed, row};
use crate::matrix::Row;

/// Scanning this many columns of a bit row costs as much as sorting one column more, by a network
/// and by comparisons.
const SCAN_PER_NETWORK: usize = 256;
const SCAN_PER_SORT: usize = 4096;
/// A bit row may take this many bytes however few ones it is to hold.
const FREE_BYTES: usize = 2 << 20;

/// Whether to sort `ones` ones, rather than mark them in a bit row of `cols` columns and scan the
/// `span` of it in which they lie.
#[inline(always)]
pub fn is_best_sorted(ones: usize, span: usize, cols: usize) -> bool {
    let scan_per_one = if ones <= NETWORK_MAX { SCAN_PER_NETWORK } else { SCAN_PER_SORT };
    ones <= 2 * LANES || ones <= span / scan_per_one || cols / 8 > FREE_BYTES.max(8 * ones)
}

/// The scratch in which rows are united.
pub(super) struct UnionScratch {
    cols: usize,
    /// The gathered ones. The list only grows, so that its spare places need no clearing for each row.
    list: Vec<u32>,
    stamps: Stamps,
    /// A bit row of `cols` columns, which is made when first needed.
    bits: Option<Zeroed<u64>>,
    /// Whether `bits` was handed out, and so still holds that row.
    is_lent: bool,
}

impl UnionScratch {
    pub fn new(cols: usize) -> Self {
        Self { cols, list: Vec::new(), stamps: Stamps::default(), bits: None, is_lent: false }
    }

    /// The most that the scratch takes, for a B of `b_bytes` bytes and `cols` columns.
    pub fn most_bytes(b_bytes: usize, cols: usize) -> usize {
        (cols / 4).min(2 * FREE_BYTES + 3 * b_bytes) + 2 * cols.min(stamps::SPAN)
    }

    /// The union of `rows`.
    #[inline(always)]
    pub fn of<'a, S: Simd>(&'a mut self, simd: S, rows: &[FoundRow<'a>]) -> Row<'a> {
        if let [only] = rows {
            return only.row();
        }
        let mut ones = 0;
        let mut has_bits = false;
        for row in rows {
            match *row {
                FoundRow::List { len, .. } => ones += len as usize,
                FoundRow::Bits(_) => has_bits = true,
            }
        }
        if has_bits || ones > (self.cols / 32).max(2 * LANES) {
            return Row::Bits(self.as_bits(simd, rows, has_bits));
        }
        self.gather(simd, rows, ones);
        let spread =
            if ones > 2 * LANES { Some(Spread::of(simd, &self.list[..ones])) } else { None };
        let distinct = match spread {
            Some(it) if it.span() <= stamps::SPAN && it.used_lines() <= 2 * ones => {
                self.by_stamps(simd, ones, &it)
            }
            Some(it) if !is_best_sorted(ones, it.span(), self.cols) => {
                self.by_bits(simd, ones, &it)
            }
            _ => sort_distinct(simd, &mut self.list, ones),
        };
        Row::Ones(&self.list[..distinct])
    }

    /// The union of `rows` as a bit row. `has_bits` says whether any of them is held as bits.
    #[inline(always)]
    fn as_bits<S: Simd>(&mut self, simd: S, rows: &[FoundRow<'_>], has_bits: bool) -> &[u64] {
        let bits = &mut self.bits.get_or_insert_with(|| Zeroed::new(row::words_for(self.cols)))[..];
        self.is_lent = true;
        if has_bits || self.cols > stamps::SPAN {
            bits.fill(0);
            mark(simd, bits, rows);
            return bits;
        }
        self.stamps.begin(bits.len());
        for row in rows {
            if let Row::Ones(columns) = row.row() {
                self.stamps.mark(columns, 0);
            }
        }
        for (line, word) in bits.iter_mut().enumerate() {
            *word = self.stamps.word(simd, line);
        }
        bits
    }

    /// Lays the lists `rows`, which have `ones` ones in all, end to end in `list`.
    #[inline(always)]
    fn gather<S: Simd>(&mut self, simd: S, rows: &[FoundRow<'_>], ones: usize) {
        if self.list.len() < ones + NETWORK_MAX {
            self.list.resize(ones + NETWORK_MAX, 0);
        }
        let list = &mut self.list[..];
        let mut at = 0;
        for row in rows {
            let FoundRow::List { columns, len } = *row else { continue };
            let len = len as usize;
            // Copying a whole vector or two saves a branch on the length, which could not be foreseen.
            match columns.as_chunks::<LANES>().0 {
                [first, second, ..] if len <= 2 * LANES => {
                    u32x16::load_array_ref(simd, first).store_slice(&mut list[at..][..LANES]);
                    if len > LANES {
                        let places = &mut list[at + LANES..][..LANES];
                        u32x16::load_array_ref(simd, second).store_slice(places);
                    }
                }
                _ => list[at..at + len].copy_from_slice(&columns[..len]),
            }
            at += len;
        }
    }

    /// Puts the distinct values among the first `ones` of `list` in order at its front, and returns
    /// their number.
    #[inline(always)]
    fn by_stamps<S: Simd>(&mut self, simd: S, ones: usize, spread: &Spread) -> usize {
        self.stamps.begin(32 * spread.part_lines);
        self.stamps.mark(&self.list[..ones], spread.first);
        let list = &mut self.list[..];
        let mut count = 0;
        let mut parts = spread.parts;
        while parts != 0 {
            let start = parts.trailing_zeros() as usize * spread.part_lines;
            parts &= parts - 1;
            for line in start..start + spread.part_lines {
                let mut word = self.stamps.word(simd, line);
                while word != 0 {
                    list[count] = spread.first + 64 * line as u32 + word.trailing_zeros();
                    count += 1;
                    word &= word - 1;
                }
            }
        }
        count
    }

    /// Does what [`Self::by_stamps`] does, in the bit row, which it leaves clear.
    #[inline(always)]
    fn by_bits<S: Simd>(&mut self, simd: S, ones: usize, spread: &Spread) -> usize {
        let bits = &mut self.bits.get_or_insert_with(|| Zeroed::new(row::words_for(self.cols)))[..];
        if std::mem::take(&mut self.is_lent) {
            bits.fill(0);
        }
        mark(simd, bits, &[Row::Ones(&self.list[..ones]).into()]);
        let words = spread.first as usize / 64..spread.last as usize / 64 + 1;
        row::drain_ones(simd, &mut bits[words.clone()], words.start * 64, &mut self.list)
    }
}

/// ORs `rows` into `bits`.
#[inline(always)]
pub(super) fn mark<S: Simd>(simd: S, bits: &mut [u64], rows: &[FoundRow<'_>]) {
    for row in rows {
        match row.row() {
            Row::Bits(source) => row::or_with(simd, bits, source),
            Row::Ones(ones) => {
                // Neighbours often share a word, and would wait for each other's store, so four
                // distant parts of the list take turns.
                let quarter = ones.len() / 4;
                for at in 0..quarter {
                    for part in 0..4 {
                        row::set(bits, ones[part * quarter + at] as usize);
                    }
                }
                for &j in &ones[4 * quarter..] {
                    row::set(bits, j as usize);
                }
            }
        }
    }
}
