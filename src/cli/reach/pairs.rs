//! What `closure` and `paths` do with the pairs that they find.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Instant;

use bitchart::host::{is_standard_output, parse_size};
use bitchart::{Format, Query, Reach, Summary};
use serde_json::json;

use crate::cli::Outcome;
use crate::cli::bar::Bar;
use crate::cli::flags::{NamesArgs, SetIfGiven, WriteArgs, one_of};
use crate::cli::print::{say, tell};
use crate::cli::print::{warn, worded};

#[derive(clap::Args)]
pub(super) struct PairsArgs {
    /// The file to write, or - for standard output [default: only count the pairs]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The matrix format to write [default: by the extension]
    #[arg(long, value_name = "FORMAT", requires = "output", value_parser = one_of(Format::all().filter(|it| it.is_writable()), Format::name))]
    to: Option<Format>,
    /// The most memory to use, such as 512M or 16G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
    /// Print a report as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    names: NamesArgs,
}

impl PairsArgs {
    /// Runs `work` with a progress bar, and with its warnings printed.
    pub fn follow<T>(&self, work: impl FnOnce(&Reach) -> T) -> T {
        let bar = Bar::new();
        let reach = Reach::new().warnings(|it| warn(worded(it))).progress(bar.watcher());
        let reach = reach.set_if_given(self.memory, Reach::memory);
        let result = work(&reach.names_beside(self.names.names_beside));
        bar.clear();
        result
    }

    /// Counts or writes the pairs of the query that `ask` makes. A bad output is refused before that.
    pub fn answer<Q: Into<Query>>(
        &self,
        ask: impl FnOnce(&Reach) -> anyhow::Result<Q>,
    ) -> anyhow::Result<Outcome> {
        let write = self.output.clone().map(|output| WriteArgs { output, to: self.to });
        let format = write.as_ref().map(WriteArgs::format).transpose()?;
        match &self.output {
            Some(out) => anyhow::ensure!(
                !self.json || !is_standard_output(out)?,
                "the pairs and the --json report cannot both go to standard output"
            ),
            None => {
                anyhow::ensure!(!self.names.names_beside, "--names-beside needs an output; pass -o")
            }
        }
        let start = Instant::now();
        let Summary { rows, cols, ones, .. } = self.follow(|reach| {
            anyhow::Ok(match &self.output {
                Some(out) => reach.write(ask(reach)?, out, format)?,
                None => reach.count(ask(reach)?)?,
            })
        })?;
        let seconds = start.elapsed().as_secs_f64();
        match &self.output {
            _ if self.json => {
                say(json!({ "rows": rows, "cols": cols, "ones": ones, "seconds": seconds }))?
            }
            None => say(ones)?,
            Some(out) if io::stderr().is_terminal() => {
                tell(format_args!(
                    "{}: {rows} x {cols}, {ones} ones, in {seconds:.2} s",
                    out.display()
                ));
            }
            Some(_) => {}
        }
        Ok(Outcome::Done)
    }
}
