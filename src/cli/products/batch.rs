//! `bitchart batch`

use std::path::{Path, PathBuf};

use bitchart::{Job, JobList, JobOutcome};
use serde_json::{Value, json};

use super::flags::MethodArgs;
use super::report::{report_as_json, report_as_text};
use crate::cli::bar::Bar;
use crate::cli::print::worded;
use crate::cli::print::{say, tell};
use crate::cli::{Outcome, interrupt};

/// Run a list of products, going on past any that fails
#[derive(clap::Args)]
#[command(after_help = "Each job is a table, with paths relative to the list:\n  [[job]]\n  \
    a = \"a.bcm\"\n  b = \"b.bcm\"\n  out = \"c.bcm\"\n  transpose_b = true  # optional, as is transpose_a\n\n\
    Example:\n  bitchart batch jobs.toml --memory 8G --resume")]
pub struct Arguments {
    /// The list of jobs, in TOML
    jobs: PathBuf,
    /// Check the list and the presence of its files, and run nothing
    #[arg(long, conflicts_with = "json")]
    dry_run: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(Arguments { jobs, dry_run, json, method }: &Arguments) -> anyhow::Result<Outcome> {
    let list = JobList::load(jobs)?.read(method.read.options()).resume(method.resume);
    let jobs = list.jobs();
    let count = jobs.len();
    let mut will_fail = 0;
    for (number, error) in list.doubts() {
        tell(format_args!("warning: job {} will fail: {}", number + 1, worded(&error.message())));
        will_fail += 1;
    }
    if *dry_run {
        for (job, number) in jobs.iter().zip(1..) {
            say(format_args!("job {number}: {job}"))?;
        }
        return Ok(if will_fail == 0 { Outcome::Done } else { Outcome::Negative });
    }
    interrupt::advise(|| Some("run the same command with --resume to go on"));
    let bar = Bar::new();
    let ended = |number: usize, outcome: &JobOutcome| {
        bar.clear();
        let place = format!("job {} of {count}", number + 1);
        let [_, _, out] = jobs[number].files().map(Path::display);
        tell(match outcome {
            JobOutcome::Done(report, time) => {
                format!("{place}: {out}: {}", report_as_text(report, *time))
            }
            JobOutcome::Failed(error) => format!("error: {place}: {}", worded(&error.message())),
            _ => format!("{place}: {out}: already finished"),
        });
    };
    let outcomes = bar.follow(method.multiplier(), |it| it.run_all(&list, ended))?;
    let [done, skipped, failed] = ["done", "skipped", "failed"]
        .map(|name| outcomes.iter().filter(|it| status(it) == name).count());
    let ended = jobs.iter().zip(&outcomes);
    if *json {
        let jobs: Vec<_> = ended.map(|(job, outcome)| as_json(job, outcome)).collect();
        say(json!({ "done": done, "skipped": skipped, "failed": failed, "jobs": jobs }))?;
    } else {
        for (job, outcome) in ended {
            say(format_args!("{:7}  {job}", status(outcome)))?;
        }
        say(format_args!("{done} done, {skipped} skipped, {failed} failed"))?;
    }
    Ok(if failed == 0 { Outcome::Done } else { Outcome::Negative })
}

fn status(outcome: &JobOutcome) -> &'static str {
    match outcome {
        JobOutcome::Done(..) => "done",
        JobOutcome::Skipped => "skipped",
        _ => "failed",
    }
}

fn as_json(job: &Job, outcome: &JobOutcome) -> Value {
    let [a, b, out] = job.files().map(|path| path.to_string_lossy());
    let mut object = json!({ "a": a, "b": b, "out": out, "status": status(outcome) });
    match outcome {
        JobOutcome::Done(report, time) => object["report"] = report_as_json(report, *time),
        JobOutcome::Failed(error) => object["error"] = worded(&error.message()).into(),
        _ => {}
    }
    object
}
