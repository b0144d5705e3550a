//! Long inputs, deep trees and large counts.

use num_bigint::BigUint;

use super::{parse, parse_with};

/// Far deeper than the stack would allow anything to recurse.
const DEPTH: usize = 200_000;

#[test]
fn nothing_recurses_on_the_depth_of_a_tree() {
    let nested = ("S -> '[' S ']' [0.5] | [0.5]", "[".repeat(DEPTH) + &"]".repeat(DEPTH));
    let chained = ("S -> '[' S [0.5] | [0.5]", "[".repeat(DEPTH));
    for (grammar, input) in [nested, chained] {
        let ask =
            |options: &[&str]| parse_with(grammar, &[options, &["--chars"]].concat(), &*input).out;
        assert_eq!(ask(&["--count"]), "1\n");
        assert_eq!(ask(&["--best"]).matches("(S").count(), DEPTH + 1);
        assert!(ask(&["--draw"]).len() < 300 * (input.len() + DEPTH));
    }
}

#[test]
fn counts_are_exact_at_any_size() {
    let catalan = (0..150u32).fold(BigUint::from(1u8), |c, n| c * (4 * n + 2) / (n + 2));
    assert_eq!(
        parse_with("S -> S S | 'a'", &["--chars", "--count"], "a".repeat(151)).out,
        format!("{catalan}\n")
    );
    let doubling =
        parse_with("S -> S 'a' | S A |\nA -> 'a'", &["--chars", "--count"], "a".repeat(100_000));
    assert_eq!(doubling.out, format!("{}\n", BigUint::from(1u8) << 100_000));
}

#[test]
fn the_first_of_very_many_trees_need_no_count() {
    let said = parse_with("S -> S S | 'a'", &["--chars", "--trees", "3"], "a".repeat(600));
    assert_eq!(said.out.matches('a').count(), 3 * 600);
}

#[test]
fn a_search_in_windows_finds_what_a_whole_one_does() {
    let mut rng = fastrand::Rng::with_seed(1);
    let genome = String::from_iter((0..40_000).filter_map(|_| rng.choice(['A', 'U'])));
    let search = |options: &[&str]| {
        parse(&[&["hairpin.cfg", "--chars", "--spans", "Hairpin"], options].concat(), &*genome).out
    };
    let is_short = |line: &&str| {
        let numbers = Vec::from_iter(line.split_whitespace().map(|n| n.parse::<usize>().unwrap()));
        numbers[2] - numbers[1] < 18
    };
    let want = String::from_iter(
        search(&["--algorithm", "earley"]).split_inclusive('\n').filter(is_short),
    );
    assert!(want.len() > 10_000);
    for algorithm in ["auto", "cky", "valiant", "earley", "glr"] {
        assert!(search(&["--max-span", "18", "--algorithm", algorithm]) == want, "{algorithm}");
    }
}

#[test]
fn a_chart_too_large_for_memory_is_refused_with_advice() {
    let said =
        parse_with("S -> S 'a' | 'a'", &["--chars", "--algorithm", "cky"], "a".repeat(10_000_000));
    assert_eq!(said.status, 2);
    assert!(said.err.contains("TiB") && said.err.contains("--algorithm earley"), "{}", said.err);
}

#[test]
fn a_long_line_gives_the_same_from_a_file_as_from_a_pipe() {
    let grammar =
        "S -> S W | W\nW -> 'é' | 'word' | 'a-word-of-over-fifteen-bytes' | 'w' | 'o' | 'r' | 'd'";
    let words = "é word  a-word-of-over-fifteen-bytes\tword ".repeat(12_000);
    let letters = "éword".repeat(100_000);
    // A byte of Windows-1252 and a line end of Windows each change a part that then cannot stay put.
    let latin = [&b"word ".repeat(60_000)[..], b"\xe9 ", &b"word ".repeat(60_000)].concat();
    let lines =
        [format!("{words}\r\n{words}what {words}else\n{letters}\n").into_bytes(), latin].concat();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &lines).unwrap();
    for options in [&["--json", "--count"][..], &["--json", "--chars"], &["--trees", "1"]] {
        let from_file =
            parse_with(grammar, &[options, &[file.path().to_str().unwrap()]].concat(), "");
        let by_earley =
            parse_with(grammar, &[options, &["--algorithm", "earley"]].concat(), &*lines);
        assert!(from_file.status == 1 && from_file.out == by_earley.out, "{options:?}");
    }
    let said = parse_with(grammar, &[file.path().to_str().unwrap()], "");
    assert_eq!(said.out, "yes\nno\nno\nyes\n");
    assert!(
        said.err.contains(r#"token 48001: found "what""#)
            && said.err.contains(r#""what" or "else""#)
    );
}
