//! Grammars as the POCR solver and the CFPQ benchmarks write them.
//!
//! ```text
//! A   A   A        a rule a line: its head, and then its body
//! A   a
//! A                an empty rule
//!
//! Count:
//! A                the start symbol
//! ```
//!
//! A symbol that heads no rule is a terminal. The sections `Insert:` and `Follow:` only tune POCR's own
//! solver, and are passed over.

use rustc_hash::FxHashSet;

use crate::format::limits::MAX_RULE_LENGTH;
use crate::grammar::{Builder, Grammar};
use crate::matrix::names::shown;
use crate::{Error, Message, Result};

const RULES: &str = "Production:";
const START: &str = "Count:";
const SECTIONS: [&str; 4] = [RULES, START, "Insert:", "Follow:"];

/// A line that is neither blank nor a comment, without the title of the section that it is in.
struct Line<'a> {
    number: usize,
    section: &'static str,
    text: &'a str,
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let mut section = RULES;
    text.lines().zip(1..).filter_map(move |(line, number)| {
        // DOS ends a file with U+001A.
        let mut text = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}');
        if let Some(title) = SECTIONS.into_iter().find(|title| text.starts_with(title)) {
            section = title;
            text = text[title.len()..].trim_start();
        }
        (!text.is_empty() && !text.starts_with('#')).then_some(Line { number, section, text })
    })
}

/// Whether a text has POCR's line `Count:`, and no rule as the other notations write them.
pub fn is_pocr(text: &str) -> bool {
    let is_foreign = |word: &str| {
        ["->", "::=", "→"].iter().any(|it| word.contains(it)) || word == "=" || word.ends_with(':')
    };
    lines(text).all(|line| !line.text.split_whitespace().take(2).any(is_foreign))
        && text.lines().any(|line| line.trim_start().starts_with(START))
}

/// The grammar and its warnings.
pub fn read(text: &str) -> Result<(Grammar, Vec<Message>)> {
    let rules = || lines(text).filter(|line| line.section == RULES);
    let heads =
        FxHashSet::from_iter(rules().filter_map(|line| line.text.split_whitespace().next()));
    let mut builder = Builder::default();
    let mut symbols = Vec::new();
    for line in rules() {
        symbols.clear();
        symbols.extend(line.text.split_whitespace().take_while(|&name| name != "#").map(|name| {
            if heads.contains(name) { builder.nonterminal(name) } else { builder.terminal(name) }
        }));
        if symbols.len() - 1 > MAX_RULE_LENGTH {
            let cause = format!("the rule has more symbols than the limit of {MAX_RULE_LENGTH}");
            return Err(Error::limit(cause).at_line(line.number));
        }
        builder.rule(symbols[0], &symbols[1..], None);
    }
    let mut starts = start_symbols(text);
    let Some((number, start)) = starts.next() else {
        let number =
            text.lines().take_while(|line| !line.trim_start().starts_with(START)).count() + 1;
        return Err(Error::malformed("the start symbol should follow `Count:`").at_line(number));
    };
    if !heads.contains(start) {
        let cause = format!("the start symbol {} heads no rule", shown(start));
        return Err(Error::malformed(cause).at_line(number));
    }
    let mut warnings = Vec::new();
    if let Some((number, _)) = starts.next() {
        warnings.push(Message::new(format!(
            "line {number}: several symbols follow `Count:`; the first, {}, is the start symbol",
            shown(start)
        )));
    }
    let start = builder.nonterminal(start);
    Ok((builder.finish(start), warnings))
}

/// The names that follow `Count:`, each with the number of its line.
fn start_symbols(text: &str) -> impl Iterator<Item = (usize, &str)> {
    lines(text).filter(|line| line.section == START).flat_map(|line| {
        let names = line.text.split(|c: char| c.is_whitespace() || c == ',');
        names
            .take_while(|&name| name != "#")
            .filter(|name| !name.is_empty())
            .map(move |name| (line.number, name))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::grammar_text::{self, Notation};

    fn spelled(text: &str) -> String {
        let mut spelled = Vec::new();
        grammar_text::write(&read(text).unwrap().0, Notation::Nltk, &mut spelled).unwrap();
        String::from_utf8(spelled).unwrap()
    }

    #[test]
    fn every_layout_gives_the_same_rules() {
        let want = spelled("B\tcall_i\tA\nA\tB\tret_i\nA\n\nCount:\nA");
        assert!(want.contains("A -> B 'ret_i'") && want.contains("B -> 'call_i' A"), "{want}");
        for text in [
            "# brackets\nProduction:\nB call_i A\nA B ret_i\nA\t\t\n\nInsert:\nA, B\n\nCount:\nA\n",
            "Count: A\r\nProduction:\r\n B  call_i  A\r\nA B ret_i # closes\r\nA\r\n",
        ] {
            assert_eq!(spelled(text), want);
        }
        assert_eq!(read("A a\nB b\nCount:\nA, B").unwrap().1.len(), 1);
    }

    #[test]
    fn other_notations_are_left_alone() {
        for text in ["S -> 'a'", "S -> 'a' \\\nCount: x", "S a b", "s: a\nCount: b"] {
            assert!(!is_pocr(text), "{text}");
        }
    }

    #[test]
    fn a_fault_names_its_line() {
        let fault = |text| read(text).unwrap_err().to_string();
        assert_eq!(fault("A a\n\nCount:\n"), "line 3: the start symbol should follow `Count:`");
        assert_eq!(fault("A a\nCount:\na"), "line 3: the start symbol `a` heads no rule");
    }
}
