//! Asks the processor to fetch memory that will soon be read.

/// Starts to bring `item` into the second-level cache, where the processor can.
#[inline(always)]
pub fn prefetch<T>(item: &T) {
    prefetch_at(std::slice::from_ref(item), 0);
}

/// Starts to bring `items[index]` into the second-level cache. An index past the end does no harm,
/// so it is not checked.
#[inline(always)]
pub fn prefetch_at<T>(items: &[T], index: usize) {
    hint::<T, false>(items.as_ptr().wrapping_add(index));
}

/// Starts to bring `item` into the first-level cache, for use in the next hundred cycles or so.
#[inline(always)]
pub fn prefetch_near<T>(item: &T) {
    hint::<T, true>(item);
}

#[inline(always)]
fn hint<T, const IS_NEAR: bool>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if IS_NEAR {
            _mm_prefetch::<_MM_HINT_T0>(address.cast());
        } else {
            _mm_prefetch::<_MM_HINT_T1>(address.cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
