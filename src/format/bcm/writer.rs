//! Writing stripes as they come.

use std::io::Write;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::{FORMAT, Metadata, Origin, names};
use crate::Result;
use crate::bits::parallel;
use crate::format::container::{self, Section};
use crate::format::stripes::{StripeEntry, bytes_of};
use crate::matrix::names::Labels;
use crate::matrix::{Matrix, STRIPE_BYTES, Stripe};

/// Writes a whole matrix, and gives the sink back.
pub fn write<W: Write>(sink: W, matrix: &Matrix) -> Result<W> {
    let mut writer = Writer::new(sink, matrix.cols())?;
    writer.extend(matrix.stripes())?;
    writer.finish(None)
}

/// One stripe's entries in the directory and in the container's index, which are written last.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct StripeRecord {
    entry: StripeEntry,
    pub section: Section,
}

impl StripeRecord {
    pub fn rows(&self) -> usize {
        self.entry.rows as usize
    }

    pub fn ones(&self) -> u64 {
        self.entry.ones
    }
}

/// A stripe that is ready to write: in its smaller form, counted and checksummed.
pub struct SealedStripe {
    stripe: Stripe,
    pub record: StripeRecord,
}

impl SealedStripe {
    /// Seals stripes in parallel, cutting up any that is too large.
    pub fn all(stripes: &[Stripe]) -> Vec<Self> {
        let mut parts = Vec::new();
        stripes.iter().for_each(|stripe| cut(stripe.clone(), &mut parts));
        parallel::map(parts, Self::new)
    }

    fn new(stripe: Stripe) -> Self {
        let stripe = stripe.compacted();
        let record = StripeRecord {
            entry: StripeEntry::of(&stripe),
            section: Section::of(&bytes_of(&stripe)),
        };
        Self { stripe, record }
    }
}

/// Halves a stripe until its parts are small. A reader checks a stripe whole, so it could not keep to
/// a budget with large ones.
fn cut(stripe: Stripe, parts: &mut Vec<Stripe>) {
    let rows = stripe.rows();
    if rows > 1 && stripe.bytes() > 2 * STRIPE_BYTES {
        cut(stripe.slice(0..rows / 2), parts);
        cut(stripe.slice(rows / 2..rows), parts);
    } else if rows > 0 {
        parts.push(stripe);
    }
}

/// Takes a matrix's stripes from top to bottom. It need not know how many rows will come.
pub struct Writer<W> {
    container: container::Writer<W>,
    cols: usize,
    directory: Vec<StripeEntry>,
    labels: Labels,
}

impl<W: Write> Writer<W> {
    pub fn new(sink: W, cols: usize) -> Result<Self> {
        let container = container::Writer::new(sink, &FORMAT)?;
        Ok(Self { container, cols, directory: Vec::new(), labels: Labels::default() })
    }

    /// Goes on with a `sink` that already holds a header and the stripes of `records`.
    pub fn resume(sink: W, cols: usize, records: &[StripeRecord]) -> Self {
        let (directory, sections) = records.iter().map(|it| (it.entry, it.section)).unzip();
        Self {
            container: container::Writer::resume(sink, sections),
            cols,
            directory,
            labels: Labels::default(),
        }
    }

    /// Sets the names of the rows and columns. They are stored only if [`Labels::are_shown`].
    pub fn labelled(self, labels: &Labels) -> Self {
        Self { labels: labels.clone(), ..self }
    }

    pub fn sink(&mut self) -> &mut W {
        self.container.sink()
    }

    /// Adds the next rows. Several stripes in one call are sealed in parallel.
    pub fn extend(&mut self, stripes: &[Stripe]) -> Result<()> {
        SealedStripe::all(stripes).iter().try_for_each(|sealed| self.append(sealed))
    }

    pub fn append(&mut self, SealedStripe { stripe, record }: &SealedStripe) -> Result<()> {
        assert_eq!(stripe.cols(), self.cols, "stripes of one matrix have one width");
        self.container.append(&bytes_of(stripe), record.section)?;
        self.directory.push(record.entry);
        Ok(())
    }

    /// Ends the file, flushes, and gives the sink back.
    pub fn finish(mut self, origin: Option<Origin>) -> Result<W> {
        let rows = self.directory.iter().map(|entry| u64::from(entry.rows)).sum();
        let stripes = self.container.section(&self.directory)? as u64;
        let metadata = Metadata { rows, cols: self.cols as u64, stripes, origin };
        if !self.labels.are_shown() {
            return self.container.finish(&metadata);
        }
        let stored_names = names::write(&mut self.container, &self.labels)?;
        self.container.finish(&(metadata, stored_names))
    }
}
