//! ABNF, as RFC 5234 and RFC 7405 define it and as it is copied out of other RFCs.

use super::parser::Parser;
use super::{Bracket, Dialect, Head, Rules, Token};
use crate::format::grammar_text::detect::Trial;
use crate::format::grammar_text::fault::Result;
use crate::format::grammar_text::scan::Scanner;
use crate::grammar::extended::{Atom, Definition, Expression};
use crate::grammar::{Class, Pattern};

/// The core rules, which every grammar may use.
const CORE: &str = r#"
ALPHA = %x41-5A / %x61-7A
BIT = %x30-31
CHAR = %x01-7F
CR = %x0D
CRLF = CR LF
CTL = %x00-1F / %x7F
DIGIT = %x30-39
DQUOTE = %x22
HEXDIG = DIGIT / %x41-46 / %x61-66
HTAB = %x09
LF = %x0A
LWSP = *(WSP / CRLF WSP)
OCTET = %x00-FF
SP = %x20
VCHAR = %x21-7E
WSP = SP / HTAB
"#;

pub struct Abnf {
    /// Older RFCs divide alternatives by `|`. So does extended BNF, unless the file says which it is.
    has_bars: bool,
}

impl Abnf {
    pub(in crate::format::grammar_text) fn new(trial: Trial) -> Self {
        Self { has_bars: trial.is_sure }
    }
}

impl Dialect for Abnf {
    const IS_BY_CHARACTERS: bool = true;

    fn skip(&self, scanner: &mut Scanner<'_>) -> Result<()> {
        loop {
            let before = scanner.at;
            scanner.skip_space();
            let is_unindented = scanner.since(before).ends_with(['\n', '\r', '\x0c']);
            if scanner.peek() != b';' && !(is_unindented && is_page_break(scanner.line())) {
                return Ok(());
            }
            scanner.skip_line();
        }
    }

    fn head(&self, scanner: &mut Scanner<'_>) -> Option<Head> {
        let mut ahead = *scanner;
        let name = name(&mut ahead)?;
        self.skip(&mut ahead).ok()?;
        ahead.eat("=").then(|| {
            *scanner = ahead;
            Head { name, may_add: scanner.eat("/") }
        })
    }

    fn token(&mut self, scanner: &mut Scanner<'_>, _: bool) -> Result<Token> {
        let token = match scanner.peek() {
            b'(' => Token::Open(Bracket::Group),
            b')' => Token::Close(Bracket::Group),
            b'[' => Token::Open(Bracket::Option),
            b']' => Token::Close(Bracket::Option),
            b'/' => Token::Or,
            b'|' if self.has_bars => Token::Or,
            b'"' => return string(scanner, false),
            b'%' => return value(scanner),
            b'<' => return prose(scanner),
            b'0'..=b'9' | b'*' | b'#' => return repeat(scanner),
            _ => {
                let cause = "expected a name, a string, a value such as %x20, a bracket or /";
                let name = name(scanner).ok_or_else(|| scanner.error_here(cause))?;
                return Ok(Token::Item(Expression::One(Atom::Nonterminal(name))));
            }
        };
        scanner.at += 1;
        Ok(token)
    }

    fn key(name: &str) -> String {
        name.to_ascii_lowercase()
    }

    /// Spells each name as its rule does, and adds the core rules that are used and not defined.
    fn finish(mut self, rules: &mut Rules, _: Trial) -> Result<()> {
        let core = Parser::new(CORE, &mut self).rules()?;
        let mut names = Vec::from_iter(rules.definitions.iter().map(|it| it.name.clone()));
        let mut next = 0;
        while let Some(definition) = rules.definitions.get_mut(next) {
            let of_core = |key: &str| core.places.get(key).map(|&place| &core.definitions[place]);
            // RFCs list the core rules as `ALPHA = <Defined in RFC 5234>`, or as `crlf = CRLF`.
            let only_refers = match &definition.alternatives[..] {
                [(Expression::Choice(none), _)] => none.is_empty(),
                [(Expression::One(Atom::Nonterminal(name)), _)] => {
                    name.eq_ignore_ascii_case(&definition.name)
                }
                _ => false,
            };
            if let Some(known) = of_core(&Self::key(&definition.name)).filter(|_| only_refers) {
                definition.alternatives.clone_from(&known.alternatives);
            }
            let mut added = Vec::new();
            for (expression, _) in &mut definition.alternatives {
                expression.for_each_leaf(&mut |leaf| {
                    let Expression::One(Atom::Nonterminal(name)) = leaf else { return };
                    let key = Self::key(name);
                    if let Some(known) = of_core(&key).filter(|_| !rules.places.contains_key(&key))
                    {
                        rules.places.insert(key.clone(), names.len());
                        names.push(known.name.clone());
                        let name = known.name.clone();
                        let alternatives = known.alternatives.clone();
                        added.push(Definition { name, at: definition.at, alternatives });
                    }
                    rules.places.get(&key).inspect(|&&place| name.clone_from(&names[place]));
                });
            }
            rules.definitions.append(&mut added);
            next += 1;
        }
        Ok(())
    }
}

/// Whether a line is the foot or the top of a page of an RFC.
fn is_page_break(line: &str) -> bool {
    let line = line.trim_end();
    let is_foot = line.ends_with(']') && line.contains("  [Page ");
    let is_top =
        line.strip_prefix("RFC ").is_some_and(|it| it.starts_with(|c: char| c.is_ascii_digit()));
    is_foot || is_top
}

fn name(scanner: &mut Scanner<'_>) -> Option<String> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    let begins = scanner.peek().is_ascii_alphabetic() || scanner.peek() == b'_';
    begins.then(|| scanner.take_while(is_in_name).to_owned())
}

fn string(scanner: &mut Scanner<'_>, heeds_case: bool) -> Result<Token> {
    let text = scanner.enclosed_with(b'"', |scanner, text| {
        text.extend(scanner.next_char());
        Ok(())
    })?;
    let class = |c: char| match heeds_case {
        true => Class::of([c]),
        false => Class::of([c.to_ascii_lowercase(), c.to_ascii_uppercase()]),
    };
    Ok(Token::Item(Expression::terminal(Pattern(text.chars().map(class).collect()))))
}

/// `%s"text"`, `%i"text"`, `%x30-39` or `%d13.10`.
fn value(scanner: &mut Scanner<'_>) -> Result<Token> {
    let at = scanner.at;
    scanner.at += 1;
    let radix = match scanner.next_char().map(|c| c.to_ascii_lowercase()) {
        Some(case @ ('s' | 'i')) if scanner.peek() == b'"' => return string(scanner, case == 's'),
        Some('b') => 2,
        Some('d') => 10,
        Some('x') => 16,
        _ => return Err(scanner.error_since(at, "expected %x, %d, %b, %s or %i")),
    };
    let code = |scanner: &mut Scanner<'_>| {
        let code = scanner.number(radix).filter(|_| !scanner.peek().is_ascii_alphanumeric());
        code.ok_or_else(|| scanner.error_here(format!("expected a digit in base {radix}")))
    };
    let first = code(scanner)?;
    let mut ranges = vec![[first, if scanner.eat("-") { code(scanner)? } else { first }]];
    while scanner.eat(".") {
        ranges.push([code(scanner)?; 2]);
    }
    if ranges.iter().any(|&[first, last]| first > last || first > char::MAX.into()) {
        return Err(scanner.error_since(at, "expected code points that rise, up to %x10FFFF"));
    }
    let classes = ranges.into_iter().map(|range| Class::new([range]));
    Ok(Token::Item(Expression::terminal(Pattern(classes.collect()))))
}

/// Prose may go on over several lines.
fn prose(scanner: &mut Scanner<'_>) -> Result<Token> {
    let length =
        scanner.rest().find('>').ok_or_else(|| scanner.error_here("expected a closing >"))?;
    scanner.at += length + 1;
    Ok(Token::Prose)
}

/// `3`, `*`, `1*`, `*5` or `3*5`.
fn repeat(scanner: &mut Scanner<'_>) -> Result<Token> {
    let min = scanner.number(10);
    if scanner.peek() == b'#' {
        let cause = "a list with # is HTTP's own; write 1#item as item *( OWS \",\" OWS item )";
        return Err(scanner.error_here(cause));
    }
    let max = if scanner.eat("*") { scanner.number(10) } else { min };
    Ok(Token::Before((min.unwrap_or(0), max)))
}
