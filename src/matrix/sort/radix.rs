//! Cells into stripes, in parallel and in linear time.
//!
//! Each page of cells is split into bands of rows. Each band then takes its part of every page,
//! which fits in cache, and sorts that by radix, or sets its bits if they take less space.

use std::ops::Range;

use crate::bits::level::vectorized;
use crate::bits::{Zeroed, parallel, row};
use crate::matrix::{Dense, STRIPE_BYTES, Sparse, Stripe};

/// A band has about this many cells.
const BAND_CELLS: usize = 32 << 10;

/// The bits that one pass of the radix sort takes, or up to two more if that saves a second pass.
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

/// A page whose cells are grouped by band.
struct BandedPage {
    page: Page,
    /// Where each band starts in the page, and then where the last ends.
    starts: Vec<usize>,
}

/// A batch of cells, ready to be sorted one band of rows at a time.
pub struct BandedPages {
    pages: Vec<BandedPage>,
    /// The first row of each band, and then the end of the last.
    edges: Vec<usize>,
    cols: usize,
}

impl BandedPages {
    /// The bands have the whole `shape` if that is known, and else reach only as far as the cells.
    pub fn new(pages: Vec<Page>, shape: Option<(usize, usize)>) -> Self {
        let (used, used_cols) = extent(&pages).unwrap_or((0..1, 0));
        let (rows, cols) = match shape {
            Some((rows, cols)) => (0..rows, cols),
            None => (used.clone(), used_cols),
        };
        let cells: usize = pages.iter().map(|page| page.len).sum();
        let dense_stripes = Dense::bytes_for(used.len(), cols).div_ceil(STRIPE_BYTES / 2);
        let wanted = cells.div_ceil(BAND_CELLS).min(dense_stripes).max(1);
        // A band's height is a power of two, so that a shift finds the band of a cell.
        let shift = used.len().div_ceil(wanted).next_power_of_two().ilog2();
        let bands = used.len().div_ceil(1 << shift);
        let top = used.start;
        let band_of = move |cell| (row_of(cell) - top) >> shift;
        let pages = parallel::map(pages, |page| split(page, bands, band_of));
        let inner = (1..bands).map(|band| used.start + (band << shift));
        let edges = [rows.start].into_iter().chain(inner).chain([rows.end]).collect();
        Self { pages, edges, cols }
    }

    /// The first row of the first band.
    pub fn top(&self) -> usize {
        self.edges[0]
    }

    /// The stripes from [`Self::top`] down. They are made a few at a time, as they are asked for.
    pub fn stripes(self) -> impl Iterator<Item = Stripe> {
        let bands = self.edges.len() - 1;
        // In each step, each thread sorts two bands.
        let step = (2 * rayon::current_num_threads()).min(32);
        let mut sorters: Vec<_> = (0..step / 2).map(|_| RadixSorter::default()).collect();
        (0..bands).step_by(step).flat_map(move |first| {
            parallel::flat_map(sorters.iter_mut().enumerate(), |(at, sorter)| {
                let own = first + 2 * at..bands.min(first + 2 * at + 2);
                own.flat_map(|band| self.band(band, sorter)).collect()
            })
        })
    }

    /// The stripes of one band.
    fn band(&self, band: usize, sorter: &mut RadixSorter) -> Vec<Stripe> {
        let parts =
            self.pages.iter().map(|it| &it.page.cells[it.starts[band]..it.starts[band + 1]]);
        let rows = self.edges[band + 1] - self.edges[band];
        let cols = self.cols;
        let corner = cell(self.edges[band], 0);
        let cells: usize = parts.clone().map(<[u64]>::len).sum();
        let list_bytes = cells * size_of::<u32>();
        if (1..=list_bytes).contains(&Dense::bytes_for(rows, cols)) {
            let stride = row::words_for(cols);
            let mut words = vec![0; rows * stride];
            parts.flatten().for_each(|&cell| {
                row::set(&mut words, row_of(cell - corner) * stride * 64 + cell as u32 as usize);
            });
            return vec![Stripe::Dense(Dense::new(rows, cols, words)).compacted()];
        }
        sorter.cells.clear();
        parts.for_each(|part| sorter.cells.extend(part.iter().map(|cell| cell - corner)));
        sorter.sort(rows, cols);
        sparse_stripes(&sorter.cells, rows, cols)
    }
}

/// The rows that the cells span, and the columns that they need.
fn extent(pages: &[Page]) -> Option<(Range<usize>, usize)> {
    let of_page = |page: &Page| {
        vectorized!(_ => {
            let mut first = u32::MAX;
            let mut last = 0;
            let mut column = 0;
            for &cell in &page.cells[..page.len] {
                let i = (cell >> 32) as u32;
                let j = cell as u32;
                first = first.min(i);
                last = last.max(i);
                column = column.max(j);
            }
            [first, last, column]
        })
    };
    let widen = |a: [u32; 3], b: [u32; 3]| [a[0].min(b[0]), a[1].max(b[1]), a[2].max(b[2])];
    let [first, last, column] =
        parallel::map(pages, of_page).into_iter().reduce(widen)?.map(|it| it as usize);
    Some((first..last + 1, column + 1))
}

/// Groups a page by band, keeping its order otherwise.
fn split(mut page: Page, bands: usize, band_of: impl Fn(u64) -> usize) -> BandedPage {
    let cells = &page.cells[..page.len];
    if bands == 1 || cells.is_sorted_by_key(|&cell| band_of(cell)) {
        let starts = (0..=bands).map(|band| cells.partition_point(|&cell| band_of(cell) < band));
        let starts = starts.collect();
        return BandedPage { page, starts };
    }
    let mut grouped = Zeroed::new(page.len);
    let ends = distribute(cells, &mut grouped, bands, band_of);
    page.cells = grouped;
    let starts = [0].into_iter().chain(ends).map(|end| end as usize).collect();
    BandedPage { page, starts }
}

/// A stable counting sort of `from` into `to`, by keys below `keys`. Returns where each key ends.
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

/// One thread's buffers for sorting a band.
#[derive(Default)]
struct RadixSorter {
    cells: Vec<u64>,
    spare: Vec<u64>,
}

impl RadixSorter {
    /// Sorts `cells`, which lie in `rows` x `cols`. At most two passes of a radix sort order them by
    /// their leading bits. That leaves few cells out of order, and those close together, so they are
    /// then sorted by comparisons.
    fn sort(&mut self, rows: usize, cols: usize) {
        if self.cells.len() < 1 << RADIX_BITS || self.cells.is_sorted() {
            self.cells.sort_unstable();
            return;
        }
        let bits = |size: usize| size.next_power_of_two().ilog2();
        let row_bits = bits(rows);
        let col_bits = bits(cols);
        let packed = move |cell: u64| (cell >> 32) << col_bits | u64::from(cell as u32);
        // Many files are in order by columns, and then the rows' bits are enough.
        let by_columns = self.cells.is_sorted_by_key(|&cell| cell as u32);
        let unsorted_bits = if by_columns { row_bits } else { row_bits + col_bits };
        let leading_bits = unsorted_bits.min(2 * RADIX_BITS);
        let is_one_pass = leading_bits <= RADIX_BITS + 2;
        let step = if is_one_pass { leading_bits.max(1) } else { leading_bits.div_ceil(2) };
        let trailing_bits = row_bits + col_bits - leading_bits;
        self.spare.resize(self.cells.len(), 0);
        for low in (trailing_bits..trailing_bits + leading_bits).step_by(step as usize) {
            let digit = move |cell| (packed(cell) >> low) as usize & ((1 << step) - 1);
            distribute(&self.cells, &mut self.spare, 1 << step, digit);
            std::mem::swap(&mut self.cells, &mut self.spare);
        }
        sort_ties(&mut self.cells, |cell| packed(cell) >> trailing_bits);
    }
}

/// Finishes sorting `cells`, which are in order of `key` already.
fn sort_ties(cells: &mut [u64], key: impl Fn(u64) -> u64) {
    let mut at = 1;
    while at < cells.len() {
        if cells[at - 1] > cells[at] {
            let tied_key = key(cells[at]);
            let is_tied = |cell: &&u64| key(**cell) == tied_key;
            let start = at - cells[..at].iter().rev().take_while(is_tied).count();
            at += cells[at..].iter().take_while(is_tied).count();
            cells[start..at].sort_unstable();
        }
        at += 1;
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
        cells = rest;
        top = end;
    }
    stripes
}

/// The lists of sorted cells, which may repeat, and which lie in `rows`.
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
