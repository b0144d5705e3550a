//! `bitchart compile`

use std::path::PathBuf;

use bitchart::GrammarWriter;

use crate::cli::Outcome;
use crate::cli::flags::GrammarArgs;

/// Compile a grammar to a .bcg file, which loads at once
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bitchart compile english.cfg -o english.bcg")]
pub struct Arguments {
    /// The grammar, in NLTK's notation, BNF, EBNF, ABNF, GBNF or Lark's; - is standard input
    grammar: PathBuf,
    /// The .bcg file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    read: GrammarArgs,
}

pub fn run(Arguments { grammar, output, read }: &Arguments) -> anyhow::Result<Outcome> {
    anyhow::ensure!(
        output.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("bcg")),
        "{}: compile writes a .bcg; for text, use convert",
        output.display()
    );
    GrammarWriter::create_bcg(output)?.write(&read.load(grammar)?)?;
    Ok(Outcome::Done)
}
