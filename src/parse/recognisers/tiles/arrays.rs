//! Fans and product families in the chart. An array's entry for a span is a block, and a family
//! applied to many spans is one matrix product.

use std::collections::BTreeMap;
use std::ops::Range;

use super::draft::Draft;
use super::grid::Grid;
use crate::bits::{Lanes, row};
use crate::grammar::{ArrayId, Compiled, Family, Place, Symbol};
use crate::matrix::{self, Block, Content, Dense, MAX_DIMENSION, Matrix};
use crate::parse::chart::tile::{Entries, Tile};
use crate::{Error, Result};

/// For each end in the current row, the fans whose bodies have been found to reach it.
pub(super) type Raised = BTreeMap<usize, Vec<usize>>;

/// A block with its span.
type Spanned = ((usize, usize), Block);

/// The arrays that one pass completes.
pub(super) struct Arrays<'a, L> {
    grammar: &'a Compiled,
    grid: &'a Grid<L>,
    stage: usize,
    /// The families whose children an earlier pass completed, and those that feed their own children.
    pub settled: Vec<Family>,
    pub recursive: Vec<Family>,
    /// The fans that have one of these arrays in their bodies.
    readers: Vec<usize>,
}

/// How far the arrays of a row have come.
pub(super) struct Ends {
    rest: Range<usize>,
    /// Whether the families have been applied at the first of `rest`.
    multiplied: bool,
}

impl<'a, L: Lanes> Arrays<'a, L> {
    pub fn new(grammar: &'a Compiled, grid: &'a Grid<L>, stage: usize) -> Self {
        let fans = &grammar.written.fans;
        let families = grammar.written.families.iter().copied();
        let families = families.filter(|family| grammar.stages[family.head] == stage);
        let (settled, recursive) =
            families.partition(|&family| grammar.has_settled_children(family));
        let reads = |&fan: &usize| {
            matches!(fans[fan].place, Place::Body { .. })
                && grammar.stages[fans[fan].array] == stage
        };
        Self {
            grammar,
            grid,
            stage,
            settled,
            recursive,
            readers: (0..fans.len()).filter(reads).collect(),
        }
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

    fn blocks(&self, array: ArrayId, rows: &Range<usize>, columns: &Range<usize>) -> Vec<Spanned> {
        let mut blocks = Vec::new();
        for row in rows.clone() {
            for column in (columns.start.max(row)..columns.end)
                .take_while(|&column| self.grid.band.holds((row, column)))
            {
                let tile = self.grid.read((row, column));
                let entries = tile.entries.iter().filter(|(key, _)| key.0 == array);
                blocks
                    .extend(entries.map(|(&(_, start, end), block)| ((start, end), block.clone())));
            }
        }
        blocks
    }

    /// Lays each side's blocks out as one matrix, by start and end, multiplies, and cuts the result
    /// back into the blocks of the spans where two met. If `take_sum` gives what those starts and ends
    /// hold already, the product is added to that.
    fn product(
        &self,
        mut left: Vec<Spanned>,
        mut right: Vec<Spanned>,
        take_sum: impl FnOnce([&Axis; 2], (usize, usize)) -> Option<Matrix>,
    ) -> Result<Vec<Spanned>> {
        let met = Axis::new(right.iter().map(|((split, _), _)| *split));
        left.retain(|((_, split), _)| met.place(*split).is_some());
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
        let pattern = |blocks: &[Spanned], down: &Axis, across: &Axis| {
            let cells = blocks.iter().filter_map(|&((from, to), _)| {
                Some((down.place(from)? as u32, across.place(to)? as u32))
            });
            Matrix::from_cells(down.0.len(), across.0.len(), cells.collect())
        };
        let (c, spans) = match take_sum([&starts, &ends], (a.rows(), b.cols())) {
            Some(sum) => {
                let all = Matrix::from_fn(starts.0.len(), ends.0.len(), |_, _| true);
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
        Ok(spans.cells().map(|(i, j)| ((starts.0[i], ends.0[j]), window(i, j))).collect())
    }

    /// If the entries of `array` for all of these starts and ends are the windows of one dense matrix
    /// of `shape`, takes them out of the chart and returns that matrix.
    fn take_sum(
        &self,
        array: ArrayId,
        [starts, ends]: [&Axis; 2],
        shape: (usize, usize),
    ) -> Option<Matrix> {
        let places = || (0..starts.0.len()).flat_map(|i| (0..ends.0.len()).map(move |j| (i, j)));
        let key = |(i, j): (usize, usize)| (array, starts.0[i], ends.0[j]);
        let tile = |(i, j): (usize, usize)| (starts.0[i] / L::BITS, ends.0[j] / L::BITS);
        let mut sum: Option<Matrix> = None;
        for (i, j) in places() {
            let tile = self.grid.band.holds(tile((i, j))).then(|| self.grid.read(tile((i, j))))?;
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

    fn join(&self, blocks: &[Spanned], down: &Axis, across: &Axis) -> Result<Matrix> {
        let Block { rows, cols, .. } = blocks[0].1;
        // Blocks that cut the largest possible matrix into equal parts reach a little past its edge,
        // by less than one row or column each. They must still be allowed.
        if down
            .0
            .len()
            .saturating_mul(rows.saturating_sub(1))
            .max(across.0.len().saturating_mul(cols.saturating_sub(1)))
            > MAX_DIMENSION
        {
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
        Ok(Block::join((down.0.len(), across.0.len()), &placed.collect::<Vec<_>>()))
    }

    /// The ends that a row has in the column of tiles `column`; none if the grammar has no arrays.
    pub fn ends(&self, start: usize, column: usize) -> Ends {
        let last = if self.grammar.written.is_plain() { 0 } else { self.grid.band.tokens };
        Ends {
            rest: (start + 1).max(column * L::BITS)..(last + 1).min((column + 1) * L::BITS),
            multiplied: false,
        }
    }

    /// Notes that the helper of `fan` derives the spans to `ends`.
    pub fn raise(&self, fan: usize, ends: &L, raised: &mut Raised) {
        let written = &self.grammar.written.fans[fan];
        if matches!(written.place, Place::Head { .. })
            && self.grammar.stages[written.array] == self.stage
        {
            row::ones(ends.words()).for_each(|end| raised.entry(end).or_default().push(fan));
        }
    }

    /// Completes the entries from `start`, shortest first, until one lets fans' helpers derive a new
    /// span. Returns that end and those helpers, whose consequences the caller must draw.
    pub fn advance(
        &self,
        draft: &mut Draft<L>,
        corners: Option<[&Tile<L>; 2]>,
        start: usize,
        ends: &mut Ends,
        raised: &mut Raised,
    ) -> Result<Option<(usize, Vec<Symbol>)>> {
        let fans = &self.grammar.written.fans;
        while let Some(end) = ends.rest.clone().next() {
            if !std::mem::replace(&mut ends.multiplied, true) {
                self.multiply_span(&mut draft.entries, corners, start, end)?;
            }
            for fan in raised.remove(&(end % L::BITS)).unwrap_or_default() {
                unite(&mut draft.entries, (fans[fan].array, start, end), fans[fan].block.clone());
            }
            let newly_met = self.readers.iter().filter_map(|&fan| {
                let entry = draft.entries.get(&(fans[fan].array, start, end))?;
                let helper = self.grammar.fan_helper(fan);
                let known = draft.row(helper, start % L::BITS).has(end % L::BITS);
                (!known && entry.meets(&fans[fan].block)).then_some(helper)
            });
            let helpers: Vec<_> = newly_met.collect();
            if !helpers.is_empty() {
                return Ok(Some((end, helpers)));
            }
            *ends = Ends { rest: end + 1..ends.rest.end, multiplied: false };
        }
        Ok(None)
    }

    /// Applies the recursive families to one span, with the splits among its tile's starts and ends.
    fn multiply_span(
        &self,
        own: &mut Entries,
        corners: Option<[&Tile<L>; 2]>,
        start: usize,
        end: usize,
    ) -> Result<()> {
        for family in &self.recursive {
            let find = |array: ArrayId, span: (usize, usize)| {
                let holders = corners.iter().flatten().map(|tile| &tile.entries).chain([&*own]);
                holders
                    .filter_map(|entries| entries.get(&(array, span.0, span.1)))
                    .next()
                    .map(|block| (span, block.clone()))
            };
            let near_start = start + 1..end.min((start / L::BITS + 1) * L::BITS);
            let splits = near_start.clone().chain(near_start.end.max(end / L::BITS * L::BITS)..end);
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

fn unite(entries: &mut Entries, key: (ArrayId, usize, usize), block: Block) {
    entries.entry(key).and_modify(|entry| *entry = entry.union(&block)).or_insert(block);
}

/// Distinct positions in the string, rising.
struct Axis(Vec<usize>);

impl Axis {
    fn new(positions: impl Iterator<Item = usize>) -> Self {
        let mut positions: Vec<_> = positions.collect();
        positions.sort_unstable();
        positions.dedup();
        Self(positions)
    }

    fn place(&self, position: usize) -> Option<usize> {
        self.0.binary_search(&position).ok()
    }
}
