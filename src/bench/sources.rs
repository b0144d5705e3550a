//! The workloads that parse source text, with nothing kept from one sample to the next.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;

use super::workload::{Trial, trial};
use crate::Result;
use crate::format::grammars::{self, Options};
use crate::grammar::Compiled;
use crate::grammar::scanning::Lexer;
use crate::parse::{Algorithm, Parser, Question};
use crate::text::scanner::SourceText;
use crate::text::{Folding, Input, Lexicon};

const JSON: &str = include_str!("../../examples/grammars/json.lark");
const SCRIPT: &str = include_str!("../../examples/grammars/script.lark");

/// The tree of about so many `bytes` of JSON, as text.
pub fn json(bytes: usize, lexer: Lexer) -> Result<Trial> {
    let mut options = Options::default();
    options.scanning.lexer = Some(lexer);
    let mut rng = Rng::with_seed(1);
    let mut text = String::from("[0");
    while text.len() < bytes {
        text.push_str(",\n");
        push_value(4, &mut rng, &mut text);
    }
    printing(JSON, options, text + "]", 1)
}

/// The tree of a program of about so many `bytes`, whose blocks are indented. The grammar is read from its
/// text so many `times`.
pub fn script(bytes: usize, times: usize) -> Result<Trial> {
    let mut options = Options::default();
    options.scanning.newline = Some("_NEWLINE".to_owned());
    let mut rng = Rng::with_seed(1);
    let mut text = String::new();
    while text.len() < bytes {
        push_statement(0, &mut rng, &mut text);
    }
    printing(SCRIPT, options, text, times)
}

/// The right tree is that which Earley's parser finds for the same tokens.
fn printing(grammar: &'static str, options: Options, text: String, times: usize) -> Result<Trial> {
    let input = Input::whole(text);
    let parse_afresh = move || {
        let grammar = Arc::new(grammars::compile_with(grammar, &options, Path::new(""))?.grammar);
        let lexicon = Arc::new(Lexicon::new(Arc::clone(&grammar), Folding::default()));
        let mut parser = Parser::new(grammar);
        let parse = parser.parse_source(SourceText::new(&input, &lexicon)?, Question::Best);
        parse.map(|parse| (parser, parse))
    };
    let (mut earley, first) = parse_afresh()?;
    earley.algorithm = Algorithm::Earley;
    let tree = earley.parse(first.terminals()?)?.best()?.map(|(_, tree)| first.shown(tree));
    let want = tree.transpose()?.map(|tree| tree.to_string());
    let printed = move |_| Ok(parse_afresh()?.1.best()?.map(|(_, tree)| tree.to_string()));
    Ok(trial(
        move || (0..times).map(&printed).collect::<Result<Vec<_>>>(),
        move |trees| Ok(trees.iter().all(|tree| tree.is_some() && *tree == want)),
    ))
}

/// A user's `inputs` under a grammar with a scanner. Earley's parser judges the tokens of each.
pub fn own(grammar: Arc<Compiled>, inputs: &[Input]) -> Result<Trial> {
    let lexicon = Arc::new(Lexicon::new(Arc::clone(&grammar), Folding::default()));
    let sources = inputs.iter().map(|input| SourceText::new(input, &lexicon));
    let sources = sources.collect::<Result<Vec<_>>>()?;
    let mut parser = Parser::new(grammar);
    let mut judge = parser.clone();
    judge.algorithm = Algorithm::Earley;
    let judged = |source: &SourceText| {
        Ok(judge.parse_source(source.clone(), Question::Accepted)?.by_tokens()?.accepted())
    };
    let want = sources.iter().map(judged).collect::<Result<Vec<_>>>()?;
    let answers = move || {
        let answer = |source: &SourceText| {
            Ok(parser.parse_source(source.clone(), Question::Accepted)?.refusal().is_none())
        };
        sources.iter().map(answer).collect::<Result<Vec<_>>>()
    };
    Ok(trial(answers, move |got| Ok(got == want)))
}

fn push_word(rng: &mut Rng, text: &mut String) {
    // No keyword of either grammar has an x.
    text.push('x');
    text.extend((0..rng.usize(..10)).map(|_| rng.lowercase()));
}

fn push_value(depth: usize, rng: &mut Rng, text: &mut String) {
    match rng.usize(..if depth == 0 { 3 } else { 5 }) {
        0 => _ = write!(text, "{}", rng.f32()),
        1 => text.push_str(["true", "false", "null"][rng.usize(..3)]),
        2 => {
            text.push('"');
            push_word(rng, text);
            text.push('"');
        }
        kind => {
            let is_object = kind == 3;
            text.push(if is_object { '{' } else { '[' });
            for item in 0..rng.usize(..6) {
                text.push_str(if item == 0 { "\n  " } else { ",\n  " });
                if is_object {
                    let _ = write!(text, "\"key {item}\": ");
                }
                push_value(depth - 1, rng, text);
            }
            text.push(if is_object { '}' } else { ']' });
        }
    }
}

fn push_statement(depth: usize, rng: &mut Rng, text: &mut String) {
    const MAX_DEPTH: usize = 4;
    text.push_str(&"    ".repeat(depth));
    let is_block = depth < MAX_DEPTH && rng.usize(..4) == 0;
    text.push_str(if is_block { "if " } else { ["x = ", "return ", ""][rng.usize(..3)] });
    push_expression(3, rng, text);
    text.push_str(if is_block { ":  # a block\n" } else { "\n" });
    for _ in 0..if is_block { rng.usize(1..5) } else { 0 } {
        push_statement(depth + 1, rng, text);
    }
}

fn push_expression(depth: usize, rng: &mut Rng, text: &mut String) {
    match rng.usize(..if depth == 0 { 4 } else { 7 }) {
        0 => _ = write!(text, "{}", rng.u16(..)),
        1 => text.push_str("\"some words, and \\\"more\\\"\""),
        2 | 3 => push_word(rng, text),
        4 => {
            push_word(rng, text);
            text.push('(');
            push_expression(depth - 1, rng, text);
            text.push(')');
        }
        _ => {
            push_expression(depth - 1, rng, text);
            text.push_str([" + ", " * ", " and ", " or "][rng.usize(..4)]);
            push_expression(depth - 1, rng, text);
        }
    }
}
