//! The symbols of a rule's body.

use std::borrow::Cow;

use super::{PlainReader, Style};
use crate::format::grammar_text::cursor::{is_space, opens_name};
use crate::format::grammar_text::empty;
use crate::format::grammar_text::fault::Result;
use crate::grammar::Symbol;

/// BNF terminals whose author most likely meant one character.
pub const LIKE_ESCAPES: [&str; 4] = [r"\n", r"\t", r"\r", r"\\"];

impl<'a> PlainReader<'a> {
    /// The next symbol of a body, or nothing for BNF's ways to write the empty string.
    pub(super) fn symbol(&mut self) -> Result<Option<Symbol>> {
        let at = self.cursor.at;
        let bnf = self.style != Some(Style::Nltk);
        let text = match *self.cursor.rest().as_bytes() {
            [quote @ (b'"' | b'\''), ..] => {
                self.clues.has_quotes = true;
                match self.cursor.enclosed(quote)? {
                    text if bnf && text.is_empty() => return Ok(None),
                    text if bnf && text.contains('\\') => self.with_backslash(text, at)?,
                    text => text,
                }
            }
            [b'$', quote @ (b'"' | b'\''), ..] => {
                self.clues.has_marked_symbol = true;
                self.cursor.at += 1;
                self.cursor.escaped(quote)?
            }
            _ if self.style == Some(Style::Bnf) && !opens_name(self.cursor.rest()) => {
                let word = self.bare_terminal()?;
                if !empty::is_word_for_empty(word, self.body.is_empty() && self.is_at_end()) {
                    return Ok(Some(self.builder.terminal(word)));
                }
                if self.clues.empty.is_none() {
                    self.clues.empty = empty::typo_warning(word, at);
                }
                return Ok(None);
            }
            _ => {
                self.clues.has_marked_symbol |= matches!(self.cursor.peek(), b'<' | b'$');
                return match self.cursor.nonterminal()? {
                    // The length tells a bare `ε` from one in angle brackets.
                    Some(name) if bnf && name == "ε" && self.cursor.at - at == name.len() => {
                        Ok(None)
                    }
                    Some(name) => Ok(Some(self.builder.nonterminal(&name))),
                    None => Err(self.unexpected("expected a nonterminal, a quoted terminal or |")),
                };
            }
        };
        Ok(Some(self.builder.terminal(&text)))
    }

    /// In BNF a backslash stands for itself, but many files mean an escape by it.
    fn with_backslash(&mut self, text: Cow<'a, str>, at: usize) -> Result<Cow<'a, str>> {
        let is_escaping = text.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1;
        if is_escaping
            && !self.cursor.rest().starts_with(['|', ' ', '\t', '\n', '\r', '<'])
            && !self.cursor.is_done()
        {
            let cause = "in BNF a backslash stands for itself, so this quote ends the terminal";
            return Err(self.cursor.error_since(at, cause));
        }
        if LIKE_ESCAPES.contains(&&*text) {
            self.clues.escape.get_or_insert(at);
        }
        Ok(text)
    }

    /// Whether the alternative has no more symbols.
    fn is_at_end(&self) -> bool {
        let mut ahead = self.cursor;
        ahead.skip_blanks();
        matches!(ahead.peek(), b'|' | b'\n' | b'\r')
    }

    /// A terminal without quotes, as the ALGOL report has them.
    fn bare_terminal(&mut self) -> Result<&'a str> {
        let at = self.cursor.at;
        let rest = self.cursor.rest();
        let ends = |&(at, c): &(usize, char)| {
            is_space(c) || matches!(c, '|' | '"') || opens_name(&rest[at..])
        };
        let length = rest.char_indices().skip(1).find(ends).map_or(rest.len(), |(end, _)| end);
        let word = &rest[..length];
        if word.contains("::=") || word.starts_with(['‘', '“']) {
            return Err(self.unexpected("expected a nonterminal, a terminal or |"));
        }
        if self.cursor.is_at_class() {
            let cause = "a class is a part of extended BNF; as a terminal it needs quotes";
            return Err(self.cursor.error_here(cause).wrong_notation());
        }
        self.cursor.at += word.len();
        if word.contains(['{', '}', '[', ']', '(', ')', '*', '+', '?', ';', ',', '.', '/']) {
            self.clues.operator.get_or_insert(at..self.cursor.at);
        }
        Ok(word)
    }
}
