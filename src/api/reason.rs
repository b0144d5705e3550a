//! Help on a no: where the input went wrong, what could have come there, and what may mend it.

use rustc_hash::FxHashSet;

use super::causes::cause;
use super::engine::Engine;
use crate::format::excerpt::Excerpt;
use crate::grammar::{Class, Grammar, Pattern, Symbol};
use crate::parse::{self, quoted};
use crate::text::Reading;
use crate::{Error, Message, Result};

/// The most tokens that a message lists.
const LISTED: usize = 8;

/// The most characters of one token that a message shows.
const SHOWN: usize = 40;

/// The most distinct unknown tokens that are kept.
const MAX_UNKNOWN: usize = 100;

/// Where an input stopped being the beginning of a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The token at fault, or the number of tokens if the input ended too soon.
    pub position: usize,
    /// The terminals that could have come there, sorted. A class is written as `[0-9]`.
    pub expected: Vec<String>,
    /// Whether the input could have ended there.
    pub could_end: bool,
}

/// Why an input was rejected, for a program and for a person.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reason {
    /// The place, unless finding it would have taken far longer than the parse did.
    pub rejection: Option<Rejection>,
    /// The token at that place, unless the input ended there.
    pub found: Option<String>,
    /// The first 100 distinct tokens that the grammar does not have, in the order met.
    pub unknown: Vec<String>,
    /// All of that in one line, which counts tokens from 1, and any option that would mend it.
    pub message: Message,
    /// In a [whole](super::Input::whole) input, the line and the column of the fault, from 1.
    pub place: Option<(usize, usize)>,
    /// That line with the place marked, as three lines for a terminal.
    pub excerpt: Option<String>,
}

impl Reason {
    /// The reason, with `rejection` left None. Spelling out all that was expected can cost as much as
    /// a short parse, and the message names only a few.
    pub(super) fn in_brief(
        engine: &Engine,
        reading: Reading<'_>,
        rejection: Option<&parse::Rejection>,
    ) -> Result<Self> {
        let position = rejection.map(|it| it.position);
        let input = reading.input;
        let (found, unknown) = survey(reading, position)?;
        let mut place = None;
        let mut excerpt = None;
        let mut fault = input.fault();
        let mut is_at_last_line_end = false;
        let mut message = Message::new("");
        if input.is_whole() {
            let text = input.text()?;
            let byte = |position| text.char_indices().nth(position).map_or(text.len(), |it| it.0);
            if let Some(at) = position.map(byte).or(fault.map(|(_, at)| at)) {
                let Excerpt { line, column, picture } = Excerpt::new(&text, at..at + 1);
                message = message.and(format_args!("line {line}, column {column}: "));
                is_at_last_line_end = ["\n", "\r\n"].contains(&&text[at..]);
                (place, excerpt) = (Some((line, column)), Some(picture));
                if let Some((byte, _)) = fault.take_if(|fault| fault.1 == at) {
                    message = message.and(format_args!("the byte 0x{byte:02X} is not UTF-8"));
                    return Ok(Self { rejection: None, found, unknown, message, place, excerpt });
                }
            }
        }
        let grammar = &engine.compiled().written;
        message = message.and(match rejection {
            None => "no parse".to_owned(),
            Some(rejection) => describe(grammar, rejection, found.as_deref(), !input.is_whole()),
        });
        if is_at_last_line_end && rejection.is_some_and(|it| it.could_end) {
            message = message.and("; only the line end at the end of the file is too much");
        } else if fault.is_some() {
            message = message.and("; the file is not UTF-8 either");
        } else if !unknown.is_empty() {
            message =
                message.and("; the grammar does not have ").and(list(&unknown, |it| shown(it)));
        }
        if let Some(cause) = cause(engine, reading, found.as_deref(), &unknown) {
            message = message.and("; ").then(&cause);
        }
        Ok(Self { rejection: None, found, unknown, message, place, excerpt })
    }
}

impl Rejection {
    pub(super) fn new(grammar: &Grammar, rejection: parse::Rejection) -> Self {
        let parse::Rejection { position, expected, could_end } = rejection;
        let expected = match merged(grammar, &expected) {
            Some(merged) => merged.into_iter().map(|(text, _)| text).collect(),
            None => expected.iter().map(|&terminal| grammar.name(terminal).to_owned()).collect(),
        };
        Self { position, expected, could_end }
    }
}

/// The text of `terminals`, and whether each is a class; None if the grammar has no classes. Those have
/// been cut apart for the parsers, so they are put together again: `[0-9]`, and not `"0"` and `[1-9]`.
fn merged(grammar: &Grammar, terminals: &[Symbol]) -> Option<Vec<(String, bool)>> {
    grammar.has_patterns().then_some(())?;
    let mut texts = Vec::new();
    let mut ranges = Vec::new();
    for &terminal in terminals {
        let name = grammar.name(terminal);
        match &grammar.pattern(terminal).unwrap_or_else(|| Pattern::literal(name)).0[..] {
            [class] => ranges.extend(class.ranges()),
            _ => texts.push((name.to_owned(), grammar.is_pattern(terminal))),
        }
    }
    let all = Class::new(ranges);
    let classes = match all.complement().len() < all.len() {
        true => vec![all],
        false => all.ranges().iter().map(|&range| Class::new([range])).collect(),
    };
    for class in classes {
        match class.len() {
            ..=2 => texts.extend(class.chars().map(|c| (c.to_string(), false))),
            _ => texts.push((class.to_string(), true)),
        }
    }
    texts.sort_unstable();
    Some(texts)
}

/// A warning about the unknown tokens of an input, if there is a likely cause.
pub(super) fn warning(engine: &Engine, reading: Reading<'_>) -> Option<Message> {
    // An input that cannot be read fails the search itself, which says why.
    let (_, unknown) = survey(reading, None).ok()?;
    let cause = cause(engine, reading, None, &unknown)?;
    let unknown = list(&unknown, |it| shown(it));
    Some(Message::new(format_args!("the grammar does not have {unknown}; ")).then(&cause))
}

fn describe(
    grammar: &Grammar,
    rejection: &parse::Rejection,
    found: Option<&str>,
    is_numbered: bool,
) -> String {
    let end = match (rejection.could_end, rejection.expected.is_empty()) {
        (false, true) => return "the grammar has no sentences".to_owned(),
        (true, true) => "the end",
        (true, false) => "the end, or ",
        (false, false) => "",
    };
    let expected = match merged(grammar, &rejection.expected) {
        Some(merged) => {
            list(&merged, |(text, is_class)| if *is_class { text.clone() } else { shown(text) })
        }
        None => list(&rejection.expected, |&terminal| shown(grammar.name(terminal))),
    };
    let place =
        if is_numbered { format!("token {}: ", rejection.position + 1) } else { String::new() };
    format!("{place}found {}, expected {end}{expected}", found.map_or("the end".to_owned(), shown))
}

/// The token at `position`, and the distinct tokens that the grammar does not have, in the order met.
fn survey(
    reading: Reading<'_>,
    mut position: Option<usize>,
) -> Result<(Option<String>, Vec<String>)> {
    let mut found = None;
    let mut unknown = Vec::new();
    let mut seen = FxHashSet::default();
    reading.all_stretches(|stretch| {
        if let Some(within) = position.filter(|&it| it < stretch.tokens.len()) {
            found = stretch.spellings().nth(within).map(str::to_owned);
        }
        position = position.and_then(|it| it.checked_sub(stretch.tokens.len()));
        if stretch.tokens.contains(&Symbol::NONE) {
            for (spelling, &token) in stretch.spellings().zip(stretch.tokens) {
                if token == Symbol::NONE && unknown.len() < MAX_UNKNOWN && !seen.contains(spelling)
                {
                    seen.insert(spelling.to_owned());
                    unknown.push(spelling.to_owned());
                }
            }
        }
        Ok::<_, Error>(position.is_some() || unknown.len() < MAX_UNKNOWN)
    })?;
    Ok((found, unknown))
}

/// `"a", "b" or "c"`, or the first few and the number of the others.
fn list<T>(tokens: &[T], show: impl Fn(&T) -> String) -> String {
    let others = tokens.len().checked_sub(LISTED).filter(|&others| others > 1);
    let listed = tokens.iter().take(LISTED + usize::from(others.is_none()));
    let mut items = Vec::from_iter(listed.map(show));
    items.extend(others.map(|others| format!("{others} others")));
    match items.split_last() {
        Some((last, before @ [_, ..])) => format!("{} or {last}", before.join(", ")),
        _ => items.concat(),
    }
}

pub(super) fn shown(token: &str) -> String {
    match token.char_indices().nth(SHOWN) {
        Some((cut, _)) => format!("{}...", quoted(&token[..cut])),
        None => quoted(token).to_string(),
    }
}
