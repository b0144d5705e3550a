//! Finds any row of B in constant time.
//!
//! A sparse stripe lists only the rows that have a one. For each 64 rows we keep a word that says
//! which are listed, and the place of the first, so a row's place is found by counting bits. That
//! is two bits a row, which stay in the cache when the lists themselves do not.

use crate::bits::{prefetch_at, row};
use crate::matrix::{Matrix, Row, Stripe};

/// A batch whose first and last rows are closer than this is taken to lie in one part of B.
const NEAR: u32 = 1 << 13;

/// A row of B.
#[derive(Clone, Copy)]
pub(super) enum FoundRow<'a> {
    /// The first `len` of `columns`. The rest belong to later rows, and make it safe to copy a whole
    /// vector of them however short this row is.
    List {
        columns: &'a [u32],
        len: u32,
    },
    Bits(&'a [u64]),
}

impl<'a> FoundRow<'a> {
    #[inline(always)]
    pub fn row(self) -> Row<'a> {
        match self {
            Self::List { columns, len } => Row::Ones(&columns[..len as usize]),
            Self::Bits(bits) => Row::Bits(bits),
        }
    }
}

impl<'a> From<Row<'a>> for FoundRow<'a> {
    fn from(row: Row<'a>) -> Self {
        match row {
            Row::Ones(columns) => Self::List { columns, len: columns.len() as u32 },
            Row::Bits(bits) => Self::Bits(bits),
        }
    }
}

pub(super) struct RowIndex<'a> {
    matrix: &'a Matrix,
    /// One for each 64 rows, or none at all where they would not be repaid.
    groups: Vec<RowGroup>,
    /// The `ends` and `columns` of each sparse stripe.
    lists: Vec<[&'a [u32]; 2]>,
}

/// Where 64 consecutive rows are.
#[derive(Clone, Copy)]
struct RowGroup {
    /// A bit for each of the rows that is listed.
    listed: u64,
    /// How many rows their stripe lists before them.
    first_place: u32,
    /// The number of the group's lists. It is out of range unless the group lies in one sparse stripe.
    lists: u32,
}

impl<'a> RowIndex<'a> {
    /// An index for multiplying by an A of `a_bytes` bytes.
    pub fn new(matrix: &'a Matrix, a_bytes: usize) -> Self {
        let mut index = Self { matrix, groups: Vec::new(), lists: Vec::new() };
        let count = matrix.rows().div_ceil(64);
        if count * size_of::<RowGroup>() > Self::most_bytes(matrix.bytes()) || count > a_bytes {
            return index;
        }
        index.groups.resize(count, RowGroup { listed: 0, first_place: 0, lists: u32::MAX });
        for (first, stripe, _) in matrix.stripes_in(0..matrix.rows()) {
            let Stripe::Sparse(sparse) = stripe else { continue };
            let [listed, ends, columns] = sparse.parts();
            let end = first + stripe.rows();
            // Only the groups that lie wholly inside the stripe are indexed.
            let end_group = if end == matrix.rows() { count } else { end / 64 };
            let inside = first.div_ceil(64)..end_group;
            let mut place =
                listed.iter().take_while(|&&i| first + (i as usize) < 64 * inside.start).count();
            for number in inside {
                let bits = if listed.len() == sparse.rows() {
                    row::low_mask(end - 64 * number)
                } else {
                    listed_among(&listed[place..], 64 * number - first)
                };
                let lists = index.lists.len() as u32;
                index.groups[number] = RowGroup { listed: bits, first_place: place as u32, lists };
                place += bits.count_ones() as usize;
            }
            index.lists.push([ends, columns]);
        }
        index
    }

    /// The most that the index of a matrix of `matrix_bytes` takes.
    pub fn most_bytes(matrix_bytes: usize) -> usize {
        matrix_bytes / 4 + (128 << 10)
    }

    /// Finds the rows `named`, and returns them in the buffer `found`. The first pass starts to fetch
    /// where each row ends, and the second starts to fetch the row itself, so that neither waits for
    /// memory row by row.
    #[inline(always)]
    pub fn find<'f>(&self, named: &[u32], found: &'f mut Vec<FoundRow<'a>>) -> &'f [FoundRow<'a>] {
        // Rows that lie near each other, as in a banded matrix, are in the cache already.
        let is_near = matches!(named, [first, .., last] if first.abs_diff(*last) < NEAR);
        for &k in if is_near { &[] } else { named } {
            if let Some(([ends, _], place, _)) = self.locate(k as usize) {
                prefetch_at(ends, place);
            }
        }
        found.resize(named.len().max(found.len()), FoundRow::Bits(&[]));
        let found = &mut found[..named.len()];
        for (at, &k) in named.iter().enumerate() {
            found[at] = match self.locate(k as usize) {
                Some(([ends, columns], place, is_listed)) => {
                    // A row that is not listed ends where the one before it does, so it comes out empty.
                    let end_of = |place: usize| ends.get(place).copied().unwrap_or(0);
                    let start = end_of(place.wrapping_sub(1));
                    let len = end_of((place + is_listed).wrapping_sub(1)) - start;
                    let columns = &columns[start as usize..];
                    prefetch_at(columns, 0);
                    prefetch_at(columns, 15);
                    FoundRow::List { columns, len }
                }
                None => self.search(k as usize),
            };
        }
        found
    }

    /// The lists that hold row `k`, the number of rows that they list before it, and 1 if they list
    /// the row itself.
    #[inline(always)]
    fn locate(&self, k: usize) -> Option<([&'a [u32]; 2], usize, usize)> {
        let RowGroup { listed, first_place, lists } = *self.groups.get(k / 64)?;
        let place = first_place + (listed & row::low_mask(k % 64)).count_ones();
        Some((*self.lists.get(lists as usize)?, place as usize, (listed >> (k % 64)) as usize & 1))
    }

    /// Finds a row that the index does not cover, by binary search.
    fn search(&self, k: usize) -> FoundRow<'a> {
        let row = self.matrix.row(k);
        row.prefetch_line(0);
        row.into()
    }
}

/// Which of the 64 rows from `first` on are in `listed`, a rising list that has none before them.
fn listed_among(listed: &[u32], first: usize) -> u64 {
    if listed.get(63).is_some_and(|&last| last as usize == first + 63) {
        return u64::MAX;
    }
    let among = listed.iter().map(|&i| i as usize - first).take_while(|&bit| bit < 64);
    among.fold(0, |bits, bit| bits | 1 << bit)
}
