//! The file of an unfinished product's rows, which only one run ever writes at a time.
//!
//! A lock cannot promise that: on some network file systems it holds on one machine only, or not at
//! all. So a run goes on in an earlier run's file only if that run has surely ended. It must have been
//! on this very machine, and have held a lock that is seen to work here. Otherwise the finished rows
//! are copied into a new file. The earlier run, if it lives, then goes on in a file without a name.

use std::fs::{self, File, TryLockError};
use std::io::{BufReader, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

use super::Control;
use crate::Result;
use crate::error::InFile;
use crate::format::bcm::StripeRecord;
use crate::format::container::Section;
use crate::format::output::{PendingFile, descriptor_path, folder_of};

/// Which machine's locks guard a file. It stands where the header will be, until the file is whole.
pub(super) type MachineStamp = [u8; Section::FIRST as usize];

/// The stamp of a file that no lock guards.
const UNGUARDED: MachineStamp = [0; _];

pub(super) struct PartialFile {
    /// Its position is just after the stripe of the last of `records`.
    pub file: File,
    pub records: Vec<StripeRecord>,
    pub stamp: MachineStamp,
    /// None if the file is the earlier run's, and so is in its place already.
    pub pending: Option<PendingFile>,
}

impl PartialFile {
    /// A file that holds the stripes of `records`, up to the first that is damaged in the earlier
    /// run's file at `path`. That file is not changed yet.
    pub fn take_over(
        path: &Path,
        mut records: Vec<StripeRecord>,
        control: Control<'_>,
    ) -> Result<Self> {
        if records.is_empty() {
            return Self::new(path);
        }
        let open = |writes| {
            File::options().read(true).write(writes).custom_flags(libc::O_NOFOLLOW).open(path).ok()
        };
        let mut partial = if let Some((file, stamp)) = open(true).and_then(inherit) {
            keep_intact(&file, &mut records, control, &mut |_| Ok(())).in_file(path)?;
            Self { file, records, stamp, pending: None }
        } else if let Some(file) = open(false) {
            let mut new = Self::new(path)?;
            keep_intact(&file, &mut records, control, &mut |it| Ok(new.file.write_all(it)?))?;
            Self { records, ..new }
        } else {
            Self::new(path)?
        };
        let bytes: u64 = partial.records.iter().map(|it| it.section.padded_bytes()).sum();
        partial.file.seek(SeekFrom::Start(Section::FIRST + bytes))?;
        Ok(partial)
    }

    fn new(path: &Path) -> Result<Self> {
        let (mut file, pending) = PendingFile::create(folder_of(path))?;
        let stamp = lock(&file);
        file.write_all(&stamp)?;
        Ok(Self { file, records: Vec::new(), stamp, pending: Some(pending) })
    }
}

/// Locks an earlier run's file, if that run has surely ended.
fn inherit(file: File) -> Option<(File, MachineStamp)> {
    let ours = lock(&file);
    let mut found = UNGUARDED;
    file.read_exact_at(&mut found, 0).ok()?;
    (found == ours && ours != UNGUARDED).then_some((file, ours))
}

/// Locks `file`, and gives this machine's stamp if the lock does keep others out.
fn lock(file: &File) -> MachineStamp {
    let stamp = || {
        file.try_lock().ok()?;
        let rival = File::options().write(true).open(descriptor_path(file)).ok()?;
        if !matches!(rival.try_lock(), Err(TryLockError::WouldBlock)) {
            return None;
        }
        // Two mounts of one file system may each have locks of their own, as two machines may.
        let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
        // Virtual machines that were restored from one snapshot differ only in their names.
        let host = crc32fast::hash(&fs::read("/proc/sys/kernel/hostname").ok()?);
        let text = format!("{} {host:x} {:x}", boot.trim(), file.metadata().ok()?.dev());
        format!("{text:0$}", size_of::<MachineStamp>()).into_bytes().try_into().ok()
    };
    stamp().unwrap_or(UNGUARDED)
}

/// Drops the first record whose stripe is not whole in `file`, and all after it. `each` gets the bytes
/// of the others.
fn keep_intact(
    mut file: &File,
    records: &mut Vec<StripeRecord>,
    control: Control<'_>,
    each: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    file.seek(SeekFrom::Start(Section::FIRST))?;
    let mut from = BufReader::new(file);
    let mut bytes = Vec::new();
    for (number, StripeRecord { section, .. }) in records.iter().enumerate() {
        control.check()?;
        bytes.clear();
        from.by_ref().take(section.padded_bytes()).read_to_end(&mut bytes)?;
        if bytes.len() as u64 != section.padded_bytes()
            || crc32fast::hash(&bytes) != section.checksum
        {
            records.truncate(number);
            break;
        }
        each(&bytes)?;
    }
    Ok(())
}
