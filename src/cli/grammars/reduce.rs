//! `bitchart reduce`

use std::path::PathBuf;

use bitchart::host::MAX_D;
use bitchart::{Form, GrammarWriter, ReduceOptions, Reduction, Split};

use crate::cli::Outcome;
use crate::cli::flags::{ReadArgs, SetIfGiven, one_of};
use crate::cli::print::{warn, worded};

/// Write Lee's grammar for the product of two matrices
///
/// A .bcg keeps the grammar compact, in about the space of A and B, and `retrieve` gets the product
/// from it. Text is for other parsers: for m x m matrices it has about m^2 rules.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  bitchart reduce a.mtx b.mtx -o lee.bcg
  bitchart reduce a.mtx b.mtx -o lee.cfg --form cnf --string w.txt")]
pub struct Arguments {
    /// The left matrix
    a: PathBuf,
    /// The right matrix
    b: PathBuf,
    /// The grammar to write: .bcg, .cfg or .bnf; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also write the string to parse
    #[arg(long, value_name = "FILE")]
    string: Option<PathBuf>,
    /// The paper's first grammar, or its Chomsky normal form
    #[arg(long, default_value = "first", value_parser = one_of(Form::all(), Form::name))]
    form: Form,
    /// How an index is split into a symbol and a position
    #[arg(long, default_value = "paper", value_parser = one_of(Split::all(), Split::name))]
    split: Split,
    /// The positions for each index [default: the cube root of the side, or 2 if large and sparse]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_D as i64))]
    d: Option<u16>,
    /// Write text even if it has an enormous number of rules
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let Arguments { a, b, output, string, form, split, d, force, read } = arguments;
    let mut writer = GrammarWriter::create(output)?.force(*force);
    if let Some(path) = string {
        writer = writer.string_to(path)?;
    }
    let options = ReduceOptions::new().form(*form).split(*split);
    let options = options.set_if_given(d.map(usize::from), ReduceOptions::d);
    let reduction = Reduction::from_files(a, b, &read.options(), &options, |it| warn(worded(it)))?;
    writer.write(reduction.grammar())?;
    Ok(Outcome::Done)
}
