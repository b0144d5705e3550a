//! `bitchart convert`, for a grammar.

use std::path::Path;

use anyhow::Context;

use super::{Outcome, check_expansion, load, tell};
use crate::format::bcg::Loaded;
use crate::format::grammars::{self, Kind};
use crate::format::input::Source;
use crate::format::limits::MAX_EXPANDED_RULES;
use crate::format::output::Output;
use crate::grammar::Compiled;

pub fn convert(source: Source, path: &Path, cnf: bool, force: bool) -> anyhow::Result<Outcome> {
    let (kind, mut output) = (Kind::of(path)?, Output::create(path)?);
    let Loaded { mut grammar, mut layout, .. } = load(source)?;
    if cnf || kind != Kind::Binary {
        check_expansion(&grammar.written, path, force)?;
    }
    if cnf {
        grammar = normal_form(grammar, force).with_context(|| path.display().to_string())?;
        layout = None;
    }
    grammars::save(&mut output, kind, &grammar, layout)?;
    output.commit()?;
    Ok(Outcome::Done)
}

fn normal_form(mut grammar: Compiled, force: bool) -> anyhow::Result<Compiled> {
    if !grammar.written.weights.is_empty() {
        tell("warning: the normal form has the same language, but no weights");
    }
    if !grammar.written.is_plain() {
        grammar = Compiled::new(grammar.written.expanded())?;
    }
    let normal = grammar.chomsky_normal_form(if force { u64::MAX } else { MAX_EXPANDED_RULES });
    let normal = normal.with_context(|| {
        format!(
            "the normal form copies more than {MAX_EXPANDED_RULES} rules; give --force to go on"
        )
    })?;
    Ok(Compiled::new(normal)?)
}
