//! The tiles of a chart while threads fill them, and the checks on the memory that they take.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::bits::Lanes;
use crate::bits::memory::{Guard, Hint, MemoryLimit};
use crate::parse::chart::tile::Tile;
use crate::parse::chart::tiles::{Band, FinishedGrid, TilePlace};
use crate::{Advice, Result};

/// The size of a chart is projected from a sample: the tiles that are closed first. The sample must
/// take more than this many bytes, or more than the memory limit divided by the second number.
const MIN_SAMPLE_BYTES: u64 = 8 << 20;
const MIN_SAMPLE_LIMIT_PARTS: usize = 16;
/// The sample must also take more than the free memory divided by this.
const MIN_SAMPLE_FREE_PARTS: u64 = 32;

const HINT: Hint = ("try {}, or {} in a search", &[Advice::Algorithm("earley"), Advice::MaxSpan]);

/// A chart that threads are filling. No thread ever waits at a lock, since the order of filling
/// lets a tile be read only when it is finished.
pub(super) struct Grid<L> {
    pub band: Band,
    tiles: Vec<RwLock<Tile<L>>>,
    /// The bytes in the tiles that this pass has closed, and the number of those tiles.
    closed_bytes: AtomicU64,
    closed_tiles: AtomicU64,
    /// The part of the free memory that the sample must exceed. The system is asked only once.
    sample_bytes: OnceLock<u64>,
    guard: Guard,
}

impl<L: Lanes> Grid<L> {
    pub fn new(tokens: usize, max_span: usize, memory_limit: MemoryLimit) -> Result<Self> {
        let side = tokens / L::BITS + 1;
        let reach = max_span.div_ceil(L::BITS).min(side - 1);
        let band = Band { tokens, max_span, side, reach };
        let mut grid = Self {
            band,
            tiles: Vec::new(),
            closed_bytes: AtomicU64::new(0),
            closed_tiles: AtomicU64::new(0),
            sample_bytes: OnceLock::new(),
            guard: memory_limit.guard(),
        };
        // Until there is a sample, each tile is taken to hold one full plane.
        let tile_bytes = (L::BITS * size_of::<L>() + size_of::<RwLock<Tile<L>>>()) as u64;
        grid.afford((band.count() as u64).saturating_mul(tile_bytes))?;
        grid.tiles.resize_with(band.count(), Default::default);
        Ok(grid)
    }

    /// Refuses a chart that would take `bytes` more than its closed tiles do, if those are not free.
    pub fn afford(&self, bytes: u64) -> Result<()> {
        let held = self.closed_bytes.load(Relaxed) as usize;
        let what = format_args!("the chart for {} tokens", self.band.tokens);
        self.guard.check(held, held.saturating_add(bytes as usize), what, HINT)
    }

    pub fn begin_pass(&self) {
        self.closed_bytes.store(0, Relaxed);
        self.closed_tiles.store(0, Relaxed);
    }

    /// Counts a closed tile. Which symbols are present is known only now, so the chart's size is
    /// projected from the first tiles, while most of the memory is still free.
    pub fn count_closed(&self, bytes: usize) -> Result<()> {
        let bytes = self.closed_bytes.fetch_add(bytes as u64, Relaxed) + bytes as u64;
        let tiles = self.closed_tiles.fetch_add(1, Relaxed) + 1;
        let limit = self.guard.memory_limit();
        if bytes <= MIN_SAMPLE_BYTES.min(limit.share(MIN_SAMPLE_LIMIT_PARTS) as u64)
            || bytes <= *self.sample_bytes.get_or_init(|| limit.available() / MIN_SAMPLE_FREE_PARTS)
        {
            return Ok(());
        }
        let projected = (bytes / tiles).saturating_mul(self.tiles.len() as u64);
        self.afford(projected.saturating_sub(bytes))
    }

    pub fn read(&self, place: TilePlace) -> RwLockReadGuard<'_, Tile<L>> {
        self.tiles[self.band.index(place)].read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn write(&self, place: TilePlace) -> RwLockWriteGuard<'_, Tile<L>> {
        self.tiles[self.band.index(place)].write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn finish(self) -> FinishedGrid<L> {
        let tiles = self
            .tiles
            .into_iter()
            .map(|tile| tile.into_inner().unwrap_or_else(PoisonError::into_inner));
        FinishedGrid { band: self.band, tiles: tiles.collect() }
    }
}
