//! gzip, bzip2 and zstd, and the limit on how far they may expand.

use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

use super::members::Members;
use super::zstd_frame::Frame;
use crate::bits::memory::{describe, outgrown};
use crate::format::limits::{FREE_EXPANSION, MAX_EXPANSION};
use crate::{Error, Result};

/// What zstd takes at its default level, which any budget has room for.
const USUAL_WINDOW: usize = 3 << 20;

pub(super) type Reader = Box<dyn Read + Send>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Bzip2,
    Zstd,
}

impl Compression {
    /// The bytes that [`Self::of_content`] looks at. No signature holds a line end.
    pub(super) const SIGNATURE: usize = 10;

    pub(super) fn of_content(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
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

    /// `bytes` as one member. Members written one after another unpack as one file.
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

    pub(super) fn unpack(self, packed: Reader, expansion: &Arc<Expansion>) -> io::Result<Reader> {
        // A small buffer keeps the count of packed bytes close to what the decoder has used.
        let packed = BufReader::new(packed);
        expansion.has_window.fetch_or(self != Self::Gzip, Relaxed);
        let decoder: Reader = match self {
            Self::Gzip => Box::new(Members::new(GzDecoder::new(packed))),
            Self::Bzip2 => Box::new(Members::new(BzDecoder::new(packed))),
            Self::Zstd => Box::new(Members::new(Frame::new(packed, expansion.clone())?)),
        };
        Ok(Box::new(Unpacking { decoder, method: self, given: 0, expansion: expansion.clone() }))
    }
}

/// The bytes read from a compressed file so far, the bytes that they became, and the memory for that.
#[derive(Default)]
pub(super) struct Expansion {
    packed: AtomicU64,
    unpacked: AtomicU64,
    /// Whether the decoder keeps megabytes of its latest output, which later bytes may repeat.
    has_window: AtomicBool,
    /// The most that this window may take, or 0 if there is no budget.
    max_window: AtomicUsize,
}

impl Expansion {
    pub fn has_window(&self) -> bool {
        self.has_window.load(Relaxed)
    }

    pub fn limit_window(&self, bytes: usize) {
        self.max_window.store(bytes.max(USUAL_WINDOW), Relaxed);
    }

    /// Refuses a window of `bytes`, of which `filled` are in use, once those are past the limit.
    pub fn check_window(&self, filled: usize, bytes: usize) -> Result<()> {
        if (1..filled).contains(&self.max_window.load(Relaxed)) {
            let error = outgrown("the window and buffers for unpacking it", bytes);
            return Err(error.advising("; so would less, if it unpacks to less than that", &[]));
        }
        Ok(())
    }

    /// Counts the bytes of `reader` as the packed ones.
    pub fn count(self: &Arc<Self>, reader: Reader) -> Reader {
        Box::new(Counted { reader, expansion: self.clone() })
    }

    pub fn check(&self, times: u64) -> Result<()> {
        let packed = self.packed.load(Relaxed);
        let unpacked = self.unpacked.load(Relaxed);
        if unpacked > FREE_EXPANSION && unpacked / times > packed {
            return Err(Error::limit(format_args!(
                "{} of it unpack to {}, past the limit of {times} times; if that is meant, \
                 unpack it first",
                describe(packed),
                describe(unpacked)
            )));
        }
        Ok(())
    }
}

struct Counted {
    reader: Reader,
    expansion: Arc<Expansion>,
}

impl Read for Counted {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(target)?;
        self.expansion.packed.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

struct Unpacking {
    decoder: Reader,
    method: Compression,
    given: u64,
    expansion: Arc<Expansion>,
}

impl Read for Unpacking {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(target).map_err(|error| {
            let ours = error.get_ref().is_some_and(|inner| inner.is::<Error>());
            if ours || error.raw_os_error().is_some() {
                return error;
            }
            let method = self.method.name();
            io::Error::other(Error::malformed(match error.kind() {
                io::ErrorKind::UnexpectedEof => format!("the {method} data is cut short"),
                _ => format!("the {method} data is damaged: {error}"),
            }))
        })?;
        self.given += count as u64;
        self.expansion.unpacked.fetch_max(self.given, Relaxed);
        self.expansion.check(MAX_EXPANSION).map_err(io::Error::other)?;
        Ok(count)
    }
}
