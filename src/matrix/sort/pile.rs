//! A pile is a list of tiles with their rows in order, held in memory or in a temporary file.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

use crate::Result;
use crate::bits::Buffer;
use crate::bits::scratch::{cannot_write_in, scratch_file};
use crate::matrix::{Dense, Sparse, Stripe};

/// The most that a spilled tile takes, unless it is one row.
pub const TILE_BYTES: usize = 64 << 10;

/// A stripe with its corner at a cell of a larger matrix.
pub struct Tile {
    pub top: usize,
    pub left: usize,
    pub stripe: Stripe,
}

impl Tile {
    pub fn end(&self) -> usize {
        self.top + self.stripe.rows()
    }
}

/// What comes before a tile's lists or words in the file.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Header {
    top: usize,
    left: usize,
    rows: usize,
    cols: usize,
    /// The rows that a sparse tile lists, or 0 for a dense one.
    listed: usize,
    bytes: usize,
}

pub enum Pile {
    Held(std::vec::IntoIter<Tile>),
    Spilled(Arc<File>, Range<u64>),
}

impl Pile {
    pub fn next_tile(&mut self) -> Result<Option<Tile>> {
        let (file, range) = match self {
            Self::Held(tiles) => return Ok(tiles.next()),
            Self::Spilled(_, range) if range.is_empty() => return Ok(None),
            Self::Spilled(file, range) => (file, range),
        };
        let mut read = |target: &mut [u8]| {
            range.start += target.len() as u64;
            file.read_exact_at(target, range.start - target.len() as u64)
        };
        let mut header = Header::new_zeroed();
        read(header.as_mut_bytes())?;
        let Header { top, left, rows, cols, listed, bytes } = header;
        let stripe = if listed == 0 {
            let mut words = vec![0u64; bytes / 8];
            read(words.as_mut_bytes())?;
            Stripe::Dense(Dense::new(rows, cols, words))
        } else {
            let mut lists = vec![0u32; bytes / 4];
            read(lists.as_mut_bytes())?;
            let lists = Buffer::from(lists);
            let parts = [0..listed, listed..2 * listed, 2 * listed..lists.len()];
            Stripe::Sparse(Sparse::new(rows, cols, parts.map(|part| lists.slice(part))))
        };
        Ok(Some(Tile { top, left, stripe }))
    }
}

/// A temporary file of piles.
pub struct Spill {
    folder: PathBuf,
    file: BufWriter<File>,
    piles: Vec<Range<u64>>,
    last_row: usize,
}

impl Spill {
    pub fn new(folder: &Path) -> Result<Self> {
        let file = BufWriter::with_capacity(TILE_BYTES, scratch_file(folder)?);
        Ok(Self { folder: folder.to_owned(), file, piles: Vec::new(), last_row: usize::MAX })
    }

    /// Adds a tile to the last pile if its rows follow on, or else starts a pile with it.
    pub fn write(&mut self, tile: Tile) -> Result<()> {
        let Tile { top, left, ref stripe } = tile;
        let rows = stripe.rows();
        let cols = stripe.cols();
        let bytes = stripe.bytes();
        if bytes == 0 {
            return Ok(());
        }
        if rows > 1 && bytes > TILE_BYTES {
            return [0..rows / 2, rows / 2..rows].into_iter().try_for_each(|half| {
                self.write(Tile { top: top + half.start, left, stripe: stripe.slice(half) })
            });
        }
        let (listed, parts) = match stripe {
            Stripe::Dense(dense) => (&[][..], [dense.words().as_bytes(), &[], &[]]),
            Stripe::Sparse(sparse) => (sparse.parts()[0], sparse.parts().map(IntoBytes::as_bytes)),
        };
        let start = self.piles.last().map_or(0, |pile| pile.end);
        let end = start + (size_of::<Header>() + bytes) as u64;
        let first_row = top + listed.first().map_or(0, |&i| i as usize);
        match self.piles.last_mut() {
            Some(pile) if first_row >= self.last_row => pile.end = end,
            _ => self.piles.push(start..end),
        }
        self.last_row = top + listed.last().map_or(rows - 1, |&i| i as usize);
        let header = Header { top, left, rows, cols, listed: listed.len(), bytes };
        let mut parts = [header.as_bytes()].into_iter().chain(parts);
        let written = parts.try_for_each(|part| self.file.write_all(part));
        written.map_err(|error| cannot_write_in(&self.folder, &error))
    }

    pub fn into_piles(self) -> Result<Vec<Pile>> {
        let file = self.file.into_inner().map_err(io::Error::from);
        let file = Arc::new(file.map_err(|error| cannot_write_in(&self.folder, &error))?);
        Ok(self.piles.into_iter().map(|range| Pile::Spilled(file.clone(), range)).collect())
    }
}
