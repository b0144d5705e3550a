//! The paths of a few hops in a dense graph. Each hop multiplies a band's newest pairs by the graph.

use crate::Result;
use crate::bits::{Zeroed, row};
use crate::matrix::{Dense, Matrix, Row, product, product_memory};
use crate::reach::context::WorkContext;
use crate::reach::pair_count::PairCount;

/// A band of this many rows repays the time that a kernel takes to prepare the graph.
const MAX_BAND_ROWS: usize = 4096;
/// The smallest band that is tried when memory is short.
const MIN_BAND_ROWS: usize = 64;

/// Takes the rows of one band, each with its vertex.
type BandVisitor<'a> = &'a mut dyn FnMut(&[(u32, Row<'_>)]) -> Result<()>;

pub fn count(graph: &Matrix, hops: usize, context: WorkContext<'_>) -> Result<PairCount> {
    let mut count = PairCount::default();
    for_each_band(graph, hops, context, &mut |rows| {
        for &(vertex, row) in rows {
            count.ones += row.count() as u64;
            count.on_diagonal += u64::from(row.get(vertex as usize));
        }
        Ok(())
    })?;
    Ok(count)
}

/// Gives `visit` each band's vertices, with what they reach in 1 to `hops` edges.
pub fn for_each_band(
    graph: &Matrix,
    hops: usize,
    context: WorkContext<'_>,
    visit: BandVisitor<'_>,
) -> Result<()> {
    let side = graph.rows();
    // A band is held four times: all that it has reached, the latest product, and the new pairs of
    // that product both as bits and as a matrix.
    let bytes = |rows: usize| {
        graph.bytes() + 4 * Dense::bytes_for(rows, side) + product_memory(rows, graph.bytes(), side)
    };
    let mut height = MAX_BAND_ROWS;
    while height > MIN_BAND_ROWS && bytes(height.min(side)) > context.budget.free() {
        height /= 2;
    }
    context.check_fits(bytes(height.min(side)))?;
    let stride = row::words_for(side);
    for first in (0..side).step_by(height) {
        let band = first..side.min(first + height);
        let mut reached = Zeroed::<u64>::new(band.len() * stride);
        let mut next = graph.crop(band.clone(), 0..side);
        for hop in 1..=hops {
            context.advance(first, side)?;
            let mut new = Zeroed::<u64>::new(reached.len());
            for (i, row) in next.stored_rows() {
                row.or_into(&mut new[i * stride..], 0, 0..side);
            }
            let mut any = 0;
            for (new, reached) in new.iter_mut().zip(reached.iter_mut()) {
                *new &= !*reached;
                *reached |= *new;
                any |= *new;
            }
            if any == 0 || hop == hops {
                break;
            }
            drop(next);
            next = product(&Matrix::from_dense(&Dense::new(band.len(), side, new)), graph);
        }
        visit(&Vec::from_iter((first as u32..).zip(reached.chunks(stride).map(Row::Bits))))?;
    }
    Ok(())
}
