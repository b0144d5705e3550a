//! What each question prints.

use serde_json::{Value, json};

use super::{parse, parse_with};

fn objects(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_no_names_its_line_its_place_and_what_could_have_come() {
    let said = parse(&["english.pcfg"], "ada sings\n\nada\nada hums loudly\nsings\n");
    assert_eq!((said.status, &*said.out), (1, "yes\nno\nno\nno\n"));
    let reasons = Vec::from_iter(said.err.lines().map(|line| line.split_once(": ").unwrap().1));
    assert_eq!(
        reasons,
        [
            r#"line 3: token 2: found the end, expected "on", "sees", "sings" or "with""#,
            r#"line 4: token 2: found "hums", expected "on", "sees", "sings" or "with"; the grammar does not have "hums" or "loudly""#,
            r#"line 5: token 1: found "sings", expected "a", "ada", "bo" or "the""#,
        ]
    );
    let said = parse(&["json.cfg", "--text", "null null"], "");
    assert_eq!(said.err, "token 2: found \"null\", expected the end\n");
    assert!(parse_with("S -> S 'a'", &[], "a").err.contains("the grammar has no sentences"));
}

#[test]
fn a_rejected_input_has_an_answer_to_every_question() {
    for (options, want) in [
        (&["--count"][..], "0\n"),
        (&["--trees", "3"], "\n"),
        (&["--best"], "no\n"),
        (&["--constituents", "NP"], ""),
        (&["--prefixes"], "1\t1\tada\tviable\n"),
    ] {
        let said = parse(&[&["english.pcfg"], options].concat(), "ada");
        assert_eq!((said.status, &*said.out), (1, want));
    }
    let said = parse(&["english.pcfg", "--spans", "NP"], "ada");
    assert_eq!((said.status, &*said.out), (0, "1\t1\t1\n"));
}

#[test]
fn json_has_one_object_for_each_input() {
    let ask = |options: &[&str]| {
        let said =
            parse_with("S -> 'a' S [0.5] | [0.5]", &[options, &["--json"]].concat(), "a\nb\n");
        assert_eq!(said.err, "");
        objects(&said.out)
    };
    let reason = &ask(&[])[1]["reason"];
    for (key, want) in [
        ("position", json!(1)),
        ("found", json!("b")),
        ("expected", json!(["a"])),
        ("unknown", json!(["b"])),
        ("could_end", json!(true)),
    ] {
        assert_eq!(reason[key], want);
    }
    let tree = json!(["S", "a", ["S"]]);
    for (options, key, want) in [
        (&[][..], "accepted", [json!(true), json!(false)]),
        (&["--count"], "count", [json!("1"), json!("0")]),
        (&["--trees", "2"], "trees", [json!([tree]), json!([])]),
        (&["--best"], "tree", [tree.clone(), json!(null)]),
        (&["--best"], "log_weight", [json!(0.25f64.ln()), json!(null)]),
        (&["--spans", "S"], "spans", [json!([[1, 1]]), json!([])]),
        (&["--constituents", "S"], "spans", [json!([[1, 1]]), json!([])]),
        (&["--prefixes"], "prefixes", [json!(["sentence"]), json!(["dead"])]),
    ] {
        assert_eq!(Vec::from_iter(ask(options).iter().map(|object| object[key].clone())), want);
    }
    assert!(ask(&["--forest"])[0]["forest"].as_str().unwrap().starts_with("digraph"));
}

#[test]
fn awkward_tokens_stay_text() {
    let (grammar, input) =
        ("S -> '(' '\"' '\\' \"it's\" '&lt;' 'é\u{1b}'", "( \" \\ it's &lt; é\u{1b}");
    let tree = parse_with(grammar, &["--trees", "1"], input).out;
    assert_eq!(tree.trim_end(), r#"(S "(" "\"" "\\" it's &lt; "é\u001b")"#);
    let object = &objects(&parse_with(grammar, &["--best", "--json"], input).out)[0];
    assert_eq!(object["tree"], json!(Vec::from_iter(["S"].into_iter().chain(input.split(' ')))));
    let graph = parse_with(grammar, &["--forest"], input).out;
    for label in [r#""(""#, r#""\"""#, r#""\\""#, r#""&amp;lt;""#, r#""é\\u{1b}""#] {
        assert!(graph.contains(&format!("[label={label} shape=box]")), "{label} in {graph}");
    }
}

#[test]
fn a_forest_shows_whole_rules_and_shares_its_nodes() {
    let graph = parse_with("S -> A A 'b'\nA -> 'a' |", &["--forest"], "a b").out;
    let count = |part| graph.matches(part).count();
    // S, the A with the token, an empty A on either side of it, and the two tokens.
    assert_eq!((count("label="), count("shape=point"), count("->")), (6, 2, 9), "{graph}");
}

#[test]
fn cycles_give_endless_trees_and_a_finite_best_one() {
    let grammar = "S -> A [1.0] | 'a' [0.0]\nA -> S [1.0] | 'a' [0.5] | 'b' [0.0]";
    assert_eq!(parse_with(grammar, &["--count"], "a").out, "inf\n");
    assert_eq!(parse_with(grammar, &["--trees", "50"], "a").out.lines().count(), 51);
    let best = parse_with(grammar, &["--best"], "a\nb").out;
    assert_eq!(best, format!("{}\t(S (A a))\n-inf\t(S (A b))\n", 0.5f64.ln()));
}

#[test]
fn a_wrong_symbol_is_an_error_with_a_hint() {
    let said = parse(&["english.pcfg", "--spans", "np"], "ada");
    assert_eq!(said.status, 2);
    assert!(
        said.err.contains("english.pcfg: the grammar has no nonterminal \"np\"; did you mean NP?")
    );
}
