//! Cutting a stripe into parts that are each small once they are written out.

use std::ops::Range;

use rayon::iter::Either;

use crate::matrix::{Row, Stripe};

/// The most ones in a segment, for a format that lists the ones.
const ONES: usize = 16 << 10;

/// The most bytes in a segment, for a format that stores every cell.
const BYTES: usize = 256 << 10;

/// Some whole rows, or a part of one.
pub struct Segment {
    pub rows: Range<usize>,
    pub cols: Range<usize>,
}

/// Cuts a stripe for a format in which every cell takes `bits_per_cell`, or else only the ones are written.
/// The names of a cell, if it is written with any, take up to `names` bytes.
pub fn of(
    stripe: &Stripe,
    bits_per_cell: Option<usize>,
    names: usize,
) -> impl Iterator<Item = Segment> {
    let most_names = (BYTES / names.max(1)).max(1);
    match bits_per_cell {
        Some(bits) => {
            Either::Left(by_cells(stripe.rows(), stripe.cols(), 8 * BYTES / bits, most_names))
        }
        None => Either::Right(by_ones(stripe, ONES.min(most_names)).into_iter()),
    }
}

fn steps(len: usize, step: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(step).map(move |start| start..len.min(start + step))
}

/// Segments of at most `cells` cells and `most_rows` rows.
fn by_cells(
    rows: usize,
    cols: usize,
    cells: usize,
    most_rows: usize,
) -> impl Iterator<Item = Segment> {
    let height = cells.checked_div(cols.next_multiple_of(8)).unwrap_or(rows).clamp(1, most_rows);
    steps(rows, height).flat_map(move |rows| {
        steps(cols, cells).map(move |cols| Segment { rows: rows.clone(), cols })
    })
}

/// Segments of at most `most` ones. A row with more than that is cut into several.
fn by_ones(stripe: &Stripe, most: usize) -> Vec<Segment> {
    let mut segments = Vec::new();
    let mut first = 0;
    let mut ones = 0;
    let whole = |rows| Segment { rows, cols: 0..stripe.cols() };
    for (i, row) in stripe.stored_rows() {
        let count = row.count();
        if ones > 0 && ones + count > most {
            segments.push(whole(first..i));
            first = i;
            ones = 0;
        }
        if count <= most {
            ones += count;
            continue;
        }
        let part = |cols| Segment { rows: i..i + 1, cols };
        match row {
            Row::Bits(_) => segments.extend(steps(stripe.cols(), most).map(part)),
            Row::Ones(columns) => segments.extend(
                columns.chunks(most).map(|it| part(it[0] as usize..it[it.len() - 1] as usize + 1)),
            ),
        }
        first = i + 1;
    }
    if ones > 0 {
        segments.push(whole(first..stripe.rows()));
    }
    segments
}
