//! The scanner against a slow, obvious one, on random patterns.

use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::grammar::scanning::{Lexer, Scanning, TerminalDefinition, TerminalKind};
use crate::grammar::{Builder, Compiled};
use crate::text::Folding;

const ALPHABET: [char; 10] = ['a', 'b', 'A', '1', ' ', '\n', 'é', '\u{301}', '"', '\\'];

/// A regular expression, which can be written as Python has it or be matched as it stands.
enum Tree {
    /// How it is written, and the characters that it matches.
    One(&'static str, fn(char) -> bool),
    Sequence(Box<[Tree; 2]>),
    Choice(Box<[Tree; 2]>),
    Repeat {
        inner: Box<Tree>,
        min: usize,
        max: usize,
        is_lazy: bool,
    },
    Ahead(Box<Tree>, bool),
    Behind(char, bool),
    End,
}

impl Tree {
    fn random(depth: usize, rng: &mut Rng) -> Self {
        let part = |rng: &mut Rng| Self::random(depth - 1, rng);
        match rng.usize(..if depth == 0 { 1 } else { 14 }) {
            0..=2 => match rng.usize(..12) {
                0 | 1 => Self::One("a", |c| c == 'a'),
                2 => Self::One("b", |c| c == 'b'),
                3 => Self::One("(?i:a)", |c| matches!(c, 'a' | 'A')),
                4 => Self::One(".", |c| c != '\n'),
                5 => Self::One(r"\w", char::is_alphanumeric),
                6 => Self::One(r"[^\W\d]", char::is_alphabetic),
                7 => Self::One(r"[\sa-]", |c| c.is_whitespace() || c == 'a'),
                8 => Self::One(r"[^]\141]", |c| c != 'a'),
                9 => Self::One(r"\xe9", |c| c == 'é'),
                10 => Self::One("\"", |c| c == '"'),
                _ => Self::One(r"\\", |c| c == '\\'),
            },
            3..=6 => Self::Sequence(Box::new([part(rng), part(rng)])),
            7 | 8 => Self::Choice(Box::new([part(rng), part(rng)])),
            9..=11 => {
                // What is repeated takes a character, since engines differ over repeats of nothing.
                let inner = Box::new(Self::Sequence(Box::new([Self::random(0, rng), part(rng)])));
                let (min, max) = [(0, 1), (0, usize::MAX), (1, usize::MAX), (2, 3)][rng.usize(..4)];
                let inner = if rng.bool() { inner } else { Box::new(Self::random(0, rng)) };
                Self::Repeat { inner, min, max, is_lazy: rng.usize(..3) == 0 }
            }
            12 => Self::Ahead(Box::new(part(rng)), rng.bool()),
            _ if rng.bool() => Self::Behind(if rng.bool() { 'a' } else { 'é' }, rng.bool()),
            _ => Self::End,
        }
    }

    fn written(&self) -> String {
        let sign = |holds: &bool| if *holds { '=' } else { '!' };
        match self {
            Self::One(text, _) => (*text).to_owned(),
            Self::Sequence(parts) => parts[0].written() + &parts[1].written(),
            Self::Choice(parts) => format!("({}|{})", parts[0].written(), parts[1].written()),
            Self::Repeat { inner, min, max, is_lazy } => {
                let max = if *max == usize::MAX { String::new() } else { max.to_string() };
                format!("(?:{}){{{min},{max}}}{}", inner.written(), if *is_lazy { "?" } else { "" })
            }
            Self::Ahead(inner, holds) => format!("(?{}{})", sign(holds), inner.written()),
            Self::Behind(c, holds) => format!("(?<{}{c})", sign(holds)),
            Self::End => "$".to_owned(),
        }
    }

    /// The end of every match at the byte `at`, in the order in which Python prefers them.
    fn ends(&self, text: &str, at: usize) -> Vec<usize> {
        let here_if = |holds: bool| Vec::from_iter(holds.then_some(at));
        match self {
            Self::One(_, has) => Vec::from_iter(
                text[at..].chars().next().filter(|&c| has(c)).map(|c| at + c.len_utf8()),
            ),
            Self::Sequence(parts) => {
                parts[0].ends(text, at).into_iter().flat_map(|at| parts[1].ends(text, at)).collect()
            }
            Self::Choice(parts) => [parts[0].ends(text, at), parts[1].ends(text, at)].concat(),
            &Self::Repeat { ref inner, min, max, is_lazy } => {
                inner.repeated(text, at, min, max, is_lazy)
            }
            Self::Ahead(inner, holds) => here_if(inner.ends(text, at).is_empty() != *holds),
            Self::Behind(c, holds) => here_if(text[..at].ends_with(*c) == *holds),
            Self::End => here_if(matches!(&text[at..], "" | "\n")),
        }
    }

    fn repeated(&self, text: &str, at: usize, min: usize, max: usize, is_lazy: bool) -> Vec<usize> {
        let once = if max == 0 { Vec::new() } else { self.ends(text, at) };
        let more = |at| self.repeated(text, at, min.saturating_sub(1), max - 1, is_lazy);
        let mut ends = Vec::from_iter(once.into_iter().flat_map(more));
        if min == 0 {
            ends.insert(if is_lazy { 0 } else { ends.len() }, at);
        }
        ends
    }
}

/// A lexicon whose terminals are these regular expressions, ranked in order.
fn lexicon(sources: &[String], kind: TerminalKind, ignored: Option<usize>) -> Arc<Lexicon> {
    let mut builder = Builder::default();
    let start = builder.nonterminal("S");
    (0..sources.len()).for_each(|number| _ = builder.terminal(&number.to_string()));
    let definition = |(number, source): (usize, &String)| TerminalDefinition {
        kind,
        source: source.clone(),
        is_ignored: ignored == Some(number),
        rank: number as u32,
        ..TerminalDefinition::default()
    };
    let mut grammar = builder.finish(start);
    grammar.scanning = Some(Scanning {
        lexer: Lexer::Contextual,
        takes_longest: kind == TerminalKind::LongestRegex,
        terminals: sources.iter().enumerate().map(definition).collect(),
        indentation: None,
    });
    Arc::new(Lexicon::new(Arc::new(Compiled::new(grammar).unwrap()), Folding::default()))
}

fn random_text(rng: &mut Rng) -> String {
    let letters = &ALPHABET[..rng.usize(2..=ALPHABET.len())];
    (0..rng.usize(..9)).filter_map(|_| rng.choice(letters)).collect()
}

/// The end of the match of `source` at the start of `text`.
fn end(source: &str, text: &str) -> Option<usize> {
    ends_at(&lexicon(&[source.to_owned()], TerminalKind::Regex, None), text, 0)
}

fn ends_at(lexicon: &Arc<Lexicon>, text: &str, at: usize) -> Option<usize> {
    let source = SourceText::new(&Input::new(text), lexicon).unwrap();
    let mut tokens = Vec::new();
    source.scanner().unwrap().all_matches(at, &|_| true, &mut tokens).unwrap();
    tokens.first().map(|token| token.end as usize)
}

#[test]
fn each_token_is_that_of_the_first_or_longest_expected_pattern() {
    let mut rng = Rng::with_seed(1);
    let mut compared = 0;
    for round in 0..300 {
        let mut trees = Vec::from_iter((0..3).map(|_| Tree::random(3, &mut rng)));
        let takes_longest = round % 4 == 0;
        if takes_longest {
            trees.retain(|tree| !translate(&tree.written(), false).unwrap().needs_backtracking);
        }
        let sources = Vec::from_iter(trees.iter().map(Tree::written));
        let ignored = rng.choice([None, Some(0), Some(2)]).unwrap();
        let kind = if takes_longest { TerminalKind::LongestRegex } else { TerminalKind::Regex };
        let lexicon = lexicon(&sources, kind, ignored);
        for _ in 0..20 {
            let text = random_text(&mut rng);
            let source = SourceText::new(&Input::new(&text), &lexicon).unwrap();
            let mut scanner = source.scanner().unwrap();
            let mut at = 0;
            let mut expected = rng.u8(..) | rng.u8(..);
            while at < text.len() {
                let tried =
                    (0..trees.len()).filter(|&it| expected >> it & 1 == 1 || ignored == Some(it));
                let mut matches = tried.filter_map(|number| {
                    let ends = trees[number].ends(&text, at).into_iter();
                    let end = if takes_longest { ends.max() } else { ends.take(1).next() };
                    Some((number, end.filter(|&end| end > at)?))
                });
                let best = if takes_longest {
                    matches.rev().max_by_key(|it| it.1)
                } else {
                    matches.next()
                };
                let Some((number, end)) = best else { break };
                if ignored != Some(number) {
                    let got = scanner.next(|terminal| expected >> terminal.0 & 1 == 1).unwrap();
                    let want = Token {
                        terminal: Symbol(number as u32),
                        start: at as u32,
                        end: end as u32,
                    };
                    assert_eq!(got, Some(want), "{sources:?} on {text:?}");
                    compared += 1;
                    expected = rng.u8(..) | rng.u8(..);
                }
                at = end;
            }
        }
    }
    assert!(compared > 2000, "{compared}");
}

#[test]
fn a_long_run_ends_where_it_should() {
    let lexicon = lexicon(&["\"[aé]*\"|a+".to_owned()], TerminalKind::Regex, None);
    for length in 1..60 {
        let run = "a".repeat(length);
        assert_eq!(ends_at(&lexicon, &format!("{run}b"), 0), Some(length));
        assert_eq!(ends_at(&lexicon, &format!("\"{run}é{run}\"\""), 0), Some(2 * length + 4));
        assert_eq!(ends_at(&lexicon, &format!("\"{run}"), 0), None);
    }
}

#[test]
fn the_idiom_for_strings_matches_as_it_does_with_its_look_behind() {
    let mut rng = Rng::with_seed(1);
    for (flags, tail) in [("", "\""), ("s", "\""), ("", "\"a"), ("s", r"\\")] {
        // Brackets round the dot hide the idiom.
        let [quick, slow] =
            [".", "(?:.)"].map(|dot| format!(r#"(?{flags}:"{dot}*?(?<!\\)(\\\\)*?{tail})"#));
        assert!(!translate(&quick, false).unwrap().needs_backtracking);
        assert!(translate(&slow, false).unwrap().needs_backtracking);
        let [quick, slow] = [quick, slow].map(|it| lexicon(&[it], TerminalKind::Regex, None));
        for _ in 0..300 {
            let inside =
                (0..rng.usize(..10)).filter_map(|_| rng.choice(['"', '\\', '\\', 'a', '\n']));
            let text = String::from_iter(['"'].into_iter().chain(inside));
            assert_eq!(ends_at(&quick, &text, 0), ends_at(&slow, &text, 0), "{text:?}");
        }
    }
}

#[test]
fn a_pattern_means_what_it_means_in_python() {
    for (source, text, want) in [
        ("[[a]+", "[a]", Some(2)),
        ("[a&&b]+", "a&b", Some(3)),
        ("a{,2}", "aaa", Some(2)),
        ("a{x}", "a{x}", Some(4)),
        ("a{}", "a{}", Some(3)),
        (r"\101\0", "A\0", Some(2)),
        (r"[\b]\<", "\x08<", Some(2)),
        (r"\w+", "e\u{301}", Some(1)),
        (r"\w+", "²_٣", Some(5)),
        (r"(?a)\w+", "aé", Some(1)),
        (r"\s+", "\x1c\u{a0}", Some(3)),
        ("a$", "a\n", Some(1)),
        ("a$", "a\n\n", None),
        ("(?m)a$", "a\n\n", Some(1)),
        (r"a\Z", "a\n", None),
        (r"if\b", "iffy", None),
        ("(?i)[^k]", "\u{212a}", None),
        ("(?i)i+", "Iİı", Some(5)),
        ("(?x) a + [ ] # b\n c", "aa c", Some(4)),
        ("a(?#b)+", "aa", Some(2)),
        (r#"(?P<q>['"]).*?(?P=q)"#, "'a\"b'", Some(5)),
        (r"(?i)(a)\1", "aA", Some(2)),
        ("(<)?a(?(1)>|!)", "<a>", Some(3)),
        ("(<)?a(?(1)>|!)", "a>", None),
        ("(<)?a(?(1)(?:>|!))", "a!", Some(1)),
        ("(a*|b)*", "ab", Some(1)),
        ("(a||b)+b", "abab", Some(2)),
        ("(b??a*)*", "ab", Some(1)),
        ("(b|a*)*", "ab", Some(2)),
        ("a*+a", "aaa", None),
        ("(?>a|ab)c", "abc", None),
        (r"\p{Lu}\P{Lu}", "Éé", Some(4)),
        (r"[\ud800-\udfff]|b", "b", Some(1)),
    ] {
        assert_eq!(end(source, text), want, "{source} on {text:?}");
    }
}

#[test]
fn a_malformed_pattern_is_refused_at_its_fault() {
    let deep = "(".repeat(201);
    for (source, at, words) in [
        ("ab(c", 2, "never closed"),
        ("ab)", 2, "closes none"),
        ("a[b", 1, "never closed"),
        ("a[z-a]", 2, "range"),
        ("a**", 2, "nothing here to repeat"),
        ("a{3,2}", 1, "least count"),
        (r"é\q", 2, "no such escape"),
        (r"a\x4", 1, "2 hex digits"),
        (r"(a\1)", 2, "no group 1"),
        (r"\p{Nothing}", 0, "no property"),
        ("(?P<n>a(?&n))", 9, "cannot be called"),
        ("(a{1000}){1000}", 14, "longer than"),
        (&deep, 200, "one inside another"),
    ] {
        let Err(error) = translate(source, false) else { panic!("{source} is taken") };
        assert!(error.at == at && error.cause.contains(words), "{source}: {error:?}");
    }
}
