//! The first pass over a textbook or treebank grammar, which finds each rule and its head.

use std::borrow::Cow;

use crate::format::grammar_text::fault::{Fault, NO_FEATURES, Result, Standing};
use crate::format::grammar_text::scan::{ARROWS, Scanner, is_blank, opens_name};
use crate::format::grammar_text::{detect, foreign, plain};

/// How NLTK begins when it prints a grammar.
pub const HEADER: &str = "Grammar with ";

/// How a treebank grammar's rule for the tag `#` begins.
pub const HASH_RULE: &str = "# -> '#' [";

const SIGNS: [&str; 3] = ["::=", ":=", "="];

/// One rule, with any lines that continue it.
pub struct Line<'a> {
    pub head: Cow<'a, str>,
    /// The number before the head.
    pub weight: Option<f64>,
    pub body: Scanner<'a>,
    /// The byte where the body ends.
    pub end: usize,
    /// Whether it has tabs in the place of an arrow. Such a rule has no alternatives.
    pub is_tabbed: bool,
}

pub struct Lines<'a> {
    /// At least one.
    pub rules: Vec<Line<'a>>,
    pub start: Option<Cow<'a, str>>,
}

impl<'a> Lines<'a> {
    pub fn of(text: &'a str) -> Result<Self> {
        let mut scanner = Scanner::new(text);
        let mut rules = Vec::<Line>::new();
        let mut start = None;
        let mut sign = (detect::has_no_sign(text) && is_tabbed_grammar(text)).then_some("");
        let mut is_open = false;
        loop {
            scanner.skip_space();
            let line = scanner.line().trim_end_matches(is_blank);
            let is_comment =
                line.starts_with('#') && !line.starts_with(HASH_RULE) || line.starts_with("//");
            if line.is_empty() {
                break;
            } else if is_comment {
            } else if let Some(name) = line.strip_prefix("%start ") {
                start = Some(unbracketed(name.split_whitespace().next().unwrap_or_default()));
            } else if let Some((_, name)) =
                line.strip_prefix(HEADER).and_then(|it| it.split_once('='))
            {
                start = Some(name.strip_suffix(')').unwrap_or(name).trim_start().into());
            } else if foreign::is_prolog(line) {
                return Err(scanner.error_here("this is Prolog").that(Standing::Decides));
            } else {
                let rule =
                    if line.starts_with('|') { Ok(None) } else { rule(scanner, line, &mut sign) };
                match (rule, rules.last_mut()) {
                    (Ok(Some(rule)), _) => rules.push(rule),
                    (rule, Some(last)) if is_open || line.starts_with('|') && rule.is_ok() => {
                        last.end = scanner.at + line.len();
                    }
                    (Err(fault), _) => return Err(fault),
                    _ => return Err(scanner.error_here("expected a rule, such as S -> NP VP")),
                }
                is_open = line.ends_with(['|', '\\']);
            }
            scanner.skip_line();
        }
        // Numbers that count the rules are no weights.
        let first = rules.first().ok_or_else(|| scanner.no_rules())?.weight.unwrap_or(f64::NAN);
        let counts = |(rule, before): (&Line, u32)| rule.weight == Some(first + f64::from(before));
        if rules.len() > 1
            && first <= 1.0
            && first.fract() == 0.0
            && rules.iter().zip(0..).all(counts)
        {
            rules.iter_mut().for_each(|rule| rule.weight = None);
        }
        Ok(Self { rules, start })
    }
}

/// The rule on `line`, where `scanner` stands. Every rule must have the `sign` of the first.
fn rule<'a>(
    mut scanner: Scanner<'a>,
    line: &'a str,
    sign: &mut Option<&'static str>,
) -> Result<Option<Line<'a>>> {
    let at = scanner.at;
    let end = scanner.at + line.len();
    // An arrow with spaces round it comes first, since a treebank's `S|<VP-->` has one in it.
    let signs = ARROWS.into_iter().chain(SIGNS);
    let spaced = line.split_whitespace().take(3).find_map(|word| {
        let sign = signs.clone().find(|&sign| sign == word)?;
        Some((word.as_ptr().addr() - line.as_ptr().addr(), sign))
    });
    let attached =
        || signs.clone().filter_map(|it| Some((line.find(it)?, it))).min_by_key(|it| it.0);
    let found = spaced.or_else(attached);
    if let Some((weight, head, body)) = tabbed(line).filter(|_| {
        sign.map_or(
            spaced.is_none() && line.starts_with(|c: char| c.is_ascii_digit() || c == '.'),
            str::is_empty,
        )
    }) {
        (scanner.at, *sign) = (end - body.len(), Some(""));
        let head = head.into();
        return Ok(Some(Line { head, weight, body: scanner, end, is_tabbed: true }));
    }
    let Some((place, found)) = found else { return Ok(None) };
    let is_arrow = |sign: &str| ARROWS.contains(&sign);
    let first = *sign.get_or_insert(found);
    if first != found && !(is_arrow(first) && is_arrow(found)) {
        return Err(Fault::new(
            at..at + place + found.len(),
            "expected the same arrow as in the first rule",
        ));
    }
    let mut head = line[..place].trim_end_matches(is_blank);
    if !is_arrow(found) && opens_name(head) {
        return Err(scanner.error_here("this is BNF").that(Standing::Yields));
    }
    let mut weight = None;
    if let Some((label, rest)) = head.split_once(is_blank).filter(|_| !opens_name(head)) {
        let number = label.trim_start_matches(['(', '[']).trim_end_matches([')', ']', ':']);
        let is_label =
            label.ends_with(['.', ')', ':']) && number.trim_end_matches('.').parse::<u32>().is_ok();
        if is_label || number.parse::<f64>().is_ok() {
            (head, weight) =
                (rest.trim_start_matches(is_blank), number.parse().ok().filter(|_| !is_label));
        }
    }
    let is_quoted = head.starts_with(['\'', '"']) && head != "''";
    if head.is_empty() || is_quoted || head.contains(is_blank) && !opens_name(head) {
        return Err(scanner.error_here("expected one nonterminal before the arrow"));
    }
    if head.contains('[') && head.contains(['=', '+', '?']) {
        let cause = NO_FEATURES;
        return Err(Fault::new(at..at + place, cause).that(Standing::Decides));
    }
    scanner.at += place + found.len();
    Ok(Some(Line { head: unbracketed(head), weight, body: scanner, end, is_tabbed: false }))
}

fn unbracketed(name: &str) -> Cow<'_, str> {
    let mut scanner = Scanner::new(name);
    let inside = opens_name(name).then(|| plain::nonterminal(&mut scanner).ok()?).flatten();
    inside.filter(|_| scanner.is_done()).unwrap_or(name.into())
}

/// The weight, if there is one, the head and the body of a line that has tabs between those.
fn tabbed(line: &str) -> Option<(Option<f64>, &str, &str)> {
    let (first, rest) = line.split_once('\t')?;
    let Ok(weight) = first.trim().parse() else {
        return Some((None, first.trim(), rest)).filter(|it| !it.1.contains(' '));
    };
    let (head, body) = rest.trim_start().split_once(is_blank).unwrap_or((rest.trim_start(), ""));
    Some((Some(weight), head, body))
}

/// Whether lines with tabs are rules: some body has several words, one of them a head.
pub fn is_tabbed_grammar(text: &str) -> bool {
    let rules =
        Vec::from_iter(text.lines().filter(|line| !line.starts_with('#')).filter_map(tabbed));
    let heads =
        rules.iter().map(|rule| rule.1).filter(|head| head.starts_with(char::is_alphabetic));
    let heads = super::Heads::from_iter(heads);
    let mut bodies = rules.iter().map(|rule| rule.2).filter(|body| !body.contains('\t'));
    bodies.any(|body| body.contains(' ') && body.split(' ').any(|word| heads.contains(word)))
}
