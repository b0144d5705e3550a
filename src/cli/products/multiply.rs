//! `bitchart multiply`

use std::io::{self, IsTerminal};
use std::time::Instant;

use bitchart::host::{describe, is_standard_output, parse_shard};
use bitchart::{ErrorKind, Forecast, Resume};
use serde_json::{Value, json};

use super::flags::{MethodArgs, OperandArgs};
use super::report::{report_as_json, report_as_text};
use crate::cli::bar::Bar;
use crate::cli::flags::WriteArgs;
use crate::cli::print::worded;
use crate::cli::print::{say, tell};
use crate::cli::{Outcome, interrupt};

const RESUME: &str = "the finished rows are kept: run the same command with --resume to go on";

/// Multiply two Boolean matrices, by parsing
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  bitchart multiply a.mtx b.mtx -o c.mtx\n  \
    bitchart multiply a.bcm b.bcm -o c.bcm --memory 2G --resume")]
pub struct Arguments {
    #[command(flatten)]
    operands: OperandArgs,
    #[command(flatten)]
    output: WriteArgs,
    /// Make only the Kth of N runs of rows, as a .bcm for merge; K counts from 1
    #[arg(long, value_name = "K/N", value_parser = parse_shard)]
    shard: Option<(u32, u32)>,
    /// Print the plan, and the memory and disk that it needs, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Print a report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(arguments: Arguments) -> anyhow::Result<Outcome> {
    let Arguments { operands, output, shard, dry_run, json, method } = arguments;
    let format = output.format()?;
    let out = output.output;
    let resume = if method.resume { Resume::OrFail } else { Resume::Never };
    let job =
        operands.job(out.clone(), shard).format(format).read(method.read.options()).resume(resume);
    if dry_run {
        let forecast = Bar::new().follow(method.multiplier(), |it| it.dry_run(&job))?;
        say(if json {
            forecast_as_json(&forecast).to_string()
        } else {
            forecast_as_text(&forecast)
        })?;
        return Ok(Outcome::Done);
    }
    anyhow::ensure!(
        !json || !is_standard_output(&out)?,
        "the product and the --json report cannot both go to standard output"
    );
    let interrupted = job.clone();
    interrupt::advise(move || {
        if interrupted.can_resume() {
            Some(RESUME)
        } else {
            Some("no rows were finished yet, so --resume would start over")
        }
    });
    let start = Instant::now();
    let report = match Bar::new().follow(method.multiplier(), |it| it.run(&job)) {
        Err(error) if is_transient(&error) && job.can_resume() => {
            anyhow::bail!("{}; {RESUME}", worded(&error.message()))
        }
        result => result?,
    };
    if json {
        say(report_as_json(&report, start.elapsed()))?;
    } else if io::stderr().is_terminal() {
        tell(format_args!("{}: {}", out.display(), report_as_text(&report, start.elapsed())));
    }
    Ok(Outcome::Done)
}

/// Whether the same command may succeed later, as when a disk was full.
fn is_transient(error: &bitchart::Error) -> bool {
    matches!(error.kind(), ErrorKind::Io(kind) if kind != io::ErrorKind::ResourceBusy)
}

fn forecast_as_json(forecast: &Forecast) -> Value {
    json!({
        "first_row": forecast.rows.start,
        "rows": forecast.rows.len(),
        "inner": forecast.inner,
        "cols": forecast.cols,
        "bands": forecast.bands,
        "slabs": forecast.slabs,
        "threads": forecast.threads,
        "budget_bytes": forecast.budget,
        "memory_bytes": forecast.memory,
        "max_ones": forecast.ones,
        "output_bytes": forecast.output_bytes,
        "temporary_bytes": forecast.temporary_bytes,
    })
}

fn forecast_as_text(forecast: &Forecast) -> String {
    let Forecast { rows, inner, cols, bands, slabs, threads, ones, .. } = forecast;
    let [budget, memory, output, temporary] =
        [forecast.budget, forecast.memory, forecast.output_bytes, forecast.temporary_bytes]
            .map(describe);
    let from = if rows.start > 0 { format!(", from row {}", rows.start) } else { String::new() };
    format!(
        "product  {} x {inner} times {inner} x {cols}{from}; at most {ones} ones\n\
         pieces   {} (bands of A: {bands}; slabs of B: {slabs})\n\
         threads  {threads}\n\
         memory   at most {memory}, of a budget of {budget}\n\
         disk     at most {output} of output, and {temporary} of temporary files",
        rows.len(),
        bands * slabs,
    )
}
