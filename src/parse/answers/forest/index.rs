//! A table of spans that can be searched and that numbers them.

use std::cmp::Ordering;
use std::ops::Range;

use crate::bits::huge_pages::huge_page_vec;
use crate::grammar::Symbol;
use crate::parse::chart::lists::{Chunk, PositionLists};

/// From this many chunks for each position, a directory is quicker than searching.
const DIRECTORY_CHUNKS: usize = 32;

/// A directory may have at most about this many entries for each chunk.
const ENTRIES_A_CHUNK: usize = 32;

/// Up to this many chunks are quicker to scan than to search.
const MAX_SCANNED: usize = 8;

/// Spans listed under one of their two positions. The *place* of a chunk is its index in the table.
pub struct SpanIndex {
    /// Each list is sorted by symbol and word.
    pub table: PositionLists<Chunk>,
    /// The number of spans before each chunk. One more entry at the end holds their total.
    before: Vec<usize>,
    /// Where each position's chunks for each symbol begin. It is left empty for a sparse table, in
    /// which most symbols have no chunk at most positions.
    directory: Vec<u32>,
    symbols: usize,
}

impl SpanIndex {
    pub fn new(table: PositionLists<Chunk>, symbols: usize) -> Self {
        let chunks = table.items.len();
        let positions = table.count();
        let mut directory = Vec::new();
        let least_chunks = positions * DIRECTORY_CHUNKS.max(symbols / ENTRIES_A_CHUNK);
        if (least_chunks..u32::MAX as usize).contains(&chunks) {
            for position in 0..positions {
                for at in table.range(position) {
                    let entry = position * symbols + table.items[at].symbol.index();
                    directory.resize(entry + 1, at as u32);
                }
            }
            directory.resize(positions * symbols + 1, chunks as u32);
        }
        Self { table, before: Vec::new(), directory, symbols }
    }

    /// Prepares [`Self::spans`] and [`Self::number`].
    pub fn numbered(mut self) -> Self {
        self.before = huge_page_vec(self.table.items.len() + 1);
        let mut spans = 0;
        for chunk in &self.table.items {
            self.before.push(spans);
            spans += chunk.bits.count_ones() as usize;
        }
        self.before.push(spans);
        self
    }

    /// The number of spans in the table.
    pub fn spans(&self) -> usize {
        self.before[self.table.items.len()]
    }

    /// The places of the chunks for `symbol` under `position`.
    #[inline(always)]
    pub fn row(&self, symbol: Symbol, position: usize) -> Range<usize> {
        if !self.directory.is_empty() {
            let at = position * self.symbols + symbol.index();
            return self.directory[at] as usize..self.directory[at + 1] as usize;
        }
        let list = &self.table[position];
        let base = self.table.range(position).start;
        if list.len() <= MAX_SCANNED {
            let below = |bound: u32| list.iter().filter(|chunk| chunk.symbol.0 < bound).count();
            return base + below(symbol.0)..base + below(symbol.0 + 1);
        }
        let first = list.partition_point(|chunk| chunk.symbol < symbol);
        let count = match &list[first..] {
            [chunk, ..] if chunk.symbol != symbol => 0,
            rest => rest.partition_point(|chunk| chunk.symbol == symbol),
        };
        base + first..base + first + count
    }

    /// The symbols that have any span under `position`.
    pub fn symbols_at(&self, position: usize) -> impl Iterator<Item = Symbol> {
        let mut rest = &self.table[position];
        std::iter::from_fn(move || {
            let symbol = rest.first()?.symbol;
            rest = &rest[rest.partition_point(|chunk| chunk.symbol == symbol)..];
            Some(symbol)
        })
    }

    /// The place of the chunk that holds the span between `position` and `other`.
    #[inline(always)]
    pub fn find(&self, symbol: Symbol, position: usize, other: usize) -> Option<usize> {
        let wanted = Chunk::single(symbol, other);
        let among = if self.directory.is_empty() {
            self.table.range(position)
        } else {
            self.row(symbol, position)
        };
        let chunks = &self.table.items[among.clone()];
        let at = match chunks.len() {
            ..=MAX_SCANNED => chunks.iter().position(|chunk| chunk.key() == wanted.key())?,
            _ => chunks.binary_search_by_key(&wanted.key(), Chunk::key).ok()?,
        };
        (chunks[at].bits & wanted.bits != 0).then_some(among.start + at)
    }

    /// The number of the span that the chunk at `place` holds for `other`.
    #[inline(always)]
    pub fn number(&self, place: usize, other: usize) -> usize {
        let lower = self.table.items[place].bits & ((1 << (other % 64)) - 1);
        self.before[place] + lower.count_ones() as usize
    }
}

/// Finds the splits: the positions where a span of `left` from `start` ends, and a span of `right` to
/// `end` starts. Calls `visit` for each word that has some, with the place of the row's chunk, the
/// place of the column's, and those splits.
#[inline(always)]
pub fn for_each_meeting(
    (rows, left, start): (&SpanIndex, Symbol, usize),
    (columns, right, end): (&SpanIndex, Symbol, usize),
    mut visit: impl FnMut(usize, usize, Chunk),
) {
    let mut column = columns.row(right, end);
    if column.is_empty() {
        return;
    }
    let mut row = rows.row(left, start);
    let rows = &rows.table.items;
    let columns = &columns.table.items;
    while !row.is_empty() && !column.is_empty() {
        let a = rows[row.start];
        let b = columns[column.start];
        // A long row is met once for each of its spans, so stepping through it would be quadratic.
        match a.word.cmp(&b.word) {
            Ordering::Less => row.start += rows[row.clone()].partition_point(|a| a.word < b.word),
            Ordering::Greater => {
                column.start += columns[column.clone()].partition_point(|b| b.word < a.word)
            }
            Ordering::Equal => {
                if a.bits & b.bits != 0 {
                    visit(row.start, column.start, Chunk { bits: a.bits & b.bits, ..a });
                }
                row.start += 1;
                column.start += 1;
            }
        }
    }
}
