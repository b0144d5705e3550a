//! `bitchart verify`

use std::path::PathBuf;

use bitchart::Verdict;
use bitchart::host::parse_shard;

use super::flags::{BudgetArgs, OperandArgs};
use crate::cli::Outcome;
use crate::cli::bar::Bar;
use crate::cli::flags::ReadArgs;
use crate::cli::print::say;

/// Check that C is exactly A x B, by a route of its own
#[derive(clap::Args)]
#[command(
    after_help = "Exits with 0 if C is right, and with 1 and the first wrong cell if not.\n\n\
    Example:\n  bitchart verify a.bcm b.bcm c.bcm"
)]
pub struct Arguments {
    #[command(flatten)]
    operands: OperandArgs,
    /// The product to check
    c: PathBuf,
    /// C is only this shard of the product
    #[arg(long, value_name = "K/N", value_parser = parse_shard)]
    shard: Option<(u32, u32)>,
    #[command(flatten)]
    memory: BudgetArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(Arguments { operands, c, shard, memory, read }: Arguments) -> anyhow::Result<Outcome> {
    let job = operands.job(c.clone(), shard).read(read.options());
    let verdict = Bar::new().follow(memory.multiplier(), |it| it.verify(&job))?;
    let name = c.display();
    say(match verdict {
        Verdict::Right => format!("{name} is right"),
        Verdict::WrongShape { found, wanted } => format!(
            "{name} is wrong: it is {} x {}, and the product is {} x {}",
            found.0, found.1, wanted.0, wanted.1
        ),
        Verdict::WrongCell { row, col, found } => format!(
            "{name} is wrong: row {row}, column {col} (counting from 0) is {}, and should be {}",
            u8::from(found),
            u8::from(!found)
        ),
        _ => format!("{name} is wrong"),
    })?;
    Ok(if verdict == Verdict::Right { Outcome::Done } else { Outcome::Negative })
}
