//! The record that trees and counts need: how each entry was made, in one flat array.

use super::halt::Halt;
use super::labels::Label;
use super::record::Record;
use super::shapes::Shapes;
use crate::bits::huge_pages::huge_page_vec;
use crate::bits::prefetch;
use crate::grammar::Symbol;

/// The record is full at this many words, and ambiguity may add this many at once. That leaves room
/// below 2^32 for the longest chain of reductions.
const MAX_WORDS: usize = 1 << 28;

/// Stands for the shape of an entry that was made in several ways.
const SEVERAL: u32 = u32::MAX;

/// How far ahead of a walk the array is brought into the cache.
const WORDS_AHEAD: usize = 512;

/// The end of a list of links.
const EMPTY: u32 = 0;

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
pub struct Derivations(Vec<u32>);

/// One way in which an entry was made.
#[derive(Clone, Copy)]
pub struct Way<'a> {
    pub shape: u32,
    /// This begins with the places of the children that are no tokens.
    pub children: &'a [u32],
    /// If there are other ways, this begins with the end of each child.
    pub ends: &'a [u32],
}

impl Derivations {
    /// The way in which the entry at `place` was made, unless there are several.
    #[inline(always)]
    pub fn only_way(&self, place: u32) -> Option<Way<'_>> {
        let words = &self.0[place as usize..];
        // A walk in preorder moves through the array by and large from its start to its end.
        words.get(WORDS_AHEAD).inspect(|word| prefetch(*word));
        (words[0] != SEVERAL).then(|| Way { shape: words[0], children: &words[2..], ends: &[] })
    }

    pub fn ways(&self, place: u32) -> impl Iterator<Item = Way<'_>> {
        let only = self.only_way(place);
        let words = &self.0[place as usize + 2..];
        let several = if only.is_some() { &[] } else { &words[1..][..2 * words[0] as usize] };
        let way = |&[way, ends]: &[u32; 2]| {
            Some(Way { ends: &self.0[ends as usize..], ..self.only_way(way)? })
        };
        only.into_iter().chain(several.as_chunks().0.iter().filter_map(way))
    }
}

/// The record that writes [`Derivations`].
pub struct DerivationRecord<'a> {
    shapes: &'a mut Shapes,
    /// A label below this is a token's.
    terminals: u32,
    words: Vec<u32>,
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
            // No link may have the number `EMPTY`.
            links: vec![PathLink::default()],
            words_left: extra_words.min(MAX_WORDS as u64) as usize,
            labels: Vec::new(),
            trail: Vec::new(),
            ways: Vec::new(),
        }
    }

    /// The place of the entry `root`, and the array. An input of no tokens has no entry.
    pub fn finish(mut self, root: PlacedEntry, length: usize) -> Result<(u32, Derivations), Halt> {
        let place = match length {
            0 => return Err(Halt::GaveUp),
            // The root is a token, for which nothing was written.
            1 => {
                self.words = vec![self.shapes.of(&[Label(root.label)]), 1];
                0
            }
            _ => root.place,
        };
        Ok((place, Derivations(self.words)))
    }

    fn end(&self, entry: PlacedEntry) -> u32 {
        if entry.label < self.terminals {
            entry.place + 1
        } else {
            self.words[entry.place as usize + 1]
        }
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

    fn pack(&mut self, heads: Label, end: usize, paths: u32) -> Result<PlacedEntry, Halt> {
        let links = std::mem::take(&mut self.links);
        let mut trail = std::mem::take(&mut self.trail);
        let mut next = Some(paths);
        let mut entry = PlacedEntry::default();
        self.ways.clear();
        while let Some(mut link) = next {
            while link != EMPTY {
                trail.push(link);
                link = links[link as usize].rest;
            }
            let children = trail.iter().map(|&link| links[link as usize].entry);
            let mut others = children.clone();
            let last = others.next_back().expect("a reduction passes two entries at least");
            entry = self.write(heads, end, others, last);
            self.words_left = self.words_left.checked_sub(4 + trail.len()).ok_or(Halt::GaveUp)?;
            self.ways.extend([entry.place, self.words.len() as u32]);
            children.for_each(|child| self.words.push(self.end(child)));
            // The next path leaves this one at the last link that has an alternative.
            let mut backwards = std::iter::from_fn(|| Some(links[trail.pop()? as usize].others));
            next = backwards.find(|&others| others != EMPTY);
        }
        if self.ways.len() > 2 {
            entry.place = self.words.len() as u32;
            self.words.extend([SEVERAL, end as u32, self.ways.len() as u32 / 2]);
            self.words.extend(&self.ways);
        }
        self.links = links;
        self.trail = trail;
        Ok(entry)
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

    fn is_full(&self) -> bool {
        self.words.len() > MAX_WORDS
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.links[..]) + self.shapes.bytes()
    }
}
