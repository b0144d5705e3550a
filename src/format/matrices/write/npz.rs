//! Writing a Boolean `csr_array` as `scipy.sparse.load_npz` reads it.
//!
//! Each array's header has its length, so the indices wait in temporary files until the end.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::Result;
use crate::bits::scratch::scratch_file;
use crate::format::matrices::numpy::header_bytes;
use crate::format::output::Output;
use crate::matrix::Stripe;

const BUFFER: usize = 256 << 10;

pub struct NpzWriter {
    output: Output,
    /// The column of each one, as four bytes.
    columns: BufWriter<File>,
    /// The number and the count of ones of each row that has any, as four bytes each.
    counts: BufWriter<File>,
    rows: usize,
    ones: u64,
}

impl NpzWriter {
    pub fn new(output: Output, folder: &Path) -> Result<Self> {
        let scratch = || scratch_file(folder).map(|file| BufWriter::with_capacity(BUFFER, file));
        Ok(Self { output, columns: scratch()?, counts: scratch()?, rows: 0, ones: 0 })
    }

    pub fn push(&mut self, stripe: &Stripe) -> Result<()> {
        for (i, row) in stripe.stored_rows() {
            row.columns().try_for_each(|j| self.columns.write_all(&(j as u32).to_le_bytes()))?;
            let count = row.count();
            self.counts.write_all(
                [self.rows + i, count].map(|n| (n as u32).to_le_bytes()).as_flattened(),
            )?;
            self.ones += count as u64;
        }
        self.rows += stripe.rows();
        Ok(())
    }

    pub fn finish(mut self, shape: (usize, usize)) -> Result<Output> {
        let arrays = CsrArrays {
            columns: reread(self.columns)?,
            counts: reread(self.counts)?,
            shape,
            ones: self.ones,
        };
        if self.output.is_file() {
            arrays.write(Box::new(ZipWriter::new(&mut self.output)))?;
        } else {
            arrays.write(Box::new(ZipWriter::new_stream(&mut self.output)))?;
        }
        Ok(self.output)
    }
}

fn reread(writer: BufWriter<File>) -> io::Result<BufReader<File>> {
    let mut file = writer.into_inner()?;
    file.rewind()?;
    Ok(BufReader::with_capacity(BUFFER, file))
}

/// All that goes into the archive, with the temporary files ready to be read.
struct CsrArrays {
    columns: BufReader<File>,
    counts: BufReader<File>,
    shape: (usize, usize),
    ones: u64,
}

impl CsrArrays {
    fn write(mut self, mut archive: Box<dyn ArchiveWriter + '_>) -> io::Result<()> {
        let zip = &mut *archive;
        let rows = self.shape.0 as u64;
        let cols = self.shape.1 as u64;
        let ones = self.ones;
        let is_wide = rows.max(cols).max(ones) > i32::MAX as u64;
        let (index_type, index_bytes) = if is_wide { ("<i8", 8) } else { ("<i4", 4) };
        write_array(zip, "format", "|S3", &[], &mut |to| to.write_all(b"csr"))?;
        write_array(zip, "_is_array", "|b1", &[], &mut |to| to.write_all(&[1]))?;
        write_array(zip, "shape", "<i8", &[2], &mut |to| {
            to.write_all([rows, cols].map(u64::to_le_bytes).as_flattened())
        })?;
        write_array(zip, "data", "|b1", &[ones], &mut |to| {
            io::copy(&mut io::repeat(1).take(ones), to)?;
            Ok(())
        })?;
        write_array(zip, "indices", index_type, &[ones], &mut |to| {
            self.write_indices(to, is_wide)
        })?;
        write_array(zip, "indptr", index_type, &[rows + 1], &mut |to| {
            self.write_row_starts(to, index_bytes)
        })?;
        Ok(archive.close()?)
    }

    fn write_indices(&mut self, to: &mut ArrayWriter<'_>, is_wide: bool) -> io::Result<()> {
        if is_wide {
            for _ in 0..self.ones {
                to.write_all(&read_number(&mut self.columns)?.to_le_bytes())?;
            }
        } else {
            io::copy(&mut self.columns, to)?;
        }
        Ok(())
    }

    /// Writes the number of ones before each row, and then the number of all of them.
    fn write_row_starts(&mut self, to: &mut ArrayWriter<'_>, index_bytes: usize) -> io::Result<()> {
        let rows = self.shape.0 as u64;
        let mut written = 0;
        let mut ones = 0u64;
        while written <= rows {
            let (row, count) = match self.counts.fill_buf()? {
                [] => (rows, 0),
                _ => (read_number(&mut self.counts)?, read_number(&mut self.counts)?),
            };
            (written..=row).try_for_each(|_| to.write_all(&ones.to_le_bytes()[..index_bytes]))?;
            written = row + 1;
            ones += count;
        }
        Ok(())
    }
}

/// The next four bytes of a temporary file, as a number.
fn read_number(reader: &mut BufReader<File>) -> io::Result<u64> {
    let mut bytes = [0; 4];
    reader.read_exact(&mut bytes)?;
    Ok(u32::from_le_bytes(bytes).into())
}

/// A `ZipWriter` for a file or for a stream. Those are two types, and this lets one copy of the code
/// serve both.
trait ArchiveWriter: Write {
    fn start_member(&mut self, name: String, options: SimpleFileOptions) -> ZipResult<()>;
    fn close(self: Box<Self>) -> ZipResult<()>;
}

impl<W: Write + Seek> ArchiveWriter for ZipWriter<W> {
    fn start_member(&mut self, name: String, options: SimpleFileOptions) -> ZipResult<()> {
        self.start_file(name, options)
    }

    fn close(self: Box<Self>) -> ZipResult<()> {
        self.finish()?;
        Ok(())
    }
}

type ArrayWriter<'a> = BufWriter<&'a mut dyn ArchiveWriter>;

/// Adds `name.npy` to the archive. `descr` is NumPy's code for the type of the elements.
fn write_array(
    zip: &mut dyn ArchiveWriter,
    name: &str,
    descr: &str,
    shape: &[u64],
    write_elements: &mut dyn FnMut(&mut ArrayWriter<'_>) -> io::Result<()>,
) -> io::Result<()> {
    // Deflating the indices would take longer than all the rest together.
    let (method, level) = match name {
        "data" | "indptr" => (CompressionMethod::Deflated, Some(1)),
        _ => (CompressionMethod::Stored, None),
    };
    let options = SimpleFileOptions::default().compression_method(method).compression_level(level);
    // A member of 4 GiB needs the zip64 extension, which must be asked for before it is written.
    let may_be_large = shape.iter().any(|&len| len >= 1 << 28);
    zip.start_member(format!("{name}.npy"), options.large_file(may_be_large))?;
    let mut writer: ArrayWriter<'_> = BufWriter::with_capacity(BUFFER, zip);
    writer.write_all(&header_bytes(descr, shape))?;
    write_elements(&mut writer)?;
    // A `flush` would reach the compressor too, and end its block early.
    writer.into_inner().map_err(io::IntoInnerError::into_error)?;
    Ok(())
}
