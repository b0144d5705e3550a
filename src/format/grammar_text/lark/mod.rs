//! The notation of Lark, the parsing library for Python.
//!
//! Such a grammar has more than rules: it says what its terminals match, and what a tree shows. The aim is
//! Lark's own tree for every input that its LALR parser accepts, so wherever that could depend on a detail,
//! this reader follows Lark 1.3.
//!
//! `syntax` reads one file, and `files` follows the imports. `terminals` then writes each terminal out as
//! one `pattern`, and `rules` makes the plain rules.

mod common;
mod files;
mod pattern;
mod rules;
mod syntax;
mod terminals;

use std::path::PathBuf;

use self::files::Files;
use self::rules::RuleExpander;
use super::fault::{self, Fault};
use crate::grammar::scanning::{Lexer, Scanning};
use crate::grammar::{Grammar, Lists, Symbol, graph};
use crate::{Advice, Message, Result};

/// The start symbol, unless another is asked for.
const START: &str = "start";

/// What the reader needs to know besides the text.
#[derive(Clone, Debug, Default)]
pub struct LarkOptions {
    /// The grammar's file, beside which its imports are looked for.
    pub path: PathBuf,
    pub start: Option<String>,
    pub omits_placeholders: bool,
    pub keeps_tokens: bool,
    /// A terminal that is needed even if no rule has it.
    pub newline: Option<String>,
}

/// The grammar, and any warnings.
pub fn read(text: &str, options: &LarkOptions) -> Result<(Grammar, Vec<Message>)> {
    let mut files = Files::default();
    read_files(&mut files, text, options).map_err(|fault| files.error(fault))
}

/// Whether a text that is in no other notation is meant to be in this one.
pub fn has_marks(text: &str) -> bool {
    let is_comment =
        |line: &str| line.is_empty() || line.starts_with("//") || line.starts_with('#');
    let mut lines = text.lines().map(str::trim).filter(|line| !is_comment(line));
    lines.next().is_some_and(syntax::is_statement)
}

fn read_files(
    files: &mut Files,
    text: &str,
    options: &LarkOptions,
) -> fault::Result<(Grammar, Vec<Message>)> {
    let scope = files.read_first(text, &options.path)?;
    let find = |name: &str| scope.find(name).map(|number| &files.definitions[number]);
    let mut expander = RuleExpander::expand(files, &scope, options)?;
    for name in &files.ignored {
        find(&name.text).filter(|it| it.name.is_terminal).ok_or_else(|| files.undefined(name))?;
        expander.builder.terminal(&name.text);
    }
    if let Some(newline) =
        options.newline.as_deref().and_then(find).filter(|it| it.name.is_terminal)
    {
        expander.builder.terminal(&newline.name.text);
    }

    // Without a `start`, the first rule of the first file comes before any that is imported.
    let definitions = scope.numbers.iter().map(|&number| &files.definitions[number]);
    let rules = definitions.filter(|it| !it.name.is_terminal && it.parameters.is_empty());
    let asked_for = options.start.as_deref().unwrap_or(START);
    let start =
        rules.min_by_key(|it| (it.name.text != asked_for, it.name.text != START, it.name.at));
    let start = &start.ok_or_else(|| Fault::new(0..0, "there are no rules"))?.name.text;
    let mut warnings = Vec::new();
    if options.start.is_none() && start != START {
        let words = format!("no rule is called {START}, so the start symbol is {start}; ");
        warnings.push(Message::new(words).advising("{} names another", &[Advice::Start]));
    }

    let (mut grammar, terminals) = expander.finish(start);
    let terminals = terminals.definitions(&grammar, &files.ignored, &reachable(&grammar))?;
    let lexer = Lexer::Contextual;
    grammar.scanning = Some(Scanning { lexer, takes_longest: false, terminals, indentation: None });
    Ok((grammar, warnings))
}

/// For each symbol, whether the start symbol leads to it.
fn reachable(grammar: &Grammar) -> Vec<bool> {
    let uses = grammar.rules().flat_map(|rule| rule.body.iter().map(move |&it| (rule.head.0, it)));
    let children = Lists::<Symbol>::grouped(grammar.symbols(), &Vec::from_iter(uses));
    graph::reachable(grammar.symbols(), grammar.start, |head| children[head].iter().copied())
}
