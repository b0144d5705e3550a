//! The elements of one array, read in order.

use std::io::{self, Read};

use super::header::NpyHeader;
use crate::bits::row;
use crate::format::matrices::bit_rows::BitSource;
use crate::format::matrices::shape::checked_shape;
use crate::{Error, Result};

/// The elements that are read at once: a whole number of words of bits.
const BLOCK: usize = 8 << 10;

pub struct Array<R> {
    pub header: NpyHeader,
    reader: R,
    /// Its name, if it is in an archive.
    name: Option<String>,
    /// The elements not yet read.
    left: u64,
    block: Vec<u8>,
}

impl<R: Read> Array<R> {
    /// Reads the header, and checks it against the length `len` of the whole, if that is known.
    pub fn open(mut reader: R, len: Option<u64>, name: Option<&str>) -> Result<Self> {
        let name = name.map(str::to_owned);
        let header = NpyHeader::read(&mut reader).map_err(|error| located(error, &name))?;
        let left = header.shape.iter().fold(1, |count: u64, &side| count.saturating_mul(side));
        let array = Self { header, reader, name, left, block: Vec::new() };
        let needed = left.saturating_mul(array.header.element.bytes as u64);
        match len.map(|len| len.saturating_sub(array.header.len)) {
            Some(held) if held < needed => Err(array.fault(format_args!(
                "the header promises {left} elements in {needed} bytes, but only {held} follow"
            ))),
            _ => Ok(array),
        }
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        located(Error::malformed(cause), &self.name)
    }

    /// The shape of a matrix, or of its transpose if it is stored by columns.
    pub fn stored_shape(&self) -> Result<(usize, usize)> {
        match self.header.shape[..] {
            [rows, cols] if self.header.fortran => checked_shape(cols, rows),
            [rows, cols] => checked_shape(rows, cols),
            [_] => Err(self.fault("the array has one dimension; reshape it to a row or a column")),
            ref sides => Err(self.fault(format_args!("it has {} dimensions, not 2", sides.len()))),
        }
    }

    /// Reads the next `count` elements into `block`.
    fn fill(&mut self, count: usize) -> Result<()> {
        if self.left < count as u64 {
            return Err(self.fault("it has fewer elements than the other arrays call for"));
        }
        self.left -= count as u64;
        self.block.resize(count * self.header.element.bytes, 0);
        self.reader.read_exact(&mut self.block).map_err(|error| self.unreadable(error))
    }

    fn unreadable(&self, error: io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => self.fault("the array ends before its last element"),
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                self.fault(format_args!("it is damaged: {error}"))
            }
            _ => located(error.into(), &self.name),
        }
    }

    /// How many elements to read next. It is at least one, so that reading past the end fails.
    fn block_len(&self) -> usize {
        self.left.clamp(1, BLOCK as u64) as usize
    }

    /// The text of an array that holds one short string.
    pub fn string(mut self) -> Result<String> {
        self.fill(1)?;
        let text = self.block.iter().filter(|&&byte| byte != 0).map(|&byte| char::from(byte));
        let text = text.collect();
        self.end()?;
        Ok(text)
    }

    pub fn integers(self) -> Result<Integers<R>> {
        if !b"iu".contains(&self.header.element.kind) {
            return Err(self.fault("it should hold integers"));
        }
        Ok(Integers { array: self, values: Vec::new(), at: 0 })
    }

    pub fn flags(self) -> NonzeroFlags<R> {
        NonzeroFlags { array: self, words: Vec::new(), at: 0, len: 0 }
    }
}

/// Gives the array's name, if it has one, as the place of `error`.
fn located(error: Error, name: &Option<String>) -> Error {
    match name {
        Some(name) => error.at(name.escape_debug()),
        None => error,
    }
}

impl<R: Read> BitSource for Array<R> {
    fn take(&mut self, count: usize) -> Result<Vec<u64>> {
        if self.header.element.is_string() {
            return Err(self.fault("the array holds strings, not numbers"));
        }
        let mut words = Vec::with_capacity(row::words_for(count).min(1 << 17));
        let block = BLOCK * (8 / self.header.element.bytes).max(1);
        for done in (0..count).step_by(block) {
            self.fill(block.min(count - done))?;
            self.header.element.nonzero(&self.block, &mut words);
        }
        Ok(words)
    }

    /// Reads any unused elements too, since an archive tests its checksum only at the very end.
    fn end(&mut self) -> Result<()> {
        while self.left > 0 {
            self.fill(self.block_len())?;
        }
        match self.reader.read(&mut [0]).map_err(|error| self.unreadable(error))? {
            0 => Ok(()),
            _ => Err(self.fault("more follows the array's last element")),
        }
    }
}

/// An array's integers, one at a time.
pub struct Integers<R> {
    pub array: Array<R>,
    values: Vec<i64>,
    at: usize,
}

impl<R: Read> Integers<R> {
    #[inline]
    pub fn take(&mut self) -> Result<i64> {
        if self.at == self.values.len() {
            self.refill()?;
        }
        self.at += 1;
        Ok(self.values[self.at - 1])
    }

    /// The next integer, which has to be an index below `size`.
    #[inline]
    pub fn index(&mut self, size: usize) -> Result<usize> {
        match self.take()? {
            index if (index as u64) < size as u64 => Ok(index as usize),
            index => Err(self.array.fault(format_args!("index {index} is outside 0..{size}"))),
        }
    }

    fn refill(&mut self) -> Result<()> {
        self.array.fill(self.array.block_len())?;
        self.values.clear();
        self.array.header.element.integers(&self.array.block, &mut self.values);
        self.at = 0;
        Ok(())
    }
}

/// Whether each of an array's elements is not zero, one at a time.
pub struct NonzeroFlags<R> {
    pub array: Array<R>,
    words: Vec<u64>,
    at: usize,
    len: usize,
}

impl<R: Read> NonzeroFlags<R> {
    #[inline]
    pub fn take(&mut self) -> Result<bool> {
        if self.at == self.len {
            self.at = 0;
            self.len = self.array.block_len();
            self.words = self.array.take(self.len)?;
        }
        self.at += 1;
        Ok(row::get(&self.words, self.at - 1))
    }
}
