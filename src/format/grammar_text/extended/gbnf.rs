//! GBNF, the notation in which llama.cpp is told what a language model may write.

use super::common_tokens::{self, Backslash};
use super::dialect::{Dialect, RuleHead};
use super::parser;
use super::rule_set::RuleSet;
use super::token::Token;
use crate::format::grammar_text::fault::{Fault, Result};
use crate::format::grammar_text::reading::{Assumptions, Reading};
use crate::format::grammar_text::scan::Scanner;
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

    fn skip(&self, scanner: &mut Scanner<'_>) -> Result<()> {
        scanner.skip_space();
        while scanner.peek() == b'#' && !scanner.is_at_code() {
            scanner.skip_line();
            scanner.skip_space();
        }
        Ok(())
    }

    fn head(&self, scanner: &mut Scanner<'_>) -> Option<RuleHead> {
        let mut ahead = *scanner;
        let name = name(&mut ahead)?;
        ahead.skip_space();
        if !ahead.eat("::=") {
            return None;
        }
        *scanner = ahead;
        Some(RuleHead { name, may_add: false })
    }

    fn token(&mut self, scanner: &mut Scanner<'_>, _: bool) -> Result<Token> {
        match scanner.peek() {
            b'"' => common_tokens::string(scanner, Backslash::Escapes),
            b'[' => common_tokens::class(scanner, Backslash::Escapes, false),
            b'<' | b'!' => {
                Err(scanner.error_here("the tokens of a language model are not supported"))
            }
            _ if scanner.eat(".") => Ok(common_tokens::any_character()),
            _ => {
                if let Some(operator) = common_tokens::operator(scanner) {
                    return Ok(operator);
                }
                let cause = "expected a name, a string, a class or an operator";
                name(scanner).map(Token::nonterminal).ok_or_else(|| scanner.error_here(cause))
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

fn name(scanner: &mut Scanner<'_>) -> Option<String> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    let begins = scanner.peek().is_ascii_alphanumeric() || scanner.peek() == b'_';
    begins.then(|| scanner.take_while(is_in_name).to_owned())
}
