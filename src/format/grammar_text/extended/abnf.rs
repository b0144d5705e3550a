//! ABNF, as RFC 5234 and RFC 7405 define it and as it is copied out of other RFCs.

use super::common_tokens::{self, Backslash};
use super::dialect::{Dialect, RuleHead};
use super::parser;
use super::rule_set::RuleSet;
use super::token::{Bracket, Count, Token};
use crate::format::grammar_text::cursor::Cursor;
use crate::format::grammar_text::fault::Result;
use crate::format::grammar_text::reading::{Assumptions, Reading};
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

    fn skip(&self, cursor: &mut Cursor<'_>) -> Result<()> {
        loop {
            let before = cursor.at;
            cursor.skip_space();
            let is_unindented = cursor.since(before).ends_with(['\n', '\r', '\x0c']);
            if cursor.peek() != b';' && !(is_unindented && is_page_break(cursor.line())) {
                return Ok(());
            }
            cursor.skip_line();
        }
    }

    fn head(&self, cursor: &mut Cursor<'_>) -> Option<RuleHead> {
        let mut ahead = *cursor;
        let name = name(&mut ahead)?;
        self.skip(&mut ahead).ok()?;
        if !ahead.eat("=") {
            return None;
        }
        *cursor = ahead;
        Some(RuleHead { name, may_add: cursor.eat("/") })
    }

    fn token(&mut self, cursor: &mut Cursor<'_>, _: bool) -> Result<Token> {
        let token = match cursor.peek() {
            b'(' => Token::Open(Bracket::Group),
            b')' => Token::Close(Bracket::Group),
            b'[' => Token::Open(Bracket::Optional),
            b']' => Token::Close(Bracket::Optional),
            b'/' => Token::Or,
            b'|' if self.allows_bars => Token::Or,
            b'"' => return string(cursor, false),
            b'%' => return value(cursor),
            b'<' => return prose(cursor),
            b'0'..=b'9' | b'*' | b'#' => return repeat(cursor),
            _ => {
                let cause = "expected a name, a string, a value such as %x20, a bracket or /";
                let name = name(cursor).ok_or_else(|| cursor.error_here(cause))?;
                return Ok(Token::nonterminal(name));
            }
        };
        cursor.at += 1;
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

fn name(cursor: &mut Cursor<'_>) -> Option<String> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    let begins = cursor.peek().is_ascii_alphabetic() || cursor.peek() == b'_';
    begins.then(|| cursor.take_while(is_in_name).to_owned())
}

fn string(cursor: &mut Cursor<'_>, heeds_case: bool) -> Result<Token> {
    let text = common_tokens::quoted_text(cursor, Backslash::Plain)?;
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
fn value(cursor: &mut Cursor<'_>) -> Result<Token> {
    let at = cursor.at;
    cursor.at += 1;
    let radix = match cursor.next_char().map(|c| c.to_ascii_lowercase()) {
        Some(case @ ('s' | 'i')) if cursor.peek() == b'"' => return string(cursor, case == 's'),
        Some('b') => 2,
        Some('d') => 10,
        Some('x') => 16,
        _ => return Err(cursor.error_since(at, "expected %x, %d, %b, %s or %i")),
    };
    let code = |cursor: &mut Cursor<'_>| {
        let code = cursor.number(radix).filter(|_| !cursor.peek().is_ascii_alphanumeric());
        code.ok_or_else(|| cursor.error_here(format!("expected a digit in base {radix}")))
    };
    let first = code(cursor)?;
    let last = if cursor.eat("-") { code(cursor)? } else { first };
    let mut ranges = vec![[first, last]];
    while cursor.eat(".") {
        ranges.push([code(cursor)?; 2]);
    }
    if ranges.iter().any(|&[first, last]| first > last || first > char::MAX.into()) {
        return Err(cursor.error_since(at, "expected code points that rise, up to %x10FFFF"));
    }
    let classes = ranges.into_iter().map(|range| Class::new([range]));
    Ok(Token::Operand(Expression::terminal(Pattern(classes.collect()))))
}

/// Prose may go on over several lines.
fn prose(cursor: &mut Cursor<'_>) -> Result<Token> {
    let length =
        cursor.rest().find('>').ok_or_else(|| cursor.error_here("expected a closing >"))?;
    cursor.at += length + 1;
    Ok(Token::Prose)
}

/// `3`, `*`, `1*`, `*5` or `3*5`.
fn repeat(cursor: &mut Cursor<'_>) -> Result<Token> {
    let min = cursor.number(10);
    if cursor.peek() == b'#' {
        let cause = "a list with # is HTTP's own; write 1#item as item *( OWS \",\" OWS item )";
        return Err(cursor.error_here(cause));
    }
    let max = if cursor.eat("*") { cursor.number(10) } else { min };
    Ok(Token::PrefixRepeat(Count { min: min.unwrap_or(0), max }))
}
