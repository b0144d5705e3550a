//! Sparse bit rows: the form in which Earley and the forest hold sets of spans.

use std::ops::{Index, Range};

use crate::bits::huge_pages::{filled_huge_page_vec, huge_page_vec};
use crate::grammar::Symbol;

/// One word of a symbol's bit row of positions. A list of chunks belongs to one end of some spans,
/// and its bits are their other ends. For example, in the column of the spans that end at 70, the chunk
/// with `word` 1 and `bits` 0b101 says that its symbol derives 64..70 and 66..70.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Chunk {
    pub symbol: Symbol,
    pub word: u32,
    pub bits: u64,
}

/// The bits that are set in one word, rising.
#[inline(always)]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(bit as usize)
    })
}

impl Chunk {
    #[inline(always)]
    pub fn single(symbol: Symbol, position: usize) -> Self {
        Self { symbol, word: (position / 64) as u32, bits: 1 << (position % 64) }
    }

    #[inline(always)]
    pub fn positions(self) -> impl Iterator<Item = usize> {
        ones(self.bits).map(move |bit| self.word as usize * 64 + bit)
    }

    /// Whether both have one symbol and share a position.
    #[inline(always)]
    pub fn meets(self, other: Self) -> bool {
        self.key() == other.key() && self.bits & other.bits != 0
    }

    /// The symbol and the word as one number, by which lists of chunks are sorted.
    #[inline(always)]
    pub fn key(&self) -> u64 {
        u64::from(self.symbol.0) << 32 | u64::from(self.word)
    }
}

/// A list for each position of the input, written one after another. Items are pushed onto the *open*
/// list, which is the last. Closing it opens the next.
pub struct PositionLists<T> {
    starts: Vec<usize>,
    /// The closed lists, and then the open one.
    pub items: Vec<T>,
}

impl<T> Default for PositionLists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> PositionLists<T> {
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut starts = huge_page_vec(lists + 1);
        starts.push(0);
        Self { starts, items: huge_page_vec(items) }
    }

    /// The number of closed lists.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The places in `items` of the closed list at `position`.
    #[inline(always)]
    pub fn range(&self, position: usize) -> Range<usize> {
        self.starts[position]..self.starts[position + 1]
    }

    /// The items of the open list.
    #[inline(always)]
    pub fn open(&mut self) -> &mut [T] {
        let start = self.starts[self.count()];
        &mut self.items[start..]
    }

    #[inline(always)]
    pub fn close(&mut self) {
        self.starts.push(self.items.len());
    }

    /// Makes the last closed list the open one again. It takes in what the open one held.
    pub fn reopen(&mut self) {
        self.starts.pop();
    }

    /// Sorts the open list, lets `absorb` join the items of each key into one, and closes it.
    #[inline]
    pub fn close_merged<K: Ord>(&mut self, key: impl Fn(&T) -> K, absorb: impl Fn(&mut T, T))
    where
        T: Copy,
    {
        let open = self.open();
        if open.len() > 1 {
            open.sort_unstable_by_key(&key);
            let mut last = 0;
            for at in 1..open.len() {
                let item = open[at];
                if key(&open[last]) == key(&item) {
                    absorb(&mut open[last], item);
                } else {
                    last += 1;
                    open[last] = item;
                }
            }
            let dropped = open.len() - last - 1;
            self.items.truncate(self.items.len() - dropped);
        }
        self.close();
    }

    pub fn clear(&mut self) {
        self.starts.truncate(1);
        self.items.clear();
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.items[..])
    }
}

impl<T> Index<usize> for PositionLists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, position: usize) -> &[T] {
        &self.items[self.range(position)]
    }
}

impl PositionLists<Chunk> {
    /// Closes the open list, sorted and with one chunk for each symbol and word.
    pub fn close_sorted(&mut self) {
        self.close_merged(Chunk::key, |kept, chunk| kept.bits |= chunk.bits);
    }

    /// Puts one position in the open list, in the last chunk if it belongs there.
    #[inline(always)]
    pub fn insert(&mut self, symbol: Symbol, position: usize) {
        let chunk = Chunk::single(symbol, position);
        match self.open().last_mut() {
            Some(last) if last.key() == chunk.key() => last.bits |= chunk.bits,
            _ => self.items.push(chunk),
        }
    }

    /// A copy in which each list is sorted.
    pub fn sorted(&self) -> Self {
        let mut table = Self::with_capacity(self.count(), self.items.len());
        for position in 0..self.count() {
            table.items.extend_from_slice(&self[position]);
            table.open().sort_unstable_by_key(Chunk::key);
            table.close();
        }
        table
    }

    /// Each list's position with each of its bits, in the order held.
    pub fn into_spans(self) -> impl Iterator<Item = (usize, usize)> {
        let mut position = 0;
        self.items.into_iter().enumerate().flat_map(move |(place, chunk)| {
            while self.starts[position + 1] <= place {
                position += 1;
            }
            chunk.positions().map(move |other| (position, other))
        })
    }

    /// The spans of the symbols to `keep`, each under its other end: rows become columns, and
    /// columns rows. The lists come out sorted.
    pub fn transposed(&self, keep: impl Fn(Symbol) -> bool) -> Self {
        // The positions of one word become bits of one chunk, so they are taken together.
        let mut moved = huge_page_vec(self.items.len());
        let mut group = Vec::new();
        let mut starts = filled_huge_page_vec(0, self.starts.len());
        let mut square = [0u64; 64];
        for (first, word) in (0..self.count()).step_by(64).zip(0..) {
            group.clear();
            for position in first..self.count().min(first + 64) {
                let kept = self[position].iter().filter(|chunk| keep(chunk.symbol));
                group.extend(kept.map(|&chunk| (chunk, position - first)));
            }
            group.sort_unstable_by_key(|(chunk, _)| chunk.key());
            for run in group.chunk_by(|a, b| a.0.key() == b.0.key()) {
                let mut all = Chunk { bits: 0, ..run[0].0 };
                for &(chunk, bit) in run {
                    all.bits |= chunk.bits;
                    chunk.positions().for_each(|other| square[other % 64] |= 1 << bit);
                }
                for other in all.positions() {
                    let bits = std::mem::take(&mut square[other % 64]);
                    moved.push((other, Chunk { symbol: all.symbol, word, bits }));
                    starts[other] += 1;
                }
            }
        }
        // A counting sort puts each chunk in the list of its new position.
        for position in 1..starts.len() {
            starts[position] += starts[position - 1];
        }
        let mut items = filled_huge_page_vec(Chunk::single(Symbol::NONE, 0), moved.len());
        for &(position, chunk) in moved.iter().rev() {
            starts[position] -= 1;
            items[starts[position]] = chunk;
        }
        for list in starts.windows(2) {
            items[list[0]..list[1]].sort_unstable_by_key(Chunk::key);
        }
        Self { starts, items }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn cells(table: &PositionLists<Chunk>) -> Vec<(usize, Symbol, usize)> {
        let of = |at: usize| {
            table[at].iter().flat_map(move |c| c.positions().map(move |to| (at, c.symbol, to)))
        };
        (0..table.count()).flat_map(of).collect()
    }

    #[test]
    fn transposing_swaps_the_ends_of_each_span() {
        let mut rng = fastrand::Rng::with_seed(1);
        for positions in [1, 63, 64, 65, 200] {
            let mut table = PositionLists::default();
            for _ in 0..positions {
                (0..rng.u8(..40))
                    .for_each(|_| table.insert(Symbol(rng.u32(..3)), rng.usize(..positions)));
                table.close_sorted();
            }
            let swapped: BTreeSet<_> = cells(&table).iter().map(|&(i, s, j)| (j, s, i)).collect();
            assert_eq!(cells(&table.transposed(|_| true)), Vec::from_iter(swapped));
        }
    }
}
