//! The names of one side of a matrix, and how they are collected.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use crate::bits::Buffer;

/// The names of a matrix's rows, or of its columns, in order. Cloning shares them.
///
/// ```
/// let names = bitchart::Names::from_iter(["ann", "bob"]);
/// assert_eq!((names.len(), names.get(1).as_deref()), (2, Some("bob")));
/// ```
#[derive(Clone)]
pub struct Names {
    pub(crate) spelling: Spelling,
    pub(crate) kind: NameKind,
}

/// How names are stored.
#[derive(Clone)]
pub enum Spelling {
    /// These numbers in decimal. They take no room, however many they are.
    Counted(Range<u64>),
    /// UTF-8 texts that stand back to back, and the byte where each ends.
    Listed { text: Buffer<u8>, ends: Buffer<u64> },
}

/// Where names came from, which decides whether a product matches by them and whether an output
/// shows them. Each kind carries more weight than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NameKind {
    /// The row numbers in an edge list that we wrote. They are matched only with shown names.
    Places,
    /// The ids of a plain edge list. They are matched only with names of a later kind.
    Ids,
    /// A table's labels. They decide what matches, but are not written unless that is asked for.
    Hidden,
    /// Names that go into every output with a place for them.
    Shown,
    /// Shown names whose order is ours and not the file's, so that positions mean nothing.
    Vertices,
}

impl Names {
    pub(crate) fn counted(numbers: Range<u64>, kind: NameKind) -> Self {
        Self { spelling: Spelling::Counted(numbers), kind }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        match &self.spelling {
            Spelling::Counted(numbers) => (numbers.end - numbers.start) as usize,
            Spelling::Listed { ends, .. } => ends.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The name of one row or column, if there is one of that number.
    pub fn get(&self, at: usize) -> Option<Cow<'_, str>> {
        (at < self.len()).then(|| match &self.spelling {
            Spelling::Counted(numbers) => (numbers.start + at as u64).to_string().into(),
            Spelling::Listed { text, ends } => String::from_utf8_lossy(name_at(text, ends, at)),
        })
    }

    /// All of them, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cow<'_, str>> {
        (0..self.len()).map(|at| self.get(at).unwrap_or_default())
    }

    /// One name's bytes, without allocating. A number is spelled in `digits`.
    #[inline]
    pub(crate) fn spell<'a>(&'a self, at: usize, digits: &'a mut itoa::Buffer) -> &'a [u8] {
        match &self.spelling {
            Spelling::Counted(numbers) => digits.format(numbers.start + at as u64).as_bytes(),
            Spelling::Listed { text, ends } => name_at(text, ends, at),
        }
    }

    pub(crate) fn is_counted(&self) -> bool {
        matches!(self.spelling, Spelling::Counted(_))
    }

    /// The memory that they take.
    pub(crate) fn bytes(&self) -> usize {
        match &self.spelling {
            Spelling::Counted(_) => 0,
            Spelling::Listed { text, ends } => text.len() + size_of_val(&ends[..]),
        }
    }

    /// A bound on the bytes of the longest name. A number has at most 20 digits.
    pub(crate) fn longest(&self) -> usize {
        let Spelling::Listed { text, ends } = &self.spelling else { return 20 };
        (0..ends.len()).map(|at| name_at(text, ends, at).len()).max().unwrap_or(0)
    }

    /// The names of the rows or columns `range`.
    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        if range.len() == self.len() { self.clone() } else { Self::joined(&[(self, range)]) }
    }

    /// Ranges of several lists of names, one after another. There must be at least one.
    pub(crate) fn joined(parts: &[(&Self, Range<usize>)]) -> Self {
        let kind = parts[0].0.kind;
        if let Some(numbers) = consecutive_numbers(parts) {
            return Self::counted(numbers, kind);
        }
        let mut list = NameList::default();
        let mut digits = itoa::Buffer::new();
        for (names, range) in parts {
            range.clone().for_each(|at| list.push(names.spell(at, &mut digits)));
        }
        list.finish(kind)
    }

    /// Whether both are the very same memory, as a graph's row and column names are.
    pub(crate) fn is_shared_with(&self, other: &Self) -> bool {
        match (&self.spelling, &other.spelling) {
            (Spelling::Listed { ends, .. }, Spelling::Listed { ends: others, .. }) => {
                std::ptr::eq(&ends[..], &others[..])
            }
            _ => false,
        }
    }
}

/// The numbers that `parts` spell, if they are all counted and each goes on from the one before.
fn consecutive_numbers(parts: &[(&Names, Range<usize>)]) -> Option<Range<u64>> {
    let mut joined: Option<Range<u64>> = None;
    for (names, range) in parts {
        let Spelling::Counted(all) = &names.spelling else { return None };
        let numbers = all.start + range.start as u64..all.start + range.end as u64;
        match &mut joined {
            None => joined = Some(numbers),
            Some(joined) if joined.end == numbers.start => joined.end = numbers.end,
            Some(_) => return None,
        }
    }
    joined
}

impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        match (&self.spelling, &other.spelling) {
            (Spelling::Counted(a), Spelling::Counted(b)) => a == b || a.is_empty() && b.is_empty(),
            (
                Spelling::Listed { text, ends },
                Spelling::Listed { text: other_text, ends: others },
            ) => ends[..] == others[..] && text[..] == other_text[..],
            _ => self.len() == other.len() && self.iter().eq(other.iter()),
        }
    }
}

impl Eq for Names {}

impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let mut list = NameList::default();
        names.into_iter().for_each(|name| list.push(name.as_ref().as_bytes()));
        list.finish(NameKind::Shown)
    }
}

impl fmt::Debug for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = f.debug_list();
        list.entries(self.iter().take(10));
        if self.len() > 10 { list.finish_non_exhaustive() } else { list.finish() }
    }
}

/// Names that are still being collected. Each must be UTF-8.
#[derive(Default)]
pub struct NameList {
    text: Vec<u8>,
    ends: Vec<u64>,
}

impl NameList {
    #[inline]
    pub fn push(&mut self, name: &[u8]) {
        self.text.extend_from_slice(name);
        self.ends.push(self.text.len() as u64);
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, at: usize) -> &[u8] {
        name_at(&self.text, &self.ends, at)
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|at| self.get(at))
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..])
    }

    pub fn finish(self, kind: NameKind) -> Names {
        Names {
            spelling: Spelling::Listed { text: self.text.into(), ends: self.ends.into() },
            kind,
        }
    }
}

/// Name number `at` in the `text` and `ends` of a [`Spelling::Listed`].
#[inline]
pub(super) fn name_at<'a>(text: &'a [u8], ends: &[u64], at: usize) -> &'a [u8] {
    let start = at.checked_sub(1).map_or(0, |before| ends[before] as usize);
    &text[start..ends[at] as usize]
}
