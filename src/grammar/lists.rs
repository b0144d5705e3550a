//! Many short lists in two flat tables.

use std::ops::{Index, Range};

use crate::bits::Buffer;

/// List `i` is `items[starts[i]..starts[i + 1]]`.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    pub starts: Buffer<u32>,
    pub items: Buffer<T>,
}

impl<T: Copy + Send + Sync + 'static> Lists<T> {
    pub fn new<'a>(lists: impl IntoIterator<Item = &'a [T]>) -> Self {
        let mut starts = vec![0];
        let mut items = Vec::new();
        for list in lists {
            items.extend_from_slice(list);
            starts.push(items.len() as u32);
        }
        Self { starts: starts.into(), items: items.into() }
    }

    /// Sorts `entries`, each the number of a list and an item, into `count` lists. Items keep their order.
    pub fn grouped(count: usize, entries: &[(u32, T)]) -> Self {
        let mut starts = vec![0u32; count + 1];
        for &(list, _) in entries {
            starts[list as usize] += 1;
        }
        // Each start is first made the end of its list, and moves back as the list is filled.
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        let mut items: Vec<T> = entries.iter().map(|&(_, item)| item).collect();
        for &(list, item) in entries.iter().rev() {
            starts[list as usize] -= 1;
            items[starts[list as usize] as usize] = item;
        }
        Self { starts: starts.into(), items: items.into() }
    }
}

impl<T> Lists<T> {
    /// Wraps tables from a file, if `starts` rises from 0 to the number of items.
    pub fn checked(starts: Buffer<u32>, items: Buffer<T>) -> Option<Self> {
        // A fold has no early exit, so the compiler can vectorise it.
        let rises = starts.iter().zip(starts.get(1..)?).fold(true, |all, (a, b)| all & (a <= b));
        let covers_items = starts[0] == 0 && starts[starts.len() - 1] as usize == items.len();
        (rises && covers_items).then_some(Self { starts, items })
    }

    /// Where one list lies among the items.
    #[inline(always)]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    /// The number of lists.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        let items = &*self.items;
        let ends = self.starts.iter().zip(&self.starts[1..]);
        ends.map(move |(&start, &end)| &items[start as usize..end as usize])
    }

    /// Each item with the number of its list.
    pub fn entries(&self) -> impl Iterator<Item = (u32, T)>
    where
        T: Copy,
    {
        self.iter().zip(0..).flat_map(|(items, list)| items.iter().map(move |&item| (list, item)))
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}
