//! The journal of an unfinished product: which product it is, and the stripes that are done.
//!
//! Nothing is synced, and nothing is trusted: each record has a checksum, and names its stripe's.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::{Job, Shard};
use crate::format::bcm::{Origin, StripeRecord};
use crate::{Advice, Message};

/// A journal with another magic is of another layout, and counts as empty.
const MAGIC: [u8; 8] = *b"bcjrnl01";

/// All that decides which cells a run makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Identity {
    magic: [u8; 8],
    operands: [u64; 2],
    /// The product's rows, inner dimension and columns.
    shape: [u64; 3],
    shard: [u32; 2],
    transposes: [u32; 2],
}

impl Identity {
    pub fn new(job: &Job, origin: Origin, inner: usize, cols: usize) -> Self {
        Self {
            magic: MAGIC,
            operands: origin.operands,
            shape: [origin.product_rows, inner as u64, cols as u64],
            shard: [origin.shard, origin.shards],
            transposes: [job.transpose_a.into(), job.transpose_b.into()],
        }
    }

    /// How an `earlier` run differed from this one, which is of `job`.
    pub fn difference(&self, earlier: &Self, job: &Job) -> Message {
        let [number, count] = earlier.shard;
        let changed = |side: usize| self.operands[side] != earlier.operands[side];
        let flipped = (0..2).find(|&side| self.transposes[side] != earlier.transposes[side]);
        match flipped {
            Some(side) => {
                let how = if earlier.transposes[side] == 0 { "without" } else { "with" };
                let option = [Advice::TransposeA, Advice::TransposeB][side];
                Message::new(format_args!("was {how} ")).advising("{}", &[option])
            }
            None if self.shard != earlier.shard => {
                Message::new(format_args!("was of shard {}", Shard { number, count }))
            }
            None if changed(0) || changed(1) => {
                let operand = if changed(0) { &job.a } else { &job.b };
                Message::new(format_args!("had another matrix where {} now is", operand.display()))
            }
            None => Message::new("had operands of another shape"),
        }
    }
}

pub(super) struct Journal(pub File);

impl Journal {
    /// The run's identity, and its records up to the first that is torn. None if there are none.
    pub fn read(path: &Path) -> Option<(Identity, Vec<StripeRecord>)> {
        let mut from = BufReader::new(File::open(path).ok()?);
        let identity = read_checked(&mut from).filter(|it: &Identity| it.magic == MAGIC)?;
        let records = Vec::from_iter(std::iter::from_fn(|| read_checked(&mut from)));
        (!records.is_empty()).then_some((identity, records))
    }

    /// Makes the empty `file` a journal that goes on from `records`.
    pub fn start(
        mut file: File,
        identity: &Identity,
        records: &[StripeRecord],
    ) -> io::Result<Self> {
        file.write_all(&checked(identity))?;
        let mut journal = Self(file);
        journal.append(records.iter())?;
        Ok(journal)
    }

    pub fn append<'a>(
        &mut self,
        records: impl Iterator<Item = &'a StripeRecord>,
    ) -> io::Result<()> {
        self.0.write_all(&records.flat_map(checked).collect::<Vec<_>>())
    }
}

/// The bytes of `item`, followed by their CRC-32.
fn checked(item: &(impl IntoBytes + Immutable)) -> Vec<u8> {
    [item.as_bytes(), &crc32fast::hash(item.as_bytes()).to_le_bytes()].concat()
}

/// Reads what [`checked`] gave, unless it is cut short or damaged.
fn read_checked<T: FromBytes + IntoBytes + Immutable>(from: &mut impl Read) -> Option<T> {
    let mut bytes = vec![0; size_of::<T>() + 4];
    from.read_exact(&mut bytes).ok()?;
    let (item, _) = T::read_from_prefix(&bytes).ok()?;
    (checked(&item) == bytes).then_some(item)
}
