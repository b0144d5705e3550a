//! The workloads that parse a program from its text, with nothing kept from one sample to the next.

use std::sync::Arc;

use fastrand::Rng;

use super::workload::{Trial, trial};
use crate::Result;
use crate::format::grammars;
use crate::grammar::{Compiled, Grammar};
use crate::parse::{Algorithm, Parse, Parser, Question};
use crate::text::{Folding, Input, Lexicon, Tokenizer, Tokens};

const PROGRAMS: &str = include_str!("programs.pcfg");

/// A yes or no for a program of about `length` tokens.
pub fn recognising(length: usize) -> Result<Trial> {
    trial_of(PROGRAMS, length, Question::Accepted, |parse| Ok(parse.accepted().to_string()))
}

/// As [`recognising`], but type names look like other names, which makes the grammar ambiguous.
pub fn unresolved(length: usize) -> Result<Trial> {
    let text = PROGRAMS.replace("'type'", "'name'");
    trial_of(&text, length, Question::Accepted, |parse| Ok(parse.accepted().to_string()))
}

/// The first tree of a program, as text.
pub fn printing(length: usize) -> Result<Trial> {
    trial_of(PROGRAMS, length, Question::Trees, |parse| {
        parse.trees()?.take(1).map(|tree| Ok(tree?.to_string())).collect()
    })
}

/// The number of a program's trees.
pub fn counting(length: usize) -> Result<Trial> {
    trial_of(PROGRAMS, length, Question::Count, |parse| Ok(parse.count()?.to_string()))
}

/// Calls `ask` on the parse of a random program. Earley's parser gives the right answer.
fn trial_of(
    grammar: &str,
    length: usize,
    question: Question,
    ask: fn(&Parse) -> Result<String>,
) -> Result<Trial> {
    let grammar: Arc<Compiled> = Arc::new(grammars::compile(grammar)?.grammar);
    let input = Input::new(program(&grammar.written, length));
    let answer = move |algorithm| {
        let lexicon = Arc::new(Lexicon::new(Arc::clone(&grammar), Folding::default()));
        let tokens = Tokens::of(Tokenizer::by_words(&input, &lexicon))?;
        let mut parser = Parser::new(Arc::clone(&grammar));
        parser.algorithm = algorithm;
        ask(&parser.parse_for(tokens, question)?)
    };
    let want = answer(Algorithm::Earley)?;
    Ok(trial(move || answer(Algorithm::Auto), move |got| Ok(got == want)))
}

/// A series of definitions, made by choosing each rule by its weight, until there are `length` tokens.
fn program(grammar: &Grammar, length: usize) -> String {
    let mut rules = vec![Vec::new(); grammar.symbols()];
    grammar.rules().for_each(|rule| rules[rule.head.index()].push(rule));
    let mut rng = Rng::with_seed(1);
    let mut open = Vec::new();
    let mut words = Vec::new();
    while words.len() < length {
        open.extend(grammar.nonterminal("Definition"));
        while let Some(symbol) = open.pop() {
            let Some((last, others)) = rules[symbol.index()].split_last() else {
                words.push(grammar.name(symbol));
                continue;
            };
            let mut share = rng.f64();
            let chosen = others.iter().find(|rule| {
                share -= rule.weight.unwrap_or(0.0);
                share < 0.0
            });
            open.extend(chosen.unwrap_or(last).body.iter().rev());
        }
    }
    words.join(" ")
}
