//! Frees the entries of stacks that have died, by copying those that are still needed.
//!
//! Most of what is written at a conflict is dead a few tokens later. An entry points only to older ones, so
//! the newest words can be compacted on their own, while they are still in the processor's cache. `derivations`
//! has their layout.

use std::ops::Range;

use super::derivations::{FIRST_NOTE, SEVERAL};
use super::shapes::Shapes;

pub struct Copier<'a> {
    /// The entries from `first` on are to be copied. One that has been has its new place as its note.
    words: &'a mut Vec<u32>,
    first: usize,
    shapes: &'a Shapes,
    /// A label below this is a token's.
    terminals: u32,
    copies: Vec<u32>,
    /// The entries that are begun, each with the places of the words for its children that are yet to come.
    open: Vec<(usize, Range<usize>)>,
}

impl<'a> Copier<'a> {
    pub fn new(words: &'a mut Vec<u32>, first: usize, shapes: &'a Shapes, terminals: u32) -> Self {
        let copies = Vec::with_capacity(words.len() - first);
        Self { words, first, shapes, terminals, copies, open: Vec::new() }
    }

    /// Copies an entry and all that it is made of, and gives its new place.
    pub fn copy(&mut self, root: u32) -> u32 {
        if let Some(known) = self.new_place(root) {
            return known;
        }
        let (mut place, mut rest) = self.begin(root);
        loop {
            if rest.is_empty() {
                let copy = self.append(place, rest.end - place);
                self.words[place + 1] = FIRST_NOTE + copy;
                let Some(parent) = self.open.pop() else { return copy };
                (place, rest) = parent;
            }
            let child = self.words[rest.start];
            let Some(copy) = self.new_place(child) else {
                self.open.push((place, rest));
                (place, rest) = self.begin(child);
                continue;
            };
            self.words[rest.start] = copy;
            rest.start += 1;
            // Several ways are copied as if they were children, and each has its children's ends after it.
            if self.words[place] == SEVERAL {
                let count = self.children(self.words[child as usize]).len();
                self.words[rest.start] = self.append(self.words[rest.start] as usize, count);
                rest.start += 1;
            }
        }
    }

    /// The place of an entry, and those of the words for its children.
    #[inline(always)]
    fn begin(&self, place: u32) -> (usize, Range<usize>) {
        let place = place as usize;
        let (first, count) = match self.words[place] {
            SEVERAL => (place + 3, 2 * self.words[place + 2] as usize),
            shape => (place + 2, self.children(shape).filter(|&it| it >= self.terminals).count()),
        };
        (place, first..first + count)
    }

    /// Puts the copies in the place of the entries.
    pub fn finish(self) {
        self.words.truncate(self.first);
        self.words.extend(self.copies);
    }

    #[inline(always)]
    fn new_place(&self, place: u32) -> Option<u32> {
        if (place as usize) < self.first {
            return Some(place);
        }
        self.words[place as usize + 1].checked_sub(FIRST_NOTE)
    }

    /// The labels of the children of a shape.
    #[inline(always)]
    fn children(&self, shape: u32) -> impl ExactSizeIterator<Item = u32> {
        self.shapes.labels(shape)[1..].iter().map(|label| label.0)
    }

    /// Copies so many words from `place`, and gives the place that they will have.
    #[inline(always)]
    fn append(&mut self, place: usize, count: usize) -> u32 {
        let copy = self.first + self.copies.len();
        self.words[place..][..count].iter().for_each(|&word| self.copies.push(word));
        copy as u32
    }
}
