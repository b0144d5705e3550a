//! Inputs in a form whose rows can be had in any order: held in memory, or mapped from a .bcm.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fingerprint;
use crate::Result;
use crate::format::bcm;
use crate::matrix::names::Labels;
use crate::matrix::{Dense, Matrix, Stripe};

/// A matrix to work on. Cloning shares it.
#[derive(Clone)]
pub(super) struct Operand {
    pub name: PathBuf,
    pub rows: usize,
    pub cols: usize,
    pub fingerprint: u64,
    /// Whether it is an edge list, which is as large as it needs to be.
    pub grows: bool,
    pub labels: Labels,
    store: Arc<Store>,
    /// The extent of each stripe. One that has no bytes here is taken to be empty.
    outline: Arc<[Extent]>,
}

/// The rows that a stripe covers, and the bytes that it takes.
struct Extent {
    rows: Range<usize>,
    bytes: usize,
}

enum Store {
    Held(Matrix),
    Mapped(Box<bcm::Reader>),
}

impl Operand {
    pub fn held(name: &Path, matrix: Matrix) -> Self {
        let stripes = matrix.stripes_in(0..matrix.rows());
        let outline = stripes
            .map(|(top, stripe, _)| Extent {
                rows: top..top + stripe.rows(),
                bytes: stripe.bytes(),
            })
            .collect();
        let (rows, cols) = matrix.shape();
        Self {
            name: name.to_owned(),
            rows,
            cols,
            fingerprint: 0,
            grows: false,
            labels: Labels::default(),
            store: Arc::new(Store::Held(matrix)),
            outline,
        }
    }

    pub fn mapped(reader: bcm::Reader) -> Self {
        Self {
            name: reader.container().name().to_owned(),
            rows: reader.rows(),
            cols: reader.cols(),
            fingerprint: fingerprint::of_file(&reader),
            grows: false,
            labels: reader.labels().clone(),
            outline: reader.outline().map(|(rows, _, bytes)| Extent { rows, bytes }).collect(),
            store: Arc::new(Store::Mapped(Box::new(reader))),
        }
    }

    /// This operand as B, with zeros for each stripe whose rows the rows `rows` of `a` never name.
    /// Such stripes are then never read. That is worth a pass over A only if A is much the smaller.
    pub fn met_by(self, a: &Self, rows: Range<usize>, window: usize) -> Result<Self> {
        if self.is_held() || a.is(&self) || a.bytes_in(rows.clone()) > self.bytes() / 8 {
            return Ok(self);
        }
        let mut outline: Vec<_> =
            self.outline.iter().map(|it| Extent { rows: it.rows.clone(), bytes: 0 }).collect();
        let stripe_of = |k: usize| self.stripes_in(&(k..k + 1)).start;
        a.scan(rows, window, |_, part| {
            for (_, row) in part.stored_rows() {
                // Once a stripe is met, the row's other ones in it need not be looked at.
                let mut from = 0;
                while let Some(number) = row.columns_in(from..self.rows).next().map(stripe_of) {
                    outline[number].bytes = self.outline[number].bytes;
                    from = outline[number].rows.end;
                }
            }
            Ok(())
        })?;
        Ok(Self { outline: outline.into(), ..self })
    }

    /// Whether the two share their cells, as when a matrix is squared.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.store, &other.store)
    }

    pub fn is_held(&self) -> bool {
        matches!(*self.store, Store::Held(_))
    }

    pub fn bytes(&self) -> usize {
        self.bytes_in(0..self.rows)
    }

    /// The bytes of the stripes that meet `rows`.
    pub fn bytes_in(&self, rows: Range<usize>) -> usize {
        self.outline[self.stripes_in(&rows)].iter().map(|stripe| stripe.bytes).sum()
    }

    /// The bytes of the stripes that are dense.
    pub fn dense_bytes(&self) -> usize {
        let is_dense = |it: &&Extent| it.bytes == Dense::bytes_for(it.rows.len(), self.cols);
        self.outline.iter().filter(is_dense).map(|stripe| stripe.bytes).sum()
    }

    /// The bytes of the largest stripe.
    pub fn largest_stripe(&self) -> usize {
        self.outline.iter().map(|stripe| stripe.bytes).max().unwrap_or(0)
    }

    /// The numbers of the stripes that meet `rows`.
    fn stripes_in(&self, rows: &Range<usize>) -> Range<usize> {
        let first = self.outline.partition_point(|stripe| stripe.rows.end <= rows.start);
        let end = self.outline.partition_point(|stripe| stripe.rows.start < rows.end);
        first..if rows.is_empty() { first } else { end }
    }

    /// Cuts `rows` between stripes into windows of at most `bytes`, or else of one stripe.
    pub fn windows(&self, rows: Range<usize>, bytes: usize) -> Vec<Range<usize>> {
        let mut windows = Vec::<Range<usize>>::new();
        let mut filled = 0;
        for stripe in &self.outline[self.stripes_in(&rows)] {
            let part = stripe.rows.start.max(rows.start)..stripe.rows.end.min(rows.end);
            match windows.last_mut() {
                Some(open) if filled + stripe.bytes <= bytes => {
                    open.end = part.end;
                    filled += stripe.bytes;
                }
                _ => {
                    windows.push(part);
                    filled = stripe.bytes;
                }
            }
        }
        windows
    }

    /// Some rows, in place. They count toward resident memory until [`Self::release`].
    pub fn band(&self, rows: Range<usize>) -> Result<Matrix> {
        match &*self.store {
            Store::Held(matrix) => Ok(matrix.crop(rows, 0..self.cols)),
            Store::Mapped(_) if rows.is_empty() => Ok(Matrix::zeros(0, self.cols)),
            Store::Mapped(reader) => {
                let stripes = self.stripes_in(&rows);
                let top = self.outline[stripes.start].rows.start;
                let mut number = stripes.start;
                let mut around = Vec::new();
                for alike in self.outline[stripes].chunk_by(|a, b| (a.bytes == 0) == (b.bytes == 0))
                {
                    if alike[0].bytes == 0 {
                        around
                            .extend(alike.iter().map(|it| Stripe::empty(it.rows.len(), self.cols)));
                    } else {
                        around.extend(reader.stripes(number..number + alike.len())?);
                    }
                    number += alike.len();
                }
                let around = Matrix::from_stripes(self.cols, around);
                Ok(around.crop(rows.start - top..rows.end - top, 0..self.cols))
            }
        }
    }

    /// A copy of some cells, where reading them is quicker than mapping them.
    pub fn copy(&self, rows: Range<usize>, cols: Range<usize>) -> Result<Option<Matrix>> {
        match &*self.store {
            Store::Held(_) => Ok(None),
            Store::Mapped(reader) => reader.copy(rows, cols),
        }
    }

    /// Gives back the resident pages of a mapped operand.
    pub fn release(&self) {
        if let Store::Mapped(reader) = &*self.store {
            reader.release();
        }
    }

    /// Gives `visit` the windows of `rows` in turn, each with its first row, and releases each
    /// before the next.
    pub fn scan(
        &self,
        rows: Range<usize>,
        window: usize,
        mut visit: impl FnMut(usize, Matrix) -> Result<()>,
    ) -> Result<()> {
        for (number, rows) in self.windows(rows, window).into_iter().enumerate() {
            if number > 0 {
                self.release();
            }
            visit(rows.start, self.band(rows)?)?;
        }
        Ok(())
    }

    /// Fails if a mapped operand's file has been written to since it was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        match &*self.store {
            Store::Held(_) => Ok(()),
            Store::Mapped(reader) => reader.container().check_unchanged(),
        }
    }

    /// Its stripes, one resident at a time.
    pub fn stripes(&self) -> impl Iterator<Item = Result<Stripe>> + use<> {
        let this = self.clone();
        (0..self.outline.len()).map(move |number| match &*this.store {
            Store::Held(matrix) => Ok(matrix.stripes()[number].clone()),
            Store::Mapped(reader) => {
                reader.release();
                reader.stripe(number)
            }
        })
    }
}
