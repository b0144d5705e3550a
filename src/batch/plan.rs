//! Cuts a product into pieces that fit its budget.
//!
//! The survey first cuts A's rows into strips, and bounds the size of each one's rows of C. Then B's
//! slabs are chosen, as large as leaves room for any one strip. Last, the strips are joined into
//! bands, each as tall as fits beside a slab.

use std::ops::Range;

use super::operand::Operand;
use super::survey::{Strip, survey};
use super::{Control, Options, Via};
use crate::Result;
use crate::bits::memory::{Budget, MIB};
use crate::matrix::{add_product_memory, product_memory};
use crate::reduction::{MAX_D, Split, adds_in_place};

/// With memory to spare, a band still ends once it has so many rows, and so many bytes to write or to
/// work on. By then the work on B is well shared, the next band can be made while this one is written,
/// and a kill loses no more than one band.
const AMPLE_ROWS: usize = 16384;
const AMPLE_OUTPUT: usize = 8 * MIB;
const AMPLE_BYTES: usize = 256 * MIB;
/// The most of a dense B in one piece, which keeps a piece to about a second.
const AMPLE_SLAB: usize = 256 * MIB;
/// The pages that the system maps around those that are asked for.
const MAP_SLACK: usize = MIB;
/// What a band leaves unused if it can, because the program's own pages come and go as it runs.
const MARGIN: usize = 4 * MIB;
/// What the plan, and the directories of the files, keep for each strip.
const STRIP_OVERHEAD: usize = 256;
/// What the reduction's grammar and chart keep for each of the d^2 pairs of positions.
const POSITION_PAIR: usize = 1280;

pub(super) struct ProductPlan {
    pub bands: Vec<Band>,
    /// Runs of B's rows. If there is only one, B stays resident.
    pub slabs: Vec<Range<usize>>,
    /// Whether A stays resident.
    pub keeps_a: bool,
    /// The bytes of the largest slab.
    pub slab_bytes: usize,
    /// The most resident bytes.
    pub memory: usize,
}

pub(super) struct Band {
    pub rows: Range<usize>,
    pub strips: Vec<Strip>,
    /// Whether each piece is added straight to the band's rows, with no room of its own.
    pub adds_in_place: bool,
}

impl ProductPlan {
    /// Plans the rows `rows` of a product.
    pub fn new(
        operands: &[Operand; 2],
        rows: Range<usize>,
        options: &Options,
        budget: Budget,
        control: Control<'_>,
    ) -> Result<Self> {
        let strips = survey(operands, rows, budget, control)?;
        let budget = Budget { held: budget.held + strips.len() * STRIP_OVERHEAD, ..budget };
        let fitting = |budget| MemoryModel::fitting(operands, &strips, options, budget);
        let Some(model) = fitting(budget) else {
            let larger =
                std::iter::successors(Some(budget.total), |total| Some(total + total / 16));
            let mut enough = larger.filter(|&total| fitting(Budget { total, ..budget }).is_some());
            // A run with more memory also holds more and starts more threads.
            return Err(budget.too_small(enough.next().unwrap_or(0) * 2));
        };
        Ok(model.plan(strips))
    }
}

/// The rows of a band, and the bytes that it takes.
#[derive(Clone, Copy, Default)]
struct BandSize {
    rows: usize,
    /// The rows that the kernel may make as bits, which is what its scratch grows with.
    dense_rows: usize,
    /// The bytes of its rows of A.
    a: usize,
    /// The bytes of its rows of C while they are made.
    c: usize,
    /// The bytes of its rows of C once they are finished.
    output: usize,
}

impl BandSize {
    fn with(self, strip: &Strip, cols: usize) -> Self {
        Self {
            rows: self.rows + strip.rows.len(),
            dense_rows: self.dense_rows + if strip.is_dense(cols) { strip.rows.len() } else { 0 },
            a: self.a + strip.a_bytes,
            c: self.c + strip.c_memory(cols),
            output: self.output + strip.c_stored(cols),
        }
    }
}

/// The memory that a band takes, once B's slabs are chosen.
struct MemoryModel<'a> {
    b: &'a Operand,
    budget: Budget,
    slabs: Vec<Range<usize>>,
    /// The most bytes, and the most rows, in any slab.
    slab_bytes: usize,
    slab_rows: usize,
    keeps_a: bool,
    /// The mapped bytes that are resident whatever the band.
    mapped: usize,
    copies: Copies,
}

/// What the route copies of a piece's matrices.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Copies {
    None,
    /// Earley and GLR multiply a few spans at a time, by parts of B, and C is gathered from those.
    Parts,
    /// The paper's split moves every cell.
    Shuffled,
}

impl<'a> MemoryModel<'a> {
    /// The model with the largest slabs that leave a band room, and under which each strip fits.
    fn fitting(
        operands: &'a [Operand; 2],
        strips: &[Strip],
        options: &Options,
        budget: Budget,
    ) -> Option<Self> {
        let reduces = options.via != Via::Kernel;
        let copies = match options.via {
            _ if reduces && options.split == Split::Paper => Copies::Shuffled,
            Via::Reduction(algorithm) if !adds_in_place(options.split, algorithm) => Copies::Parts,
            Via::Reduction(_) | Via::Kernel => Copies::None,
        };
        // B is held whole, or else in slabs, that take up to these shares of the free memory.
        let (whole_share, slab_share) = match copies {
            Copies::None => (0.5, 0.28),
            Copies::Parts => (0.3, 0.15),
            Copies::Shuffled => (0.06, 0.04),
        };
        // The d that suits a piece costs little beside it, but one that is asked for may not.
        let d = options.d.filter(|_| reduces).map_or(0, |d| d.min(MAX_D));
        let budget = Budget { held: budget.held + d * d * POSITION_PAIR, ..budget };
        let b = &operands[1];
        let share = |share: f64| (budget.free() as f64 * share) as usize;
        let may_be_whole = b.bytes() <= share(whole_share) && b.dense_bytes() <= AMPLE_SLAB;
        let slab_limit = share(slab_share).min(AMPLE_SLAB.max(b.bytes() - b.dense_bytes()));
        let fits = |model: &Self| {
            let alone = |strip| model.memory(BandSize::default().with(strip, b.cols));
            strips.iter().map(alone).all(|memory| memory <= budget.total)
        };
        // The last resort, a limit of 0, gives slabs of one stripe each.
        let limits = [usize::MAX, slab_limit, 0];
        let limits = if may_be_whole { &limits[..] } else { &limits[1..] };
        limits.iter().map(|&limit| Self::new(operands, limit, copies, budget)).find(fits)
    }

    fn new([a, b]: &'a [Operand; 2], slab_limit: usize, copies: Copies, budget: Budget) -> Self {
        let mut slabs = b.windows(0..b.rows, slab_limit);
        if slabs.is_empty() {
            slabs.push(0..0);
        }
        let slab_bytes = slabs.iter().map(|rows| b.bytes_in(rows.clone())).max().unwrap_or(0);
        let slab_rows = slabs.iter().map(|rows| rows.len()).max().unwrap_or(0);
        let is_small = a.bytes() <= budget.free() / 16;
        let keeps_a = a.is_held() || if a.is(b) { slabs.len() == 1 } else { is_small };
        let mapped =
            |operand: &Operand, bytes| if operand.is_held() { 0 } else { bytes + MAP_SLACK };
        let mapped = match (slabs.len(), keeps_a) {
            (_, true) if a.is(b) => mapped(b, slab_bytes),
            (_, true) => mapped(b, slab_bytes) + mapped(a, a.bytes()),
            (1, false) => mapped(b, slab_bytes) + MAP_SLACK,
            // A is passed through while no slab is resident.
            (_, false) => mapped(b, slab_bytes).max(mapped(a, slab_bytes.max(a.largest_stripe()))),
        };
        Self { b, budget, slabs, slab_bytes, slab_rows, keeps_a, mapped, copies }
    }

    /// The most resident bytes while a band of this size is made.
    fn memory(&self, size: BandSize) -> usize {
        let BandSize { rows, dense_rows, a, c, .. } = size;
        let Self { slab_bytes, slab_rows, .. } = *self;
        // A piece's left operand is the whole band, or a copy of its columns that meet one slab.
        let left = match self.slabs.len() {
            1 if self.keeps_a => 0,
            1 => a,
            _ => (2 * a).min(rows.saturating_mul(slab_rows.div_ceil(64) * 8)),
        };
        let scratch = if self.adds_in_place(size) {
            add_product_memory(rows, slab_bytes, self.b.cols)
        } else {
            product_memory(dense_rows, slab_bytes, self.b.cols)
        };
        let operands = slab_bytes + if self.slabs.len() == 1 { a } else { left };
        let copies = match self.copies {
            Copies::None => 0,
            Copies::Parts => slab_bytes + c,
            Copies::Shuffled => 6 * operands + 5 * c,
        };
        // Unless it is added to in place, C is there twice: as the piece, and as the sum so far or
        // the band that is being written.
        let c = if self.adds_in_place(size) { c } else { 2 * c };
        self.budget.held + self.mapped + left + copies + c + scratch
    }

    fn adds_in_place(&self, size: BandSize) -> bool {
        self.slabs.len() > 1 && self.copies == Copies::None && size.dense_rows == size.rows
    }

    fn is_ample(&self, size: BandSize) -> bool {
        let has_output = size.output >= AMPLE_OUTPUT.max(self.slab_bytes / 8);
        size.rows >= AMPLE_ROWS
            && (has_output || size.a + size.c >= AMPLE_BYTES.max(self.slab_bytes))
    }

    /// The number of strips and the size of each band, if a band takes strips for as long as they
    /// fit and its rows of A and C have less than `most` bytes.
    fn cut(&self, strips: &[Strip], most: usize) -> Vec<(usize, BandSize)> {
        let cols = self.b.cols;
        let mut bands: Vec<(usize, BandSize)> = Vec::new();
        for strip in strips {
            if let Some((count, size)) = bands.last_mut()
                && !self.is_ample(*size)
                && size.a + size.c < most
                && self.memory(size.with(strip, cols)) + MARGIN <= self.budget.total
            {
                *count += 1;
                *size = size.with(strip, cols);
            } else {
                bands.push((1, BandSize::default().with(strip, cols)));
            }
        }
        bands
    }

    fn plan(self, strips: Vec<Strip>) -> ProductPlan {
        // Bands of even size are better than the greedy ones, if there are no more of them. They take
        // less memory, and none is too thin to be worth its pass over B.
        let greedy = self.cut(&strips, usize::MAX);
        let weight: usize = greedy.iter().map(|(_, size)| size.a + size.c).sum();
        let even = self.cut(&strips, weight / greedy.len().max(1) + 1);
        let cuts = if even.len() <= greedy.len() { even } else { greedy };
        let memory =
            cuts.iter().map(|&(_, size)| self.memory(size)).max().unwrap_or(self.budget.held);
        let memory = (memory + MARGIN).min(self.budget.total);
        let mut strips = strips.into_iter();
        let band = |(count, size): (usize, BandSize)| {
            let strips: Vec<_> = strips.by_ref().take(count).collect();
            let rows = strips[0].rows.start..strips[0].rows.start + size.rows;
            Band { rows, strips, adds_in_place: self.adds_in_place(size) }
        };
        ProductPlan {
            bands: cuts.into_iter().map(band).collect(),
            slabs: self.slabs,
            keeps_a: self.keeps_a,
            slab_bytes: self.slab_bytes,
            memory,
        }
    }
}
