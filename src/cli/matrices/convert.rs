//! `bitchart convert`.

use std::path::PathBuf;

use anyhow::ensure;

use super::options::{MemoryArgs, ReadArgs, WriteArgs};
use crate::cli::{Outcome, grammars};
use crate::format::input::Source;
use crate::format::matrices::Format;

/// Convert between matrix formats, or between grammar formats
///
/// Matrices: .bcm, .mtx, .npy, .npz, .pbm, edge lists (.txt, .tsv, .edges, .csv) and 0/1 tables.
/// Add .gz, .bz2 or .zst to the output's name to compress it. Grammars: text and .bcg.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  bitchart convert graph.txt.gz --undirected -o graph.bcm
  bitchart convert c.bcm --to table -o -
  bitchart convert english.cfg --cnf -o normal.cfg")]
pub struct Arguments {
    /// A matrix or a grammar, or - for standard input
    input: PathBuf,
    #[command(flatten)]
    write: WriteArgs,
    #[command(flatten)]
    pub(super) memory: MemoryArgs,
    /// Put a grammar into Chomsky normal form
    #[arg(long)]
    cnf: bool,
    /// Spell a grammar out even if that gives an enormous number of rules
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let Arguments { input, write, memory, cnf, force, read } = arguments;
    let mut source = Source::open(input)?;
    let name = source.name().display().to_string();
    if read.is_grammar(&mut source)? {
        let format =
            write.to.or(Format::of_extension(&write.output).filter(|&it| it != Format::Edges));
        ensure!(format.is_none(), "{name}: this is a grammar, so it cannot be written as a matrix");
        return grammars::convert(source, &write.output, *cnf, *force);
    }
    ensure!(!cnf, "{name}: --cnf is for a grammar, and this is not one");
    write.check()?;
    let (_, stream) = read.decode(source, &memory.budget(&write.output, 0)?)?;
    write.write(stream)?;
    Ok(Outcome::Done)
}
