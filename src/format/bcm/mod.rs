//! .bcm: a matrix as stripes of rows in a container, as formats/bcm.md specifies it.

mod copy;
mod names;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub use reader::Reader;
pub use writer::{SealedStripe, StripeRecord, Writer, write};

use super::container::{Decode, Encode, Format};

pub const FORMAT: Format = Format { magic: *b"\x89BCM\r\n\x1a\n", version: 1, name: ".bcm" };

#[derive(Encode, Decode)]
struct Metadata {
    rows: u64,
    cols: u64,
    /// The number of stripes. Section `n` is stripe `n`, and the section after them is their directory.
    stripes: u64,
    origin: Option<Origin>,
}

/// Which rows of which product a file holds. A whole product is shard 1 of 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Origin {
    /// Fingerprints of the left and right operands, which are only ever compared.
    pub operands: [u64; 2],
    pub shard: u32,
    pub shards: u32,
    pub first_row: u64,
    pub product_rows: u64,
}
