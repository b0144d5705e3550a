//! The limits on unpacking: how far a file may expand, and how large its decoder's window may be.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::BoxedReader;
use crate::bits::memory::{describe, outgrown};
use crate::format::limits::FREE_EXPANSION;
use crate::{Error, Result};

/// The memory that zstd takes at its default level. Any budget has room for this.
const USUAL_WINDOW: usize = 3 << 20;

/// The account of one file's unpacking, which its source and its decoders share.
#[derive(Default)]
pub(super) struct Expansion {
    /// The bytes read from the file so far.
    packed: AtomicU64,
    /// The most bytes that any layer of compression has unpacked to.
    unpacked: AtomicU64,
    /// Whether a decoder has a *window*: megabytes of its latest output, which later bytes may repeat.
    has_window: AtomicBool,
    /// The most memory that the window may take, or 0 if there is no bound.
    max_window: AtomicUsize,
}

impl Expansion {
    pub fn has_window(&self) -> bool {
        self.has_window.load(Relaxed)
    }

    pub fn note_window(&self) {
        self.has_window.store(true, Relaxed);
    }

    pub fn limit_window(&self, bytes: usize) {
        self.max_window.store(bytes.max(USUAL_WINDOW), Relaxed);
    }

    /// Refuses a window of `bytes` if the `filled` part of it takes too much memory.
    pub fn check_window(&self, filled: usize, bytes: usize) -> Result<()> {
        let max_window = self.max_window.load(Relaxed);
        if max_window != 0 && filled > max_window {
            let error = outgrown("the window and buffers for unpacking it", bytes);
            return Err(error.advising("; so would less, if it unpacks to less than that", &[]));
        }
        Ok(())
    }

    /// Wraps the reader of the file itself, so that its bytes are counted.
    pub fn count_packed(self: &Arc<Self>, reader: BoxedReader) -> BoxedReader {
        Box::new(CountingReader { reader, expansion: self.clone() })
    }

    /// Notes that one decoder has given `total` bytes so far.
    pub fn note_unpacked(&self, total: u64) {
        self.unpacked.fetch_max(total, Relaxed);
    }

    /// Refuses a file that has unpacked to over so many `times` its size, unless that is still small.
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

struct CountingReader {
    reader: BoxedReader,
    expansion: Arc<Expansion>,
}

impl Read for CountingReader {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(target)?;
        self.expansion.packed.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}
