//! `bitchart merge`

use std::path::PathBuf;

use super::flags::BudgetArgs;
use crate::cli::Outcome;
use crate::cli::bar::Bar;
use crate::cli::flags::{NamesArgs, WriteArgs};

/// Join the shards of one product, without multiplying again
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bitchart multiply a.bcm b.bcm --shard 1/2 -o part1.bcm\n  \
    bitchart multiply a.bcm b.bcm --shard 2/2 -o part2.bcm\n  bitchart merge part*.bcm -o c.bcm")]
pub struct Arguments {
    /// Every shard, in any order
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,
    #[command(flatten)]
    output: WriteArgs,
    #[command(flatten)]
    memory: BudgetArgs,
    #[command(flatten)]
    names: NamesArgs,
}

pub fn run(Arguments { parts, output, memory, names }: &Arguments) -> anyhow::Result<Outcome> {
    let format = output.format()?;
    Bar::new().follow(memory.multiplier().names_beside(names.names_beside), |it| {
        it.merge_as(parts, &output.output, format)
    })?;
    Ok(Outcome::Done)
}
