//! Recognising, packing and unpacking gzip, bzip2 and zstd.

use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

use super::BoxedReader;
use super::expansion::Expansion;
use super::members::Members;
use super::zstd_frame::Frame;
use crate::Error;
use crate::format::limits::MAX_EXPANSION;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Bzip2,
    Zstd,
}

impl Compression {
    /// The bytes that [`Self::of_content`] looks at. No signature holds a line end.
    pub(super) const SIGNATURE_BYTES: usize = 10;

    pub(super) fn of_content(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // Text can start with `BZh1`, so the magic of a block or of the stream's end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', block @ ..]
                if block.starts_with(b"1AY&SY") || block.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            // The second signature is zstd's skippable frame, which parallel compressors put first.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn of_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "gz" => Some(Self::Gzip),
            "bz2" => Some(Self::Bzip2),
            "zst" => Some(Self::Zstd),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Zstd => "zstd",
        }
    }

    /// Compresses `bytes` as one member. Members written one after another unpack as one file.
    pub fn pack(self, bytes: &[u8]) -> io::Result<Vec<u8>> {
        match self {
            Self::Gzip => {
                let mut encoder =
                    flate2::write::GzEncoder::new(vec![], flate2::Compression::new(3));
                encoder.write_all(bytes)?;
                encoder.finish()
            }
            Self::Bzip2 => {
                let mut encoder = bzip2::write::BzEncoder::new(vec![], bzip2::Compression::new(3));
                encoder.write_all(bytes)?;
                encoder.finish()
            }
            Self::Zstd => {
                let mut encoder = zstd::bulk::Compressor::new(0)?;
                encoder.include_checksum(true)?;
                encoder.compress(bytes)
            }
        }
    }

    pub(super) fn unpack(
        self,
        packed: BoxedReader,
        expansion: &Arc<Expansion>,
    ) -> io::Result<BoxedReader> {
        // A small buffer keeps the count of packed bytes close to what the decoder has used.
        let packed = BufReader::new(packed);
        if self != Self::Gzip {
            expansion.note_window();
        }
        let decoder: BoxedReader = match self {
            Self::Gzip => Box::new(Members::new(GzDecoder::new(packed))),
            Self::Bzip2 => Box::new(Members::new(BzDecoder::new(packed))),
            Self::Zstd => Box::new(Members::new(Frame::new(packed, expansion.clone())?)),
        };
        Ok(Box::new(Unpacking { decoder, method: self, unpacked: 0, expansion: expansion.clone() }))
    }
}

/// A decoder whose errors are put in plain words, and whose expansion is limited.
struct Unpacking {
    decoder: BoxedReader,
    method: Compression,
    unpacked: u64,
    expansion: Arc<Expansion>,
}

impl Unpacking {
    /// Rewords the decoder's own errors. Ours and the system's pass through.
    fn explain(&self, error: io::Error) -> io::Error {
        let is_ours = error.get_ref().is_some_and(|inner| inner.is::<Error>());
        if is_ours || error.raw_os_error().is_some() {
            return error;
        }
        let method = self.method.name();
        io::Error::other(Error::malformed(match error.kind() {
            io::ErrorKind::UnexpectedEof => format!("the {method} data is cut short"),
            _ => format!("the {method} data is damaged: {error}"),
        }))
    }
}

impl Read for Unpacking {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(target).map_err(|error| self.explain(error))?;
        self.unpacked += count as u64;
        self.expansion.note_unpacked(self.unpacked);
        self.expansion.check(MAX_EXPANSION).map_err(io::Error::other)?;
        Ok(count)
    }
}
