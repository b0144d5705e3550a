//! What a product came to, and what one would take.

use std::ops::Range;

use super::Via;
use super::pieces::PieceStats;

/// What was written. For a shard, the figures are the shard's own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The rows of the output.
    pub rows: usize,
    /// Its columns.
    pub cols: usize,
    /// Its ones.
    pub ones: u64,
    /// The rows that were kept from an earlier run.
    pub resumed_rows: usize,
    /// The pieces that were multiplied this time.
    pub pieces: usize,
    /// What multiplied the largest piece; `None` if nothing had to be multiplied.
    pub via: Option<Via>,
    /// The d of that piece's reduction, if it had one.
    pub d: Option<usize>,
}

impl Report {
    pub(super) fn new(
        shape: (usize, usize),
        ones: u64,
        resumed_rows: usize,
        stats: PieceStats,
    ) -> Self {
        let (rows, cols) = shape;
        let PieceStats { pieces, via, d, .. } = stats;
        Self { rows, cols, ones, resumed_rows, pieces, via, d }
    }
}

/// What a product would take. Sizes are in bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Forecast {
    /// The rows of the product that would be made: all of them, or a shard's.
    pub rows: Range<usize>,
    /// The columns of A, which are the rows of B.
    pub inner: usize,
    /// The columns of the product.
    pub cols: usize,
    /// The number of bands that A's rows are cut into.
    pub bands: usize,
    /// The number of slabs that B's rows are cut into. Each band is multiplied by each slab.
    pub slabs: usize,
    /// The threads that the budget has room for.
    pub threads: usize,
    /// The memory that the product may use.
    pub budget: u64,
    /// The most resident memory that it would use.
    pub memory: u64,
    /// The most ones that the product can have.
    pub ones: u64,
    /// The largest that the output can be, before any compression.
    pub output_bytes: u64,
    /// The most that the temporary files beside it can take.
    pub temporary_bytes: u64,
}
