//! Textbook and treebank grammars, in which a word is a nonterminal if it is the head of a rule.
//!
//! That lets a name be anything: `E'`, `.`, `S|<VP-.>`. In a textbook, which quotes nothing, every other
//! word is a terminal. In a treebank grammar the terminals are quoted.

mod doubts;
mod lines;
mod pieces;
mod weights;

use std::borrow::Cow;

use rustc_hash::FxHashSet;

pub use self::lines::{HASH_RULE, HEADER, is_tabbed_grammar};
use self::lines::{Line, Lines};
use self::pieces::Cutter;
use super::detect::Trial;
use super::fault::{Doubt, Fault, Result, Standing, Weighing};
use super::scan::{ARROWS, Scanner, is_space, opens_name};
use super::{Draft, Notation, empty, plain};
use crate::format::limits::MAX_RULE_LENGTH;
use crate::grammar::Builder;

type Heads<'a> = FxHashSet<&'a str>;

enum Word<'a> {
    Nonterminal(Cow<'a, str>),
    Quoted(Cow<'a, str>),
    /// With its place.
    Bare(&'a str, usize),
}

struct Alternative<'a> {
    head: &'a str,
    at: usize,
    body: Vec<Word<'a>>,
    weight: Option<f64>,
}

pub(super) fn read(text: &str, notation: Notation, trial: Trial) -> Result<Draft> {
    let Lines { rules, start } = Lines::of(text)?;
    let heads = Heads::from_iter(rules.iter().map(|rule| &*rule.head));
    let longest_head = heads.iter().map(|head| head.len()).max().unwrap_or(0);
    let is_textbook = notation == Notation::Textbook;
    let mut reader = Reader {
        heads: &heads,
        longest_head,
        is_textbook,
        trial,
        alternatives: Vec::new(),
        hash: None,
    };
    rules.iter().try_for_each(|rule| reader.rule(rule))?;
    let mut alternatives = reader.alternatives;
    let mut doubts = Vec::from_iter(weights::settle(&mut alternatives)?);
    doubts.extend(reader.hash.into_iter().chain(doubts::of_bare_words(
        &alternatives,
        &heads,
        is_textbook,
    )));

    let cutter = Cutter::new(&heads, &alternatives);
    let mut builder = Builder::default();
    let mut weighing = Weighing::default();
    let mut as_empty = None;
    let mut cut = None;
    let mut body = Vec::new();
    for Alternative { head, at, body: words, weight } in &alternatives {
        let head = builder.nonterminal(head);
        body.clear();
        for word in words {
            match *word {
                Word::Nonterminal(ref name) => body.push(builder.nonterminal(name)),
                Word::Quoted(ref text) if text.is_empty() => {}
                Word::Quoted(ref text) => body.push(builder.terminal(text)),
                Word::Bare(word, at) if !is_textbook => match Scanner::new(word).name() == word {
                    _ if empty::is_name_for_empty(word) => {}
                    true => body.push(builder.nonterminal(word)),
                    false => {
                        let cause = "expected a quoted terminal, or a nonterminal that has a rule";
                        return Err(Fault::new(at..at + word.len(), cause));
                    }
                },
                Word::Bare(word, at) if empty::is_word_for_empty(word, words.len() == 1) => {
                    as_empty = as_empty.or_else(|| empty::doubt(word, at));
                }
                Word::Bare(word, at) => {
                    let pieces = cutter.pieces(word);
                    if pieces.len() > 1 && cut.is_none() && !cutter.is_run_together() {
                        cut =
                            Some(Doubt::new(at, format!("{word} is read as {}", pieces.join(" "))));
                    }
                    body.extend(pieces.into_iter().map(|piece| match heads.contains(piece) {
                        true => builder.nonterminal(piece),
                        false => builder.terminal(piece),
                    }));
                }
            }
        }
        if body.len() > MAX_RULE_LENGTH {
            return Err(Fault::limit(
                *at,
                format!("a rule has more than {MAX_RULE_LENGTH} symbols"),
            ));
        }
        weighing.note(*at, *weight, builder.rule(head, &body, *weight));
    }
    doubts.extend(weighing.doubts().chain(as_empty).chain(cut));
    let start = builder.nonterminal(start.as_deref().unwrap_or(&rules[0].head));
    Ok(Draft { grammar: builder.finish(start), doubts })
}

struct Reader<'a, 'h> {
    heads: &'h Heads<'a>,
    longest_head: usize,
    is_textbook: bool,
    trial: Trial,
    alternatives: Vec<Alternative<'a>>,
    /// The warning for the first comment that may be a terminal `#`.
    hash: Option<Doubt>,
}

impl<'a> Reader<'a, '_> {
    fn rule(&mut self, line: &'a Line<'a>) -> Result<()> {
        let mut scanner = line.body;
        let begin = |at| Alternative { head: &line.head, at, body: Vec::new(), weight: None };
        let mut open = Alternative { weight: line.weight, ..begin(scanner.at) };
        loop {
            scanner.skip_space();
            let at = scanner.at;
            // Only so much is looked at as a head could take, since `a|b|c` may go on for long.
            let rest = scanner.rest();
            let rest = &rest[..rest.ceil_char_boundary(self.longest_head + 3)];
            let word = rest.split(is_space).next().unwrap_or(rest);
            if at >= line.end {
                self.alternatives.push(open);
                return Ok(());
            } else if self.heads.contains(word) {
                scanner.at += word.len();
                open.body.push(Word::Nonterminal(word.into()));
            } else if word.starts_with('#') && !scanner.is_at_code() || word == "//" {
                if word == "#"
                    && (open.body.is_empty()
                        || scanner.line().trim() == "#"
                        || scanner.line().contains(" | "))
                {
                    self.hash.get_or_insert_with(|| {
                        Doubt::new(at, "# begins a comment; as a terminal it needs quotes")
                    });
                }
                scanner.skip_line();
            } else if word == "\\" && scanner.eat_continuation() {
            } else if !line.is_tabbed && scanner.eat("|") {
                self.alternatives.push(std::mem::replace(&mut open, begin(scanner.at)));
            } else if let Some(weight) = weights::in_square_brackets(&mut scanner)? {
                if open.weight.replace(weight).is_some() {
                    return Err(scanner.error_since(at, "expected | before another weight"));
                }
            } else {
                open.body.push(self.word(&mut scanner, line.is_tabbed)?);
            }
        }
    }

    fn word(&self, scanner: &mut Scanner<'a>, is_tabbed: bool) -> Result<Word<'a>> {
        let at = scanner.at;
        let rest = scanner.rest();
        let is_closed = |close: char| is_near(&rest[1..], &[close]);
        match rest.chars().next() {
            // A weighted grammar of English has such words as `'s`.
            Some(quote @ ('\'' | '"')) if self.is_textbook && is_tabbed && !is_closed(quote) => {}
            Some(quote @ ('\'' | '"')) => {
                let text = scanner.enclosed_with(quote as u8, python_escape)?;
                if self.is_textbook && !self.trial.is_sure && !text.is_empty() {
                    return Err(scanner
                        .error_since(at, "a terminal is quoted")
                        .that(Standing::Yields));
                }
                return Ok(Word::Quoted(text.into()));
            }
            Some('$') if rest[1..].starts_with(['\'', '"', '<']) => {
                return Err(scanner
                    .error_here("escapes are a part of NLTK's notation")
                    .that(Standing::Yields));
            }
            Some('‘' | '“') => return Err(scanner.error_here("terminals take straight quotes")),
            Some('<') if opens_name(rest) && is_closed('>') && !is_tabbed => {
                let name = plain::nonterminal(scanner)?.unwrap_or_default();
                let is_empty = !self.heads.contains(&*name) && empty::is_name_for_empty(&name);
                return Ok(if is_empty {
                    Word::Quoted("".into())
                } else {
                    Word::Nonterminal(name)
                });
            }
            _ if !self.trial.is_sure && (scanner.is_at_class() || scanner.is_at_code()) => {
                return Err(scanner
                    .error_here("this is a part of extended BNF")
                    .that(Standing::Yields));
            }
            _ => {}
        }
        let word = scanner.take_while(|c| !is_space(c) && (is_tabbed || c != '|'));
        // `=>` is left alone, since it is a token of many languages.
        if !is_tabbed && (word == "::=" || word != "=>" && ARROWS.contains(&word)) {
            let cause = "a line holds one rule, with one symbol before its arrow";
            return Err(scanner.error_since(at, cause));
        }
        Ok(if self.heads.contains(word) {
            Word::Nonterminal(word.into())
        } else {
            Word::Bare(word, at)
        })
    }
}

/// Whether one of `marks` comes in the first line of `text`, and not far into it.
fn is_near(text: &str, marks: &[char]) -> bool {
    text.chars().take(256).take_while(|c| !matches!(c, '\n' | '\r')).any(|c| marks.contains(&c))
}

/// NLTK prints a terminal as Python would, with a backslash before a backslash or a quote.
fn python_escape(scanner: &mut Scanner<'_>, text: &mut String) -> Result<()> {
    scanner.at += 1;
    let escaped = ["\\", "'"].into_iter().find(|mark| {
        scanner.rest().starts_with(mark) && is_near(&scanner.rest()[1..], &['\'', '"'])
    });
    text.push_str(escaped.unwrap_or("\\"));
    scanner.at += escaped.map_or(0, str::len);
    Ok(())
}
