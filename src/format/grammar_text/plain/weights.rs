//! Weights such as `[0.25]`, and the other things that people put in square brackets.

use super::{PlainReader, Style};
use crate::format::grammar_text::cursor::is_blank;
use crate::format::grammar_text::fault::{NO_FEATURES, Result};

impl PlainReader<'_> {
    /// In BNF a `[` need not start a weight, since it may be a terminal without quotes.
    pub(super) fn is_at_weight(&self) -> bool {
        self.style != Some(Style::Bnf)
            || self.cursor.rest()[1..].starts_with(|c: char| c.is_ascii_digit() || c == '.')
    }

    pub(super) fn weight(&mut self) -> Result<f64> {
        let at = self.cursor.at;
        self.cursor.at += 1;
        self.cursor.take_while(is_blank);
        let number = self.cursor.take_while(is_in_number);
        self.cursor.take_while(is_blank);
        let is_digits = number.len() > 1 && number.bytes().all(|byte| byte.is_ascii_digit());
        let is_closed = self.cursor.eat("]");
        let fault = |cause: &str| self.cursor.error_since(at, cause);
        Err(match (number.parse::<f64>(), is_closed) {
            (Ok(_), true) if is_digits => {
                fault("expected a weight from 0 to 1; a class is a part of extended BNF")
            }
            // `abs` turns -0 into 0.
            (Ok(weight), true) if (0.0..=1.0).contains(&weight) => return Ok(weight.abs()),
            (Ok(_), true) => fault("expected a weight from 0 to 1").fatal(),
            (_, true) if number.starts_with("0,") && number.matches(',').count() == 1 => {
                fault("expected a decimal point in the weight, not a comma").fatal()
            }
            _ if self.is_at_fraction(at) => fault("expected a weight such as [0.25]").fatal(),
            (Ok(_), false) => self.cursor.error_here("expected ] after the weight"),
            (Err(_), _) if self.is_at_feature(at) => fault(NO_FEATURES).fatal(),
            (Err(_), _) => fault("expected a weight such as [0.25]").wrong_notation(),
        })
    }

    /// Whether the `[` at `at` opens such as `[1/3]`, `[50%]` or `[p=0.5]`, which nobody means as a class.
    fn is_at_fraction(&self, at: usize) -> bool {
        let mut ahead = self.cursor;
        ahead.at = at;
        let is_class = ahead.is_at_class();
        let inside = ahead.take_while(|c| c != ']' && !c.is_whitespace());
        let is_fractional =
            |pair: &[u8]| matches!(pair, [b'.' | b'/', b'0'..=b'9'] | [b'0'..=b'9', b'%']);
        !is_class
            && !inside.contains(['"', '\'', '#'])
            && ahead.eat("]")
            && inside.as_bytes().windows(2).any(is_fractional)
    }

    /// Whether the `[` at `at` is attached to a name, and is followed by such as `NUM=sg` or `+WH`.
    pub(super) fn is_at_feature(&self, at: usize) -> bool {
        let mut ahead = self.cursor;
        let is_attached = ahead.since(0)[..at].ends_with(char::is_alphanumeric);
        ahead.at = at + 1;
        let is_flag = ahead.eat_any(&["+", "-"]);
        is_attached
            && self.style != Some(Style::Bnf)
            && !ahead.nltk_name().is_empty()
            && (is_flag
                || ahead.eat("=")
                || self.style == Some(Style::Nltk) && ahead.eat_any(&["]", ","]))
    }
}

fn is_in_number(c: char) -> bool {
    c.is_ascii_digit() || matches!(c, '.' | ',' | 'e' | 'E' | '+' | '-')
}
