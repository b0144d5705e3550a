//! Opens inputs within a budget: converts, grows and transposes them as a job needs.

use std::cmp::Ordering;
use std::fs::{self, File};
use std::io::BufWriter;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use super::operand::Operand;
use super::{Control, Job, Options, Stage, fingerprint, naming};
use crate::bits::memory::ReadBudget;
use crate::bits::memory::{Budget, outgrown};
use crate::bits::scratch::scratch_file;
use crate::error::InFile;
use crate::format::bcm;
use crate::format::container::Container;
use crate::format::input::{Source, name_of};
use crate::format::matrices::{self, ReadOptions, inner_sizes_fit};
use crate::matrix::Stream;
use crate::matrix::names::Labels;
use crate::matrix::{Matrix, Stripe};
use crate::{Error, Result};

/// Turns files into operands, and counts what they hold against the budget. An input that is too
/// large to hold goes to a temporary .bcm.
pub(super) struct Loader<'a> {
    pub budget: Budget,
    /// The bytes of temporary files so far.
    pub spilled: u64,
    folder: PathBuf,
    options: &'a Options,
    control: Control<'a>,
}

/// A matrix as it was read from its file.
struct ReadOperand {
    operand: Operand,
    /// Whether the file has ids such as `007` that were read as numbers.
    has_padded_ids: bool,
}

impl<'a> Loader<'a> {
    pub fn new(
        budget: Budget,
        folder: PathBuf,
        options: &'a Options,
        control: Control<'a>,
    ) -> Self {
        Self { budget, spilled: 0, folder, options, control }
    }

    /// A job's operands, transposed as it asks and made to meet: by name if they have names, and else
    /// by growing an edge list to fit the other.
    pub fn operands(&mut self, job: &Job) -> Result<[Operand; 2]> {
        let [a, b] = self.open_both(job)?;
        let left = if job.transpose_a { a.rows } else { a.cols };
        let right = if job.transpose_b { b.cols } else { b.rows };
        let fit = inner_sizes_fit((left, a.grows), (right, b.grows));
        let sides = [(&a, job.transpose_a), (&b, job.transpose_b)];
        let matching = if self.options.read.by_position {
            None
        } else {
            naming::inner_matching(sides, fit, &self.options.listener)?
        };
        let (a, b) = match left.cmp(&right) {
            _ if matching.is_some() => (a, b),
            _ if !fit => return Err(misfit(sides)),
            Ordering::Equal => (a, b),
            Ordering::Less => (self.resized(&a, right, right)?, b),
            Ordering::Greater => (a, self.resized(&b, left, left)?),
        };
        let same = a.is(&b) && job.transpose_a == job.transpose_b;
        let a = if job.transpose_a { self.transposed(&a)? } else { a };
        let b = if same {
            a.clone()
        } else if job.transpose_b {
            self.transposed(&b)?
        } else {
            b
        };
        let Some(matching) = matching else { return Ok([a, b]) };
        let mut moved = self.moved(&a, (a.rows, b.rows), |i, k| Some((i, matching.place(k)?)))?;
        moved.labels = Labels { rows: a.labels.rows, cols: None };
        Ok([moved, b])
    }

    fn open_both(&mut self, job: &Job) -> Result<[Operand; 2]> {
        let read = &self.options.read;
        let read = job
            .reads_outputs
            .map(|is_output| if is_output { read.for_own_output() } else { read.clone() });
        if is_same_file(&job.a, &job.b) {
            return self.open(&job.a, &read[0]).map(|a| [a.clone(), a]);
        }
        // A missing B is worth knowing of before A is converted.
        check_present(&job.b)?;
        let mut both = [self.read(&job.a, &read[0])?, self.read(&job.b, &read[1])?];
        for (side, path) in [&job.a, &job.b].into_iter().enumerate() {
            // Beside names, an id such as `007` is a name too, and not the number 7.
            let other_has_names = both[1 - side].operand.labels.are_shown();
            if both[side].has_padded_ids && other_has_names && path.is_file() {
                both[side] = self.read(path, &ReadOptions { names: true, ..read[side].clone() })?;
            }
        }
        Ok(both.map(|read| read.operand))
    }

    pub fn open(&mut self, path: &Path, read: &ReadOptions) -> Result<Operand> {
        Ok(self.read(path, read)?.operand)
    }

    fn read(&mut self, path: &Path, read: &ReadOptions) -> Result<ReadOperand> {
        let (operand, has_padded_ids) = match open_if_bcm(path) {
            Some(file) => (map_bcm(file, path)?, false),
            None => {
                let (found, stream) = matrices::decode(
                    Source::open(path)?,
                    read,
                    &self.read_budget(),
                    &self.options.listener,
                )?;
                let shape = (stream.rows, stream.cols);
                let grows = stream.grows;
                let labels = stream.labels.clone();
                let mut operand = self.gather(name_of(path), shape, Box::new(stream))?;
                operand.grows = grows;
                operand.labels = labels;
                (operand, found.has_padded_ids)
            }
        };
        // The names stay in memory to the end, and matching them takes about as much again.
        if operand.labels.bytes() > self.budget.free() / 3 {
            return Err(outgrown("the names", operand.labels.bytes()).in_file(name_of(path)));
        }
        self.budget.held += operand.labels.bytes();
        Ok(ReadOperand { operand, has_padded_ids })
    }

    /// A matrix of `shape`, without labels, that has each one of `from` where `to` says, or nowhere.
    pub fn moved(
        &mut self,
        from: &Operand,
        shape: (usize, usize),
        to: impl Fn(usize, usize) -> Option<(usize, usize)>,
    ) -> Result<Operand> {
        let stream = Stream::new(from.rows, from.cols, from.stripes()).moved(
            shape,
            to,
            &self.read_budget(),
        )?;
        from.release();
        from.check_unchanged()?;
        self.gather(&from.name, shape, Box::new(stream))
    }

    /// The same cells in another shape; any that fall outside it are dropped.
    pub fn resized(&mut self, from: &Operand, rows: usize, cols: usize) -> Result<Operand> {
        let mut left = rows;
        let fitted = from.stripes().flat_map(|stripe| match stripe {
            Ok(stripe) => {
                let height = stripe.rows().min(left);
                left -= height;
                let part = Matrix::from_stripes(from.cols, [stripe]).crop(0..height, 0..cols);
                part.stripes().iter().cloned().map(Ok).collect()
            }
            Err(error) => vec![Err(error)],
        });
        let below = Stripe::empty(rows.saturating_sub(from.rows), cols);
        let stripes = Box::new(fitted.chain([Ok(below)]));
        let mut resized = self.gather(&from.name, (rows, cols), stripes)?;
        resized.labels = from.labels.grown((rows, cols));
        Ok(resized)
    }

    fn transposed(&mut self, from: &Operand) -> Result<Operand> {
        // In memory it takes its source, its result, and twice either in passing.
        let mut transposed = if from.bytes() <= self.budget.spare() / 2 {
            self.hold(&from.name, from.band(0..from.rows)?.transposed())
        } else {
            let stream = Stream::new(from.rows, from.cols, from.stripes())
                .transposed(&self.read_budget())?;
            self.gather(&from.name, (from.cols, from.rows), Box::new(stream))?
        };
        from.release();
        from.check_unchanged()?;
        transposed.fingerprint = fingerprint::of_values([from.fingerprint]);
        transposed.labels = from.labels.clone().transposed();
        Ok(transposed)
    }

    /// The memory that a reader may use, beside the stripes that [`Self::gather`] takes from it.
    fn read_budget(&self) -> ReadBudget {
        let gathering = self.budget.spare() + 2 * self.budget.window();
        // Freed memory does not all go back to the system at once.
        let bytes = self.budget.free().saturating_sub(gathering) / 3 * 2;
        ReadBudget { bytes, folder: self.folder.clone(), cancel: self.control.flag() }
    }

    fn hold(&mut self, name: &Path, matrix: Matrix) -> Operand {
        self.budget.held += matrix.bytes();
        Operand::held(name, matrix)
    }

    /// Collects `stripes` into an operand: in memory while they are few, and else in a temporary .bcm.
    fn gather(
        &mut self,
        name: &Path,
        (rows, cols): (usize, usize),
        stripes: Box<dyn Iterator<Item = Result<Stripe>> + '_>,
    ) -> Result<Operand> {
        let mut waiting = Vec::new();
        let mut bytes = 0;
        let mut spill = None;
        let mut done = 0;
        let mut written = 0;
        let mut fingerprint = 0u64;
        let mut take = |waiting: Vec<Stripe>| {
            let matrix = Matrix::from_stripes(cols, waiting);
            fingerprint = fingerprint.wrapping_add(fingerprint::of_rows(written, &matrix));
            written += matrix.rows();
            matrix
        };
        let room = self.budget.spare().min(self.budget.free() / 4);
        for stripe in stripes {
            let stripe = stripe?;
            done += stripe.rows();
            bytes += stripe.bytes();
            waiting.push(stripe);
            self.control.advance(Stage::Reading, done, rows)?;
            let most_waiting = if spill.is_some() { self.budget.window() } else { room };
            if bytes > most_waiting {
                let writer = match &mut spill {
                    Some(writer) => writer,
                    None => {
                        let file = BufWriter::new(scratch_file(&self.folder)?);
                        spill.insert(bcm::Writer::new(file, cols)?)
                    }
                };
                writer
                    .extend(take(std::mem::take(&mut waiting)).stripes())
                    .in_file(&self.folder)?;
                bytes = 0;
            }
        }
        let rest = take(waiting);
        let mut operand = match spill {
            None => self.hold(name, rest),
            Some(writer) => self.map_spill(name, writer, &rest).in_file(&self.folder)?,
        };
        operand.fingerprint = fingerprint;
        Ok(operand)
    }

    fn map_spill(
        &mut self,
        name: &Path,
        mut writer: bcm::Writer<BufWriter<File>>,
        rest: &Matrix,
    ) -> Result<Operand> {
        writer.extend(rest.stripes())?;
        let file = writer.finish(None)?.into_inner().map_err(|error| error.into_error())?;
        self.spilled += file.metadata()?.len();
        map_bcm(file, name)
    }
}

fn map_bcm(file: File, name: &Path) -> Result<Operand> {
    let container = Container::from_file(file, name, &bcm::FORMAT)?;
    Ok(Operand::mapped(bcm::Reader::new(container)?))
}

/// Fails if `path` is neither standard input nor a file that exists.
pub(super) fn check_present(path: &Path) -> Result<()> {
    if path == Path::new("-") { Ok(()) } else { fs::metadata(path).map(drop).in_file(path) }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
    a == b || identity(a).is_some_and(|found| identity(b) == Some(found))
}

/// Opens `path` only if it is an ordinary file that starts as a .bcm. A pipe is left unread.
pub(super) fn open_if_bcm(path: &Path) -> Option<File> {
    if path == Path::new("-") || !path.is_file() {
        return None;
    }
    let file = File::open(path).ok()?;
    let mut magic = [0; 8];
    file.read_exact_at(&mut magic, 0).ok()?;
    (magic == bcm::FORMAT.magic).then_some(file)
}

/// The error for two operands, each perhaps to be transposed, whose shapes do not fit.
pub(super) fn misfit(operands: [(&Operand, bool); 2]) -> Error {
    let [a, b] = operands.map(|(Operand { name, rows, cols, .. }, transposed)| {
        if transposed {
            format!("{}, transposed, is {cols} x {rows}", name.display())
        } else {
            format!("{} is {rows} x {cols}", name.display())
        }
    });
    Error::mismatch(format!(
        "the shapes do not fit: {a} and {b}, but the first needs as many columns as the second has rows"
    ))
}
