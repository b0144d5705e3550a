//! Parses, and the questions that they answer.

use std::collections::HashSet;
use std::thread;

use bitchart::*;

use crate::{ALGORITHMS, assert_fails};

fn sums() -> Grammar {
    Grammar::from_text("E -> E '+' E [0.2] | E '+' N [0.3] | N [0.5] \n N -> 'n' [1]").unwrap()
}

fn bracketed(node: Node<'_>) -> String {
    let children = String::from_iter(node.children().map(|child| format!(" {}", bracketed(child))));
    if node.is_token() { node.name().to_owned() } else { format!("({}{children})", node.name()) }
}

#[test]
fn every_algorithm_gives_the_same_answers() {
    for algorithm in ALGORITHMS {
        let parser = Parser::new(&sums()).algorithm(algorithm);
        let parse = parser.parse("n + n + n".split(' ')).unwrap();
        assert!(parse.accepted() && parse.rejection().unwrap().is_none());
        assert_eq!(parse.count().unwrap().to_u128(), Some(6));
        let trees = parse.trees().unwrap().map(|tree| tree.unwrap().to_string());
        assert_eq!(HashSet::<_>::from_iter(trees).len(), 6);
        let (log_weight, tree) = parse.best().unwrap().unwrap();
        assert_eq!(tree.to_string(), "(E (E (E (N n)) + (N n)) + (N n))");
        assert!((log_weight.exp() - 0.3 * 0.3 * 0.5).abs() < 1e-12);

        let spans = [0..1, 0..3, 0..5, 2..3, 2..5, 4..5];
        assert_eq!(parse.spans("E").unwrap(), spans);
        for span in (0..=5).flat_map(|start| (start..=5).map(move |end| start..end)) {
            assert_eq!(parse.derives("E", span.clone()).unwrap(), spans.contains(&span));
        }
        let search = |most| parser.search("n + n ? n".split(' '), "E", Some(most)).unwrap();
        assert_eq!(search(usize::MAX), [0..1, 0..3, 2..3, 4..5]);
        assert_eq!(search(2), [0..1, 2..3, 4..5]);
        assert!(search(0).is_empty());
    }
}

#[test]
fn constituents_are_the_spans_in_some_parse() {
    let grammar = Grammar::from_text("S -> A A \n A -> 'a' 'a'").unwrap();
    let parse = grammar.parse(["a"; 4]).unwrap();
    assert_eq!(parse.spans("A").unwrap(), [0..2, 1..3, 2..4]);
    assert_eq!(parse.constituents("A").unwrap(), [0..2, 2..4]);
}

#[test]
fn a_rejected_input_has_a_reason_and_no_trees() {
    let parse = sums().parse(vec![String::from("n"), String::from("minus")]).unwrap();
    let Rejection { position, expected, could_end, .. } = parse.rejection().unwrap().unwrap();
    assert_eq!((position, expected, could_end), (1, vec![String::from("+")], true));
    assert!(!parse.accepted() && parse.best().unwrap().is_none());
    assert_eq!((parse.count().unwrap().to_u128(), parse.trees().unwrap().count()), (Some(0), 0));
    assert!(parse.constituents("N").unwrap().is_empty());
}

#[test]
fn counts_have_any_size() {
    let doubling = Grammar::from_text("S -> S A | \n A -> 'a' | B \n B -> 'a'").unwrap();
    let count = |length| doubling.parse(vec!["a"; length]).unwrap().count().unwrap();
    assert_eq!((count(0).to_u128(), count(127).to_u128()), (Some(1), Some(1 << 127)));
    assert_eq!((count(128).to_u128(), count(128).is_infinite()), (None, false));
    assert_eq!(count(129).to_le_bytes().unwrap(), [&[0; 16][..], &[2]].concat());

    let parse = Grammar::from_text("S -> S | 'a'").unwrap().parse(["a"]).unwrap();
    let endless = parse.count().unwrap();
    assert!(endless.is_infinite() && endless.to_le_bytes().is_none());
    assert_eq!(endless.to_string(), "inf");
    assert_eq!(parse.trees().unwrap().take(50).count(), 50);
}

#[test]
fn a_tree_can_be_walked_whatever_its_depth() {
    let grammar = Grammar::from_text("S -> 'a' S Gap | 'b' \n Gap ->").unwrap();
    let tree = |depth| {
        let tokens = std::iter::repeat_n("a", depth).chain(["b"]);
        grammar.parse(tokens).unwrap().trees().unwrap().next().unwrap().unwrap()
    };
    assert_eq!(bracketed(tree(2).root()), "(S a (S a (S b) (Gap)) (Gap))");
    assert_eq!(tree(2).nodes().last().unwrap().span(), 3..3);

    let chain = Grammar::from_text("S -> S 'a' | 'a'").unwrap().parse(vec!["a"; 50_000]).unwrap();
    let (_, deep) = chain.best().unwrap().unwrap();
    assert_eq!(std::iter::successors(Some(deep.root()), |it| it.children().next()).count(), 50_001);
}

#[test]
fn threads_share_a_parser() {
    let parser = Parser::new(&Grammar::from_text("S -> S S | 'a'").unwrap());
    thread::scope(|scope| {
        for (length, catalan) in [(4, 5), (5, 14), (6, 42), (11, 16796)] {
            let parser = &parser;
            let count = move || parser.parse(vec!["a"; length]).unwrap().count().unwrap().to_u128();
            scope.spawn(move || (0..20).for_each(|_| assert_eq!(count(), Some(catalan))));
        }
    });
}

#[test]
fn a_cancel_stops_only_its_own_parser_until_it_is_reset() {
    let (grammar, cancel) = (sums(), Cancel::new());
    let parser = Parser::new(&grammar).cancel(&cancel);
    let parse = parser.parse(["n", "+", "n"]).unwrap();
    cancel.raise();
    assert_fails(parser.parse(["n"]), ErrorKind::Interrupted, "interrupted");
    assert_fails(parse.count(), ErrorKind::Interrupted, "interrupted");
    assert_eq!(grammar.parse(["n"]).unwrap().count().unwrap().to_u128(), Some(1));
    cancel.reset();
    assert_eq!(parse.count().unwrap().to_u128(), Some(2));
}

#[test]
fn preparing_for_one_question_changes_no_answer() {
    let answers = |parse: Parse| {
        let first = parse.trees().unwrap().next().map(|tree| tree.unwrap().to_string());
        let best = parse.best().unwrap().map(|(_, tree)| tree.to_string());
        (parse.accepted(), parse.count().unwrap().to_string(), first, best)
    };
    let list = Grammar::from_text("E -> E '+' 'n' [0.5] | 'n' [0.5]").unwrap();
    // The sums have a dense chart, and the list is long enough for GLR.
    for (grammar, terms) in [(sums(), 30), (list, 3000)] {
        let sentence = vec!["n"; terms].join(" + ");
        let unfinished = format!("{sentence} +");
        for (text, is_sentence) in [(sentence, true), (unfinished, false)] {
            let expected = answers(grammar.parse(text.split(' ')).unwrap());
            assert_eq!(expected.0, is_sentence);
            for question in [Question::Count, Question::Trees, Question::Best] {
                let parser = Parser::new(&grammar).prepare_for(question);
                assert_eq!(answers(parser.parse(text.split(' ')).unwrap()), expected);
            }
        }
    }
}

#[test]
fn bad_questions_are_errors() {
    let parse = sums().parse(["n"]).unwrap();
    let (one, none) = (1, 0);
    assert_fails(parse.derives("E", 0..2), ErrorKind::Mismatch, "0..2");
    assert_fails(parse.derives("E", one..none), ErrorKind::Mismatch, "1..0");
    assert_fails(parse.derives("e", 0..1), ErrorKind::Mismatch, "did you mean E");
    assert_fails(parse.spans("+"), ErrorKind::Mismatch, "terminal");
    assert_fails(parse.constituents(""), ErrorKind::Mismatch, "no nonterminal");
}

#[test]
fn a_tree_has_a_form_for_treebank_tools() {
    let grammar = Grammar::from_text("S -> '(' A ')' E 'a b'\n A -> '\"' \n E ->").unwrap();
    let (_, tree) = grammar.parse(["(", "\"", ")", "a b"]).unwrap().best().unwrap().unwrap();
    assert_eq!(tree.treebank().to_string(), "(S -LRB- (A \") -RRB- (E) a-U+0020-b)");
}

#[test]
fn a_parser_refuses_what_its_memory_cannot_hold() {
    let parser = Parser::new(&sums()).algorithm(Algorithm::Cky).memory(1 << 30);
    assert!(parser.parse(["n", "+", "n"]).unwrap().accepted());
    assert_fails(
        parser.parse(vec!["n"; 200_000]),
        ErrorKind::Memory,
        "the chart for 200000 tokens",
    );
}
