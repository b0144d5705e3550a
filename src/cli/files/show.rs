//! `bitchart show`

use std::path::PathBuf;

use crate::cli::Outcome;
use crate::cli::flags::{MemoryArgs, ReadArgs};

/// Draw where a matrix's ones are, as a PNG
///
/// A pixel is white if its cells are all zeros, and darker the more of them are ones.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bitchart show c.bcm -o c.png")]
pub struct Arguments {
    /// The matrix, or - for standard input
    matrix: PathBuf,
    /// The picture to write, or - for standard output
    #[arg(short, long, value_name = "FILE.png")]
    output: PathBuf,
    /// The most pixels on the longer side
    #[arg(long, value_name = "N", default_value_t = 1024)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=8192))]
    size: u16,
    #[command(flatten)]
    memory: MemoryArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(
    Arguments { matrix, output, size, memory, read }: &Arguments,
) -> anyhow::Result<Outcome> {
    memory.source(matrix, read).draw(output, usize::from(*size))?;
    Ok(Outcome::Done)
}
