//! Grammars with a scanner. python/tests compares their trees with Lark's own.

use std::error::Error as _;
use std::fs;

use bitchart::*;
use fastrand::Rng;

use crate::assert_fails;

fn lark(text: &str, options: GrammarOptions) -> Grammar {
    Grammar::from_text_with(text, &options.notation(Notation::Lark)).unwrap()
}

fn parse(grammar: &Grammar, text: &str) -> Parse {
    Parser::new(grammar).parse_input(&Input::whole(text)).unwrap()
}

fn first_tree(grammar: &Grammar, text: &str) -> String {
    parse(grammar, text).trees().unwrap().next().expect(text).unwrap().to_string()
}

/// Random rules over the terminals A, B and C, in Lark's notation and in NLTK's.
fn random_rules(rng: &mut Rng) -> [String; 2] {
    let heads = ["start", "p", "q"];
    let mut texts = [String::new(), String::new()];
    for head in heads {
        let body = |_| {
            let symbols = (0..rng.usize(..4))
                .filter_map(|_| rng.choice([heads, ["A", "B", "C"], ["A", "A", "B"]].concat()));
            Vec::from_iter(symbols).join(" ")
        };
        let bodies = Vec::from_iter((0..3).map(body)).join(" | ");
        texts[0] += &format!("{head}: {bodies}\n");
        texts[1] += &format!(
            "{head} -> {}\n",
            bodies.replace('A', "'A'").replace('B', "'B'").replace('C', "'C'")
        );
    }
    texts
}

fn random_text(letters: &str, rng: &mut Rng) -> String {
    (0..rng.usize(..8))
        .filter_map(|_| rng.choice(letters.as_bytes()))
        .map(|&it| char::from(it))
        .collect()
}

fn some_trees(parse: &Parse) -> Vec<String> {
    let mut trees =
        Vec::from_iter(parse.trees().unwrap().take(50).map(|it| it.unwrap().to_string()));
    trees.sort();
    trees
}

#[test]
fn with_one_way_to_cut_a_text_every_answer_is_that_for_its_tokens() {
    let mut rng = Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..150 {
        let [rules, plain] = random_rules(&mut rng);
        let text = format!("{rules}A: \"A\"\nB: /B/\nC: \"C\"\n%ignore \" \"");
        let plain = Grammar::from_text(&plain).unwrap();
        for lexer in Lexer::all() {
            let grammar = lark(&text, GrammarOptions::new().lexer(lexer));
            for _ in 0..12 {
                let source = random_text("AAABBC ", &mut rng);
                let words = source.replace(' ', "");
                let want = plain.parse(words.split_inclusive(|_| true)).unwrap();
                let got = parse(&grammar, &source);
                let case = format!("{rules}{lexer:?} on {source:?}");
                assert_eq!(got.count().unwrap(), want.count().unwrap(), "{case}");
                assert_eq!(got.rejection().unwrap(), want.rejection().unwrap(), "{case}");
                if want.count().unwrap().to_u128().is_some_and(|count| count <= 50) {
                    assert_eq!(some_trees(&got), some_trees(&want), "{case}");
                }
                assert_eq!(
                    got.constituents("p").unwrap(),
                    want.constituents("p").unwrap(),
                    "{case}"
                );
                let prefixes = |grammar: &Grammar, input: Input| {
                    let mut states = Vec::new();
                    let each = |_: &str, state| {
                        states.push(state);
                        Ok::<_, Error>(())
                    };
                    (Parser::new(grammar).prefixes(&input, each).unwrap(), states)
                };
                assert_eq!(
                    prefixes(&grammar, Input::new(&source)),
                    prefixes(&plain, Input::whole(words)),
                    "{case}"
                );
                accepted += usize::from(want.accepted());
            }
        }
    }
    assert!(accepted > 300, "{accepted}");
}

#[test]
fn the_dynamic_lexer_counts_the_trees_of_every_way_to_cut_a_text() {
    /// Every list of terminals for `text`, where A is `a`, B is `ab` and C is all that `[ab]a*` can take.
    fn cuts(text: &str) -> Vec<Vec<&'static str>> {
        let text = text.trim_start();
        let Some(rest) = text.get(1..) else { return vec![Vec::new()] };
        let rests =
            [text.strip_prefix('a'), text.strip_prefix("ab"), Some(rest.trim_start_matches('a'))];
        let firsts =
            ["A", "B", "C"].into_iter().zip(rests).filter_map(|(name, rest)| Some((name, rest?)));
        firsts
            .flat_map(|(name, rest)| {
                cuts(rest).into_iter().map(move |cut| [vec![name], cut].concat())
            })
            .collect()
    }

    let mut rng = Rng::with_seed(2);
    let mut ambiguous = 0;
    for _ in 0..120 {
        let [rules, plain] = random_rules(&mut rng);
        let text = format!("{rules}A: \"a\"\nB: \"ab\"\nC.2: /[ab]a*/\n%ignore \" \"");
        let grammar = lark(&text, GrammarOptions::new().lexer(Lexer::Dynamic));
        let plain = Grammar::from_text(&plain).unwrap();
        for _ in 0..8 {
            let source = random_text("aaabb ", &mut rng);
            let counts =
                cuts(&source).into_iter().map(|cut| plain.parse(cut).unwrap().count().unwrap());
            let want: Option<u128> = counts.map(|count| count.to_u128()).sum();
            let got = parse(&grammar, &source);
            assert_eq!(got.count().unwrap().to_u128(), want, "{rules} on {source:?}");
            let trees = Vec::from_iter(got.trees().unwrap().take(20).map(Result::unwrap));
            assert_eq!(trees.len() as u128, want.unwrap_or(20).min(20));
            for tree in trees {
                let leaves = tree.nodes().filter(|node| node.is_token()).map(Node::name);
                assert_eq!(String::from_iter(leaves), source.replace(' ', ""));
            }
            ambiguous += usize::from(want > Some(1));
        }
    }
    assert!(ambiguous > 30, "{ambiguous}");
}

#[test]
fn long_lists_are_counted_where_tokens_overlap() {
    // Each `ab` is one token or two. The lists are long enough for Leo's rule, and the comma is a tail.
    for list in ["list: item list? \",\"?", "list: list? item"] {
        let text = format!("start: list\n{list}\nitem: \"ab\" | \"a\" | \"b\"");
        let grammar = lark(&text, GrammarOptions::new().lexer(Lexer::Dynamic));
        assert_eq!(parse(&grammar, &"ab".repeat(100)).count().unwrap().to_u128(), Some(1 << 100));
    }
}

#[test]
fn a_text_on_which_glr_gives_up_is_still_scanned() {
    let grammar =
        lark("start: s \"!\" | t \"?\"\ns: s s | A\nt: t t | A\nA: /a/", GrammarOptions::new());
    let parse_of = |end: &str| parse(&grammar, &("a".repeat(200) + end));
    assert_eq!(parse_of("?").choice().algorithm, Algorithm::Earley);
    assert!(parse_of("?").accepted());
    assert_eq!(parse_of("?a").reason().unwrap().unwrap().place, Some((1, 202)));
}

#[test]
fn a_token_rule_matches_just_what_its_rules_derive() {
    let mut rng = Rng::with_seed(3);
    let mut regular = 0;
    for _ in 0..400 {
        let text = "whole -> start\n".to_owned() + &random_rules(&mut rng)[1];
        let Ok(scanned) = Grammar::from_text_with(&text, &GrammarOptions::new().tokens(["start"]))
        else {
            continue;
        };
        let plain = Grammar::from_text(&text).unwrap();
        for _ in 0..30 {
            let word = random_text("AAABBC", &mut rng);
            assert_eq!(
                parse(&scanned, &word).accepted(),
                parse(&plain, &word).accepted(),
                "{text}{word}"
            );
        }
        regular += 1;
    }
    assert!(regular > 30, "{regular}");
}

#[test]
fn a_node_knows_its_text_its_terminal_and_its_place() {
    let grammar = lark(
        "start: pair+\npair: NAME \"=\" [/\\d+/]\nNAME: /[^\\W\\d]+/\n%ignore /\\s+/",
        GrammarOptions::new(),
    );
    let source = "\u{feff}größe = 12\n b =";
    let (_, tree) = parse(&grammar, source).best().unwrap().unwrap();
    assert_eq!(tree.to_string(), "(start (pair größe 12) (pair b ()))");
    let [_, pair, name, number, second, b, missing] = Vec::from_iter(tree.nodes())[..] else {
        panic!()
    };
    assert_eq!((pair.text().unwrap(), pair.span(), pair.terminal()), ("größe = 12", 0..3, None));
    assert_eq!((name.terminal(), number.terminal()), (Some("NAME"), Some("__ANON_0")));
    assert_eq!(&source[number.bytes().unwrap()], "12");
    let place = |at: Position| (at.line, at.column, at.chars);
    assert_eq!([b.start(), b.end()].map(|at| place(at.unwrap())), [(2, 2, 13), (2, 3, 14)]);
    assert!(missing.is_placeholder() && !missing.is_token() && !b.is_placeholder());
    assert_eq!(
        tree.node(second.index()).unwrap().to_tree().json().to_string(),
        r#"["pair","b",null]"#
    );
    assert!(tree.node(7).is_none());
}

#[test]
fn so_does_a_node_of_any_other_grammar() {
    let words = Grammar::from_text("S -> NP 'sings' \n NP -> 'ada' 'b'").unwrap();
    let parse_of_words =
        Parser::new(&words).ignore_case(true).parse_input(&Input::new(" Ada  b\nsings"));
    let (_, tree) = parse_of_words.unwrap().best().unwrap().unwrap();
    let [_, subject, ada, _, sings] = Vec::from_iter(tree.nodes())[..] else { panic!() };
    assert_eq!((subject.text().unwrap(), subject.bytes().unwrap()), ("Ada  b", 1..7));
    assert_eq!((ada.terminal(), sings.start().unwrap().line), (Some("ada"), 2));

    let classes = Grammar::from_text("root ::= \"if\" [a-z] [0-9]").unwrap();
    let (_, tree) = parse(&classes, "iff7").best().unwrap().unwrap();
    let terminals = tree.root().children().map(|node| node.terminal().unwrap());
    assert_eq!(Vec::from_iter(terminals), ["if", "[a-z]", "[0-9]"]);
}

#[test]
fn an_error_has_its_place_and_its_source() {
    let error = Grammar::from_text("S -> 'a'\nS -> 'b").unwrap_err();
    assert_eq!((error.line(), error.column()), (Some(2), Some(6)));
    assert!(error.source().is_none());
    let missing = Grammar::load("no such file.cfg").unwrap_err();
    let source = missing.source().unwrap().downcast_ref::<std::io::Error>().unwrap();
    assert_eq!((source.kind(), missing.line()), (std::io::ErrorKind::NotFound, None));

    let folder = tempfile::tempdir().unwrap();
    let [main, part] = ["main.lark", "part.lark"].map(|name| folder.path().join(name));
    fs::write(&main, "start: X\n%import .part.X").unwrap();
    fs::write(&part, "// é\r\nX: /é\\x41(b/\r\n").unwrap();
    let error = Grammar::load(&main).unwrap_err();
    assert_eq!((error.file(), error.line(), error.column()), (Some(&*part), Some(2), Some(10)));
}

#[test]
fn a_bcg_needs_no_text_and_its_options_can_be_changed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.bcg");
    lark(
        "start: WORD \"x\" -> ends\nother: WORD\nWORD: /[a-z]/ | /[a-z]{2}!/",
        GrammarOptions::new(),
    )
    .save(&path)
    .unwrap();
    let load = |options: GrammarOptions| Grammar::load_with(&path, &options);
    assert_eq!(first_tree(&load(GrammarOptions::new()).unwrap(), "ax"), "(ends a)");
    assert_eq!(
        first_tree(&load(GrammarOptions::new().start("other")).unwrap(), "ab!"),
        "(other ab!)"
    );
    assert_eq!(
        load(GrammarOptions::new().lexer(Lexer::Dynamic)).unwrap().lexer(),
        Some(Lexer::Dynamic)
    );
    assert_fails(
        load(GrammarOptions::new().keep_tokens(true)),
        ErrorKind::Mismatch,
        "compile its text again",
    );
    assert_fails(load(GrammarOptions::new().start("ends")), ErrorKind::Mismatch, "no nonterminal");
}

#[test]
fn pieces_that_are_cut_already_are_scanned_one_by_one() {
    for lexer in Lexer::all() {
        let grammar =
            lark("start: N (\"+\" N)* N?\nN: /[0-9]+/", GrammarOptions::new().lexer(lexer));
        let (_, tree) = grammar.parse(["1+2", "", "+", "3", "4"]).unwrap().best().unwrap().unwrap();
        assert_eq!(tree.to_string(), "(start 1 2 3 4)");
    }
}

#[test]
fn deep_and_long_trees_take_no_recursion() {
    let grammar = lark(
        "start: _list\n_list: item [\",\" _list]\n?item: \"(\" start \")\" | /a/",
        GrammarOptions::new().placeholders(false),
    );
    let deep = "(".repeat(50_000) + "a" + &")".repeat(50_000);
    assert_eq!(first_tree(&grammar, &deep).len(), "(start )".len() * 50_001 + 1);
    assert_eq!(
        first_tree(&grammar, &["a"; 50_000].join(",")),
        format!("(start{})", " a".repeat(50_000))
    );
}

#[test]
fn many_optional_parts_and_long_counts_stay_small() {
    let options = String::from_iter((0..24).map(|number| format!(" [/{number};/]")));
    let grammar = lark(&format!("start:{options} /x/~60..5000"), GrammarOptions::new());
    assert!(grammar.statistics().rules < 50_000);
    let tree = first_tree(&grammar, &format!("0;23;{}", "x".repeat(60)));
    assert_eq!(tree, format!("(start 0;{} 23;{})", " ()".repeat(22), " x".repeat(60)));
    assert!([59, 5001].iter().all(|&count| !parse(&grammar, &"x".repeat(count)).accepted()));
}

#[test]
fn endless_backtracking_meets_a_limit_that_names_the_terminal() {
    let grammar = lark("start: \"x\" WORD\nWORD: /(a|aa)+(?=\\1b)/", GrammarOptions::new());
    let error = Parser::new(&grammar)
        .parse_input(&Input::new("x".to_owned() + &"a".repeat(100)))
        .unwrap_err();
    assert_eq!((error.kind(), error.column()), (ErrorKind::Limit, Some(2)));
    assert!(error.to_string().contains("the terminal WORD"), "{error}");
}
