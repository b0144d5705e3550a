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

/// Checks GLR against Earley on some sentences of `rules`, and gives the number of those.
fn check_sentences(rules: &str, rng: &mut Rng) -> usize {
    let grammar = compiled(rules);
    let grammar = Arc::new(if rng.usize(..4) == 0 { with_weights(grammar, rng) } else { grammar });
    let tuning = Tuning { free_steps: 1 << 20, ..Tuning::default() };
    let [mut glr, mut earley] =
        [Algorithm::Glr, Algorithm::Earley].map(|it| parser(&grammar, it, tuning));
    let inputs = [3, 6, 10, 10, 16, 16].map(|length| random_input(&grammar, length, rng));
    let check = |tokens: &Vec<Symbol>| {
        let [got, want] = [&mut glr, &mut earley].map(|parser| {
            let parse = parser.parse(tokens.clone()).unwrap();
            let spans = parse.constituents(crate::grammar::Term::Plain(grammar.written.start));
            (answers(&parse), Vec::from_iter(spans.unwrap()))
        });
        assert_eq!(got, want, "{rules} on {tokens:?}");
    };
    inputs.iter().flatten().filter(|tokens| tokens.len() < 40).map(check).count()
}

#[test]
fn synonyms_change_no_answer() {
    let mut rng = Rng::with_seed(4);
    let mut with_synonyms = 0;
    for _ in 0..500 {
        // Each rule with an `a` gets twins with `c` and `d`, mostly but not always in the same order.
        let mut rules = Vec::new();
        for rule in (random_rules(&mut rng) + "S:aA A:a A:bS").split(' ') {
            rules.extend(["a", "c", "d"].map(|word| rule.replacen('a', word, 1)));
        }
        let [first, second] = [(); 2].map(|()| rng.usize(..rules.len()));
        rules.swap(first, if rng.bool() { first } else { second });
        let grammar = compiled(&rules.join(" "));
        let synonyms = crate::grammar::Synonyms::new(&grammar, grammar.written.start);
        if synonyms.has_others(grammar.written.token("c")) {
            with_synonyms += check_sentences(&rules.join(" "), &mut rng);
        }
    }
    assert!(with_synonyms > 300, "{with_synonyms}");
}

#[test]
fn runs_that_neighbours_can_share_give_the_first_tree() {
    let mut rng = Rng::with_seed(5);
    let mut checked = 0;
    for _ in 0..800 {
        let parts: [&[&str]; 5] = [
            &["S:", "A:", "A:", "B:"],
            &["W", "V", "", "A", "B"],
            &["a", "b", "aA", "B", "W", "w"],
            &["W", "W", "V", ""],
            &["W", "V", "", "", "B"],
        ];
        let mut pick = |choices: &[&'static str]| *rng.choice(choices).unwrap();
        let rules = String::from_iter((0..3).map(|_| parts.map(&mut pick).concat() + " "))
            + pick(&["S:AWb S:SWA ", "S:AVB ", "S:AVWS S:b "])
            + pick(&["W: W:Ww ", "W:H W: H:w H:Hw H:v H:Hv ", "W:WU W: U:w U:v ", "W:w W:Ww "])
            + pick(&["V:W ", "V: V:Vw ", "V: V:w ", "V:Vv V:Vw V: ", "V:wV V: "])
            + "A:aW B:bV";
        checked += check_sentences(&rules, &mut rng);
    }
    assert!(checked > 2000, "{checked}");
}

#[test]
fn the_first_tree_of_a_long_shared_run_takes_linear_time_and_its_count_needs_no_forest() {
    let grammar = Arc::new(compiled("S:SWA S:A A:aW W: W:Ww"));
    let limits = ParseLimits::default();
    let ask = |text: String, question| {
        let input = Tokens::from(tokens(&grammar, &text));
        Glr::default().parse(Task::whole(&grammar, &input, &limits), question).unwrap()
    };
    let long_runs = format!("a{}", "w".repeat(5000)).repeat(3);
    assert!(matches!(ask(long_runs, Question::Trees), Some(Finding::FirstTree(_))));
    let Some(Finding::Count(count)) = ask("aww".repeat(5000), Question::Count) else { panic!() };
    assert_eq!(count, Count::Finite(num_bigint::BigUint::from(3u8).pow(4999)));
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
fn the_tables_do_not_grow_with_the_vocabulary() {
    let mut builder = Builder::default();
    let [start, noun] = ["S", "N"].map(|name| builder.nonterminal(name));
    builder.rule(start, &[start, noun, noun], None);
    builder.rule(start, &[], None);
    for word in 0..10_000 {
        let word = builder.terminal(&format!("{word:04}"));
        builder.rule(noun, &[word], None);
    }
    let mut parser = Parser::new(Arc::new(Compiled::new(builder.finish(start)).unwrap()));
    let words = Vec::from_iter((0..100_000).map(|at| Symbol(at * 7 % 9999)));
    let parse = parser.parse_for(words.into(), Question::Trees).unwrap();
    let tree = parse.trees().unwrap().next().unwrap().unwrap().to_string();
    assert!(tree.contains("(S) (N 0000) (N 0007)) (N 0014) (N 0021))"));
    assert!(parser.glr.spare()[0].bytes() < 1 << 20 && parse.chart.get().is_none());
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
fn a_no_to_long_ambiguous_input_has_its_place_by_every_parser() {
    let grammar = Arc::new(compiled("S:SS S:a S:bc"));
    let input = tokens(&grammar, &format!("{}ca", "a".repeat(1500)));
    for algorithm in [Algorithm::Auto, Algorithm::Earley, Algorithm::Cky, Algorithm::Valiant] {
        let parse = parser(&grammar, algorithm, Tuning::default()).parse(input.clone()).unwrap();
        assert_eq!(parse.rejection().unwrap().unwrap().position, 1500);
    }
}
