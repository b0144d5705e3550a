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
    /// The rows and bytes of each stripe. One that has no bytes here is taken to be empty.
    outline: Arc<[(Range<usize>, usize)]>,
}

enum Store {
    Held(Matrix),
    Mapped(Box<bcm::Reader>),
}

impl Operand {
    pub fn held(name: &Path, matrix: Matrix) -> Self {
        let stripes = matrix.stripes_in(0..matrix.rows());
        let outline = stripes.map(|(top, it, _)| (top..top + it.rows(), it.bytes())).collect();
        let name = name.to_owned();
        let (rows, cols) = matrix.shape();
        let store = Store::Held(matrix);
        Self {
            name,
            rows,
            cols,
            fingerprint: 0,
            grows: false,
            labels: Labels::default(),
            store: Arc::new(store),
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
            outline: reader.outline().map(|(rows, _, bytes)| (rows, bytes)).collect(),
            store: Arc::new(Store::Mapped(Box::new(reader))),
        }
    }

    /// This operand as B, with zeros in the stripes that no one in the rows `rows` of `a` meets. Those
    /// are then never read. It is worth a pass over A only if A is much the smaller.
    pub fn met_by(self, a: &Self, rows: Range<usize>, window: usize) -> Result<Self> {
        if self.is_held() || a.is(&self) || a.bytes_in(rows.clone()) > self.bytes() / 8 {
            return Ok(self);
        }
        let mut outline: Vec<_> = self.outline.iter().map(|it| (it.0.clone(), 0)).collect();
        let stripe_of = |k: usize| self.stripes_in(&(k..k + 1)).start;
        a.scan(rows, window, |_, part| {
            for (_, row) in part.stored_rows() {
                // Once a stripe is met, the row's other ones in it need not be looked at.
                let mut from = 0;
                while let Some(number) = row.columns_in(from..self.rows).next().map(stripe_of) {
                    outline[number].1 = self.outline[number].1;
                    from = outline[number].0.end;
                }
            }
            Ok(())
        })?;
        Ok(Self { outline: outline.into(), ..self })
    }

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
        self.outline[self.stripes_in(&rows)].iter().map(|(_, bytes)| bytes).sum()
    }

    /// The bytes of the stripes that are dense.
    pub fn dense_bytes(&self) -> usize {
        let dense =
            self.outline.iter().filter(|it| it.1 == Dense::bytes_for(it.0.len(), self.cols));
        dense.map(|(_, bytes)| bytes).sum()
    }

    pub fn largest_stripe(&self) -> usize {
        self.outline.iter().map(|&(_, bytes)| bytes).max().unwrap_or(0)
    }

    fn stripes_in(&self, rows: &Range<usize>) -> Range<usize> {
        let first = self.outline.partition_point(|(stripe, _)| stripe.end <= rows.start);
        let end = self.outline.partition_point(|(stripe, _)| stripe.start < rows.end);
        first..if rows.is_empty() { first } else { end }
    }

    /// Cuts `rows` between stripes into windows of at most `bytes`, or else of one stripe.
    pub fn windows(&self, rows: Range<usize>, bytes: usize) -> Vec<Range<usize>> {
        let mut windows = Vec::<Range<usize>>::new();
        let mut filled = 0;
        for (stripe, size) in &self.outline[self.stripes_in(&rows)] {
            let part = stripe.start.max(rows.start)..stripe.end.min(rows.end);
            match windows.last_mut() {
                Some(open) if filled + size <= bytes => {
                    (open.end, filled) = (part.end, filled + size)
                }
                _ => {
                    windows.push(part);
                    filled = *size;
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
                let top = self.outline[stripes.start].0.start;
                let mut number = stripes.start;
                let mut around = Vec::new();
                for alike in self.outline[stripes].chunk_by(|a, b| (a.1 == 0) == (b.1 == 0)) {
                    match alike[0].1 {
                        0 => around
                            .extend(alike.iter().map(|it| Stripe::empty(it.0.len(), self.cols))),
                        _ => around.extend(reader.stripes(number..number + alike.len())?),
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
