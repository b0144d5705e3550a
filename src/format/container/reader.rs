//! Opening a container, and using its sections in place.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use zerocopy::{FromBytes, Immutable};

use super::bytes::FileBytes;
use super::layout::{ALIGNMENT, END_MAGIC, Header, Section, Trailer, own_checksum};
use super::{Decode, Format, MAX_METADATA, decode};
use crate::bits::scratch::scratch_file;
use crate::bits::{Buffer, Zeroed};
use crate::error::InFile;
use crate::{Error, Result};

/// An open container. Opening checks all but the sections, each of which is checked when first used.
pub struct Container {
    name: PathBuf,
    bytes: FileBytes,
    sections: Vec<PlacedSection>,
    metadata: Buffer<u8>,
}

/// A section's entry, with the offset in the file that follows from the entries before it.
struct PlacedSection {
    start: usize,
    entry: Section,
    verified: AtomicBool,
}

impl Container {
    pub fn open(path: impl AsRef<Path>, format: &Format) -> Result<Self> {
        Self::from_file(File::open(&path).in_file(&path)?, path, format)
    }

    /// Maps `file`, or reads it if it cannot be mapped. Errors call it `name`.
    pub fn from_file(file: File, name: impl AsRef<Path>, format: &Format) -> Result<Self> {
        match FileBytes::map(file) {
            Ok(bytes) => Self::new(bytes, name.as_ref(), format),
            Err(file) => Self::from_reader(file, name, format),
        }
    }

    /// Reads a pipe or a decompressor to its end, through a temporary file and in little memory.
    pub fn from_reader(
        mut from: impl Read,
        name: impl AsRef<Path>,
        format: &Format,
    ) -> Result<Self> {
        let mut spool = || {
            let mut header = Vec::new();
            from.by_ref().take(ALIGNMENT as u64).read_to_end(&mut header)?;
            check_header(&header, format)?;
            let mut file = scratch_file(&std::env::temp_dir())?;
            file.write_all(&header)?;
            io::copy(&mut from, &mut file)?;
            FileBytes::map(file)
                .map_err(|_| Error::from(io::Error::other("its temporary copy cannot be mapped")))
        };
        Self::new(spool().in_file(&name)?, name.as_ref(), format)
    }

    /// Opens a copy of `bytes`.
    #[allow(dead_code, reason = "for tests and fuzz targets")]
    pub fn from_bytes(bytes: &[u8], name: impl AsRef<Path>, format: &Format) -> Result<Self> {
        let mut aligned = Zeroed::new(bytes.len());
        aligned.copy_from_slice(bytes);
        Self::new(FileBytes::Held(aligned.into()), name.as_ref(), format)
    }

    fn new(bytes: FileBytes, name: &Path, format: &Format) -> Result<Self> {
        let header = bytes.get(0..bytes.len().min(ALIGNMENT)).in_file(name)?;
        check_header(&header, format).in_file(name)?;
        let (sections, metadata) = read_index(&bytes).in_file(name)?;
        Ok(Self { name: name.to_owned(), bytes, sections, metadata })
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    pub fn metadata<M: Decode<()>>(&self) -> Result<M> {
        decode(&self.metadata).in_file(&self.name)
    }

    pub fn metadata_bytes(&self) -> usize {
        self.metadata.len()
    }

    /// The index entry of each section.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Section> {
        self.sections.iter().map(|section| section.entry)
    }

    /// Section `number`, in place. The first call checks it against its checksum.
    pub fn section<T: FromBytes + Immutable>(&self, number: usize) -> Result<Buffer<T>> {
        let (bytes, len) = self.padded_section(number)?;
        if <[T]>::ref_from_bytes(&bytes[..len]).is_err() {
            return Err(self.section_error(number, "its length is not a whole number of items"));
        }
        Ok(Buffer::within(Arc::new(bytes), |bytes| {
            <[T]>::ref_from_bytes(&bytes[..len]).unwrap_or_default()
        }))
    }

    /// The checked bytes of a section with its padding, and its length without that.
    fn padded_section(&self, number: usize) -> Result<(Buffer<u8>, usize)> {
        let Some(PlacedSection { start, entry, verified }) = self.sections.get(number) else {
            return Err(self.section_error(number, "the file does not have it"));
        };
        let padded = *start..start + entry.padded_bytes() as usize;
        let bytes = self.bytes.get(padded.clone()).in_file(&self.name)?;
        if !verified.load(Relaxed) {
            verify_checksum(&bytes, entry.checksum, padded).in_file(&self.name)?;
            verified.store(true, Relaxed);
        }
        Ok((bytes, entry.bytes as usize))
    }

    fn section_error(&self, number: usize, cause: &str) -> Error {
        Error::malformed(cause).at(format!("section {number}")).in_file(&self.name)
    }

    /// Copies bytes of section `number` from `offset` on, without mapping them or checking them.
    pub fn read(&self, number: usize, offset: usize, target: &mut [u8]) -> Result<()> {
        self.bytes.copy(self.sections[number].start + offset, target).in_file(&self.name)
    }

    /// Whether each section is mapped by itself, and so takes address space for as long as it is kept.
    pub fn is_mapped_in_parts(&self) -> bool {
        self.bytes.is_mapped_in_parts()
    }

    /// Takes the file's pages out of resident memory. Whatever is used again is paged in again.
    pub fn release(&self) {
        self.bytes.release();
    }

    /// Fails if another program has written into the file since it was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        if self.bytes.has_changed() {
            return Err(Error::mismatch("the file changed while it was in use").in_file(&self.name));
        }
        Ok(())
    }
}

fn verify_checksum(bytes: &[u8], checksum: u32, place: Range<usize>) -> Result<()> {
    if crc32fast::hash(bytes) == checksum { Ok(()) } else { Err(damaged(place)) }
}

fn damaged(place: Range<usize>) -> Error {
    let place = format!("bytes {} to {}", place.start, place.end.saturating_sub(1));
    Error::malformed("the file is damaged: these bytes do not match their checksum").at(place)
}

fn cut_short(len: usize) -> Error {
    Error::malformed("the file is cut short: it does not end with its trailer")
        .at(format!("byte {len}"))
}

fn check_header(bytes: &[u8], format: &Format) -> Result<()> {
    let Format { magic, version, name } = *format;
    let foreign =
        || Error::malformed(format!("this is not a {name} file: it does not start as one"));
    let header = match Header::read_from_prefix(bytes) {
        Ok((header, _)) => header,
        Err(_) if bytes.is_empty() => return Err(Error::malformed("the file is empty")),
        Err(_) if bytes.iter().zip(&magic).all(|(a, b)| a == b) => {
            return Err(cut_short(bytes.len()));
        }
        Err(_) => return Err(foreign()),
    };
    // The checksum is taken as if the magic were right, which tells a damaged magic from a foreign one.
    let has_magic = header.magic == magic;
    let has_checksum = own_checksum(&Header { magic, ..header }) == header.checksum;
    if !has_magic && !has_checksum {
        // The second half of the magic consists of line ends.
        if header.magic[..4] == magic[..4] {
            return Err(Error::malformed(
                "the file is damaged: its line ends were changed, as by a transfer in text mode",
            ));
        }
        return Err(foreign());
    }
    if !has_magic || !has_checksum {
        return Err(damaged(0..ALIGNMENT));
    }
    if header.version > version {
        return Err(Error::malformed(format!(
            "this is version {} of {name}, and this bitchart reads up to version {version}; \
             use a newer bitchart",
            header.version
        )));
    }
    if header.version == 0 {
        return Err(Error::malformed("there is no version 0"));
    }
    Ok(())
}

fn read_trailer(bytes: &FileBytes) -> Result<Trailer> {
    let len = bytes.len();
    let end = bytes.get((len - ALIGNMENT).max(ALIGNMENT)..len)?;
    let trailer = Trailer::read_from_bytes(&end).map_err(|_| cut_short(len))?;
    // If either field is right, these bytes are a trailer, though perhaps a damaged one.
    let has_magic = trailer.magic == END_MAGIC;
    let has_length = trailer.file_bytes == len as u64;
    if !has_magic && !has_length {
        return Err(cut_short(len));
    }
    if own_checksum(&trailer) != trailer.checksum {
        return Err(damaged(len - ALIGNMENT..len));
    }
    if !has_magic || !has_length {
        return Err(Error::malformed(format!(
            "the file is damaged: it has {len} bytes, but was written with {}",
            trailer.file_bytes
        )));
    }
    Ok(trailer)
}

/// Checks the trailer and the index, and returns the sections and the metadata.
fn read_index(bytes: &FileBytes) -> Result<(Vec<PlacedSection>, Buffer<u8>)> {
    let trailer = read_trailer(bytes)?;
    if trailer.metadata_bytes as usize > MAX_METADATA {
        return Err(Error::limit(format!("it is longer than {MAX_METADATA} bytes")).at("metadata"));
    }
    let misfit = || Error::malformed("its sections do not cover the file exactly").at("index");
    let index = trailer.index(bytes.len()).ok_or_else(misfit)?;
    let content = bytes.get(index.clone())?;
    verify_checksum(&content, trailer.index_checksum, index.clone())?;
    let (entries, _) = <[Section]>::ref_from_prefix_with_elems(&content, trailer.sections as usize)
        .map_err(|_| misfit())?;
    let mut end = Section::FIRST;
    let place = |&entry: &Section| {
        let start = end as usize;
        end = end.saturating_add(entry.padded_bytes());
        PlacedSection { start, entry, verified: AtomicBool::new(false) }
    };
    let sections = entries.iter().map(place).collect();
    if end != index.start as u64 {
        return Err(misfit());
    }
    let metadata_start = size_of_val(entries);
    let metadata = content.slice(metadata_start..metadata_start + trailer.metadata_bytes as usize);
    Ok((sections, metadata))
}
