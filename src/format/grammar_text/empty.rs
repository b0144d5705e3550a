//! The ways in which people write the empty string.

use super::warning::TypoWarning;
use crate::grammar::{Builder, Grammar, Symbol};

/// Epsilon, and the letters that get typed for it.
const SIGNS: [&str; 10] = ["Є", "ε", "ϵ", "ɛ", "Ɛ", "є", "𝜀", "𝜖", "\\epsilon", "%empty"];

/// These can also be tokens, of the lambda calculus or of English.
const WORDS: [&str; 6] = ["∈", "λ", "Λ", "lambda", "epsilon", "eps"];

/// Whether a name that has no rule, and so could derive nothing, stands for the empty string.
pub fn is_name_for_empty(name: &str) -> bool {
    let mut words = WORDS.iter().chain(&["empty", "nil"]);
    SIGNS.contains(&name) || words.any(|word| word.eq_ignore_ascii_case(name))
}

/// Whether a word that would otherwise be a terminal stands for the empty string. `is_alone` says
/// that it is all of its alternative.
pub fn is_word_for_empty(word: &str, is_alone: bool) -> bool {
    SIGNS.contains(&word) || is_alone && WORDS.iter().any(|it| it.eq_ignore_ascii_case(word))
}

/// The warning for a word that was read as the empty string, if it could have been meant as a token.
pub fn typo_warning(word: &str, at: usize) -> Option<TypoWarning> {
    let words = format!("{word} is read as the empty string; as a terminal it needs quotes");
    (!SIGNS.contains(&word)).then(|| TypoWarning::new(at, words))
}

/// The grammar with `dropped` taken out of every body.
pub fn without(grammar: &Grammar, dropped: &[Symbol]) -> Grammar {
    let mut builder = Builder::default();
    let symbols = Vec::from_iter((0..grammar.symbols() as u32).map(Symbol).map(|symbol| {
        let add =
            if grammar.is_terminal(symbol) { Builder::terminal } else { Builder::nonterminal };
        (!dropped.contains(&symbol)).then(|| add(&mut builder, grammar.name(symbol)))
    }));
    for rule in grammar.rules() {
        let body = Vec::from_iter(rule.body.iter().filter_map(|symbol| symbols[symbol.index()]));
        if let Some(head) = symbols[rule.head.index()] {
            builder.rule(head, &body, rule.weight);
        }
    }
    let start = builder.nonterminal(grammar.name(grammar.start));
    builder.finish(start)
}
