//! Cuts a product into pieces that fit its budget.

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

pub(super) struct Plan {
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

impl Plan {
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
        let fitting = |budget| Model::fitting(operands, &strips, options, budget);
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

/// The sizes of a band.
#[derive(Clone, Copy, Default)]
struct Load {
    rows: usize,
    /// The rows that the kernel may make as bits, which is what its scratch grows with.
    dense_rows: usize,
    a: usize,
    c: usize,
    /// What C takes once it is finished.
    output: usize,
}

impl Load {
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
struct Model<'a> {
    b: &'a Operand,
    budget: Budget,
    slabs: Vec<Range<usize>>,
    /// The bytes and the rows of the largest slab.
    slab: (usize, usize),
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

impl<'a> Model<'a> {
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
        let (whole, slab) = match copies {
            Copies::None => (0.5, 0.28),
            Copies::Parts => (0.3, 0.15),
            Copies::Shuffled => (0.06, 0.04),
        };
        // The d that suits a piece costs little beside it, but one that is asked for may not.
        let d = options.d.filter(|_| reduces).map_or(0, |d| d.min(MAX_D));
        let budget = Budget { held: budget.held + d * d * POSITION_PAIR, ..budget };
        let b = &operands[1];
        let share = |share: f64| (budget.free() as f64 * share) as usize;
        let whole = b.bytes() <= share(whole) && b.dense_bytes() <= AMPLE_SLAB;
        let slab = share(slab).min(AMPLE_SLAB.max(b.bytes() - b.dense_bytes()));
        let fits = |model: &Self| {
            let alone = |strip| model.memory(Load::default().with(strip, b.cols));
            strips.iter().map(alone).all(|memory| memory <= budget.total)
        };
        let slabs = whole.then_some(usize::MAX).into_iter().chain([slab, 0]);
        slabs.map(|slab| Self::new(operands, slab, copies, budget)).find(fits)
    }

    fn new([a, b]: &'a [Operand; 2], slab_bytes: usize, copies: Copies, budget: Budget) -> Self {
        let mut slabs = b.windows(0..b.rows, slab_bytes);
        if slabs.is_empty() {
            slabs.push(0..0);
        }
        let largest = |size: &dyn Fn(Range<usize>) -> usize| {
            slabs.iter().cloned().map(size).max().unwrap_or(0)
        };
        let slab = (largest(&|rows| b.bytes_in(rows)), largest(&|rows| rows.len()));
        let is_small = a.bytes() <= budget.free() / 16;
        let keeps_a = a.is_held() || if a.is(b) { slabs.len() == 1 } else { is_small };
        let mapped =
            |operand: &Operand, bytes| if operand.is_held() { 0 } else { bytes + MAP_SLACK };
        let mapped = match (slabs.len(), keeps_a) {
            (_, true) if a.is(b) => mapped(b, slab.0),
            (_, true) => mapped(b, slab.0) + mapped(a, a.bytes()),
            (1, false) => mapped(b, slab.0) + MAP_SLACK,
            // A is passed through while no slab is resident.
            (_, false) => mapped(b, slab.0).max(mapped(a, slab.0.max(a.largest_stripe()))),
        };
        Self { b, budget, slabs, slab, keeps_a, mapped, copies }
    }

    fn memory(&self, load: Load) -> usize {
        let Load { rows, dense_rows, a, c, .. } = load;
        let (slab_bytes, slab_rows) = self.slab;
        let left = match self.slabs.len() {
            1 if self.keeps_a => 0,
            1 => a,
            _ => (2 * a).min(rows.saturating_mul(slab_rows.div_ceil(64) * 8)),
        };
        let scratch = match self.adds_in_place(load) {
            true => add_product_memory(rows, slab_bytes, self.b.cols),
            false => product_memory(dense_rows, slab_bytes, self.b.cols),
        };
        let operands = slab_bytes + if self.slabs.len() == 1 { a } else { left };
        let copies = match self.copies {
            Copies::None => 0,
            Copies::Parts => slab_bytes + c,
            Copies::Shuffled => 6 * operands + 5 * c,
        };
        // Otherwise C is there as the piece, and as the sum so far or the band that is being written.
        let c = if self.adds_in_place(load) { c } else { 2 * c };
        self.budget.held + self.mapped + left + copies + c + scratch
    }

    fn adds_in_place(&self, load: Load) -> bool {
        self.slabs.len() > 1 && self.copies == Copies::None && load.dense_rows == load.rows
    }

    fn is_ample(&self, load: Load) -> bool {
        let has_output = load.output >= AMPLE_OUTPUT.max(self.slab.0 / 8);
        load.rows >= AMPLE_ROWS && (has_output || load.a + load.c >= AMPLE_BYTES.max(self.slab.0))
    }

    /// Where bands end if each takes all the strips that fit, up to a weight of `most`.
    fn cut(&self, strips: &[Strip], most: usize) -> Vec<(usize, Load)> {
        let mut bands: Vec<(usize, Load)> = Vec::new();
        for strip in strips {
            match bands.last_mut() {
                Some((count, load))
                    if !self.is_ample(*load)
                        && load.a + load.c < most
                        && self.memory(load.with(strip, self.b.cols)) + MARGIN
                            <= self.budget.total =>
                {
                    (*count, *load) = (*count + 1, load.with(strip, self.b.cols));
                }
                _ => bands.push((1, Load::default().with(strip, self.b.cols))),
            }
        }
        bands
    }

    fn plan(self, strips: Vec<Strip>) -> Plan {
        // As many bands of one size take less memory, and none is too thin to be worth its pass over B.
        let greedy = self.cut(&strips, usize::MAX);
        let weight: usize = greedy.iter().map(|(_, load)| load.a + load.c).sum();
        let even = self.cut(&strips, weight / greedy.len().max(1) + 1);
        let cuts = if even.len() <= greedy.len() { even } else { greedy };
        let memory =
            cuts.iter().map(|&(_, load)| self.memory(load)).max().unwrap_or(self.budget.held);
        let memory = (memory + MARGIN).min(self.budget.total);
        let mut strips = strips.into_iter();
        let band = |(count, load): (usize, Load)| {
            let strips: Vec<_> = strips.by_ref().take(count).collect();
            let rows = strips[0].rows.start..strips[0].rows.start + load.rows;
            Band { rows, strips, adds_in_place: self.adds_in_place(load) }
        };
        Plan {
            bands: cuts.into_iter().map(band).collect(),
            slabs: self.slabs,
            keeps_a: self.keeps_a,
            slab_bytes: self.slab.0,
            memory,
        }
    }
}
