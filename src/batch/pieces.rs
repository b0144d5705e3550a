//! Carries out a plan, piece by piece.

use std::ops::Range;

use super::operand::Operand;
use super::plan::{Band, ProductPlan};
use super::union::Union;
use super::{Control, Options, Stage, Via};
use crate::Result;
use crate::bits::parallel;
use crate::matrix::{self, Matrix};
use crate::reduction::{self, Form, Reduction};

/// How many pieces were multiplied, and by what.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PieceStats {
    pub pieces: usize,
    /// What multiplied the piece with the largest d, and that d.
    pub via: Option<Via>,
    pub d: Option<usize>,
    /// The pieces that were added to their band with none of its rows moving in memory.
    #[cfg(test)]
    pub added_in_place: usize,
}

/// All that is needed to multiply the pieces of one product.
pub(super) struct Pieces<'a> {
    pub operands: &'a [Operand; 2],
    pub plan: &'a ProductPlan,
    pub options: &'a Options,
    pub control: Control<'a>,
    /// The rows that progress is counted over.
    pub rows: Range<usize>,
}

impl Pieces<'_> {
    /// Gives `write` each band of the product in turn.
    pub fn run(&self, write: &mut (dyn FnMut(Matrix) -> Result<()> + Send)) -> Result<PieceStats> {
        let [a, b] = self.operands;
        let mut stats = PieceStats::default();
        let mut write = |band: Option<Matrix>| band.map_or(Ok(()), &mut *write);
        let slabs = &self.plan.slabs;
        // The last band, from when it is whole until it is written.
        let mut finished = None;
        for band in &self.plan.bands {
            if !self.plan.keeps_a {
                a.release();
            }
            if band.adds_in_place {
                // Such a band takes the room of two, so no other can be written meanwhile.
                write(finished.take())?;
                write(Some(self.in_place(band, &mut stats)?))?;
                continue;
            }
            let mut union = None;
            for (number, slab) in slabs.iter().enumerate() {
                self.advance_in(band, number)?;
                let mut piece = || match self.operands_of(band, slab)? {
                    Some([left, right]) => self.multiply(None, &left, &right, &mut stats),
                    None => Ok(Matrix::zeros(band.rows.len(), b.cols)),
                };
                // Writing is the work of one thread, so the others go on to the next band's first
                // piece. Until that is done, the band before has the room of the union.
                let (written, piece) = match finished.take() {
                    Some(before) => parallel::join(|| write(Some(before)), piece),
                    None => (Ok(()), piece()),
                };
                let piece = written.and(piece)?;
                if slabs.len() == 1 {
                    finished = Some(piece);
                } else {
                    let union = union.get_or_insert_with(|| Union::new(band, b.cols));
                    parallel::join(|| b.release(), || union.add(&piece));
                }
            }
            finished = finished.or(union.map(Union::finish));
        }
        write(finished)?;
        self.advance(self.rows.end)?;
        Ok(stats)
    }

    /// A dense band of C, made by adding each piece to the same rows.
    fn in_place(&self, band: &Band, stats: &mut PieceStats) -> Result<Matrix> {
        let b = &self.operands[1];
        let mut sum = matrix::empty_sum(band.rows.len(), b.cols);
        for (number, slab) in self.plan.slabs.iter().enumerate() {
            self.advance_in(band, number)?;
            if let Some([left, right]) = self.operands_of(band, slab)? {
                #[cfg(test)]
                let before = row_addresses(&sum);
                sum = self.multiply(Some(sum), &left, &right, stats)?;
                #[cfg(test)]
                if row_addresses(&sum) == before {
                    stats.added_in_place += 1;
                }
            }
        }
        b.release();
        Ok(sum.compacted())
    }

    fn advance_in(&self, band: &Band, slabs_done: usize) -> Result<()> {
        self.advance(band.rows.start + band.rows.len() * slabs_done / self.plan.slabs.len())
    }

    fn advance(&self, row: usize) -> Result<()> {
        self.control.advance(Stage::Multiplying, row - self.rows.start, self.rows.len())
    }

    /// What a piece multiplies, or `None` if the band has no ones in the slab's columns.
    fn operands_of(&self, band: &Band, slab: &Range<usize>) -> Result<Option<[Matrix; 2]>> {
        let [a, b] = self.operands;
        if self.plan.slabs.len() == 1 {
            return Ok(Some([a.band(band.rows.clone())?, b.band(slab.clone())?]));
        }
        let (_, copy) = parallel::join(|| b.release(), || a.copy(band.rows.clone(), slab.clone()));
        let left = match copy? {
            Some(copy) => copy,
            None => self.columns_of_a(band, slab)?,
        };
        if left.bytes() == 0 {
            return Ok(None);
        }
        Ok(Some([left, b.band(slab.clone())?]))
    }

    /// A copy of the part of a band that meets a slab, made by passing through the band.
    fn columns_of_a(&self, band: &Band, slab: &Range<usize>) -> Result<Matrix> {
        let a = &self.operands[0];
        // No slab is resident now, so A's pages can have its room, and that of a piece if there are any.
        let piece = band.strips.iter().map(|strip| strip.c_memory(self.operands[1].cols));
        let room = self.plan.slab_bytes + if band.adds_in_place { 0 } else { piece.sum() };
        let window = if self.plan.keeps_a { usize::MAX } else { room };
        let mut stripes = Vec::new();
        a.scan(band.rows.clone(), window, |_, part| {
            stripes.extend_from_slice(part.crop(0..part.rows(), slab.clone()).stripes());
            Ok(())
        })?;
        if !self.plan.keeps_a {
            a.release();
        }
        Ok(Matrix::from_stripes(slab.len(), stripes))
    }

    /// A x B, added to `sum` if there is one.
    fn multiply(
        &self,
        sum: Option<Matrix>,
        a: &Matrix,
        b: &Matrix,
        stats: &mut PieceStats,
    ) -> Result<Matrix> {
        let Options { via, split, d, .. } = *self.options;
        let (product, via, d) = match (via, sum) {
            (Via::Kernel, None) => (matrix::product(a, b), via, None),
            (Via::Kernel, Some(sum)) => (matrix::add_product(sum, a, b), via, None),
            (Via::Reduction(algorithm), sum) => {
                let options = reduction::Options { form: Form::First, split, d };
                let reduction = Reduction::new(a, b, options)?;
                let cancel = self.control.flag();
                let (product, parser) = match sum {
                    None => reduction.retrieve(algorithm, &cancel)?,
                    Some(sum) => reduction.retrieve_onto(sum, algorithm, &cancel)?,
                };
                (product, Via::Reduction(parser), Some(reduction.layout.d))
            }
        };
        stats.pieces += 1;
        if d >= stats.d {
            stats.via = Some(via);
            stats.d = d;
        }
        Ok(product)
    }
}

/// Where in memory each stored row of `matrix` is.
#[cfg(test)]
fn row_addresses(matrix: &Matrix) -> Vec<usize> {
    let address = |(_, row)| match row {
        matrix::Row::Bits(words) => words.as_ptr().addr(),
        matrix::Row::Ones(ones) => ones.as_ptr().addr(),
    };
    matrix.stored_rows().map(address).collect()
}
