//! The commands that compile, emit and reload grammars.

mod compile;
mod convert;
mod info;

use std::path::Path;

pub(super) use convert::convert;
pub(super) use info::info;

use super::{Outcome, tell};
use crate::bits::memory::describe;
use crate::format::bcg::{self, Loaded};
use crate::format::grammar_text::text_size;
use crate::format::input::Source;
use crate::format::limits::MAX_EXPANDED_RULES;
use crate::grammar::Grammar;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Compile(compile::Arguments),
}

impl Command {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Compile(arguments) => compile::run(&arguments),
        }
    }
}

/// Loads a grammar and prints its warnings.
fn load(source: Source) -> anyhow::Result<Loaded> {
    let loaded = bcg::load_from(source)?;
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
