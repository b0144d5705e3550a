//! A delta: some pairs on their way from one relation to another.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::set::Word;
use crate::Result;
use crate::bits::memory::Reservation;
use crate::bits::parallel;

/// The number of words in a sample of a delta.
const SAMPLE_WORDS: usize = 96;
/// The number of words that are sampled for each range in [`Delta::by_ranges`].
const SAMPLE_WORDS_PER_RANGE: usize = 128;
/// Work of fewer steps than this is over before another thread could wake up.
pub const MIN_PARALLEL_STEPS: usize = 24 << 10;

/// The name of a row: an index in the high half, which is 0 if there is none, and a vertex in the low.
pub type Key = u64;

#[inline(always)]
pub fn key(index: u32, vertex: u32) -> Key {
    u64::from(index) << 32 | u64::from(vertex)
}

#[inline(always)]
pub fn index_of(key: Key) -> u32 {
    (key >> 32) as u32
}

/// Some of the pairs of one row. It is never empty.
pub type RowPiece<'a> = (Key, &'a [Word]);

/// The storage of some pieces, which several deltas may share.
pub struct Chunk {
    /// The key of each piece, and where its words lie.
    pub rows: Vec<(Key, Range<usize>)>,
    pub words: Vec<Word>,
    pub _reservation: Reservation,
}

/// Pieces of rows, in any order, and perhaps several of one row. Cloning shares them.
#[derive(Clone, Default)]
pub struct Delta {
    pub chunks: Vec<Arc<Chunk>>,
}

#[derive(Clone, Copy, Default)]
pub struct DeltaSize {
    pub pieces: usize,
    pub words: usize,
}

impl Chunk {
    /// The memory that a chunk takes, together with a list of its pieces.
    pub fn bytes(rows: usize, words: usize) -> usize {
        128 + rows * 2 * size_of::<RowPiece<'_>>() + words * size_of::<Word>()
    }
}

impl Delta {
    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    pub fn append(&mut self, mut other: Self) {
        if self.is_empty() {
            *self = other;
        } else {
            self.chunks.append(&mut other.chunks);
        }
    }

    pub fn size(&self) -> DeltaSize {
        self.chunks.iter().fold(DeltaSize::default(), |size, chunk| DeltaSize {
            pieces: size.pieces + chunk.rows.len(),
            words: size.words + chunk.words.len(),
        })
    }

    pub fn pieces(&self) -> Vec<RowPiece<'_>> {
        let mut pieces = Vec::with_capacity(self.size().pieces);
        for chunk in &self.chunks {
            let rows = chunk.rows.iter();
            pieces.extend(rows.map(|(key, range)| (*key, &chunk.words[range.clone()])));
        }
        pieces
    }

    /// The pieces, sorted by their keys.
    pub fn sorted(&self) -> Vec<RowPiece<'_>> {
        let mut pieces = self.pieces();
        sort(&mut pieces);
        pieces
    }

    /// Visits some evenly spread words, each with its piece. Returns how many words each stands for.
    pub fn sample(&self, mut visit: impl FnMut(RowPiece<'_>, Word)) -> usize {
        let spacing = self.size().words.div_ceil(SAMPLE_WORDS).max(1);
        let mut at = spacing / 2;
        for chunk in &self.chunks {
            while let Some(&word) = chunk.words.get(at) {
                let row = chunk.rows.partition_point(|(_, range)| range.end <= at);
                if let Some((key, range)) = chunk.rows.get(row) {
                    visit((*key, &chunk.words[range.clone()]), word);
                }
                at += spacing;
            }
            at -= chunk.words.len();
        }
        spacing
    }

    /// About the size of the transpose. That has at least as many rows as a row here has ones.
    pub fn transposed_size(&self) -> DeltaSize {
        let size = self.size();
        let mut ones = 0;
        let weight = self.sample(|_, word| ones += { word.bits }.count_ones() as usize);
        let pieces = size.pieces.max(ones * weight / size.pieces.max(1));
        DeltaSize { pieces, words: size.words.max(pieces) }
    }

    /// Cuts the positions of a row's words into at most `count` ranges, which hold about equal parts of
    /// this delta. Returns all that `work` makes of those ranges, in parallel.
    pub fn by_ranges(
        &self,
        count: usize,
        work: &(dyn Fn(Range<u32>) -> Result<Self> + Sync),
    ) -> Result<Self> {
        if count <= 1 {
            return work(0..u32::MAX);
        }
        let spacing = self.size().words.div_ceil(SAMPLE_WORDS_PER_RANGE * count);
        let sample = self.chunks.iter().flat_map(|chunk| chunk.words.iter().step_by(spacing));
        let mut positions = Vec::from_iter(sample.map(|word| word.at));
        positions.sort_unstable();
        let quantiles = (1..count).map(|range| positions[range * positions.len() / count]);
        let mut bounds = Vec::from_iter([0].into_iter().chain(quantiles).chain([u32::MAX]));
        bounds.dedup();
        Self::in_parallel(bounds.len() - 1, &|range| work(bounds[range]..bounds[range + 1]))
    }

    /// Runs `work` for each number below `tasks`, in parallel, and joins the deltas in that order.
    pub fn in_parallel(
        tasks: usize,
        work: &(dyn Fn(usize) -> Result<Self> + Sync),
    ) -> Result<Self> {
        let deltas = parallel::try_map(0..tasks, work)?;
        Ok(Self { chunks: deltas.into_iter().flat_map(|delta| delta.chunks).collect() })
    }
}

/// Sorts pieces by their keys. A stable sort is quick on the long runs that they come in.
pub fn sort(pieces: &mut [RowPiece<'_>]) {
    if pieces.len() < MIN_PARALLEL_STEPS {
        pieces.sort_by_key(|piece| piece.0);
    } else {
        pieces.par_sort_by_key(|piece| piece.0);
    }
}
