//! A cursor over grammar text, and the names, strings and blanks that the notations share.

use std::borrow::Cow;

use unicode_width::UnicodeWidthChar;

use super::fault::{Fault, Result};

/// The arrows that may follow a rule's head. They are tried in order, so none may come after a prefix
/// of itself.
pub const ARROWS: [&str; 7] = ["--->", "-->", "->", "→", "⟶", "➞", "=>"];

/// The ASCII characters of NLTK's names.
const IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'/' | b'^' | b'<' | b'>' | b'-');
        byte += 1;
    }
    table
};

/// A place in a text. To look ahead, copy the cursor and advance the copy.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    text: &'a str,
    /// The offset of the next byte.
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    /// A copy that stands `bytes` further on.
    pub fn after(&self, bytes: usize) -> Self {
        Self { at: self.at + bytes, ..*self }
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next byte. The end of the text reads as the end of a line.
    #[inline]
    pub fn peek(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(b'\n')
    }

    pub fn is_done(&self) -> bool {
        self.at == self.text.len()
    }

    /// Skips `word` if it is here, and says whether it was.
    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.rest().starts_with(word);
        if found {
            self.at += word.len();
        }
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Skips blanks, continued line ends and a comment, up to a word or the end of the line.
    #[inline]
    pub fn skip_blanks(&mut self) {
        self.skip_to_comment();
        if self.peek() == b'#' {
            self.skip_line();
        }
    }

    /// As [`Self::skip_blanks`], but it stops at a comment.
    #[inline]
    pub fn skip_to_comment(&mut self) {
        loop {
            match self.peek() {
                b' ' | b'\t' => self.at += 1,
                b'\\' if self.eat_continuation() => {}
                b'\n' | b'\r' | b'!'..=b'~' => return,
                _ if self.take_while(is_blank).is_empty() => return,
                _ => {}
            }
        }
    }

    /// Skips to the first word of a later line, and says whether that line is indented.
    pub fn skip_lines(&mut self) -> bool {
        let mut line = self.at;
        self.skip_blanks();
        while self.eat_line_end() {
            line = self.at;
            self.skip_blanks();
        }
        self.at > line
    }

    pub fn eat_line_end(&mut self) -> bool {
        self.eat("\n") || self.eat("\r\n") || self.eat("\r")
    }

    /// Skips a backslash that ends its line.
    pub fn eat_continuation(&mut self) -> bool {
        let mut ahead = self.after(1);
        ahead.take_while(is_blank);
        let continued = ahead.is_done() || ahead.eat_line_end();
        if continued {
            *self = ahead;
        }
        continued
    }

    /// A name as NLTK writes it, which is empty if there is none here.
    #[inline]
    pub fn nltk_name(&mut self) -> &'a str {
        let rest = self.rest();
        if matches!(self.peek(), b'^' | b'<' | b'>' | b'-') {
            return "";
        }
        let ascii = rest.as_bytes().iter().position(|&byte| !IN_NAME[usize::from(byte)]);
        let ascii = ascii.unwrap_or(rest.len());
        self.at += ascii;
        if self.peek().is_ascii() {
            return &rest[..ascii];
        }
        &rest[..ascii + self.take_while(is_in_name).len()]
    }

    /// Takes a nonterminal in any of its spellings: `name`, `<any name>` or `$<with escapes>`.
    #[inline]
    pub fn nonterminal(&mut self) -> Result<Option<Cow<'a, str>>> {
        Ok(match self.peek() {
            b'<' => Some(self.enclosed(b'>')?),
            b'$' if self.rest().starts_with("$<") => {
                self.at += 1;
                Some(self.escaped(b'>')?)
            }
            _ => Some(self.nltk_name()).filter(|name| !name.is_empty()).map(Cow::from),
        })
    }

    /// The text from the opening character here up to `close`, taken as it stands.
    #[inline]
    pub fn enclosed(&mut self, close: u8) -> Result<Cow<'a, str>> {
        let inside = &self.text[self.at + 1..];
        match inside.bytes().position(|byte| byte == close || matches!(byte, b'\n' | b'\r')) {
            Some(length) if inside.as_bytes()[length] == close => {
                self.at += length + 2;
                Ok(inside[..length].into())
            }
            _ => self.enclosed_with(close, Self::continued).map(Cow::from),
        }
    }

    /// As [`Self::enclosed`], with backslash escapes.
    pub fn escaped(&mut self, close: u8) -> Result<Cow<'a, str>> {
        self.enclosed_with(close, Self::escape).map(Cow::from)
    }

    /// As [`Self::enclosed`], where `backslash` reads each escape.
    pub fn enclosed_with(
        &mut self,
        close: u8,
        backslash: fn(&mut Self, &mut String) -> Result<()>,
    ) -> Result<String> {
        let open = self.at;
        let close = char::from(close);
        let mut text = String::new();
        self.at += 1;
        loop {
            text.push_str(self.take_while(|c| c != close && !matches!(c, '\\' | '\n' | '\r')));
            match self.peek() {
                b'\\' => backslash(self, &mut text)?,
                b'\n' | b'\r' => {
                    let cause = format!("expected a closing {close} before the end of the line");
                    return Err(self.error_since(open, cause));
                }
                _ => {
                    self.at += 1;
                    return Ok(text);
                }
            }
        }
    }

    /// NLTK joins continued lines with one space, even inside quotes.
    fn continued(&mut self, text: &mut String) -> Result<()> {
        if self.eat_continuation() {
            let trimmed = text.trim_end_matches(is_blank).len();
            text.replace_range(trimmed.., " ");
            self.take_while(is_blank);
        } else {
            self.at += 1;
            text.push('\\');
        }
        Ok(())
    }

    fn escape(&mut self, text: &mut String) -> Result<()> {
        let start = self.at;
        self.at += 1;
        let mark = self.peek();
        self.at += usize::from(mark.is_ascii_graphic());
        let escaped = match mark {
            b'n' => Some('\n'),
            b'r' => Some('\r'),
            b't' => Some('\t'),
            b'\\' | b'\'' | b'"' | b'>' => Some(char::from(mark)),
            b'u' if self.eat("{") => {
                let code = u32::from_str_radix(self.take_while(|c| c.is_ascii_hexdigit()), 16);
                code.ok().and_then(char::from_u32).filter(|_| self.eat("}"))
            }
            _ => None,
        };
        let cause = r#"expected one of the escapes \\ \' \" \> \n \r \t \u{HEX}"#;
        text.push(escaped.ok_or_else(|| self.error_since(start, cause))?);
        Ok(())
    }

    pub fn eat_any(&mut self, words: &[&str]) -> bool {
        words.iter().any(|word| self.eat(word))
    }

    pub fn next_char(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|c| self.at += c.len_utf8())
    }

    /// What is left of the line, without its end.
    pub fn line(&self) -> &'a str {
        let rest = self.rest();
        &rest[..memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len())]
    }

    pub fn skip_line(&mut self) {
        self.at += self.line().len();
    }

    /// Skips white space, line ends too.
    pub fn skip_space(&mut self) {
        self.take_while(is_space);
    }

    /// The text from the byte `start` up to here.
    pub fn since(&self, start: usize) -> &'a str {
        &self.text[start..self.at]
    }

    /// A whole number in `radix`, if there is a digit here. One that is too large is `u32::MAX`.
    pub fn number(&mut self, radix: u32) -> Option<u32> {
        let digits = self.take_while(|c| c.is_digit(radix));
        (!digits.is_empty()).then(|| u32::from_str_radix(digits, radix).unwrap_or(u32::MAX))
    }

    /// Whether this is W3C's `#x20`, which would otherwise begin a comment.
    pub fn is_at_code(&self) -> bool {
        let mut ahead = *self;
        ahead.eat("#x")
            && ahead.number(16).is_some()
            && !ahead.rest().starts_with(char::is_alphanumeric)
    }

    /// Whether this is a class with a range in it, such as `[a-z]`, which no plain notation has.
    pub fn is_at_class(&self) -> bool {
        let Some(rest) = self.rest().strip_prefix('[') else { return false };
        let inside = Vec::from_iter(rest.chars().take_while(|&c| !c.is_whitespace()).take(64));
        let is_range = |it: &[char]| {
            let is_alike = |test: fn(&char) -> bool| test(&it[0]) && test(&it[2]);
            let kinds = [char::is_ascii_digit, char::is_ascii_lowercase, char::is_ascii_uppercase];
            it[1] == '-' && it[0] <= it[2] && kinds.into_iter().any(is_alike)
        };
        let end = inside.iter().position(|&c| c == ']');
        end.is_some_and(|end| inside[..end].windows(3).any(is_range))
    }

    /// A fault at the next character.
    pub fn error_here(&self, cause: impl Into<String>) -> Fault {
        Fault::new(self.at..self.text.ceil_char_boundary(self.at + 1), cause)
    }

    /// A fault in the text from the byte `start` up to here.
    pub fn error_since(&self, start: usize, cause: impl Into<String>) -> Fault {
        Fault::new(start..self.at, cause)
    }
}

/// Whether text begins with a name in angle brackets, and not with a comparison such as `<=`.
pub fn opens_name(text: &str) -> bool {
    text.starts_with("$<")
        || text.strip_prefix('<').is_some_and(|name| {
            name.starts_with(|c: char| !c.is_whitespace() && !matches!(c, '<' | '=' | '>' | '|'))
        })
}

/// Whether a line is a rule of Prolog, such as `det --> [the].`, whose arrow is also one of ours.
pub fn is_prolog_rule(line: &str) -> bool {
    line.contains("-->") && line.contains('[') && line.ends_with("].")
}

/// White space inside a line, with the byte-order mark that joining files leaves.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() && !matches!(c, '\n' | '\r') || matches!(c, '\x1c'..='\x1f' | '\u{feff}')
}

/// NLTK's characters, and the combining marks that many scripts cannot do without.
pub fn is_in_name(c: char) -> bool {
    match u8::try_from(c) {
        Ok(byte) if byte.is_ascii() => IN_NAME[usize::from(byte)],
        _ => c.is_alphanumeric() || c.width() == Some(0) && !is_blank(c),
    }
}

/// A blank or a line end.
pub fn is_space(c: char) -> bool {
    c.is_whitespace() || is_blank(c)
}
