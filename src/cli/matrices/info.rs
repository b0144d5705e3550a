//! `bitchart info`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::options::{MemoryArgs, ReadArgs};
use crate::cli::{Outcome, grammars};
use crate::format::input::Source;

/// Describe a matrix or a grammar
///
/// The whole file is read, so this also checks it.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bitchart info graph.mtx --json")]
pub struct Arguments {
    /// A matrix or a grammar, or - for standard input
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pub(super) memory: MemoryArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Serialize)]
struct Report {
    kind: &'static str,
    format: &'static str,
    rows: usize,
    cols: usize,
    ones: u64,
    density: f64,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let Arguments { file, json, memory, read } = arguments;
    let mut source = Source::open(file)?;
    if read.is_grammar(&mut source)? {
        return grammars::info(source, *json);
    }
    let (format, stream) = read.decode(source, &memory.budget(Path::new("-"), 0)?)?;
    let (rows, cols, grows) = (stream.rows, stream.cols, stream.grows);
    let ones = stream.map(|stripe| stripe.map(|it| it.ones())).sum::<crate::Result<u64>>()?;
    let density = ones as f64 / (rows as f64 * cols as f64).max(1.0);
    let mut out = io::stdout().lock();
    if *json {
        let report = Report { kind: "matrix", format: format.name(), rows, cols, ones, density };
        writeln!(out, "{}", serde_json::to_string(&report)?)?;
        return Ok(Outcome::Done);
    }
    writeln!(out, "format   {}", format.name())?;
    writeln!(out, "shape    {rows} x {cols}{}", if grows { ", by its largest id" } else { "" })?;
    writeln!(out, "ones     {ones}")?;
    match density {
        0.0 | 0.001.. => writeln!(out, "density  {density:.4}")?,
        _ => writeln!(out, "density  {density:.2e}")?,
    }
    Ok(Outcome::Done)
}
