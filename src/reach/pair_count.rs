//! The size of an answer whose rows are never made.

/// The number of pairs in some rows of an answer.
#[derive(Clone, Copy, Default)]
pub struct PairCount {
    pub ones: u64,
    /// How many of those join a vertex to itself.
    pub on_diagonal: u64,
}

impl PairCount {
    pub fn plus(self, other: Self) -> Self {
        Self { ones: self.ones + other.ones, on_diagonal: self.on_diagonal + other.on_diagonal }
    }

    /// The number of pairs once the vertex of each of the `rows` is also joined to itself.
    pub fn with_diagonal(self, rows: usize) -> u64 {
        self.ones + (rows as u64 - self.on_diagonal)
    }
}
