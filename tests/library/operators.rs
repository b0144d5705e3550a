//! Rules with operators, in each notation, against a reference that follows their definition.

use std::collections::BTreeSet;

use bitchart::*;
use fastrand::Rng;

enum Rule {
    /// The nonterminal `inner`.
    Inner,
    Text(&'static str),
    /// The letters from one to another.
    Class(char, char),
    Both(Box<[Rule; 2]>),
    Either(Box<[Rule; 2]>),
    Repeat(Box<Rule>, usize, Option<usize>),
}

fn random(rng: &mut Rng, depth: u32, has_inner: bool) -> Rule {
    let part = |rng: &mut Rng| random(rng, depth - 1, has_inner);
    match rng.u32(..if depth == 0 { 3 } else { 8 }) {
        0 if has_inner => Rule::Inner,
        0 | 1 => Rule::Text(["a", "b", "ab", "aa"][rng.usize(..4)]),
        2 => Rule::Class(rng.char('a'..='b'), rng.char('b'..='c')),
        3 | 4 => Rule::Both(Box::new([part(rng), part(rng)])),
        5 => Rule::Either(Box::new([part(rng), part(rng)])),
        _ => {
            let min = rng.usize(..3);
            Rule::Repeat(Box::new(part(rng)), min, rng.bool().then(|| min + rng.usize(..3)))
        }
    }
}

fn written(rule: &Rule, notation: Notation) -> String {
    use Notation::{Abnf, Iso};
    let text = |rule| written(rule, notation);
    match (rule, notation) {
        (Rule::Inner, _) => "inner".to_owned(),
        (Rule::Text(text), _) => format!("\"{text}\""),
        (&Rule::Class(first, last), Abnf) => format!("%x{:x}-{:x}", first as u8, last as u8),
        (&Rule::Class(first, last), Iso) if first < last => format!("('{first}'..'{last}')"),
        (Rule::Class(first, _), Iso) => format!("'{first}'"),
        (Rule::Class(first, last), _) => format!("[{first}-{last}]"),
        (Rule::Both(parts), Iso) => format!("({}, {})", text(&parts[0]), text(&parts[1])),
        (Rule::Both(parts), _) => format!("({} {})", text(&parts[0]), text(&parts[1])),
        (Rule::Either(parts), Abnf) => format!("({} / {})", text(&parts[0]), text(&parts[1])),
        (Rule::Either(parts), _) => format!("({} | {})", text(&parts[0]), text(&parts[1])),
        (Rule::Repeat(inner, min, max), _) => {
            let (inner, most) = (text(inner), max.map(|max| max.to_string()).unwrap_or_default());
            match (notation, max) {
                (Abnf, _) => format!("({min}*{most}{inner})"),
                (Iso, None) => format!("({min} * {inner}, {{{inner}}})"),
                (Iso, Some(max)) => format!("({min} * {inner}, {} * [ {inner} ])", max - min),
                _ => format!("({inner}{{{min},{most}}})"),
            }
        }
    }
}

/// Each way in which `rule` matches a start of `text`: what is left, and the children as they print.
fn ways<'t>(rule: &Rule, inner: &Rule, text: &'t str) -> BTreeSet<(&'t str, String)> {
    let then = |firsts: &BTreeSet<(&'t str, String)>, rule: &Rule| -> BTreeSet<_> {
        let more = |(rest, first): &(&'t str, String)| {
            let ways = ways(rule, inner, rest).into_iter();
            Vec::from_iter(ways.map(|(rest, second)| (rest, format!("{first}{second}"))))
        };
        firsts.iter().flat_map(more).collect()
    };
    let leaf = |length: usize| (&text[length..], format!(" {}", &text[..length]));
    match rule {
        // The nonterminal always begins with a `c`, so that no input has infinitely many trees.
        Rule::Inner => {
            let ways = then(&ways(&Rule::Text("c"), inner, text), inner).into_iter();
            ways.map(|(rest, children)| (rest, format!(" (inner{children})"))).collect()
        }
        Rule::Text(own) => text.starts_with(own).then(|| leaf(own.len())).into_iter().collect(),
        &Rule::Class(first, last) => {
            text.starts_with(|c| (first..=last).contains(&c)).then(|| leaf(1)).into_iter().collect()
        }
        Rule::Both(parts) => then(&ways(&parts[0], inner, text), &parts[1]),
        Rule::Either(parts) => parts.iter().flat_map(|part| ways(part, inner, text)).collect(),
        Rule::Repeat(part, min, max) => {
            let (mut all, mut exact) = (BTreeSet::new(), BTreeSet::from([(text, String::new())]));
            for count in 0..=max.unwrap_or(min + text.len()) {
                all.extend(exact.iter().filter(|_| count >= *min).cloned());
                exact = then(&exact, part);
            }
            all
        }
    }
}

#[test]
fn counted_repeats_of_parts_that_overlap_match_what_they_should() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..150 {
        let min = rng.usize(..4);
        let max = (rng.usize(..4) > 0).then(|| min + rng.usize(..4));
        let root = Rule::Repeat(Box::new(random(&mut rng, 3, false)), min, max);
        let text = format!("root ::= {}", written(&root, Notation::Gbnf));
        let grammar =
            Grammar::from_text_with(&text, &GrammarOptions::new().notation(Notation::Gbnf));
        let parser = Parser::new(&grammar.unwrap());
        for _ in 0..20 {
            let input =
                String::from_iter((0..rng.usize(..7)).filter_map(|_| rng.choice(['a', 'a', 'b'])));
            let want = ways(&root, &root, &input).iter().filter(|way| way.0.is_empty()).count();
            let count = parser.parse_input(&Input::whole(&*input)).unwrap().count().unwrap();
            assert_eq!(count.to_u128(), Some(want as u128), "{text} on {input}");
        }
    }
}

#[test]
fn the_rules_of_a_counted_repeat_are_linear_in_its_bound() {
    for repeat in [r#"([a-z]+ " "?){1,N}"#, "([a-z]* [0-9]?){0,N}", "([a-z] [a-z]?){N,}"] {
        let [short, long] = ["200", "2000"].map(|bound| {
            let text = format!("root ::= {}", repeat.replace('N', bound));
            Grammar::from_text(&text).unwrap().statistics().rules
        });
        assert!(long < 11 * short, "{repeat}: {short}, then {long}");
    }
}

#[test]
fn each_list_of_children_is_one_tree() {
    let (mut rng, folder, mut ambiguous) = (Rng::with_seed(1), tempfile::tempdir().unwrap(), 0);
    for round in 0..160 {
        let notation = [Notation::W3c, Notation::Iso, Notation::Gbnf, Notation::Abnf][round % 4];
        let (root, inner) = (random(&mut rng, 3, true), random(&mut rng, 2, false));
        let root = Rule::Repeat(Box::new(root), 1, Some(2));
        let (sign, end) = [("::=", ""), ("=", ";"), ("::=", ""), ("=", "")][round % 4];
        let [first, second] = [&root, &inner].map(|rule| written(rule, notation));
        let text = format!("root {sign} {first}{end}\ninner {sign} \"c\" {second}{end}\n");
        let mut grammar =
            Grammar::from_text_with(&text, &GrammarOptions::new().notation(notation)).unwrap();
        let plain = Grammar::from_text(&grammar.to_text().unwrap()).unwrap();
        if round % 5 == 0 {
            grammar.save(folder.path().join("g.bcg")).unwrap();
            grammar = Grammar::load(folder.path().join("g.bcg")).unwrap();
        }
        let mut cases = Vec::from_iter((0..60).map(|_| {
            let input = String::from_iter(
                (0..rng.usize(..5)).map(|_| rng.choice(['a', 'a', 'b', 'c']).unwrap()),
            );
            let want = ways(&root, &inner, &input).into_iter().filter(|way| way.0.is_empty());
            (Vec::from_iter(want.map(|(_, children)| format!("(root{children})"))), input)
        }));
        // A few inputs at random, and then those with the most trees.
        cases[3..].sort_by_key(|(want, _)| std::cmp::Reverse(want.len()));
        for ((want, input), algorithm) in
            cases.into_iter().take(8).zip(Algorithm::all().cycle().skip(round % 7))
        {
            let whole = Input::whole(input.as_str());
            let parse = Parser::new(&grammar).algorithm(algorithm).parse_input(&whole).unwrap();
            let mut got =
                Vec::from_iter(parse.trees().unwrap().map(|tree| tree.unwrap().to_string()));
            got.sort_by(|a, b| a[..a.len() - 1].cmp(&b[..b.len() - 1]));
            assert_eq!(got, want, "{text}{input:?} {algorithm:?}");
            assert_eq!(parse.count().unwrap().to_u128(), Some(want.len() as u128));
            assert_eq!(
                Parser::new(&plain).parse_input(&whole).unwrap().accepted(),
                !want.is_empty()
            );
            ambiguous += usize::from(want.len() > 1);
        }
    }
    assert!(ambiguous > 15, "{ambiguous}");
}

#[test]
fn a_class_matches_a_word_of_one_character() {
    let grammar = Grammar::from_text("sum ::= [0-9] ('+' [0-9] | '0x' | '0')*").unwrap();
    let (_, tree) = grammar.parse(["0", "+", "7", "0x", "0"]).unwrap().best().unwrap().unwrap();
    assert_eq!(tree.json().to_string(), r#"["sum","0","+","7","0x","0"]"#);
    assert!(!grammar.parse(["[0-9]"]).unwrap().accepted());
    assert_eq!(grammar.parse(["+"]).unwrap().rejection().unwrap().unwrap().expected, ["[0-9]"]);
    assert_eq!((grammar.statistics().terminals, grammar.statistics().nonterminals), (4, 1));
}

#[test]
fn a_count_takes_linear_space_and_a_rule_that_would_blow_up_is_refused() {
    let size =
        |most| Grammar::from_text(&format!("line = *{most}%x20-7E")).unwrap().statistics().size;
    assert!(size(998) < 6 * 998 && size(20_000) < 6 * 20_000);
    for text in ["a = 4000000000\"x\"", "a = 3000(3000\"x\")", "a ::= [ab]* 'a' [ab]{40}"] {
        assert_eq!(Grammar::from_text(text).unwrap_err().kind(), ErrorKind::Limit, "{text}");
    }
    for (open, close) in [("(", ")"), ("", "?"), ("", " - 'a'")] {
        let text = format!("a ::= {}[a-z]{}", open.repeat(9999), close.repeat(9999));
        assert_eq!(Grammar::from_text(&text).unwrap_err().kind(), ErrorKind::Limit, "{close}");
    }
}

#[test]
fn a_whole_input_is_taken_exactly_as_it_stands() {
    let grammar = Grammar::from_text("text ::= (line #xA)*\nline ::= [^#xA#xD#x20]+").unwrap();
    let parse = |bytes: &[u8]| Parser::new(&grammar).parse_input(&Input::whole(bytes)).unwrap();
    assert!(parse(b"").accepted() && parse("\u{fffd}\0\n".as_bytes()).accepted());

    let marked = parse("\u{feff}né\nx\n".as_bytes());
    let (_, tree) = marked.best().unwrap().unwrap();
    let bytes = tree.root().children().map(|child| marked.bytes(child.span()).unwrap());
    assert_eq!(Vec::from_iter(bytes), [3..6, 6..7, 7..8, 8..9]);
    assert_eq!((marked.bytes(5..5).unwrap(), marked.bytes(5..6).is_err()), (9..9, true));

    for (bytes, place, want) in [
        (&b"a\nb c\n"[..], (2, 2), "found \" \", expected [^#xD#x20]"),
        (b"a\r\n", (1, 2), "found \"\\u000d\""),
        (b"a\nb", (2, 2), "found the end"),
        (b"a\n\n", (2, 1), "only the line end at the end"),
        (b"a\ncaf\xe9\n", (2, 4), "the byte 0xE9 is not UTF-8"),
        (b" \xe9\n", (1, 1), "not UTF-8 either"),
    ] {
        let reason = parse(bytes).reason().unwrap().unwrap();
        assert_eq!(reason.place, Some(place));
        assert!(reason.message.to_string().contains(want), "{}", reason.message);
        assert!(reason.excerpt.unwrap().ends_with('^'));
    }
}

#[test]
fn a_long_text_gets_the_same_reason_from_every_parser() {
    let grammar =
        Grammar::from_text("v = ws (\"[\" ws [v *(\",\" v)] \"]\" / 1*DIGIT) ws\nws = *SP")
            .unwrap();
    let text = format!("[{}[7, ]]", " [ 12 ,[ ] ] ,".repeat(2000));
    let reason = |algorithm| {
        let parse = Parser::new(&grammar).algorithm(algorithm).parse_input(&Input::whole(&*text));
        parse.unwrap().reason().unwrap().unwrap()
    };
    assert_eq!(reason(Algorithm::Auto).place, Some((1, text.len() - 1)));
    assert_eq!(reason(Algorithm::Auto), reason(Algorithm::Earley));
    assert_eq!(reason(Algorithm::Auto), reason(Algorithm::Glr));
}

#[test]
fn a_no_names_its_likely_cause() {
    for (grammar, input, chars, want) in [
        ("S -> 'visit' 'new york'", "visit new york", false, "\"new york\" has white space"),
        ("S -> 'café'", "cafe\u{301}", false, "normal form"),
        ("S -> 'cafe\u{301}'", "café", false, "normal form"),
        ("S -> 'café'", "cafe\u{301}", true, "normal form"),
        ("S -> 'cafe\u{301}'", "café", true, "normal form"),
        ("S -> 'owls' 'hoot' '.'", "owls hoot.", false, "\"hoot.\" has punctuation"),
        ("S ::= [0-9]+", "12", false, "Parser::chars"),
    ] {
        let parser = Parser::new(&Grammar::from_text(grammar).unwrap()).chars(chars);
        let message =
            parser.parse_input(&Input::new(input)).unwrap().reason().unwrap().unwrap().message;
        assert!(message.to_string().contains(want), "{grammar}: {message}");
    }
}

#[test]
fn the_forest_has_no_hidden_symbols() {
    let draw = |text| Grammar::from_text(text).unwrap().parse(["x", "y"]).unwrap().to_graphviz();
    let dot = draw("s ::= ([a-z] | e)+ \n e ::= 'y'").unwrap();
    let labels = Vec::from_iter(dot.split("label=\"").skip(1).map(|it| &it[..1]));
    assert_eq!((labels.len(), BTreeSet::from_iter(labels)), (5, ["e", "s", "x", "y"].into()));
    assert_eq!(draw("s ::= e+ \n e ::= [a-z]?").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_quoted_range_in_square_brackets_is_not_taken_for_an_option() {
    for text in ["w ::= ['a'-'c']+", "w = [ \"a\" - \"c\" ]+ ;"] {
        let error = Grammar::from_text(text).unwrap_err().to_string();
        assert!(error.contains("these brackets make an optional part"), "{error}");
    }
    let word = Grammar::from_text("w ::= ('a'-'c')+").unwrap();
    assert!(word.parse(["b"]).unwrap().accepted() && !word.parse([""; 0]).unwrap().accepted());
}
