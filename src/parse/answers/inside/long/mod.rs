//! Inputs of 64 tokens or more, where the spans are the large thing.
//!
//! The vectors lie along the ends: a *row* holds one symbol's numbers from one start.
//!
//! ```text
//! for each start i, from the last to the first:
//!     for each rule X -> Y Z, and each split k at which Y[i][k] is not zero:
//!         X[i][..] += Y[i][k] * Z[k][..]
//! ```
//!
//! To keep Z in the cache, the rows are cut into square tiles. These are filled in waves, nearest to
//! the diagonal first, and those of one wave in parallel. A span of the tile (I, J) has three kinds
//! of split. Those in the tiles between I and J need only finished tiles. Those among I's own
//! positions need the tile's later starts. Those among J's need the earlier ends of the same row.

mod draft;
mod rules;
mod store;
mod sweep;
mod tile;

use std::sync::Mutex;

use fearless_simd::Simd;
use rayon::prelude::*;
pub use rules::Rules;

use self::draft::Draft;
use self::rules::Rung;
use self::store::{SHELF, Shelf, Store};
use self::sweep::{Recursion, Sweep};
use self::tile::{Row, SIDE, Tile, WholeRow};
use super::Input;
use super::octet::{Octet, numbers, on_widest_vectors};
use super::semiring::Semiring;
use super::units::{Empties, Scaling};
use crate::bits::{prefetch, threads};
use crate::grammar::{Lists, Symbol};

/// The bytes of the drafts that one thread works on together. The more starts share a visit to a
/// finished tile, the less often that is fetched, but the drafts too must stay in the cache.
const DRAFT_BYTES: usize = 512 << 10;

/// The most rows of one start that are fetched ahead. The processor follows a longer list by itself.
const PREFETCHED_ROWS: usize = 16;

/// The numbers of a long input's spans.
pub struct Pass<'a, R> {
    ring: R,
    input: Input<'a>,
    rules: &'a Rules,
    /// Under each group, the units within it.
    inner_units: Lists<Scaling>,
    /// Under each rung, the units that lead out of its group.
    outer_units: Lists<Scaling>,
    /// The tiles along one side of the chart.
    side: usize,
    /// By distance from the diagonal, and then by start.
    waves: Vec<Vec<Tile<'a>>>,
    store: Store<'a>,
}

/// What a thread needs in order to fill a tile.
struct Desk<'a, R> {
    /// One for each of the starts that it works on together.
    drafts: Vec<Draft<R>>,
    sweep: Sweep,
    shelf: Shelf<'a>,
}

/// One start of one tile.
#[derive(Clone, Copy)]
struct Place {
    /// The tile has the `first` 64 positions as its starts, and the `last` as its ends.
    first: usize,
    last: usize,
    start: usize,
}

impl<'a, R: Semiring> Pass<'a, R> {
    /// The numbers are kept in `room`. None if the work was cancelled, or if memory ran short.
    pub fn run(
        ring: R,
        input: Input<'a>,
        rules: &'a Rules,
        empties: &Empties<R>,
        room: &'a mut Vec<Octet>,
    ) -> Option<Self> {
        let rung = |symbol| rules.rung(symbol).unwrap_or_default();
        let [inner_units, outer_units] = rules.units_by_place(|unit| empties.scaling(unit, rung));
        let side = input.tokens.len() / SIDE + 1;
        let each_tile = (rules.count() + rules.planes) * SIDE * SIDE / 8;
        // The end of a shelf goes to waste where a plane does not fit.
        let most = (side * (side + 1) / 2).saturating_mul(each_tile + each_tile / 3 + SHELF);
        let waves = Vec::with_capacity(side);
        let store = Store::new(room, most, input.limits.memory);
        let mut pass = Self { ring, input, rules, inner_units, outer_units, side, waves, store };

        let desks = Mutex::new(Vec::new());
        threads::start();
        // Led from inside the pool, a wave does not have to wake it.
        rayon::scope(|_| {
            (0..side).try_for_each(|distance| {
                let fill_tile = |first: usize| {
                    let desk = desks.lock().ok()?.pop();
                    let mut desk = desk.unwrap_or_else(|| pass.desk());
                    let tile = on_widest_vectors!(simd => pass.fill(simd, first, first + distance, &mut desk));
                    desks.lock().ok()?.push(desk);
                    tile
                };
                let wave = (0..side - distance).into_par_iter().with_max_len(1).map(fill_tile);
                let wave = Vec::from_par_iter(wave).into_iter().collect::<Option<_>>()?;
                pass.waves.push(wave);
                Some(())
            })
        })?;
        Some(pass)
    }

    pub fn bytes(&self) -> usize {
        self.store.used()
    }

    #[inline(always)]
    pub fn has(&self, symbol: Symbol) -> bool {
        self.rules.rung(symbol).is_some()
    }

    /// The number of `symbol` over a span that is not empty, if one was kept.
    pub fn number(&self, symbol: Symbol, start: usize, end: usize) -> Option<f64> {
        let rung = self.rules.rung(symbol)?;
        let tile = self.tile(start / SIDE, end / SIDE);
        let start = start % SIDE;
        let end = end % SIDE;
        match self.rules.plane_of[rung as usize] {
            Some(plane) => Some(numbers(tile.planes[plane as usize].rows.get(start)?)[end]),
            None => {
                tile.row(rung, start).filter(|row| row.ends >> end & 1 != 0).map(|row| row.at(end))
            }
        }
    }

    #[inline(always)]
    fn tile(&self, first: usize, last: usize) -> &Tile<'a> {
        &self.waves[last - first][first]
    }

    fn desk(&self) -> Desk<'a, R> {
        let rungs = self.rules.count();
        let drafts = (DRAFT_BYTES / (rungs * size_of::<WholeRow>())).clamp(1, SIDE);
        let drafts = Vec::from_iter((0..drafts).map(|_| Draft::new(self.ring, rungs)));
        Desk { drafts, sweep: Sweep::default(), shelf: Shelf::default() }
    }

    /// The tile whose starts are the `first` 64 positions and whose ends are the `last`.
    fn fill<S: Simd>(
        &self,
        simd: S,
        first: usize,
        last: usize,
        desk: &mut Desk<'a, R>,
    ) -> Option<Tile<'a>> {
        let tokens = &self.input.tokens[first * SIDE..];
        let mut tile = Tile::new(self.rules.planes);
        let Desk { drafts, sweep, shelf } = desk;
        let mut unfilled = tokens.len().min(SIDE);
        while unfilled > 0 {
            let starts = unfilled.saturating_sub(drafts.len())..unfilled;
            unfilled = starts.start;
            for middle in first + 1..last {
                let left = self.tile(first, middle);
                let right = self.tile(middle, last);
                for (start, draft) in starts.clone().zip(&mut *drafts) {
                    if middle + 1 < last {
                        self.fetch_ahead(Place { first, last, start }, middle + 1);
                    }
                    self.multiply(simd, left.rows(start), right, draft);
                }
            }
            for (start, draft) in starts.zip(&mut *drafts).rev() {
                self.input.limits.check().ok()?;
                if let Some(token) = self.rules.rung(tokens[start])
                    && first + (start + 1) / SIDE == last
                {
                    draft.add_token(token, (start + 1) % SIDE);
                }
                if first < last {
                    self.multiply(simd, self.tile(first, first).rows(start), &tile, draft);
                }
                let place = Place { first, last, start };
                simd.vectorize(
                    #[inline(always)]
                    || self.close(simd, place, &mut tile, draft, sweep, shelf),
                )?;
                tile.close(start);
            }
        }
        Some(tile)
    }

    /// Asks for one start's share of what the splits of the tile `middle` will read. Finished tiles
    /// have long left the cache, and waiting for them would take as long as the arithmetic does.
    fn fetch_ahead(&self, Place { first, last, start }: Place, middle: usize) {
        let planes = &self.tile(middle, last).planes;
        for &plane in &self.rules.busy_planes {
            planes[plane as usize].rows.get(start).into_iter().flatten().for_each(prefetch);
        }
        for left in self.tile(first, middle).rows(start).iter().take(PREFETCHED_ROWS) {
            if self.reaches_on(left) {
                left.octets.iter().for_each(prefetch);
            }
        }
    }

    /// Whether a later tile may need `row` as a left child.
    #[inline(always)]
    fn reaches_on(&self, row: &Row<'_>) -> bool {
        row.ends & self.rules.far_ends[row.rung as usize] != 0
    }

    /// Applies every rule at the splits where `lefts` end and `right` starts.
    #[inline(never)]
    fn multiply<S: Simd>(
        &self,
        simd: S,
        lefts: &[Row<'_>],
        right: &Tile<'_>,
        draft: &mut Draft<R>,
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                for &left in lefts.iter().filter(|left| self.reaches_on(left)) {
                    draft.add_pairs(
                        simd,
                        left,
                        &self.rules.pairs[left.rung as usize],
                        0,
                        &right.planes,
                    );
                }
            },
        );
    }

    /// Finishes the rows of one start, group by group, and moves them from `draft` to `tile`.
    #[inline(always)]
    fn close<S: Simd>(
        &self,
        simd: S,
        Place { first, last, start }: Place,
        tile: &mut Tile<'a>,
        draft: &mut Draft<R>,
        sweep: &mut Sweep,
        shelf: &mut Shelf<'a>,
    ) -> Option<()> {
        let rules = self.rules;
        let diagonal = (first < last).then(|| self.tile(last, last));
        let ends = if first < last { 0 } else { start + 1 }
            ..SIDE.min(self.input.tokens.len() + 1 - last * SIDE);
        let mut whole = Draft::<R>::BLANK;
        let mut next = 0;
        let mut group_end = 0;
        while let Some(rung) = draft.first_touched(next..Rung::MAX) {
            let planes = &diagonal.unwrap_or(tile).planes[..];
            if rung >= group_end {
                let number = rules.group_of[rung as usize] as usize;
                let group = &rules.groups[number];
                (next, group_end) = (group.rungs.start, group.rungs.end);
                if group.is_recursive {
                    let rungs = group.rungs.clone();
                    let pairs = &rules.pairs;
                    let units = &self.inner_units[number];
                    let recursion = Recursion { rungs, pairs, units, ends: ends.clone(), planes };
                    sweep.run(simd, self.ring, recursion, draft);
                    continue;
                }
            }
            next = rung + 1;
            let ends = draft.take(simd, rung, &mut whole);
            if ends != 0 {
                let row = Row { rung, ends, octets: &whole[Row::extent(ends)] };
                for unit in &self.outer_units[rung as usize] {
                    draft.add_unit(simd, unit, row);
                }
                draft.add_pairs(simd, row, &rules.pairs[rung as usize], group_end, planes);
                self.keep(row, &whole, (last, start), tile, shelf)?;
            }
        }
        Some(())
    }

    /// Puts a finished row in `tile`, in each form in which it will be read.
    #[inline(always)]
    fn keep(
        &self,
        row: Row<'_>,
        whole: &WholeRow,
        (last, start): (usize, usize),
        tile: &mut Tile<'a>,
        shelf: &mut Shelf<'a>,
    ) -> Option<()> {
        let Rules { plane_of, keeps_all, .. } = self.rules;
        let plane = plane_of[row.rung as usize];
        if let Some(plane) = plane.map(|plane| &mut tile.planes[plane as usize]) {
            if plane.starts == 0 {
                let blank: &[WholeRow; SIDE] = const { &[Draft::<R>::BLANK; SIDE] };
                plane.rows = shelf.keep(blank.as_flattened(), &self.store)?.as_chunks_mut().0;
            }
            plane.starts |= 1 << start;
            plane.rows[start] = *whole;
        }
        let is_left_child = last + 1 < self.side && self.reaches_on(&row);
        if is_left_child || *keeps_all && plane.is_none() {
            tile.push(Row {
                rung: row.rung,
                ends: row.ends,
                octets: shelf.keep(row.octets, &self.store)?,
            });
        }
        Some(())
    }
}
