//! `bitchart compile`

use std::path::PathBuf;

use super::{Outcome, load};
use crate::format::grammars::{self, Kind};
use crate::format::input::Source;
use crate::format::output::Output;

/// Compile a grammar to a .bcg file, which loads at once
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bitchart compile english.cfg -o english.bcg")]
pub struct Arguments {
    /// The grammar, in NLTK's notation or BNF; - is standard input
    grammar: PathBuf,
    /// The .bcg file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(Arguments { grammar, output }: &Arguments) -> anyhow::Result<Outcome> {
    anyhow::ensure!(
        output.extension().is_none() || Kind::of(output).is_ok_and(|kind| kind == Kind::Binary),
        "{}: compile writes a .bcg; for text, use convert",
        output.display()
    );
    let mut output = Output::create(output)?;
    let loaded = load(Source::open(grammar)?)?;
    grammars::save(&mut output, Kind::Binary, &loaded.grammar, loaded.layout)?;
    output.commit()?;
    Ok(Outcome::Done)
}
