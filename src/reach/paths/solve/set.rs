//! Sets of vertices, as the words of a bit row that are not zero.
//!
//! Vertices with neighbouring numbers tend to be reached together, so a word often holds many, and
//! even a sparse set is worked on up to 64 vertices at a time.

use std::ops::Range;

use rayon::iter::Either;

use crate::bits::level::vectorized;
use crate::bits::row;
use crate::reach::vertex_set::VertexSet;

/// A set becomes a whole bit row once it uses one in this many of that row's words.
const DENSE_RATIO: usize = 8;

/// The vertices `64 * at + b`, for each bit `b` that is set. `at` is the word's *position*.
///
/// The struct is packed into 12 bytes, so `bits` cannot be borrowed. `{ word.bits }` copies it out.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub struct Word {
    pub bits: u64,
    pub at: u32,
}

/// A set of vertices that can grow. Here and everywhere, a list of words is sorted by position.
#[derive(Debug)]
pub enum WordSet {
    One(Word),
    List(Vec<Word>),
    Bits(Box<[u64]>),
}

/// A borrowed set of vertices.
#[derive(Clone, Copy, Debug)]
pub enum SetView<'a> {
    List(&'a [Word]),
    Bits(&'a [u64]),
}

impl Word {
    #[inline(always)]
    pub fn of(vertex: u32) -> Self {
        Self { bits: 1 << (vertex % 64), at: vertex / 64 }
    }

    #[inline(always)]
    pub fn vertices(self) -> impl Iterator<Item = u32> {
        let Self { mut bits, at } = self;
        std::iter::from_fn(move || {
            let bit = (bits != 0).then(|| bits.trailing_zeros())?;
            bits &= bits - 1;
            Some(at * 64 + bit)
        })
    }
}

/// The number of vertices in a list.
#[inline]
pub fn count_ones(words: &[Word]) -> u64 {
    if words.len() < 4 {
        return SetView::List(words).count() as u64;
    }
    vectorized!(_ => {
        let mut ones = 0;
        for word in words {
            ones += u64::from({ word.bits }.count_ones());
        }
        ones
    })
}

/// Where the first word with a position of at least `at` lies in `list`. This is a galloping search
/// that starts at `from`, so it is quick if the word is near.
#[inline(always)]
pub fn seek(list: &[Word], mut from: usize, at: u32) -> usize {
    let mut step = 1;
    while list.get(from + step - 1).is_some_and(|word| word.at < at) {
        from += step;
        step *= 2;
    }
    from + list[from..(from + step - 1).min(list.len())].partition_point(|word| word.at < at)
}

/// The words of a list whose positions lie in `range`.
#[inline(always)]
pub fn within<'a>(list: &'a [Word], range: &Range<u32>) -> &'a [Word] {
    let before = |bound: u32| match list {
        [first, ..] if bound <= first.at => 0,
        [.., last] if bound > last.at => list.len(),
        _ => list.partition_point(|word| word.at < bound),
    };
    &list[before(range.start)..before(range.end)]
}

impl Default for WordSet {
    fn default() -> Self {
        Self::List(Vec::new())
    }
}

impl WordSet {
    #[inline(always)]
    pub fn view(&self) -> SetView<'_> {
        match self {
            Self::One(word) => SetView::List(std::slice::from_ref(word)),
            Self::List(list) => SetView::List(list),
            Self::Bits(bits) => SetView::Bits(bits),
        }
    }

    /// The memory that the set holds on the heap, with 16 bytes for the allocator.
    #[inline]
    pub fn bytes(&self) -> usize {
        match self {
            Self::List(list) if list.capacity() > 0 => list.capacity() * size_of::<Word>() + 16,
            Self::Bits(bits) => size_of_val(&**bits) + 16,
            _ => 0,
        }
    }

    /// Adds a list of words. A whole bit row has `stride` words.
    #[inline]
    pub fn insert(&mut self, new: &[Word], stride: usize) {
        let is_dense = |words: usize| words > 2 && DENSE_RATIO * words >= stride;
        match (&mut *self, new) {
            (Self::Bits(bits), _) => {
                new.iter().for_each(|word| bits[word.at as usize] |= word.bits)
            }
            (Self::One(old), &[word]) if old.at == word.at => old.bits |= word.bits,
            (Self::One(old), _) => {
                let mut list = Vec::with_capacity(new.len() + 3);
                list.push(*old);
                *self = Self::List(list);
                self.insert(new, stride);
            }
            (Self::List(list), &[word]) if list.is_empty() => *self = Self::One(word),
            (Self::List(list), _) if list.is_empty() && !is_dense(new.len()) => {
                *list = new.to_vec()
            }
            (Self::List(list), _) => {
                let mut cursor = 0;
                let mut missing = 0;
                for word in new {
                    cursor = seek(list, cursor, word.at);
                    match list.get_mut(cursor) {
                        Some(old) if old.at == word.at => old.bits |= word.bits,
                        _ => missing += 1,
                    }
                }
                if is_dense(list.len() + missing) {
                    let mut bits = vec![0; stride];
                    list.iter().chain(new).for_each(|word| bits[word.at as usize] |= word.bits);
                    *self = Self::Bits(bits.into());
                } else if missing > 0 {
                    merge(list, new, missing);
                }
            }
        }
    }
}

/// Inserts those words of `new` whose positions `list` lacks, of which there are `missing`. It works
/// from the back, so that no word moves twice.
fn merge(list: &mut Vec<Word>, new: &[Word], missing: usize) {
    let mut old = list.len();
    if list.capacity() < old + missing {
        list.reserve_exact(missing + old / 2 + 2);
    }
    list.resize(old + missing, Word::default());
    let mut end = list.len();
    for &word in new.iter().rev() {
        if end == old {
            return;
        }
        while old > 0 && list[old - 1].at > word.at {
            old -= 1;
            end -= 1;
            list[end] = list[old];
        }
        if old == 0 || list[old - 1].at != word.at {
            end -= 1;
            list[end] = word;
        }
    }
}

impl<'a> SetView<'a> {
    pub const EMPTY: Self = Self::List(&[]);

    /// About the steps that it takes to OR it into a bit row.
    #[inline]
    pub fn cost(self) -> usize {
        match self {
            Self::List(list) => list.len(),
            Self::Bits(bits) => bits.len().div_ceil(DENSE_RATIO),
        }
    }

    /// The words that are not zero.
    #[inline(always)]
    pub fn words(self) -> impl Iterator<Item = Word> + 'a {
        match self {
            Self::List(list) => Either::Left(list.iter().copied()),
            Self::Bits(bits) => Either::Right(
                bits.iter().zip(0..).filter(|it| *it.0 != 0).map(|(&bits, at)| Word { bits, at }),
            ),
        }
    }

    pub fn contains(self, vertex: u32) -> bool {
        let mut found = false;
        self.for_each_common(&[Word::of(vertex)], |_| found = true);
        found
    }

    /// Visits each word of `list` with the bits that this set has there.
    #[inline(always)]
    fn for_each_word(self, list: &[Word], mut visit: impl FnMut(Word, u64)) {
        match self {
            Self::Bits(bits) => list.iter().for_each(|&word| visit(word, bits[word.at as usize])),
            Self::List(own) => {
                let mut cursor = 0;
                for &word in list {
                    cursor = seek(own, cursor, word.at);
                    let same_position = own.get(cursor).filter(|it| it.at == word.at);
                    visit(word, same_position.map_or(0, |it| it.bits));
                }
            }
        }
    }

    /// Visits each vertex that is both here and in `list`, in increasing order.
    #[inline(always)]
    pub fn for_each_common(self, list: &[Word], mut visit: impl FnMut(u32)) {
        let (long, short) = match self {
            Self::List(own) if own.len() < list.len() => (SetView::List(list), own),
            _ => (self, list),
        };
        long.for_each_word(short, |word, bits| {
            for vertex in (Word { bits: word.bits & bits, ..word }).vertices() {
                visit(vertex);
            }
        });
    }

    /// Appends to `out` the vertices of `list` that are not here.
    #[inline]
    pub fn append_missing(self, list: &[Word], out: &mut Vec<Word>) {
        match (self, list) {
            (Self::List([]), _) => return out.extend_from_slice(list),
            (_, [_]) => {
                return self.for_each_word(list, |word, known| {
                    let bits = word.bits & !known;
                    out.extend((bits != 0).then_some(Word { bits, ..word }));
                });
            }
            _ => {}
        }
        // Each word is written and then kept or not, which leaves no branch to mispredict.
        let mut end = out.len();
        out.resize(end + list.len(), Word::default());
        self.for_each_word(list, |word, known| {
            out[end] = Word { bits: word.bits & !known, ..word };
            end += usize::from(word.bits & !known != 0);
        });
        out.truncate(end);
    }
}

/// The vertices of a set. Unlike a chain of adapters, this is small enough to be inlined everywhere.
struct Vertices<'a> {
    set: SetView<'a>,
    /// What is left of the current word.
    word: Word,
    /// The number of words that have been taken from the set.
    next: u32,
}

impl Iterator for Vertices<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.word.bits == 0 {
            self.word = match self.set {
                SetView::List(list) => *list.get(self.next as usize)?,
                SetView::Bits(bits) => Word { bits: *bits.get(self.next as usize)?, at: self.next },
            };
            self.next += 1;
        }
        let Word { bits, at } = self.word;
        self.word.bits = bits & (bits - 1);
        Some(64 * at as usize + bits.trailing_zeros() as usize)
    }
}

impl<'a> VertexSet<'a> for SetView<'a> {
    #[inline(always)]
    fn vertices(self) -> impl Iterator<Item = usize> + 'a {
        Vertices { set: self, word: Word::default(), next: 0 }
    }

    #[inline]
    fn count(self) -> usize {
        match self {
            Self::List(list) => list.iter().map(|word| { word.bits }.count_ones() as usize).sum(),
            Self::Bits(bits) => row::count(bits) as usize,
        }
    }

    fn bits(self) -> Option<&'a [u64]> {
        if let Self::Bits(bits) = self { Some(bits) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn words(vertices: &BTreeSet<u32>) -> Vec<Word> {
        let all = Vec::from_iter(vertices.iter().map(|&vertex| Word::of(vertex)));
        let united =
            |run: &[Word]| Word { bits: run.iter().map(|it| it.bits).sum(), at: run[0].at };
        all.chunk_by(|a, b| a.at == b.at).map(united).collect()
    }

    #[test]
    fn a_set_agrees_with_the_standard_one_through_all_its_forms() {
        let mut rng = fastrand::Rng::with_seed(1);
        for stride in [1, 2, 3, 9, 40, 200] {
            let mut set = WordSet::default();
            let mut want = BTreeSet::new();
            for round in 0..40 {
                let new = BTreeSet::from_iter((0..=round / 6).map(|_| rng.u32(..64 * stride)));
                let mut missing = Vec::new();
                let mut shared = Vec::new();
                set.view().append_missing(&words(&new), &mut missing);
                set.view().for_each_common(&words(&new), |vertex| shared.push(vertex));
                assert!(
                    SetView::List(&missing)
                        .vertices()
                        .eq(new.difference(&want).map(|&it| it as usize))
                );
                assert!(shared.iter().eq(new.intersection(&want)));
                set.insert(&words(&new), stride as usize);
                want.extend(new);
                assert!(set.view().vertices().eq(want.iter().map(|&it| it as usize)));
            }
            assert_eq!(matches!(set, WordSet::Bits(_)), stride > 2);
        }
    }
}
