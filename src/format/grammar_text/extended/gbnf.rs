//! GBNF, the notation in which llama.cpp is told what a language model may write.

use super::characters::{self, Backslash};
use super::{Dialect, Head, Rules, Token};
use crate::format::grammar_text::detect::Trial;
use crate::format::grammar_text::fault::{Fault, Result, Standing};
use crate::format::grammar_text::scan::Scanner;
use crate::grammar::extended::{Atom, Expression};

const START: &str = "root";

pub struct Gbnf;

impl Dialect for Gbnf {
    const IS_BY_CHARACTERS: bool = true;

    fn skip(&self, scanner: &mut Scanner<'_>) -> Result<()> {
        scanner.skip_space();
        while scanner.peek() == b'#' && !scanner.is_at_code() {
            scanner.skip_line();
            scanner.skip_space();
        }
        Ok(())
    }

    fn head(&self, scanner: &mut Scanner<'_>) -> Option<Head> {
        let mut ahead = *scanner;
        let name = name(&mut ahead)?;
        ahead.skip_space();
        ahead.eat("::=").then(|| {
            *scanner = ahead;
            Head { name, may_add: false }
        })
    }

    fn token(&mut self, scanner: &mut Scanner<'_>, _: bool) -> Result<Token> {
        match scanner.peek() {
            b'"' => characters::string(scanner, Backslash::Escapes),
            b'[' => characters::class(scanner, Backslash::Escapes, false),
            b'<' | b'!' => {
                Err(scanner.error_here("the tokens of a language model are not supported"))
            }
            _ if scanner.eat(".") => Ok(characters::any_character()),
            _ => (characters::operator(scanner))
                .or_else(|| Some(Token::Item(Expression::One(Atom::Nonterminal(name(scanner)?)))))
                .ok_or_else(|| {
                    scanner.error_here("expected a name, a string, a class or an operator")
                }),
        }
    }

    fn finish(self, rules: &mut Rules, trial: Trial) -> Result<()> {
        // A `root` that an earlier rule uses is more likely a square root.
        let place = rules.places.get(START).copied();
        let mut is_used = false;
        let earlier = rules.definitions[..place.unwrap_or(0)].iter_mut();
        for (expression, _) in earlier.flat_map(|it| &mut it.alternatives) {
            expression.for_each_leaf(&mut |leaf| {
                is_used |=
                    matches!(leaf, Expression::One(Atom::Nonterminal(name)) if name == START);
            });
        }
        if !trial.is_sure && (place.is_none() || is_used) {
            return Err(Fault::new(0..0, "GBNF starts at root").that(Standing::Yields));
        }
        rules.start = rules.start.take().or(place.map(|_| START.to_owned()));
        Ok(())
    }
}

fn name(scanner: &mut Scanner<'_>) -> Option<String> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    (scanner.peek() != b'-')
        .then(|| scanner.take_while(is_in_name).to_owned())
        .filter(|it| !it.is_empty())
}
