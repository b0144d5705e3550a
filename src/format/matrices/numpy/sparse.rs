//! SciPy's five layouts: csr, csc, coo, bsr and dia.

use std::io::Read;

use super::archive::Archive;
use super::array::NonzeroFlags;
use crate::bits::memory::ReadBudget;
use crate::format::limits::MAX_DIAGONALS;
use crate::format::matrices::bit_rows::BitSource;
use crate::format::matrices::quoted;
use crate::format::matrices::shape::checked_shape;
use crate::matrix::Stream;
use crate::matrix::sort::Sorter;
use crate::{Error, Result};

/// Where a coo array may have both its indices, in place of row.npy and col.npy.
const COORDS: &str = "coords.npy";

pub fn read(archive: &Archive, structural: bool, budget: &ReadBudget) -> Result<Stream> {
    let layout = archive.clone().array("format.npy")?.string()?;
    let (rows, cols) = shape(archive)?;
    let mut member = archive.clone();
    let data = member.array("data.npy")?.flags();
    let sorter = Sorter::new(budget);
    let mut reader = SparseReader { archive, rows, cols, data, structural, sorter };
    match (layout.as_str(), &reader.data.array.header.shape.clone()[..]) {
        ("csr", &[stored]) => walk(archive, (rows, cols), stored, |i, j| reader.entry(i, j))?,
        ("csc", &[stored]) => walk(archive, (cols, rows), stored, |j, i| reader.entry(i, j))?,
        ("coo", &[stored]) if archive.names().contains(&COORDS.into()) => reader.coords(stored)?,
        ("coo", &[stored]) => reader.coo(stored)?,
        ("bsr", &[stored, height, width]) => reader.bsr(stored, checked_shape(height, width)?)?,
        ("dia", &[diagonals, len]) => reader.dia(diagonals, len)?,
        ("csr" | "csc" | "coo" | "bsr" | "dia", _) => {
            return Err(reader.data.array.fault(format_args!("its shape does not suit {layout}")));
        }
        _ => {
            let cause = format!("{} is not one of: csr, csc, coo, bsr, dia", quoted(&layout));
            return Err(Error::malformed(cause).at("format.npy"));
        }
    }
    reader.data.array.end()?;
    reader.sorter.finish(rows, cols)
}

fn shape(archive: &Archive) -> Result<(usize, usize)> {
    let mut member = archive.clone();
    let mut sides = member.array("shape.npy")?.integers()?;
    if sides.array.header.shape != [2] {
        return Err(sides.array.fault("the sparse array does not have two dimensions"));
    }
    let rows = sides.index(1 << 63)?;
    let cols = sides.index(1 << 63)?;
    sides.array.end()?;
    checked_shape(rows as u64, cols as u64)
}

/// Visits the entries of a compressed layout in the order stored, as `(major, minor)`.
fn walk(
    archive: &Archive,
    (majors, minors): (usize, usize),
    stored: u64,
    mut visit: impl FnMut(usize, usize) -> Result<()>,
) -> Result<()> {
    let mut first = archive.clone();
    let mut second = archive.clone();
    let mut ends = first.array("indptr.npy")?.integers()?;
    let mut indices = second.array("indices.npy")?.integers()?;
    if ends.array.header.shape != [majors as u64 + 1] || ends.take()? != 0 {
        let cause = format!("it should have {} elements, of which the first is 0", majors + 1);
        return Err(ends.array.fault(cause));
    }
    if indices.array.header.shape != [stored] {
        return Err(indices.array.fault("it is not as long as data.npy"));
    }
    let mut start = 0;
    for major in 0..majors {
        let end = ends.take()?;
        if end < start {
            return Err(ends.array.fault(format_args!("it falls from {start} to {end}")));
        }
        (start..end).try_for_each(|_| visit(major, indices.index(minors)?))?;
        start = end;
    }
    ends.array.end()?;
    indices.array.end()
}

struct SparseReader<'a, R> {
    archive: &'a Archive,
    rows: usize,
    cols: usize,
    data: NonzeroFlags<R>,
    structural: bool,
    sorter: Sorter,
}

impl<R: Read> SparseReader<'_, R> {
    /// Takes the next value as that of the cell `(i, j)`.
    #[inline]
    fn entry(&mut self, i: usize, j: usize) -> Result<()> {
        if self.data.take()? || self.structural { self.sorter.add(i, j) } else { Ok(()) }
    }

    fn coo(&mut self, stored: u64) -> Result<()> {
        let mut first = self.archive.clone();
        let mut second = self.archive.clone();
        let mut rows = first.array("row.npy")?.integers()?;
        let mut cols = second.array("col.npy")?.integers()?;
        if rows.array.header.shape != [stored] || cols.array.header.shape != [stored] {
            return Err(self.data.array.fault("it is not as long as row.npy and col.npy"));
        }
        for _ in 0..stored {
            self.entry(rows.index(self.rows)?, cols.index(self.cols)?)?;
        }
        rows.array.end()?;
        cols.array.end()
    }

    /// Reads a coo array whose rows and columns are the two rows of one array.
    fn coords(&mut self, stored: u64) -> Result<()> {
        let mut first = self.archive.clone();
        let mut second = self.archive.clone();
        let mut rows = first.array(COORDS)?.integers()?;
        if rows.array.header.shape != [2, stored] {
            return Err(rows.array.fault("it should have two rows, each as long as data.npy"));
        }
        // In Fortran order, each row is followed by its column.
        if rows.array.header.fortran {
            (0..stored)
                .try_for_each(|_| self.entry(rows.index(self.rows)?, rows.index(self.cols)?))?;
            return rows.array.end();
        }
        // Otherwise a second reader passes over the rows, to where the columns start.
        let mut cols = second.array(COORDS)?.integers()?;
        (0..stored).try_for_each(|_| cols.take().map(drop))?;
        (0..stored).try_for_each(|_| self.entry(rows.index(self.rows)?, cols.index(self.cols)?))?;
        cols.array.end()
    }

    fn bsr(&mut self, stored: u64, (height, width): (usize, usize)) -> Result<()> {
        let divides = |side: usize, block: usize| block > 0 && side.is_multiple_of(block);
        if !divides(self.rows, height) || !divides(self.cols, width) {
            return Err(self.data.array.fault("its blocks do not divide the matrix"));
        }
        let archive = self.archive;
        let blocks = (self.rows / height, self.cols / width);
        if !self.data.array.header.fortran || stored == 0 {
            return walk(archive, blocks, stored, |i, j| {
                let mut cells = (0..height).flat_map(|p| (0..width).map(move |q| (p, q)));
                cells.try_for_each(|(p, q)| self.entry(i * height + p, j * width + q))
            });
        }
        // In Fortran order, the values of one cell of every block come together.
        for (p, q) in (0..width).flat_map(|q| (0..height).map(move |p| (p, q))) {
            let mut used = 0;
            walk(archive, blocks, stored, |i, j| {
                used += 1;
                self.entry(i * height + p, j * width + q)
            })?;
            (used..stored).try_for_each(|_| self.data.take().map(drop))?;
        }
        Ok(())
    }

    fn dia(&mut self, diagonals: u64, len: u64) -> Result<()> {
        let mut member = self.archive.clone();
        let mut offsets = member.array("offsets.npy")?.integers()?;
        if offsets.array.header.shape != [diagonals] {
            return Err(offsets.array.fault("it does not have one element for each diagonal"));
        }
        if diagonals > MAX_DIAGONALS as u64 {
            let cause = format!("{diagonals} diagonals are past the limit of {MAX_DIAGONALS}");
            return Err(Error::limit(cause));
        }
        let list = (0..diagonals).map(|_| offsets.take()).collect::<Result<Vec<_>>>()?;
        offsets.array.end()?;
        for at in 0..diagonals.saturating_mul(len) {
            let (diagonal, j) = if self.data.array.header.fortran {
                (at % diagonals, at / diagonals)
            } else {
                (at / len, at % len)
            };
            // Each diagonal is padded to one length, with values that lie outside the matrix.
            match j.checked_sub_signed(list[diagonal as usize]) {
                Some(i) if i < self.rows as u64 && j < self.cols as u64 => {
                    self.entry(i as usize, j as usize)?;
                }
                _ => drop(self.data.take()?),
            }
        }
        Ok(())
    }
}
