//! Writing a Boolean `csr_array` as `scipy.sparse.load_npz` reads it.
//!
//! Each array's header has its length, so the indices wait in temporary files until the end.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::Result;
use crate::bits::scratch::scratch_file;
use crate::format::matrices::numpy::header_bytes;
use crate::format::output::Output;
use crate::matrix::Stripe;

const BUFFER: usize = 256 << 10;

pub struct Npz {
    output: Output,
    /// The column of each one, as four bytes.
    columns: BufWriter<File>,
    /// The number and the count of ones of each row that has any, as four bytes each.
    counts: BufWriter<File>,
    rows: usize,
    ones: u64,
}

impl Npz {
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
        let arrays = Arrays {
            columns: reread(self.columns)?,
            counts: reread(self.counts)?,
            shape,
            ones: self.ones,
        };
        if self.output.is_file() {
            arrays.write(ZipWriter::new(&mut self.output))?;
        } else {
            arrays.write(ZipWriter::new_stream(&mut self.output))?;
        }
        Ok(self.output)
    }
}

fn reread(writer: BufWriter<File>) -> io::Result<BufReader<File>> {
    let mut file = writer.into_inner()?;
    file.rewind()?;
    Ok(BufReader::with_capacity(BUFFER, file))
}

struct Arrays {
    columns: BufReader<File>,
    counts: BufReader<File>,
    shape: (usize, usize),
    ones: u64,
}

impl Arrays {
    fn write(mut self, mut zip: ZipWriter<impl Write + Seek>) -> io::Result<()> {
        let rows = self.shape.0 as u64;
        let cols = self.shape.1 as u64;
        let is_wide = rows.max(cols).max(self.ones) > i32::MAX as u64;
        let (descr, width) = if is_wide { ("<i8", 8) } else { ("<i4", 4) };
        array(&mut zip, "format", "|S3", &[], |to| to.write_all(b"csr"))?;
        array(&mut zip, "_is_array", "|b1", &[], |to| to.write_all(&[1]))?;
        array(&mut zip, "shape", "<i8", &[2], |to| {
            to.write_all([rows, cols].map(u64::to_le_bytes).as_flattened())
        })?;
        array(&mut zip, "data", "|b1", &[self.ones], |to| {
            io::copy(&mut io::repeat(1).take(self.ones), to).map(drop)
        })?;
        array(&mut zip, "indices", descr, &[self.ones], |to| match is_wide {
            true => (0..self.ones)
                .try_for_each(|_| to.write_all(&next(&mut self.columns)?.to_le_bytes())),
            false => io::copy(&mut self.columns, to).map(drop),
        })?;
        array(&mut zip, "indptr", descr, &[rows + 1], |to| {
            let mut written = 0;
            let mut ones = 0u64;
            while written <= rows {
                let (row, count) = match self.counts.fill_buf()? {
                    [] => (rows, 0),
                    _ => (next(&mut self.counts)?, next(&mut self.counts)?),
                };
                (written..=row).try_for_each(|_| to.write_all(&ones.to_le_bytes()[..width]))?;
                (written, ones) = (row + 1, ones + count);
            }
            Ok(())
        })?;
        zip.finish()?;
        Ok(())
    }
}

fn next(reader: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 4];
    reader.read_exact(&mut bytes)?;
    Ok(u32::from_le_bytes(bytes).into())
}

fn array<W: Write + Seek>(
    zip: &mut ZipWriter<W>,
    name: &str,
    descr: &str,
    shape: &[u64],
    elements: impl FnOnce(&mut BufWriter<&mut ZipWriter<W>>) -> io::Result<()>,
) -> io::Result<()> {
    // Deflating the indices would take longer than all the rest together.
    let (method, level) = match name {
        "data" | "indptr" => (CompressionMethod::Deflated, Some(1)),
        _ => (CompressionMethod::Stored, None),
    };
    let options = SimpleFileOptions::default().compression_method(method).compression_level(level);
    zip.start_file(
        format!("{name}.npy"),
        options.large_file(shape.iter().any(|&len| len >= 1 << 28)),
    )?;
    let mut writer = BufWriter::with_capacity(BUFFER, zip);
    writer.write_all(&header_bytes(descr, shape))?;
    elements(&mut writer)?;
    writer.into_inner().map(drop).map_err(io::IntoInnerError::into_error)
}
