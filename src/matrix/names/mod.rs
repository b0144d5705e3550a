//! The names of a matrix's rows and columns.
//!
//! `list` collects names, `vertices` turns named edges into a matrix, and `matching` lines up the
//! inner index of a product by name.

mod list;
mod matching;
#[cfg(test)]
mod tests;
mod vertices;

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

pub use list::NameList;
pub use matching::{Inner, Matching, align, shown};
pub use vertices::Vertices;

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
    pub(crate) kind: Kind,
}

#[derive(Clone)]
pub enum Spelling {
    /// These numbers in decimal. They take no room, however many they are.
    Counted(Range<u64>),
    /// UTF-8 texts that stand back to back, and the byte where each ends.
    Listed { text: Buffer<u8>, ends: Buffer<u64> },
}

/// Where names came from, which decides when they count. Each kind counts more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// The row numbers in an edge list that we wrote. They are names only beside shown ones.
    Places,
    /// The ids of a plain edge list. They are names only beside a named operand.
    Ids,
    /// A table's labels. They decide what matches, but are not written unless that is asked for.
    Hidden,
    /// Names that go into every output with a place for them.
    Shown,
    /// Shown names whose order is ours and not the file's, so that positions mean nothing.
    Vertices,
}

impl Names {
    pub(crate) fn counted(numbers: Range<u64>, kind: Kind) -> Self {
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
            Spelling::Listed { text, ends } => String::from_utf8_lossy(list::item(text, ends, at)),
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
            Spelling::Listed { text, ends } => list::item(text, ends, at),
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

    /// The bytes of the longest, or more.
    pub(crate) fn longest(&self) -> usize {
        let Spelling::Listed { text, ends } = &self.spelling else { return 20 };
        (0..ends.len()).map(|at| list::item(text, ends, at).len()).max().unwrap_or(0)
    }

    /// Those of the rows `range`.
    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        if range.len() == self.len() { self.clone() } else { Self::joined(&[(self, range)]) }
    }

    /// These parts of some names, one after another. There must be at least one part.
    pub(crate) fn joined(parts: &[(&Self, Range<usize>)]) -> Self {
        let numbers = |(names, range): &(&Self, Range<usize>)| match &names.spelling {
            Spelling::Counted(all) => {
                Some(all.start + range.start as u64..all.start + range.end as u64)
            }
            Spelling::Listed { .. } => None,
        };
        let follow = |a: Option<Range<u64>>, b: Option<Range<u64>>| {
            a.zip(b).filter(|(a, b)| a.end == b.start).map(|(a, b)| a.start..b.end)
        };
        if let Some(numbers) = parts.iter().map(numbers).reduce(follow).flatten() {
            return Self::counted(numbers, parts[0].0.kind);
        }
        let mut list = NameList::default();
        let mut digits = itoa::Buffer::new();
        for (names, range) in parts {
            range.clone().for_each(|at| list.push(names.spell(at, &mut digits)));
        }
        list.finish(parts[0].0.kind)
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
        list.finish(Kind::Shown)
    }
}

impl fmt::Debug for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = f.debug_list();
        list.entries(self.iter().take(10));
        if self.len() > 10 { list.finish_non_exhaustive() } else { list.finish() }
    }
}

/// The names of a matrix's rows and of its columns. Either may be missing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Labels {
    pub rows: Option<Names>,
    pub cols: Option<Names>,
}

impl Labels {
    /// The labels of a graph, whose rows and columns are the same vertices.
    pub fn square(names: Names) -> Self {
        Self { rows: Some(names.clone()), cols: Some(names) }
    }

    /// Rows and columns that are numbered from `first`.
    pub fn counted(first: usize, (rows, cols): (usize, usize), kind: Kind) -> Self {
        let names = |len: usize| Some(Names::counted(first as u64..(first + len) as u64, kind));
        Self { rows: names(rows), cols: names(cols) }
    }

    /// The labels of the product of matrices labelled `a` and `b`.
    pub fn of_product(a: &Self, b: &Self) -> Self {
        Self { rows: a.rows.clone(), cols: b.cols.clone() }
    }

    pub fn each(&self) -> impl Iterator<Item = &Names> {
        self.rows.iter().chain(&self.cols)
    }

    /// The kind that counts most, of either side.
    pub fn kind(&self) -> Option<Kind> {
        self.each().map(|names| names.kind).max()
    }

    /// Whether an output has them. If one side is shown, so is the other.
    pub fn are_shown(&self) -> bool {
        self.kind() >= Some(Kind::Shown)
    }

    pub fn transposed(self) -> Self {
        Self { rows: self.cols, cols: self.rows }
    }

    /// The labels of an edge list that has grown to `shape`. Only counted names can grow.
    pub fn grown(&self, (rows, cols): (usize, usize)) -> Self {
        let grow = |names: &Option<Names>, len: usize| match names {
            Some(Names { spelling: Spelling::Counted(numbers), kind }) => {
                Some(Names::counted(numbers.start..numbers.start + len as u64, *kind))
            }
            _ => names.clone().filter(|names| names.len() == len),
        };
        Self { rows: grow(&self.rows, rows), cols: grow(&self.cols, cols) }
    }

    pub fn bytes(&self) -> usize {
        match (&self.rows, &self.cols) {
            (Some(rows), Some(cols)) if rows.is_shared_with(cols) => rows.bytes(),
            _ => self.each().map(Names::bytes).sum(),
        }
    }
}
