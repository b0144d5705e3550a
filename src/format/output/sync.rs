//! Making a file and its name outlast a power cut, where the file system can.

use std::fs::File;
use std::io;
use std::path::Path;

use rustix::io::Errno;

/// How file systems say that they have no such thing as a sync. Some shared folders and FUSE mounts do.
const NOT_OFFERED: [Errno; 6] =
    [Errno::INVAL, Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::BADF];

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| {
        let is_not_offered =
            Errno::from_io_error(&error).is_some_and(|it| NOT_OFFERED.contains(&it));
        if is_not_offered { Ok(()) } else { Err(error) }
    })
}

/// Syncs the names in `folder`, unless it may be written but not read.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder).map_or(Ok(()), |folder| sync(&folder))
}
