//! The rows against the forest, which shares none of their arithmetic, and against the reference.

use std::sync::Arc;

use fastrand::Rng;

use super::Inside;
use super::numbers::{PassPlan, Purpose};
use super::semiring::Magnitude;
use crate::ErrorKind;
use crate::bits::ParseLimits;
use crate::bits::level::at_every_level;
use crate::grammar::testing::{compiled, random_rules};
use crate::grammar::{Compiled, Symbol};
use crate::parse::reference::Reference;
use crate::parse::{Algorithm, Count, Parser, Question, parse};

/// Ambiguous grammars that derive every string of a and b that is not empty.
const DENSE: [&str; 6] = [
    "S:SS S:a S:b",
    // Knudsen and Hein's, for RNA: no left recursion, and two heads for one body.
    "S:LS S:L L:aFb L:bFa L:a L:b F:aFb F:bFa F:LS",
    "S:aS S:bS S:aSbS S:bSaS S:",
    "S:SAB S:A A:a A:b A:SbS B: B:ES E: E:FF F: F:a",
    // Cycles that some parses have, and cycles that none has.
    "S:A A:B B:S B:a B:b A:SS",
    "S:SS S:a S:b S:Ac A:A A:S A:EE E:E E:",
];

fn weighted(rules: &str, weights: &[f64], rng: &mut Rng) -> Arc<Compiled> {
    let mut grammar = compiled(rules);
    let heads = grammar.written.heads.iter();
    grammar.written.weights = heads.filter_map(|_| rng.choice(weights).copied()).collect();
    Arc::new(grammar)
}

fn random_tokens(grammar: &Compiled, length: usize, rng: &mut Rng) -> Vec<Symbol> {
    (0..length).map(|_| grammar.written.token(if rng.bool() { "a" } else { "b" })).collect()
}

/// The count, and the best tree as the bits of its score and its text.
fn by_forest(grammar: &Arc<Compiled>, tokens: &[Symbol]) -> (Count, Option<(u64, String)>) {
    let parse = Parser::new(Arc::clone(grammar)).parse(tokens.to_vec()).unwrap();
    let forest = parse.forest().unwrap();
    let best = forest.best().unwrap().filter(|(score, _)| score.is_finite());
    (forest.count().unwrap(), best.map(|(score, tree)| (score.to_bits(), tree.to_string())))
}

fn by_rows(grammar: &Arc<Compiled>, tokens: &[Symbol]) -> (Count, Option<(u64, String)>) {
    let input = Inside { grammar, tokens, limits: &ParseLimits::default() };
    let best = input.best().unwrap().map(|(score, tree)| (score.to_bits(), tree.to_string()));
    (input.count().unwrap().unwrap(), best)
}

#[test]
fn random_grammars_give_what_the_forest_and_the_reference_give() {
    let mut rng = Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..600 {
        let rules = format!("{} A:a B:b S:AB", random_rules(&mut rng));
        let grammar = weighted(&rules, &[0.0, 0.25, 0.3, 0.3, 0.5, 0.5, 0.9, 1.0, 1.0], &mut rng);
        for length in [1, 2, 3, 5, 7, 9] {
            let tokens = random_tokens(&grammar, length, &mut rng);
            let (count, best) = by_rows(&grammar, &tokens);
            let want = Reference::new(&grammar.written, &tokens).count();
            assert_eq!(count, want.map_or(Count::Infinite, Count::Finite), "{rules} {tokens:?}");
            assert_eq!(best, by_forest(&grammar, &tokens).1, "{rules} {tokens:?}");
            accepted += usize::from(best.is_some());
        }
    }
    assert!(accepted > 500, "{accepted}");
}

#[test]
fn random_grammars_are_right_across_tiles() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..40 {
        let rules = format!("{} S:AS S:B A:a A:b B:a B:b", random_rules(&mut rng));
        let grammar = weighted(&rules, &[0.1, 0.3, 0.5, 1.0], &mut rng);
        let tokens = random_tokens(&grammar, rng.usize(40..140), &mut rng);
        assert_eq!(by_rows(&grammar, &tokens), by_forest(&grammar, &tokens), "{rules} {tokens:?}");
    }
}

#[test]
fn every_level_is_right_either_side_of_a_vector_and_of_a_tile() {
    let mut rng = Rng::with_seed(3);
    for (number, rules) in DENSE.into_iter().enumerate() {
        let grammar = weighted(rules, &[0.1, 0.3, 0.5, 1.0], &mut rng);
        let long: &[usize] = if number < 2 { &[127, 128, 129, 200] } else { &[] };
        for &length in [7, 8, 15, 16, 23, 24, 31, 32, 55, 56, 63, 64, 65].iter().chain(long) {
            let tokens = random_tokens(&grammar, length, &mut rng);
            let want = by_forest(&grammar, &tokens);
            at_every_level(|| assert_eq!(by_rows(&grammar, &tokens), want, "{rules} {length}"));
        }
    }
}

#[test]
fn preparing_for_a_question_changes_no_answer() {
    let mut rng = Rng::with_seed(5);
    let grammar = weighted("S:SS S:SSS S:aSb S:a S:b", &[0.1, 0.3, 0.5], &mut rng);
    let mut parser = Parser::new(Arc::clone(&grammar));
    for (length, last) in [(60, "a"), (60, "?"), (70, "a")] {
        let mut tokens = random_tokens(&grammar, length, &mut rng);
        tokens.push(grammar.written.token(last));
        let want = by_forest(&grammar, &tokens);
        for question in [Question::Accepted, Question::Count, Question::Best] {
            let parse = parser.parse_for(tokens.clone().into(), question).unwrap();
            assert_eq!((parse.choice().algorithm, parse.accepted()), (Algorithm::Cky, last == "a"));
            let best =
                parse.best().unwrap().map(|(score, tree)| (score.to_bits(), tree.to_string()));
            assert_eq!((parse.count().unwrap(), best), want);
            assert_eq!(parse.trees().unwrap().take(2).count(), if last == "a" { 2 } else { 0 });
        }
    }
}

#[test]
fn the_magnitude_is_a_close_upper_bound() {
    let mut rng = Rng::with_seed(4);
    for rules in &DENSE[..3] {
        let grammar = &Arc::new(compiled(rules));
        let tokens = &random_tokens(grammar, 150, &mut rng);
        let input = Inside { grammar, tokens, limits: &ParseLimits::default() };
        let plan = PassPlan::new(input, Purpose::Count).unwrap();
        let mut buffer = Vec::new();
        let bounds = plan.run(Magnitude, input, &mut buffer).unwrap();
        let bound = bounds.of(grammar.written.start, 0, tokens.len());
        let Count::Finite(count) = by_forest(grammar, tokens).0 else { panic!("{rules}") };
        let bits = count.bits() as f64;
        assert!(bits - 1.0 <= bound && bound < 1.1 * bits, "{rules}: {bound} for {bits} bits");
    }
}

#[test]
fn huge_counts_are_left_to_the_forest() {
    // Each letter squares the number of ways to be empty.
    let letters = Vec::from_iter(('A'..='Y').filter(|&letter| letter != 'S'));
    let squares = letters.windows(2).map(|pair| format!("{}:{1}{1} ", pair[0], pair[1]));
    let grammar = &Arc::new(compiled(&(String::from_iter(squares) + "Y: Y:Z Z: S:SS S:a S:aA")));
    let tokens = &vec![grammar.written.token("a"); 3];
    let input = Inside { grammar, tokens, limits: &ParseLimits::default() };
    assert_eq!(input.count().unwrap(), None);
}

#[test]
fn a_raised_flag_stops_the_rows() {
    let grammar = &Arc::new(compiled("S:SS S:a"));
    let limits = &ParseLimits::default();
    let input = Inside { grammar, tokens: &[grammar.written.token("a"); 70], limits };
    limits.cancel.raise();
    for error in [input.count().err(), input.best().err()] {
        assert_eq!(error.unwrap().kind(), ErrorKind::Interrupted);
    }
}

#[test]
fn only_dense_forests_go_to_the_rows() {
    let suits = |rules: &str, text: String, algorithm| {
        let grammar = &Arc::new(compiled(rules));
        let limits = &ParseLimits::default();
        let tokens =
            &Vec::from_iter(text.split_inclusive(|_| true).map(|c| grammar.written.token(c)));
        let chart = parse(grammar, tokens, algorithm, limits).unwrap();
        Inside { grammar, tokens, limits }.suits_rows(&chart)
    };
    for algorithm in [Algorithm::Cky, Algorithm::Earley] {
        for rules in &DENSE[..3] {
            assert!(suits(rules, "abbab".repeat(60), algorithm), "{rules}");
        }
        assert!(suits("S:SS S:a", "a".repeat(40), algorithm));
        // Most of these nonterminals derive nothing here, as in a large grammar that people wrote.
        let idle = String::from_iter(('A'..='R').map(|letter| format!("{letter}:b ")));
        assert!(!suits(&(idle + "S:SS S:a"), "a".repeat(40), algorithm));
        assert!(suits("S:SbS S:a", "ab".repeat(150) + "a", algorithm));
        for rules in
            ["S:aS S:a", "S:Sa S:a", "S:aSa S:a", "S:AA A:aA A:a", "S:Ab S:B A:AA A:a B:Ba B:a"]
        {
            assert!(!suits(rules, "a".repeat(301), algorithm), "{rules}");
        }
    }
}
