//! `bitchart info`

use std::io::{self, Write};
use std::path::PathBuf;

use bitchart::{Format, Grammar, Notation, Statistics, Summary};
use serde::Serialize;
use serde_json::{Value, json};

use crate::cli::Outcome;
use crate::cli::flags::{GrammarArgs, MemoryArgs, ReadArgs};
use crate::cli::print::with_warnings;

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
    memory: MemoryArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(Arguments { file, json, memory, grammar, read }: &Arguments) -> anyhow::Result<Outcome> {
    let mut source = memory.source(file, read);
    let out = &mut io::stdout();
    if grammar.is_grammar(&mut source)? {
        describe_grammar(&with_warnings(source.into_grammar(&grammar.options())?), *json, out)?;
    } else {
        describe_matrix(&source.summarize()?, *json, out)?;
    }
    Ok(Outcome::Done)
}

fn describe_matrix(summary: &Summary, json: bool, out: &mut impl Write) -> io::Result<()> {
    let &Summary { format, rows, cols, ones, grows, ref reasons, .. } = summary;
    let format = format.map_or("", Format::name);
    let density = ones as f64 / (rows as f64 * cols as f64).max(1.0);
    if json {
        let mut report = json!({
            "kind": "matrix",
            "format": format,
            "rows": rows,
            "cols": cols,
            "ones": ones,
            "density": density,
        });
        if !reasons.is_empty() {
            report["understood"] = json!(reasons);
        }
        if summary.named {
            report["named"] = json!(true);
        }
        return writeln!(out, "{report}");
    }
    writeln!(out, "format   {format}")?;
    writeln!(out, "shape    {rows} x {cols}{}", if grows { ", by its largest id" } else { "" })?;
    writeln!(out, "ones     {ones}")?;
    match density {
        0.0 | 0.001.. => writeln!(out, "density  {density:.4}"),
        _ => writeln!(out, "density  {density:.2e}"),
    }?;
    if summary.named {
        writeln!(out, "names    yes")?;
    }
    for (number, reason) in reasons.iter().enumerate() {
        let heading = if number == 0 { "reading" } else { "" };
        writeln!(out, "{heading:9}{reason}")?;
    }
    Ok(())
}

/// A struct and not a `Value`, which cannot hold numbers of 128 bits.
#[derive(Serialize)]
struct GrammarReport<'a> {
    kind: &'static str,
    start: &'a str,
    terminals: usize,
    nonterminals: u128,
    rules: u128,
    size: u128,
    weighted: bool,
    reduction: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    notation: Option<&'static str>,
}

fn describe_grammar(grammar: &Grammar, json: bool, out: &mut impl Write) -> io::Result<()> {
    let Statistics { terminals, nonterminals, rules, size, weighted, .. } = grammar.statistics();
    let reduction = grammar.to_reduction().ok();
    let start = grammar.start();
    if json {
        let reduction = reduction.map(|reduction| {
            let (rows, inner, cols) = reduction.shape();
            json!({
                "rows": rows,
                "inner": inner,
                "cols": cols,
                "d": reduction.d(),
                "form": reduction.form().name(),
                "split": reduction.split().name(),
            })
        });
        // The reports for these two notations had no such key when they were released, and programs
        // compare the whole object.
        let notation =
            grammar.notation().filter(|it| !matches!(it, Notation::Nltk | Notation::Bnf));
        let report = GrammarReport {
            kind: "grammar",
            start,
            terminals,
            nonterminals,
            rules,
            size,
            weighted,
            reduction,
            notation: notation.map(Notation::name),
        };
        return writeln!(out, "{}", serde_json::to_string(&report)?);
    }
    writeln!(out, "start         {}", start.replace(char::is_control, "\u{fffd}"))?;
    writeln!(out, "terminals     {terminals}")?;
    writeln!(out, "nonterminals  {nonterminals}")?;
    writeln!(out, "rules         {rules}{}", if weighted { ", weighted" } else { "" })?;
    writeln!(out, "size |G|      {size}")?;
    if let Some(notation) = grammar.notation() {
        writeln!(out, "notation      {}", notation.name())?;
    }
    if let Some(reduction) = reduction {
        let (rows, inner, cols) = reduction.shape();
        let d = reduction.d();
        let form = reduction.form().name();
        let split = reduction.split().name();
        writeln!(out, "reduction     {rows} x {inner} times {inner} x {cols}")?;
        writeln!(out, "d             {d}\nform          {form}\nsplit         {split}")?;
    }
    Ok(())
}
