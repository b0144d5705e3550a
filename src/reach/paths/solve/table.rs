//! All the pairs of a relation so far, by rows. A table of its transpose has them by columns.
//!
//! A table holds only the rows that are used. All the indices of a relation share one table, so a
//! million indices with an edge each cost what one index with a million edges does.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::delta::{Key, Piece, SHARED_FROM, Workshop, index_of, ones_in};
use super::set::{Set, View, Word};
use crate::Result;
use crate::bits::memory::Reservation;

/// Stands for no row.
const NONE: u32 = u32::MAX;
/// An array over all the vertices takes the place of hashing once one in so many has a row.
const DIRECT_FROM: usize = 32;
/// What a row takes beside its words, with room for the tables to grow.
const ROW_BYTES: [usize; 2] = [64, 112];
/// Rows are put on the budget so many at a time, before they are made.
const CHARGED_ROWS: usize = 16;

/// The place of a row for each vertex that has one.
enum Firsts {
    Hashed(FxHashMap<u32, u32>),
    Direct(Vec<u32>),
}

pub struct Table {
    sets: Vec<Set>,
    keys: Vec<Key>,
    firsts: Firsts,
    /// The vertices that have a row.
    domain: Set,
    indexed: Option<Indexed>,
    pub ones: u64,
    /// The sum of [`View::cost`] over the rows.
    pub cost: usize,
    reservation: Reservation,
}

/// What a table with indices has besides.
#[derive(Default)]
struct Indexed {
    places: FxHashMap<Key, u32>,
    /// For each row, another of the same vertex.
    nexts: Vec<u32>,
    /// For each index, the vertices that have a row with it.
    domains: FxHashMap<u32, Set>,
}

impl Table {
    pub fn new(is_indexed: bool, shop: &Workshop<'_>) -> Self {
        Self {
            sets: Vec::new(),
            keys: Vec::new(),
            firsts: Firsts::Hashed(FxHashMap::default()),
            domain: Set::default(),
            indexed: is_indexed.then(Indexed::default),
            ones: 0,
            cost: 0,
            reservation: shop.budget.empty_reservation(),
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

    /// The vertices that have a row, rising.
    pub fn vertices(&self) -> Vec<u32> {
        self.domain.view().words().flat_map(Word::vertices).collect()
    }

    /// The vertices that have a row with this index, or with any.
    #[inline]
    pub fn domain(&self, index: Option<u32>) -> View<'_> {
        match self.indexed.as_ref().zip(index) {
            Some((indexed, index)) => indexed.domains.get(&index).map_or(View::EMPTY, Set::view),
            None => self.domain.view(),
        }
    }

    #[inline(always)]
    fn first(&self, vertex: u32) -> u32 {
        match &self.firsts {
            Firsts::Direct(places) => places[vertex as usize],
            Firsts::Hashed(places) => places.get(&vertex).copied().unwrap_or(NONE),
        }
    }

    #[inline(always)]
    fn place(&self, key: Key) -> u32 {
        match &self.indexed {
            Some(indexed) => indexed.places.get(&key).copied().unwrap_or(NONE),
            None => self.first(key as u32),
        }
    }

    /// One row. A table without indices ignores that of the key.
    #[inline(always)]
    pub fn row(&self, key: Key) -> View<'_> {
        self.sets.get(self.place(key) as usize).map_or(View::EMPTY, Set::view)
    }

    /// The rows of a vertex, each with its index: that with `index` if both have one, and else all.
    #[inline(always)]
    pub fn rows_at(
        &self,
        vertex: u32,
        index: Option<u32>,
    ) -> impl Iterator<Item = (u32, View<'_>)> {
        let (mut place, nexts) = match (&self.indexed, index) {
            (Some(indexed), None) => (self.first(vertex), &indexed.nexts[..]),
            _ => (self.place(super::delta::key(index.unwrap_or(0), vertex)), &[][..]),
        };
        std::iter::from_fn(move || {
            let at = place as usize;
            let set = self.sets.get(at)?;
            place = nexts.get(at).copied().unwrap_or(NONE);
            Some((if self.is_indexed() { index_of(self.keys[at]) } else { 0 }, set.view()))
        })
    }

    fn add_row(&mut self, key: Key, shop: &Workshop<'_>) -> Result<u32> {
        if self.len().is_multiple_of(CHARGED_ROWS) {
            self.reservation.add(CHARGED_ROWS * ROW_BYTES[usize::from(self.is_indexed())])?;
        }
        let place = self.sets.len() as u32;
        let vertex = key as u32;
        self.sets.push(Set::default());
        self.keys.push(key);
        let next = match &mut self.firsts {
            Firsts::Direct(places) => std::mem::replace(&mut places[vertex as usize], place),
            Firsts::Hashed(places) => places.insert(vertex, place).unwrap_or(NONE),
        };
        self.domain.insert(&[Word::of(vertex)], shop.stride);
        if let Some(Indexed { places, nexts, domains }) = &mut self.indexed {
            places.insert(key, place);
            nexts.push(next);
            domains.entry(index_of(key)).or_default().insert(&[Word::of(vertex)], shop.stride);
        }
        Ok(place)
    }

    /// Makes room for up to `more` rows.
    fn reserve(&mut self, more: usize, shop: &Workshop<'_>) -> Result<()> {
        if self.len() + more >= NONE as usize {
            return Err(crate::Error::limit(format_args!("a symbol has more than {NONE} rows")));
        }
        if let Firsts::Hashed(hashed) = &self.firsts
            && (hashed.len() + more) * DIRECT_FROM >= shop.vertices
        {
            self.reservation.add(4 * shop.vertices)?;
            let mut places = vec![NONE; shop.vertices];
            hashed.iter().for_each(|(&vertex, &place)| places[vertex as usize] = place);
            self.firsts = Firsts::Direct(places);
        }
        Ok(())
    }

    /// Adds pieces that are sorted by their keys, and whose pairs are all new.
    pub fn insert(
        &mut self,
        pieces: &[Piece<'_>],
        words: usize,
        shop: &Workshop<'_>,
    ) -> Result<()> {
        self.reserve(pieces.len(), shop)?;
        let together = |a: &Piece<'_>, b: &Piece<'_>| a.0 == b.0;
        let is_shared = words >= SHARED_FROM && rayon::current_num_threads() > 1;
        // To share the work, the sets are taken out of the table, and put back when they have grown.
        let mut taken = Vec::new();
        let mut growth = Growth::new(shop);
        for run in pieces.chunk_by(together) {
            let place = match self.place(run[0].0) {
                NONE => self.add_row(run[0].0, shop)?,
                place => place,
            };
            let set = &mut self.sets[place as usize];
            match is_shared {
                true => taken.push((place, std::mem::take(set), run)),
                false => growth.insert(set, run, shop.stride),
            }
        }
        self.record(growth.charged()?);
        if is_shared {
            let length = taken.len().div_ceil(8 * rayon::current_num_threads());
            let grown = taken.par_chunks_mut(length).map(|share| {
                let mut growth = Growth::new(shop);
                share.iter_mut().for_each(|(_, set, run)| growth.insert(set, run, shop.stride));
                growth.charged()
            });
            grown.collect::<Result<Vec<_>>>()?.into_iter().for_each(|growth| self.record(growth));
            taken.into_iter().for_each(|(place, set, _)| self.sets[place as usize] = set);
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
    /// It wraps, since a row gets cheaper when it turns to bits.
    cost: usize,
    bytes: usize,
    reservation: Reservation,
}

impl Growth {
    fn new(shop: &Workshop<'_>) -> Self {
        Self { ones: 0, cost: 0, bytes: 0, reservation: shop.budget.empty_reservation() }
    }

    #[inline]
    fn insert(&mut self, set: &mut Set, run: &[Piece<'_>], stride: usize) {
        let bytes = set.bytes();
        let cost = set.view().cost();
        for &(_, words) in run {
            set.insert(words, stride);
            self.ones += ones_in(words);
        }
        self.bytes += set.bytes().saturating_sub(bytes);
        self.cost = self.cost.wrapping_add(set.view().cost()).wrapping_sub(cost);
    }

    fn charged(mut self) -> Result<Self> {
        self.reservation.add(self.bytes).map(|()| self)
    }
}
