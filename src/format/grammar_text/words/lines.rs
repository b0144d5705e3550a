//! The first pass over a textbook or treebank grammar, which finds each rule and its head.

use std::borrow::Cow;

use super::alternative::Heads;
use crate::format::grammar_text::cursor::{ARROWS, Cursor, is_blank, is_prolog_rule, opens_name};
use crate::format::grammar_text::fault::{Fault, NO_FEATURES, Result};
use crate::format::grammar_text::separator::{NLTK_HEADER, Separator, first_separator};

/// How a treebank grammar's rule for the tag `#` begins.
pub const HASH_RULE: &str = "# -> '#' [";

/// The marks that may stand in the place of an arrow.
const OTHER_MARKS: [&str; 3] = ["::=", ":=", "="];

/// One rule, with any lines that continue it.
pub struct RuleLine<'a> {
    pub head: Cow<'a, str>,
    /// The number before the head.
    pub weight: Option<f64>,
    pub body: Cursor<'a>,
    /// The byte where the body ends.
    pub end: usize,
    /// Whether it has tabs in the place of an arrow. Such a rule has no alternatives.
    pub is_tabbed: bool,
}

pub struct RuleLines<'a> {
    /// There is at least one.
    pub rules: Vec<RuleLine<'a>>,
    pub start: Option<Cow<'a, str>>,
}

/// How the rules of a text separate head from body. All must do as the first does.
#[derive(Clone, Copy, PartialEq)]
enum RuleForm {
    /// Any of the arrows, which may be mixed.
    Arrow,
    /// One of [`OTHER_MARKS`].
    Mark(&'static str),
    Tabs,
}

impl<'a> RuleLines<'a> {
    pub fn of(text: &'a str) -> Result<Self> {
        let mut cursor = Cursor::new(text);
        let mut rules = Vec::<RuleLine>::new();
        let mut start = None;
        let begins_with_mark = matches!(
            first_separator(text),
            Some((Separator::Arrow | Separator::Colons | Separator::Equals, 0))
        );
        let mut form = (!begins_with_mark && is_tabbed_grammar(text)).then_some(RuleForm::Tabs);
        let mut is_unfinished = false;
        loop {
            cursor.skip_space();
            let line = cursor.line().trim_end_matches(is_blank);
            if line.is_empty() {
                break;
            } else if line.starts_with('#') && !line.starts_with(HASH_RULE)
                || line.starts_with("//")
            {
                // The line is a comment.
            } else if let Some(name) = start_symbol(line) {
                start = Some(name);
            } else if is_prolog_rule(line) {
                return Err(cursor.error_here("this is Prolog").fatal());
            } else {
                let has_bar = line.starts_with('|');
                let rule = if has_bar { Ok(None) } else { rule(cursor, line, &mut form) };
                match (rule, rules.last_mut()) {
                    (Ok(Some(rule)), _) => rules.push(rule),
                    (_, Some(last)) if is_unfinished || has_bar => {
                        last.end = cursor.at + line.len();
                    }
                    (Err(fault), _) => return Err(fault),
                    _ => return Err(cursor.error_here("expected a rule, such as S -> NP VP")),
                }
                is_unfinished = line.ends_with(['|', '\\']);
            }
            cursor.skip_line();
        }
        if rules.is_empty() {
            return Err(Fault::no_rules(text));
        }
        if are_numbered(&rules) {
            for rule in &mut rules {
                rule.weight = None;
            }
        }
        Ok(Self { rules, start })
    }
}

/// The name in `%start S`, or in NLTK's `Grammar with 3 productions (start state = S)`.
fn start_symbol(line: &str) -> Option<Cow<'_, str>> {
    if let Some(name) = line.strip_prefix("%start ") {
        return Some(unbracketed(name.split_whitespace().next().unwrap_or_default()));
    }
    let (_, name) = line.strip_prefix(NLTK_HEADER)?.split_once('=')?;
    Some(name.strip_suffix(')').unwrap_or(name).trim_start().into())
}

/// Whether the numbers before the heads just count the rules, and so are no weights.
fn are_numbered(rules: &[RuleLine<'_>]) -> bool {
    let Some(first) = rules[0].weight else { return false };
    let counts = |(rule, before): (&RuleLine, u32)| rule.weight == Some(first + f64::from(before));
    rules.len() > 1 && first <= 1.0 && first.fract() == 0.0 && rules.iter().zip(0..).all(counts)
}

/// The rule on `line`, where `cursor` stands, or None if the line has no separator. The first rule
/// sets `form`.
fn rule<'a>(
    cursor: Cursor<'a>,
    line: &'a str,
    form: &mut Option<RuleForm>,
) -> Result<Option<RuleLine<'a>>> {
    let at = cursor.at;
    let end = at + line.len();
    // An arrow with spaces round it comes first, since a treebank's `S|<VP-->` has one in it.
    let spaced = spaced_mark(line);
    let may_be_tabbed = match *form {
        Some(form) => form == RuleForm::Tabs,
        None => spaced.is_none() && line.starts_with(|c: char| c.is_ascii_digit() || c == '.'),
    };
    if may_be_tabbed && let Some(TabbedRule { weight, head, body }) = TabbedRule::of(line) {
        *form = Some(RuleForm::Tabs);
        let body = cursor.after(line.len() - body.len());
        return Ok(Some(RuleLine { head: head.into(), weight, body, end, is_tabbed: true }));
    }

    let Some((place, mark)) = spaced.or_else(|| first_mark(line)) else { return Ok(None) };
    let found = if ARROWS.contains(&mark) { RuleForm::Arrow } else { RuleForm::Mark(mark) };
    let body = cursor.after(place + mark.len());
    if *form.get_or_insert(found) != found {
        return Err(Fault::new(at..body.at, "expected the same arrow as in the first rule"));
    }
    let before_mark = line[..place].trim_end_matches(is_blank);
    if found != RuleForm::Arrow && opens_name(before_mark) {
        return Err(cursor.error_here("this is BNF").wrong_notation());
    }
    let (weight, head) = weight_and_head(before_mark);
    let is_quoted = head.starts_with(['\'', '"']) && head != "''";
    if head.is_empty() || is_quoted || head.contains(is_blank) && !opens_name(head) {
        return Err(cursor.error_here("expected one nonterminal before the arrow"));
    }
    if head.contains('[') && head.contains(['=', '+', '?']) {
        return Err(Fault::new(at..at + place, NO_FEATURES).fatal());
    }
    Ok(Some(RuleLine { head: unbracketed(head), weight, body, end, is_tabbed: false }))
}

fn marks() -> impl Iterator<Item = &'static str> {
    ARROWS.into_iter().chain(OTHER_MARKS)
}

/// The offset and text of a mark that is one of the first three words of a line.
fn spaced_mark(line: &str) -> Option<(usize, &'static str)> {
    line.split_whitespace().take(3).find_map(|word| {
        let mark = marks().find(|&mark| mark == word)?;
        Some((word.as_ptr().addr() - line.as_ptr().addr(), mark))
    })
}

/// The offset and text of the first mark anywhere in a line.
fn first_mark(line: &str) -> Option<(usize, &'static str)> {
    marks().filter_map(|mark| Some((line.find(mark)?, mark))).min_by_key(|&(at, _)| at)
}

/// Parts a head from the number before it, which is a weight, as in `0.5 S`, or a label, as in `1. S`.
fn weight_and_head(text: &str) -> (Option<f64>, &str) {
    if opens_name(text) {
        return (None, text);
    }
    let Some((first, rest)) = text.split_once(is_blank) else { return (None, text) };
    let head = rest.trim_start_matches(is_blank);
    let number = first.trim_start_matches(['(', '[']).trim_end_matches([')', ']', ':']);
    if first.ends_with(['.', ')', ':']) && number.trim_end_matches('.').parse::<u32>().is_ok() {
        return (None, head);
    }
    match number.parse() {
        Ok(weight) => (Some(weight), head),
        Err(_) => (None, text),
    }
}

/// A name without its angle brackets, if they enclose all of it.
fn unbracketed(name: &str) -> Cow<'_, str> {
    let mut cursor = Cursor::new(name);
    if opens_name(name)
        && let Ok(Some(inside)) = cursor.nonterminal()
        && cursor.is_done()
    {
        return inside;
    }
    name.into()
}

/// A line with a tab after its first field, which is the weight or else the head.
struct TabbedRule<'a> {
    weight: Option<f64>,
    head: &'a str,
    body: &'a str,
}

impl<'a> TabbedRule<'a> {
    fn of(line: &'a str) -> Option<Self> {
        let (first, rest) = line.split_once('\t')?;
        let first = first.trim();
        let Ok(weight) = first.parse() else {
            return (!first.contains(' ')).then_some(Self {
                weight: None,
                head: first,
                body: rest,
            });
        };
        let rest = rest.trim_start();
        let (head, body) = rest.split_once(is_blank).unwrap_or((rest, ""));
        Some(Self { weight: Some(weight), head, body })
    }
}

/// Whether lines with tabs are rules: some body has several words, one of them a head.
pub fn is_tabbed_grammar(text: &str) -> bool {
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let rules = Vec::from_iter(lines.filter_map(TabbedRule::of));
    let heads = rules.iter().map(|rule| rule.head);
    let heads = Heads::from_iter(heads.filter(|head| head.starts_with(char::is_alphabetic)));
    let mut bodies = rules.iter().map(|rule| rule.body).filter(|body| !body.contains('\t'));
    bodies.any(|body| body.contains(' ') && body.split(' ').any(|word| heads.contains(word)))
}
