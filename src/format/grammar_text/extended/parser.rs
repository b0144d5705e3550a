//! From a dialect's tokens to rules, by recursive descent:
//!
//! ```text
//! choice   ::= sequence (Or sequence)*
//! sequence ::= (term Comma?)* Weight?
//! term     ::= factor ((Except | Ellipsis) factor)*
//! factor   ::= PrefixRepeat? (Operand | Prose | Open choice Close) PostfixRepeat*
//! ```

use super::dialect::{Dialect, RuleHead};
use super::rule_set::RuleSet;
use super::token::{Bracket, Count, Token};
use crate::format::grammar_text::cursor::{Cursor, is_blank};
use crate::format::grammar_text::fault::{Fault, Result};
use crate::format::grammar_text::reading::Reading;
use crate::format::grammar_text::warning::{TypoWarning, WeightCheck};
use crate::grammar::extended::{Alternative, Atom, Definition, Expression, MAX_NESTING};
use crate::grammar::{Class, Pattern};

/// The grammar of a text in `dialect`.
pub fn read(text: &str, dialect: &mut dyn Dialect) -> Result<Reading> {
    let mut rules = parse(text, dialect)?;
    dialect.finish(&mut rules)?;
    rules.lower(dialect.is_by_characters())
}

/// The rules of a text just as they are written. There is at least one.
pub fn parse(text: &str, dialect: &mut dyn Dialect) -> Result<RuleSet> {
    let parser = RuleParser {
        cursor: Cursor::new(text),
        dialect,
        token: Token::End,
        at: 0,
        open_brackets: 0,
        prose: Vec::new(),
    };
    let rules = parser.rules()?;
    if rules.definitions.is_empty() { Err(Fault::no_rules(text)) } else { Ok(rules) }
}

struct RuleParser<'a> {
    cursor: Cursor<'a>,
    dialect: &'a mut dyn Dialect,
    /// The next token, and the byte where it begins.
    token: Token,
    at: usize,
    open_brackets: usize,
    /// The place of each prose value that an input could need.
    prose: Vec<usize>,
}

/// An expression, and how many operators deep it is.
type Nested = (Expression, usize);

impl RuleParser<'_> {
    fn rules(mut self) -> Result<RuleSet> {
        let mut rules = RuleSet::default();
        let mut weight_check = WeightCheck::default();
        let mut redefinition = None;
        self.dialect.skip(&mut self.cursor)?;
        while !self.cursor.is_done() {
            let at = self.cursor.at;
            if self.cursor.eat("%start ") {
                let name = self.cursor.line().trim();
                rules.start = Some(name.trim_start_matches('<').trim_end_matches('>').to_owned());
                self.cursor.skip_line();
            } else if let Some(RuleHead { name, may_add }) = self.dialect.head(&mut self.cursor) {
                let alternatives = self.body()?;
                for alternative in &alternatives {
                    weight_check.note(at, alternative.weight, true);
                }
                let key = self.dialect.key(&name);
                if let Some(&place) = rules.places.get(&key) {
                    rules.definitions[place].alternatives.extend(alternatives);
                    if !may_add && redefinition.is_none() {
                        let words =
                            format!("{name} is defined again; it has the alternatives of both");
                        redefinition = Some(TypoWarning::new(at, words));
                    }
                } else {
                    rules.places.insert(key, rules.definitions.len());
                    rules.definitions.push(Definition { name, at, alternatives });
                }
            } else {
                return Err(self.cursor.error_here("expected a rule: a name, and then its sign"));
            }
            self.dialect.skip(&mut self.cursor)?;
        }
        rules.typo_warnings = weight_check.typo_warnings();
        rules.typo_warnings.extend(redefinition);
        rules.typo_warnings.extend(self.prose_warning());
        Ok(rules)
    }

    fn prose_warning(&self) -> Option<TypoWarning> {
        let &at = self.prose.first()?;
        Some(match self.prose.len() {
            1 => TypoWarning::new(at, "a prose value matches nothing"),
            count => {
                let words = format!("a prose value matches nothing, and there are {count}");
                TypoWarning::new(at, words)
            }
        })
    }

    /// All that follows a rule's separator.
    fn body(&mut self) -> Result<Vec<Alternative>> {
        // A body begins as an alternative does, with no operand before it.
        self.token = Token::Or;
        self.advance()?;
        let (alternatives, _) = self.choice()?;
        match self.token {
            Token::End if self.dialect.has_terminators() && !self.cursor.is_done() => {
                Err(self.cursor.error_here("expected ; or . to end the rule before this one"))
            }
            Token::Terminator | Token::End => Ok(alternatives),
            Token::Close(_) => Err(self.fault("this bracket closes none that is open")),
            _ => Err(self.fault("expected a symbol, another alternative or the end of the rule")),
        }
    }

    /// Gives the token that was next, and reads another.
    fn advance(&mut self) -> Result<Token> {
        let before = self.cursor.at;
        self.dialect.skip(&mut self.cursor)?;
        let gap = self.cursor.since(before);
        let mut ahead = self.cursor;
        let is_after_operand = matches!(
            self.token,
            Token::Operand(_) | Token::Prose | Token::Close(_) | Token::PostfixRepeat(_)
        );
        let starts_line = gap.contains(['\n', '\r']);
        self.at = self.cursor.at;
        let is_next_rule = starts_line
            && (ahead.rest().starts_with("%start ") || self.dialect.head(&mut ahead).is_some());
        let next = if self.cursor.is_done() || is_next_rule {
            Token::End
        } else {
            self.dialect.token(&mut self.cursor, is_after_operand)?
        };
        // A name at the start of a line is most likely a rule's head that has lost its separator.
        let is_name = matches!(next, Token::Operand(Expression::One(Atom::Nonterminal(_))));
        let may_go_on =
            self.open_brackets > 0 || !is_after_operand || self.dialect.has_terminators();
        if is_name && starts_line && !gap.ends_with(is_blank) && !may_go_on {
            let cause = "expected the sign of a rule after this; a rule goes on over lines that \
                         are indented";
            return Err(self.fault(cause));
        }
        Ok(std::mem::replace(&mut self.token, next))
    }

    /// Alternatives with their weights, and how deep the deepest is.
    fn choice(&mut self) -> Result<(Vec<Alternative>, usize)> {
        let mut alternatives = Vec::<Alternative>::new();
        let mut deepest = 0;
        loop {
            // `"a" | ... | "z"`
            let dots = matches!(self.token, Token::Ellipsis).then_some(self.at);
            if dots.is_some() {
                self.advance()?;
                if matches!(self.token, Token::Or) {
                    self.advance()?;
                }
            }
            let (mut sequence, depth) = self.sequence()?;
            if let Some(at) = dots {
                let first = alternatives.pop().map_or(Expression::EMPTY, |it| it.expression);
                sequence = range(&first, &sequence).ok_or_else(|| no_range(at))?;
            }
            let mut weight = None;
            if let Token::Weight(written) = self.token
                && self.open_brackets == 0
            {
                weight = Some(written);
                self.advance()?;
            }
            alternatives.push(Alternative { expression: sequence, weight });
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
        let sequence = if terms.len() == 1 { terms.remove(0) } else { Expression::Sequence(terms) };
        Ok((sequence, deepest))
    }

    fn is_at_factor(&self) -> bool {
        matches!(
            self.token,
            Token::Operand(_) | Token::Prose | Token::Open(_) | Token::PrefixRepeat(_)
        )
    }

    fn term(&mut self) -> Result<Nested> {
        let (mut left, mut depth) = self.factor()?;
        while matches!(self.token, Token::Except | Token::Ellipsis) {
            let at = self.at;
            let is_range = matches!(self.advance()?, Token::Ellipsis);
            if !self.is_at_factor()
                && let Expression::Repeat { min, .. } = &mut left
            {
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
        let prefix = match self.token {
            Token::PrefixRepeat(count) => Some(self.repeat(count)?),
            _ => None,
        };
        let (mut factor, mut depth) = match self.token {
            Token::Operand(ref mut operand) => {
                // `advance` still needs to see what kind of token it was.
                let operand = std::mem::replace(operand, Expression::EMPTY);
                self.advance()?;
                (operand, 0)
            }
            Token::Prose => {
                // No input needs the prose of `0<text>`.
                if prefix.is_none_or(|count| count.max != Some(0)) {
                    self.prose.push(self.at);
                }
                self.advance()?;
                (Expression::NOTHING, 0)
            }
            Token::Open(bracket) => self.brackets(bracket)?,
            _ => return Err(self.fault("expected a symbol or a bracket")),
        };
        while let Token::PostfixRepeat(count) = self.token {
            depth = self.deeper(depth)?;
            factor = repeated(factor, self.repeat(count)?);
        }
        if let Some(count) = prefix {
            factor = repeated(factor, count);
        }
        Ok((factor, depth))
    }

    fn brackets(&mut self, bracket: Bracket) -> Result<Nested> {
        self.open_brackets = self.deeper(self.open_brackets)?;
        self.advance()?;
        let (alternatives, depth) = self.choice()?;
        if !matches!(self.token, Token::Close(close) if close == bracket) {
            return Err(self.fault(match bracket {
                Bracket::Group => "expected )",
                Bracket::Optional => "expected ]",
                Bracket::Repetition => "expected }",
            }));
        }
        self.open_brackets -= 1;
        self.advance()?;
        let inside = Expression::Choice(alternatives.into_iter().map(|it| it.expression).collect());
        let expression = match bracket {
            Bracket::Group => inside,
            Bracket::Optional => repeated(inside, Count::OPTIONAL),
            Bracket::Repetition => repeated(inside, Count::ZERO_OR_MORE),
        };
        Ok((expression, self.deeper(depth)?))
    }

    /// Takes the token of a repeat.
    fn repeat(&mut self, count: Count) -> Result<Count> {
        if count.max.is_some_and(|max| max < count.min) {
            return Err(self.fault("the least count is greater than the most"));
        }
        self.advance()?;
        Ok(count)
    }

    /// One more than `depth`, if that is allowed. The limit bounds all recursion over expressions.
    fn deeper(&self, depth: usize) -> Result<usize> {
        if depth >= MAX_NESTING {
            let cause = format!("a rule has more than {MAX_NESTING} operators one inside another");
            return Err(Fault::limit(self.at, cause));
        }
        Ok(depth + 1)
    }

    /// A fault at the next token.
    fn fault(&self, cause: &str) -> Fault {
        self.cursor.error_since(self.at, cause)
    }
}

fn repeated(inner: Expression, Count { min, max }: Count) -> Expression {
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
