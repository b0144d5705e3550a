//! A bit row of positions for each symbol.

use rustc_hash::FxHashMap;

/// With at most this many symbols, every word of every row is kept. That takes no more than the chart does.
const FEW_SYMBOLS: usize = 512;

/// With more, only so many words are. The rest are kept if they are not zero, which few are.
const MAX_DENSE_WORDS: usize = 1 << 20;

/// The rows, which grow with the input. A word is zero until it is written.
#[derive(Default)]
pub struct SymbolRows {
    symbols: usize,
    /// For each word of positions, a word for each symbol.
    dense: Vec<u64>,
    /// The words that lie past the end of `dense`, by the places that they would have there.
    sparse: FxHashMap<usize, u64>,
}

impl SymbolRows {
    /// Makes room for `words` words in the rows of so many `symbols`. That number must never change.
    pub fn grow(&mut self, symbols: usize, words: usize) {
        self.symbols = symbols;
        let most = if symbols <= FEW_SYMBOLS { usize::MAX } else { MAX_DENSE_WORDS.max(symbols) };
        let length = most.min(words * symbols);
        if self.dense.capacity() == 0 {
            // Memory that comes zeroed costs nothing until it is used, and most symbols never are.
            self.dense = vec![0; length];
        }
        self.dense.resize(self.dense.len().max(length), 0);
    }

    pub fn clear(&mut self) {
        self.dense.clear();
        self.sparse = FxHashMap::default();
    }

    #[inline(always)]
    pub fn get(&self, symbol: usize, word: u32) -> u64 {
        let place = word as usize * self.symbols + symbol;
        self.dense.get(place).copied().unwrap_or_else(|| self.get_sparse(place))
    }

    /// Sets `bits` in a word, and gives the word as it was.
    #[inline(always)]
    pub fn add(&mut self, symbol: usize, word: u32, bits: u64) -> u64 {
        let place = word as usize * self.symbols + symbol;
        match self.dense.get_mut(place) {
            Some(known) => std::mem::replace(known, *known | bits),
            None => self.add_sparse(place, bits),
        }
    }

    /// Gives a word, and sets it to zero.
    #[inline(always)]
    pub fn take(&mut self, symbol: usize, word: u32) -> u64 {
        let place = word as usize * self.symbols + symbol;
        match self.dense.get_mut(place) {
            Some(known) => std::mem::take(known),
            None => self.take_sparse(place),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.dense[..]) + self.sparse.capacity() * size_of::<(usize, u64)>()
    }

    #[cold]
    fn get_sparse(&self, place: usize) -> u64 {
        self.sparse.get(&place).copied().unwrap_or(0)
    }

    #[cold]
    fn add_sparse(&mut self, place: usize, bits: u64) -> u64 {
        if bits == 0 {
            return 0;
        }
        let known = self.sparse.entry(place).or_default();
        std::mem::replace(known, *known | bits)
    }

    #[cold]
    fn take_sparse(&mut self, place: usize) -> u64 {
        self.sparse.remove(&place).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_either_side_of_the_dense_ones_act_alike() {
        let symbols = FEW_SYMBOLS + 1;
        let last = (MAX_DENSE_WORDS / symbols) as u32;
        let mut rows = SymbolRows::default();
        rows.grow(symbols, 100 * last as usize);
        assert_eq!(rows.bytes(), MAX_DENSE_WORDS * size_of::<u64>());
        for (symbol, word) in
            (0..symbols).flat_map(|it| [(it, last - 1), (it, last), (it, last + 1)])
        {
            assert_eq!([1, 0, 6].map(|bits| rows.add(symbol, word, bits) & bits), [0; 3]);
            assert_eq!((rows.add(symbol, word, 9), rows.get(symbol, word)), (7, 15));
            assert_eq!((rows.take(symbol, word), rows.get(symbol, word)), (15, 0));
        }
    }
}
