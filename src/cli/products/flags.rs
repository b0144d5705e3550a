//! The flags that several of these commands share.

use std::path::PathBuf;

use bitchart::host::{MAX_D, parse_size};
use bitchart::{Job, Multiplier, Split, Via};

use crate::cli::flags::{NamesArgs, ReadArgs, SetIfGiven, one_of};
use crate::cli::print::{warn, worded};

#[derive(clap::Args)]
pub(super) struct OperandArgs {
    /// The left matrix; - is standard input
    a: PathBuf,
    /// The right matrix
    b: PathBuf,
    /// Use the transpose of A
    #[arg(long)]
    transpose_a: bool,
    /// Use the transpose of B
    #[arg(long)]
    transpose_b: bool,
}

impl OperandArgs {
    pub fn job(self, out: PathBuf, shard: Option<(u32, u32)>) -> Job {
        let Self { a, b, transpose_a, transpose_b } = self;
        let job = Job::new(a, b, out).transpose_a(transpose_a).transpose_b(transpose_b);
        match shard {
            Some((number, count)) => job.shard(number, count),
            None => job,
        }
    }
}

#[derive(clap::Args)]
pub(super) struct BudgetArgs {
    /// The most memory to use, such as 512M or 16G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
}

impl BudgetArgs {
    pub fn multiplier(&self) -> Multiplier {
        let multiplier = Multiplier::new().warnings(|it| warn(worded(it)));
        multiplier.set_if_given(self.memory, Multiplier::memory)
    }
}

/// How to multiply.
#[derive(clap::Args)]
pub(super) struct MethodArgs {
    /// The parser that the reduction runs on; kernel skips the reduction
    #[arg(long, value_name = "ROUTE", default_value = "auto", value_parser = one_of(Via::all(), Via::name))]
    via: Via,
    /// How the reduction splits an index into a symbol and a position
    #[arg(long, default_value = "blocks", value_parser = one_of([Split::Blocks, Split::Paper], Split::name))]
    split: Split,
    /// The reduction's positions for each index [default: about the cube root of a piece's side]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_D as i64))]
    d: Option<u16>,
    #[command(flatten)]
    memory: BudgetArgs,
    /// Keep what an earlier run finished
    #[arg(long)]
    pub resume: bool,
    #[command(flatten)]
    names: NamesArgs,
    #[command(flatten)]
    pub read: ReadArgs,
}

impl MethodArgs {
    pub fn multiplier(&self) -> Multiplier {
        let multiplier = self
            .memory
            .multiplier()
            .via(self.via)
            .split(self.split)
            .names_beside(self.names.names_beside);
        multiplier.set_if_given(self.d.map(usize::from), Multiplier::d)
    }
}
