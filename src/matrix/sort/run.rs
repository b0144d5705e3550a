//! The sorted runs of the external sort, and the temporary file that holds those that are spilled.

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

/// The most that a spilled stripe takes, unless it is one row.
pub const SPILLED_STRIPE_BYTES: usize = 64 << 10;

/// A stripe with its corner at a cell of a larger matrix.
pub struct PlacedStripe {
    pub top: usize,
    pub left: usize,
    pub stripe: Stripe,
}

impl PlacedStripe {
    /// The row of the larger matrix just below the stripe.
    pub fn end(&self) -> usize {
        self.top + self.stripe.rows()
    }
}

/// What comes before a stripe's lists or words in the file.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct StripeHeader {
    top: usize,
    left: usize,
    rows: usize,
    cols: usize,
    /// The rows that a sparse stripe lists, or 0 for a dense one.
    listed: usize,
    /// The size of the lists or words.
    bytes: usize,
}

/// Stripes whose rows are in order, to be read once.
pub enum SortedRun {
    Held(std::vec::IntoIter<PlacedStripe>),
    /// The bytes of a [`SpillFile`] that are still to be read.
    Spilled(Arc<File>, Range<u64>),
}

impl SortedRun {
    pub fn next_stripe(&mut self) -> Result<Option<PlacedStripe>> {
        let (file, range) = match self {
            Self::Held(stripes) => return Ok(stripes.next()),
            Self::Spilled(_, range) if range.is_empty() => return Ok(None),
            Self::Spilled(file, range) => (file, range),
        };
        let mut read = |target: &mut [u8]| {
            let offset = range.start;
            range.start += target.len() as u64;
            file.read_exact_at(target, offset)
        };
        let mut header = StripeHeader::new_zeroed();
        read(header.as_mut_bytes())?;
        let StripeHeader { top, left, rows, cols, listed, bytes } = header;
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
        Ok(Some(PlacedStripe { top, left, stripe }))
    }
}

/// A temporary file of runs.
pub struct SpillFile {
    folder: PathBuf,
    file: BufWriter<File>,
    /// The bytes of each run in the file.
    runs: Vec<Range<u64>>,
    /// The last stored row of the last stripe that was written.
    last_row: usize,
}

impl SpillFile {
    pub fn new(folder: &Path) -> Result<Self> {
        let file = BufWriter::with_capacity(SPILLED_STRIPE_BYTES, scratch_file(folder)?);
        Ok(Self { folder: folder.to_owned(), file, runs: Vec::new(), last_row: usize::MAX })
    }

    /// Adds a stripe to the last run if its rows follow on, or else starts a run with it.
    pub fn write(&mut self, placed: PlacedStripe) -> Result<()> {
        let PlacedStripe { top, left, ref stripe } = placed;
        let rows = stripe.rows();
        let cols = stripe.cols();
        let bytes = stripe.bytes();
        if bytes == 0 {
            return Ok(());
        }
        if rows > 1 && bytes > SPILLED_STRIPE_BYTES {
            for half in [0..rows / 2, rows / 2..rows] {
                let top = top + half.start;
                self.write(PlacedStripe { top, left, stripe: stripe.slice(half) })?;
            }
            return Ok(());
        }
        let (listed, parts) = match stripe {
            Stripe::Dense(dense) => (&[][..], [dense.words().as_bytes(), &[], &[]]),
            Stripe::Sparse(sparse) => (sparse.listed(), sparse.parts().map(IntoBytes::as_bytes)),
        };
        let start = self.runs.last().map_or(0, |run| run.end);
        let end = start + (size_of::<StripeHeader>() + bytes) as u64;
        let first_row = top + listed.first().map_or(0, |&i| i as usize);
        match self.runs.last_mut() {
            Some(run) if first_row >= self.last_row => run.end = end,
            _ => self.runs.push(start..end),
        }
        self.last_row = top + listed.last().map_or(rows - 1, |&i| i as usize);
        let header = StripeHeader { top, left, rows, cols, listed: listed.len(), bytes };
        for part in [header.as_bytes()].into_iter().chain(parts) {
            self.file.write_all(part).map_err(|error| cannot_write_in(&self.folder, &error))?;
        }
        Ok(())
    }

    pub fn into_runs(self) -> Result<Vec<SortedRun>> {
        let file = self.file.into_inner().map_err(io::Error::from);
        let file = Arc::new(file.map_err(|error| cannot_write_in(&self.folder, &error))?);
        Ok(self.runs.into_iter().map(|range| SortedRun::Spilled(file.clone(), range)).collect())
    }
}
