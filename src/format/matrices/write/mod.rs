//! Writing a matrix in any format, a stripe at a time.

mod names;
mod npz;
mod render;
mod segments;
mod sink;

use std::path::{Path, PathBuf};

pub use names::NameFiles;
use names::OutputNames;
use npz::NpzWriter;
use render::RowFormat;
use sink::Sink;

use super::Format;
use crate::bits::memory::describe;
use crate::bits::parallel;
use crate::error::InFile;
use crate::format::bcm;
use crate::format::input::{Compression, extension};
use crate::format::output::{Output, Target};
use crate::matrix::names::Labels;
use crate::matrix::{Stream, Stripe};
use crate::{Error, ErrorKind, Result};

/// Takes a matrix's stripes from top to bottom, in a few MiB whatever their size. Dropped without
/// [`Self::finish`], it leaves its target as it was.
pub struct Writer {
    name: PathBuf,
    shape: (usize, usize),
    rows: usize,
    ones: u64,
    body: Body,
}

/// The part of a writer that depends on the format.
enum Body {
    Bcm(bcm::Writer<Output>),
    Npz(NpzWriter),
    /// A format that is a header and then the rows in order.
    Rendered(RowFormat, Sink),
    /// An edge list or a table that shows names.
    Named(RowFormat, Sink, OutputNames),
}

impl Writer {
    /// The format to write: the one `given`, or else the extension's. Fails if that cannot work.
    pub fn format(path: &Path, given: Option<Format>) -> Result<Format> {
        Target::of(path)?;
        let format = given.or_else(|| Format::of_extension(path)).ok_or_else(|| {
            Error::mismatch(
                "the name does not say which format to write; end it in .bcm, .mtx, .npy, .npz, \
                 .pbm, .csv, .tsv, .txt or .edges",
            )
        });
        match (format.in_file(path)?, Compression::of_extension(path)) {
            (format @ (Format::Bcm | Format::Npz), Some(_)) => {
                let name = format.name();
                let cause = format!(
                    "a .{name} is read in place, so it is not compressed; end the name at .{name}"
                );
                Err(Error::mismatch(cause).in_file(path))
            }
            (format, _) if !format.is_writable() => {
                Err(Error::mismatch(format_args!("{} can be read, but not written", format.name()))
                    .in_file(path))
            }
            _ if ["xz", "lzma", "lz4", "zip", "7z"].contains(&extension(path).as_str()) => {
                Err(Error::mismatch("an output can be compressed as .gz, .bz2 or .zst only")
                    .in_file(path))
            }
            (format, _) => Ok(format),
        }
    }

    /// Starts a file in the format `given`, or else its extension's; `-` is standard output.
    pub fn create(
        path: &Path,
        given: Option<Format>,
        (rows, cols): (usize, usize),
        labels: &Labels,
    ) -> Result<Self> {
        let format = Self::format(path, given)?;
        check_room(path, format, rows as u64, cols as u64).in_file(path)?;
        let output = Output::create(path)?;
        let folder = Target::of(path)?.scratch_folder();
        let body = match RowFormat::of(format, &extension(path)) {
            Some(_) if format.is_delimited() && labels.are_shown() => {
                let named = OutputNames::new(labels, (rows, cols), &extension(path));
                let (row_format, header) = match format {
                    Format::Table => (RowFormat::Table(named.delimiter()), named.table_header()),
                    _ => (RowFormat::Edges(named.delimiter()), named.edges_header()),
                };
                let sink = Sink::new(output, folder, row_format, (rows, cols), Some(header));
                Body::Named(row_format, sink.in_file(path)?, named)
            }
            Some(row_format) => {
                let sink = Sink::new(output, folder, row_format, (rows, cols), None);
                Body::Rendered(row_format, sink.in_file(path)?)
            }
            None if format == Format::Bcm => {
                Body::Bcm(bcm::Writer::new(output, cols)?.labelled(labels))
            }
            None => Body::Npz(NpzWriter::new(output, &folder).in_file(path)?),
        };
        Ok(Self { name: path.to_owned(), shape: (rows, cols), rows: 0, ones: 0, body })
    }

    /// Adds the next rows.
    pub fn push(&mut self, stripe: &Stripe) -> Result<()> {
        assert_eq!(stripe.cols(), self.shape.1, "stripes of one matrix have one width");
        let first = self.rows;
        self.rows += stripe.rows();
        self.ones += stripe.ones();
        let pushed = match &mut self.body {
            Body::Bcm(writer) => writer.extend(std::slice::from_ref(stripe)),
            Body::Npz(npz) => npz.push(stripe),
            Body::Rendered(row_format, sink) => {
                let render =
                    |segment: &_, text: &mut _| row_format.render(stripe, first, segment, text);
                sink.write(segments::of(stripe, row_format.bits_per_cell(), 0), &render)
            }
            Body::Named(row_format, sink, named) => {
                let render = |segment: &_, text: &mut _| match row_format {
                    RowFormat::Table(_) => {
                        row_format.render(stripe, first, segment, text);
                        named.label(first, segment, text);
                    }
                    _ => named.pairs(stripe, first, segment, text),
                };
                sink.write(segments::of(stripe, row_format.bits_per_cell(), named.longest), &render)
            }
        };
        pushed.in_file(&self.name)
    }

    /// Adds all the rows of a stream. Each stripe is written while the next is read.
    pub fn copy(&mut self, mut stream: Stream) -> Result<()> {
        // The loop runs on a worker of the pool, since entering the pool for each stripe is slow.
        parallel::in_pool(|| {
            let mut next = stream.next();
            while let Some(stripe) = next.transpose()? {
                let pushed;
                (next, pushed) = parallel::join(|| stream.next(), || self.push(&stripe));
                pushed?;
            }
            Ok(())
        })
    }

    /// Puts the file in place, and gives the number of ones in it.
    pub fn finish(self) -> Result<u64> {
        assert_eq!(self.rows, self.shape.0, "a file gets all its rows before it is finished");
        let output = match self.body {
            Body::Bcm(writer) => writer.finish(None),
            Body::Npz(npz) => npz.finish(self.shape),
            Body::Rendered(_, sink) | Body::Named(_, sink, _) => sink.finish(self.ones),
        };
        output.in_file(&self.name)?.commit()?;
        Ok(self.ones)
    }
}

/// Refuses to start a file that stores every cell if the disk plainly cannot hold it.
fn check_room(path: &Path, format: Format, rows: u64, cols: u64) -> Result<()> {
    let bytes = match format {
        Format::Pbm => rows * cols.div_ceil(8),
        Format::Npy => rows * cols,
        Format::Table => (rows * cols).saturating_mul(2),
        _ => return Ok(()),
    };
    let target = Target::of(path)?;
    if !matches!(target, Target::File(_)) || Compression::of_extension(path).is_some() {
        return Ok(());
    }
    // Some file systems do not say how large they are.
    let disk = rustix::fs::statvfs(target.scratch_folder()).ok().filter(|disk| disk.f_blocks > 0);
    let free = disk.map_or(u64::MAX, |disk| disk.f_bavail.saturating_mul(disk.f_frsize));
    if bytes <= free {
        return Ok(());
    }
    let bytes = describe(bytes);
    let free = describe(free);
    let cause = format!(
        "all {rows} x {cols} cells take {bytes}, and the disk has {free} free; .bcm, .mtx and .npz store only the ones"
    );
    Err(Error::new(ErrorKind::Io(std::io::ErrorKind::StorageFull), cause))
}
