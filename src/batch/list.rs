//! A list of jobs in TOML, read and checked before any of them runs.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use super::Job;
use super::loader::check_present;
use super::multiply::check_output;
use crate::error::InFile;
use crate::format::input::{name_of, read_text};
use crate::format::limits::MAX_JOB_LIST;
use crate::format::output::{Target, folder_of};
use crate::{Error, ErrorKind, Result};

/// A list as its TOML has it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(default)]
    job: Vec<Spanned<WrittenJob>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[job]] table")]
struct WrittenJob {
    a: String,
    b: String,
    out: String,
    #[serde(default, alias = "transpose-a")]
    transpose_a: bool,
    #[serde(default, alias = "transpose-b")]
    transpose_b: bool,
}

/// Jobs to run in order. No two have one output, and none overwrites what it or an earlier one reads.
#[derive(Clone, Debug)]
pub struct JobList {
    /// The list's own file, unless it came through a pipe.
    pub(super) path: Option<PathBuf>,
    jobs: Vec<Job>,
    /// For each job, the earlier ones that make its A and its B.
    pub(super) needs: Vec<[Option<usize>; 2]>,
}

impl JobList {
    /// Reads `[[job]]` tables, whose paths are relative to the file.
    pub fn read(path: &Path) -> Result<Self> {
        let text = read_text(path, MAX_JOB_LIST)?;
        let is_file = path != Path::new("-") && path.is_file() && !path.starts_with("/dev/stdin");
        Self::parse(&text, is_file.then(|| path.to_owned())).in_file(name_of(path))
    }

    fn parse(text: &str, path: Option<PathBuf>) -> Result<Self> {
        let line = |at: usize| 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count();
        let written: Written = toml::from_str(text).map_err(|error| {
            let at = error.span().map_or(0, |span| span.start.min(text.len()));
            Error::malformed(explain(error.message().trim(), text, at)).at_line(line(at))
        })?;
        if written.job.is_empty() {
            return Err(Error::malformed(
                "there are no jobs; each is a [[job]] table with the keys a, b and out",
            ));
        }
        let folder = path.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_owned();
        let mut list = Self { path, jobs: Vec::new(), needs: Vec::new() };
        let mut uses = FileUses::default();
        for (number, job) in written.job.iter().enumerate() {
            let fault = |cause| {
                Error::malformed(format!("job {}: {cause}", number + 1))
                    .at_line(line(job.span().start))
            };
            let job = job.get_ref().resolved(&folder).map_err(fault)?;
            let needs = uses.add(number, &job).map_err(fault)?;
            list.jobs.push(Job { reads_outputs: needs.map(|maker| maker.is_some()), ..job });
            list.needs.push(needs);
        }
        Ok(list)
    }

    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// The jobs, counted from 0, that will fail as things stand now, each with its reason. They do
    /// not stop the others.
    pub fn expected_failures(&self) -> impl Iterator<Item = (usize, Error)> {
        self.jobs.iter().zip(&self.needs).enumerate().filter_map(|(number, (job, needs))| {
            let mut given =
                [&job.a, &job.b].into_iter().zip(needs).filter(|(_, maker)| maker.is_none());
            let checked = given
                .try_for_each(|(path, _)| check_present(path))
                .and_then(|()| check_output(job));
            Some((number, checked.err()?))
        })
    }
}

/// The TOML parser's message, with advice if the line at the byte `at` has a common mistake.
fn explain(message: &str, text: &str, at: usize) -> String {
    let start =
        text.as_bytes()[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next().unwrap_or("").trim();
    let cure = match line {
        _ if line.contains(['“', '”', '‘', '’']) => "; use straight quotes, not curly ones",
        _ if line.contains('\u{a0}') => "; the line has a no-break space",
        _ if line.contains('\\') => "; put a path with backslashes in single quotes",
        _ if line.starts_with("```") => "; remove the Markdown fence",
        "[job]" => "; start each job with [[job]]",
        _ => "",
    };
    format!("{message}{cure}")
}

impl WrittenJob {
    fn resolved(&self, folder: &Path) -> Result<Job, String> {
        let path = |key: &str, text: &str| match text {
            "" | "-" => Err(format!("{key} must name a file")),
            _ if text.contains(char::is_control) => Err(format!(
                "{key} has a control character; put a path with backslashes in single quotes"
            )),
            _ => Ok(folder.join(text)),
        };
        let job = Job::new(path("a", &self.a)?, path("b", &self.b)?, path("out", &self.out)?);
        match check_output(&job) {
            // A name that gives no format is a fault of the list; a missing folder may yet be made.
            Err(error) if error.kind() == ErrorKind::Mismatch => Err(error.to_string()),
            _ => Ok(Job { transpose_a: self.transpose_a, transpose_b: self.transpose_b, ..job }),
        }
    }
}

/// The first job to read each file, and the job that writes it.
#[derive(Default)]
struct FileUses {
    readers: HashMap<PathBuf, usize>,
    writers: HashMap<PathBuf, usize>,
}

impl FileUses {
    /// Notes a job, and returns the jobs that make its operands.
    fn add(&mut self, number: usize, job: &Job) -> Result<[Option<usize>; 2], String> {
        let needs = [&job.a, &job.b].map(|path| {
            let path = real_path(path);
            let maker = self.writers.get(&path).copied();
            self.readers.entry(path).or_insert(number);
            maker
        });
        let out = real_path(&job.out);
        let name = job.out.display();
        if let Some(other) = self.writers.get(&out) {
            return Err(format!("job {} writes {name} too", other + 1));
        }
        // Run again after a kill, the reader would be given another matrix.
        match self.readers.get(&out) {
            Some(&reader) if reader == number => {
                Err(format!("it would overwrite its own operand {name}"))
            }
            Some(reader) => Err(format!(
                "it writes {name}, which job {} has already read; a job can only use an earlier job's output",
                reader + 1
            )),
            None => {
                self.writers.insert(out, number);
                Ok(needs)
            }
        }
    }
}

/// One spelling for each file, even one that does not exist yet.
pub(super) fn real_path(path: &Path) -> PathBuf {
    if let Ok(real) = fs::canonicalize(path) {
        return real;
    }
    let path =
        if let Ok(Target::File(followed)) = Target::of(path) { followed } else { path.to_owned() };
    match (fs::canonicalize(folder_of(&path)), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path,
    }
}
