//! The tiles of a chart: the band above the diagonal, and the memory that it may take.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::bits::Lanes;
use crate::bits::memory::{Guard, Hint, MemoryLimit};
use crate::parse::chart::tile::Tile;
use crate::parse::chart::tiles::{Band, Filled, Place};
use crate::{Advice, Result};

/// The size of a chart is projected only from closed tiles that take more than this.
const LEAST_SAMPLE: u64 = 8 << 20;

const HINT: Hint = ("try {}, or {} in a search", &[Advice::Algorithm("earley"), Advice::MaxSpan]);

/// A chart that threads are filling. No thread ever waits at a lock, since the order of filling
/// lets a tile be read only when it is finished.
pub(super) struct Grid<L> {
    pub band: Band,
    tiles: Vec<RwLock<Tile<L>>>,
    /// The bytes in the closed tiles of this pass, and their number.
    closed: [AtomicU64; 2],
    /// The bytes of closed tiles from which the size of the whole chart is projected.
    sample: OnceLock<u64>,
    guard: Guard,
}

impl<L: Lanes> Grid<L> {
    pub fn new(tokens: usize, max_span: usize, memory_limit: MemoryLimit) -> Result<Self> {
        let side = tokens / L::BITS + 1;
        let band = Band { tokens, max_span, side, reach: max_span.div_ceil(L::BITS).min(side - 1) };
        let mut grid = Self {
            band,
            tiles: Vec::new(),
            closed: Default::default(),
            sample: OnceLock::new(),
            guard: memory_limit.guard(),
        };
        let one_symbol = (L::BITS * size_of::<L>() + size_of::<RwLock<Tile<L>>>()) as u64;
        grid.afford((band.count() as u64).saturating_mul(one_symbol))?;
        grid.tiles.resize_with(band.count(), Default::default);
        Ok(grid)
    }

    /// Refuses a chart that would take `bytes` more than its closed tiles do, if those are not free.
    pub fn afford(&self, bytes: u64) -> Result<()> {
        let held = self.closed[0].load(Relaxed) as usize;
        let what = format_args!("the chart for {} tokens", self.band.tokens);
        self.guard.check(held, held.saturating_add(bytes as usize), what, HINT)
    }

    pub fn begin_pass(&self) {
        self.closed.iter().for_each(|count| count.store(0, Relaxed));
    }

    /// Counts a closed tile. Which symbols are present is known only now, so the chart's size is
    /// projected from the first tiles, while most of the memory is still free.
    pub fn count_closed(&self, bytes: usize) -> Result<()> {
        let bytes = self.closed[0].fetch_add(bytes as u64, Relaxed) + bytes as u64;
        let tiles = self.closed[1].fetch_add(1, Relaxed) + 1;
        let memory_limit = self.guard.memory_limit();
        if bytes <= LEAST_SAMPLE.min(memory_limit.share(16) as u64)
            || bytes <= *self.sample.get_or_init(|| memory_limit.available() / 32)
        {
            return Ok(());
        }
        self.afford((bytes / tiles).saturating_mul(self.tiles.len() as u64).saturating_sub(bytes))
    }

    pub fn read(&self, place: Place) -> RwLockReadGuard<'_, Tile<L>> {
        self.tiles[self.band.index(place)].read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn write(&self, place: Place) -> RwLockWriteGuard<'_, Tile<L>> {
        self.tiles[self.band.index(place)].write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn finish(self) -> Filled<L> {
        let tiles = self
            .tiles
            .into_iter()
            .map(|tile| tile.into_inner().unwrap_or_else(PoisonError::into_inner));
        Filled { band: self.band, tiles: tiles.collect() }
    }
}
