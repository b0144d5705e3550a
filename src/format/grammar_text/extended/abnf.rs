//! ABNF, as RFC 5234 and RFC 7405 define it and as it is copied out of other RFCs.

use super::common_tokens::{self, Backslash};
use super::dialect::{Dialect, RuleHead};
use super::parser;
use super::rule_set::RuleSet;
use super::token::{Bracket, Count, Token};
use crate::format::grammar_text::fault::Result;
use crate::format::grammar_text::reading::{Assumptions, Reading};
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

pub fn read(text: &str, assumptions: Assumptions) -> Result<Reading> {
    parser::read(text, &mut Abnf { allows_bars: assumptions.is_only_candidate })
}

struct Abnf {
    /// Older RFCs divide alternatives by `|`. So does extended BNF, so a bar is allowed only in a text
    /// that is known to be ABNF.
    allows_bars: bool,
}

impl Dialect for Abnf {
    fn is_by_characters(&self) -> bool {
        true
    }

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

    fn head(&self, scanner: &mut Scanner<'_>) -> Option<RuleHead> {
        let mut ahead = *scanner;
        let name = name(&mut ahead)?;
        self.skip(&mut ahead).ok()?;
        if !ahead.eat("=") {
            return None;
        }
        *scanner = ahead;
        Some(RuleHead { name, may_add: scanner.eat("/") })
    }

    fn token(&mut self, scanner: &mut Scanner<'_>, _: bool) -> Result<Token> {
        let token = match scanner.peek() {
            b'(' => Token::Open(Bracket::Group),
            b')' => Token::Close(Bracket::Group),
            b'[' => Token::Open(Bracket::Optional),
            b']' => Token::Close(Bracket::Optional),
            b'/' => Token::Or,
            b'|' if self.allows_bars => Token::Or,
            b'"' => return string(scanner, false),
            b'%' => return value(scanner),
            b'<' => return prose(scanner),
            b'0'..=b'9' | b'*' | b'#' => return repeat(scanner),
            _ => {
                let cause = "expected a name, a string, a value such as %x20, a bracket or /";
                let name = name(scanner).ok_or_else(|| scanner.error_here(cause))?;
                return Ok(Token::nonterminal(name));
            }
        };
        scanner.at += 1;
        Ok(token)
    }

    fn key(&self, name: &str) -> String {
        name.to_ascii_lowercase()
    }

    /// Spells each name as its rule does, and adds the core rules that are used and not defined.
    fn finish(&mut self, rules: &mut RuleSet) -> Result<()> {
        let core = parser::parse(CORE, self)?;
        let core_rule = |key: &str| core.places.get(key).map(|&place| &core.definitions[place]);
        let mut names = Vec::from_iter(rules.definitions.iter().map(|it| it.name.clone()));
        // A core rule that is added may use others, so the list grows while it is walked.
        let mut next = 0;
        while let Some(definition) = rules.definitions.get_mut(next) {
            if is_placeholder(definition)
                && let Some(known) = core_rule(&self.key(&definition.name))
            {
                definition.alternatives.clone_from(&known.alternatives);
            }
            let at = definition.at;
            let mut added = Vec::new();
            definition.for_each_leaf(&mut |leaf| {
                let Expression::One(Atom::Nonterminal(name)) = leaf else { return };
                let key = self.key(name);
                if let Some(&place) = rules.places.get(&key) {
                    name.clone_from(&names[place]);
                } else if let Some(known) = core_rule(&key) {
                    name.clone_from(&known.name);
                    rules.places.insert(key, names.len());
                    names.push(known.name.clone());
                    added.push(Definition { at, ..known.clone() });
                }
            });
            rules.definitions.append(&mut added);
            next += 1;
        }
        Ok(())
    }
}

/// Whether a rule only points elsewhere. RFCs list the core rules so, as `ALPHA = <Defined in RFC 5234>`
/// or as `crlf = CRLF`.
fn is_placeholder(definition: &Definition) -> bool {
    let [only] = &definition.alternatives[..] else { return false };
    match &only.expression {
        Expression::Choice(parts) => parts.is_empty(),
        Expression::One(Atom::Nonterminal(name)) => name.eq_ignore_ascii_case(&definition.name),
        _ => false,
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
    let text = common_tokens::quoted_text(scanner, Backslash::Plain)?;
    let class = |c: char| {
        if heeds_case {
            Class::of([c])
        } else {
            Class::of([c.to_ascii_lowercase(), c.to_ascii_uppercase()])
        }
    };
    Ok(Token::Operand(Expression::terminal(Pattern(text.chars().map(class).collect()))))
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
    let last = if scanner.eat("-") { code(scanner)? } else { first };
    let mut ranges = vec![[first, last]];
    while scanner.eat(".") {
        ranges.push([code(scanner)?; 2]);
    }
    if ranges.iter().any(|&[first, last]| first > last || first > char::MAX.into()) {
        return Err(scanner.error_since(at, "expected code points that rise, up to %x10FFFF"));
    }
    let classes = ranges.into_iter().map(|range| Class::new([range]));
    Ok(Token::Operand(Expression::terminal(Pattern(classes.collect()))))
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
    Ok(Token::PrefixRepeat(Count { min: min.unwrap_or(0), max }))
}
