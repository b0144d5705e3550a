//! Lee's reduction, as a grammar that can be kept, shown and parsed.

use std::path::Path;

use super::{Algorithm, Cancel, Form, Grammar, Matrix, ReadOptions, Split};
use crate::error::InFile;
use crate::format::bcg::LoadedGrammar;
use crate::format::input::name_of;
use crate::format::matrices::read_operands;
use crate::matrix::names::align;
use crate::message::Listener;
use crate::{Message, Result, reduction};

/// Lee's grammar and string for the product of two matrices.
///
/// The symbols are `S`, `W`, `A_p_q`, `B_p_q` and `C_p_q`, and the terminals `w1`, `w2`, and so on.
/// The grammar takes about the space of the matrices, however many rules it stands for.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("lee.bcg");
/// use bitchart::{Algorithm, Matrix, ReduceOptions, Reduction};
///
/// let a = Matrix::from_cells(8, 8, [(0, 1), (1, 7)])?;
/// let reduction = Reduction::new(&a, &a, &ReduceOptions::new())?;
/// assert!(reduction.grammar().parse(reduction.string())?.accepted());
///
/// reduction.grammar().save(&path)?;
/// let c = Reduction::load(&path)?.retrieve(Algorithm::Auto)?;
/// assert_eq!(Vec::from_iter(c.cells()), [(0, 7)]);
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reduction {
    pub(super) grammar: Grammar,
    pub(super) layout: reduction::Layout,
}

impl Reduction {
    /// Writes `a` and `b` into a grammar. Nothing is multiplied. Any names decide which column of
    /// `a` meets which row of `b`, but the grammar does not keep them.
    ///
    /// # Errors
    /// If the shapes do not fit, or d is out of range.
    pub fn new(a: &Matrix, b: &Matrix, options: &ReduceOptions) -> Result<Self> {
        let moved = align((&a.0, "A", &a.1), (&b.0, "B", &b.1), a.cols() == b.rows(), drop)?;
        let reduction::Reduction { grammar, layout } =
            reduction::Reduction::new(moved.as_ref().unwrap_or(&a.0), &b.0, options.0)?;
        let grammar = Grammar::new(LoadedGrammar::new(grammar, Some(layout)));
        Ok(Self { grammar, layout })
    }

    /// As [`Self::new`], for two matrix files. An edge list grows to fit the other operand.
    /// `listener` hears of each warning, as for [`Multiplier::warnings`](super::Multiplier::warnings).
    ///
    /// # Errors
    /// As for [`Self::new`], and if a file cannot be read.
    pub fn from_files(
        a: impl AsRef<Path>,
        b: impl AsRef<Path>,
        read: &ReadOptions,
        options: &ReduceOptions,
        listener: impl Fn(&Message) + Send + Sync + 'static,
    ) -> Result<Self> {
        let listener = Listener::new(listener);
        let (operands, labels) = read_operands(a.as_ref(), b.as_ref(), &read.0, &listener)?;
        if labels.are_shown() {
            listener.warn(Message::new("a grammar keeps no names: its product has the rows of A and the columns of B by number"));
        }
        let [left, right] = operands.map(Matrix::unnamed);
        Self::new(&left, &right, options).map_err(|error| {
            let [a, b] = [a.as_ref(), b.as_ref()].map(|path| name_of(path).display());
            error.at(format_args!("{a} and {b}"))
        })
    }

    /// Opens a reduction whose [`Self::grammar`] was saved as a .bcg.
    ///
    /// # Errors
    /// If the file cannot be read, or holds any other grammar.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Grammar::load(&path)?.to_reduction().in_file(name_of(path.as_ref()))
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The string to parse: `w1` to `w(3d+6)`.
    pub fn string(&self) -> Vec<String> {
        self.inner().string()
    }

    /// The number of positions that an index is split over.
    pub fn d(&self) -> usize {
        self.layout.d
    }

    /// The rows of A, the columns of A and rows of B, and the columns of B.
    pub fn shape(&self) -> (usize, usize, usize) {
        (self.layout.rows, self.layout.inner, self.layout.cols)
    }

    /// Which of the paper's two grammars it is.
    pub fn form(&self) -> Form {
        self.layout.form
    }

    /// How it splits an index.
    pub fn split(&self) -> Split {
        self.layout.split
    }

    /// Parses the string, and reads the product off the chart.
    ///
    /// # Errors
    /// If the chart would not fit in memory.
    pub fn retrieve(&self, algorithm: Algorithm) -> Result<Matrix> {
        self.retrieve_with(algorithm, &Cancel::new())
    }

    /// As [`Self::retrieve`], with a way to stop.
    pub fn retrieve_with(&self, algorithm: Algorithm, cancel: &Cancel) -> Result<Matrix> {
        Ok(Matrix::unnamed(self.inner().retrieve(algorithm, cancel)?.0))
    }

    fn inner(&self) -> reduction::Reduction {
        reduction::Reduction { grammar: self.grammar.compiled().clone(), layout: self.layout }
    }
}

/// Which grammar a [`Reduction`] builds. By default, the paper's first, with the paper's split.
#[derive(Clone, Debug)]
#[must_use]
pub struct ReduceOptions(reduction::Options);

impl ReduceOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self(reduction::Options::default()).split(Split::Paper)
    }

    /// Which of the paper's two grammars to build.
    pub fn form(mut self, form: Form) -> Self {
        self.0.form = form;
        self
    }

    /// How to split an index.
    pub fn split(mut self, split: Split) -> Self {
        self.0.split = split;
        self
    }

    /// The positions for each index, from 1 to 1024. By default it is the cube root of the side,
    /// rounded up, or 2 for large sparse operands.
    pub fn d(mut self, d: usize) -> Self {
        self.0.d = Some(d);
        self
    }
}

impl Default for ReduceOptions {
    fn default() -> Self {
        Self::new()
    }
}
