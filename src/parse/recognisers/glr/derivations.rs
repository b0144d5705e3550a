//! The record that trees and counts need: how each entry was made, in one flat array.

use std::cell::Cell;

use super::halt::Halt;
use super::labels::Label;
use super::record::Record;
use super::shapes::Shapes;
use crate::bits::huge_pages::huge_page_vec;
use crate::bits::prefetch;
use crate::grammar::{Symbol, Synonyms};

/// The record is full at this many words, and ambiguity may add this many at once. That leaves room
/// below 2^32 for the longest chain of reductions.
const MAX_WORDS: usize = 1 << 28;

/// Stands for the shape of an entry that was made in several ways.
const SEVERAL: u32 = u32::MAX;

/// An entry's second word holds this plus its note. The record is full long before an end comes to this.
const FIRST_NOTE: u32 = 1 << 31;

/// How far ahead of a walk the array is brought into the cache.
const WORDS_AHEAD: usize = 512;

/// The end of a list of links.
const EMPTY: u32 = 0;

/// The place of an entry, and the symbol that its parent wants it as.
pub type Wanted = (u32, Symbol);

/// What a stack holds for an entry under this record.
#[derive(Clone, Copy, Default)]
pub struct PlacedEntry {
    label: u32,
    /// Its place in the array. A token has none, and this is its position instead.
    place: u32,
}

/// The paths that are `entry` followed by each path of `rest`, and the paths `others`.
#[derive(Clone, Copy, Default)]
struct PathLink {
    entry: PlacedEntry,
    rest: u32,
    others: u32,
}

/// The finished array, which is a packed forest. An entry is written in one of two forms:
///
/// ```text
/// made in one way:    shape    end  the place of each child that is no token
/// made in several:    SEVERAL  end  the number of ways, and then two places for each
/// ```
///
/// Those two places hold the way as an entry of the first form, and the ends of its children.
/// A walk has no use for an entry's `end`, so it may keep a note in that word.
pub struct Derivations {
    words: Vec<Cell<u32>>,
    /// The place of the entry that covers the input.
    pub root: u32,
}

/// One way in which an entry was made.
#[derive(Clone, Copy)]
pub struct Way<'a> {
    pub shape: u32,
    /// This begins with the places of the children that are no tokens.
    pub children: &'a [Cell<u32>],
    /// If there are other ways, this begins with the end of each child.
    pub ends: &'a [Cell<u32>],
}

impl Derivations {
    /// The note on the entry at `place`, if it has one.
    #[inline(always)]
    pub fn note(&self, place: u32) -> Option<u32> {
        self.words[place as usize + 1].get().checked_sub(FIRST_NOTE)
    }

    #[inline(always)]
    pub fn set_note(&self, place: u32, note: u32) {
        self.words[place as usize + 1].set(FIRST_NOTE + note);
    }

    /// The way in which the entry at `place` was made, unless there are several.
    #[inline(always)]
    pub fn only_way(&self, place: u32) -> Option<Way<'_>> {
        let words = &self.words[place as usize..];
        // A walk in preorder moves through the array by and large from its start to its end.
        words.get(WORDS_AHEAD).inspect(|word| prefetch(*word));
        let shape = words[0].get();
        (shape != SEVERAL).then(|| Way { shape, children: &words[2..], ends: &[] })
    }

    /// The ways of an entry that was made in several.
    #[inline(always)]
    pub fn several_ways(&self, place: u32) -> impl Iterator<Item = Way<'_>> {
        let words = &self.words[place as usize + 2..];
        let way = |[way, ends]: &[Cell<u32>; 2]| {
            Some(Way { ends: &self.words[ends.get() as usize..], ..self.only_way(way.get())? })
        };
        words[1..][..2 * words[0].get() as usize].as_chunks().0.iter().filter_map(way)
    }
}

/// The record that writes [`Derivations`].
pub struct DerivationRecord<'a> {
    shapes: &'a mut Shapes,
    /// A label below this is a token's.
    terminals: u32,
    words: Vec<u32>,
    /// The tokens that have synonyms.
    real_tokens: Vec<Symbol>,
    pub wants_only_first_tree: bool,
    links: Vec<PathLink>,
    /// The words that [`Record::pack`] may still write for ambiguity.
    words_left: usize,
    /// Scratch: the labels of an entry, the links of a path, and the places of an entry's ways.
    labels: Vec<Label>,
    trail: Vec<u32>,
    ways: Vec<u32>,
}

impl<'a> DerivationRecord<'a> {
    /// The room that is made ahead for each token.
    const WORDS_A_TOKEN: usize = 4;
    pub const BYTES_A_TOKEN: usize = Self::WORDS_A_TOKEN * size_of::<u32>();

    /// A record with room for about `length` tokens, to which ambiguity may add `extra_words`.
    pub fn new(shapes: &'a mut Shapes, terminals: usize, length: usize, extra_words: u64) -> Self {
        Self {
            shapes,
            terminals: terminals as u32,
            words: huge_page_vec(Self::WORDS_A_TOKEN * length.min(MAX_WORDS / Self::WORDS_A_TOKEN)),
            real_tokens: Vec::new(),
            wants_only_first_tree: false,
            // No link may have the number `EMPTY`.
            links: vec![PathLink::default()],
            words_left: extra_words.min(MAX_WORDS as u64) as usize,
            labels: Vec::new(),
            trail: Vec::new(),
            ways: Vec::new(),
        }
    }

    /// The array under `root`, and the tokens that have synonyms. An input of no tokens has no entry.
    pub fn finish(
        mut self,
        root: PlacedEntry,
        length: usize,
    ) -> Result<(Derivations, Vec<Symbol>), Halt> {
        let root = match length {
            0 => return Err(Halt::GaveUp),
            // The root is a token, for which nothing was written.
            1 => {
                self.words = vec![self.shapes.of(&[Label(root.label)]), 1];
                0
            }
            _ => root.place,
        };
        let words = self.words.into_iter().map(Cell::new).collect();
        Ok((Derivations { words, root }, self.real_tokens))
    }

    fn end(&self, entry: PlacedEntry) -> u32 {
        if entry.label < self.terminals {
            entry.place + 1
        } else {
            self.words[entry.place as usize + 1]
        }
    }

    /// Writes the entry of a single path, unless there are several `paths`.
    #[inline(always)]
    fn pack_only_path(&mut self, heads: Label, end: usize, paths: u32) -> Option<PlacedEntry> {
        let Self { words, labels, links, terminals, .. } = self;
        let place = words.len();
        words.extend([SEVERAL, end as u32]);
        labels.clear();
        labels.push(heads);
        let mut link = paths;
        while link != EMPTY {
            let PathLink { entry, rest, others } = links[link as usize];
            if others != EMPTY {
                words.truncate(place);
                return None;
            }
            Self::write_child(entry, labels, words, *terminals);
            link = rest;
        }
        words[place] = self.shapes.of(labels);
        Some(PlacedEntry { label: heads.0, place: place as u32 })
    }

    /// Writes each of several `paths` as an entry, and then the entry that lists those.
    #[inline(never)]
    fn pack_several(&mut self, heads: Label, end: usize, paths: u32) -> Result<PlacedEntry, Halt> {
        let links = std::mem::take(&mut self.links);
        let mut trail = std::mem::take(&mut self.trail);
        let mut next = Some(paths);
        self.ways.clear();
        while let Some(mut link) = next {
            while link != EMPTY {
                trail.push(link);
                link = links[link as usize].rest;
            }
            let children = trail.iter().map(|&link| links[link as usize].entry);
            let mut others = children.clone();
            let last = others.next_back().expect("a reduction passes two entries at least");
            let way = self.write(heads, end, others, last);
            self.words_left = self.words_left.checked_sub(4 + trail.len()).ok_or(Halt::GaveUp)?;
            self.ways.extend([way.place, self.words.len() as u32]);
            children.for_each(|child| self.words.push(self.end(child)));
            // The next path leaves this one at the last link that has an alternative.
            let mut backwards = std::iter::from_fn(|| Some(links[trail.pop()? as usize].others));
            next = backwards.find(|&others| others != EMPTY);
        }
        let place = self.words.len() as u32;
        self.words.extend([SEVERAL, end as u32, self.ways.len() as u32 / 2]);
        self.words.extend(&self.ways);
        self.links = links;
        self.trail = trail;
        Ok(PlacedEntry { label: heads.0, place })
    }

    /// Writes the entry that is made of the children `others` and then `last`.
    #[inline(always)]
    fn write(
        &mut self,
        heads: Label,
        end: usize,
        others: impl Iterator<Item = PlacedEntry>,
        last: PlacedEntry,
    ) -> PlacedEntry {
        let Self { words, labels, terminals, .. } = self;
        let place = words.len();
        // The shape is filled in once the children's labels are known.
        words.extend([SEVERAL, end as u32]);
        labels.clear();
        labels.push(heads);
        for child in others {
            Self::write_child(child, labels, words, *terminals);
        }
        Self::write_child(last, labels, words, *terminals);
        words[place] = self.shapes.of(labels);
        PlacedEntry { label: heads.0, place: place as u32 }
    }

    #[inline(always)]
    fn write_child(
        child: PlacedEntry,
        labels: &mut Vec<Label>,
        words: &mut Vec<u32>,
        terminals: u32,
    ) {
        labels.push(Label(child.label));
        // Taking a token's word back is quicker than a branch that the processor cannot guess.
        words.push(child.place);
        words.truncate(words.len() - usize::from(child.label < terminals));
    }
}

impl Record for DerivationRecord<'_> {
    type Entry = PlacedEntry;
    type Paths = u32;

    fn note_tokens(&mut self, synonyms: &Synonyms, tokens: &[Symbol]) {
        synonyms.append_words(tokens, &mut self.real_tokens);
    }

    #[inline(always)]
    fn token(token: Symbol, position: usize) -> PlacedEntry {
        PlacedEntry { label: token.0, place: position as u32 }
    }

    #[inline(always)]
    fn join(
        &mut self,
        heads: Label,
        end: usize,
        others: impl ExactSizeIterator<Item = PlacedEntry>,
        last: PlacedEntry,
    ) -> PlacedEntry {
        self.write(heads, end, others, last)
    }

    #[inline(always)]
    fn pack(&mut self, heads: Label, end: usize, paths: u32) -> Result<PlacedEntry, Halt> {
        match self.pack_only_path(heads, end, paths) {
            Some(entry) => Ok(entry),
            None => self.pack_several(heads, end, paths),
        }
    }

    #[inline(always)]
    fn prepend(&mut self, entry: PlacedEntry, rest: u32) -> u32 {
        self.links.push(PathLink { entry, rest, others: EMPTY });
        self.links.len() as u32 - 1
    }

    fn merge(&mut self, newest: u32, others: u32) -> u32 {
        self.links[newest as usize].others = others;
        newest
    }

    fn forget_paths(&mut self) {
        self.links.truncate(1);
    }

    #[inline(always)]
    fn wants_only_first_tree(&self) -> bool {
        self.wants_only_first_tree
    }

    #[inline(always)]
    fn have_one_label(a: PlacedEntry, b: PlacedEntry) -> bool {
        a.label == b.label
    }

    fn has_one_way(&self, entry: PlacedEntry) -> bool {
        entry.label >= self.terminals && self.words[entry.place as usize] != SEVERAL
    }

    fn is_full(&self) -> bool {
        self.words.len() > MAX_WORDS
    }

    fn bytes(&self) -> usize {
        let lists = size_of_val(&self.words[..]) + size_of_val(&self.real_tokens[..]);
        lists + size_of_val(&self.links[..]) + self.shapes.bytes()
    }
}
