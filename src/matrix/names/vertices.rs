//! Turns the edges of a graph whose vertices have names into a matrix.
//!
//! Each name gets a number when it is first met, and the edges are kept by those. At the end the
//! names are sorted, so that the matrix does not depend on the order of the lines, and the edges are
//! moved to match.

use hashbrown::HashTable;
use rayon::prelude::*;

use super::index::{hash, number};
use super::{Labels, NameKind, NameList, Names};
use crate::bits::memory::{Guard, ReadBudget, outgrown};
use crate::matrix::sort::Sorter;
use crate::matrix::{MAX_DIMENSION, Stream};
use crate::{Error, Result};

/// What each name takes beside two copies of itself: its place in the hash table, and in the sort.
const OVERHEAD: usize = 20;

/// Collects the named vertices of a graph, and the edges between them.
pub struct Vertices {
    /// The names in the order in which they were met. A vertex's number is its place here.
    names: NameList,
    /// Those numbers, by the hashes of their names.
    numbers: HashTable<u32>,
    sorter: Sorter,
    /// The budget of each sort. There are two at the end, and the names may take twice as much.
    budget: ReadBudget,
    guard: Guard,
    /// Once the names have outgrown their room, only one in `1 << thinning` is kept, chosen by its
    /// hash. The rest of the file is then read just to estimate the memory that would do.
    thinning: u32,
}

impl Vertices {
    pub fn new(budget: &ReadBudget) -> Self {
        let budget = budget.share(4);
        Self {
            names: NameList::default(),
            numbers: HashTable::new(),
            sorter: Sorter::new(&budget),
            budget,
            guard: Guard::default(),
            thinning: 0,
        }
    }

    /// Adds the edge between two numbers that [`Self::number`] gave.
    #[inline]
    pub fn join(&mut self, i: usize, j: usize) -> Result<()> {
        if self.thinning == 0 { self.sorter.add(i, j) } else { Ok(()) }
    }

    /// The number of a vertex, which is added if it is new. Once the names have outgrown their room,
    /// the number means nothing, and finishing will fail.
    pub fn number(&mut self, name: &[u8]) -> Result<usize> {
        let hash = hash(name);
        if let Some(found) = self.find(name, hash) {
            return Ok(found);
        }
        if !self.is_kept(hash) {
            return Ok(0);
        }
        if self.names.len() == MAX_DIMENSION {
            return Err(Error::limit(format_args!("there are more than {MAX_DIMENSION} names")));
        }
        self.insert(name, hash);
        self.guard.check_growing(self.bytes(), "the names", ("number the vertices first", &[]))?;
        if self.bytes() / 2 > self.budget.bytes {
            self.thin();
        }
        Ok(self.names.len().saturating_sub(1))
    }

    pub fn has(&self, name: &[u8]) -> bool {
        self.find(name, hash(name)).is_some()
    }

    #[inline]
    fn find(&self, name: &[u8], hash: u64) -> Option<usize> {
        self.numbers.find(hash, |&at| self.names.get(at as usize) == name).map(|&at| at as usize)
    }

    fn insert(&mut self, name: &[u8], name_hash: u64) {
        let Self { names, numbers, .. } = self;
        names.push(name);
        numbers
            .insert_unique(name_hash, names.len() as u32 - 1, |&at| hash(names.get(at as usize)));
    }

    fn bytes(&self) -> usize {
        2 * self.names.bytes() + OVERHEAD * self.names.len()
    }

    /// The hash table uses the lowest bits and the highest, so the choice is made by those between.
    fn is_kept(&self, hash: u64) -> bool {
        (hash >> 28).trailing_zeros() >= self.thinning
    }

    /// Drops about half of the names that are kept.
    fn thin(&mut self) {
        self.thinning += 1;
        self.numbers.clear();
        for name in std::mem::take(&mut self.names).iter() {
            if self.is_kept(hash(name)) {
                self.insert(name, hash(name));
            }
        }
    }

    /// Fails if the names have outgrown their room, with an estimate of what all of them need.
    fn check_room(&self) -> Result<()> {
        if self.thinning == 0 {
            return Ok(());
        }
        // Long names are few, and then the sample may have missed them all.
        let sampled = self.bytes().max(self.budget.bytes);
        let bytes = sampled.saturating_mul(1 << self.thinning.min(40));
        Err(outgrown("the names", bytes))
    }

    /// The matrix, with its vertices in order.
    pub fn finish(mut self) -> Result<Stream> {
        let (names, places) = self.sorted()?;
        Ok(self.renumbered(places.len(), &places)?.labelled(Labels::square(names)))
    }

    /// The names in order, and the place among them of each number that was given out. Whole numbers
    /// come by their values, and then the other names by their code points. No name can be added after.
    pub fn sorted(&mut self) -> Result<(Names, Vec<u32>)> {
        self.check_room()?;
        self.numbers = HashTable::new();
        let key = |at: u32| {
            let name = self.names.get(at as usize);
            let is_number = name.iter().all(u8::is_ascii_digit);
            let digits = if is_number { name.len() } else { usize::MAX };
            (digits, name)
        };
        let mut order = Vec::from_iter(0..self.names.len() as u32);
        order.par_sort_unstable_by(|&a, &b| key(a).cmp(&key(b)));
        let mut sorted = NameList::default();
        let mut places = vec![0; order.len()];
        for (place, at) in order.into_iter().enumerate() {
            sorted.push(self.names.get(at as usize));
            places[at as usize] = place as u32;
        }
        Ok((sorted.finish(NameKind::Vertices), places))
    }

    /// Like [`Self::finish`], but if every name is a row number counted from `base`, the matrix is
    /// that of a plain edge list with those ids.
    pub fn finish_as_numbers(self, base: usize) -> Result<Stream> {
        self.check_room()?;
        let row =
            |name| number(name)?.checked_sub(base as u64).filter(|&it| it < MAX_DIMENSION as u64);
        let places = self.names.iter().map(|name| row(name).map(|it| it as u32));
        let Some(places): Option<Vec<_>> = places.collect() else { return self.finish() };
        let side = places.iter().max().map_or(0, |&last| last as usize + 1);
        let labels = Labels::counted(base, (side, side), NameKind::Ids);
        let mut stream = self.renumbered(side, &places)?.labelled(labels);
        stream.grows = true;
        Ok(stream)
    }

    /// The `side` x `side` matrix of the edges, in which vertex number `n` has row `places[n]`.
    fn renumbered(self, side: usize, places: &[u32]) -> Result<Stream> {
        let Self { sorter, budget, names, .. } = self;
        drop(names);
        let to = |i: usize, j: usize| Some((places[i] as usize, places[j] as usize));
        sorter.finish(places.len(), places.len())?.moved((side, side), to, &budget)
    }
}
