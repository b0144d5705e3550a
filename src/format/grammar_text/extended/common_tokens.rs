//! The tokens that several dialects share: strings, classes, escapes and the usual operators.

use super::token::{Bracket, Count, Token};
use crate::format::grammar_text::fault::Result;
use crate::format::grammar_text::scan::{Scanner, is_blank, is_in_name};
use crate::grammar::extended::Expression;
use crate::grammar::{Class, Pattern};

/// What a backslash does.
#[derive(Clone, Copy, PartialEq)]
pub enum Backslash {
    /// It stands for itself, as W3C and ISO have it.
    Plain,
    Escapes,
}

/// The string whose opening quote is here.
pub fn string(scanner: &mut Scanner<'_>, backslash: Backslash) -> Result<Token> {
    let text = quoted_text(scanner, backslash)?;
    Ok(Token::Operand(Expression::terminal(Pattern::literal(&text))))
}

/// The text of the string whose opening quote is here.
pub fn quoted_text(scanner: &mut Scanner<'_>, backslash: Backslash) -> Result<String> {
    let quote = scanner.peek();
    match backslash {
        Backslash::Plain => scanner.enclosed_with(quote, |scanner, text| {
            text.extend(scanner.next_char());
            Ok(())
        }),
        Backslash::Escapes => scanner.enclosed_with(quote, |scanner, text| {
            text.push(escape(scanner)?);
            Ok(())
        }),
    }
}

/// Takes a word of extended BNF: letters, digits and `_`, with any hyphens between them.
pub fn ebnf_word<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let at = scanner.at;
    let is_letter = |c: char| is_in_name(c) && !"/^<>-".contains(c);
    while !scanner.take_while(is_letter).is_empty() {
        if scanner.rest().strip_prefix('-').is_some_and(|it| it.starts_with(is_letter)) {
            scanner.at += 1;
        }
    }
    Some(scanner.since(at)).filter(|word| !word.is_empty())
}

/// The class whose `[` is here. With `has_codes`, `#x20` in it is a space.
pub fn class(scanner: &mut Scanner<'_>, backslash: Backslash, has_codes: bool) -> Result<Token> {
    let open = scanner.at;
    scanner.at += 1;
    let is_negated = !scanner.rest().starts_with("^]") && scanner.eat("^");
    let member = |scanner: &mut Scanner<'_>| match scanner.peek() {
        b'\n' | b'\r' => {
            Err(scanner.error_since(open, "expected a closing ] before the end of the line"))
        }
        b'\\' if backslash == Backslash::Escapes => escape(scanner).map(u32::from),
        b'#' if has_codes && scanner.rest().starts_with("#x") => code(scanner),
        _ => Ok(scanner.next_char().map_or(0, u32::from)),
    };
    let mut ranges = Vec::new();
    while !scanner.eat("]") {
        let at = scanner.at;
        if backslash == Backslash::Escapes
            && let Some(class) = shorthand(scanner)
        {
            ranges.extend(class.ranges());
            continue;
        }
        let first = member(scanner)?;
        let is_range = !scanner.rest().starts_with("-]") && scanner.eat("-");
        let last = if is_range { member(scanner)? } else { first };
        if last < first {
            return Err(scanner.error_since(at, "a range goes from one character to a later one"));
        }
        ranges.push([first, last]);
    }
    if ranges.is_empty() && !is_negated {
        return Err(scanner.error_since(open, "expected a character in the class"));
    }
    let class = Class::new(ranges);
    Ok(Token::Operand(Expression::class(if is_negated { class.complement() } else { class })))
}

/// Takes `\d`, `\w` or `\s`, as regular expressions have them for ASCII.
fn shorthand(scanner: &mut Scanner<'_>) -> Option<Class> {
    let is_member: fn(&char) -> bool = match scanner.rest().get(..2)? {
        r"\d" => char::is_ascii_digit,
        r"\w" => |c| c.is_ascii_alphanumeric() || *c == '_',
        r"\s" => char::is_ascii_whitespace,
        _ => return None,
    };
    scanner.at += 2;
    Some(Class::of(('\0'..'\x7f').filter(is_member)))
}

/// The code point whose `#x` is here.
pub fn code(scanner: &mut Scanner<'_>) -> Result<u32> {
    let at = scanner.at;
    scanner.at += 2;
    let code = scanner.number(16).filter(|&code| code <= char::MAX.into());
    code.ok_or_else(|| scanner.error_since(at, "expected a code point, up to #x10FFFF"))
}

/// The character of the escape whose backslash is here.
fn escape(scanner: &mut Scanner<'_>) -> Result<char> {
    let at = scanner.at;
    scanner.at += 1;
    let hex = |scanner: &mut Scanner<'_>, digits: usize| {
        if scanner.eat("{") {
            return scanner.number(16).filter(|_| scanner.eat("}")).and_then(char::from_u32);
        }
        let text =
            scanner.rest().get(..digits).filter(|it| it.bytes().all(|b| b.is_ascii_hexdigit()))?;
        scanner.at += digits;
        char::from_u32(u32::from_str_radix(text, 16).ok()?)
    };
    let escaped = match scanner.next_char() {
        Some('x') => hex(scanner, 2),
        Some('u') => hex(scanner, 4),
        Some('U') => hex(scanner, 8),
        Some(mark) if mark.is_ascii_punctuation() => Some(mark),
        Some('n') => Some('\n'),
        Some('r') => Some('\r'),
        Some('t') => Some('\t'),
        Some('f') => Some('\x0c'),
        Some('v') => Some('\x0b'),
        Some('b') => Some('\x08'),
        Some('0') => Some('\0'),
        _ => None,
    };
    let cause = r#"expected an escape such as \\ \" \n \t \x7F or \u00E9"#;
    escaped.ok_or_else(|| scanner.error_since(at, cause))
}

/// Takes one of the operators that W3C's notation and GBNF have alike.
pub fn operator(scanner: &mut Scanner<'_>) -> Option<Token> {
    let token = match scanner.peek() {
        b'(' => Token::Open(Bracket::Group),
        b')' => Token::Close(Bracket::Group),
        b'|' => Token::Or,
        b'?' => Token::PostfixRepeat(Count::OPTIONAL),
        b'*' => Token::PostfixRepeat(Count::ZERO_OR_MORE),
        b'+' => Token::PostfixRepeat(Count::ONE_OR_MORE),
        b'{' => return count(scanner).map(Token::PostfixRepeat),
        _ => return None,
    };
    scanner.at += 1;
    Some(token)
}

/// Takes `{3}`, `{3,}`, `{,5}` or `{3,5}`.
pub fn count(scanner: &mut Scanner<'_>) -> Option<Count> {
    let number = |ahead: &mut Scanner<'_>| {
        ahead.take_while(is_blank);
        let number = ahead.number(10);
        ahead.take_while(is_blank);
        number
    };
    let mut ahead = scanner.after(1);
    let min = number(&mut ahead);
    let max = if ahead.eat(",") { number(&mut ahead) } else { min };
    if min.is_none() && max.is_none() || !ahead.eat("}") {
        return None;
    }
    *scanner = ahead;
    Some(Count { min: min.unwrap_or(0), max })
}

pub fn any_character() -> Token {
    Token::Operand(Expression::class(Class::default().complement()))
}
