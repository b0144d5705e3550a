//! A queue that takes an item on a condition, without a branch.
//!
//! On large grammars most of a parse is tests whose outcome the processor cannot guess.

pub struct FilterQueue<T> {
    /// The queue is `slots[popped..len]`. What lies after it is scratch.
    slots: Vec<T>,
    len: usize,
    popped: usize,
}

impl<T> Default for FilterQueue<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), len: 0, popped: 0 }
    }
}

impl<T: Copy> FilterQueue<T> {
    /// Pushes each of `items` that passes `test`.
    #[inline(always)]
    pub fn push_if(&mut self, items: &[T], mut test: impl FnMut(T) -> bool) {
        if self.slots.len() < self.len + items.len() {
            self.slots.extend_from_slice(items);
        }
        let slots = &mut self.slots[self.len..][..items.len()];
        let mut kept = 0;
        for &item in items {
            slots[kept] = item;
            kept += usize::from(test(item));
        }
        self.len += kept;
    }

    /// Removes the oldest item. The newest would do as well, but the processor would have to finish
    /// the last tests to learn which that is.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        if self.popped == self.len {
            self.popped = 0;
            self.len = 0;
            return None;
        }
        self.popped += 1;
        Some(self.slots[self.popped - 1])
    }

    /// The `count` items that were popped before it last ran empty, if nothing has been pushed since.
    #[inline(always)]
    pub fn last_popped(&self, count: usize) -> &[T] {
        &self.slots[..count]
    }

    /// Removes and gives all the items.
    #[inline(always)]
    pub fn take(&mut self) -> &[T] {
        &self.slots[std::mem::take(&mut self.popped)..std::mem::take(&mut self.len)]
    }
}
