//! Cells into stripes, in parallel and in linear time.
//!
//! Each page of cells is split into bands of rows. Each band then takes its part of every page,
//! which fits in cache, and sorts that by radix, or sets its bits if they take less space.

use std::ops::Range;

use rayon::prelude::*;

use crate::bits::level::vectorized;
use crate::bits::{Zeroed, row};
use crate::matrix::{Dense, STRIPE_BYTES, Sparse, Stripe};

/// About the cells of one band.
const BAND_CELLS: usize = 32 << 10;

/// The most bits that one pass of the radix sort takes.
const RADIX_BITS: u32 = 11;

/// A cell as one number, so that cells sort by row and then by column.
#[inline(always)]
pub fn cell(i: usize, j: usize) -> u64 {
    (i as u64) << 32 | j as u64
}

#[inline(always)]
fn row_of(cell: u64) -> usize {
    (cell >> 32) as usize
}

/// Room for cells, of which the first `len` are taken.
pub struct Page {
    pub cells: Zeroed<u64>,
    pub len: usize,
}

/// Pages whose cells are grouped by band.
pub struct Bands {
    /// Each page, with where each band starts in it and then where the last ends.
    pages: Vec<(Page, Vec<usize>)>,
    /// The first row of each band, and then the end of the last.
    edges: Vec<usize>,
    cols: usize,
}

impl Bands {
    /// The bands have the whole `shape` if that is known, and else reach only as far as the cells.
    pub fn new(pages: Vec<Page>, shape: Option<(usize, usize)>) -> Self {
        let (used, used_cols) = reach(&pages).unwrap_or((0..1, 0));
        let (rows, cols) = shape.map_or((used.clone(), used_cols), |(rows, cols)| (0..rows, cols));
        let cells: usize = pages.iter().map(|page| page.len).sum();
        let dense_stripes = Dense::bytes_for(used.len(), cols).div_ceil(STRIPE_BYTES / 2);
        let wanted = cells.div_ceil(BAND_CELLS).min(dense_stripes).max(1);
        let shift = used.len().div_ceil(wanted).next_power_of_two().ilog2();
        let bands = used.len().div_ceil(1 << shift);
        let top = used.start;
        let band_of = move |cell| (row_of(cell) - top) >> shift;
        let pages = pages.into_par_iter().map(|page| split(page, bands, band_of)).collect();
        let inner = (1..bands).map(|band| used.start + (band << shift));
        Self {
            pages,
            edges: [rows.start].into_iter().chain(inner).chain([rows.end]).collect(),
            cols,
        }
    }

    pub fn top(&self) -> usize {
        self.edges[0]
    }

    /// The stripes from [`Self::top`] down. They are made a few at a time, as they are asked for.
    pub fn stripes(self) -> impl Iterator<Item = Stripe> {
        let bands = self.edges.len() - 1;
        let step = (2 * rayon::current_num_threads()).min(32);
        let mut scratches: Vec<_> = (0..step / 2).map(|_| Scratch::default()).collect();
        (0..bands).step_by(step).flat_map(move |first| {
            let stripes = scratches.par_iter_mut().enumerate().flat_map_iter(|(at, scratch)| {
                let own = first + 2 * at..bands.min(first + 2 * at + 2);
                own.flat_map(|band| self.band(band, scratch))
            });
            stripes.collect::<Vec<_>>()
        })
    }

    fn band(&self, band: usize, scratch: &mut Scratch) -> Vec<Stripe> {
        let parts = self.pages.iter().map(|(page, at)| &page.cells[at[band]..at[band + 1]]);
        let rows = self.edges[band + 1] - self.edges[band];
        let cols = self.cols;
        let corner = cell(self.edges[band], 0);
        if (1..=4 * parts.clone().map(<[u64]>::len).sum::<usize>())
            .contains(&Dense::bytes_for(rows, cols))
        {
            let stride = row::words_for(cols);
            let mut words = vec![0; rows * stride];
            parts.flatten().for_each(|&cell| {
                row::set(&mut words, row_of(cell - corner) * stride * 64 + cell as u32 as usize);
            });
            return vec![Stripe::Dense(Dense::new(rows, cols, words)).compacted()];
        }
        scratch.cells.clear();
        parts.for_each(|part| scratch.cells.extend(part.iter().map(|cell| cell - corner)));
        scratch.sort(rows, cols);
        sparse_stripes(&scratch.cells, rows, cols)
    }
}

/// The rows that the cells span, and the columns that they need.
fn reach(pages: &[Page]) -> Option<(Range<usize>, usize)> {
    let of_page = |page: &Page| {
        vectorized!(_ => {
            let mut first = u32::MAX;
            let mut last = 0;
            let mut column = 0;
            for &cell in &page.cells[..page.len] {
                let i = (cell >> 32) as u32;
                let j = cell as u32;
                (first, last, column) = (first.min(i), last.max(i), column.max(j));
            }
            [first, last, column]
        })
    };
    let widen = |a: [u32; 3], b: [u32; 3]| [a[0].min(b[0]), a[1].max(b[1]), a[2].max(b[2])];
    let [first, last, column] =
        pages.par_iter().map(of_page).reduce_with(widen)?.map(|it| it as usize);
    Some((first..last + 1, column + 1))
}

/// Groups a page by band, keeping its order otherwise.
fn split(mut page: Page, bands: usize, band_of: impl Fn(u64) -> usize) -> (Page, Vec<usize>) {
    let cells = &page.cells[..page.len];
    if bands == 1 || cells.is_sorted_by_key(|&cell| band_of(cell)) {
        let starts = (0..=bands).map(|band| cells.partition_point(|&cell| band_of(cell) < band));
        let starts = starts.collect();
        return (page, starts);
    }
    let mut grouped = Zeroed::new(page.len);
    let ends = distribute(cells, &mut grouped, bands, band_of);
    page.cells = grouped;
    (page, [0].into_iter().chain(ends).map(|end| end as usize).collect())
}

/// Copies cells in order of their keys, keeping their order otherwise. Gives where each key ends.
fn distribute(
    from: &[u64],
    to: &mut [u64],
    keys: usize,
    key_of: impl Fn(u64) -> usize,
) -> Vec<u32> {
    let mut next = vec![0u32; keys];
    from.iter().for_each(|&cell| next[key_of(cell)] += 1);
    let mut start = 0;
    for next in &mut next {
        start += std::mem::replace(next, start);
    }
    for &cell in from {
        let next = &mut next[key_of(cell)];
        to[*next as usize] = cell;
        *next += 1;
    }
    next
}

#[derive(Default)]
struct Scratch {
    cells: Vec<u64>,
    spare: Vec<u64>,
}

impl Scratch {
    /// Two passes over the leading bits leave few cells out of order, and those close together.
    fn sort(&mut self, rows: usize, cols: usize) {
        if self.cells.len() < 1 << RADIX_BITS || self.cells.is_sorted() {
            return self.cells.sort_unstable();
        }
        let bits = |size: usize| size.next_power_of_two().ilog2();
        let row_bits = bits(rows);
        let col_bits = bits(cols);
        let packed = move |cell: u64| (cell >> 32) << col_bits | u64::from(cell as u32);
        // Many files are in order by columns, and then the rows' bits are enough.
        let by_columns = self.cells.is_sorted_by_key(|&cell| cell as u32);
        let total = (row_bits + if by_columns { 0 } else { col_bits }).min(2 * RADIX_BITS);
        let step = if total <= RADIX_BITS + 2 { total.max(1) } else { total.div_ceil(2) };
        let first = row_bits + col_bits - total;
        self.spare.resize(self.cells.len(), 0);
        for low in (first..first + total).step_by(step as usize) {
            let digit = move |cell| (packed(cell) >> low) as usize & ((1 << step) - 1);
            distribute(&self.cells, &mut self.spare, 1 << step, digit);
            std::mem::swap(&mut self.cells, &mut self.spare);
        }
        let cells = &mut self.cells[..];
        let mut at = 1;
        while at < cells.len() {
            if cells[at - 1] > cells[at] {
                let leading = packed(cells[at]) >> first;
                let is_alike = |cell: &&u64| packed(**cell) >> first == leading;
                let start = at - cells[..at].iter().rev().take_while(is_alike).count();
                at += cells[at..].iter().take_while(is_alike).count();
                cells[start..at].sort_unstable();
            }
            at += 1;
        }
    }
}

/// The stripes of sorted cells, which may repeat.
fn sparse_stripes(mut cells: &[u64], rows: usize, cols: usize) -> Vec<Stripe> {
    let mut stripes = Vec::new();
    let mut top = 0;
    while top < rows {
        let end = cells.get(STRIPE_BYTES / 8).map_or(rows, |&cell| row_of(cell) + 1);
        let (own, rest) = cells.split_at(cells.partition_point(|&cell| row_of(cell) < end));
        stripes.push(Stripe::Sparse(sparse(own, top..end, cols)).compacted());
        (cells, top) = (rest, end);
    }
    stripes
}

fn sparse(cells: &[u64], rows: Range<usize>, cols: usize) -> Sparse {
    let most_rows = rows.len().min(cells.len());
    let mut lists = [most_rows, most_rows, cells.len()].map(|len| vec![0; len]);
    let [listed, ends, columns] = &mut lists;
    // Every cell is written, and counted only if it is new: there is no branch to guess wrong.
    let mut listed_len = 0;
    let mut len = 0;
    let mut last = u64::MAX;
    for &cell in cells {
        listed_len += usize::from(row_of(cell) != row_of(last));
        len += usize::from(cell != last);
        columns[len - 1] = cell as u32;
        listed[listed_len - 1] = (row_of(cell) - rows.start) as u32;
        ends[listed_len - 1] = len as u32;
        last = cell;
    }
    for (list, len) in lists.iter_mut().zip([listed_len, listed_len, len]) {
        list.truncate(len);
        list.shrink_to_fit();
    }
    Sparse::new(rows.len(), cols, lists.map(Into::into))
}
