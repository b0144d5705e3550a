//! All the pairs of a relation so far, by rows. A table of its transpose has them by columns.
//!
//! A table holds only the rows that are used. All the indices of a relation share one table, so a
//! million indices with an edge each cost what one index with a million edges does.

use rustc_hash::FxHashMap;

use super::delta::{Key, MIN_PARALLEL_STEPS, RowPiece, index_of, key};
use super::set::{SetView, Word, WordSet, count_ones};
use super::workspace::Workspace;
use crate::bits::memory::Reservation;
use crate::bits::parallel;
use crate::{Error, Result};

/// The slot of a row that does not exist.
const NONE: u32 = u32::MAX;
/// An array over all the vertices replaces the hash map once one vertex in this many has a row.
const DIRECT_RATIO: usize = 32;
/// The memory that a row takes beside its words, with room for the vectors and maps to grow.
const PLAIN_ROW_BYTES: usize = 64;
const INDEXED_ROW_BYTES: usize = 112;
/// Memory is reserved for this many rows at a time, before they are made.
const ROWS_PER_RESERVATION: usize = 16;

/// For each vertex that has rows, the slot of the one that was added last.
enum RowsByVertex {
    Hashed(FxHashMap<u32, u32>),
    Direct(Vec<u32>),
}

pub struct PairTable {
    /// The rows, in the order in which they were added. A row's position here is its *slot*.
    sets: Vec<WordSet>,
    /// The key of the row in each slot.
    keys: Vec<Key>,
    by_vertex: RowsByVertex,
    /// The vertices that have a row.
    domain: WordSet,
    indexed: Option<RowsByIndex>,
    /// The number of pairs.
    pub ones: u64,
    /// The sum of [`SetView::cost`] over the rows.
    pub cost: usize,
    reservation: Reservation,
}

/// The further maps of a table with indices, in which a vertex may have many rows.
#[derive(Default)]
struct RowsByIndex {
    slots: FxHashMap<Key, u32>,
    /// For each slot, the next in the linked list of its vertex's rows.
    nexts: Vec<u32>,
    /// For each index, the vertices that have a row with it.
    domains: FxHashMap<u32, WordSet>,
}

impl PairTable {
    pub fn new(is_indexed: bool, workspace: &Workspace<'_>) -> Self {
        Self {
            sets: Vec::new(),
            keys: Vec::new(),
            by_vertex: RowsByVertex::Hashed(FxHashMap::default()),
            domain: WordSet::default(),
            indexed: is_indexed.then(RowsByIndex::default),
            ones: 0,
            cost: 0,
            reservation: workspace.budget.empty_reservation(),
        }
    }

    #[inline]
    pub fn is_indexed(&self) -> bool {
        self.indexed.is_some()
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.sets.len()
    }

    /// The key of each row, in no order.
    pub fn keys(&self) -> &[Key] {
        &self.keys
    }

    /// The vertices that have a row, in increasing order.
    pub fn vertices(&self) -> Vec<u32> {
        self.domain.view().words().flat_map(Word::vertices).collect()
    }

    /// The vertices that have a row with this index, or with any.
    #[inline]
    pub fn domain(&self, index: Option<u32>) -> SetView<'_> {
        match self.indexed.as_ref().zip(index) {
            Some((indexed, index)) => {
                indexed.domains.get(&index).map_or(SetView::EMPTY, WordSet::view)
            }
            None => self.domain.view(),
        }
    }

    #[inline(always)]
    fn first_slot(&self, vertex: u32) -> u32 {
        match &self.by_vertex {
            RowsByVertex::Direct(slots) => slots[vertex as usize],
            RowsByVertex::Hashed(slots) => slots.get(&vertex).copied().unwrap_or(NONE),
        }
    }

    #[inline(always)]
    fn slot(&self, key: Key) -> u32 {
        match &self.indexed {
            Some(indexed) => indexed.slots.get(&key).copied().unwrap_or(NONE),
            None => self.first_slot(key as u32),
        }
    }

    /// One row. A table without indices ignores the index in the key.
    #[inline(always)]
    pub fn row(&self, key: Key) -> SetView<'_> {
        self.sets.get(self.slot(key) as usize).map_or(SetView::EMPTY, WordSet::view)
    }

    /// The rows of a vertex, each with its index. If the table has indices, `index` may select one.
    #[inline(always)]
    pub fn rows_at(
        &self,
        vertex: u32,
        index: Option<u32>,
    ) -> impl Iterator<Item = (u32, SetView<'_>)> {
        let (mut slot, nexts) = match (&self.indexed, index) {
            (Some(indexed), None) => (self.first_slot(vertex), &indexed.nexts[..]),
            _ => (self.slot(key(index.unwrap_or(0), vertex)), &[][..]),
        };
        std::iter::from_fn(move || {
            let at = slot as usize;
            let set = self.sets.get(at)?;
            slot = nexts.get(at).copied().unwrap_or(NONE);
            Some((if self.is_indexed() { index_of(self.keys[at]) } else { 0 }, set.view()))
        })
    }

    fn add_row(&mut self, key: Key, workspace: &Workspace<'_>) -> Result<u32> {
        if self.len().is_multiple_of(ROWS_PER_RESERVATION) {
            let row_bytes = if self.is_indexed() { INDEXED_ROW_BYTES } else { PLAIN_ROW_BYTES };
            self.reservation.add(ROWS_PER_RESERVATION * row_bytes)?;
        }
        let slot = self.sets.len() as u32;
        let vertex = key as u32;
        self.sets.push(WordSet::default());
        self.keys.push(key);
        let next = match &mut self.by_vertex {
            RowsByVertex::Direct(slots) => std::mem::replace(&mut slots[vertex as usize], slot),
            RowsByVertex::Hashed(slots) => slots.insert(vertex, slot).unwrap_or(NONE),
        };
        self.domain.insert(&[Word::of(vertex)], workspace.stride);
        if let Some(RowsByIndex { slots, nexts, domains }) = &mut self.indexed {
            slots.insert(key, slot);
            nexts.push(next);
            domains.entry(index_of(key)).or_default().insert(&[Word::of(vertex)], workspace.stride);
        }
        Ok(slot)
    }

    /// Checks that `more` rows would have slots, and stops hashing the vertices if they would be many.
    fn prepare_for_rows(&mut self, more: usize, workspace: &Workspace<'_>) -> Result<()> {
        if self.len() + more >= NONE as usize {
            return Err(Error::limit(format_args!("a symbol has more than {NONE} rows")));
        }
        if let RowsByVertex::Hashed(hashed) = &self.by_vertex
            && (hashed.len() + more) * DIRECT_RATIO >= workspace.vertices
        {
            self.reservation.add(4 * workspace.vertices)?;
            let mut slots = vec![NONE; workspace.vertices];
            hashed.iter().for_each(|(&vertex, &slot)| slots[vertex as usize] = slot);
            self.by_vertex = RowsByVertex::Direct(slots);
        }
        Ok(())
    }

    /// Adds pieces that are sorted by their keys, and whose pairs are all new. `words` is their size.
    pub fn insert(
        &mut self,
        pieces: &[RowPiece<'_>],
        words: usize,
        workspace: &Workspace<'_>,
    ) -> Result<()> {
        self.prepare_for_rows(pieces.len(), workspace)?;
        let is_same_row = |a: &RowPiece<'_>, b: &RowPiece<'_>| a.0 == b.0;
        let is_parallel = words >= MIN_PARALLEL_STEPS && rayon::current_num_threads() > 1;
        // To share the work, the sets are taken out of the table, and put back when they have grown.
        let mut taken = Vec::new();
        let mut growth = Growth::new(workspace);
        for run in pieces.chunk_by(is_same_row) {
            let slot = match self.slot(run[0].0) {
                NONE => self.add_row(run[0].0, workspace)?,
                slot => slot,
            };
            let set = &mut self.sets[slot as usize];
            if is_parallel {
                taken.push((slot, std::mem::take(set), run));
            } else {
                growth.insert(set, run, workspace.stride);
            }
        }
        self.record(growth.reserved()?);
        if is_parallel {
            let length = taken.len().div_ceil(8 * rayon::current_num_threads());
            let grown = parallel::try_map(taken.chunks_mut(length), |rows| {
                let mut growth = Growth::new(workspace);
                for (_, set, run) in rows {
                    growth.insert(set, run, workspace.stride);
                }
                growth.reserved()
            })?;
            for growth in grown {
                self.record(growth);
            }
            for (slot, set, _) in taken {
                self.sets[slot as usize] = set;
            }
        }
        Ok(())
    }

    fn record(&mut self, growth: Growth) {
        self.ones += growth.ones;
        self.cost = self.cost.wrapping_add(growth.cost);
        self.reservation.merge(growth.reservation);
    }
}

/// How some rows have grown.
struct Growth {
    ones: u64,
    /// The change in their cost. It wraps, since a row gets cheaper when it turns to bits.
    cost: usize,
    bytes: usize,
    reservation: Reservation,
}

impl Growth {
    fn new(workspace: &Workspace<'_>) -> Self {
        Self { ones: 0, cost: 0, bytes: 0, reservation: workspace.budget.empty_reservation() }
    }

    #[inline]
    fn insert(&mut self, set: &mut WordSet, run: &[RowPiece<'_>], stride: usize) {
        let bytes = set.bytes();
        let cost = set.view().cost();
        for &(_, words) in run {
            set.insert(words, stride);
            self.ones += count_ones(words);
        }
        self.bytes += set.bytes().saturating_sub(bytes);
        self.cost = self.cost.wrapping_add(set.view().cost()).wrapping_sub(cost);
    }

    /// Reserves the bytes that the rows have grown by.
    fn reserved(mut self) -> Result<Self> {
        self.reservation.add(self.bytes)?;
        Ok(self)
    }
}
