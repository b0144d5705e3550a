//! NLTK's notation and classic BNF, which have no operators. Large grammars come in these, so they
//! are read in one pass, straight into the builder.

mod symbols;
mod typo_warnings;
mod weights;

pub use self::symbols::LIKE_ESCAPES;
use self::typo_warnings::Clues;
use super::cursor::{ARROWS, Cursor, opens_name};
use super::fault::{Fault, NO_FEATURES, Result};
use super::reading::{Assumptions, Reading};
use super::warning::WeightCheck;
use super::{Notation, empty};
use crate::format::limits::MAX_RULE_LENGTH;
use crate::grammar::{Builder, Grammar, Symbol};

/// Reads a text whose first arrow must be that of the `expected` notation.
pub fn read(text: &str, expected: Notation, assumptions: Assumptions) -> Result<Reading> {
    let mut reader = PlainReader {
        cursor: Cursor::new(text),
        builder: Builder::default(),
        style: None,
        start: None,
        body: Vec::new(),
        weight_check: WeightCheck::default(),
        clues: Clues::default(),
    };
    let mut first_head = None;
    reader.cursor.skip_lines();
    while !reader.cursor.is_done() {
        if reader.cursor.peek() == b'%' {
            reader.directive()?;
            continue;
        }
        let at = reader.cursor.at;
        let head = reader.head()?;
        if first_head.is_none() && reader.style.map(Style::notation) != Some(expected) {
            let arrow = if expected == Notation::Nltk { "->" } else { "::=" };
            let cause = format!("expected {arrow} in this notation");
            return Err(reader.cursor.error_since(at, cause));
        }
        first_head.get_or_insert(head);
        reader.alternatives(head)?;
    }
    let first_head = first_head.ok_or_else(|| Fault::no_rules(text))?;
    let has_only_bare_words = reader.style != Some(Style::Bnf)
        && !reader.clues.has_quotes
        && !reader.clues.has_marked_symbol;
    let typo_warnings = reader.clues.into_typo_warnings(&reader.weight_check, assumptions)?;
    let mut grammar = reader.builder.finish(reader.start.unwrap_or(first_head));

    let undefined = Vec::from_iter(without_rules(&grammar));
    if has_only_bare_words && !undefined.is_empty() && !assumptions.is_only_candidate {
        return Err(Fault::new(0..0, "terminals go in quotes").wrong_notation());
    }
    let means_empty = |&symbol: &Symbol| {
        let name = grammar.name(symbol);
        // What the writer puts in `$<ε>` is a name like any other.
        empty::is_name_for_empty(name) && !text.contains(&format!("$<{name}>"))
    };
    let empties = Vec::from_iter(undefined.into_iter().filter(means_empty));
    if !empties.is_empty() {
        grammar = empty::without(&grammar, &empties);
    }
    Ok(Reading { grammar, typo_warnings })
}

/// The notation that the first rule's arrow stands for, if this reader gets so far.
pub fn first_notation(text: &str) -> Option<Notation> {
    let mut cursor = Cursor::new(text);
    cursor.skip_lines();
    while cursor.peek() == b'%' {
        cursor.skip_line();
        cursor.skip_lines();
    }
    cursor.nonterminal().ok()??;
    arrow(&mut cursor)
}

/// The nonterminals that have no rule, other than the start symbol.
fn without_rules(grammar: &Grammar) -> impl Iterator<Item = Symbol> + use<> {
    let mut has_rule = vec![false; grammar.symbols()];
    for head in grammar.heads.iter().chain([&grammar.start]) {
        has_rule[head.index()] = true;
    }
    grammar.all_nonterminals().filter(move |symbol| !has_rule[symbol.index()])
}

/// A notation, told apart by what a bare word means in it: one without quotes or brackets.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// `a -> 'x' b`: a nonterminal.
    Nltk,
    /// `<a> ::= x <b>`: a terminal.
    Bnf,
    /// `a ::= "x" b`: a nonterminal.
    BareBnf,
}

impl Style {
    fn notation(self) -> Notation {
        if self == Self::Nltk { Notation::Nltk } else { Notation::Bnf }
    }
}

struct PlainReader<'a> {
    cursor: Cursor<'a>,
    builder: Builder,
    /// The first rule sets the style.
    style: Option<Style>,
    start: Option<Symbol>,
    /// The symbols so far of the alternative that is being read.
    body: Vec<Symbol>,
    weight_check: WeightCheck,
    clues: Clues,
}

impl PlainReader<'_> {
    fn directive(&mut self) -> Result<()> {
        let at = self.cursor.at;
        self.cursor.at += 1;
        self.cursor.skip_blanks();
        if self.cursor.nltk_name() != "start" {
            let cause = "expected %start, the only directive; a comment begins with #";
            return Err(self.cursor.error_since(at, cause));
        }
        self.cursor.skip_blanks();
        let Some(name) = self.cursor.nonterminal()? else {
            return Err(self.cursor.error_here("expected the name of the start symbol"));
        };
        self.start = Some(self.builder.nonterminal(&name));
        self.cursor.skip_blanks();
        if !matches!(self.cursor.peek(), b'\n' | b'\r') {
            return Err(self.cursor.error_here("expected the line to end after the start symbol"));
        }
        self.cursor.skip_lines();
        Ok(())
    }

    /// A rule's head and its arrow.
    fn head(&mut self) -> Result<Symbol> {
        let at = self.cursor.at;
        let bare = !matches!(self.cursor.peek(), b'<' | b'$');
        let Some(mut name) = self.cursor.nonterminal()? else {
            return Err(self.unexpected("expected a nonterminal to begin a rule"));
        };
        let mut found = arrow(&mut self.cursor);
        // NLTK's names may hold `->`, so `S->NP` has just been read as one name.
        if bare
            && found.is_none()
            && let Some(length) = name.find("->")
        {
            let length = name[..length].trim_end_matches('-').len();
            name.to_mut().truncate(length);
            self.cursor.at = at + length;
            found = arrow(&mut self.cursor);
        }
        let style = match (self.style, found) {
            (Some(style), _) if found == Some(style.notation()) => style,
            (None, Some(Notation::Nltk)) => Style::Nltk,
            (None, Some(_)) if bare => Style::BareBnf,
            (None, Some(_)) => Style::Bnf,
            (Some(_), Some(_)) => {
                let cause = "expected the same arrow as in the first rule: -> or ::=, not both";
                return Err(self.cursor.error_since(at, cause));
            }
            (None, None) => return Err(self.unexpected("expected -> or ::= after a rule's head")),
            (Some(Style::Nltk), None) => {
                return Err(self.unexpected("expected -> after a rule's head"));
            }
            (Some(_), None) => return Err(self.unexpected("expected ::= after a rule's head")),
        };
        if style == Style::Bnf && bare {
            let cause = "expected the head in angle brackets, as in the first rule";
            return Err(Fault::new(at..at + name.len(), cause));
        }
        self.style = Some(style);
        Ok(self.builder.nonterminal(&name))
    }

    /// All that follows an arrow, up to the first word of the next rule.
    fn alternatives(&mut self, head: Symbol) -> Result<()> {
        let mut weight = None;
        let mut at = self.cursor.at;
        loop {
            if self.style == Some(Style::Bnf) {
                let next = self.cursor.rest().trim_start_matches([' ', '\t']);
                if next.starts_with('#') || next.starts_with("||") {
                    self.clues.reserved.get_or_insert(self.cursor.at);
                }
            }
            self.cursor.skip_to_comment();
            match self.cursor.peek() {
                b'#' => self.comment()?,
                b'|' => {
                    self.add(head, weight.take(), at);
                    self.cursor.at += 1;
                    at = self.cursor.at;
                }
                b'\n' | b'\r' => {
                    let indented = self.cursor.skip_lines();
                    if !self.continues(indented) {
                        self.add(head, weight, at);
                        return Ok(());
                    }
                }
                b'[' if self.is_at_weight() => {
                    if weight.is_some() {
                        return Err(self.cursor.error_here("expected | before another weight"));
                    }
                    weight = Some(self.weight()?);
                }
                _ if self.body.len() == MAX_RULE_LENGTH => return Err(Fault::rule_too_long(at)),
                _ => {
                    let symbol = self.symbol()?;
                    self.body.extend(symbol);
                }
            }
        }
    }

    fn comment(&mut self) -> Result<()> {
        if self.style != Some(Style::Nltk) && self.cursor.is_at_code() {
            let cause =
                "a code point is a part of extended BNF; a comment begins with # and a space";
            return Err(self.cursor.error_here(cause).wrong_notation());
        }
        let number = self.cursor.line()[1..].trim().trim_matches(['[', ']']);
        if number.contains('.') && number.parse().is_ok_and(|it: f64| (0.0..=1.0).contains(&it)) {
            self.clues.weight_in_comment.get_or_insert(self.cursor.at);
        }
        self.cursor.skip_line();
        Ok(())
    }

    /// Whether the line that begins here belongs to the rule above it.
    fn continues(&self, indented: bool) -> bool {
        let mut ahead = self.cursor;
        match ahead.peek() {
            b'|' => true,
            _ if self.style == Some(Style::Nltk) || ahead.is_done() => false,
            b'"' | b'\'' => true,
            b'%' => false,
            first => {
                let named = (first != b'<' || opens_name(ahead.rest()))
                    && matches!(ahead.nonterminal(), Ok(Some(_)));
                // A `=>` can be a bare terminal.
                let is_head =
                    named && arrow(&mut ahead).is_some() && !ahead.since(0).ends_with("=>");
                !is_head && (indented || self.body.is_empty())
            }
        }
    }

    fn add(&mut self, head: Symbol, weight: Option<f64>, at: usize) {
        let agrees = self.builder.rule(head, &self.body, weight);
        self.weight_check.note(at, weight, agrees);
        self.body.clear();
    }

    /// A fault at the next character, with a hint for the mistakes that people make.
    fn unexpected(&self, expected: &str) -> Fault {
        let rest = self.cursor.rest();
        let hint = match rest.chars().next() {
            _ if rest.starts_with("->") || rest.starts_with("::=") => {
                "; a line holds one rule, with one symbol before its arrow"
            }
            Some('‘' | '’' | '“' | '”' | '`') => "; terminals take straight quotes",
            Some('[') if self.is_at_feature(self.cursor.at) => {
                return self.cursor.error_here(NO_FEATURES).fatal();
            }
            Some('$' | '-' | '.' | ',' | '@') => "; other names go in angle brackets, as in <PRP$>",
            _ => "",
        };
        self.cursor.error_here(format!("{expected}{hint}"))
    }
}

/// Takes an arrow or `::=`, and returns the notation that it belongs to.
fn arrow(cursor: &mut Cursor<'_>) -> Option<Notation> {
    cursor.skip_blanks();
    if cursor.eat_any(&ARROWS) {
        Some(Notation::Nltk)
    } else {
        cursor.eat("::=").then_some(Notation::Bnf)
    }
}
