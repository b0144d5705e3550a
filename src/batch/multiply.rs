//! One product from start to finish.

use std::ops::Range;
use std::path::Path;

use super::checkpoint::{OutputLock, stale_as_busy};
use super::destination::{Destination, DirectOutput};
use super::journal::Identity;
use super::loader::{Loader, misfit, open_if_bcm};
use super::operand::Operand;
use super::pieces::{PieceStats, Pieces};
use super::plan::ProductPlan;
use super::{Control, Forecast, Job, Options, Report, Resume, Shard, Stage, naming};
use crate::bits::memory::{Budget, Guard};
use crate::bits::scratch::scratch_file;
use crate::error::InFile;
use crate::format::bcm::{self, Origin, StripeRecord};
use crate::format::container::Container;
use crate::format::matrices::{Format, NameFiles, Writer};
use crate::format::output::Target;
use crate::matrix::names::{Labels, Names};
use crate::matrix::{Dense, Matrix};
use crate::{Error, ErrorKind, Result};

/// Multiplies two files into a third, which appears whole or not at all.
///
/// When resuming, a .bcm output that already holds this very product is checked and left alone.
pub fn multiply(job: &Job, options: &Options, control: Control<'_>) -> Result<Report> {
    let (target, format) = check_output(job)?;
    let lock = match &target {
        Target::File(path) => Some(OutputLock::take(path).in_file(&job.out)?),
        _ => None,
    };
    options.within_budget(|budget| {
        let product = OpenJob::open(job, &target, options, budget, control)?;
        let beside = NameFiles::write(
            &job.out,
            format,
            &product.labels,
            options.names_beside,
            &options.listener,
        )?;
        if options.resume != Resume::Never
            && format == Format::Bcm
            && let Some(report) = product.already_in(&job.out, control)?
        {
            if let Some(lock) = lock {
                lock.discard();
            }
            beside.commit()?;
            return Ok(report);
        }
        let report = product.make(job, format, lock, options, control)?;
        beside.commit()?;
        Ok(report)
    })
}

/// Plans a product, and writes nothing. Its operands are read and checked.
pub fn dry_run(job: &Job, options: &Options, control: Control<'_>) -> Result<Forecast> {
    let (target, format) = check_output(job)?;
    if matches!(target, Target::File(_)) {
        scratch_file(&target.scratch_folder()).in_file(&job.out)?;
    }
    options.within_budget(|budget| {
        let OpenJob { operands, rows, labels, budget, spilled, .. } =
            OpenJob::open(job, &target, options, budget, control)?;
        let plan = ProductPlan::new(&operands, rows.clone(), options, budget, control)?;
        let strips = || plan.bands.iter().flat_map(|band| &band.strips);
        let ones = strips().map(|strip| strip.c_ones).sum();
        let cols = operands[1].cols;
        let as_bcm =
            strips().map(|strip| strip.c_stored(cols) as u64 + FRAMING).sum::<u64>() + FRAMING;
        let is_converted = format != Format::Bcm && matches!(target, Target::File(_));
        Ok(Forecast {
            inner: operands[1].rows,
            cols,
            bands: plan.bands.len(),
            slabs: plan.slabs.len(),
            threads: rayon::current_num_threads(),
            budget: budget.total as u64,
            memory: plan.memory as u64,
            ones,
            output_bytes: size_in(format, (rows.len(), cols), ones, as_bcm)
                .saturating_add(names_in(format, &labels, ones)),
            temporary_bytes: spilled + if is_converted { as_bcm } else { 0 },
            rows,
        })
    })
}

/// Multiplies in memory, in pieces so that it can be watched and stopped. The budget covers neither
/// the operands nor the result.
pub fn multiply_matrices(
    a: &Matrix,
    b: &Matrix,
    options: &Options,
    control: Control<'_>,
) -> Result<(Matrix, Report)> {
    let operands =
        [Operand::held(Path::new("A"), a.clone()), Operand::held(Path::new("B"), b.clone())];
    if a.cols() != b.rows() {
        return Err(misfit(operands.each_ref().map(|operand| (operand, false))));
    }
    options.within_budget_in_memory(a.bytes() + b.bytes(), |budget| {
        let rows = 0..a.rows();
        let mut stripes = Vec::new();
        let plan = ProductPlan::new(&operands, rows.clone(), options, budget, control)?;
        let guard = Guard::default();
        let mut filled = 0;
        let pieces = Pieces { operands: &operands, plan: &plan, options, control, rows };
        let stats = pieces.run(&mut |band| {
            filled += band.bytes();
            let hint = ("write it to a file", &[][..]);
            guard.check(filled, filled + 2 * band.bytes(), "the product", hint)?;
            stripes.extend_from_slice(band.stripes());
            Ok(())
        })?;
        let product = Matrix::from_stripes(b.cols(), stripes);
        let report = Report::new(product.shape(), product.ones(), 0, stats);
        Ok((product, report))
    })
}

/// Refuses, before any work, an output that could not be written.
pub(super) fn check_output(job: &Job) -> Result<(Target, Format)> {
    let format = Writer::format(&job.out, job.to)?;
    if job.shard.is_some() && format != Format::Bcm {
        let cause = "a shard must be a .bcm, which records its place; merge writes any format";
        return Err(Error::mismatch(cause).in_file(&job.out));
    }
    Ok((Target::of(&job.out)?, format))
}

/// More than the headers, padding and index entries that go with a file or with a strip of its rows.
const FRAMING: u64 = 4096;

/// A bound on a matrix's size in `format`.
fn size_in(format: Format, (rows, cols): (usize, usize), ones: u64, as_bcm: u64) -> u64 {
    let cells = rows as u64 * cols as u64;
    let digits = |len: usize| u64::from(len.max(1).ilog10()) + 1;
    FRAMING.saturating_add(match format {
        Format::Bcm => as_bcm,
        Format::Pbm => Dense::bytes_for(rows, cols) as u64,
        Format::Npy => cells,
        Format::Table => cells.saturating_mul(2),
        // An index of 8 bytes and a value of 1 for each one, and an offset for each row.
        Format::Npz => ones.saturating_mul(9).saturating_add(8 * rows as u64),
        // A line for each one: two numbers, a separator and the line's end.
        _ => ones.saturating_mul(digits(rows) + digits(cols) + 2),
    })
}

/// A bound on what names add to a matrix's size. In text, each may be quoted and have every byte doubled.
fn names_in(format: Format, labels: &Labels, ones: u64) -> u64 {
    let quoted = |names: &Names| 2 * names.longest() as u64 + 4;
    match format {
        _ if !labels.are_shown() => 0,
        Format::Bcm => labels.bytes() as u64,
        Format::Edges => ones.saturating_mul(labels.each().map(quoted).sum()),
        Format::Table => {
            labels.each().map(|names| quoted(names).saturating_mul(names.len() as u64)).sum()
        }
        _ => 0,
    }
}

/// A job with its operands open.
struct OpenJob {
    operands: [Operand; 2],
    /// The rows of the product that the job makes: all of them, or a shard's.
    rows: Range<usize>,
    labels: Labels,
    origin: Origin,
    budget: Budget,
    /// The bytes of the temporary files that the operands were converted to.
    spilled: u64,
}

impl OpenJob {
    fn open(
        job: &Job,
        target: &Target,
        options: &Options,
        budget: Budget,
        control: Control<'_>,
    ) -> Result<Self> {
        let mut loader = Loader::new(budget, target.scratch_folder(), options, control);
        let operands = loader.operands(job)?;
        let shard = job.shard.unwrap_or(Shard::WHOLE);
        let height = operands[0].rows;
        let rows = shard.rows(height);
        let [a, b] = operands;
        let b = b.met_by(&a, rows.clone(), loader.budget.window())?;
        let operands = [a, b];
        let origin = Origin {
            operands: naming::fingerprints(&operands),
            shard: shard.number,
            shards: shard.count,
            first_row: rows.start as u64,
            product_rows: height as u64,
        };
        let labels = naming::of_product(&operands, rows.clone());
        Ok(Self { operands, rows, labels, origin, budget: loader.budget, spilled: loader.spilled })
    }

    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.operands[1].cols)
    }

    /// The report, if `path` is an undamaged .bcm of this product.
    fn already_in(&self, path: &Path, control: Control<'_>) -> Result<Option<Report>> {
        let open =
            |file| bcm::Reader::new(Container::from_file(file, path, &bcm::FORMAT).ok()?).ok();
        let is_ours = |it: &bcm::Reader| {
            it.origin() == Some(self.origin) && (it.rows(), it.cols()) == self.shape()
        };
        let Some(reader) = open_if_bcm(path).and_then(open).filter(is_ours) else {
            return Ok(None);
        };
        let ones = reader.ones();
        let rows = self.rows.len();
        let advance = |first, _| control.advance(Stage::Reading, first, rows);
        match Operand::mapped(reader).scan(0..rows, self.budget.window(), advance) {
            Ok(()) => Ok(Some(Report::new(self.shape(), ones, rows, PieceStats::default()))),
            Err(error) if error.kind() == ErrorKind::Malformed => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Multiplies the rows that no earlier run has finished, and puts the output in place.
    fn make(
        self,
        job: &Job,
        format: Format,
        lock: Option<OutputLock>,
        options: &Options,
        control: Control<'_>,
    ) -> Result<Report> {
        let shape = self.shape();
        let cols = shape.1;
        let Self { operands, rows, labels, origin, budget, .. } = self;
        let identity = Identity::new(job, origin, operands[1].rows, cols);
        let lock = match lock {
            Some(lock) => {
                let partial = lock.earlier_stripes(&identity, job, options.resume, control);
                Some((lock, partial.in_file(&job.out)?))
            }
            None => None,
        };
        let kept = lock.as_ref().map_or(&[][..], |(_, partial)| &partial.records);
        let resumed_rows: usize = kept.iter().map(StripeRecord::rows).sum();
        let mut ones = kept.iter().map(StripeRecord::ones).sum();
        let plan = ProductPlan::new(
            &operands,
            rows.start + resumed_rows..rows.end,
            options,
            budget,
            control,
        )?;

        let direct = || DirectOutput::create(&job.out, format, shape, &labels);
        let begin = |(lock, partial): (OutputLock, _)| {
            lock.begin(&identity, cols, &labels, partial).in_file(&job.out)
        };
        let mut destination = match lock {
            None => Destination::Direct(direct()?),
            Some(lock) if format == Format::Bcm => Destination::Renamed(begin(lock)?),
            Some(lock) => Destination::Converted(Box::new(direct()?), begin(lock)?),
        };
        let pieces = Pieces { operands: &operands, plan: &plan, options, control, rows };
        let stats = pieces.run(&mut |band| {
            operands.iter().try_for_each(Operand::check_unchanged)?;
            ones += destination.push(&band).map_err(stale_as_busy).in_file(&job.out)?;
            Ok(())
        })?;
        drop(operands);
        destination
            .finish(origin, budget.window(), control)
            .map_err(stale_as_busy)
            .in_file(&job.out)?;
        Ok(Report::new(shape, ones, resumed_rows, stats))
    }
}
