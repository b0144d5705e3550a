//! A tile while it is being filled. Unlike a finished [`Tile`], it has room for every row of each
//! plane, in scratch memory that each thread reuses.

use std::any::Any;
use std::cell::Cell;
use std::collections::VecDeque;

use fearless_simd::Simd;

use crate::bits::{Lanes, row};
use crate::grammar::{Pair, Symbol};
use crate::parse::chart::tile::{Plane, Tile, TileEntries};

/// Scratch larger than this is freed, not kept for the next tile.
const KEPT_BYTES: usize = 32 << 20;

thread_local! {
    /// The builder that this thread last finished with.
    static SPARE: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) };
}

/// Finds a symbol's plane in one tile without hashing. It holds the plane's place plus one, or zero
/// if the symbol has none.
#[derive(Default)]
struct Slots(Vec<u32>);

impl Slots {
    #[inline(always)]
    fn get(&self, symbol: Symbol) -> Option<usize> {
        (self.0[symbol.index()] as usize).checked_sub(1)
    }

    fn note<L>(&mut self, planes: &[Plane<L>]) {
        planes.iter().zip(1..).for_each(|(plane, slot)| self.0[plane.symbol.index()] = slot);
    }

    fn forget<L>(&mut self, planes: &[Plane<L>]) {
        planes.iter().for_each(|plane| self.0[plane.symbol.index()] = 0);
    }
}

pub(super) struct TileBuilder<L> {
    planes: Vec<Plane<L>>,
    slots: Slots,
    /// `stride` rows for each plane, and zeros after them.
    rows: Vec<L>,
    stride: usize,
    pub entries: TileEntries,
    /// The planes of the finished tile that holds the right children.
    right_slots: Slots,
    /// For each plane, the ends in the current row whose consequences are still to be drawn.
    new_ends: Vec<L>,
    /// The planes that have such ends.
    agenda: VecDeque<u32>,
    /// In a tile on the diagonal, the end of the span of one token that starts at the current row.
    next_end: L,
}

impl<L: Lanes> TileBuilder<L> {
    /// A builder that goes on from `tile`, which has `height` starts.
    pub fn open(tile: Tile<L>, height: usize, symbols: usize) -> Box<Self> {
        let spare = SPARE.take().and_then(|spare| spare.downcast().ok());
        let mut builder: Box<Self> = spare.unwrap_or_else(|| {
            Box::new(Self {
                planes: Vec::new(),
                slots: Slots::default(),
                rows: Vec::new(),
                stride: 0,
                entries: TileEntries::default(),
                right_slots: Slots::default(),
                new_ends: Vec::new(),
                agenda: VecDeque::new(),
                next_end: L::NONE,
            })
        });
        if builder.slots.0.len() < symbols {
            builder.slots = Slots(vec![0; symbols]);
            builder.right_slots = Slots(vec![0; symbols]);
        }
        // With an even stride, the same row of every plane would compete for one set of the cache.
        builder.stride = height | 1;
        builder.next_end = L::NONE;
        for plane in &tile.planes {
            let slot = builder.add_plane(plane.symbol);
            let first = builder.planes[slot].first;
            builder.planes[slot] = Plane { first, ..*plane };
            tile.rows(plane).for_each(|(start, &row)| builder.rows[first + start] = row);
        }
        builder.entries = tile.entries;
        builder
    }

    /// Packs the rows that are not empty into a tile, and leaves the scratch zeroed for the next.
    #[inline(always)]
    pub fn finish(mut self: Box<Self>) -> Tile<L> {
        let mut count = 0;
        for plane in &self.planes {
            for word in plane.starts.words() {
                count += word.count_ones() as usize;
            }
        }
        let mut planes = self.planes.clone();
        let mut rows = Vec::with_capacity(count);
        for plane in &mut planes {
            let source = &mut self.rows[plane.first..];
            let first = rows.len();
            plane.first = first;
            for (word, &starts) in plane.starts.words().iter().enumerate() {
                plane.rows_before[word] = (rows.len() - first) as u16;
                for bit in row::ones(&[starts]) {
                    rows.push(std::mem::replace(&mut source[word * 64 + bit], L::NONE));
                }
            }
        }
        let slots = planes.iter().map(|plane| plane.symbol).zip(0..).collect();
        let entries = std::mem::take(&mut self.entries);
        self.slots.forget(&planes);
        self.planes.clear();
        self.new_ends.clear();
        if size_of_val(&self.rows[..]) <= KEPT_BYTES {
            SPARE.set(Some(self));
        }
        Tile { planes, slots, rows, entries }
    }

    pub fn plane_count(&self) -> usize {
        self.planes.len()
    }

    /// Adds an empty plane for `symbol`, and returns its slot.
    #[inline(never)]
    fn add_plane(&mut self, symbol: Symbol) -> usize {
        let first = self.planes.len() * self.stride;
        if self.rows.len() < first + self.stride {
            self.rows.resize(first + self.stride, L::NONE);
        }
        self.planes.push(Plane {
            starts: L::NONE,
            ends: L::NONE,
            symbol,
            has_only_single_tokens: true,
            first,
            rows_before: [0; 8],
        });
        self.new_ends.push(L::NONE);
        self.slots.0[symbol.index()] = self.planes.len() as u32;
        self.planes.len() - 1
    }

    /// The ends of the spans from `start` that `symbol` is known to derive.
    #[inline(always)]
    pub fn row(&self, symbol: Symbol, start: usize) -> L {
        match self.slots.get(symbol) {
            Some(slot) => self.rows[slot * self.stride + start],
            None => L::NONE,
        }
    }

    /// Records that `symbol` derives the spans from `start` to `ends`, of which there is at least
    /// one. If `AGENDA`, the ends that are new go on the agenda for [`Self::pop_agenda`].
    #[inline(always)]
    pub fn add<S: Simd, const AGENDA: bool>(
        &mut self,
        simd: S,
        symbol: Symbol,
        start: usize,
        ends: L,
    ) {
        let slot = self.slots.get(symbol).unwrap_or_else(|| self.add_plane(symbol));
        let row = &mut self.rows[slot * self.stride + start];
        let new = ends.without(simd, *row);
        if new.any(simd) {
            *row = row.or(simd, new);
            let plane = &mut self.planes[slot];
            plane.starts = plane.starts.or(simd, L::only(simd, start));
            plane.ends = plane.ends.or(simd, new);
            plane.has_only_single_tokens &= !new.without(simd, self.next_end).any(simd);
            if AGENDA {
                self.schedule(simd, slot, new);
            }
        }
    }

    #[inline(always)]
    fn schedule<S: Simd>(&mut self, simd: S, slot: usize, ends: L) {
        let new_ends = &mut self.new_ends[slot];
        if !new_ends.any(simd) {
            self.agenda.push_back(slot as u32);
        }
        *new_ends = new_ends.or(simd, ends);
    }

    /// Turns to row `start`, and puts on the agenda what the first `seeded` planes have there.
    #[inline(always)]
    pub fn begin_row<S: Simd>(&mut self, simd: S, start: usize, seeded: usize, on_diagonal: bool) {
        self.next_end = if on_diagonal { L::only(simd, start).shifted(simd) } else { L::NONE };
        for slot in 0..seeded {
            if self.planes[slot].starts.has(start) {
                self.schedule(simd, slot, self.rows[slot * self.stride + start]);
            }
        }
    }

    /// Takes a symbol off the agenda, together with its new ends in the current row.
    #[inline(always)]
    pub fn pop_agenda(&mut self) -> Option<(Symbol, L)> {
        let slot = self.agenda.pop_front()? as usize;
        Some((self.planes[slot].symbol, std::mem::replace(&mut self.new_ends[slot], L::NONE)))
    }

    /// Makes `tile` the one that [`Self::right_plane`] and [`Self::extend`] look in, until
    /// [`Self::leave_right`].
    pub fn enter_right(&mut self, tile: &Tile<L>) {
        self.right_slots.note(&tile.planes);
    }

    pub fn leave_right(&mut self, tile: &Tile<L>) {
        self.right_slots.forget(&tile.planes);
    }

    #[inline(always)]
    pub fn right_plane<'a>(&self, tile: &'a Tile<L>, symbol: Symbol) -> Option<&'a Plane<L>> {
        self.right_slots.get(symbol).map(|slot| &tile.planes[slot])
    }

    /// Applies `pairs`, whose left child derives the spans from `start` to `splits`. The right
    /// children are in `right`, or else in this builder's later rows.
    #[inline(always)]
    pub fn extend<S: Simd>(
        &mut self,
        simd: S,
        pairs: &[Pair],
        start: usize,
        splits: L,
        right: Option<&Tile<L>>,
    ) {
        for pair in pairs {
            let plane = match right {
                Some(tile) => self.right_plane(tile, pair.right),
                None => self.slots.get(pair.right).map(|slot| &self.planes[slot]),
            };
            let Some(plane) = plane else { continue };
            let splits = splits.and(simd, plane.starts);
            if splits.any(simd) {
                let known = self.row(pair.head, start);
                let ends = match right {
                    Some(tile) => plane.unite::<S, true>(simd, &tile.rows, splits, known),
                    None => plane.unite::<S, false>(simd, &self.rows, splits, known),
                };
                self.add::<S, true>(simd, pair.head, start, ends);
            }
        }
    }
}
