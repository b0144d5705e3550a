//! Joins the shards of one product.

use std::path::{Path, PathBuf};

use super::checkpoint::OutputLock;
use super::destination::DirectOutput;
use super::operand::Operand;
use super::pieces::PieceStats;
use super::{Control, Options, Report, Stage};
use crate::bits::memory::{Budget, outgrown};
use crate::bits::sort::sort_by_key;
use crate::error::InFile;
use crate::format::bcm::{Origin, Reader};
use crate::format::matrices::{Format, NameFiles, Writer};
use crate::format::output::Target;
use crate::matrix::names::{Labels, Names};
use crate::{Advice, Error, Result};

/// The most missing shards that a message lists.
const LISTED: usize = 10;

/// Writes the product whose shards are `parts`, in any order, to `out`; in the format `to`, if that is
/// not to follow its extension. Every stripe is checked as it is copied.
pub fn merge(
    parts: &[PathBuf],
    out: &Path,
    to: Option<Format>,
    options: &Options,
    control: Control<'_>,
) -> Result<Report> {
    let format = Writer::format(out, to)?;
    let _lock = match Target::of(out)? {
        Target::File(path) => Some(OutputLock::take(&path).in_file(out)?),
        _ => None,
    };
    // Only one is open at a time, since there may be more than a process can have open.
    let parts = parts.iter().map(|path| ShardFile::of(path, &Reader::open(path)?));
    let parts = sorted_and_checked(parts.collect::<Result<_>>()?)?;
    let rows = parts[0].origin.product_rows as usize;
    let cols = parts[0].cols;
    options.within_budget(|budget| {
        let labels = labels_of(&parts, budget.free() / 3)?;
        let budget = Budget { held: budget.held + labels.bytes(), ..budget };
        let beside =
            NameFiles::write(out, format, &labels, options.names_beside, &options.listener)?;
        let mut output = DirectOutput::create(out, format, (rows, cols), &labels)?;
        for part in &parts {
            let reader = Reader::open(part.path)?;
            if ShardFile::of(part.path, &reader)? != *part {
                return Err(
                    Error::mismatch("the file changed while it was in use").in_file(part.path)
                );
            }
            Operand::mapped(reader).scan(0..part.rows, budget.window(), |first, stripes| {
                output.push(&stripes)?;
                let done = part.origin.first_row as usize + first + stripes.rows();
                control.advance(Stage::Writing, done, rows)
            })?;
        }
        output.finish(Origin { shard: 1, shards: 1, ..parts[0].origin })?;
        beside.commit()?;
        let ones = parts.iter().map(|part| part.ones).sum();
        Ok(Report::new((rows, cols), ones, 0, PieceStats::default()))
    })
}

/// The labels of the whole product, if they take at most `room`. Each shard has the names of its own
/// rows, and of all the columns.
fn labels_of(parts: &[ShardFile<'_>], room: usize) -> Result<Labels> {
    let first = Reader::open(parts[0].path)?.labels().clone();
    let mut rows = Vec::new();
    let mut bytes = first.bytes();
    for part in parts.iter().filter(|_| first.rows.is_some()) {
        let reader = Reader::open(part.path)?;
        let names = reader.labels().rows.as_ref();
        let names = names.ok_or_else(|| {
            part.fault("its rows have no names, but those of the first shard have".to_owned())
        })?;
        // A copy, since the names would otherwise keep every shard's file open.
        bytes += 2 * names.bytes();
        if bytes <= room {
            rows.push(Names::joined(&[(names, 0..names.len())]));
        }
    }
    if bytes > room {
        return Err(outgrown("the names", bytes));
    }
    let rows = Vec::from_iter(rows.iter().map(|names| (names, 0..names.len())));
    Ok(Labels { rows: first.rows.map(|_| Names::joined(&rows)), cols: first.cols })
}

/// What a shard's file says of itself.
#[derive(PartialEq)]
struct ShardFile<'a> {
    path: &'a Path,
    origin: Origin,
    rows: usize,
    cols: usize,
    ones: u64,
}

impl<'a> ShardFile<'a> {
    fn of(path: &'a Path, reader: &Reader) -> Result<Self> {
        let origin = reader.origin().ok_or_else(|| {
            Error::mismatch("this is not a shard: ")
                .advising("{} did not write it", &[Advice::Shard])
                .in_file(path)
        })?;
        Ok(Self { path, origin, rows: reader.rows(), cols: reader.cols(), ones: reader.ones() })
    }

    /// What all the shards of one product have in common.
    fn product_key(&self) -> ([u64; 2], u64, usize, u32) {
        (self.origin.operands, self.origin.product_rows, self.cols, self.origin.shards)
    }

    fn fault(&self, cause: String) -> Error {
        Error::mismatch(cause).in_file(self.path)
    }
}

/// Sorts the parts, if they are all the shards of one product, once each.
fn sorted_and_checked(mut parts: Vec<ShardFile<'_>>) -> Result<Vec<ShardFile<'_>>> {
    sort_by_key(&mut parts, |part| (part.product_key(), part.origin.shard));
    // The odd one out is to blame, wherever it stands.
    let groups = parts.chunk_by(|a, b| a.product_key() == b.product_key());
    let usual = groups.max_by_key(|group| group.len());
    let usual = &usual.ok_or_else(|| Error::mismatch("there are no shards to merge"))?[0];
    let shards = usual.origin.shards;
    let other = usual.path.display();
    if let Some(odd) = parts.iter().find(|part| part.product_key() != usual.product_key()) {
        return Err(odd.fault(
            if odd.origin.operands == usual.origin.operands && odd.origin.shards != shards {
                format!(
                    "this is one of {} shards, but {other} is one of {shards}",
                    odd.origin.shards
                )
            } else {
                format!("this shard is of another product than {other}: their operands differ")
            },
        ));
    }
    if let Some([first, again]) =
        parts.array_windows().find(|[a, b]| a.origin.shard == b.origin.shard)
    {
        let shard = first.origin.shard;
        let other = first.path.display();
        return Err(
            again.fault(format!("shard {shard}/{shards} is repeated: {other} holds it too"))
        );
    }
    if parts.len() < shards as usize {
        return Err(missing(&parts, shards));
    }
    let starts = parts.iter().skip(1).map(|part| part.origin.first_row);
    let ends = starts.chain([usual.origin.product_rows]);
    let is_misplaced = |(part, end): &(&ShardFile<'_>, u64)| {
        let Origin { shard, first_row, .. } = part.origin;
        first_row + part.rows as u64 != *end || (shard == 1 && first_row != 0)
    };
    if let Some((part, _)) = parts.iter().zip(ends).find(is_misplaced) {
        return Err(part.fault("its rows do not meet those of the shards beside it".to_owned()));
    }
    Ok(parts)
}

fn missing(parts: &[ShardFile<'_>], shards: u32) -> Error {
    let is_absent =
        |shard: &u32| parts.binary_search_by_key(shard, |part| part.origin.shard).is_err();
    let names: Vec<_> = (1..=shards)
        .filter(is_absent)
        .take(LISTED)
        .map(|shard| format!("{shard}/{shards}"))
        .collect();
    let names = names.join(", ");
    Error::mismatch(match shards as usize - parts.len() {
        1 => format!("shard {names} is missing"),
        count if count <= LISTED => format!("shards {names} are missing"),
        count => format!("shards {names} and {} more are missing", count - LISTED),
    })
}
