//! Zeroed memory that starts on a cache line.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use memmap2::{MmapMut, MmapOptions};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::{Buffer, Line};

/// From this size on, memory is mapped, so that it goes back to the system as soon as it is dropped.
const MAP_FROM: usize = 128 << 10;
/// The bytes in a huge page.
pub const HUGE_PAGE: usize = 2 << 20;

/// A type for which zero bytes are a valid value, and which threads may share.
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
        let mapped = if bytes >= MAP_FROM { map(bytes) } else { None };
        let storage = match mapped {
            Some(map) => Storage::Map(map),
            None => Storage::Heap(vec![Line::ZERO; bytes.div_ceil(size_of::<Line>())]),
        };
        Self { storage, len, items: PhantomData }
    }

    /// Like [`Self::new`], but with all the pages in place. A page that is read before it is written
    /// would otherwise fault twice.
    pub fn resident(len: usize) -> Self {
        let items = Self::new(len);
        #[cfg(target_os = "linux")]
        if let Storage::Map(map) = &items.storage {
            let _ = map.advise_range(memmap2::Advice::PopulateWrite, 0, len * size_of::<T>());
        }
        items
    }
}

/// Maps at least `bytes` of zeros, unless the system refuses.
fn map(bytes: usize) -> Option<MmapMut> {
    if bytes < HUGE_PAGE {
        // Asking for all the pages at once costs less than taking a fault on each.
        return MmapOptions::new().len(bytes).populate().map_anon().ok();
    }
    // Linux aligns a map to huge pages only if its length is a multiple of theirs.
    let map = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE)).ok()?;
    // A huge page takes one fault where small ones take 512. If the advice is refused, the memory
    // is only slower to get.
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

/// Takes back the memory of a buffer that was made from it and is not shared, and copies any other.
impl<T: Plain + Copy> From<Buffer<T>> for Zeroed<T> {
    fn from(buffer: Buffer<T>) -> Self {
        buffer.into_owner().unwrap_or_else(|shared| {
            let mut copy = Self::new(shared.len());
            copy.copy_from_slice(&shared);
            copy
        })
    }
}
