//! Leo's rule against the reference, with the shipped thresholds and with none at all; and the other
//! shortcuts against the recogniser without them.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;

use super::links::LeapThresholds;
use super::unions::TableThresholds;
use super::{Goal, Recogniser, Workspace};
use crate::bits::ParseLimits;
use crate::bits::level::at_every_level;
use crate::grammar::testing::{compiled, random_rules};
use crate::grammar::{Builder, Compiled, Symbol};
use crate::parse::Count;
use crate::parse::answers::forest::Forest;
use crate::parse::chart::lists::Chunk;
use crate::parse::reference::Reference;

const ALWAYS: LeapThresholds = LeapThresholds { early: 0, short: 0, work_a_rule: 0 };
const NEVER: LeapThresholds = LeapThresholds { early: usize::MAX, ..ALWAYS };

/// Right recursion with something optional behind it: the rules, a part of the input that repeats,
/// and its end. However often the part repeats, there is one tree.
const TAILS: [(&str, &str, &str); 12] = [
    ("S:aSW S:a W:w W:", "a", ""),
    ("S:aSWV S:a W:w W: V:v V:", "a", ""),
    ("S:aS S:aSw S:a", "a", ""),
    ("S:aS S:Sw S:a", "a", ""),
    ("S:aS S:aTw S:a T:S", "a", ""),
    ("S:aS S:aSwS S:a", "a", ""),
    // Lists with white space, which comes after the commas, before them, or in their place.
    ("S:IWcWSW S:I I:a W:wW W:", "acw", "a"),
    ("S:IWcWSW S:I I:a W:wW W:", "awwcw", "a"),
    ("S:IWcWSW S:I I:a W:Ww W:", "awc", "a"),
    ("S:aWSW S:a W:wW W:", "aw", "a"),
    ("S:awS S:awSw S:a", "aw", "a"),
    // The one deferred item of this chain is at its top, and every other token resumes it.
    ("S:aT T:A T:Aad A:baA A:b A:cS", "ab", ""),
];

fn tokens(grammar: &Compiled, text: &str) -> Vec<Symbol> {
    text.split_inclusive(|_| true).map(|c| grammar.written.token(c)).collect()
}

/// What the recogniser makes of an input.
struct Outcome {
    /// None if the input was rejected.
    forest: Option<Forest>,
    /// After each token, whether the input could end there and which terminals could follow.
    prefixes: Vec<(bool, Vec<Symbol>)>,
    work: u64,
}

fn recognise(grammar: &Arc<Compiled>, tokens: &[Symbol], thresholds: LeapThresholds) -> Outcome {
    let mut space = Workspace::default();
    space.link_finder.thresholds = thresholds;
    let goal = Goal::whole(grammar.written.start);
    let mut earley = Recogniser::new(grammar, goal, &mut space, Default::default());
    let mut prefixes = Vec::new();
    while earley.position() < tokens.len() && earley.push(tokens[earley.position()]).unwrap() {
        let rejection = earley.stop().rejection(grammar);
        prefixes.push((rejection.could_end, rejection.expected));
    }
    let accepted = earley.position() == tokens.len() && earley.accepts();
    let work = earley.work();
    let chart = earley.finish();
    let forest = accepted.then(|| {
        let tables = [chart.columns.transposed(|_| true), chart.columns.sorted()];
        Forest::new(Arc::clone(grammar), tables, Some(&chart.chains), ParseLimits::default())
            .unwrap()
    });
    Outcome { forest, prefixes, work }
}

/// Checks `input` at each of the thresholds, and says whether it is a sentence.
fn check(rules: &str, input: &str) -> bool {
    let grammar = Arc::new(compiled(rules));
    let tokens = tokens(&grammar, input);
    let reference = Reference::new(&grammar.written, &tokens);
    let count = reference.count().map_or(Count::Infinite, Count::Finite);
    let spans = BTreeSet::from_iter(reference.c_derived.keys().copied().filter(|s| s.1 < s.2));
    let plain = recognise(&grammar, &tokens, NEVER);
    let low = LeapThresholds { early: 1, short: 1, work_a_rule: 1 };
    for thresholds in [LeapThresholds::default(), low, ALWAYS] {
        let Outcome { forest, prefixes, .. } = recognise(&grammar, &tokens, thresholds);
        assert_eq!(prefixes, plain.prefixes, "{rules} on {input}");
        assert_eq!(forest.is_some(), reference.accepts(), "{rules} on {input}");
        let Some(forest) = forest else { continue };
        let symbols = (0..grammar.written.symbols() as u32).map(Symbol);
        let found = symbols.flat_map(|s| forest.constituents(s).map(move |(i, j)| (s, i, j)));
        assert_eq!(BTreeSet::from_iter(found), spans, "{rules} on {input}");
        assert_eq!(forest.count().unwrap(), count, "{rules} on {input}");
    }
    reference.accepts()
}

/// A string that the grammar derives by random rules, if that comes to at most `longest` tokens.
fn sentence(grammar: &Compiled, longest: usize, rng: &mut Rng) -> Option<String> {
    let written = &grammar.written;
    let mut text = String::new();
    let mut open = vec![written.start];
    for _ in 0..10 * longest {
        let Some(symbol) = open.pop() else { break };
        if written.is_terminal(symbol) {
            text.push_str(written.name(symbol));
        } else {
            let rules = Vec::from_iter(written.rules().filter(|rule| rule.head == symbol));
            open.extend(rng.choice(rules)?.body.iter().rev());
        }
    }
    (open.is_empty() && text.len() <= longest).then_some(text)
}

/// Checks the two longest of some sentences, and returns how many there were.
fn check_sentences(rules: &str, longest: usize, rng: &mut Rng) -> usize {
    let grammar = compiled(rules);
    let mut sentences = Vec::from_iter((0..40).filter_map(|_| sentence(&grammar, longest, rng)));
    sentences.sort_by_key(String::len);
    sentences.iter().rev().take(2).inspect(|sentence| assert!(check(rules, sentence))).count()
}

#[test]
fn tails_are_right_either_side_of_the_thresholds() {
    let early = LeapThresholds::default().early;
    for (rules, part, last) in TAILS {
        for length in [6, early - 1, early, early + 1, early + 8] {
            let list = part.repeat(length / part.len()) + last;
            assert!(check(rules, &list), "{rules} on {list}");
            for tail in ["w", "wwv", "wa", "bd"] {
                check(rules, &(list.clone() + tail));
            }
        }
    }
}

#[test]
fn one_token_may_resume_both_kinds_of_deferred_item_on_one_chain() {
    assert!(check("B:aWSw S:aWBV S:aBw B:aS V: W: B:a", "aaaaw"));
    assert!(check("A:cSD B:A D:C B:cC D: S:DB S:dS S:DSb C:c", "cdccb"));
}

#[test]
fn random_chains_are_right() {
    let mut rng = Rng::with_seed(1);
    let mut checked = 0;
    for case in 0..1200 {
        let parts: [&[&str]; 4] = [
            &["S:", "A:", "B:"],
            &["a", "a", "b", "ab", "", "W", "aW"],
            &["S", "A", "B"],
            &["", "", "", "W", "V", "WV", "w", "wv", "E", "a", "A"],
        ];
        let count = rng.usize(1..7);
        let mut rule = |_| parts.map(|part| *rng.choice(part).unwrap()).concat() + " ";
        let rules = String::from_iter((0..count).map(&mut rule))
            + rng.choice(["W:w ", "W:wW ", "W:Ww ", "W:a ", "W:wS "]).unwrap()
            + rng.choice(["V:v ", "V:v V: ", "V:W ", "V:vW V: "]).unwrap()
            + "W: E: S:aA A:bB B:a";
        checked += check_sentences(&rules, if case % 20 == 0 { 50 } else { 14 }, &mut rng);
    }
    assert!(checked > 2000, "{checked}");
}

#[test]
fn random_grammars_are_right() {
    let mut rng = Rng::with_seed(2);
    let mut checked = 0;
    for _ in 0..400 {
        checked += check_sentences(&(random_rules(&mut rng) + "S:aA A:b"), 9, &mut rng);
    }
    assert!(checked > 700, "{checked}");
}

/// The sorted columns of the chart and the work, with tables of unions as `thresholds` say.
fn columns(
    grammar: &Compiled,
    tokens: &[Symbol],
    goal: Goal,
    thresholds: TableThresholds,
) -> (Vec<Vec<Chunk>>, u64) {
    let mut space = Workspace::default();
    space.link_finder.thresholds = NEVER;
    space.unions.thresholds = thresholds;
    let mut earley = Recogniser::new(grammar, goal, &mut space, Default::default());
    tokens.iter().take_while(|&&token| earley.push(token).unwrap()).count();
    let work = earley.work();
    let columns = earley.finish().columns.sorted();
    (Vec::from_iter((0..columns.count()).map(|end| columns[end].to_vec())), work)
}

#[test]
fn tables_of_unions_change_no_column() {
    let never = TableThresholds { early: usize::MAX, ..TableThresholds::default() };
    let always =
        TableThresholds { early: 0, advanced: 1, walked: 1, words_a_chunk: 1000, starts: 1 };
    let some = TableThresholds { walked: 40, starts: 3, ..always };
    let dense = ["S:SS S:a S:b ", "S:SS S:AA S:b A:SA A:AS A:a ", "S:SSS S:aSb S:bSa S: "];
    at_every_level(|| {
        let mut rng = Rng::with_seed(3);
        let mut sped_up = 0;
        for (case, length) in [63, 64, 65, 127, 129, 200].into_iter().cycle().take(24).enumerate() {
            let rules =
                dense[case / 6 % 3].to_owned() + &random_rules(&mut rng)[..].repeat(case % 2);
            let grammar = compiled(&rules);
            let text = String::from_iter((0..length).filter_map(|_| rng.choice(['a', 'b'])));
            let tokens = tokens(&grammar, &text);
            let whole = Goal::whole(grammar.written.start);
            let goal =
                if case % 5 == 4 { Goal { anywhere: true, max_span: 100, ..whole } } else { whole };
            let (want, work) = columns(&grammar, &tokens, goal, never);
            for thresholds in [always, some, TableThresholds::default()] {
                let (got, less_work) = columns(&grammar, &tokens, goal, thresholds);
                assert!(got == want, "{rules} on {text}");
                sped_up += usize::from(less_work < work);
            }
        }
        assert!(sped_up > 24, "{sped_up}");
    });
}

#[test]
fn dense_columns_take_work_for_each_word_and_not_for_each_start() {
    let grammar = Arc::new(compiled("S:SS S:a"));
    let goal = Goal::whole(grammar.written.start);
    let (_, work) =
        columns(&grammar, &tokens(&grammar, &"a".repeat(2048)), goal, Default::default());
    assert!(work < 2048 * 2048 / 2, "{work}");
}

#[test]
fn a_symbol_that_begins_many_rules_costs_only_those_that_are_predicted() {
    // Each body has `N` for the next nonterminal, `W` for a word of its own, and `V` for a unit rule over that.
    for (body, part) in
        [("aN", "a"), ("acN", "ac"), ("AEN", "a"), ("aWN", "aW"), ("XN", "W"), ("aVN", "aW")]
    {
        let [short, long] = [super::LONG + 1, 10 * super::LONG].map(|length| {
            let mut builder = Builder::default();
            let mut add = |head: &str, body: &str, number: usize| {
                let symbol = |c: char| match c {
                    'N' => builder.nonterminal(&format!("N{}", number + 1)),
                    'W' => builder.terminal(&format!("w{number}")),
                    'V' => builder.nonterminal(&format!("V{number}")),
                    'A'..='Z' => builder.nonterminal(&c.to_string()),
                    _ => builder.terminal(&c.to_string()),
                };
                let body = Vec::from_iter(body.chars().map(symbol));
                let head = builder.nonterminal(head);
                builder.rule(head, &body, None);
            };
            for number in 0..length {
                [body, "b"].iter().for_each(|body| add(&format!("N{number}"), body, number));
                add(&format!("V{number}"), "W", number);
                add("X", "V", number);
            }
            add("A", "a", 0);
            add("E", "", 0);
            add(&format!("N{length}"), "b", 0);
            let start = builder.nonterminal("N0");
            let grammar = Arc::new(Compiled::new(builder.finish(start)).unwrap());
            let word = |number: usize, c: char| {
                if c == 'W' { format!("w{number}") } else { c.to_string() }
            };
            let words = (0..length).flat_map(|number| part.chars().map(move |c| word(number, c)));
            let tokens = Vec::from_iter(
                words.chain(["b".to_owned()]).map(|it: String| grammar.written.token(&it)),
            );
            let outcome = recognise(&grammar, &tokens, LeapThresholds::default());
            assert_eq!(outcome.forest.expect(body).count().unwrap().to_string(), "1", "{body}");
            outcome.work
        });
        assert!(long < 11 * short, "{body}: {short}, then {long}");
    }
}

#[test]
fn tails_take_linear_work() {
    for (rules, part, last) in TAILS {
        let grammar = Arc::new(compiled(rules));
        let [short, long] = [300, 3000].map(|times| {
            let tokens = tokens(&grammar, &(part.repeat(times) + last));
            let outcome = recognise(&grammar, &tokens, LeapThresholds::default());
            assert_eq!(outcome.forest.unwrap().count().unwrap().to_string(), "1", "{rules}");
            outcome.work
        });
        assert!(long < 11 * short, "{rules} on {part}: {short}, then {long}");
    }
}
