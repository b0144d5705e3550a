//! `bitchart convert`

use std::path::PathBuf;

use anyhow::{Context, ensure};
use bitchart::host::name_of;
use bitchart::{Format, GrammarWriter, Source};

use crate::cli::Outcome;
use crate::cli::flags::{GrammarArgs, MemoryArgs, NamesArgs, ReadArgs, WriteArgs};
use crate::cli::print::with_warnings;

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
    memory: MemoryArgs,
    /// Put a grammar into Chomsky normal form
    #[arg(long)]
    cnf: bool,
    /// Spell a grammar out even if that gives an enormous number of rules
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    grammar: GrammarArgs,
    #[command(flatten)]
    names: NamesArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let Arguments { input, write, memory, cnf, read, .. } = arguments;
    let mut source = memory.source(input, read);
    let name = name_of(input).display();
    if arguments.grammar.is_grammar(&mut source)? {
        // A .txt may hold a grammar as well as an edge list.
        let by_extension = Format::of_output(&write.output).ok().filter(|&it| it != Format::Edges);
        let is_matrix = write.to.or(by_extension).is_some();
        ensure!(!is_matrix, "{name}: this is a grammar, so it cannot be written as a matrix");
        convert_grammar(source, arguments)?;
    } else {
        ensure!(!cnf, "{name}: --cnf is for a grammar, and this is not one");
        source
            .names_beside(arguments.names.names_beside)
            .convert(&write.output, Some(write.format()?))?;
    }
    Ok(Outcome::Done)
}

fn convert_grammar(source: Source, arguments: &Arguments) -> anyhow::Result<()> {
    let &Arguments { cnf, force, .. } = arguments;
    let output = &arguments.write.output;
    let writer = GrammarWriter::create(output)?.force(force);
    let mut grammar = with_warnings(source.into_grammar(&arguments.grammar.options())?);
    if cnf {
        grammar =
            with_warnings(grammar.to_cnf(force).with_context(|| output.display().to_string())?);
    }
    Ok(writer.write(&grammar)?)
}
