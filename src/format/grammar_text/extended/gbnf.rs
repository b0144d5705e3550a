//! GBNF, the notation in which llama.cpp is told what a language model may write.

use super::common_tokens::{self, Backslash};
use super::dialect::{Dialect, RuleHead};
use super::parser;
use super::rule_set::RuleSet;
use super::token::Token;
use crate::format::grammar_text::cursor::Cursor;
use crate::format::grammar_text::fault::{Fault, Result};
use crate::format::grammar_text::reading::{Assumptions, Reading};
use crate::grammar::extended::{Atom, Expression};

const START: &str = "root";

pub fn read(text: &str, assumptions: Assumptions) -> Result<Reading> {
    parser::read(text, &mut Gbnf { assumptions })
}

struct Gbnf {
    assumptions: Assumptions,
}

impl Dialect for Gbnf {
    fn is_by_characters(&self) -> bool {
        true
    }

    fn skip(&self, cursor: &mut Cursor<'_>) -> Result<()> {
        cursor.skip_space();
        while cursor.peek() == b'#' && !cursor.is_at_code() {
            cursor.skip_line();
            cursor.skip_space();
        }
        Ok(())
    }

    fn head(&self, cursor: &mut Cursor<'_>) -> Option<RuleHead> {
        let mut ahead = *cursor;
        let name = name(&mut ahead)?;
        ahead.skip_space();
        if !ahead.eat("::=") {
            return None;
        }
        *cursor = ahead;
        Some(RuleHead { name, may_add: false })
    }

    fn token(&mut self, cursor: &mut Cursor<'_>, _: bool) -> Result<Token> {
        match cursor.peek() {
            b'"' => common_tokens::string(cursor, Backslash::Escapes),
            b'[' => common_tokens::class(cursor, Backslash::Escapes, false),
            b'<' | b'!' => {
                Err(cursor.error_here("the tokens of a language model are not supported"))
            }
            _ if cursor.eat(".") => Ok(common_tokens::any_character()),
            _ => {
                if let Some(operator) = common_tokens::operator(cursor) {
                    return Ok(operator);
                }
                let cause = "expected a name, a string, a class or an operator";
                name(cursor).map(Token::nonterminal).ok_or_else(|| cursor.error_here(cause))
            }
        }
    }

    fn finish(&mut self, rules: &mut RuleSet) -> Result<()> {
        // A `root` that an earlier rule uses is more likely a square root.
        let root = rules.places.get(START).copied();
        let mut is_used_earlier = false;
        for definition in &mut rules.definitions[..root.unwrap_or(0)] {
            definition.for_each_leaf(&mut |leaf| {
                is_used_earlier |=
                    matches!(leaf, Expression::One(Atom::Nonterminal(name)) if name == START);
            });
        }
        if !self.assumptions.is_only_candidate && (root.is_none() || is_used_earlier) {
            return Err(Fault::new(0..0, "GBNF starts at root").wrong_notation());
        }
        if rules.start.is_none() && root.is_some() {
            rules.start = Some(START.to_owned());
        }
        Ok(())
    }
}

fn name(cursor: &mut Cursor<'_>) -> Option<String> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    let begins = cursor.peek().is_ascii_alphanumeric() || cursor.peek() == b'_';
    begins.then(|| cursor.take_while(is_in_name).to_owned())
}
