//! A band of C while its pieces are added up.

use super::plan::Band;
use super::survey::Strip;
use crate::bits::{Zeroed, parallel, row};
use crate::matrix::{Builder, Dense, Matrix, Stripe};

/// The union so far, kept strip by strip, so that dense and sparse rows each cost what they should.
pub(super) struct Union<'a> {
    band: &'a Band,
    cols: usize,
    sums: Vec<StripSum>,
}

/// The union so far of one strip's rows.
enum StripSum {
    Bits(Zeroed<u64>),
    /// Pieces wait here until they outweigh what their union can be, since merging costs a pass.
    Lists(Vec<Matrix>),
}

impl<'a> Union<'a> {
    pub fn new(band: &'a Band, cols: usize) -> Self {
        let empty = |strip: &Strip| {
            if strip.is_dense(cols) {
                StripSum::Bits(Zeroed::new(strip.rows.len() * row::words_for(cols)))
            } else {
                StripSum::Lists(Vec::new())
            }
        };
        Self { band, cols, sums: band.strips.iter().map(empty).collect() }
    }

    pub fn add(&mut self, piece: &Matrix) {
        let top = self.band.rows.start;
        let cols = self.cols;
        parallel::map(self.sums.iter_mut().zip(&self.band.strips), |(sum, strip)| {
            let first = strip.rows.start - top;
            let rows =
                piece.rows_in(first..first + strip.rows.len()).map(|(i, row)| (i - first, row));
            match sum {
                StripSum::Bits(words) => {
                    let stride = row::words_for(cols);
                    rows.for_each(|(i, row)| row.or_into(&mut words[i * stride..], 0, 0..cols));
                }
                StripSum::Lists(parts) => {
                    // A copy, since a share would keep the rest of the piece alive.
                    let mut copy = Builder::new(cols);
                    rows.for_each(|(i, row)| copy.push(i, row));
                    parts.push(copy.into_matrix(strip.rows.len()));
                    parts.retain(|part| part.bytes() > 0);
                    if parts.iter().map(Matrix::bytes).sum::<usize>() > strip.c_bytes {
                        *parts = vec![merged(parts, strip, cols)];
                    }
                }
            }
        });
    }

    pub fn finish(self) -> Matrix {
        let cols = self.cols;
        let stripes = |(sum, strip): (StripSum, &Strip)| match sum {
            StripSum::Bits(words) => {
                vec![Stripe::Dense(Dense::new(strip.rows.len(), cols, words)).compacted()]
            }
            StripSum::Lists(parts) => merged(&parts, strip, cols).stripes().to_vec(),
        };
        let stripes = parallel::flat_map(self.sums.into_iter().zip(&self.band.strips), stripes);
        Matrix::from_stripes(cols, stripes)
    }
}

fn merged(parts: &[Matrix], strip: &Strip, cols: usize) -> Matrix {
    match parts {
        [] => Matrix::zeros(strip.rows.len(), cols),
        [only] => only.clone(),
        _ => {
            let parts: Vec<_> = parts.iter().map(|part| ((0, 0), part)).collect();
            Matrix::assemble(strip.rows.len(), cols, &parts)
        }
    }
}
