//! The mapped, checksummed container under .bcm and .bcg, as formats/container.md specifies it.
//!
//! A file has a header, raw sections that are used in place, an index of those with a little metadata,
//! and a trailer. The index comes last, so a writer streams and never seeks.

mod bytes;
mod layout;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub use bincode::{Decode, Encode};
pub use layout::Section;
#[cfg(any(test, feature = "internals"))]
pub use layout::repair_checksums;
pub use reader::Container;
pub use writer::Writer;

use crate::{Error, Result};

#[cfg(target_endian = "big")]
compile_error!("sections are little-endian and are used in place");

/// The most bytes of metadata. Whatever grows with the content belongs in a section.
pub const MAX_METADATA: usize = 64 << 10;

/// A kind of file that is built on the container.
#[derive(Debug)]
pub struct Format {
    pub magic: [u8; 8],
    /// The version that is written, and the newest that is read.
    pub version: u32,
    /// What messages call the format, such as `.bcm`.
    pub name: &'static str,
}

fn encoding() -> impl bincode::config::Config {
    bincode::config::standard().with_fixed_int_encoding().with_limit::<MAX_METADATA>()
}

pub fn encode(metadata: &impl Encode) -> Vec<u8> {
    bincode::encode_to_vec(metadata, encoding()).expect("a vector takes any bytes")
}

/// Decodes the start of `bytes`. Whatever follows is left for fields added later.
pub fn decode<M: Decode<()>>(bytes: &[u8]) -> Result<M> {
    match bincode::decode_from_slice(bytes, encoding()) {
        Ok((metadata, _)) => Ok(metadata),
        Err(_) => Err(Error::malformed("its fields are cut short or out of range").at("metadata")),
    }
}
