//! `bitchart closure`

use std::path::PathBuf;

use bitchart::Closure;

use super::pairs::PairsArgs;
use crate::cli::Outcome;
use crate::cli::flags::{ReadArgs, SetIfGiven};

/// Find the pairs of vertices that are joined by a path
///
/// The result is written as it is made, so it may be far larger than memory.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  bitchart closure depends.csv -o needs.csv\n  \
    bitchart closure graph.bcm --hops 3 --reflexive -o near.bcm --memory 1G")]
pub struct Arguments {
    /// A square matrix; - is standard input
    matrix: PathBuf,
    /// Follow only paths of at most K edges
    #[arg(long, value_name = "K")]
    hops: Option<usize>,
    /// Also join each vertex to itself
    #[arg(long)]
    reflexive: bool,
    #[command(flatten)]
    pairs: PairsArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(arguments: Arguments) -> anyhow::Result<Outcome> {
    let Arguments { matrix, hops, reflexive, pairs, read } = arguments;
    let closure = Closure::of_file(matrix, read.options()).reflexive(reflexive);
    pairs.answer(|_| Ok(closure.set_if_given(hops, Closure::hops)))
}
