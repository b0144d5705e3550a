//! A sort for lists that are short or seldom sorted.
//!
//! Each use of the standard library's sorts compiles about ten kilobytes of code of its own, and dozens of
//! those are a tenth of a release build. This one sorts places, by one comparison that is called indirectly.

use std::cmp::Ordering;

/// As `items.sort_by_key(key)`.
pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

/// As `items.sort_by(compare)`.
pub fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    for (a, b) in swaps(items.len(), &|a, b| compare(&items[a], &items[b])) {
        items.swap(a, b);
    }
}

/// The swaps that put so many items in order, and keep equal ones as they stand.
#[inline(never)]
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut swaps = Vec::new();
    if (1..count).all(|place| compare(place - 1, place).is_le()) {
        return swaps;
    }
    // For each place, where the item that belongs there is now.
    let mut sources = Vec::from_iter(0..count);
    sources.sort_by(|&a, &b| compare(a, b));
    for first in 0..count {
        // The item at `first` moves along its cycle, and each swap leaves one other in its place.
        let mut place = first;
        while sources[place] != first {
            swaps.push((place, sources[place]));
            place = std::mem::replace(&mut sources[place], place);
        }
        sources[place] = place;
    }
    swaps
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_sorts_as_the_standard_library_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for count in (0..100).chain(0..20) {
            let mut got = Vec::from_iter((0..count).map(|place| (rng.u8(..9), place)));
            let mut want = got.clone();
            super::sort_by_key(&mut got, |item| item.0);
            want.sort_by_key(|item| item.0);
            assert_eq!(got, want);
        }
    }
}
