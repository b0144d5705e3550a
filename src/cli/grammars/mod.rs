//! The commands that compile, emit and reload grammars.

mod compile;
mod convert;
mod info;
mod reduce;
mod retrieve;

use std::path::Path;

use clap::builder::{PossibleValuesParser, TypedValueParser};
pub(super) use convert::convert;
pub(super) use info::info;

use super::{Outcome, tell};
use crate::bits::memory::describe;
use crate::format::bcg::Loaded;
use crate::format::grammar_text::text_size;
use crate::format::grammars;
use crate::format::input::Source;
use crate::format::limits::MAX_EXPANDED_RULES;
use crate::grammar::Grammar;
use crate::reduction::{Form, Split};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Compile(compile::Arguments),
    Reduce(reduce::Arguments),
    Retrieve(retrieve::Arguments),
}

impl Command {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Compile(arguments) => compile::run(&arguments),
            Self::Reduce(arguments) => reduce::run(&arguments),
            Self::Retrieve(arguments) => retrieve::run(&arguments),
        }
    }
}

fn form_name(form: Form) -> &'static str {
    match form {
        Form::First => "first",
        Form::Cnf => "cnf",
    }
}

fn split_name(split: Split) -> &'static str {
    match split {
        Split::Paper => "paper",
        Split::Blocks => "blocks",
    }
}

/// Parses a flag that takes the name of one of `values`.
fn one_of<T: Copy + Send + Sync + 'static>(
    values: impl IntoIterator<Item = T>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let values = Vec::from_iter(values);
    PossibleValuesParser::new(values.iter().copied().map(name)).try_map(move |given| {
        values.iter().copied().find(|&value| name(value) == given).ok_or("no such value")
    })
}

/// Loads a grammar and prints its warnings.
fn load(source: Source) -> anyhow::Result<Loaded> {
    let loaded = grammars::load_from(source)?;
    loaded.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    Ok(loaded)
}

/// Refuses to spell out fans and families to an enormous number of rules.
fn check_expansion(grammar: &Grammar, output: &Path, force: bool) -> anyhow::Result<()> {
    if force || grammar.is_plain() {
        return Ok(());
    }
    let (rules, bytes) = text_size(grammar);
    anyhow::ensure!(
        rules <= u128::from(MAX_EXPANDED_RULES),
        "{}: spelled out, this grammar has {rules} rules, about {} of text; keep it compact in a \
         .bcg, or give --force",
        output.display(),
        describe(bytes.try_into().unwrap_or(u64::MAX)),
    );
    Ok(())
}
