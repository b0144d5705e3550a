use super::*;
use crate::ErrorKind;
use crate::format::limits::MAX_RULE_LENGTH;
use crate::grammar::{Builder, Grammar};

fn read(text: &str) -> crate::Result<(Grammar, Vec<String>)> {
    let (grammar, _, warnings) = super::read(text, None, "", &Default::default())?;
    Ok((grammar, warnings.iter().map(ToString::to_string).collect()))
}

fn written(grammar: &Grammar, notation: Notation) -> String {
    let mut text = Vec::new();
    write(grammar, notation, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// The start symbol and the rules on one line.
fn understood(text: &str) -> String {
    on_one_line(&read(text).unwrap().0)
}

fn on_one_line(grammar: &Grammar) -> String {
    written(grammar, Notation::Nltk)["%start ".len()..].trim_end().replace('\n', "; ")
}

#[test]
fn all_of_nltks_notation_is_read() {
    for (text, want) in [
        ("S -> A 'x' | \"it's\" |", "S; S -> A 'x'; S -> \"it's\"; S ->"),
        ("# note \\\n\n  S -> A\n% start A\nA ->", "A; S -> A; A ->"),
        ("S -> A \\  \n  B \\\n| C '.' \\", "S; S -> A B; S -> C '.'"),
        ("S -> 'a  \\\n   b'", "S; S -> 'a b'"),
        ("S/NP -> VP^<S-x> /a 1é '.'", "S/NP; S/NP -> VP^<S-x> /a 1é '.'"),
        ("a->b -> 'c'", "a->b; a->b -> 'c'"),
        (r#"S -> '"''|'"#, r#"S; S -> '"' '|'"#),
        (r"S -> '#' '->' '\' '' '[1]'", r"S; S -> '#' '->' '\' '' '[1]'"),
        ("S -> 'a' [.5]| [0.25] B | [0.25]", "S; S -> 'a' [0.5]; S -> B [0.25]; S -> [0.25]"),
        ("S -> S | S\nS -> S", "S; S -> S"),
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
        assert_eq!(
            understood(&format!("{text}\nB -> 'b'")),
            "S; S -> A; S -> B; B -> 'b'",
            "{text:?}"
        );
    }
    assert_eq!(understood("S -> S [ 1e-7 ]"), "S; S -> S [0.0000001]");
    assert_eq!(understood("वाक्य -> e\u{301} 'a'"), "वाक्य; वाक्य -> e\u{301} 'a'");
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
        ("a ::= b 'x'\n  c | ε\nb ::= <ε>", "a; a -> b 'x' c; a ->; b ->"),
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
    let long = format!("S -> 'a' {}\u{1b}{}", "A ".repeat(999), " B".repeat(999));
    let error = read(&long).unwrap_err().to_string();
    assert!(error.len() < 400 && !error.contains('\u{1b}'), "{error}");
}

#[test]
fn a_fault_in_the_last_bytes_is_not_taken_for_a_lack_of_rules() {
    let error = super::read("S -> 'a' []", Some(Notation::Nltk), "", &Default::default())
        .unwrap_err()
        .to_string();
    assert!(error.contains("expected a weight such as [0.25]"), "{error}");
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
        ("S -> 'a' PRP$", "<PRP$>"),
        ("S -> A [1.5]", "from 0 to 1"),
        ("S -> 'a' [1/3]", "a weight such as"),
        ("S -> 'a' [p=0.5]", "a weight such as"),
        ("S -> NP[sg] 'a'", "features"),
        ("s ::= [z-a] 'x'", "a range goes"),
        ("S -> 'a' [50%]", "a weight such as"),
        ("S -> A [0,5]", "decimal point"),
        ("S -> 'a' [0.5", "expected ]"),
        ("S -> A [0.5] [0.5]", "another weight"),
        ("S -> NP[NUM=sg]", "features"),
        (r"S -> $'\q'", "escapes"),
        (r"S -> $'\u{d800}'", "escapes"),
        ("%left A", "%start"),
        ("%start", "name of the start symbol"),
        ("%start A B", "line to end"),
        ("S -> A\n<A> ::= a", "not both"),
        ("<a> ::= <b", "closing >"),
        ("<a> ::= x\nb ::= y", "angle brackets"),
        ("<a> ::= x <b> ::= y", "a line holds one rule"),
        ("<a> ::= x\n<b> y", "line 2, column 5: expected ::="),
        ("NP[NUM=?n] -> 'a'", "features"),
        ("a ::= ('x' | b\nb ::= 'y'", "line 2, column 1: expected )"),
        ("a ::= 'x'+)", "closes none"),
        ("a ::= [9-0] 'x'", "a range goes"),
        ("a ::= 'x'{3,2}", "least count"),
        ("a ::= #x110000", "up to #x10FFFF"),
        ("a ::= b - 'if'\nb ::= [a-z]+", "column 9: an exception works only between sets"),
        ("a ::= a - 'x'", "an exception works only between sets"),
        ("a ::= 'x'+ /* note", "expected */"),
        ("a ::= 'x'+\nb 'y'", "line 2, column 1: expected the sign"),
        ("a = %x4G", "expected"),
        ("a = %q20", "expected %x"),
        ("a = 1#b %x20", "HTTP's own"),
        ("S -> a -0.5\nS -> b -1.5", "not a logarithm"),
        ("grammar Calc;\nsum : NUM '+' NUM ;", "ANTLR"),
        ("%token NUM\n%%\nsum : NUM ;", "Yacc"),
        ("start: sum\nsum: NUM \"+\" NUM -> add\n%import common.NUM", "common has no NUM"),
        ("s --> det, n.\ndet --> [the].", "Prolog"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(want), "{text}: {error}");
    }
}

#[test]
fn a_likely_typo_gets_a_warning() {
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

/// Up to four pieces of text that mean something to a reader, or are hard to write.
fn awkward_name(rng: &mut fastrand::Rng) -> String {
    const CHARACTERS: &str = "ab'\"\\#|<>$%[]:=ε語 \t\n\r\0\x1b\u{feff}\u{301}-";
    let characters = Vec::from_iter(CHARACTERS.chars());
    let mut name = String::new();
    for _ in 0..rng.usize(..=4) {
        match rng.u8(..3) {
            0 => name.push(characters[rng.usize(..characters.len())]),
            1 => name.push_str("->"),
            _ => name.push_str("::="),
        }
    }
    name
}

#[test]
fn any_names_survive_both_notations() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let names: [String; 4] = std::array::from_fn(|_| awkward_name(&mut rng));
        let weight = rng.bool().then(|| rng.f64());
        let mut builder = Builder::default();
        let head = builder.nonterminal(&names[0]);
        let other = builder.nonterminal(&names[1]);
        let body = [builder.terminal(&names[2]), other, builder.terminal(&names[3])];
        builder.rule(head, &[], weight);
        builder.rule(other, &body, weight);
        builder.rule(other, &[head], weight);
        let grammar = builder.finish(head);
        for notation in [Notation::Nltk, Notation::Bnf] {
            let text = written(&grammar, notation);
            let (back, warnings) = read(&text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
            assert_eq!(format!("{back:?}"), format!("{grammar:?}"), "{text:?}");
            assert!(warnings.is_empty(), "{text:?}: {warnings:?}");
        }
    }
}

#[test]
fn a_bare_hash_or_double_bar_in_bnf_gets_a_warning() {
    let warnings = |text| read(text).unwrap().1;
    for text in ["<s> ::= a | # | b", "<e> ::= <e> || <e> | x"] {
        assert!(warnings(text)[0].starts_with("line 1: # begins a comment"), "{text}");
    }
    assert!(
        warnings("# a title\n<s> ::= a | b").is_empty()
            && warnings("<s> ::= \"a\" # note").is_empty()
    );
}

#[test]
fn each_notation_is_told_by_its_text() {
    use Notation::*;
    for (text, notation, want) in [
        ("S-->'a' S|ϵ", Nltk, "S; S -> 'a' S; S ->"),
        ("<s> ::= 'a' <empty> | epsilon", Bnf, "s; s -> 'a'; s ->"),
        ("<e> ::= λ x | λ", Bnf, "e; e -> 'λ' 'x'; e ->"),
        ("E -> id E'\nE' -> + E | ε", Textbook, "E; E -> 'id' <E'>; <E'> -> '+' E; <E'> ->"),
        ("1. S → aSb\n2. S → 0S1|", Textbook, "S; S -> 'a' S 'b'; S -> '0' S '1'; S ->"),
        ("S -> aSb | ab", Textbook, "S; S -> 'a' S 'b'; S -> 'a' 'b'"),
        ("Q -> # 'a' [1]\n# -> '#' [1]", Treebank, "Q; Q -> <#> 'a' [1]; <#> -> '#' [1]"),
        ("<s> ::= 'a' [else <s>]", Iso, "s; s -> 'a'; s -> 'a' 'else' s"),
        ("s ::= 'a' [NEWLINE]", Iso, "s; s -> 'a'; s -> 'a' NEWLINE"),
        ("s ::= [xX] - 'X' ['a']", Iso, "s; s -> 'x'; s -> 'x' 'a'"),
        ("e ::= root?\nroot ::= \"x\"", W3c, "e; e ->; e -> root; root -> 'x'"),
        ("E ::= E + id\n  | (E)", Textbook, "E; E -> E '+' 'id'; E -> '(' E ')'"),
        ("S -> N N\nN -> Sam | U.S.", Textbook, "S; S -> N N; N -> 'Sam'; N -> 'U.S.'"),
        ("S -> a S 0.25 | b (0.75)", Textbook, "S; S -> 'a' S [0.25]; S -> 'b' [0.75]"),
        ("S -> V V\nV -> 1.0 | 2.0", Textbook, "S; S -> V V; V -> '1.0'; V -> '2.0'"),
        ("3 S -> a\n1 S -> b", Textbook, "S; S -> 'a' [0.75]; S -> 'b' [0.25]"),
        ("1\tS\tN 's | # note\n1\tN\t=", Textbook, "S; S -> N \"'s\" '|' [1]; N -> '=' [1]"),
        ("S -> 'a' S ; 0.5\nS -> 'b' ; 0.5", Treebank, "S; S -> 'a' S [0.5]; S -> 'b' [0.5]"),
        (
            "Grammar with 3 productions (start state = S|<#-->)\n  '' -> '1\\\\/2' [1.0]\n  \
             S|<#--> -> # '' [4.5e-05]\n  # -> '#' [1.0]",
            Treebank,
            r"$<S|<#--\>>; <''> -> '1\/2' [1]; $<S|<#--\>> -> <#> <''> [0.000045]; <#> -> '#' [1]",
        ),
        ("S -> 'a'? [0.5] | B [0.25]", W3c, "S; S -> [0.5]; S -> 'a' [0.5]; S -> B [0.25]"),
        ("<s> ::= \"\\\"\" x;", W3c, "s; s -> '\"' 'x'"),
        ("[1] s ::= '\\' #x41 [ WFC: none ] /* note */", W3c, r"s; s -> '\' 'A'"),
        ("<d> ::= [01] - '1'", W3c, "d; d -> '0'"),
        ("; note\n<s> ::= 'a'\n;", W3c, "s; s -> 'a'"),
        ("crlf = CRLF", Abnf, r#"crlf; crlf -> CR LF; CR -> $"\r"; LF -> $"\n""#),
        ("s ::= [\"-\"] [a-a]", Iso, "s; s -> 'a'; s -> '-' 'a'"),
        ("(* a -> b *)\ns = '1' | ? odd ?;", Iso, "s; s -> '1'"),
        (
            "a b = 2 * c d;\nc d = {'x'}-;",
            Iso,
            "<a b>; <a b> -> <c d> <c d>; <c d> -> <c d_1>; <c d_1> -> 'x'; <c d_1> -> <c d_1> 'x'",
        ),
        ("s = `\\` [ t ] .\nt = \"a\" … \"b\" - 'b' .", Iso, r"s; s -> '\'; s -> '\' t; t -> 'a'"),
        (
            "a ::= \"x\"\nroot ::= | a \"\\u00e9\\n\"?",
            Gbnf,
            r#"root; a -> 'x'; root ->; root -> a; root -> a $"é\n""#,
        ),
        (
            "  s = sp ; note\n S =/ %d49.50 /\n%s\"a\" 0<b>",
            Abnf,
            "s; s -> SP; s -> '12'; s -> 'a'; SP -> ' '",
        ),
        (
            "s = CR char\n\nA   [Page 1]\n\x0c\nRFC 1  B\nCHAR = \"1\"\nCR = <core>",
            Abnf,
            r#"s; s -> CR CHAR; CHAR -> '1'; CR -> $"\r""#,
        ),
    ] {
        let (grammar, found, _) = super::read(text, None, "", &Default::default())
            .unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!((found, on_one_line(&grammar).as_str()), (notation, want), "{text}");
        assert!(begins_with_rules(text), "{text}");
    }
}

#[test]
fn rules_with_tabs_need_no_weights() {
    assert_eq!(understood("# note\nS\tN .\nN\towls"), "S; S -> N '.'; N -> 'owls'");
    assert!(read("ada\tbo\nbo\tcy").is_err());
}

#[test]
fn each_guess_gets_a_warning() {
    for (text, want) in [
        ("S -> 'a' # 0.5", "line 1: this comment looks like a weight"),
        ("<s> ::= \"\\n\"", "a backslash stands for itself"),
        ("S -> a S\nS -> lambda", "line 2: lambda is read as the empty string"),
        ("E -> E + E | (E)", "(E) is read as ( E )"),
        ("S -> A .\nA -> 'a'", ". is read as any character"),
        ("S -> 'a' , 'b'", ", is read as an operator"),
        ("<e> ::= <e> + <e> | 'x'", "+ is read as an operator"),
        ("S -> a S 0.9\nS -> b", "0.9 is read as a terminal"),
        ("S -> NP VP\nNP -> Det N\nVp -> runs", "such as VP, Det, N"),
        ("S -> a # b | c", "# begins a comment"),
        ("A -> a | ... | z", "not as a range"),
        ("2 S -> a", "scaled to sum to 1"),
        ("a = <see [URI]>\n  <and\n more>", "a prose value matches nothing, and there are 2"),
        ("a = %x20\nA = %x21", "line 2: A is defined again"),
    ] {
        let warnings = read(text).unwrap().1;
        assert!(warnings.len() == 1 && warnings[0].contains(want), "{text}: {warnings:?}");
    }
}

#[test]
fn an_edge_list_is_no_grammar() {
    for text in ["1\tada\tbo\n2\tbo\tcy", "source,target\na=1,b", "a b {'x': 'y=z'}", "1 2\n2 3"] {
        assert!(!begins_with_rules(text), "{text}");
    }
}

/// A quick run of what the fuzz target does for long.
#[test]
fn a_damaged_text_is_read_or_refused_in_every_notation() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/fuzz/seeds/grammar_text"));
    let mut seeds = Vec::from_iter(
        folder.unwrap().map(|it| std::fs::read_to_string(it.unwrap().path()).unwrap()),
    );
    seeds.sort();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..3000 {
        let mut text = Vec::from_iter(rng.choice(&seeds).unwrap().chars());
        let other = Vec::from_iter(rng.choice(&seeds).unwrap().chars());
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..=text.len());
            let from = rng.usize(..other.len());
            let added = other[from..].iter().copied().take(rng.usize(..4));
            text.splice(at..text.len().min(at + [0, 1, 3, 999][rng.usize(..4)]), added);
        }
        let text = String::from_iter(text);
        for notation in [None, Notation::all().nth(rng.usize(..Notation::all().count()))] {
            let Ok((grammar, ..)) = super::read(&text, notation, "", &Default::default()) else {
                continue;
            };
            grammar.checked().unwrap_or_else(|error| panic!("{text}: {error}"));
            accepted += 1;
        }
    }
    assert!(accepted > 500, "{accepted}");
}

#[test]
fn an_escaped_terminal_shows_that_bare_names_are_nonterminals() {
    assert_eq!(understood("S -> A $'\\n'"), "S; S -> A $\"\\n\"");
}
