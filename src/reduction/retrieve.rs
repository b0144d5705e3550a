//! From the chart to the product, a block at a time.
//!
//! By Corollary 1, c(i,j) is 1 exactly when `C[i1,j1]` derives w(i2) ... w(j2 + 2 delta). So C's
//! entry for that span answers the oracle's question for every i1 and j1 at once.

use std::ops::Range;

use super::Layout;
use super::layout::{arrange, restore};
use super::rules::PRODUCT;
use crate::grammar::{ArrayId, Grammar};
use crate::matrix::{Block, Matrix};
use crate::parse::Chart;
use crate::parse::tiles::KnownEntry;
use crate::{Error, Result};

/// The array of C-symbols. A stored layout might not be its grammar's, so the shape is checked.
pub(super) fn product_array(layout: &Layout, grammar: &Grammar) -> Result<ArrayId> {
    let shape = (layout.axis(layout.rows).h, layout.axis(layout.cols).h);
    let array = grammar
        .arrays
        .iter()
        .position(|array| array.name == PRODUCT && (array.rows, array.cols) == shape);
    array.ok_or_else(|| {
        Error::malformed("the grammar does not have the C-symbols that its shapes call for")
    })
}

/// The product, from the entries that `chart` has for the C-symbols `array`.
pub(super) fn product(layout: &Layout, array: ArrayId, chart: &Chart) -> Matrix {
    let down = layout.axis(layout.rows);
    let across = layout.axis(layout.cols);
    let pairs =
        down.positions().flat_map(|(i2, _)| across.positions().map(move |(j2, _)| (i2, j2)));
    let blocks = pairs.filter_map(|(i2, j2)| {
        let (start, end) = layout.span(i2, j2);
        Some(((i2 - 2, j2 - 2), chart.entry(array, start, end)?))
    });
    let grid = (down.positions().len(), across.positions().len());
    let arranged = Block::join(grid, &blocks.collect::<Vec<_>>());
    restore(&arranged, down, across)
}

/// The inverse of [`product`]: the entries that a chart would have if its product were `c`.
pub(super) fn entries(layout: &Layout, array: ArrayId, c: Matrix) -> Vec<KnownEntry> {
    let down = layout.axis(layout.rows);
    let across = layout.axis(layout.cols);
    let arranged = &arrange(&c, down, across);
    let row = |(i2, rows): (usize, Range<usize>)| {
        across.positions().map(move |(j2, cols)| KnownEntry {
            array,
            span: layout.span(i2, j2),
            block: Block::window(arranged, rows.clone(), cols),
        })
    };
    down.positions().flat_map(row).collect()
}
