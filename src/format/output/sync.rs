//! Making a file and its name outlast a power cut, where the file system can.

use std::fs::File;
use std::io;
use std::path::Path;

use rustix::io::Errno;

/// The errors by which a file system says that it cannot sync. Some shared folders and FUSE mounts
/// cannot.
const NOT_OFFERED: [Errno; 6] =
    [Errno::INVAL, Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::BADF];

/// Syncs `file`, unless its file system cannot.
pub fn sync(file: &File) -> io::Result<()> {
    let Err(error) = file.sync_all() else { return Ok(()) };
    match Errno::from_io_error(&error) {
        Some(errno) if NOT_OFFERED.contains(&errno) => Ok(()),
        _ => Err(error),
    }
}

/// Syncs the names in `folder`. One that cannot be opened, such as a write-only one, is left alone.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder).map_or(Ok(()), |folder| sync(&folder))
}
