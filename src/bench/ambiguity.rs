//! The workloads that ask for best trees and counts where there are a great many trees.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;

use super::workload::{Trial, trial};
use crate::Result;
use crate::format::grammars;
use crate::grammar::Symbol;
use crate::parse::{Parse, Parser, Question};

/// The ways in which a strand of RNA can fold: an item is a free base, or a pair around a loop.
const FOLDING: &str = "
Strand -> Item Strand [0.8] | Item [0.2]
Item -> 'a' [0.22] | 'c' [0.18] | 'g' [0.18] | 'u' [0.22]
Item -> 'c' Loop 'g' [0.06] | 'g' Loop 'c' [0.06] | 'a' Loop 'u' [0.04] | 'u' Loop 'a' [0.04]
Loop -> 'c' Loop 'g' [0.22] | 'g' Loop 'c' [0.22] | 'a' Loop 'u' [0.13] | 'u' Loop 'a' [0.13]
Loop -> Item Strand [0.3]
";

/// One random strand of `length` bases.
pub fn folding(length: usize, question: Question) -> Result<Trial> {
    trial_of(FOLDING, &[length], question)
}

/// `count` sentences of 10 to 20 random tags.
pub fn treebank(count: usize, question: Question) -> Result<Trial> {
    trial_of(&treebank_text(), &Vec::from_iter((10..=20).cycle().take(count)), question)
}

/// A grammar shaped like one read off a treebank: a few phrases with thousands of long, flat rules,
/// in which some tags and phrases are far more common than others. Any string of tags is a sentence.
fn treebank_text() -> String {
    const PHRASES: usize = 24;
    const TAGS: usize = 40;
    const LONG_RULES: usize = 6000;
    let mut rng = Rng::with_seed(1);
    let mut text = String::from("P0 -> P0 P0 [0.01]\n");
    for tag in 0..TAGS {
        let phrase = 1 + tag % (PHRASES - 1);
        let _ = writeln!(text, "P0 -> 't{tag}' [0.01]\nP{phrase} -> 't{tag}' [0.1]");
    }
    let mut skewed = |count: usize| (rng.f64().powi(2) * count as f64) as usize;
    for _ in 0..LONG_RULES {
        let _ = write!(text, "P{} ->", skewed(PHRASES));
        for _ in 0..3 + skewed(5) {
            let _ = match skewed(4) {
                0 => write!(text, " P{}", skewed(PHRASES)),
                _ => write!(text, " 't{}'", skewed(TAGS)),
            };
        }
        let _ = writeln!(text, " [0.{:04}]", 1 + skewed(500));
    }
    text
}

/// Asks for the count, or else for the best tree, of random inputs. Their forests give the right
/// answers.
fn trial_of(grammar: &str, lengths: &[usize], question: Question) -> Result<Trial> {
    let mut parser = Parser::new(Arc::new(grammars::compile(grammar)?.grammar));
    let terminals = parser.grammar().written.terminals as u32;
    let mut rng = Rng::with_seed(1);
    let mut input =
        |&length: &usize| Vec::from_iter((0..length).map(|_| Symbol(rng.u32(..terminals))));
    let inputs = Vec::from_iter(lengths.iter().map(&mut input));
    let mut answers = move |by_forest: bool| -> Result<Vec<String>> {
        let answer = |tokens: &Vec<Symbol>| {
            ask(&parser.parse_for(tokens.clone().into(), question)?, question, by_forest)
        };
        inputs.iter().map(answer).collect()
    };
    let want = answers(true)?;
    Ok(trial(move || answers(false), move |got| Ok(got == want)))
}

/// The answer to `question` as text: from the forest, or else from whichever engine suits.
fn ask(parse: &Parse, question: Question, by_forest: bool) -> Result<String> {
    if question == Question::Count {
        let count = if by_forest { parse.forest()?.count()? } else { parse.count()? };
        return Ok(count.to_string());
    }
    let best = if by_forest { parse.forest()?.best()? } else { parse.best()? };
    Ok(best.map_or_else(String::new, |(score, tree)| format!("{score} {tree}")))
}
