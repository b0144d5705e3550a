//! From a dialect's tokens to rules, by recursive descent:
//!
//! ```text
//! choice   ::= sequence (Or sequence)*
//! sequence ::= (term Comma?)* Weight?
//! term     ::= factor ((Except | Through) factor)*
//! factor   ::= Before? (Item | Prose | Open choice Close) After*
//! ```

use super::{Bracket, Count, Dialect, Head, Rules, Token};
use crate::format::grammar_text::fault::{Doubt, Fault, Result, Weighing};
use crate::format::grammar_text::scan::{Scanner, is_blank};
use crate::grammar::extended::{Alternative, Atom, Definition, Expression, MAX_NESTING};
use crate::grammar::{Class, Pattern};

pub(super) struct Parser<'a, D> {
    scanner: Scanner<'a>,
    dialect: &'a mut D,
    /// The next token, and the byte where it begins.
    token: Token,
    at: usize,
    /// The brackets that are open.
    depth: usize,
    /// The place of the first prose that an input could need, and how many there are.
    prose: (Option<usize>, usize),
}

/// An expression, and how many operators deep it is.
type Nested = (Expression, usize);

impl<'a, D: Dialect> Parser<'a, D> {
    pub fn new(text: &'a str, dialect: &'a mut D) -> Self {
        let scanner = Scanner::new(text);
        let token = Token::End;
        Self { scanner, dialect, token, at: 0, depth: 0, prose: (None, 0) }
    }

    pub fn rules(mut self) -> Result<Rules> {
        let mut rules = Rules::default();
        let mut weighing = Weighing::default();
        let mut repeated = None;
        self.dialect.skip(&mut self.scanner)?;
        while !self.scanner.is_done() {
            let at = self.scanner.at;
            if self.scanner.eat("%start ") {
                let name = self.scanner.line().trim();
                rules.start = Some(name.trim_start_matches('<').trim_end_matches('>').to_owned());
                self.scanner.skip_line();
            } else {
                let Some(Head { name, may_add }) = self.dialect.head(&mut self.scanner) else {
                    return Err(self
                        .scanner
                        .error_here("expected a rule: a name, and then its sign"));
                };
                let alternatives = self.body()?;
                alternatives.iter().for_each(|&(_, weight)| weighing.note(at, weight, true));
                let place = *rules.places.entry(D::key(&name)).or_insert(rules.definitions.len());
                match rules.definitions.get_mut(place) {
                    None => rules.definitions.push(Definition { name, at, alternatives }),
                    Some(known) => {
                        known.alternatives.extend(alternatives);
                        let words =
                            format!("{name} is defined again; it has the alternatives of both");
                        repeated = repeated.or((!may_add).then(|| Doubt::new(at, words)));
                    }
                }
            }
            self.dialect.skip(&mut self.scanner)?;
        }
        let prose = self.prose.0.map(|at| match self.prose.1 {
            1 => Doubt::new(at, "a prose value matches nothing"),
            count => {
                Doubt::new(at, format!("a prose value matches nothing, and there are {count}"))
            }
        });
        rules.doubts.extend(weighing.doubts().chain(repeated).chain(prose));
        if rules.definitions.is_empty() { Err(self.scanner.no_rules()) } else { Ok(rules) }
    }

    /// All that follows a rule's sign.
    fn body(&mut self) -> Result<Vec<Alternative>> {
        self.token = Token::Or;
        self.advance()?;
        let (alternatives, _) = self.choice()?;
        match self.token {
            Token::End if self.dialect.has_stops() && !self.scanner.is_done() => {
                Err(self.scanner.error_here("expected ; or . to end the rule before this one"))
            }
            Token::Stop | Token::End => Ok(alternatives),
            Token::Close(_) => Err(self.fault("this bracket closes none that is open")),
            _ => Err(self.fault("expected a symbol, another alternative or the end of the rule")),
        }
    }

    /// Gives the token that was next, and reads another.
    fn advance(&mut self) -> Result<Token> {
        let before = self.scanner.at;
        self.dialect.skip(&mut self.scanner)?;
        let gap = self.scanner.since(before);
        let mut ahead = self.scanner;
        let is_after_item =
            matches!(self.token, Token::Item(_) | Token::Prose | Token::Close(_) | Token::After(_));
        let starts_line = gap.contains(['\n', '\r']);
        self.at = self.scanner.at;
        let is_next_rule = starts_line
            && (ahead.rest().starts_with("%start ") || self.dialect.head(&mut ahead).is_some());
        let next = match self.scanner.is_done() || is_next_rule {
            true => Token::End,
            false => self.dialect.token(&mut self.scanner, is_after_item)?,
        };
        // A name at the start of a line is most likely a rule's head that has lost its sign.
        let is_name = matches!(next, Token::Item(Expression::One(Atom::Nonterminal(_))));
        let may_go_on = self.depth > 0 || !is_after_item || self.dialect.has_stops();
        if is_name && starts_line && !gap.ends_with(is_blank) && !may_go_on {
            return Err(self.fault("expected the sign of a rule after this; a rule goes on over lines that are indented"));
        }
        Ok(std::mem::replace(&mut self.token, next))
    }

    /// Alternatives with their weights, and how deep the deepest is.
    fn choice(&mut self) -> Result<(Vec<Alternative>, usize)> {
        let mut alternatives = Vec::<(Expression, _)>::new();
        let mut deepest = 0;
        loop {
            // `"a" | ... | "z"`
            let dots = matches!(self.token, Token::Through).then_some(self.at);
            if dots.is_some() {
                self.advance()?;
                if matches!(self.token, Token::Or) {
                    self.advance()?;
                }
            }
            let (mut sequence, depth) = self.sequence()?;
            if let Some(at) = dots {
                let first = alternatives.pop().map_or(Expression::EMPTY, |(first, _)| first);
                sequence = range(&first, &sequence).ok_or_else(|| no_range(at))?;
            }
            let weight = match self.token {
                Token::Weight(weight) if self.depth == 0 => self.advance().map(|_| Some(weight))?,
                _ => None,
            };
            alternatives.push((sequence, weight));
            deepest = depth.max(deepest);
            if !matches!(self.token, Token::Or) {
                return Ok((alternatives, deepest));
            }
            self.advance()?;
        }
    }

    fn sequence(&mut self) -> Result<Nested> {
        let mut terms = Vec::new();
        let mut deepest = 0;
        while self.is_at_factor() {
            let (term, depth) = self.term()?;
            terms.push(term);
            deepest = depth.max(deepest);
            if matches!(self.token, Token::Comma) {
                self.advance()?;
            }
        }
        Ok((if terms.len() == 1 { terms.remove(0) } else { Expression::Sequence(terms) }, deepest))
    }

    fn is_at_factor(&self) -> bool {
        matches!(self.token, Token::Item(_) | Token::Prose | Token::Open(_) | Token::Before(_))
    }

    fn term(&mut self) -> Result<Nested> {
        let (mut left, mut depth) = self.factor()?;
        while matches!(self.token, Token::Except | Token::Through) {
            let at = self.at;
            let is_range = matches!(self.advance()?, Token::Through);
            if let (Expression::Repeat { min, .. }, false) = (&mut left, self.is_at_factor()) {
                // ISO's `{a}-` leaves out the empty string.
                *min = 1.max(*min);
                continue;
            }
            let (right, right_depth) = self.factor()?;
            depth = self.deeper(depth.max(right_depth))?;
            // To take one character from another means nothing, so `'a'-'z'` is a range.
            left = match range(&left, &right) {
                Some(range) => range,
                None if is_range => return Err(no_range(at)),
                None => Expression::One(Atom::Except { sides: Box::new([left, right]), at }),
            };
        }
        Ok((left, depth))
    }

    fn factor(&mut self) -> Result<Nested> {
        let before = match self.token {
            Token::Before(count) => self.repeat(count).map(Some)?,
            _ => None,
        };
        let at = self.at;
        let mut depth = 0;
        let mut factor = match self.token {
            Token::Item(ref mut item) => {
                // `advance` still needs to see what kind of token it was.
                let item = std::mem::replace(item, Expression::EMPTY);
                self.advance().map(|_| item)?
            }
            Token::Prose => {
                if before.is_none_or(|(_, max)| max != Some(0)) {
                    self.prose = (self.prose.0.or(Some(at)), self.prose.1 + 1);
                }
                self.advance().map(|_| Expression::NOTHING)?
            }
            Token::Open(bracket) => {
                let inside;
                (inside, depth) = self.brackets(bracket)?;
                inside
            }
            _ => return Err(self.fault("expected a symbol or a bracket")),
        };
        while let Token::After(count) = self.token {
            depth = self.deeper(depth)?;
            factor = repeated(factor, self.repeat(count)?);
        }
        Ok((before.into_iter().fold(factor, repeated), depth))
    }

    fn brackets(&mut self, bracket: Bracket) -> Result<Nested> {
        self.depth = self.deeper(self.depth)?;
        self.advance()?;
        let (alternatives, depth) = self.choice()?;
        if !matches!(self.token, Token::Close(close) if close == bracket) {
            return Err(self.fault(["expected )", "expected ]", "expected }"][bracket as usize]));
        }
        self.depth -= 1;
        self.advance()?;
        let inside = Expression::Choice(alternatives.into_iter().map(|(it, _)| it).collect());
        let count = [None, Some((0, Some(1))), Some((0, None))][bracket as usize];
        Ok((count.into_iter().fold(inside, repeated), self.deeper(depth)?))
    }

    /// Takes the token of a repeat.
    fn repeat(&mut self, count @ (min, max): Count) -> Result<Count> {
        if max.is_some_and(|max| max < min) {
            return Err(self.fault("the least count is greater than the most"));
        }
        self.advance().map(|_| count)
    }

    fn deeper(&self, depth: usize) -> Result<usize> {
        let cause = || format!("a rule has more than {MAX_NESTING} operators one inside another");
        if depth < MAX_NESTING { Ok(depth + 1) } else { Err(Fault::limit(self.at, cause())) }
    }

    /// A fault at the next token.
    fn fault(&self, cause: &str) -> Fault {
        self.scanner.error_since(self.at, cause)
    }
}

fn repeated(inner: Expression, (min, max): Count) -> Expression {
    Expression::Repeat { inner: Box::new(inner), min, max }
}

/// The characters from one to another, if each is one character and they are in order.
fn range(first: &Expression, last: &Expression) -> Option<Expression> {
    let character = |expression: &Expression| match expression {
        Expression::One(Atom::Terminal(Pattern(classes))) if classes.len() == 1 => {
            classes[0].only()
        }
        _ => None,
    };
    let first = character(first)?;
    let last = character(last)?;
    (first < last).then(|| Expression::class(Class::new([[first.into(), last.into()]])))
}

fn no_range(at: usize) -> Fault {
    Fault::new(at..at + 1, "a range goes from one character to a later one")
}
