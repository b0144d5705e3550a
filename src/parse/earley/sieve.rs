//! A stack that takes an item on a condition, without a branch.
//!
//! On large grammars most of a parse is tests whose outcome the processor cannot guess.

pub struct Sieve<T> {
    slots: Vec<T>,
    len: usize,
}

impl<T> Default for Sieve<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), len: 0 }
    }
}

impl<T: Copy> Sieve<T> {
    /// Pushes each item that `test` makes of `source` and passes.
    #[inline(always)]
    pub fn sift<S: Copy>(&mut self, source: &[S], mut test: impl FnMut(S) -> (T, bool)) {
        let mut len = self.len;
        for &source in source {
            let (item, passes) = test(source);
            match self.slots.get_mut(len) {
                Some(slot) => *slot = item,
                None => self.slots.push(item),
            }
            len += usize::from(passes);
        }
        self.len = len;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        Some(self.slots[self.len])
    }

    /// Removes and gives all the items.
    #[inline(always)]
    pub fn take(&mut self) -> &[T] {
        &self.slots[..std::mem::take(&mut self.len)]
    }
}
