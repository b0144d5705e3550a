//! Using a .bcm's stripes in place.

use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

use super::names::{self, NamesMetadata};
use super::{FORMAT, Metadata, Origin};
use crate::bits::{Buffer, parallel};
use crate::error::InFile;
use crate::format::container::{Container, encode};
use crate::format::stripes::StripeEntry;
use crate::matrix::names::Labels;
use crate::matrix::{MAX_DIMENSION, Matrix, Stripe};
use crate::{Error, Result};

/// An open .bcm. Opening reads only its directory and its names; a stripe is checked when first used.
pub struct Reader {
    container: Container,
    cols: usize,
    origin: Option<Origin>,
    labels: Labels,
    slots: Vec<StripeSlot>,
}

/// What the directory says of one stripe, and the stripe itself once it has been checked.
struct StripeSlot {
    rows: Range<usize>,
    entry: StripeEntry,
    bytes: usize,
    checked: OnceLock<Stripe>,
}

impl Reader {
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(Container::open(path, &FORMAT)?)
    }

    /// Reads a container that was opened as [`FORMAT`].
    pub fn new(container: Container) -> Result<Self> {
        let metadata: Metadata = container.metadata()?;
        let slots = read_directory(&container, &metadata).in_file(container.name())?;
        let shape = (metadata.rows as usize, metadata.cols as usize);
        let mut labels = Labels::default();
        // Any metadata after the fixed fields starts with that of the names.
        if container.metadata_bytes() > encode(&metadata).len() {
            let (_, stored_names): (Metadata, NamesMetadata) = container.metadata()?;
            labels = names::read(&container, stored_names, shape)?;
        }
        Ok(Self { container, cols: shape.1, origin: metadata.origin, labels, slots })
    }

    pub fn container(&self) -> &Container {
        &self.container
    }

    pub fn rows(&self) -> usize {
        self.slots.last().map_or(0, |slot| slot.rows.end)
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The number of ones, as the directory has it.
    pub fn ones(&self) -> u64 {
        self.slots.iter().map(|slot| slot.entry.ones).sum()
    }

    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    pub fn origin(&self) -> Option<Origin> {
        self.origin
    }

    /// Each stripe's rows, ones and bytes, without reading it.
    pub fn outline(&self) -> impl ExactSizeIterator<Item = (Range<usize>, u64, usize)> {
        self.slots.iter().map(|slot| (slot.rows.clone(), slot.entry.ones, slot.bytes))
    }

    pub fn matrix(&self) -> Result<Matrix> {
        Ok(Matrix::from_stripes(self.cols, self.stripes(0..self.slots.len())?))
    }

    /// The stripes with these numbers, checked in parallel.
    pub fn stripes(&self, numbers: Range<usize>) -> Result<Vec<Stripe>> {
        // Waking other threads costs more than handing out stripes that are already checked.
        let known = self.slots[numbers.clone()].iter().map(|slot| slot.checked.get().cloned());
        if let Some(stripes) = known.collect() {
            return Ok(stripes);
        }
        // Collected whole, so that the fault reported is the first in the file.
        parallel::map(numbers, |number| self.stripe(number)).into_iter().collect()
    }

    pub fn stripe(&self, number: usize) -> Result<Stripe> {
        let slot = &self.slots[number];
        if let Some(stripe) = slot.checked.get() {
            return Ok(stripe.clone());
        }
        let place = || format!("rows {} to {}", slot.rows.start, slot.rows.end - 1);
        let stripe = slot.entry.read(&self.container, number, self.cols);
        let stripe = stripe.map_err(|error| error.at(place())).in_file(self.container.name())?;
        // Keeping the stripe would keep its own mapping, and address space is short.
        if self.container.is_mapped_in_parts() {
            return Ok(stripe);
        }
        Ok(slot.checked.get_or_init(|| stripe).clone())
    }

    /// The number of the stripe that holds row `i`, and that stripe's rows.
    pub(super) fn stripe_of(&self, i: usize) -> (usize, Range<usize>) {
        let number = self.slots.partition_point(|slot| slot.rows.end <= i);
        (number, self.slots[number].rows.clone())
    }

    pub(super) fn are_checked_and_dense(&self, rows: &Range<usize>) -> bool {
        let first = self.slots.partition_point(|slot| slot.rows.end <= rows.start);
        let mut slots = self.slots[first..].iter().take_while(|slot| slot.rows.start < rows.end);
        slots.all(|slot| matches!(slot.checked.get(), Some(Stripe::Dense(_))))
    }

    /// Takes the file's pages out of resident memory. Its stripes stay usable.
    pub fn release(&self) {
        self.container.release();
    }
}

fn read_directory(container: &Container, metadata: &Metadata) -> Result<Vec<StripeSlot>> {
    let Metadata { rows, cols, stripes, origin } = *metadata;
    if rows.max(cols) > MAX_DIMENSION as u64 {
        let cause = format!("the matrix is {rows} x {cols}; a side may be {MAX_DIMENSION} at most");
        return Err(Error::limit(cause));
    }
    if origin.is_some_and(|origin| !is_possible(origin, rows)) {
        return Err(Error::malformed("the shard lies outside its product").at("metadata"));
    }
    let directory: Buffer<StripeEntry> = container.section(stripes as usize)?;
    let mut slots = Vec::new();
    let mut end = 0usize;
    for (number, (&entry, section)) in directory.iter().zip(container.entries()).enumerate() {
        entry.check(section.bytes, cols).map_err(|it| it.at(format!("stripe {number}")))?;
        let rows = end..end.saturating_add(entry.rows as usize);
        end = rows.end;
        slots.push(StripeSlot {
            rows,
            entry,
            bytes: section.bytes as usize,
            checked: OnceLock::new(),
        });
    }
    if directory.len() as u64 != stripes || end as u64 != rows {
        return Err(Error::malformed("its stripes do not add up to the matrix").at("directory"));
    }
    Ok(slots)
}

/// Whether a shard of so many `rows` can have this origin.
fn is_possible(origin: Origin, rows: u64) -> bool {
    (1..=origin.shards).contains(&origin.shard)
        && origin.first_row.saturating_add(rows) <= origin.product_rows
        && origin.product_rows <= MAX_DIMENSION as u64
}
