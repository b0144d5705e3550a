//! Writing a container from front to back.

use std::io::Write;

use zerocopy::{Immutable, IntoBytes};

use super::layout::{ALIGNMENT, END_MAGIC, Header, Section, Trailer, own_checksum, padding};
use super::{Encode, Format, MAX_METADATA, encode};
use crate::Result;

impl Format {
    /// The bytes that a file starts with.
    pub fn header(&self) -> [u8; ALIGNMENT] {
        let header = Header { magic: self.magic, version: self.version, ..Header::default() };
        zerocopy::transmute!(Header { checksum: own_checksum(&header), ..header })
    }
}

pub struct Writer<W> {
    sink: W,
    sections: Vec<Section>,
}

impl<W: Write> Writer<W> {
    pub fn new(mut sink: W, format: &Format) -> Result<Self> {
        sink.write_all(&format.header())?;
        Ok(Self::resume(sink, Vec::new()))
    }

    /// Goes on with a `sink` that already holds a header and `sections`.
    pub fn resume(sink: W, sections: Vec<Section>) -> Self {
        Self { sink, sections }
    }

    pub fn sink(&mut self) -> &mut W {
        &mut self.sink
    }

    /// Adds a section, and returns its number.
    pub fn section<T: IntoBytes + Immutable>(&mut self, items: &[T]) -> Result<usize> {
        let parts = [items.as_bytes()];
        self.append(&parts, Section::of(&parts))
    }

    /// Adds a section whose entry was made ahead, perhaps on another thread, by [`Section::of`].
    pub fn append(&mut self, parts: &[&[u8]], section: Section) -> Result<usize> {
        self.write(parts, section)?;
        self.sections.push(section);
        Ok(self.sections.len() - 1)
    }

    fn write(&mut self, parts: &[&[u8]], section: Section) -> Result<()> {
        parts.iter().try_for_each(|part| self.sink.write_all(part))?;
        Ok(self.sink.write_all(padding(section.bytes))?)
    }

    /// Writes the index and the trailer, flushes, and gives the sink back.
    pub fn finish(mut self, metadata: &impl Encode) -> Result<W> {
        let metadata = encode(metadata);
        let sections = std::mem::take(&mut self.sections);
        assert!(metadata.len() <= MAX_METADATA, "what grows belongs in a section");
        let parts = [sections.as_bytes(), &metadata];
        let index = Section::of(&parts);
        self.write(&parts, index)?;
        let padded_bytes: u64 = sections.iter().chain([&index]).map(Section::padded_bytes).sum();
        let mut trailer = Trailer {
            magic: END_MAGIC,
            file_bytes: padded_bytes + (size_of::<Header>() + size_of::<Trailer>()) as u64,
            sections: sections.len() as u64,
            metadata_bytes: metadata.len() as u32,
            index_checksum: index.checksum,
            ..Trailer::default()
        };
        trailer.checksum = own_checksum(&trailer);
        self.sink.write_all(trailer.as_bytes())?;
        self.sink.flush()?;
        Ok(self.sink)
    }
}
