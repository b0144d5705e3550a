//! Valiant's order, in Okhotin's form: halve the chart, and join the halves by products of squares.
//!
//! Half of all splits fall in the largest few products, where the matrix kernel is at its best. The
//! source is Alexander Okhotin, "Parsing by matrix multiplication generalized to Boolean grammars"
//! (2014), whose procedures `compute` and `complete` are [`triangle`] and [`square`] here.

use std::ops::Range;

use super::builder::TileBuilder;
use super::fill::Pass;
use crate::Result;
use crate::bits::level::vectorized;
use crate::bits::{Lanes, Zeroed, parallel, row};
use crate::grammar::Symbol;
use crate::matrix::{self, Dense, Matrix};
use crate::parse::chart::tile::Tile;
use crate::parse::chart::tiles::TilePlace;

/// Some neighbouring rows or columns of tiles.
type TileRange = Range<usize>;

/// A product with fewer positions than this on a side does not repay copying planes into matrices.
const KERNEL_SIDE: usize = 1024;
/// The matrix kernel is the quicker once a row of the left plane would have to OR in this share of
/// the right plane's rows, one by one.
const KERNEL_SHARE: f64 = 0.1;

pub(super) fn fill<L: Lanes>(pass: &Pass<'_, L>) -> Result<()> {
    triangle(pass, 0..pass.grid.band.side)
}

/// Fills the tiles whose starts and ends both lie in `tiles`.
fn triangle<L: Lanes>(pass: &Pass<'_, L>, tiles: TileRange) -> Result<()> {
    if tiles.len() == 1 {
        return pass.finish((tiles.start, tiles.start), 0..0);
    }
    let (first, second) = halves(&tiles);
    both(|| triangle(pass, first.clone()), || triangle(pass, second.clone()))?;
    square(pass, first, second, [0..0, 0..0])
}

/// Fills the tiles `rows` x `columns`, once the triangles to their left and below them are filled.
/// The splits that lie between the rows and the columns have been added, except those in `lacking`.
///
/// The square is cut in four, and the quarters are filled in the order of their numbers:
///
/// ```text
///            top  bottom    left  right
///    top      \     T        2     3
///    bottom         \        1     2
///    left                    \     R
///    right                         \
/// ```
///
/// Quarter 1 has the shortest spans, and needs nothing from the others. The upper 2 also has splits
/// in `bottom`, which are the product of T and 1. The lower 2 has splits in `left`, which are 1 times
/// R. Quarter 3 has both kinds: T times the lower 2, and the upper 2 times R.
fn square<L: Lanes>(
    pass: &Pass<'_, L>,
    rows: TileRange,
    columns: TileRange,
    lacking: [TileRange; 2],
) -> Result<()> {
    let reach = pass.grid.band.reach;
    let rows = rows.start.max(columns.start.saturating_sub(reach))..rows.end;
    let columns = columns.start..columns.end.min(rows.end + reach);
    if rows.is_empty() || columns.is_empty() {
        return Ok(());
    }
    let [first, last] = lacking;
    multiply(pass, &rows, &first, &columns)?;
    if rows.len() == 1 && columns.len() == 1 {
        pass.arrays.multiply(&pass.arrays.recursive, [&rows, &last, &columns])?;
        return pass.finish((rows.start, columns.start), last);
    }
    multiply(pass, &rows, &last, &columns)?;
    let (top, bottom) = halves(&rows);
    let (left, right) = halves(&columns);
    square(pass, bottom.clone(), left.clone(), [0..0, 0..0])?;
    both(
        || square(pass, top.clone(), left.clone(), [0..0, bottom.clone()]),
        || square(pass, bottom.clone(), right.clone(), [0..0, left.clone()]),
    )?;
    square(pass, top, right, [bottom, left])
}

fn halves(tiles: &TileRange) -> (TileRange, TileRange) {
    let middle = tiles.start.midpoint(tiles.end);
    (tiles.start..middle, middle..tiles.end)
}

/// Runs two jobs, in parallel if a thread is free.
fn both(
    first: impl FnOnce() -> Result<()> + Send,
    second: impl FnOnce() -> Result<()> + Send,
) -> Result<()> {
    let (first, second) = parallel::join(first, second);
    first.and(second)
}

/// Adds the splits in `middle` to the tiles `rows` x `columns`.
fn multiply<L: Lanes>(
    pass: &Pass<'_, L>,
    rows: &TileRange,
    middle: &TileRange,
    columns: &TileRange,
) -> Result<()> {
    if middle.is_empty() {
        return Ok(());
    }
    pass.arrays.multiply(&pass.arrays.recursive, [rows, middle, columns])?;
    let dense = dense_pairs(pass, [rows, middle, columns]);
    for &[left, right] in &dense {
        let product = matrix::product(
            &gather(pass, left, rows, middle),
            &gather(pass, right, middle, columns),
        );
        let heads = pass.grammar.pairs[left].iter().filter(|pair| pair.right == right);
        revise_all(pass, rows, columns, &|builder, (row, column)| {
            let corner = ((row - rows.start) * L::BITS, (column - columns.start) * L::BITS);
            heads.clone().for_each(|pair| scatter(&product, corner, pair.head, builder));
        })?;
    }
    revise_all(pass, rows, columns, &|builder, place| {
        pass.add_splits(builder, place, middle.clone(), &dense)
    })
}

/// Lets `work` add to each of the tiles `rows` x `columns` that lie in the band, in parallel.
fn revise_all<L: Lanes>(
    pass: &Pass<'_, L>,
    rows: &TileRange,
    columns: &TileRange,
    work: &(dyn Fn(&mut TileBuilder<L>, TilePlace) + Sync),
) -> Result<()> {
    let places = rows.clone().flat_map(|row| columns.clone().map(move |column| (row, column)));
    parallel::try_for_each(places.filter(|&place| pass.grid.band.holds(place)), |place| {
        let work = |builder: &mut TileBuilder<L>| {
            work(builder, place);
            Ok(())
        };
        pass.revise(place, work).map(drop)
    })
}

/// The pairs of children whose product should go to the matrix kernel, judged by one pair of tiles.
/// Planes with few spans, and those whose first few rows give every end, are quicker in place.
fn dense_pairs<L: Lanes>(pass: &Pass<'_, L>, sides: [&TileRange; 3]) -> Vec<[Symbol; 2]> {
    if sides.iter().any(|side| side.len() * L::BITS < KERNEL_SIDE) {
        return Vec::new();
    }
    let [rows, middle, columns] = sides;
    let left = pass.grid.read((rows.end - 1, middle.start));
    let right = pass.grid.read((middle.start, columns.start));
    let mut dense = Vec::new();
    for first in &left.planes {
        for pair in &pass.grammar.pairs[first.symbol] {
            let children = [first.symbol, pair.right];
            if is_dense(&left, &right, children) {
                dense.push(children);
            }
        }
    }
    dense.dedup();
    dense
}

/// Whether the product of two planes would OR in more than [`KERNEL_SHARE`] of the right one's rows
/// for each row of the left one.
fn is_dense<L: Lanes>(left: &Tile<L>, right: &Tile<L>, [first, second]: [Symbol; 2]) -> bool {
    /// One in this many of the left plane's rows is tried.
    const SAMPLE_GAP: usize = 61;
    let (Some(first), Some(second)) = (left.plane(first), right.plane(second)) else {
        return false;
    };
    // The rows that are ORed in before the sum has every end of the right plane.
    let rows_needed = |splits: &L| {
        let mut sum = L::NONE;
        let rows = row::ones(splits.words()).filter_map(|split| right.row(second, split));
        rows.take_while(|row| {
            sum.words_mut().iter_mut().zip(row.words()).for_each(|(sum, word)| *sum |= word);
            sum != second.ends
        })
        .count()
    };
    let sample = left.rows(first).step_by(SAMPLE_GAP);
    let needed: usize = sample.map(|(_, splits)| rows_needed(splits)).sum();
    (needed * SAMPLE_GAP) as f64 > KERNEL_SHARE * (L::BITS * L::BITS) as f64
}

/// The planes of `symbol` in the tiles `rows` x `columns`, as one matrix.
fn gather<L: Lanes>(
    pass: &Pass<'_, L>,
    symbol: Symbol,
    rows: &TileRange,
    columns: &TileRange,
) -> Matrix {
    let width = L::BITS / 64;
    let stride = columns.len() * L::BITS / 64;
    let mut words = Zeroed::new(rows.len() * L::BITS * stride);
    parallel::map(words.chunks_mut(L::BITS * stride).zip(rows.clone()), |(words, row)| {
        for (across, column) in columns.clone().enumerate() {
            if !pass.grid.band.holds((row, column)) {
                continue;
            }
            let tile = pass.grid.read((row, column));
            let Some(plane) = tile.plane(symbol) else { continue };
            for (start, ends) in tile.rows(plane) {
                words[start * stride + across * width..][..width].copy_from_slice(ends.words());
            }
        }
    });
    Matrix::from_dense(&Dense::new(rows.len() * L::BITS, columns.len() * L::BITS, words))
}

/// Adds the tile of `product` that has its corner at `(top, left)` to the plane of `symbol`.
fn scatter<L: Lanes>(
    product: &Matrix,
    (top, left): (usize, usize),
    symbol: Symbol,
    builder: &mut TileBuilder<L>,
) {
    for (i, row) in product.rows_in(top..top + L::BITS) {
        let mut ends = L::NONE;
        row.or_into(ends.words_mut(), 0, left..left + L::BITS);
        if ends != L::NONE {
            vectorized!(simd => builder.add::<_, false>(simd, symbol, i - top, ends));
        }
    }
}
