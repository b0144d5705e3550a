//! Pairs on their way from one relation to another, and the threads that make them.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::super::super::VertexSet;
use super::set::{View, Word};
use super::union::Union;
use crate::Result;
use crate::bits::Cancel;
use crate::bits::level::vectorized;
use crate::bits::memory::{Reservation, SharedBudget};

/// The words at which a part is closed.
const PART: usize = 16 << 10;
/// The words by which a delta is judged.
const SAMPLED: usize = 96;
/// Work of fewer steps than this is over before another thread could wake up.
pub const SHARED_FROM: usize = 24 << 10;

/// What names a row: an index in the high half, which is 0 if there is none, and a vertex in the low.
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
pub type Piece<'a> = (Key, &'a [Word]);

pub struct Part {
    pub rows: Vec<(Key, Range<usize>)>,
    pub words: Vec<Word>,
    pub _reservation: Reservation,
}

/// Pieces of rows, in any order, and perhaps several of one row. Cloning shares them.
#[derive(Clone, Default)]
pub struct Delta(pub Vec<Arc<Part>>);

/// How much a delta holds.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub pieces: usize,
    pub words: usize,
}

impl Delta {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn append(&mut self, mut other: Self) {
        match self.is_empty() {
            true => *self = other,
            false => self.0.append(&mut other.0),
        }
    }

    pub fn size(&self) -> Size {
        self.0.iter().fold(Size::default(), |size, part| Size {
            pieces: size.pieces + part.rows.len(),
            words: size.words + part.words.len(),
        })
    }

    pub fn pieces(&self) -> Vec<Piece<'_>> {
        let mut pieces = Vec::with_capacity(self.size().pieces);
        for part in &self.0 {
            pieces.extend(part.rows.iter().map(|(key, range)| (*key, &part.words[range.clone()])));
        }
        pieces
    }

    /// The pieces by their keys.
    pub fn sorted(&self) -> Vec<Piece<'_>> {
        let mut pieces = self.pieces();
        sort(&mut pieces);
        pieces
    }

    /// Visits some evenly spread words, each with its piece. Gives how many words each stands for.
    pub fn sample(&self, mut visit: impl FnMut(Piece<'_>, Word)) -> usize {
        let step = self.size().words.div_ceil(SAMPLED).max(1);
        let mut at = step / 2;
        for part in &self.0 {
            while let Some(&word) = part.words.get(at) {
                let place = part.rows.partition_point(|(_, range)| range.end <= at);
                if let Some((key, range)) = part.rows.get(place) {
                    visit((*key, &part.words[range.clone()]), word);
                }
                at += step;
            }
            at -= part.words.len();
        }
        step
    }

    /// About the size of the transpose. A few long rows have at least as many columns as they are long.
    pub fn turned_size(&self) -> Size {
        let size = self.size();
        let mut ones = 0;
        let weight = self.sample(|_, word| ones += { word.bits }.count_ones() as usize);
        let pieces = size.pieces.max(ones * weight / size.pieces.max(1));
        Size { pieces, words: size.words.max(pieces) }
    }
}

/// A stable sort, which is quick on the long runs that pieces come in.
pub fn sort(pieces: &mut [Piece<'_>]) {
    match pieces.len() < SHARED_FROM {
        true => pieces.sort_by_key(|piece| piece.0),
        false => pieces.par_sort_by_key(|piece| piece.0),
    }
}

#[inline]
pub fn ones_in(words: &[Word]) -> u64 {
    if words.len() < 4 {
        return View::List(words).count() as u64;
    }
    vectorized!(_ => {
        let mut ones = 0;
        for word in words {
            ones += u64::from({ word.bits }.count_ones());
        }
        ones
    })
}

/// What every operation on deltas needs.
pub struct Workshop<'a> {
    pub vertices: usize,
    /// The words of a whole bit row.
    pub stride: usize,
    pub budget: SharedBudget,
    pub cancel: &'a Cancel,
    /// Unions that no thread is using. Each is empty.
    idle: Mutex<Vec<Union>>,
}

/// Makes a delta, a row at a time.
pub struct Writer<'a> {
    shop: &'a Workshop<'a>,
    pub union: Union,
    pub words: Vec<Word>,
    rows: Vec<(Key, Range<usize>)>,
    done: Delta,
}

impl<'a> Workshop<'a> {
    pub fn new(vertices: usize, budget: SharedBudget, cancel: &'a Cancel) -> Self {
        Self { vertices, stride: vertices.div_ceil(64), budget, cancel, idle: Mutex::default() }
    }

    /// Runs `work` on one thread.
    pub fn write(&self, work: impl FnOnce(&mut Writer<'_>) -> Result<()>) -> Result<Delta> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let union = idle().pop().unwrap_or_else(|| Union::new(self.stride));
        let (words, rows, done) = Default::default();
        let mut writer = Writer { shop: self, union, words, rows, done };
        work(&mut writer)?;
        writer.close_part()?;
        idle().push(writer.union);
        Ok(writer.done)
    }

    /// Runs `work` on each run of `items` that belong together, on all threads if that is worth it
    /// for so many `steps`. The delta keeps their order.
    pub fn write_runs<T: Sync>(
        &self,
        items: &[T],
        steps: usize,
        together: impl Fn(&T, &T) -> bool + Sync,
        work: impl Fn(&[T], &mut Writer<'_>) -> Result<()> + Sync,
    ) -> Result<Delta> {
        let write = |items: &[T]| {
            self.write(|writer| {
                items.chunk_by(&together).try_for_each(|run| {
                    self.cancel.check()?;
                    work(run, writer)
                })
            })
        };
        let Some(shares) = shares(items, steps, &together) else { return write(items) };
        Delta::of_shares(shares.into_par_iter().map(write))
    }
}

impl Delta {
    /// Runs `work` on up to `count` ranges of a row's words, which have about equal shares of this delta.
    pub fn by_ranges(
        &self,
        count: usize,
        work: impl Fn(Range<u32>) -> Result<Self> + Sync + Send,
    ) -> Result<Self> {
        if count <= 1 {
            return work(0..u32::MAX);
        }
        let step = self.size().words.div_ceil(128 * count);
        let words = self.0.iter().flat_map(|part| part.words.iter().step_by(step));
        let mut places = Vec::from_iter(words.map(|word| word.at));
        places.sort_unstable();
        let inner = (1..count).map(|share| places[share * places.len() / count]);
        let mut bounds = Vec::from_iter([0].into_iter().chain(inner).chain([u32::MAX]));
        bounds.dedup();
        Self::of_shares(bounds.par_windows(2).map(|ends| work(ends[0]..ends[1])))
    }

    fn of_shares(shares: impl IndexedParallelIterator<Item = Result<Self>>) -> Result<Self> {
        let shares: Vec<_> = shares.with_max_len(1).collect::<Result<_>>()?;
        Ok(Self(shares.into_iter().flat_map(|share| share.0).collect()))
    }
}

/// Cuts `items` between runs into a few shares for each thread, unless one thread will do.
fn shares<T>(
    mut items: &[T],
    steps: usize,
    together: impl Fn(&T, &T) -> bool,
) -> Option<Vec<&[T]>> {
    if steps < SHARED_FROM || items.len() < 2 || rayon::current_num_threads() == 1 {
        return None;
    }
    let count = (8 * rayon::current_num_threads()).min(4 * steps / SHARED_FROM);
    let length = items.len().div_ceil(count);
    let mut shares = Vec::new();
    while !items.is_empty() {
        let end = (length..items.len()).find(|&at| !together(&items[at - 1], &items[at]));
        let share;
        (share, items) = items.split_at(end.unwrap_or(items.len()));
        shares.push(share);
    }
    Some(shares)
}

impl Writer<'_> {
    /// Makes the words added since the last call a piece of the row `key`, if there are any.
    #[inline]
    pub fn end_row(&mut self, key: Key) -> Result<()> {
        self.end_rows([(key, self.words.len())])
    }

    /// The same for several rows, each of which is given with its end among the words.
    #[inline]
    pub fn end_rows(&mut self, ends: impl IntoIterator<Item = (Key, usize)>) -> Result<()> {
        let mut start = self.rows.last().map_or(0, |(_, range)| range.end);
        for (key, end) in ends {
            if end > start {
                self.rows.push((key, std::mem::replace(&mut start, end)..end));
            }
        }
        if self.words.len() >= PART {
            self.close_part()?;
            self.words.reserve_exact(PART + PART / 8);
        }
        Ok(())
    }

    /// Empties the union into a piece of the row `key`, leaving out what is `known`.
    #[inline]
    pub fn end_union(&mut self, key: Key, known: View<'_>) -> Result<()> {
        self.union.drain(known, &mut self.words);
        self.end_row(key)
    }

    fn close_part(&mut self) -> Result<()> {
        if self.rows.is_empty() {
            return Ok(());
        }
        let rows = std::mem::take(&mut self.rows);
        let mut words = std::mem::take(&mut self.words);
        if words.capacity() > words.len() + words.len() / 4 + 64 {
            words.shrink_to_fit();
        }
        let reservation =
            self.shop.budget.reserve(Part::bytes(rows.capacity(), words.capacity()))?;
        self.done.0.push(Arc::new(Part { rows, words, _reservation: reservation }));
        Ok(())
    }
}

impl Part {
    /// What a part takes, together with a list of its pieces.
    pub fn bytes(rows: usize, words: usize) -> usize {
        128 + rows * 2 * size_of::<Piece<'_>>() + words * size_of::<Word>()
    }
}
