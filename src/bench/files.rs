//! What the workloads on files share.

use std::path::Path;
use std::rc::Rc;

use super::workload::{Trial, trial};
use crate::Result;
use crate::batch::{self, Control, Job};
use crate::format::bcm;
use crate::matrix::Matrix;

/// A folder that lasts as long as the trial. It is in memory where possible, so that the samples
/// time the program and not the disk.
pub(super) fn scratch() -> Result<Rc<tempfile::TempDir>> {
    if std::env::var_os("TMPDIR").is_none()
        && let Ok(in_memory) = tempfile::tempdir_in("/dev/shm")
    {
        return Ok(Rc::new(in_memory));
    }
    Ok(Rc::new(tempfile::tempdir()?))
}

/// Multiplies the files `a` and `b` into a file in `folder`.
pub(super) fn file_to_file(
    [a, b]: [&Path; 2],
    options: batch::Options,
    folder: Rc<tempfile::TempDir>,
    want: Matrix,
) -> Trial {
    let job = Job::new(a, b, folder.path().join("c.bcm"));
    trial(
        move || batch::multiply(&job, &options, Control::default()),
        move |_| Ok(bcm::Reader::open(folder.path().join("c.bcm"))?.matrix()? == want),
    )
}
