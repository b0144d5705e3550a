//! `bitchart info`, for a grammar.

use std::io::{self, Write};

use serde::Serialize;

use super::{Outcome, load};
use crate::format::input::Source;

/// The counts are those of the grammar with its fans and families spelled out.
#[derive(Serialize)]
struct Report<'a> {
    kind: &'static str,
    start: &'a str,
    terminals: usize,
    nonterminals: u128,
    rules: u128,
    size: u128,
    weighted: bool,
}

pub fn info(source: Source, json: bool) -> anyhow::Result<Outcome> {
    let loaded = load(source)?;
    let grammar = &loaded.grammar.written;
    let (rules, size) = grammar.expanded_size();
    let elements: u128 = grammar.arrays.iter().map(|it| it.rows as u128 * it.cols as u128).sum();
    let report = Report {
        kind: "grammar",
        start: grammar.name(grammar.start),
        terminals: grammar.terminals,
        nonterminals: (grammar.symbols() - grammar.terminals) as u128 + elements,
        rules,
        size,
        weighted: !grammar.weights.is_empty(),
    };
    let mut out = io::stdout().lock();
    if json {
        writeln!(out, "{}", serde_json::to_string(&report)?)?;
        return Ok(Outcome::Done);
    }
    writeln!(out, "start         {}", report.start.replace(char::is_control, "\u{fffd}"))?;
    writeln!(out, "terminals     {}", report.terminals)?;
    writeln!(out, "nonterminals  {}", report.nonterminals)?;
    writeln!(out, "rules         {rules}{}", if report.weighted { ", weighted" } else { "" })?;
    writeln!(out, "size |G|      {size}")?;
    Ok(Outcome::Done)
}
