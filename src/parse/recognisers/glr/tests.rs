//! What the shared corpus is too short for: the hand-overs, and the bounds on time and memory.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;

use super::automaton::Automaton;
use super::*;
use crate::bits::ParseLimits;
use crate::grammar::testing::{compiled, random_rules, random_sentence};
use crate::grammar::{Builder, Compiled};
use crate::parse::recognisers::FirstTree;
use crate::parse::reference::Reference;
use crate::parse::tests::{tokens, with_weights};
use crate::parse::{Algorithm, Parse, Parser, Tree};

/// Statements with a dangling else: `i` is "if", `e` is "else", and `o` and `c` are braces.
const DANGLING: &str = "S:ST S:T T:x T:iT T:iTeT T:oSc";

const UNLIMITED: Quota =
    Quota { steps: u64::MAX, steps_a_token: 0, table_work: u64::MAX, table_bytes: usize::MAX };

fn parser(grammar: &Arc<Compiled>, algorithm: Algorithm, tuning: Tuning) -> Parser {
    Parser::new(Arc::clone(grammar)).tuned(algorithm, tuning)
}

/// Every answer that GLR can give without a forest, and the trees that come after its own.
fn answers(parse: &Parse) -> String {
    let trees = parse.trees().unwrap().take(2).map(Result::unwrap);
    let trees = Vec::from_iter(trees.map(|it| format!("{it} {} {:?}", it.json(), it.nodes())));
    let best = parse.best().unwrap().map(|(weight, tree)| format!("{weight} {tree}"));
    format!("{:?} {trees:?} {best:?} {:?}", parse.count().unwrap(), parse.rejection().unwrap())
}

/// A sentence, which half the time is then spoilt in one place.
fn random_input(grammar: &Compiled, length: usize, rng: &mut Rng) -> Option<Vec<Symbol>> {
    let mut tokens = random_sentence(&grammar.written, length, rng)?;
    let at = rng.usize(..=tokens.len());
    let terminals = grammar.written.terminals as u32;
    match rng.u8(..6) {
        0 => tokens.truncate(at),
        1 if terminals > 0 => tokens.insert(at, Symbol(rng.u32(..terminals))),
        2 => tokens.insert(at, Symbol::NONE),
        _ => {}
    }
    Some(tokens)
}

/// Rules with enough terminals to be deterministic in places, and with empty and unit rules.
fn random_language(rng: &mut Rng) -> String {
    let parts: [&[&str]; 5] = [
        &["A:", "A:", "B:", "C:", "E:"],
        &["a", "b", "c", "d", "e", "f", "A", "B", "E", ""],
        &["A", "B", "C", "E", "g", "", ""],
        &["h", "i", "a", "E", "C", "", ""],
        &["B", "E", "", "", "", ""],
    ];
    let list = *rng.choice(&["S:SA S:A", "S:AS S:", "S:SjA S:B", "S:AjSE S:A"]).unwrap();
    let rule = |_| parts.map(|part| *rng.choice(part).unwrap()).concat() + " ";
    String::from_iter((0..6).map(rule)) + "A:x B:y C:z E: " + list
}

#[test]
fn every_hand_over_gives_the_answers_of_the_reference() {
    let mut rng = Rng::with_seed(1);
    let mut choices = BTreeSet::new();
    for case in 0..600 {
        let rules = if case % 3 == 0 { random_rules(&mut rng) } else { random_language(&mut rng) };
        let grammar = compiled(&rules);
        let grammar = Arc::new(if rng.bool() { with_weights(grammar, &mut rng) } else { grammar });
        // These are small enough to run out at any point of a short input.
        let small = Tuning {
            warm_up: 0,
            steps_a_token: rng.u64(..24),
            free_steps: rng.u64(..40),
            free_table_steps: rng.u64(..4000),
            table_bytes: rng.usize(..8000),
        };
        let mut earley = parser(&grammar, Algorithm::Earley, small);
        let mut others = [
            parser(&grammar, Algorithm::Auto, small),
            parser(&grammar, Algorithm::Glr, small),
            parser(&grammar, Algorithm::Glr, Tuning::default()),
        ];
        for length in [2, 5, 9, 14, 20] {
            let input = random_input(&grammar, length, &mut rng).filter(|it| it.len() < 30);
            let Some(tokens) = input else { continue };
            let want = earley.parse(tokens.clone()).unwrap();
            let count = Reference::new(&grammar.written, &tokens).count();
            assert_eq!(want.count().unwrap(), count.map_or(Count::Infinite, Count::Finite));
            for (number, parser) in others.iter_mut().enumerate() {
                let question =
                    rng.choice([Question::Accepted, Question::Count, Question::Trees]).unwrap();
                let parse = parser.parse_for(tokens.clone().into(), question).unwrap();
                assert_eq!(answers(&parse), answers(&want), "{rules} {tokens:?} {number}");
                choices.insert((number, parse.choice().algorithm == Algorithm::Glr));
            }
        }
    }
    assert!(choices.is_superset(&[(0, false), (0, true), (1, false), (1, true), (2, true)].into()));
}

#[test]
fn long_inputs_give_earleys_answers_under_the_shipped_tuning() {
    let mut rng = Rng::with_seed(2);
    let mut by_glr = 0;
    for _ in 0..60 {
        // Short sentences between separators keep the ambiguity, and so Earley's work, local.
        let item = random_language(&mut rng);
        let grammar = Arc::new(compiled(&format!("S:SkL S:L {}", item.replace('S', "L"))));
        let item = compiled(&item);
        let mut text = String::new();
        while text.len() < 5000 {
            let words = random_sentence(&item.written, rng.usize(..8), &mut rng);
            let Some(words) = words.filter(|words| words.len() < 16) else { continue };
            text.extend(words.iter().map(|&word| item.written.name(word)).chain(["k"]));
        }
        text.pop();
        if rng.u8(..4) == 0 {
            text.insert(rng.usize(4000..text.len()), 'h');
        }
        let [auto, earley] = [Algorithm::Auto, Algorithm::Earley].map(|algorithm| {
            parser(&grammar, algorithm, Tuning::default()).parse(tokens(&grammar, &text)).unwrap()
        });
        assert!(answers(&auto) == answers(&earley), "{text}");
        by_glr += usize::from(auto.choice().algorithm == Algorithm::Glr);
    }
    assert!(by_glr > 30, "{by_glr}");
}

#[test]
fn an_ambiguous_passage_needs_no_forest() {
    let grammar = Arc::new(compiled(DANGLING));
    let plain = "ixeoxixc".repeat(1000);
    // The last ambiguous passage has a long block inside it, which its two trees share.
    let text = format!("{plain}iixex{plain}iiixex{plain}iio{plain}cex");
    let input = Tokens::from(tokens(&grammar, &text));
    let limits = ParseLimits::default();
    let glr = Glr::default();
    let ask = |question| glr.parse(Task::whole(&grammar, &input, &limits), question).unwrap();
    let Some(Finding::Count(count)) = ask(Question::Count) else { panic!("no count") };
    assert_eq!(count, Count::Finite((2u8 * 3 * 2).into()));
    let Some(Finding::FirstTree(FirstTree { fragments, is_only })) = ask(Question::Trees) else {
        panic!("no tree")
    };
    let earley = parser(&grammar, Algorithm::Earley, Tuning::default()).parse(input).unwrap();
    let want = earley.trees().unwrap().next().unwrap().unwrap();
    assert!(!is_only && Tree::from_fragments(grammar, fragments).nodes() == want.nodes());
}

/// The steps that a sentence takes, and the most memory that the stacks hold at any of its tokens.
fn cost(rules: &str, text: &str) -> (u64, usize) {
    let grammar = compiled(rules);
    let limits = ParseLimits::default();
    let mut automaton = Automaton::new(&grammar, grammar.written.start, false);
    let mut stacks = Stacks::new(&mut automaton, (), UNLIMITED, &limits);
    let mut most = 0;
    for token in tokens(&grammar, text) {
        assert!(matches!(stacks.feed(&[token]), Ok(true)));
        most = most.max(stacks.bytes());
    }
    assert!(matches!(stacks.finish(), Ok(Some(()))));
    (stacks.steps(), most)
}

#[test]
fn memory_follows_the_nesting_and_not_the_length() {
    // In the second, two stacks live side by side, and only the last token tells them apart.
    let side_by_side = "S:Ax S:By A:Aab A:ab B:Cb C:Cba C:a";
    for (rules, unit, last) in [(DANGLING, "oiixexc", ""), (side_by_side, "ab", "y")] {
        let [short, long] = [2000, 20_000].map(|times| cost(rules, &(unit.repeat(times) + last)).1);
        assert!(long <= short + short / 10, "{rules}: {short}, then {long}");
    }
}

#[test]
fn an_input_without_conflicts_stays_in_the_plain_loop() {
    // Both would have conflicts in a textbook automaton: between units, and at empty rules.
    for (rules, unit) in [("S:SAxy S:SBxz S: A:a B:a", "axyaxz"), ("S:ESa S: E:", "a")] {
        let [short, long] = [10, 1000].map(|times| cost(rules, &unit.repeat(times)).0);
        assert_eq!(short, long, "{rules}");
    }
}

#[test]
fn a_run_of_spaces_that_two_rules_can_share_takes_linear_time() {
    // As in the grammar of JSON's standard, `w` may come before and after each bracket and comma.
    let rules = "S:WVW V:x V:OC V:OLC L:V L:LKV O:WoW C:WcW K:WkW W: W:Ww";
    let [short, long] = [200, 2000]
        .map(|spaces| cost(rules, &"_o_o_x_c_k_o_c_c_".replace('_', &"w".repeat(spaces))).0);
    assert!(long < 11 * short, "{short}, then {long}");
}

#[test]
fn long_rules_take_cubic_time() {
    let [short, long] = [60, 120].map(|length| cost("S:SSSSS S:SS S:a", &"a".repeat(length)).0);
    assert!(long < 12 * short, "{short}, then {long}");
}

#[test]
fn an_automaton_with_exponentially_many_states_is_given_up() {
    // A state must remember which of the last 24 tokens were `a`.
    let mut builder = Builder::default();
    let [a, b] = ["a", "b"].map(|name| builder.terminal(name));
    let [start, any] = ["S", "X"].map(|name| builder.nonterminal(name));
    for token in [a, b] {
        builder.rule(any, &[token], None);
        builder.rule(start, &[token, start], None);
    }
    builder.rule(start, &[&[a][..], &[any; 23]].concat(), None);
    let grammar = Arc::new(Compiled::new(builder.finish(start)).unwrap());
    let mut rng = Rng::with_seed(3);
    let input = Vec::from_iter((0..20_000).map(|_| if rng.bool() { a } else { b }));
    let tuning = Tuning { table_bytes: 1 << 20, ..Tuning::default() };
    for algorithm in [Algorithm::Auto, Algorithm::Glr] {
        let mut parser = parser(&grammar, algorithm, tuning);
        let parse = parser.parse(input.clone()).unwrap();
        assert_eq!(parse.accepted(), input[input.len() - 24] == a);
        assert_ne!(parse.choice().algorithm, Algorithm::Glr);
        assert!(parser.glr.spare()[0].automaton.bytes() < 2 * tuning.table_bytes);
    }
}

#[test]
fn a_large_vocabulary_costs_only_the_words_that_come() {
    let mut builder = Builder::default();
    let [start, noun] = ["S", "N"].map(|name| builder.nonterminal(name));
    builder.rule(start, &[start, noun, noun], None);
    builder.rule(start, &[], None);
    for word in 0..10_000 {
        let word = builder.terminal(&word.to_string());
        builder.rule(noun, &[word], None);
    }
    let mut parser = Parser::new(Arc::new(Compiled::new(builder.finish(start)).unwrap()));
    let parse = parser.parse(Vec::from_iter((0..100_000).map(|at| Symbol(at % 9999)))).unwrap();
    assert!(parse.accepted() && parse.choice().algorithm == Algorithm::Glr);
}

#[test]
fn many_short_inputs_earn_the_tables_and_ambiguous_ones_lose_them() {
    let share_by_glr = |rules: &str, text: &str| {
        let grammar = Arc::new(compiled(rules));
        let mut parser = Parser::new(Arc::clone(&grammar));
        let mut choice = || parser.parse(tokens(&grammar, text)).unwrap().choice().algorithm;
        assert_ne!(choice(), Algorithm::Glr);
        (0..1000).filter(|_| choice() == Algorithm::Glr).count()
    };
    assert!(share_by_glr(DANGLING, &"ixeoxc".repeat(5)) > 900);
    assert_eq!(share_by_glr("S:SS S:a", &"a".repeat(60)), 0);
}

#[test]
fn a_reason_that_is_too_costly_for_earley_is_the_same_by_every_parser() {
    // Each token climbs so many unit rules that Earley runs out of its quota.
    let mut builder = Builder::default();
    let [a, b] = ["a", "b"].map(|name| builder.terminal(name));
    let start = builder.nonterminal("S");
    let top = (0..3000).fold(a, |below, level| {
        let above = builder.nonterminal(&format!("U{level}"));
        builder.rule(above, &[below], None);
        above
    });
    builder.rule(start, &[start, top], None);
    builder.rule(start, &[b], None);
    let grammar = Arc::new(Compiled::new(builder.finish(start)).unwrap());
    let input = tokens(&grammar, &format!("b{}b", "a".repeat(1200)));
    for algorithm in [Algorithm::Earley, Algorithm::Glr] {
        let parse = parser(&grammar, algorithm, Tuning::default()).parse(input.clone()).unwrap();
        assert_eq!(parse.rejection().unwrap().unwrap().position, 1201);
    }
}
