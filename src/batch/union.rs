//! A band of C while its pieces are added up.

use rayon::prelude::*;

use super::plan::Band;
use super::survey::Run;
use crate::bits::{Zeroed, row};
use crate::matrix::{Builder, Dense, Matrix, Stripe};

/// The union so far, kept run by run, so that dense and sparse rows each cost what they should.
pub(super) struct Union<'a> {
    band: &'a Band,
    cols: usize,
    sums: Vec<Sum>,
}

enum Sum {
    Bits(Zeroed<u64>),
    /// Pieces wait here until they outweigh what their union can be, since merging costs a pass.
    Lists(Vec<Matrix>),
}

impl<'a> Union<'a> {
    pub fn new(band: &'a Band, cols: usize) -> Self {
        let empty = |run: &Run| match run.is_dense(cols) {
            true => Sum::Bits(Zeroed::new(run.rows.len() * row::words_for(cols))),
            false => Sum::Lists(Vec::new()),
        };
        Self { band, cols, sums: band.runs.iter().map(empty).collect() }
    }

    pub fn add(&mut self, piece: &Matrix) {
        let (top, cols) = (self.band.rows.start, self.cols);
        self.sums.par_iter_mut().zip(&self.band.runs).for_each(|(sum, run)| {
            let first = run.rows.start - top;
            let rows =
                piece.rows_in(first..first + run.rows.len()).map(|(i, row)| (i - first, row));
            match sum {
                Sum::Bits(words) => {
                    let stride = row::words_for(cols);
                    rows.for_each(|(i, row)| row.or_into(&mut words[i * stride..], 0, 0..cols));
                }
                Sum::Lists(parts) => {
                    // A copy, since a share would keep the rest of the piece alive.
                    let mut copy = Builder::new(cols);
                    rows.for_each(|(i, row)| copy.push(i, row));
                    parts.push(copy.into_matrix(run.rows.len()));
                    parts.retain(|part| part.bytes() > 0);
                    if parts.iter().map(Matrix::bytes).sum::<usize>() > run.c_bytes {
                        *parts = vec![merged(parts, run, cols)];
                    }
                }
            }
        });
    }

    pub fn finish(self) -> Matrix {
        let cols = self.cols;
        let stripes = |(sum, run): (Sum, &Run)| match sum {
            Sum::Bits(words) => {
                vec![Stripe::Dense(Dense::new(run.rows.len(), cols, words)).compacted()]
            }
            Sum::Lists(parts) => merged(&parts, run, cols).stripes().to_vec(),
        };
        let stripes = self.sums.into_par_iter().zip(&self.band.runs).flat_map_iter(stripes);
        Matrix::from_stripes(cols, stripes.collect::<Vec<_>>())
    }
}

fn merged(parts: &[Matrix], run: &Run, cols: usize) -> Matrix {
    match parts {
        [] => Matrix::zeros(run.rows.len(), cols),
        [only] => only.clone(),
        _ => {
            let parts: Vec<_> = parts.iter().map(|part| ((0, 0), part)).collect();
            Matrix::assemble(run.rows.len(), cols, &parts)
        }
    }
}
