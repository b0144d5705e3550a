//! The tokens that several dialects share: strings, classes, escapes and the usual operators.

use super::token::{Bracket, Count, Token};
use crate::format::grammar_text::cursor::{Cursor, is_blank, is_in_name};
use crate::format::grammar_text::fault::Result;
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
pub fn string(cursor: &mut Cursor<'_>, backslash: Backslash) -> Result<Token> {
    let text = quoted_text(cursor, backslash)?;
    Ok(Token::Operand(Expression::terminal(Pattern::literal(&text))))
}

/// The text of the string whose opening quote is here.
pub fn quoted_text(cursor: &mut Cursor<'_>, backslash: Backslash) -> Result<String> {
    let quote = cursor.peek();
    match backslash {
        Backslash::Plain => cursor.enclosed_with(quote, |cursor, text| {
            text.extend(cursor.next_char());
            Ok(())
        }),
        Backslash::Escapes => cursor.enclosed_with(quote, |cursor, text| {
            text.push(escape(cursor)?);
            Ok(())
        }),
    }
}

/// Takes a word of extended BNF: letters, digits and `_`, with any hyphens between them.
pub fn ebnf_word<'a>(cursor: &mut Cursor<'a>) -> Option<&'a str> {
    let at = cursor.at;
    let is_letter = |c: char| is_in_name(c) && !"/^<>-".contains(c);
    while !cursor.take_while(is_letter).is_empty() {
        if cursor.rest().strip_prefix('-').is_some_and(|it| it.starts_with(is_letter)) {
            cursor.at += 1;
        }
    }
    Some(cursor.since(at)).filter(|word| !word.is_empty())
}

/// The class whose `[` is here. With `has_codes`, `#x20` in it is a space.
pub fn class(cursor: &mut Cursor<'_>, backslash: Backslash, has_codes: bool) -> Result<Token> {
    let open = cursor.at;
    cursor.at += 1;
    let is_negated = !cursor.rest().starts_with("^]") && cursor.eat("^");
    let member = |cursor: &mut Cursor<'_>| match cursor.peek() {
        b'\n' | b'\r' => {
            Err(cursor.error_since(open, "expected a closing ] before the end of the line"))
        }
        b'\\' if backslash == Backslash::Escapes => escape(cursor).map(u32::from),
        b'#' if has_codes && cursor.rest().starts_with("#x") => code(cursor),
        _ => Ok(cursor.next_char().map_or(0, u32::from)),
    };
    let mut ranges = Vec::new();
    while !cursor.eat("]") {
        let at = cursor.at;
        if backslash == Backslash::Escapes
            && let Some(class) = shorthand(cursor)
        {
            ranges.extend(class.ranges());
            continue;
        }
        let first = member(cursor)?;
        let is_range = !cursor.rest().starts_with("-]") && cursor.eat("-");
        let last = if is_range { member(cursor)? } else { first };
        if last < first {
            return Err(cursor.error_since(at, "a range goes from one character to a later one"));
        }
        ranges.push([first, last]);
    }
    if ranges.is_empty() && !is_negated {
        return Err(cursor.error_since(open, "expected a character in the class"));
    }
    let class = Class::new(ranges);
    Ok(Token::Operand(Expression::class(if is_negated { class.complement() } else { class })))
}

/// Takes `\d`, `\w` or `\s`, as regular expressions have them for ASCII.
fn shorthand(cursor: &mut Cursor<'_>) -> Option<Class> {
    let is_member: fn(&char) -> bool = match cursor.rest().get(..2)? {
        r"\d" => char::is_ascii_digit,
        r"\w" => |c| c.is_ascii_alphanumeric() || *c == '_',
        r"\s" => char::is_ascii_whitespace,
        _ => return None,
    };
    cursor.at += 2;
    Some(Class::of(('\0'..'\x7f').filter(is_member)))
}

/// The code point whose `#x` is here.
pub fn code(cursor: &mut Cursor<'_>) -> Result<u32> {
    let at = cursor.at;
    cursor.at += 2;
    let code = cursor.number(16).filter(|&code| code <= char::MAX.into());
    code.ok_or_else(|| cursor.error_since(at, "expected a code point, up to #x10FFFF"))
}

/// The character of the escape whose backslash is here.
fn escape(cursor: &mut Cursor<'_>) -> Result<char> {
    let at = cursor.at;
    cursor.at += 1;
    let hex = |cursor: &mut Cursor<'_>, digits: usize| {
        if cursor.eat("{") {
            return cursor.number(16).filter(|_| cursor.eat("}")).and_then(char::from_u32);
        }
        let text =
            cursor.rest().get(..digits).filter(|it| it.bytes().all(|b| b.is_ascii_hexdigit()))?;
        cursor.at += digits;
        char::from_u32(u32::from_str_radix(text, 16).ok()?)
    };
    let escaped = match cursor.next_char() {
        Some('x') => hex(cursor, 2),
        Some('u') => hex(cursor, 4),
        Some('U') => hex(cursor, 8),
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
    escaped.ok_or_else(|| cursor.error_since(at, cause))
}

/// Takes one of the operators that W3C's notation and GBNF have alike.
pub fn operator(cursor: &mut Cursor<'_>) -> Option<Token> {
    let token = match cursor.peek() {
        b'(' => Token::Open(Bracket::Group),
        b')' => Token::Close(Bracket::Group),
        b'|' => Token::Or,
        b'?' => Token::PostfixRepeat(Count::OPTIONAL),
        b'*' => Token::PostfixRepeat(Count::ZERO_OR_MORE),
        b'+' => Token::PostfixRepeat(Count::ONE_OR_MORE),
        b'{' => return count(cursor).map(Token::PostfixRepeat),
        _ => return None,
    };
    cursor.at += 1;
    Some(token)
}

/// Takes `{3}`, `{3,}`, `{,5}` or `{3,5}`.
pub fn count(cursor: &mut Cursor<'_>) -> Option<Count> {
    let number = |ahead: &mut Cursor<'_>| {
        ahead.take_while(is_blank);
        let number = ahead.number(10);
        ahead.take_while(is_blank);
        number
    };
    let mut ahead = cursor.after(1);
    let min = number(&mut ahead);
    let max = if ahead.eat(",") { number(&mut ahead) } else { min };
    if min.is_none() && max.is_none() || !ahead.eat("}") {
        return None;
    }
    *cursor = ahead;
    Some(Count { min: min.unwrap_or(0), max })
}

pub fn any_character() -> Token {
    Token::Operand(Expression::class(Class::default().complement()))
}
