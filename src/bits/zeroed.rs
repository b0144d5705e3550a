//! Zeroed memory that starts on a cache line.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use memmap2::{MmapMut, MmapOptions};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::{Buffer, Line};

/// From this size on, memory is mapped: it then goes back to the system as soon as it is dropped.
const MAP_FROM: usize = 128 << 10;
pub const HUGE_PAGE: usize = 2 << 20;

/// What may be read from zeroed bytes and shared between threads.
pub trait Plain: FromBytes + IntoBytes + Immutable + Send + Sync + 'static {}
impl<T: FromBytes + IntoBytes + Immutable + Send + Sync + 'static> Plain for T {}

/// A fixed number of items, all zero at first.
pub struct Zeroed<T> {
    storage: Storage,
    len: usize,
    items: PhantomData<T>,
}

enum Storage {
    Heap(Vec<Line>),
    Map(MmapMut),
}

impl<T: Plain> Zeroed<T> {
    pub fn new(len: usize) -> Self {
        let bytes = len * size_of::<T>();
        let storage = match (bytes >= MAP_FROM).then(|| map(bytes)).flatten() {
            Some(map) => Storage::Map(map),
            None => Storage::Heap(vec![Line::ZERO; bytes.div_ceil(size_of::<Line>())]),
        };
        Self { storage, len, items: PhantomData }
    }
}

fn map(bytes: usize) -> Option<MmapMut> {
    if bytes < HUGE_PAGE {
        // One call for all its pages costs less than a fault for each.
        return MmapOptions::new().len(bytes).populate().map_anon().ok();
    }
    // Linux aligns a map to huge pages only if its length is a multiple of theirs.
    let map = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE)).ok()?;
    // One fault in place of 512. Refused advice costs only time.
    #[cfg(target_os = "linux")]
    {
        let huge = bytes / HUGE_PAGE * HUGE_PAGE;
        let _ = map.advise_range(memmap2::Advice::HugePage, 0, huge);
        let _ = map.advise_range(memmap2::Advice::PopulateWrite, huge, bytes - huge);
    }
    Some(map)
}

impl<T: Plain> Deref for Zeroed<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        let bytes = match &self.storage {
            Storage::Heap(lines) => lines.as_bytes(),
            Storage::Map(map) => map,
        };
        <[T]>::ref_from_prefix_with_elems(bytes, self.len).expect("sized and aligned by `new`").0
    }
}

impl<T: Plain> DerefMut for Zeroed<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        let bytes = match &mut self.storage {
            Storage::Heap(lines) => lines.as_mut_bytes(),
            Storage::Map(map) => map,
        };
        <[T]>::mut_from_prefix_with_elems(bytes, self.len).expect("sized and aligned by `new`").0
    }
}

impl<T: Plain> From<Zeroed<T>> for Buffer<T> {
    fn from(items: Zeroed<T>) -> Self {
        Self::within(Arc::new(items), |items| items)
    }
}
