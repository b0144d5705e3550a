//! The shapes of stack entries. Two entries have one shape if they and their children have the same
//! labels, and then they stand for the same fragments of tree.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::labels::Label;

/// The number of shapes that are remembered without a search, as a power of two.
const RECENT_BITS: u32 = 11;

/// All the shapes that have been met, each under a number.
pub struct Shapes {
    /// The labels of shape `i` are `labels[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    labels: Vec<Label>,
    numbers: HashTable<u32>,
    /// By its hash, the last short shape that was asked for: its labels in one key, and its number.
    recent: Vec<(u128, u32)>,
}

impl Default for Shapes {
    fn default() -> Self {
        Self { starts: vec![0], labels: Vec::new(), numbers: HashTable::new(), recent: Vec::new() }
    }
}

impl Shapes {
    /// The shape of `labels`: an entry's own, and then its children's.
    #[inline(always)]
    pub fn of(&mut self, labels: &[Label]) -> u32 {
        // Up to seven labels of 16 bits fit in a key, after a one that tells how many they are.
        let mut key = 1;
        let mut all_bits = 0;
        for label in labels {
            key = key << 16 | u128::from(label.0);
            all_bits |= label.0;
        }
        if labels.len() > 7 || all_bits >> 16 != 0 {
            return self.search(labels);
        }
        /// The multiplier of Fibonacci hashing: 2^64 over the golden ratio.
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let hash = (key as u64 ^ ((key >> 64) as u64).wrapping_mul(GOLDEN)).wrapping_mul(GOLDEN);
        let slot = (hash >> (64 - RECENT_BITS)) as usize;
        if let Some(&(known, shape)) = self.recent.get(slot)
            && known == key
        {
            return shape;
        }
        let shape = self.search(labels);
        self.recent.resize(1 << RECENT_BITS, (0, 0));
        self.recent[slot] = (key, shape);
        shape
    }

    pub fn labels(&self, shape: u32) -> &[Label] {
        &self.labels[self.starts[shape as usize] as usize..self.starts[shape as usize + 1] as usize]
    }

    /// Finds the shape of `labels` in the full table, and adds it if it is new.
    #[inline(never)]
    fn search(&mut self, labels: &[Label]) -> u32 {
        let hash = FxBuildHasher.hash_one(labels);
        if let Some(&known) = self.numbers.find(hash, |&shape| self.labels(shape) == labels) {
            return known;
        }
        let shape = self.starts.len() as u32 - 1;
        let mut numbers = std::mem::take(&mut self.numbers);
        self.labels.extend(labels);
        self.starts.push(self.labels.len() as u32);
        numbers.insert_unique(hash, shape, |&shape| FxBuildHasher.hash_one(self.labels(shape)));
        self.numbers = numbers;
        shape
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.labels[..])
            + size_of_val(&self.starts[..])
            + self.numbers.allocation_size()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_too_many_or_too_large_for_a_key_still_get_their_own_shape() {
        let mut shapes = Shapes::default();
        let mut rng = fastrand::Rng::with_seed(1);
        let mut seen = std::collections::BTreeMap::new();
        for _ in 0..20_000 {
            let count = rng.usize(1..10);
            let most = rng.usize(2..=4);
            let labels = Vec::from_iter(
                (0..count).map(|_| Label([0, 1, 0xffff, 0x1_0000][rng.usize(..most)])),
            );
            let shape = shapes.of(&labels);
            assert_eq!(shapes.labels(shape), labels);
            assert_eq!(*seen.entry(labels).or_insert(shape), shape);
        }
    }
}
