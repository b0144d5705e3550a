//! The two files beside an unfinished output: the .bcm so far, and its journal.
//!
//! The journal is also the lock on the output, which turns a second run away. Nothing depends on that:
//! each run writes only files of its own, and puts them in place of any that are there. Both files
//! stay after a failure only if they hold rows.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Seek, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::journal::{Identity, Journal};
use super::partial::{MachineStamp, PartialFile};
use super::{Control, Job, Resume};
use crate::bits::scratch::cannot_write_in;
use crate::format::bcm::{self, Origin, SealedStripe};
use crate::format::container::Container;
use crate::format::output::{
    Output, PendingFile, Target, Temporary, folder_of, inherit_permissions, is_at, publish, sync,
    sync_folder,
};
use crate::matrix::Matrix;
use crate::matrix::names::Labels;
use crate::{Advice, Error, ErrorKind, Result};

/// A longer name is shortened, so that it still fits a file system with its suffix.
const LONGEST_STEM: usize = 200;
/// The journal is brought up to date after so many stripes, and at the end of a band.
const STRIPES_PER_RECORDING: usize = 8;

/// A run's lock on its output. Where locks work, no other run has one at the same time.
pub(super) struct OutputLock {
    target: PathBuf,
    partial: PathBuf,
    // Dropped in this order, so that an empty journal goes while the lock is still held.
    journal: Temporary,
    _lock: File,
}

impl OutputLock {
    /// Locks the output `target`, as far as its file system can.
    pub fn take(target: &Path) -> Result<Self> {
        let [partial, journal] = ["partial", "journal"].map(|role| beside(target, role));
        let locked = || {
            let mut options = File::options();
            options.read(true).write(true).create(true).custom_flags(libc::O_NOFOLLOW);
            let file = options.open(&journal);
            let file = file.map_err(|error| cannot_write_in(folder_of(target), &error))?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => Err(busy()),
                Ok(()) | Err(TryLockError::Error(_)) => Ok(file),
            }
        };
        let mut file = locked()?;
        // The run that held the lock may have removed or replaced the file since it was opened here.
        if !is_at(&file, &journal) {
            drop(file);
            file = locked()?;
        }
        let journal = Temporary::adopt_if_empty(&journal, &file);
        Ok(Self { target: target.to_owned(), partial, journal, _lock: file })
    }

    /// Removes what an earlier run left, whatever it holds.
    pub fn discard(self) {
        for path in [&self.partial, self.journal.path()] {
            let _ = fs::remove_file(path);
        }
    }

    /// A file with the stripes of an earlier run that this one can keep. Nothing is changed yet.
    pub fn earlier_stripes(
        &self,
        identity: &Identity,
        job: &Job,
        resume: Resume,
        control: Control<'_>,
    ) -> Result<PartialFile> {
        let records = match (Journal::read(self.journal.path()), resume) {
            (Some((earlier, records)), Resume::OrFail | Resume::OrRestart)
                if earlier == *identity =>
            {
                records
            }
            (Some((earlier, _)), Resume::OrFail) => {
                return Err(Error::mismatch("cannot resume: the unfinished run ")
                    .then(&identity.difference(&earlier, job))
                    .advising("; leave out {} to start over", &[Advice::Resume]));
            }
            _ => Vec::new(),
        };
        PartialFile::take_over(&self.partial, records, control)
    }

    /// Starts writing after the stripes of `partial`.
    pub fn begin(
        self,
        identity: &Identity,
        cols: usize,
        labels: &Labels,
        PartialFile { mut file, records, stamp, pending }: PartialFile,
    ) -> Result<Checkpoint> {
        let (journal, journal_draft) = PendingFile::create(folder_of(&self.target))?;
        let _ = journal.try_lock();
        let journal = Journal::start(journal, identity, &records)?;
        let names = [(&*self.partial, &file), (self.journal.path(), &journal.0)]
            .map(|(path, file)| Temporary::adopt(path, file, !records.is_empty()));
        journal_draft.place(&journal.0, self.journal.path())?;

        inherit_permissions(&file, &self.target);
        match pending {
            Some(pending) => pending.place(&file, &self.partial)?,
            None => file.stream_position().and_then(|end| file.set_len(end))?,
        }
        let writer = bcm::Writer::resume(BufWriter::new(file), cols, &records).labelled(labels);
        Ok(Checkpoint { target: self.target, names, journal, writer, stamp })
    }
}

/// A .bcm in the making, whose stripes survive the process.
pub(super) struct Checkpoint {
    target: PathBuf,
    /// The names of the .bcm and of the journal. They are dropped first, while the lock is still held.
    names: [Temporary; 2],
    journal: Journal,
    writer: bcm::Writer<BufWriter<File>>,
    stamp: MachineStamp,
}

impl Checkpoint {
    /// Adds rows, and returns their ones. If `to_disk`, they also start on their way there.
    pub fn push(&mut self, rows: &Matrix, to_disk: bool) -> Result<u64> {
        let sealed = SealedStripe::all(rows.stripes());
        for stripes in sealed.chunks(STRIPES_PER_RECORDING) {
            let start = self.writer.sink().stream_position()?;
            stripes.iter().try_for_each(|stripe| self.writer.append(stripe))?;
            self.writer.sink().flush()?;
            self.journal.append(stripes.iter().map(|stripe| &stripe.record))?;
            self.names.iter_mut().for_each(|name| name.keep(true));
            if to_disk {
                start_writeback(self.writer.sink().get_ref(), start);
            }
        }
        Ok(sealed.iter().map(|stripe| stripe.record.ones()).sum())
    }

    /// Ends the .bcm, and hands it to `deliver`. If that fails, the rows stay.
    pub fn convert(
        self,
        origin: Origin,
        deliver: impl FnOnce(bcm::Reader) -> Result<()>,
    ) -> Result<()> {
        let stamp = self.stamp;
        self.finish(origin, |file, path| {
            let whole = Container::from_file(file.try_clone()?, path, &bcm::FORMAT)?;
            // Converting takes long, and may be stopped.
            file.write_all_at(&stamp, 0)?;
            deliver(bcm::Reader::new(whole)?)
        })
    }

    /// Ends the .bcm, and makes it the output.
    pub fn become_output(self, origin: Origin) -> Result<()> {
        let target = self.target.clone();
        self.finish(origin, |mut file, path| {
            sync(file)?;
            if publish(file, path, &target)? {
                return Ok(());
            }
            let mut output = Output::create(&target)?;
            file.rewind()?;
            io::copy(&mut file, &mut output)?;
            output.commit()
        })?;
        Ok(sync_folder(folder_of(&target))?)
    }

    fn finish(
        mut self,
        origin: Origin,
        deliver: impl FnOnce(&File, &Path) -> Result<()>,
    ) -> Result<()> {
        let file = self.writer.finish(Some(origin))?.into_inner().map_err(|it| it.into_error())?;
        file.write_all_at(&bcm::FORMAT.header(), 0)?;
        deliver(&file, self.names[0].path()).inspect_err(|_| {
            // With its stamp the file can be resumed in place, which matters on a full disk.
            let _ = file.write_all_at(&self.stamp, 0);
        })?;
        self.names.iter_mut().for_each(|name| name.keep(false));
        Ok(())
    }
}

fn busy() -> Error {
    Error::new(ErrorKind::Io(io::ErrorKind::ResourceBusy), "another run is writing this output")
}

/// Reports a stale file handle as another run's doing. NFS drops a file once a run on another machine
/// has replaced it.
pub(super) fn stale_as_busy(error: Error) -> Error {
    if error.kind() == ErrorKind::Io(io::ErrorKind::StaleNetworkFileHandle) {
        busy()
    } else {
        error
    }
}

/// Has the system start writing from `start` on, so that the last sync has little left to wait for.
fn start_writeback(file: &File, start: u64) {
    // Linux starts writing the dirty pages of this range, and so does not drop them.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, start, None, rustix::fs::Advice::DontNeed);
    #[cfg(not(target_os = "linux"))]
    let _ = (file, start);
}

/// The path of the output's "partial" or "journal" file.
fn beside(target: &Path, role: &str) -> PathBuf {
    let name = target.file_name().unwrap_or_default();
    let mut stem = OsString::from(name);
    if name.len() > LONGEST_STEM {
        let start: String = name.to_string_lossy().chars().take(LONGEST_STEM / 4).collect();
        stem = format!("{start}-{:08x}", crc32fast::hash(name.as_encoded_bytes())).into();
    }
    stem.push(format!(".bitchart-{role}"));
    target.with_file_name(stem)
}

/// Whether an unfinished run has left rows for the output `out`, which resuming would keep.
pub fn can_resume(out: &Path) -> bool {
    let Ok(Target::File(target)) = Target::of(out) else { return false };
    Journal::read(&beside(&target, "journal")).is_some()
}
