//! The names of both sides of a matrix.

use super::list::{NameKind, Names, Spelling};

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
    pub fn counted(first: usize, (rows, cols): (usize, usize), kind: NameKind) -> Self {
        let names = |len: usize| Some(Names::counted(first as u64..(first + len) as u64, kind));
        Self { rows: names(rows), cols: names(cols) }
    }

    /// The labels of the product of matrices labelled `a` and `b`.
    pub fn of_product(a: &Self, b: &Self) -> Self {
        Self { rows: a.rows.clone(), cols: b.cols.clone() }
    }

    /// The names of the rows and then those of the columns, as far as there are any.
    pub fn each(&self) -> impl Iterator<Item = &Names> {
        self.rows.iter().chain(&self.cols)
    }

    /// The weightier of the two sides' kinds.
    pub fn kind(&self) -> Option<NameKind> {
        self.each().map(|names| names.kind).max()
    }

    /// Whether outputs show these labels. If one side is shown, so is the other.
    pub fn are_shown(&self) -> bool {
        self.kind() >= Some(NameKind::Shown)
    }

    pub fn transposed(self) -> Self {
        Self { rows: self.cols, cols: self.rows }
    }

    /// The labels of an edge list that has grown to `rows` x `cols`. Only counted names can grow.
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
