//! The layout for inputs of 64 tokens or more, where the number of spans decides the cost.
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

mod accumulator;
mod arena;
mod rules;
mod sweep;
mod tile;

use std::sync::Mutex;

use fearless_simd::Simd;

use self::accumulator::Accumulator;
use self::arena::{Arena, ArenaChunk, MIN_CHUNK};
pub use self::rules::RankedRules;
use self::rules::SymbolRank;
use self::sweep::{Recursion, Sweep};
use self::tile::{SIDE, Tile, TrimmedRow, WholeRow};
use super::Inside;
use super::semiring::Semiring;
use super::units::{Empties, ScaledUnit};
use super::vector::{Vector, numbers, on_widest_vectors};
use crate::bits::{parallel, prefetch, threads};
use crate::grammar::{Lists, Symbol};

/// The bytes of the accumulators that one thread works on together. The more starts share a visit to
/// a finished tile, the less often that is fetched, but the accumulators too must stay in the cache.
const ACCUMULATOR_BYTES: usize = 512 << 10;

/// The most rows of one start that are fetched ahead. The processor follows a longer list by itself.
const PREFETCHED_ROWS: usize = 16;

/// The numbers of a long input's spans.
pub struct Pass<'a, R> {
    ring: R,
    input: Inside<'a>,
    rules: &'a RankedRules,
    /// Under each group, the units within it.
    inner_units: Lists<ScaledUnit>,
    /// Under each rank, the units that lead out of its group.
    outer_units: Lists<ScaledUnit>,
    /// The tiles along one side of the chart.
    side: usize,
    /// The finished tiles, by distance from the diagonal and then by start.
    waves: Vec<Vec<Tile<'a>>>,
    arena: Arena<'a>,
}

/// What a thread needs in order to fill a tile.
struct TileScratch<'a, R> {
    /// One for each of the starts that it works on together.
    accumulators: Vec<Accumulator<R>>,
    sweep: Sweep,
    chunk: ArenaChunk<'a>,
}

/// One start of one tile.
#[derive(Clone, Copy)]
struct TileStart {
    /// The tile's starts begin at `first * SIDE`, and its ends at `last * SIDE`.
    first: usize,
    last: usize,
    /// The start, counted from the tile's first.
    start: usize,
}

impl<'a, R: Semiring> Pass<'a, R> {
    /// Fills every tile, and keeps the numbers in `buffer`. None if the work was cancelled, or if
    /// memory ran short.
    pub fn run(
        ring: R,
        input: Inside<'a>,
        rules: &'a RankedRules,
        empties: &Empties<R>,
        buffer: &'a mut Vec<Vector>,
    ) -> Option<Self> {
        let rank = |symbol| rules.rank(symbol).unwrap_or_default();
        let [inner_units, outer_units] = rules.split_units(&|unit| empties.scaled(unit, rank));
        let side = input.tokens.len() / SIDE + 1;
        let each_tile = (rules.count() + rules.planes) * SIDE * SIDE / 8;
        let tiles = side * (side + 1) / 2;
        // The end of a chunk goes to waste where a plane does not fit.
        let most = tiles.saturating_mul(each_tile + each_tile / 3 + MIN_CHUNK);
        let waves = Vec::with_capacity(side);
        let arena = Arena::new(buffer, most, input.limits.memory);
        let mut pass = Self { ring, input, rules, inner_units, outer_units, side, waves, arena };

        let idle = Mutex::new(Vec::new());
        threads::start();
        parallel::in_pool(|| {
            for distance in 0..side {
                let wave = fill_wave(side - distance, &|first| {
                    let scratch = idle.lock().ok()?.pop();
                    let mut scratch = scratch.unwrap_or_else(|| pass.new_scratch());
                    let last = first + distance;
                    let tile =
                        on_widest_vectors!(simd => pass.fill(simd, first, last, &mut scratch));
                    idle.lock().ok()?.push(scratch);
                    tile
                })?;
                pass.waves.push(wave);
            }
            Some(())
        })?;
        Some(pass)
    }

    pub fn bytes(&self) -> usize {
        self.arena.used()
    }

    #[inline(always)]
    pub fn has(&self, symbol: Symbol) -> bool {
        self.rules.rank(symbol).is_some()
    }

    /// The number of `symbol` over a span that is not empty, if one was kept.
    pub fn number(&self, symbol: Symbol, start: usize, end: usize) -> Option<f64> {
        let rank = self.rules.rank(symbol)?;
        let tile = self.tile(start / SIDE, end / SIDE);
        let start = start % SIDE;
        let end = end % SIDE;
        match self.rules.plane_of[rank as usize] {
            Some(plane) => Some(numbers(tile.planes[plane as usize].rows.get(start)?)[end]),
            None => {
                let row = tile.row(rank, start)?;
                (row.ends >> end & 1 != 0).then(|| row.at(end))
            }
        }
    }

    #[inline(always)]
    fn tile(&self, first: usize, last: usize) -> &Tile<'a> {
        &self.waves[last - first][first]
    }

    fn new_scratch(&self) -> TileScratch<'a, R> {
        let ranks = self.rules.count();
        let count = (ACCUMULATOR_BYTES / (ranks * size_of::<WholeRow>())).clamp(1, SIDE);
        let accumulators = Vec::from_iter((0..count).map(|_| Accumulator::new(self.ring, ranks)));
        TileScratch { accumulators, sweep: Sweep::default(), chunk: ArenaChunk::default() }
    }

    /// Fills the tile whose starts begin at `first * SIDE` and whose ends begin at `last * SIDE`.
    fn fill<S: Simd>(
        &self,
        simd: S,
        first: usize,
        last: usize,
        scratch: &mut TileScratch<'a, R>,
    ) -> Option<Tile<'a>> {
        let tokens = &self.input.tokens[first * SIDE..];
        let mut tile = Tile::new(self.rules.planes);
        let TileScratch { accumulators, sweep, chunk } = scratch;
        let mut unfilled = tokens.len().min(SIDE);
        while unfilled > 0 {
            let starts = unfilled.saturating_sub(accumulators.len())..unfilled;
            unfilled = starts.start;
            // The splits in the tiles between.
            for middle in first + 1..last {
                let left = self.tile(first, middle);
                let right = self.tile(middle, last);
                for (start, accumulator) in starts.clone().zip(&mut *accumulators) {
                    if middle + 1 < last {
                        self.prefetch_tile(TileStart { first, last, start }, middle + 1);
                    }
                    self.multiply(simd, left.rows(start), right, accumulator);
                }
            }
            for (start, accumulator) in starts.zip(&mut *accumulators).rev() {
                self.input.limits.check().ok()?;
                if let Some(token) = self.rules.rank(tokens[start])
                    && first + (start + 1) / SIDE == last
                {
                    accumulator.add_token(token, (start + 1) % SIDE);
                }
                // The splits among the tile's own starts, and then those among its ends.
                if first < last {
                    self.multiply(simd, self.tile(first, first).rows(start), &tile, accumulator);
                }
                let place = TileStart { first, last, start };
                simd.vectorize(
                    #[inline(always)]
                    || self.finish_rows(simd, place, &mut tile, accumulator, sweep, chunk),
                )?;
                tile.close(start);
            }
        }
        Some(tile)
    }

    /// Prefetches one start's share of what the splits of the tile `middle` will read. Finished tiles
    /// have long left the cache, and waiting for them would take as long as the arithmetic does.
    fn prefetch_tile(&self, TileStart { first, last, start }: TileStart, middle: usize) {
        let planes = &self.tile(middle, last).planes;
        for &plane in &self.rules.busy_planes {
            planes[plane as usize].rows.get(start).into_iter().flatten().for_each(prefetch);
        }
        for left in self.tile(first, middle).rows(start).iter().take(PREFETCHED_ROWS) {
            if self.is_needed_later(left) {
                left.vectors.iter().for_each(prefetch);
            }
        }
    }

    /// Whether a later tile may need `row` as a left child.
    #[inline(always)]
    fn is_needed_later(&self, row: &TrimmedRow<'_>) -> bool {
        row.ends & self.rules.far_ends[row.rank as usize] != 0
    }

    /// Applies every rule at the splits where `lefts` end and `right` starts.
    #[inline(never)]
    fn multiply<S: Simd>(
        &self,
        simd: S,
        lefts: &[TrimmedRow<'_>],
        right: &Tile<'_>,
        accumulator: &mut Accumulator<R>,
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                for &left in lefts.iter().filter(|left| self.is_needed_later(left)) {
                    let pairs = &self.rules.pairs[left.rank as usize];
                    accumulator.add_pairs(simd, left, pairs, 0, &right.planes);
                }
            },
        );
    }

    /// Finishes the rows of one start, group by group, and moves them from `accumulator` to `tile`.
    #[inline(always)]
    fn finish_rows<S: Simd>(
        &self,
        simd: S,
        place: TileStart,
        tile: &mut Tile<'a>,
        accumulator: &mut Accumulator<R>,
        sweep: &mut Sweep,
        chunk: &mut ArenaChunk<'a>,
    ) -> Option<()> {
        let TileStart { first, last, start } = place;
        let rules = self.rules;
        let diagonal = (first < last).then(|| self.tile(last, last));
        let first_end = if first < last { 0 } else { start + 1 };
        let ends = first_end..SIDE.min(self.input.tokens.len() + 1 - last * SIDE);
        let mut whole = Accumulator::<R>::BLANK;
        let mut next = 0;
        let mut group_end = 0;
        while let Some(rank) = accumulator.first_touched(next..SymbolRank::MAX) {
            let planes = &diagonal.unwrap_or(tile).planes[..];
            if rank >= group_end {
                let number = rules.group_of[rank as usize] as usize;
                let group = &rules.groups[number];
                next = group.ranks.start;
                group_end = group.ranks.end;
                if group.is_recursive {
                    let recursion = Recursion {
                        ranks: group.ranks.clone(),
                        pairs: &rules.pairs,
                        units: &self.inner_units[number],
                        ends: ends.clone(),
                        planes,
                    };
                    sweep.run(simd, self.ring, recursion, accumulator);
                    continue;
                }
            }
            next = rank + 1;
            let ends = accumulator.take(simd, rank, &mut whole);
            if ends != 0 {
                let row = TrimmedRow { rank, ends, vectors: &whole[TrimmedRow::extent(ends)] };
                for unit in &self.outer_units[rank as usize] {
                    accumulator.add_unit(simd, unit, row);
                }
                accumulator.add_pairs(simd, row, &rules.pairs[rank as usize], group_end, planes);
                self.keep(row, &whole, place, tile, chunk)?;
            }
        }
        Some(())
    }

    /// Puts a finished row in `tile`, in each form in which it will be read.
    #[inline(always)]
    fn keep(
        &self,
        row: TrimmedRow<'_>,
        whole: &WholeRow,
        TileStart { last, start, .. }: TileStart,
        tile: &mut Tile<'a>,
        chunk: &mut ArenaChunk<'a>,
    ) -> Option<()> {
        let RankedRules { plane_of, keeps_all, .. } = self.rules;
        let plane = plane_of[row.rank as usize];
        if let Some(plane) = plane {
            let plane = &mut tile.planes[plane as usize];
            if plane.starts == 0 {
                let blank: &[WholeRow; SIDE] = const { &[Accumulator::<R>::BLANK; SIDE] };
                plane.rows = chunk.push_copy(blank.as_flattened(), &self.arena)?.as_chunks_mut().0;
            }
            plane.starts |= 1 << start;
            plane.rows[start] = *whole;
        }
        let is_left_child = last + 1 < self.side && self.is_needed_later(&row);
        if is_left_child || *keeps_all && plane.is_none() {
            let vectors = chunk.push_copy(row.vectors, &self.arena)?;
            tile.push(TrimmedRow { rank: row.rank, ends: row.ends, vectors });
        }
        Some(())
    }
}

/// The tiles that `fill` gives for `0..count`, in parallel. None if it fails for any.
fn fill_wave<'a>(
    count: usize,
    fill: &(dyn Fn(usize) -> Option<Tile<'a>> + Sync),
) -> Option<Vec<Tile<'a>>> {
    parallel::map(0..count, fill).into_iter().collect()
}
