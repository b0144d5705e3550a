//! `bitchart info`, for a grammar.

use std::io::{self, Write};

use serde::Serialize;

use super::{Outcome, form_name, load, split_name};
use crate::format::input::Source;
use crate::reduction::Layout;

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
    reduction: Option<Reduction>,
}

#[derive(Serialize)]
struct Reduction {
    rows: usize,
    inner: usize,
    cols: usize,
    d: usize,
    form: &'static str,
    split: &'static str,
}

pub fn info(source: Source, json: bool) -> anyhow::Result<Outcome> {
    let loaded = load(source)?;
    let grammar = &loaded.grammar.written;
    let (rules, size) = grammar.expanded_size();
    let elements: u128 = grammar.arrays.iter().map(|it| it.rows as u128 * it.cols as u128).sum();
    let report =
        Report {
            kind: "grammar",
            start: grammar.name(grammar.start),
            terminals: grammar.terminals,
            nonterminals: (grammar.symbols() - grammar.terminals) as u128 + elements,
            rules,
            size,
            weighted: !grammar.weights.is_empty(),
            reduction: loaded.layout.map(|Layout { rows, inner, cols, d, form, split }| {
                Reduction { rows, inner, cols, d, form: form_name(form), split: split_name(split) }
            }),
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
    if let Some(Reduction { rows, inner, cols, d, form, split }) = report.reduction {
        writeln!(out, "reduction     {rows} x {inner} times {inner} x {cols}")?;
        writeln!(out, "d             {d}\nform          {form}\nsplit         {split}")?;
    }
    Ok(Outcome::Done)
}
