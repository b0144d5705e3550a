//! The bytes of a container, in place.
//!
//! A file is mapped whole, unless `ulimit -v` leaves too little address space for that. Then each part
//! is mapped while it is in use, so that a job still takes files of any size.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::time::SystemTime;

use memmap2::{Mmap, MmapOptions, UncheckedAdvice};

use crate::Result;
use crate::bits::Buffer;
use crate::bits::memory::{address_space, denied};

/// A file is mapped whole only if the address space that is left is this many times its size. A job's
/// budget takes most of that space, and the job may have three files open.
const MIN_SPACE_RATIO: u64 = 32;

pub(super) enum FileBytes {
    Mapped {
        /// The map of the whole file, or `None` if it is mapped in parts.
        whole: Option<Arc<Mmap>>,
        file: File,
        len: usize,
        /// The time of the file's last change when it was opened.
        modified: Option<SystemTime>,
    },
    Held(Buffer<u8>),
}

impl FileBytes {
    /// Maps a file, or gives it back if it is not of a kind that can be mapped.
    pub fn map(file: File) -> Result<Self, File> {
        let Some(found) = file.metadata().ok().filter(|found| found.is_file()) else {
            return Err(file);
        };
        let len = found.len() as usize;
        let modified = found.modified().ok();
        let fits = address_space().is_none_or(|left| found.len() <= left / MIN_SPACE_RATIO);
        // If the whole does not fit, an empty map still finds out whether the file can be mapped.
        match map(&file, 0..if fits { len } else { 0 }) {
            Ok(map) => Ok(Self::Mapped { whole: fits.then(|| Arc::new(map)), file, len, modified }),
            Err(_) => Err(file),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Mapped { len, .. } => *len,
            Self::Held(bytes) => bytes.len(),
        }
    }

    pub fn is_mapped_in_parts(&self) -> bool {
        matches!(self, Self::Mapped { whole: None, .. })
    }

    pub fn get(&self, range: Range<usize>) -> Result<Buffer<u8>> {
        match self {
            Self::Mapped { whole: Some(map), .. } => {
                Ok(Buffer::within(Arc::clone(map), |map| &map[range]))
            }
            Self::Mapped { whole: None, file, .. } => match map(file, range) {
                Ok(part) => Ok(Buffer::within(Arc::new(part), |part| part)),
                Err(error) if error.kind() == io::ErrorKind::OutOfMemory => {
                    Err(denied("mapping more of it", ("raise the limit", &[])))
                }
                Err(error) => Err(error.into()),
            },
            Self::Held(bytes) => Ok(bytes.slice(range)),
        }
    }

    /// Fills `target` with the bytes from `start` on, without making them resident.
    pub fn copy(&self, start: usize, target: &mut [u8]) -> io::Result<()> {
        match self {
            Self::Mapped { file, .. } => file.read_exact_at(target, start as u64)?,
            Self::Held(bytes) => target.copy_from_slice(&bytes[start..][..target.len()]),
        }
        Ok(())
    }

    pub fn release(&self) {
        if let Self::Mapped { whole: Some(map), .. } = self {
            // SAFETY: the map is shared and read-only, so its pages come back as they were.
            let _ = unsafe { map.unchecked_advise(UncheckedAdvice::DontNeed) };
        }
    }

    pub fn has_changed(&self) -> bool {
        let Self::Mapped { file, modified, .. } = self else { return false };
        file.metadata().and_then(|found| found.modified()).ok() != *modified
    }
}

fn map(file: &File, range: Range<usize>) -> io::Result<Mmap> {
    // SAFETY: this crate replaces files by renaming, and never writes into a finished one. That no
    // other program does so meanwhile is a condition that the manual states.
    unsafe { MmapOptions::new().offset(range.start as u64).len(range.len()).map(file) }
}
