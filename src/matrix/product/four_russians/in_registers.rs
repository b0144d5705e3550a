//! Four Russians with its tables in registers, for a level that permutes 64 bytes at once.
//!
//! A byte holds one column of eight rows of A, which we call an *octet*. Six such columns have 64
//! unions, so their table is one vector. Each column of B has six cells in the six matching rows,
//! and those form an index into the table. Here it is with three rows and two columns. The columns
//! of B ask for the first column of A, for the second, and for both:
//!
//! ```text
//!  A     none  first  second  both      B        C
//! 1 0     0      1      0      1      1 0 1    1 0 1
//! 1 1     0      1      1      1      0 1 1    1 1 1
//! 0 1     0      0      1      1               0 1 1
//! ```
//!
//! One byte permute looks up 64 columns of B, and so does 8 x 6 x 64 cell operations. The rest is an
//! ordinary blocked matrix product. The sums of a *tile* of C, two octets by 512 columns, stay in
//! sixteen registers. The indices of a block of B stay in the first-level cache while every tile
//! passes over them, and the tables stream in from the second.

use fearless_simd::prelude::*;
use fearless_simd::{u8x64, u64x8};
use zerocopy::IntoBytes;

use crate::bits::level::vectorized;
use crate::bits::{Lanes, Line, prefetch_at, row, transpose_bytes};
use crate::matrix::Row;
use crate::matrix::product::kernel::{Kernel, Scratch, WINDOW, Window};

/// A task has at most 64 tiles, so that a set of them fits in a word.
pub const KERNEL: Kernel = Kernel {
    add,
    scratch,
    panel: 512,
    least_rows: 32 * TILE_ROWS,
    most_rows: 64 * TILE_ROWS,
    extra_rows: 200,
    extra_cols: 800,
    is_for_thin_rows: false,
};
/// The columns of A in a table.
const BITS: usize = 6;
/// A step takes two tables, because one three-way OR adds the results of both.
pub const STEP: usize = 2 * BITS;
/// The steps in a block. Their indices take 32 KiB.
const STEPS: usize = 32;
/// The columns of A in a block.
pub const DEPTH: usize = STEPS * STEP;
/// The octets in a tile.
const OCTETS: usize = 2;
pub const TILE_ROWS: usize = 8 * OCTETS;

/// One step's tables for one tile.
type StepTables = [[Line; OCTETS]; 2];
/// One step's indices for one panel.
type StepIndices = [[Line; 8]; 2];
/// The bytes of one octet in a window, in the order that [`transpose_bytes`] leaves them.
type Octet = [[Line; 8]; WINDOW / 512];
/// The sums of a tile, as a byte for each octet and column.
type TileSums = [[Line; 8]; OCTETS];

fn scratch(rows: usize, cols: usize) -> usize {
    let sums = cols.div_ceil(512) * size_of::<TileSums>();
    let tile = STEPS * size_of::<StepTables>() + OCTETS * size_of::<Octet>() + sums;
    (STEPS * size_of::<StepIndices>() + rows.div_ceil(TILE_ROWS) * tile) / size_of::<Line>()
}

/// A panel of C, while a window is added to it.
struct Panel<'a> {
    left: usize,
    sums: &'a mut [TileSums],
    /// The set of tiles that have been added to. The sums of the others are not yet cleared.
    begun: u64,
}

/// Only AVX-512 chooses this kernel. The portable copy lets the tests run it on any machine.
fn add(mut window: Window<'_, '_>, mut scratch: Scratch<'_>) {
    let tiles = window.sources.len().div_ceil(TILE_ROWS);
    let indices: &mut [StepIndices] = scratch.take(STEPS);
    let tables: &mut [[StepTables; STEPS]] = scratch.take(tiles);
    let octets: &mut [[Octet; OCTETS]] = scratch.take(tiles);
    let panel = |left| Panel { left, sums: scratch.take(tiles), begun: 0 };
    let mut panels: Vec<_> = window.panels::<1>().into_iter().map(panel).collect();
    vectorized!(for Avx512; simd => make_octets(simd, &window, octets.as_flattened_mut()));
    let mut b_rows = Vec::new();
    let mut steps = Vec::new();
    // The blocks are made equal, since a short last one would still cost a whole pass over the sums.
    let depth = window.live.len().div_ceil(window.live.len().div_ceil(DEPTH).max(1));
    for columns in window.live.chunks(depth.next_multiple_of(STEP).max(STEP)) {
        let used = vectorized!(for Avx512; simd => tabulate(simd, octets, columns, tables));
        b_rows.clear();
        b_rows.extend(columns.iter().map(|&k| window.b_rows[k]));
        for panel in &mut panels {
            vectorized!(for Avx512; simd => make_indices(simd, &mut b_rows, panel.left, indices, &mut steps));
            if !steps.is_empty() {
                let block = PreparedBlock { tables, used, indices, steps: &steps, b_rows: &b_rows };
                vectorized!(for Avx512; simd => block.add_to(simd, panel));
            }
        }
    }
    vectorized!(for Avx512; simd => write_out(simd, &panels, &mut window));
}

/// Turns eight rows into a byte for each column, or those bytes back into rows.
#[inline(always)]
fn transposed<S: Simd>(simd: S, lines: &[Line; 8]) -> [Line; 8] {
    let mut vectors = [Line::ZERO.load(simd); 8];
    let mut result = [Line::ZERO; 8];
    for at in 0..8 {
        vectors[at] = lines[at].load(simd);
    }
    transpose_bytes(&mut vectors);
    for at in 0..8 {
        result[at].store(vectors[at]);
    }
    result
}

/// Turns the window of A into octets.
#[inline(always)]
fn make_octets<S: Simd>(simd: S, window: &Window<'_, '_>, octets: &mut [Octet]) {
    for (number, octet) in octets.iter_mut().enumerate() {
        let row = |i: usize| window.sources.get(8 * number + i).copied().unwrap_or(Row::EMPTY);
        let mut eight = [Row::EMPTY; 8];
        for i in 0..8 {
            eight[i] = row(i);
        }
        for (at, first) in window.columns.clone().step_by(512).enumerate() {
            let mut lines = [Line::ZERO; 8];
            for i in 0..8 {
                row(8 + i).prefetch_line(first);
                lines[i] = eight[i].take_line(first);
            }
            octet[at] = transposed(simd, &lines);
        }
    }
}

/// Builds each tile's tables for `columns`. Returns the set of tiles that have a one in them.
#[inline(always)]
fn tabulate<S: Simd>(
    simd: S,
    octets: &[[Octet; OCTETS]],
    columns: &[usize],
    tables: &mut [[StepTables; STEPS]],
) -> u64 {
    // Entry `index` of mask `bit` is all ones if that bit of the index is set.
    const MASKS: [[u8; 64]; BITS] = {
        let mut masks = [[0; 64]; BITS];
        let mut at = 0;
        while at < 64 * BITS {
            masks[at / 64][at % 64] = 0xff * ((at % 64) >> (at / 64) & 1) as u8;
            at += 1;
        }
        masks
    };
    // `places` says where the byte of each column lies in an octet. The last step is filled up with
    // a repeated column, which no index will ask for.
    let mut places = [[0; STEP]; STEPS];
    for at in 0..DEPTH {
        let k = columns[at.min(columns.len() - 1)];
        places[at / STEP][at % STEP] = k / 512 * 512 + k % 8 * 64 + k % 512 / 8;
    }
    let mut used = 0;
    for tile in 0..tables.len() {
        let tables = &mut tables[tile];
        let mut all = Line::ZERO;
        for step in 0..columns.len().div_ceil(STEP) {
            for half in 0..2 {
                for octet in 0..OCTETS {
                    let bytes = octets[tile][octet].as_bytes();
                    let mut table = u8x64::splat(simd, 0);
                    for bit in 0..BITS {
                        let column = bytes[places[step][half * BITS + bit] % WINDOW];
                        table |= u8x64::load_array_ref(simd, &MASKS[bit]) & column;
                    }
                    tables[step][half][octet].store(table.bitcast());
                    all = all.or(simd, tables[step][half][octet]);
                }
            }
        }
        used |= u64::from(all.any(simd)) << tile;
    }
    used
}

/// Makes the indices of the panel at column `left`. Steps in which B has no one there are left out,
/// and the others are listed in `steps`.
#[inline(always)]
fn make_indices<S: Simd>(
    simd: S,
    b_rows: &mut [Row<'_>],
    left: usize,
    indices: &mut [StepIndices],
    steps: &mut Vec<usize>,
) {
    steps.clear();
    for (step, b_rows) in b_rows.chunks_mut(STEP).enumerate() {
        let indices = &mut indices[steps.len()];
        let mut all = Line::ZERO;
        for half in 0..2 {
            let mut lines = [Line::ZERO; 8];
            for bit in 0..BITS {
                if let Some(row) = b_rows.get_mut(half * BITS + bit) {
                    lines[bit] = row.take_line(left);
                    all = all.or(simd, lines[bit]);
                }
            }
            indices[half] = transposed(simd, &lines);
        }
        if all.any(simd) {
            steps.push(step);
        }
    }
}

/// A block of the product, ready to be added to one panel.
struct PreparedBlock<'a> {
    tables: &'a [[StepTables; STEPS]],
    /// The set of tiles that have a one in the block.
    used: u64,
    indices: &'a [StepIndices],
    steps: &'a [usize],
    b_rows: &'a [Row<'a>],
}

impl PreparedBlock<'_> {
    /// The inner kernel.
    #[inline(always)]
    fn add_to<S: Simd>(&self, simd: S, panel: &mut Panel<'_>) {
        let indices = &self.indices[..self.steps.len()];
        let mut ahead = self.b_rows.iter();
        for tile in row::ones(&[self.used]) {
            if panel.begun >> tile & 1 == 0 {
                panel.sums[tile] = [[Line::ZERO; 8]; OCTETS];
            }
            let tables = &self.tables[tile];
            let mut sums = [[Line::ZERO.load(simd); 8]; OCTETS];
            for (at, &step) in self.steps.iter().enumerate() {
                // What comes next is fetched a line at a time, while the permutes are busy.
                let all_sums = panel.sums.as_flattened().as_flattened();
                prefetch_at(all_sums, (tile + 1) * 8 * OCTETS + at / 2);
                if let Some(row) = ahead.next() {
                    row.prefetch_line(panel.left + 512);
                }
                let [first, second] = &tables[step % STEPS];
                let [low, high] = &indices[at];
                for part in 0..8 {
                    for octet in 0..OCTETS {
                        sums[octet][part] |= look_up(simd, &first[octet], &low[part])
                            | look_up(simd, &second[octet], &high[part]);
                    }
                }
            }
            for octet in 0..OCTETS {
                for part in 0..8 {
                    let sum = &mut panel.sums[tile][octet][part];
                    sum.store(sum.load(simd) | sums[octet][part]);
                }
            }
        }
        panel.begun |= self.used;
    }
}

/// Turns the sums back into rows, and adds them to C.
#[inline(always)]
fn write_out<S: Simd>(simd: S, panels: &[Panel<'_>], window: &mut Window<'_, '_>) {
    for top in (0..window.targets.len()).step_by(8) {
        let tile = top / TILE_ROWS;
        let octet = top / 8 % OCTETS;
        for panel in panels.iter().filter(|panel| panel.begun >> tile & 1 == 1) {
            let lines = transposed(simd, &panel.sums[tile][octet]);
            let word = window.word(panel.left);
            for i in 0..8 {
                if let Some(target) = window.targets.get_mut(top + i) {
                    lines[i].add_to(simd, target, word);
                }
            }
        }
    }
}

/// The byte of `table` that each byte of `indices` names.
#[inline(always)]
fn look_up<S: Simd>(simd: S, table: &Line, indices: &Line) -> u64x8<S> {
    table.load(simd).swizzle_dyn(indices.load(simd).to_bytes())
}
