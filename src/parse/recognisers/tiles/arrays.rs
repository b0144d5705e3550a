//! Fans and product families in the chart. An array's entry for a span is a block, and a family
//! applied to many spans is one matrix product.

use std::collections::BTreeMap;
use std::ops::Range;

use super::builder::TileBuilder;
use super::grid::Grid;
use crate::bits::{Lanes, row};
use crate::grammar::{ArrayId, Compiled, Family, Place, Symbol};
use crate::matrix::{self, Block, Content, Dense, MAX_DIMENSION, Matrix};
use crate::parse::chart::tile::{Tile, TileEntries};
use crate::{Error, Result};

/// For each end in the current row, the fans with an array as their head whose bodies have been found
/// to reach that end.
pub(super) type FoundFans = BTreeMap<usize, Vec<usize>>;

/// A block with its span.
type SpanBlock = ((usize, usize), Block);

/// The arrays that one pass completes.
pub(super) struct PassArrays<'a, L> {
    grammar: &'a Compiled,
    grid: &'a Grid<L>,
    stage: usize,
    /// The families whose children an earlier pass completed.
    pub settled: Vec<Family>,
    /// The families that feed their own children.
    pub recursive: Vec<Family>,
    /// The fans that have one of these arrays in their bodies.
    body_fans: Vec<usize>,
}

/// The ends in the current row whose entries are not complete yet.
pub(super) struct PendingEnds {
    rest: Range<usize>,
    /// Whether the families have been applied at the first of `rest`.
    is_multiplied: bool,
}

impl<'a, L: Lanes> PassArrays<'a, L> {
    pub fn new(grammar: &'a Compiled, grid: &'a Grid<L>, stage: usize) -> Self {
        let fans = &grammar.written.fans;
        let families = grammar.written.families.iter().copied();
        let families = families.filter(|family| grammar.stages[family.head] == stage);
        let (settled, recursive) =
            families.partition(|&family| grammar.has_settled_children(family));
        let is_body_fan = |&fan: &usize| {
            matches!(fans[fan].place, Place::Body { .. })
                && grammar.stages[fans[fan].array] == stage
        };
        let body_fans = (0..fans.len()).filter(is_body_fan).collect();
        Self { grammar, grid, stage, settled, recursive, body_fans }
    }

    /// Applies `families` to the spans in the tiles `rows` x `columns`, with their splits in the
    /// tiles `middle`: one product for each.
    pub fn multiply(
        &self,
        families: &[Family],
        [rows, middle, columns]: [&Range<usize>; 3],
    ) -> Result<()> {
        for &family in families {
            let left = self.blocks(family.left, rows, middle);
            let right = self.blocks(family.right, middle, columns);
            let sum = |axes: [&Axis; 2], shape| self.take_sum(family.head, axes, shape);
            for ((start, end), block) in self.product(left, right, sum)? {
                let place = (start / L::BITS, end / L::BITS);
                if self.grid.band.holds(place) {
                    unite(&mut self.grid.write(place).entries, (family.head, start, end), block);
                }
            }
        }
        Ok(())
    }

    /// The entries of `array` in the tiles `rows` x `columns`.
    fn blocks(
        &self,
        array: ArrayId,
        rows: &Range<usize>,
        columns: &Range<usize>,
    ) -> Vec<SpanBlock> {
        let mut blocks = Vec::new();
        for row in rows.clone() {
            for column in columns.start.max(row)..columns.end {
                if !self.grid.band.holds((row, column)) {
                    break;
                }
                let tile = self.grid.read((row, column));
                for (&(owner, start, end), block) in &tile.entries {
                    if owner == array {
                        blocks.push(((start, end), block.clone()));
                    }
                }
            }
        }
        blocks
    }

    /// Lays each side's blocks out as one matrix, by start and end, multiplies, and cuts the result
    /// back into the blocks of the spans where two met. If `take_sum` gives what those starts and ends
    /// hold already, the product is added to that.
    fn product(
        &self,
        mut left: Vec<SpanBlock>,
        mut right: Vec<SpanBlock>,
        take_sum: impl FnOnce([&Axis; 2], (usize, usize)) -> Option<Matrix>,
    ) -> Result<Vec<SpanBlock>> {
        // Only the splits that both sides have can add anything.
        let right_splits = Axis::new(right.iter().map(|((split, _), _)| *split));
        left.retain(|((_, split), _)| right_splits.place(*split).is_some());
        let splits = Axis::new(left.iter().map(|((_, split), _)| *split));
        right.retain(|((split, _), _)| splits.place(*split).is_some());
        let (Some((_, first)), Some((_, second))) = (left.first(), right.first()) else {
            return Ok(Vec::new());
        };
        let rows = first.rows;
        let cols = second.cols;
        let starts = Axis::new(left.iter().map(|((start, _), _)| *start));
        let ends = Axis::new(right.iter().map(|((_, end), _)| *end));

        let a = self.join(&left, &starts, &splits)?;
        let b = self.join(&right, &splits, &ends)?;
        let inner = a.cols().min(b.rows());
        let a = a.crop(0..a.rows(), 0..inner);
        let b = b.crop(0..inner, 0..b.cols());
        // A pattern has a cell for each block, so the product of two tells which spans get a block.
        let pattern = |blocks: &[SpanBlock], down: &Axis, across: &Axis| {
            let cells = blocks.iter().filter_map(|&((from, to), _)| {
                Some((down.place(from)? as u32, across.place(to)? as u32))
            });
            Matrix::from_cells(down.len(), across.len(), cells.collect())
        };
        let (c, spans) = match take_sum([&starts, &ends], (a.rows(), b.cols())) {
            Some(sum) => {
                let all = Matrix::from_fn(starts.len(), ends.len(), |_, _| true);
                (matrix::add_product(sum, &a, &b), all)
            }
            None => {
                let left = pattern(&left, &starts, &splits);
                let right = pattern(&right, &splits, &ends);
                (matrix::product(&a, &b), matrix::product(&left, &right))
            }
        };
        let window = |i: usize, j: usize| {
            Block::window(&c, i * rows..(i + 1) * rows, j * cols..(j + 1) * cols)
        };
        Ok(spans
            .cells()
            .map(|(i, j)| ((starts.positions[i], ends.positions[j]), window(i, j)))
            .collect())
    }

    /// If the entries of `array` for all of these starts and ends are the windows of one dense matrix
    /// of `shape`, takes them out of the chart and returns that matrix.
    fn take_sum(
        &self,
        array: ArrayId,
        [starts, ends]: [&Axis; 2],
        shape: (usize, usize),
    ) -> Option<Matrix> {
        let places = || (0..starts.len()).flat_map(|i| (0..ends.len()).map(move |j| (i, j)));
        let key = |(i, j): (usize, usize)| (array, starts.positions[i], ends.positions[j]);
        let tile =
            |(i, j): (usize, usize)| (starts.positions[i] / L::BITS, ends.positions[j] / L::BITS);
        let mut sum: Option<Matrix> = None;
        for (i, j) in places() {
            if !self.grid.band.holds(tile((i, j))) {
                return None;
            }
            let tile = self.grid.read(tile((i, j)));
            let Block { rows, cols, content } = tile.entries.get(&key((i, j)))?;
            let Content::Window { matrix, top, left } = content else { return None };
            if !sum.get_or_insert_with(|| matrix.clone()).is(matrix)
                || (*top, *left) != (i * rows, j * cols)
            {
                return None;
            }
        }
        let sum = sum.filter(|sum| sum.shape() == shape && sum.is_dense())?;
        for place in places() {
            self.grid.write(tile(place)).entries.remove(&key(place));
        }
        Some(sum)
    }

    /// Lays `blocks` out as one matrix, with their starts along `down` and their ends along `across`.
    fn join(&self, blocks: &[SpanBlock], down: &Axis, across: &Axis) -> Result<Matrix> {
        let Block { rows, cols, .. } = blocks[0].1;
        // Blocks that cut the largest possible matrix into equal parts reach a little past its edge,
        // by less than one row or column each. They must still be allowed.
        let least_rows = down.len().saturating_mul(rows.saturating_sub(1));
        let least_cols = across.len().saturating_mul(cols.saturating_sub(1));
        if least_rows.max(least_cols) > MAX_DIMENSION {
            return Err(Error::limit(format!(
                "a product family needs more than {MAX_DIMENSION} rows or columns"
            )));
        }
        let full =
            blocks.iter().filter(|(_, block)| matches!(block.content, Content::Full)).count();
        self.grid.afford(Dense::bytes_for(rows, cols).saturating_mul(2 * full) as u64)?;
        let placed = blocks.iter().filter_map(|((from, to), block)| {
            Some((down.place(*from).zip(across.place(*to))?, block))
        });
        Ok(Block::join((down.len(), across.len()), &placed.collect::<Vec<_>>()))
    }

    /// The ends that a row has in the column of tiles `column`; none if the grammar has no arrays.
    pub fn pending_ends(&self, start: usize, column: usize) -> PendingEnds {
        let last = if self.grammar.written.is_plain() { 0 } else { self.grid.band.tokens };
        PendingEnds {
            rest: (start + 1).max(column * L::BITS)..(last + 1).min((column + 1) * L::BITS),
            is_multiplied: false,
        }
    }

    /// Notes that the helper of `fan` derives the spans to `ends`.
    pub fn note_fan(&self, fan: usize, ends: &L, found_fans: &mut FoundFans) {
        let written = &self.grammar.written.fans[fan];
        if matches!(written.place, Place::Head { .. })
            && self.grammar.stages[written.array] == self.stage
        {
            row::ones(ends.words()).for_each(|end| found_fans.entry(end).or_default().push(fan));
        }
    }

    /// Completes the entries from `start`, shortest first, until one lets fans' helpers derive a new
    /// span. Returns that end and those helpers, whose consequences the caller must draw.
    pub fn advance(
        &self,
        builder: &mut TileBuilder<L>,
        corners: Option<[&Tile<L>; 2]>,
        start: usize,
        ends: &mut PendingEnds,
        found_fans: &mut FoundFans,
    ) -> Result<Option<(usize, Vec<Symbol>)>> {
        let fans = &self.grammar.written.fans;
        while let Some(end) = ends.rest.clone().next() {
            if !ends.is_multiplied {
                ends.is_multiplied = true;
                self.multiply_span(&mut builder.entries, corners, start, end)?;
            }
            for fan in found_fans.remove(&(end % L::BITS)).unwrap_or_default() {
                unite(&mut builder.entries, (fans[fan].array, start, end), fans[fan].block.clone());
            }
            let newly_met = self.body_fans.iter().filter_map(|&fan| {
                let entry = builder.entries.get(&(fans[fan].array, start, end))?;
                let helper = self.grammar.fan_helper(fan);
                let known = builder.row(helper, start % L::BITS).has(end % L::BITS);
                (!known && entry.meets(&fans[fan].block)).then_some(helper)
            });
            let helpers: Vec<_> = newly_met.collect();
            if !helpers.is_empty() {
                return Ok(Some((end, helpers)));
            }
            *ends = PendingEnds { rest: end + 1..ends.rest.end, is_multiplied: false };
        }
        Ok(None)
    }

    /// Applies the recursive families to one span, with the splits among its tile's starts and ends.
    fn multiply_span(
        &self,
        own: &mut TileEntries,
        corners: Option<[&Tile<L>; 2]>,
        start: usize,
        end: usize,
    ) -> Result<()> {
        for family in &self.recursive {
            let find = |array: ArrayId, span: (usize, usize)| {
                let mut holders = corners.iter().flatten().map(|tile| &tile.entries).chain([&*own]);
                let block = holders.find_map(|entries| entries.get(&(array, span.0, span.1)))?;
                Some((span, block.clone()))
            };
            let near_start = start + 1..end.min((start / L::BITS + 1) * L::BITS);
            let near_end = near_start.end.max(end / L::BITS * L::BITS)..end;
            let splits = near_start.chain(near_end);
            let (left, right) = splits
                .filter_map(|split| {
                    Some((find(family.left, (start, split))?, find(family.right, (split, end))?))
                })
                .unzip();
            for (_, block) in self.product(left, right, |_, _| None)? {
                if block.any() {
                    unite(own, (family.head, start, end), block);
                }
            }
        }
        Ok(())
    }
}

/// Adds the elements of `block` to the entry under `key`.
fn unite(entries: &mut TileEntries, key: (ArrayId, usize, usize), block: Block) {
    entries.entry(key).and_modify(|entry| *entry = entry.union(&block)).or_insert(block);
}

/// The positions of the input that the rows or the columns of a matrix of blocks stand for.
struct Axis {
    /// Distinct and rising.
    positions: Vec<usize>,
}

impl Axis {
    fn new(positions: impl Iterator<Item = usize>) -> Self {
        let mut positions: Vec<_> = positions.collect();
        positions.sort_unstable();
        positions.dedup();
        Self { positions }
    }

    fn len(&self) -> usize {
        self.positions.len()
    }

    fn place(&self, position: usize) -> Option<usize> {
        self.positions.binary_search(&position).ok()
    }
}
