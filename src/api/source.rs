//! A file or a made-up matrix, to be read once from top to bottom.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::matrix::check_shape;
use super::{Cancel, Format, Grammar, GrammarOptions, Matrix, ReadOptions, Summary};
use crate::batch::{self, MatrixInput, MatrixPass, OpenInput};
use crate::bits::memory::ReadBudget;
use crate::format::{grammars, input, matrices};
use crate::matrix::{Stream, random_stripes};
use crate::message::Listener;
use crate::{Error, Message, Result};

/// The most pixels on a side of a picture.
const MAX_PICTURE: usize = 8192;

/// A matrix that need not fit in memory, to be counted, converted or drawn in one pass. It comes
/// from a file or a pipe, which may turn out to hold a grammar, or it is random.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let [a, b, png] = ["a.mtx.gz", "a.bcm", "a.png"].map(|name| folder.path().join(name));
/// use bitchart::{Format, Source};
///
/// let made = Source::random(1000, 800, 0.01, 7)?.convert(&a, None)?;
/// let read = Source::file(&a).memory(32 << 20).convert(&b, None)?;
/// assert_eq!((read.format, read.ones), (Some(Format::Mtx), made.ones));
/// Source::file(&b).draw(&png, 256)?;
/// # Ok::<(), bitchart::Error>(())
/// ```
#[must_use]
pub struct Source {
    /// The lock is never taken. It only makes a reader `Sync`, as every public type is.
    input: Mutex<MatrixInput>,
    options: batch::Options,
    cancel: Cancel,
}

impl Source {
    /// A file in any [`Format`], or a grammar's. It is not opened until it is needed.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::of(MatrixInput::Closed(path.into()))
    }

    /// A matrix in which each cell is a one by itself, with the probability `density`. One seed
    /// always gives one matrix, and the time follows its ones.
    ///
    /// # Errors
    /// If the shape is too large, or `density` is not from 0 to 1.
    pub fn random(rows: usize, cols: usize, density: f64, seed: u64) -> Result<Self> {
        check_shape(rows, cols)?;
        if !(0.0..=1.0).contains(&density) {
            return Err(Error::mismatch(format_args!(
                "density is {density}; it must be from 0 to 1"
            )));
        }
        let stripes = random_stripes(rows, cols, density.abs(), seed).map(Ok);
        Ok(Self::of(Stream::new(rows, cols, stripes).into()))
    }

    fn of(input: MatrixInput) -> Self {
        Self {
            input: Mutex::new(input),
            options: batch::Options::default(),
            cancel: Cancel::default(),
        }
    }

    /// How to read a matrix file.
    pub fn read(mut self, options: ReadOptions) -> Self {
        self.options.read = options.0;
        self
    }

    /// The most resident bytes, at least 16 MiB; by default half of what is free. What does not fit
    /// goes to a temporary file. It does not bind [`Self::into_matrix`] or [`Self::into_grammar`].
    pub fn memory(mut self, bytes: u64) -> Self {
        self.options.memory = Some(bytes);
        self
    }

    /// Stops when `cancel` is raised.
    pub fn cancel(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// Calls `listener` with each warning about a matrix file, such as a guess that was made.
    pub fn warnings(mut self, listener: impl Fn(&Message) + Send + Sync + 'static) -> Self {
        self.options.listener = Listener::new(listener);
        self
    }

    /// Whether [`Self::convert`] also writes the names into `OUT.rows.csv` and `OUT.cols.csv`, a name
    /// a line. That keeps them where the format has no place for them.
    pub fn names_beside(mut self, yes: bool) -> Self {
        self.options.names_beside = yes;
        self
    }

    /// Whether it holds a grammar and not a matrix. This consumes nothing, even from a pipe.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn is_grammar(&mut self) -> Result<bool> {
        let input = self.input.get_mut().unwrap_or_else(PoisonError::into_inner);
        if let MatrixInput::Closed(path) = input {
            *input = MatrixInput::Open(OpenInput::File(input::Source::open(path)?));
        }
        match input {
            MatrixInput::Open(OpenInput::File(file)) if self.options.read.from.is_none() => {
                matrices::is_grammar(file)
            }
            _ => Ok(false),
        }
    }

    /// Reads it as [`Grammar::load_with`] does.
    ///
    /// # Errors
    /// If it cannot be read, is no grammar or is past a limit.
    pub fn into_grammar(self, options: &GrammarOptions) -> Result<Grammar> {
        self.pass(|_, input| match input.open()? {
            OpenInput::File(file) => grammars::load_from(file, &options.0).map(Grammar::new),
            OpenInput::Stream(_) => Err(Error::mismatch("this is a matrix, not a grammar")),
        })
    }

    /// Reads the whole matrix into memory, or maps it if it is a .bcm.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or is past a limit.
    pub fn into_matrix(self) -> Result<Matrix> {
        self.pass(|MatrixPass { options, cancel, .. }, input| {
            let reading = ReadBudget { cancel: cancel.clone(), ..ReadBudget::unlimited() };
            let stream = match input.open()? {
                OpenInput::File(file) => {
                    matrices::decode(file, &options.read, &reading, &options.listener)?.1
                }
                OpenInput::Stream(stream) => stream,
            };
            let labels = stream.labels.clone();
            Ok(Matrix(stream.cancelled_by(cancel).into_matrix()?, labels))
        })
    }

    /// Reads all of the matrix, which also checks it, and says what it holds.
    ///
    /// # Errors
    /// If the file cannot be read or is malformed, or the budget is too small.
    pub fn summarize(self) -> Result<Summary> {
        self.pass(|pass, input| pass.summarize(input))
    }

    /// Writes the matrix to `out`, in `format` or else the one that its extension names.
    ///
    /// # Errors
    /// As for [`Self::summarize`], and if `out` cannot be written.
    pub fn convert(self, out: impl AsRef<Path>, format: Option<Format>) -> Result<Summary> {
        self.pass(|pass, input| pass.convert(input, out.as_ref(), format))
    }

    /// Draws where the ones are, as a PNG of at most `size` pixels a side. A pixel is white if its
    /// cells are all zeros, and darker the more of them are ones.
    ///
    /// # Errors
    /// As for [`Self::convert`], and if the matrix has no cells or `size` is not from 1 to 8192.
    pub fn draw(self, out: impl AsRef<Path>, size: usize) -> Result<()> {
        if !(1..=MAX_PICTURE).contains(&size) {
            return Err(Error::limit(format_args!(
                "size is {size}; it must be from 1 to {MAX_PICTURE}"
            )));
        }
        self.pass(|pass, input| pass.draw(input, out.as_ref(), size))
    }

    fn pass<T>(self, work: impl FnOnce(MatrixPass<'_>, MatrixInput) -> T) -> T {
        let Self { input, options, cancel } = self;
        let input = input.into_inner().unwrap_or_else(PoisonError::into_inner);
        work(MatrixPass { options: &options, cancel: &cancel }, input)
    }
}

impl From<&Matrix> for Source {
    fn from(matrix: &Matrix) -> Self {
        Self::of(Stream::from(matrix.0.clone()).labelled(matrix.1.clone()).into())
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("memory", &self.options.memory).finish_non_exhaustive()
    }
}
