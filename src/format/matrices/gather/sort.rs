//! Lists of cells into stripes, in parallel and in linear time.
//!
//! Each list is split into bands of rows while it is in cache. Each band then takes its part of
//! every list, and counts those cells into their rows.

use std::ops::Range;

use rayon::prelude::*;

use crate::bits::row;
use crate::matrix::{Builder, Row, Stripe};

/// About the cells of one band, whose columns should fit in cache.
const BAND_CELLS: usize = 128 << 10;

/// A cell as one number, so that cells sort by row and then by column.
#[inline(always)]
pub fn cell(i: usize, j: usize) -> u64 {
    (i as u64) << 32 | j as u64
}

#[inline(always)]
fn row_of(cell: u64) -> usize {
    (cell >> 32) as usize
}

/// The stripes that hold the cells, and their first row. They have the whole `shape` if that is
/// known, and else reach only as far as the cells.
pub fn sorted(mut lists: Vec<Vec<u64>>, shape: Option<(usize, usize)>) -> (usize, Vec<Stripe>) {
    let Some((used, used_cols)) = reach(&lists) else { return (0, Vec::new()) };
    let (rows, cols) = shape.map_or((used.clone(), used_cols), |(rows, cols)| (0..rows, cols));
    let wanted = lists.iter().map(Vec::len).sum::<usize>().div_ceil(BAND_CELLS);
    let shift = used.len().div_ceil(wanted).next_power_of_two().ilog2();
    let bands = used.len().div_ceil(1 << shift);
    let band_of = |cell| (row_of(cell) - used.start) >> shift;
    let starts: Vec<_> = lists.par_iter_mut().map(|list| split(list, bands, band_of)).collect();
    let edge = |band: usize| match band {
        0 => rows.start,
        _ if band == bands => rows.end,
        _ => used.start + (band << shift),
    };
    let stripes = (0..bands).into_par_iter().flat_map_iter(|band| {
        let parts = lists.iter().zip(&starts).map(|(list, at)| &list[at[band]..at[band + 1]]);
        band_stripes(&parts.collect::<Vec<_>>(), edge(band)..edge(band + 1), cols)
    });
    (rows.start, stripes.collect())
}

/// The rows that the cells span, and the columns that they need.
fn reach(lists: &[Vec<u64>]) -> Option<(Range<usize>, usize)> {
    let widen = |a: [u32; 3], b: [u32; 3]| [a[0].min(b[0]), a[1].max(b[1]), a[2].max(b[2])];
    let of_cell = |&cell: &u64| [(cell >> 32) as u32, (cell >> 32) as u32, cell as u32];
    let of_lists = lists.par_iter().filter_map(|list| list.iter().map(of_cell).reduce(widen));
    let [first, last, column] = of_lists.reduce_with(widen)?.map(|index| index as usize);
    Some((first..last + 1, column + 1))
}

/// Groups a list by band, keeping its order otherwise, and gives each band's start and the end.
fn split(list: &mut [u64], bands: usize, band_of: impl Fn(u64) -> usize) -> Vec<usize> {
    if list.is_sorted_by_key(|&cell| band_of(cell)) {
        return (0..=bands)
            .map(|band| list.partition_point(|&cell| band_of(cell) < band))
            .collect();
    }
    let starts = starts_of(list.iter().map(|&cell| band_of(cell)), bands);
    let (mut next, unsorted) = (starts.clone(), list.to_vec());
    for cell in unsorted {
        let next = &mut next[band_of(cell)];
        list[*next] = cell;
        *next += 1;
    }
    starts
}

/// Where the items of each key start once they are sorted, and then their end.
fn starts_of(keys: impl Iterator<Item = usize>, count: usize) -> Vec<usize> {
    let mut starts = vec![0; count + 1];
    keys.for_each(|key| starts[key + 1] += 1);
    (0..count).for_each(|key| starts[key + 1] += starts[key]);
    starts
}

fn band_stripes(parts: &[&[u64]], rows: Range<usize>, cols: usize) -> Vec<Stripe> {
    let count: usize = parts.iter().map(|part| part.len()).sum();
    let (mut builder, mut scratch) = (Builder::new(cols), Scratch::default());
    if rows.len() > 2 * count {
        // Counting would cost more than the cells do.
        let (mut cells, mut columns) = (parts.concat(), Vec::new());
        cells.sort_unstable();
        for cells in cells.chunk_by(|&a, &b| row_of(a) == row_of(b)) {
            columns.clear();
            columns.extend(cells.iter().map(|&cell| cell as u32));
            builder.push(row_of(cells[0]) - rows.start, scratch.tidy(&mut columns, cols));
        }
        return builder.finish(rows.len());
    }
    let cells = || parts.iter().copied().flatten();
    let mut next = starts_of(cells().map(|&cell| row_of(cell) - rows.start), rows.len());
    let mut columns = vec![0; count];
    cells().for_each(|&cell| {
        let next = &mut next[row_of(cell) - rows.start];
        columns[*next] = cell as u32;
        *next += 1;
    });
    let mut start = 0;
    for (i, &end) in next[..rows.len()].iter().enumerate() {
        builder.push(i, scratch.tidy(&mut columns[start..end], cols));
        start = end;
    }
    builder.finish(rows.len())
}

#[derive(Default)]
struct Scratch {
    bits: Vec<u64>,
}

impl Scratch {
    /// The row with these columns, which come in any order and with repeats.
    fn tidy<'a>(&'a mut self, columns: &'a mut [u32], cols: usize) -> Row<'a> {
        if columns.is_sorted_by(|a, b| a < b) {
            return Row::Ones(columns);
        }
        if columns.len() > row::words_for(cols) {
            self.bits.clear();
            self.bits.resize(row::words_for(cols), 0);
            columns.iter().for_each(|&j| row::set(&mut self.bits, j as usize));
            return Row::Bits(&self.bits);
        }
        columns.sort_unstable();
        let mut kept = 1;
        for at in 1..columns.len() {
            columns[kept] = columns[at];
            kept += usize::from(columns[kept] != columns[kept - 1]);
        }
        Row::Ones(&columns[..kept])
    }
}
