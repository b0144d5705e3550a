//! Large vectors on huge pages. On long input, a fault for every small page costs a third of the time.

/// An empty vector with room for `capacity` items, on huge pages if it is large.
pub fn huge_page_vec<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(capacity);
    ask_for_huge_pages(&mut items);
    items
}

/// Asks for huge pages under a vector, if it has room for two of them or more.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables, clippy::ptr_arg))]
pub fn ask_for_huge_pages<T>(items: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    if items.capacity() * size_of::<T>() >= 2 * super::HUGE_PAGE {
        let within_page = items.as_ptr().addr() % rustix::param::page_size();
        let first = items.as_mut_ptr().wrapping_byte_sub(within_page).cast();
        let bytes = within_page + items.capacity() * size_of::<T>();
        // SAFETY: the vector lies on these pages, so they are mapped, and this advice changes
        // neither their contents nor their protection.
        let _ = unsafe { rustix::mm::madvise(first, bytes, rustix::mm::Advice::LinuxHugepage) };
    }
}

/// `len` copies of `item`, on huge pages if they are many.
pub fn filled_huge_page_vec<T: Clone>(item: T, len: usize) -> Vec<T> {
    let mut items = huge_page_vec(len);
    items.resize(len, item);
    items
}
