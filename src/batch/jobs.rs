//! Runs a list of jobs, and remembers which are finished.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, Instant};

use super::list::real_path;
use super::{Control, Job, JobList, Options, Report, Resume, multiply};
use crate::{Error, ErrorKind, Result};

/// How one job of a list ended.
#[derive(Debug)]
#[non_exhaustive]
pub enum JobOutcome {
    /// It was multiplied, in this time.
    Done(Report, Duration),
    /// An earlier run had finished it, and none of its files has changed since.
    Skipped,
    /// It failed, or a job that makes one of its operands did.
    Failed(Error),
}

/// Runs the jobs in order and goes on past any that fails. `ended` hears of each as it ends, with its
/// number from 0. The only error is an interruption.
pub fn run_jobs(
    list: &JobList,
    options: &Options,
    control: Control<'_>,
    ended: &mut dyn FnMut(usize, &JobOutcome),
) -> Result<Vec<JobOutcome>> {
    let resumes = options.resume != Resume::Never;
    // An operand that an earlier job has made anew is no reason to give up.
    let options = Options {
        resume: if resumes { Resume::OrRestart } else { Resume::Never },
        ..options.clone()
    };
    let done_file = DoneFile::open(list, resumes);
    let mut outcomes = Vec::new();
    for (number, (job, needs)) in list.jobs().iter().zip(&list.needs).enumerate() {
        control.check()?;
        let start = Instant::now();
        let failed =
            needs.iter().flatten().find(|&&maker| matches!(outcomes[maker], JobOutcome::Failed(_)));
        let operands = describe_operands(job, &options);
        let outcome = if let Some(&maker) = failed {
            // An older file of that name may be there, and must not be used.
            let error = Error::mismatch(format!("job {}, which makes it, failed", maker + 1));
            JobOutcome::Failed(error.in_file(&list.jobs()[maker].out))
        } else if entry(job, &operands).is_some_and(|entry| done_file.finished.contains(&entry)) {
            JobOutcome::Skipped
        } else {
            match multiply(job, &options, control) {
                Ok(report) => {
                    done_file.note(entry(job, &operands));
                    JobOutcome::Done(report, start.elapsed())
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(error) => JobOutcome::Failed(error),
            }
        };
        ended(number, &outcome);
        outcomes.push(outcome);
    }
    Ok(outcomes)
}

/// The file `LIST.done`, with a line for each finished job. It only saves work, so one that cannot be
/// read or written is no fault.
struct DoneFile {
    file: Option<File>,
    finished: HashSet<String>,
}

impl DoneFile {
    fn open(list: &JobList, resumes: bool) -> Self {
        let path = list.path.clone().map(|path| path.with_added_extension("done"));
        let text = path.as_ref().filter(|_| resumes).and_then(|path| fs::read_to_string(path).ok());
        let file = path.and_then(|path| File::options().create(true).append(true).open(path).ok());
        if !resumes && let Some(file) = &file {
            let _ = file.set_len(0);
        }
        Self { file, finished: text.unwrap_or_default().lines().map(str::to_owned).collect() }
    }

    fn note(&self, entry: Option<String>) {
        if let (Some(mut file), Some(entry)) = (self.file.as_ref(), entry) {
            let _ = file.write_all(format!("{entry}\n").as_bytes());
        }
    }
}

/// A job's line in `LIST.done`, which changes if any of its files does.
fn entry(job: &Job, operands: &Option<String>) -> Option<String> {
    Some(format!("{} = {}", describe_file(&job.out)?, operands.as_ref()?))
}

/// The part of a job's line that describes its operands and how they are read. It holds the `Debug`
/// form of the read options, so a change to that makes finished jobs run again.
fn describe_operands(job: &Job, options: &Options) -> Option<String> {
    let mark = |transposed| if transposed { "^T" } else { "" };
    let a = describe_file(&job.a)?;
    let b = describe_file(&job.b)?;
    let left = mark(job.transpose_a);
    let right = mark(job.transpose_b);
    let Options { read, names_beside, .. } = options;
    Some(format!("{a}{left} x {b}{right} {read:?} {names_beside}"))
}

/// The path, size and time of an ordinary file.
fn describe_file(path: &Path) -> Option<String> {
    let found = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some(format!(
        "{:?} ({} bytes, {}.{:09})",
        real_path(path),
        found.len(),
        found.mtime(),
        found.mtime_nsec()
    ))
}
