//! One corpus, run against every parser and the reference.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use num_bigint::BigUint;

use super::recognisers::Goal;
use super::recognisers::earley::{Recogniser, Workspace};
use super::reference::{Item, Reference};
use super::*;
use crate::grammar::testing::{compiled, random_rules};
use crate::grammar::{Builder, Compiled, Family, Fan, Grammar, Place, Symbol, Term};
use crate::matrix::{Block, Matrix};
use crate::{Error, ErrorKind};

/// Kinds of grammar that trip parsers, each with a long input: its parts and how often they repeat.
const CORPUS: [(&str, &[(&str, usize)]); 20] = [
    // Empty rules: in the middle, at both ends, as the start, and only through others.
    ("S:aAb A:a A:", &[("aab", 1)]),
    ("S:aSb S:", &[("a", 33), ("b", 33)]),
    ("S:AAAA A:a A:E E:", &[("a", 2)]),
    ("S:ASa S:b A:", &[("b", 1), ("a", 70)]),
    // Cycles: of units, through empty siblings, among empty spans, and off every parse.
    ("S:a S:A A:B B:A B:b", &[("b", 1)]),
    ("S:SS S:a S:", &[("a", 9)]),
    ("S:aA A:BB B:A B:", &[("a", 1)]),
    ("S:ab S:Aa A:A A:a", &[("ab", 1)]),
    // Ambiguity: in tokens, in splits, and the dangling else.
    ("S:A S:SA A:B A:C B:a C:a", &[("a", 150)]),
    ("S:SbS S:a", &[("ab", 40), ("a", 1)]),
    ("S:SSS S:SS S:a", &[("a", 20)]),
    ("S:aS S:aSbS S:", &[("aab", 10)]),
    // Right recursion: plain, through units, before an empty symbol, and needing two tokens' sight.
    ("S:aS S:b", &[("a", 130), ("b", 1)]),
    ("S:aA A:B B:S B:", &[("a", 70)]),
    ("S:aSE S:b E:FF F:", &[("a", 70), ("b", 1)]),
    ("S:Aba A:abA A:a", &[("ab", 40), ("aba", 1)]),
    // Chains that merge, and that two rules share.
    ("S:aS S:A S:B A:ab B:b B:bB", &[("a", 66), ("b", 1)]),
    ("S:AS S:BS S:b A:a B:a", &[("a", 70), ("b", 1)]),
    // Rules that share a prefix across heads, and symbols that derive nothing.
    ("S:abA S:bB A:abab B:abaa A:U B:aUb U:Ua", &[("ababab", 1)]),
    ("S:aSa S:bSb S:a S:b S:", &[("ab", 20), ("ba", 20)]),
];

pub(super) fn tokens(grammar: &Compiled, text: &str) -> Vec<Symbol> {
    text.split_inclusive(|_| true).map(|c| grammar.written.token(c)).collect()
}

fn repeated(parts: &[(&str, usize)]) -> String {
    parts.iter().map(|(part, times)| part.repeat(*times)).collect()
}

fn all_strings(longest: usize) -> impl Iterator<Item = String> {
    let string =
        |n: usize| (0..n.ilog2()).map(|bit| if n >> bit & 1 == 0 { 'a' } else { 'b' }).collect();
    (1..2 << longest).map(string)
}

pub(super) fn with_weights(mut grammar: Compiled, rng: &mut Rng) -> Compiled {
    let weights = [0.0, 0.25, 0.3, 0.5, 0.5, 0.9, 1.0, 1.0];
    grammar.written.weights =
        grammar.written.heads.iter().filter_map(|_| rng.choice(weights)).collect();
    grammar
}

/// The log weight of `tree`, which must be a parse.
fn weigh(tree: &Tree, reference: &Reference<'_>) -> f64 {
    let item =
        |node: &Constituent| -> Item { (node.symbol, node.start as usize, node.end as usize) };
    assert_eq!(item(&tree.nodes()[0]), reference.root());
    let weight = |(at, node): (usize, &Constituent)| {
        let mut children = Vec::new();
        let mut below = &tree.nodes()[at + 1..][..node.descendants as usize];
        while let [child, rest @ ..] = below {
            children.push(item(child));
            below = &rest[child.descendants as usize..];
        }
        reference.c_derived[&item(node)].iter().find(|way| way.1 == children).expect("a rule").0
    };
    tree.nodes().iter().enumerate().filter(|(_, node)| !tree.is_token(**node)).map(weight).sum()
}

fn search(
    parser: &mut Parser,
    tokens: &[Symbol],
    term: Term,
    max_span: Option<usize>,
) -> Vec<(usize, usize)> {
    let mut spans = Vec::new();
    let found = |start, end| {
        spans.push((start, end));
        Ok::<_, Error>(())
    };
    parser.search(tokens, term, max_span, found).unwrap();
    spans
}

/// Checks all that `parser` says of `tokens` against the reference on `plain`, the same grammar in
/// plain rules, and returns what the reference leaves open.
fn check(
    parser: &mut Parser,
    plain: &Grammar,
    reference: &Reference<'_>,
    tokens: &[Symbol],
) -> String {
    let parse = parser.parse(tokens.to_vec()).unwrap();
    assert_eq!(parse.accepted(), reference.accepts());
    for symbol in (plain.terminals as u32..plain.symbols() as u32).map(Symbol) {
        let term = parser.grammar().written.term(plain.name(symbol)).unwrap();
        let spans = |items: &mut dyn Iterator<Item = &Item>, most: usize| {
            let items =
                items.filter(|item| item.0 == symbol && (1..=most).contains(&(item.2 - item.1)));
            Vec::from_iter(items.map(|item| (item.1, item.2)))
        };
        let constituents = Vec::from_iter(parse.constituents(term).unwrap());
        assert_eq!(constituents, spans(&mut reference.c_derived.keys(), usize::MAX));
        for most in [None, Some(1), Some(3)] {
            assert_eq!(
                search(parser, tokens, term, most),
                spans(&mut reference.derived.iter(), most.unwrap_or(usize::MAX))
            );
        }
        for (start, end) in
            (0..=tokens.len().min(4)).flat_map(|end| (0..=end).map(move |start| (start, end)))
        {
            assert_eq!(
                parse.derives(term, start, end).unwrap(),
                reference.derived.contains(&(symbol, start, end))
            );
        }
    }

    let forest = parse.forest().unwrap();
    let count = reference.count();
    assert_eq!(parse.count().unwrap(), count.clone().map_or(Count::Infinite, Count::Finite));
    let trees = Vec::from_iter(parse.trees().unwrap().take(12).map(Result::unwrap));
    trees.iter().for_each(|tree| assert!(weigh(tree, reference) <= 0.0));
    let trees = Vec::from_iter(trees.iter().map(Tree::to_string));
    assert_eq!(BTreeSet::from_iter(&trees).len(), trees.len());
    assert_eq!(BigUint::from(trees.len()), count.into_iter().fold(12u8.into(), BigUint::min));

    let best = parse.best().unwrap().map(|(weight, tree)| {
        for other in [reference.best(), weigh(&tree, reference)] {
            assert!(weight == other || (weight - other).abs() < 1e-9, "{weight} is not {other}");
        }
        format!("{weight} {tree}")
    });
    assert_eq!(best.is_some(), reference.accepts());
    let graph = (tokens.len() < 6).then(|| forest.to_graphviz(None).unwrap());
    format!("{trees:?} {best:?} {graph:?} {:?}", parse.rejection().unwrap())
}

fn check_every_parser(grammar: Compiled, name: &str, inputs: impl IntoIterator<Item = String>) {
    let plain = grammar.written.expanded();
    let mut parser = Parser::new(Arc::new(grammar));
    // These inputs are short, and must still be searched in several windows.
    parser.min_stride = 8;
    for input in inputs {
        println!("{name} on {input:?}");
        let tokens = tokens(parser.grammar(), &input);
        let reference = Reference::new(&plain, &tokens);
        let said = Vec::from_iter(Algorithm::all().map(|algorithm| {
            parser.algorithm = algorithm;
            check(&mut parser, &plain, &reference, &tokens)
        }));
        assert!(said.iter().all(|other| *other == said[0]), "{said:#?}");
    }
}

#[test]
fn the_corpus_is_right_by_every_parser() {
    let mut rng = Rng::with_seed(1);
    for (rules, long) in CORPUS {
        let grammar = with_weights(compiled(rules), &mut rng);
        assert!(
            Reference::new(&grammar.written, &tokens(&grammar, &repeated(long))).accepts(),
            "{rules}"
        );
        check_every_parser(
            grammar,
            rules,
            all_strings(4).chain(["a?b".to_owned(), repeated(long)]),
        );
    }
}

#[test]
fn random_grammars_are_right_by_every_parser() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..250 {
        let rules = format!("{} A:a B:b S:AB", random_rules(&mut rng));
        let inputs =
            Vec::from_iter(all_strings(7).filter(|input| rng.usize(..1 << input.len()) == 0));
        check_every_parser(with_weights(compiled(&rules), &mut rng), &rules, inputs);
    }
}

#[test]
fn random_right_recursive_grammars_are_right_by_every_parser() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..250 {
        let parts: [&[&str]; 4] = [
            &["S:", "A:", "B:"],
            &["a", "b", "ab", "", "E", "A"],
            &["S", "A", "B", ""],
            &["", "", "E"],
        ];
        let mut rule = |_| parts.map(|part| *rng.choice(part).unwrap()).concat() + " ";
        let rules = String::from_iter((0..6).map(&mut rule)) + "E: S:aA A:bB B:a";
        let grammar = compiled(&rules);
        let mut parser = Parser::new(Arc::new(grammar.clone()));
        let sentences = all_strings(8)
            .filter(|input| parser.parse(tokens(&grammar, input)).unwrap().accepted());
        let inputs = rng.choose_multiple(sentences, 3);
        check_every_parser(grammar, &rules, inputs);
    }
}

#[test]
fn a_search_finds_the_spans_that_cross_from_one_window_to_the_next() {
    let grammar = Arc::new(compiled("S:aSb S:ab"));
    for min_stride in [8, parser::MIN_STRIDE] {
        let stride = min_stride.max(48);
        // One stem lies across the first window's end, and the input ends just past the second's.
        for (before, after) in (stride - 7..=stride).zip(stride - 3..) {
            let text = repeated(&[("b", before), ("aaabbb", 1), ("b", after), ("ab", 1)]);
            let last = (text.len() - 2, text.len());
            let want =
                [(before, before + 6), (before + 1, before + 5), (before + 2, before + 4), last];
            for algorithm in Algorithm::all() {
                let mut parser = Parser::new(Arc::clone(&grammar));
                (parser.algorithm, parser.min_stride) = (algorithm, min_stride);
                let start = Term::Plain(grammar.written.start);
                assert_eq!(search(&mut parser, &tokens(&grammar, &text), start, Some(6)), want);
            }
        }
    }
}

/// Fans and families over two arrays, which may feed each other and the plain symbols.
fn random_compact(rng: &mut Rng) -> Compiled {
    let mut builder = Builder::default();
    let [a, b] = ["a", "b"].map(|name| builder.terminal(name));
    let [s, e] = ["S", "E"].map(|name| builder.nonterminal(name));
    builder.rule(e, &[], None);
    builder.rule(s, &[a, b], None);
    let arrays = ["X", "Y"].map(|name| builder.array(name, 2, 2));
    for fan in 0..6 {
        let mut some =
            |symbols: &[Symbol]| Vec::from_iter(rng.choose_multiple(symbols.iter().copied(), 1));
        let place = match fan {
            0..4 => Place::Head { body: some(&[a, a, b, b, s]) },
            4 => Place::Body { head: s, before: Vec::new(), after: some(&[e, e, a]) },
            _ => Place::Body { head: s, before: some(&[a, s, e]), after: Vec::new() },
        };
        let block = match rng.u8(..8) {
            0 => Block::full(2, 2),
            _ => Block::window(
                &Matrix::random(3, 3, 0.5, rng.u64(..)),
                1..3,
                rng.choice([0..2, 2..4]).unwrap(),
            ),
        };
        builder.fan(Fan { array: rng.choice(arrays).unwrap(), block, place });
    }
    for _ in 0..rng.usize(..3) {
        let [head, left, right] = [(); 3].map(|()| rng.choice(arrays).unwrap());
        builder.family(Family { head, left, right });
    }
    Compiled::new(builder.finish(s)).unwrap()
}

#[test]
fn fans_and_families_parse_as_their_expansion_does() {
    let mut rng = Rng::with_seed(4);
    for case in 0..40 {
        let inputs =
            Vec::from_iter(all_strings(6).filter(|input| rng.usize(..1 << input.len()) == 0));
        check_every_parser(random_compact(&mut rng), &format!("case {case}"), inputs);
    }
}

#[test]
fn prefixes_and_reasons_follow_the_sentences_that_could_come() {
    let mut rng = Rng::with_seed(5);
    let random = Vec::from_iter((0..150).map(|_| random_rules(&mut rng)));
    for rules in CORPUS.iter().map(|case| case.0).chain(random.iter().map(String::as_str)) {
        let grammar = Arc::new(compiled(rules));
        let state = |tokens: &[Symbol]| match Reference::new(&grammar.written, tokens) {
            reference if reference.accepts() => Prefix::Sentence,
            reference if reference.is_viable() => Prefix::Viable,
            _ => Prefix::Dead,
        };
        let mut parser = Parser::new(Arc::clone(&grammar));
        for input in rng.choose_multiple(all_strings(5), 6) {
            let tokens = tokens(&grammar, &input);
            let states: Result<Vec<_>, Error> =
                parser.prefixes(|push| tokens.iter().copied().map(push).collect());
            let states = states.unwrap();
            assert_eq!(
                states,
                Vec::from_iter((1..=tokens.len()).map(|end| state(&tokens[..end]))),
                "{rules} {input}"
            );

            let position = states.iter().take_while(|&&state| state != Prefix::Dead).count();
            let goes_on =
                |&next: &Symbol| state(&[&tokens[..position], &[next]].concat()) != Prefix::Dead;
            let expected =
                (0..grammar.written.terminals as u32).map(Symbol).filter(goes_on).collect();
            let could_end = state(&tokens[..position]) == Prefix::Sentence;
            let want = (state(&tokens) != Prefix::Sentence).then_some(Rejection {
                position,
                expected,
                could_end,
            });
            assert_eq!(parser.parse(tokens).unwrap().rejection().unwrap(), want, "{rules} {input}");
        }
    }
}

#[test]
fn earley_does_linear_work_on_recursion_of_each_kind() {
    for (rules, unit, last) in [
        ("S:Sa S:a", "a", ""),
        ("S:aS S:a", "a", ""),
        ("S:aA A:B B:S B:", "a", ""),
        ("S:aSE S:a E:FF F:", "a", ""),
        ("S:Aba A:abA A:a", "ab", "aba"),
        ("S:AbS S:A A:Aa A:a", "aab", "a"),
    ] {
        let grammar = compiled(rules);
        let [short, long] = [500, 5000].map(|times| {
            let mut space = Workspace::default();
            let mut earley = Recogniser::new(
                &grammar,
                Goal::whole(grammar.written.start),
                &mut space,
                Default::default(),
            );
            let tokens = tokens(&grammar, &(unit.repeat(times) + last));
            assert!(tokens.iter().all(|&token| earley.push(token).unwrap()) && earley.accepts());
            earley.work()
        });
        assert!(long < 11 * short, "{rules}: {short}, then {long}");
    }
}

#[test]
fn the_chooser_follows_the_ambiguity() {
    let choice = |rules, input: String| {
        let grammar = Arc::new(compiled(rules));
        Parser::new(Arc::clone(&grammar))
            .parse(tokens(&grammar, &input))
            .unwrap()
            .choice()
            .algorithm
    };
    assert_eq!(choice("S:Sa S:a", "a".repeat(1000)), Algorithm::Earley);
    assert_eq!(choice("S:aS S:a", "a".repeat(50_000)), Algorithm::Glr);
    assert_eq!(choice("S:SS S:a", "a".repeat(500)), Algorithm::Cky);
    assert_eq!(choice("S:SS S:a", "a".repeat(3000)), Algorithm::Valiant);
}

#[test]
fn a_raised_flag_stops_each_kind_of_work() {
    let grammar = Arc::new(compiled("S:SS S:a"));
    let mut parser = Parser::new(Arc::clone(&grammar));
    let [early, late] = [(); 2].map(|()| parser.parse(tokens(&grammar, "aaa")).unwrap());
    let forest = early.forest().unwrap();
    parser.limits.cancel.raise();
    let errors = [
        parser.parse(tokens(&grammar, "aaa")).err(),
        late.forest().err(),
        forest.count().err(),
        forest.best().err(),
        forest.trees().next().unwrap().err(),
    ];
    assert!(errors.into_iter().all(|error| error.unwrap().kind() == ErrorKind::Interrupted));
    parser.limits.cancel.reset();
    assert_eq!(late.forest().unwrap().count().unwrap().to_string(), "2");
}
