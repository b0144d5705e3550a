//! The container's fixed records, and where they put its parts.

use std::ops::Range;

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

/// Every part starts at a multiple of this, and is padded with zeros to the next.
pub const ALIGNMENT: usize = 64;
pub const END_MAGIC: [u8; 8] = *b"\x89END\r\n\x1a\n";

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Header {
    pub magic: [u8; 8],
    pub version: u32,
    pub reserved: [u32; 12],
    pub checksum: u32,
}

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Trailer {
    pub magic: [u8; 8],
    pub file_bytes: u64,
    pub sections: u64,
    pub metadata_bytes: u32,
    pub index_checksum: u32,
    pub reserved: [u32; 7],
    pub checksum: u32,
}

/// The checksum that a header or a trailer ends with, which covers all its other bytes.
pub fn own_checksum(record: &(impl IntoBytes + Immutable)) -> u32 {
    crc32fast::hash(&record.as_bytes()[..ALIGNMENT - 4])
}

impl Trailer {
    /// Where the index lies in a file of `len` bytes, if it fits there.
    pub fn index(&self, len: usize) -> Option<Range<usize>> {
        let table = usize::try_from(self.sections).ok()?.checked_mul(size_of::<Section>())?;
        let bytes = table.checked_add(self.metadata_bytes as usize)?;
        let end = len.checked_sub(ALIGNMENT)?;
        let start = end.checked_sub(bytes.checked_next_multiple_of(ALIGNMENT)?)?;
        (start >= ALIGNMENT).then_some(start..end)
    }
}

/// A section's entry in the index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct Section {
    pub bytes: u64,
    pub checksum: u32,
    reserved: u32,
}

impl Section {
    /// Where the first section starts.
    pub const FIRST: u64 = ALIGNMENT as u64;

    /// The entry for `parts`, laid end to end.
    pub fn of(parts: &[&[u8]]) -> Self {
        let bytes = parts.iter().map(|part| part.len() as u64).sum();
        let mut hasher = crc32fast::Hasher::new();
        parts.iter().for_each(|part| hasher.update(part));
        hasher.update(padding(bytes));
        Self { bytes, checksum: hasher.finalize(), reserved: 0 }
    }

    /// The bytes that the section takes in the file. A forged length saturates, and so fits no file.
    pub fn padded_bytes(&self) -> u64 {
        self.bytes.saturating_add(padding(self.bytes).len() as u64)
    }
}

/// The zeros that follow a part of so many `bytes`.
pub fn padding(bytes: u64) -> &'static [u8] {
    &[0; ALIGNMENT][..(bytes.wrapping_neg() % ALIGNMENT as u64) as usize]
}

/// Makes every checksum that can be found agree with the bytes, so that a test or a fuzzer that has
/// changed them reaches the checks behind the checksums.
#[cfg(any(test, feature = "internals"))]
pub fn repair_checksums(file: &mut [u8]) {
    let len = file.len();
    let Ok((mut header, rest)) = Header::read_from_prefix(file) else { return };
    let Ok((_, mut trailer)) = Trailer::read_from_suffix(rest) else { return };
    header.checksum = own_checksum(&header);
    file[..ALIGNMENT].copy_from_slice(header.as_bytes());
    if let Some(index) = trailer.index(len) {
        let (body, index) = file[..index.end].split_at_mut(index.start);
        let mut rest = &body[ALIGNMENT..];
        for entry in index.chunks_exact_mut(size_of::<Section>()).take(trailer.sections as usize) {
            let mut section = Section::read_from_bytes(entry).expect("cut to size");
            let Some(bytes) = rest.split_off(..section.padded_bytes() as usize) else { break };
            section.checksum = crc32fast::hash(bytes);
            entry.copy_from_slice(section.as_bytes());
        }
        trailer.index_checksum = crc32fast::hash(index);
    }
    trailer.magic = END_MAGIC;
    trailer.file_bytes = len as u64;
    trailer.checksum = own_checksum(&trailer);
    file[len - ALIGNMENT..].copy_from_slice(trailer.as_bytes());
}
