//! Help on a no: where the input went wrong, what could have come there, and what may mend it.

use rustc_hash::FxHashSet;

use super::causes::{cause, shown};
use super::prepared::PreparedGrammar;
use crate::bits::sort::sort_by;
use crate::format::excerpt::Excerpt;
use crate::grammar::{Class, Grammar, Pattern, Symbol};
use crate::text::{Input, Tokenizer};
use crate::{Error, Message, Result, parse};

/// The most tokens that a message lists.
const LISTED: usize = 8;

/// The most distinct unknown tokens that are kept.
const MAX_UNKNOWN: usize = 100;

/// Where an input stopped being the beginning of a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The token at fault, or the number of tokens if the input ended too soon.
    pub position: usize,
    /// The terminals that could have come there, sorted. A class is written as `[0-9]`, and a scanner's
    /// terminal by its name.
    pub expected: Vec<String>,
    /// Whether the input could have ended there.
    pub could_end: bool,
}

/// Why an input was rejected, for a program and for a person.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reason {
    /// The place, unless there was no memory to find it, or the grammar is a large reduction.
    pub rejection: Option<Rejection>,
    /// The token at that place, unless the input ended there.
    pub found: Option<String>,
    /// The first 100 distinct tokens that the grammar does not have, in the order met.
    pub unknown: Vec<String>,
    /// All of that in one line, which counts tokens from 1, and any option that would mend it.
    pub message: Message,
    /// In source text or a [whole](super::Input::whole) input, the line and the column of the fault, from 1.
    pub place: Option<(usize, usize)>,
    /// That line with the place marked, as three lines for a terminal.
    pub excerpt: Option<String>,
}

impl Reason {
    /// The reason, with `rejection` left None. Spelling out all that was expected can cost as much as
    /// a short parse, and the message names only a few.
    pub(super) fn in_brief(
        prepared: &PreparedGrammar,
        tokenizer: Tokenizer<'_>,
        rejection: Option<&parse::Rejection>,
    ) -> Result<Self> {
        let position = rejection.map(|it| it.position);
        let input = tokenizer.input;
        let Survey { found, unknown } = survey(tokenizer, position)?;
        let mut place = None;
        let mut excerpt = None;
        let mut is_at_last_line_end = false;
        let mut message = Message::new("");
        if let Some(location) = locate(input, position)? {
            let Excerpt { line, column, picture } = location.excerpt;
            place = Some((line, column));
            excerpt = Some(picture);
            is_at_last_line_end = location.is_last_line_end;
            message = message.and(format_args!("line {line}, column {column}: "));
            if let Some(invalid) = input.invalid_byte()
                && invalid.offset == location.offset
            {
                let byte = invalid.value;
                message = message.and(format_args!("the byte 0x{byte:02X} is not UTF-8"));
                return Ok(Self { rejection: None, found, unknown, message, place, excerpt });
            }
        }
        let grammar = &prepared.compiled().written;
        message = message.and(match rejection {
            None => "no parse".to_owned(),
            Some(rejection) => describe(grammar, rejection, found.as_deref(), !input.is_whole()),
        });
        if is_at_last_line_end && rejection.is_some_and(|it| it.could_end) {
            message = message.and("; only the line end at the end of the file is too much");
        } else if input.invalid_byte().is_some() {
            message = message.and("; the file is not UTF-8 either");
        } else if !unknown.is_empty() {
            message =
                message.and("; the grammar does not have ").and(list(&unknown, |it| shown(it)));
        }
        if let Some(cause) = cause(prepared, tokenizer, found.as_deref(), &unknown) {
            message = message.and("; ").then(&cause);
        }
        Ok(Self { rejection: None, found, unknown, message, place, excerpt })
    }
}

impl Rejection {
    pub(super) fn new(grammar: &Grammar, rejection: parse::Rejection) -> Self {
        let parse::Rejection { position, expected, could_end } = rejection;
        // A scanner's terminal that has only a number for a name is written out.
        let name = |&terminal: &Symbol| match (&grammar.scanning, grammar.name(terminal)) {
            (Some(scanning), name) if name.starts_with("__") => scanning.shown(grammar, terminal),
            (_, name) => name.to_owned(),
        };
        let mut expected: Vec<_> = match merged(grammar, &expected) {
            Some(merged) => merged.into_iter().map(|it| it.text).collect(),
            None => expected.iter().map(name).collect(),
        };
        sort_by(&mut expected, Ord::cmp);
        Self { position, expected, could_end }
    }
}

/// Where the fault lies in a whole input.
struct Location {
    /// Its byte in the text.
    offset: usize,
    excerpt: Excerpt,
    /// Whether it is a line end with nothing after it.
    is_last_line_end: bool,
}

/// Where the token at `position` is, or else the first byte that is not UTF-8. None unless the input is
/// a whole one.
fn locate(input: &Input, position: Option<usize>) -> Result<Option<Location>> {
    if !input.is_whole() {
        return Ok(None);
    }
    let text = input.text()?;
    let offset = match (position, input.invalid_byte()) {
        (Some(position), _) => text.char_indices().nth(position).map_or(text.len(), |(at, _)| at),
        (None, Some(invalid)) => invalid.offset,
        (None, None) => return Ok(None),
    };
    Ok(Some(Location {
        offset,
        excerpt: Excerpt::new(&text, offset..offset + 1),
        is_last_line_end: matches!(&text[offset..], "\n" | "\r\n"),
    }))
}

/// A token or a class that could have come.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Expected {
    text: String,
    is_class: bool,
}

/// The text of `terminals`, sorted; None if the grammar has no classes. Classes have been cut apart
/// for the parsers, so they are put together again: `[0-9]`, and not `"0"` and `[1-9]`.
fn merged(grammar: &Grammar, terminals: &[Symbol]) -> Option<Vec<Expected>> {
    if !grammar.has_patterns() {
        return None;
    }
    let mut texts = Vec::new();
    let mut ranges = Vec::new();
    for &terminal in terminals {
        let name = grammar.name(terminal);
        match &grammar.pattern(terminal).unwrap_or_else(|| Pattern::literal(name)).0[..] {
            [class] => ranges.extend(class.ranges()),
            _ => {
                let is_class = grammar.is_pattern(terminal);
                texts.push(Expected { text: name.to_owned(), is_class });
            }
        }
    }
    let all = Class::new(ranges);
    // More than half of all characters are shown as one class, and fewer as a class for each range.
    let classes = if all.complement().len() < all.len() {
        vec![all]
    } else {
        all.ranges().iter().map(|&range| Class::new([range])).collect()
    };
    for class in classes {
        if class.len() <= 2 {
            texts.extend(class.chars().map(|c| Expected { text: c.to_string(), is_class: false }));
        } else {
            texts.push(Expected { text: class.to_string(), is_class: true });
        }
    }
    sort_by(&mut texts, Ord::cmp);
    Some(texts)
}

/// A warning about the unknown tokens of an input, if there is a likely cause.
pub(super) fn warning(prepared: &PreparedGrammar, tokenizer: Tokenizer<'_>) -> Option<Message> {
    // An input that cannot be read fails the search itself, which says why.
    let unknown = survey(tokenizer, None).ok()?.unknown;
    let cause = cause(prepared, tokenizer, None, &unknown)?;
    let unknown = list(&unknown, |it| shown(it));
    Some(Message::new(format_args!("the grammar does not have {unknown}; ")).then(&cause))
}

/// Words such as `token 3: found "a", expected "b" or "c"`. They start at `found` unless `is_numbered`.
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
            list(&merged, |it| if it.is_class { it.text.clone() } else { shown(&it.text) })
        }
        None => list(&rejection.expected, |&terminal| shown(grammar.name(terminal))),
    };
    let place =
        if is_numbered { format!("token {}: ", rejection.position + 1) } else { String::new() };
    format!("{place}found {}, expected {end}{expected}", found.map_or("the end".to_owned(), shown))
}

/// What one pass over a rejected input finds.
struct Survey {
    /// The token at the position of the fault.
    found: Option<String>,
    /// The distinct tokens that the grammar does not have, in the order met.
    unknown: Vec<String>,
}

fn survey(tokenizer: Tokenizer<'_>, mut position: Option<usize>) -> Result<Survey> {
    let mut found = None;
    let mut unknown = Vec::new();
    let mut seen = FxHashSet::default();
    tokenizer.all_stretches(|stretch| {
        if let Some(within) = position.filter(|&it| it < stretch.tokens.len()) {
            found = stretch.spellings().nth(within).map(str::to_owned);
        }
        // The position counts from the start of each stretch, and is None once it is passed.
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
    Ok(Survey { found, unknown })
}

/// `"a", "b" or "c"`, or the first few and the number of the others.
pub(super) fn list<T>(tokens: &[T], show: impl Fn(&T) -> String) -> String {
    // One more than the limit is listed, rather than say "1 others".
    let listed = if tokens.len() <= LISTED + 1 { tokens.len() } else { LISTED };
    let mut items = Vec::from_iter(tokens[..listed].iter().map(show));
    if listed < tokens.len() {
        items.push(format!("{} others", tokens.len() - listed));
    }
    match items.split_last() {
        Some((last, before @ [_, ..])) => format!("{} or {last}", before.join(", ")),
        _ => items.concat(),
    }
}
