use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ErrorKind;
use crate::format::limits::MAX_RULE_LENGTH;
use crate::grammar::{Builder, Grammar};

fn written(grammar: &Grammar, notation: Notation) -> String {
    let mut text = Vec::new();
    write(grammar, notation, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// The start symbol and the rules on one line.
fn understood(text: &str) -> String {
    let written = written(&read(text).unwrap().0, Notation::Nltk);
    written["%start ".len()..].trim_end().replace('\n', "; ")
}

#[test]
fn all_of_nltks_notation_is_read() {
    for (text, want) in [
        ("S -> A 'x' | \"it's\" |", "S; S -> A 'x'; S -> \"it's\"; S ->"),
        ("# note \\\n\n  S -> A\n% start A\nA ->", "A; S -> A; A ->"),
        ("S -> A \\  \n  B \\\n| C \\", "S; S -> A B; S -> C"),
        ("S -> 'a  \\\n   b'", "S; S -> 'a b'"),
        ("S/NP -> VP^<S-x> /a 1é", "S/NP; S/NP -> VP^<S-x> /a 1é"),
        ("a->b -> c", "a->b; a->b -> c"),
        (r#"S -> '"''|'"#, r#"S; S -> '"' '|'"#),
        (r"S -> '#' '->' '\' '' '[1]'", r"S; S -> '#' '->' '\' '' '[1]'"),
        ("S -> A [.5]| [0.25] B | [0.25]", "S; S -> A [0.5]; S -> B [0.25]; S -> [0.25]"),
        ("S -> A | A\nS -> A", "S; S -> A"),
    ] {
        assert_eq!(understood(text), want, "{text}");
    }
}

#[test]
fn text_as_people_type_it_is_read() {
    for text in [
        "S->A|B",
        "S-> A | B # note",
        "S → A\u{a0}|\tB",
        "S -> A\r\n  # note\r\n  | B\r\n",
        "S -> A\r\u{feff}S -> <B>\r",
    ] {
        assert_eq!(understood(text), "S; S -> A; S -> B", "{text:?}");
    }
    assert_eq!(understood("S -> A [ 1e-7 ]"), "S; S -> A [0.0000001]");
    assert_eq!(understood("वाक्य -> e\u{301}"), "वाक्य; वाक्य -> e\u{301}");
}

#[test]
fn bnf_is_told_by_its_arrow() {
    for (text, want) in [
        ("<a> ::= \"x\" <b> | ''\n<b>::=ε", "a; a -> 'x' b; a ->; b ->"),
        (
            "<a b> ::=\n<c>\n  <d>\n| 'x' |\n<c> ::= y",
            "<a b>; <a b> -> c d; <a b> -> 'x'; <a b> ->; c -> 'y'",
        ),
        ("<r> ::= < | <= |<r>=<r>|0", "r; r -> '<'; r -> '<='; r -> r '=' r; r -> '0'"),
        ("a ::= b 'x'\n  c | ε\nb ::= <ε>", "a; a -> b 'x' c; a ->; b -> ε"),
        ("%start <b>\n<a> ::= 'x' [0.5]", "b; a -> 'x' [0.5]"),
    ] {
        assert_eq!(understood(text), want, "{text}");
    }
}

#[test]
fn an_error_shows_the_line_and_marks_the_place() {
    let error = read("S -> A\r\nA -> '語' 'b\n").unwrap_err().to_string();
    let want = "line 2, column 10: expected a closing ' before the end of the line
  |
2 | A -> '語' 'b 
  |           ^^";
    assert_eq!(error, want);
    let long = format!("S -> {}\u{1b}{}", "A ".repeat(999), " B".repeat(999));
    let error = read(&long).unwrap_err().to_string();
    assert!(error.len() < 400 && !error.contains('\u{1b}'), "{error}");
}

#[test]
fn each_error_says_what_was_expected() {
    for (text, want) in [
        ("# nothing", "there are no rules"),
        ("S", "line 1, column 2: expected -> or ::="),
        ("S -> A\nA B -> C", "line 2, column 3: expected -> after"),
        ("S -> A B -> C", "a line holds one rule"),
        ("'a' -> A", "column 1: expected a nonterminal to begin"),
        ("S -> ‘a’", "straight quotes"),
        ("S -> A*", "repetition"),
        ("S -> PRP$", "<PRP$>"),
        ("S -> A [1.5]", "from 0 to 1"),
        ("S -> A [0,5]", "decimal point"),
        ("S -> A [0.5", "expected ]"),
        ("S -> A [0.5] [0.5]", "another weight"),
        ("S -> NP[NUM=sg]", "features"),
        (r"S -> $'\q'", "escapes"),
        (r"S -> $'\u{d800}'", "escapes"),
        ("%token A", "%start"),
        ("%start", "name of the start symbol"),
        ("%start A B", "line to end"),
        ("S -> A\n<A> ::= 'a'", "not both"),
        ("<a> ::= <b", "closing >"),
        ("<a> ::= x\nb ::= y", "angle brackets"),
        ("<a> ::= x <b> ::= y", "a line holds one rule"),
        ("<a> ::= x\n<b> y", "line 2, column 5: expected ::="),
        ("<a> ::= { <b> }\n<b> ::= 'x'", "line 1, column 9: expected quotes"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(want), "{text}: {error}");
    }
}

#[test]
fn doubtful_text_gets_a_warning() {
    let (grammar, warnings) = read("S -> A [0.2]\nS -> B\nS -> A [0.4] | A [0.3]").unwrap();
    assert_eq!(*grammar.weights, [0.4, 1.0]);
    assert!(warnings[0].starts_with("line 2: a rule has no weight"));
    assert!(warnings[1].starts_with("line 3: a rule is repeated"));
    assert!(read("<e> ::= <e> * <e>").unwrap().1[0].contains("read as a terminal"));
    assert!(read("S -> A [0.5] | A [0.5]").unwrap().1.is_empty());
}

#[test]
fn a_rule_past_the_limit_is_refused() {
    let rule = |length| read(&format!("S ->{}", " A".repeat(length)));
    assert!(rule(MAX_RULE_LENGTH).is_ok());
    assert_eq!(rule(MAX_RULE_LENGTH + 1).unwrap_err().kind(), ErrorKind::Limit);
}

const AWKWARD: &str = r#"([ab'"\\#|<>$%\[\]:=ε語 \t\n\r\x00\x1b\x{feff}\x{301}-]|->|::=){0,4}"#;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn any_names_survive_both_notations(names in [AWKWARD; 4], weight in prop::option::of(0.0..=1.0)) {
        let mut builder = Builder::default();
        let (head, other) = (builder.nonterminal(&names[0]), builder.nonterminal(&names[1]));
        let body = [builder.terminal(&names[2]), other, builder.terminal(&names[3])];
        builder.rule(head, &[], weight);
        builder.rule(other, &body, weight);
        builder.rule(other, &[head], weight);
        let grammar = builder.finish(head);
        for notation in [Notation::Nltk, Notation::Bnf] {
            let (back, warnings) = read(&written(&grammar, notation)).unwrap();
            prop_assert_eq!(format!("{back:?}"), format!("{grammar:?}"));
            prop_assert!(warnings.is_empty());
        }
    }
}

#[test]
fn a_bare_hash_or_double_bar_in_bnf_gets_a_warning() {
    let warnings = |text| super::read(text).unwrap().1;
    for text in ["<s> ::= a | # | b", "<e> ::= <e> || <e> | x"] {
        assert!(warnings(text)[0].starts_with("line 1: # begins a comment"), "{text}");
    }
    assert!(
        warnings("# a title\n<s> ::= a | b").is_empty()
            && warnings("<s> ::= \"a\" # note").is_empty()
    );
}
