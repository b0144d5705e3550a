//! The union of many sets, in a sparse accumulator: a whole bit row with a list of the words in use.

use fearless_simd::Simd;

use super::set::{SetView, Word, seek};
use crate::bits::level::vectorized;
use crate::bits::{Lanes, Line, row};

/// Scanning the row is quicker than sorting its used words, once one word in this many is used.
const SCAN_RATIO: usize = 48;

pub struct Union {
    bits: Vec<u64>,
    /// The first `used` of these are the positions of the words that are not zero. The list is not
    /// complete if `has_bit_row`.
    positions: Vec<u32>,
    used: usize,
    /// Whether a whole bit row was added, so that any word may be in use.
    has_bit_row: bool,
}

impl Union {
    pub fn new(stride: usize) -> Self {
        Self {
            bits: vec![0; stride.next_multiple_of(Line::WORDS)],
            positions: vec![0; stride + 1],
            used: 0,
            has_bit_row: false,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.used == 0 && !self.has_bit_row
    }

    #[inline(always)]
    pub fn add(&mut self, set: SetView<'_>) {
        let Self { bits, positions, .. } = self;
        match set {
            SetView::List(list) => {
                let mut used = self.used;
                for word in list {
                    let old = &mut bits[word.at as usize];
                    // The position is written and then kept or not, which needs no branch.
                    positions[used] = word.at;
                    used += usize::from(*old == 0);
                    *old |= word.bits;
                }
                self.used = used;
            }
            SetView::Bits(other) => {
                vectorized!(simd => row::or_with(simd, &mut bits[..other.len()], other));
                self.has_bit_row = true;
            }
        }
    }

    /// Appends to `out` the vertices that are not `known`, and leaves the union empty.
    pub fn drain(&mut self, known: SetView<'_>, out: &mut Vec<Word>) {
        let bits = &mut self.bits[..];
        let used = std::mem::take(&mut self.used);
        if std::mem::take(&mut self.has_bit_row)
            || used * SCAN_RATIO >= bits.len() + 4 * known.cost()
        {
            return vectorized!(simd => scan(simd, bits, known, out));
        }
        let positions = &mut self.positions[..used];
        positions.sort_unstable();
        let mut cursor = 0;
        for &at in &*positions {
            let known = match known {
                SetView::Bits(known) => known[at as usize],
                SetView::List(list) => {
                    cursor = seek(list, cursor, at);
                    list.get(cursor).filter(|word| word.at == at).map_or(0, |word| word.bits)
                }
            };
            let bits = std::mem::take(&mut bits[at as usize]) & !known;
            if bits != 0 {
                out.push(Word { bits, at });
            }
        }
    }
}

/// Moves the vertices of a whole bit row that are not `known` to `out`, and clears the row.
#[inline(always)]
fn scan<S: Simd>(simd: S, bits: &mut [u64], known: SetView<'_>, out: &mut Vec<Word>) {
    match known {
        SetView::List(list) => list.iter().for_each(|it| bits[it.at as usize] &= !it.bits),
        SetView::Bits(known) => {
            for (word, known) in bits.iter_mut().zip(known) {
                *word &= !known;
            }
        }
    }
    for (group, first) in bits.chunks_mut(64).zip((0..).step_by(64)) {
        let mut used = 0u64;
        for (line, shift) in group.as_chunks::<8>().0.iter().zip((0..).step_by(8)) {
            used |= Line(*line).used_words(simd) << shift;
        }
        out.extend((0..used.count_ones()).map(|_| {
            let at = used.trailing_zeros();
            used &= used - 1;
            Word { bits: std::mem::take(&mut group[at as usize]), at: first + at }
        }));
    }
}
