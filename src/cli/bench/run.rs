//! `bitchart bench run`

use std::io;
use std::path::PathBuf;

use super::selection::Selection;
use super::table::{Table, one_line, time};
use crate::cli::Outcome;
use crate::cli::print::{say, tell};
use bitchart::host::{Output, is_standard_output};
use bitchart::internal::bench::{self, Run};

/// Time the workloads, checking each answer, and write a run file
///
/// Uses one thread unless --threads is given, since such times repeat best.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  bitchart bench run --quick -o old.json\n  \
    bitchart bench run --product a.mtx b.mtx --filter own/ -o mine.json")]
pub struct Arguments {
    /// The run file to write
    #[arg(short, long, value_name = "RUN.json", required_unless_present_any = ["list", "serve"])]
    output: Option<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    /// A note to keep in the run file, such as a commit
    #[arg(long, value_name = "TEXT")]
    label: Option<String>,
    /// Print the workloads' names, and time nothing
    #[arg(long, conflicts_with = "output")]
    list: bool,
    /// Take one sample for each name on standard input, for `bench compare --binaries`
    #[arg(long, hide = true, conflicts_with_all = ["output", "list"])]
    serve: bool,
}

pub fn run(
    Arguments { output, selection, label, serve, .. }: Arguments,
) -> anyhow::Result<Outcome> {
    let workloads = selection.workloads()?;
    let Some(path) = output else {
        if serve {
            bench::serve(&workloads, io::stdin().lock(), io::stdout().lock())?;
        } else {
            workloads.iter().try_for_each(|workload| say(one_line(&workload.name)))?;
        }
        return Ok(Outcome::Done);
    };
    let output = Output::create(&path)?;
    let run = selection.in_rounds(|rounds, tick| Run::measure(&workloads, rounds, label, tick))?;
    run.save(output)?;
    if run.build.debug {
        tell("warning: this is a debug build, whose times say little");
    }
    if !is_standard_output(&path)? {
        let rows = run
            .workloads
            .into_iter()
            .map(|timed| [timed.name, time(bench::typical(timed.samples))]);
        say(Table::new(["workload", "time"], rows).to_text())?;
    }
    Ok(Outcome::Done)
}
