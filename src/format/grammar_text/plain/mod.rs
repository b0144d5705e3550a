//! NLTK's notation and classic BNF, which have no operators. Large grammars come in these, so they
//! are read in one pass, straight into the builder.

mod signs;
mod symbols;
mod weights;

use std::borrow::Cow;

use self::signs::Signs;
pub use self::symbols::LIKE_ESCAPES;
use super::detect::Trial;
use super::fault::{Fault, NO_FEATURES, Result, Standing, Weighing};
use super::scan::{ARROWS, Scanner, opens_name};
use super::{Draft, Notation, empty};
use crate::format::limits::MAX_RULE_LENGTH;
use crate::grammar::{Builder, Grammar, Symbol};

/// The first arrow sets the notation, so `expected` matters only if it was named.
pub(super) fn read(text: &str, expected: Notation, trial: Trial) -> Result<Draft> {
    let mut reader = Reader {
        scanner: Scanner::new(text),
        builder: Builder::default(),
        style: None,
        start: None,
        body: Vec::new(),
        weighing: Weighing::default(),
        signs: Signs::default(),
    };
    let mut first_head = None;
    reader.scanner.skip_lines();
    while !reader.scanner.is_done() {
        if reader.scanner.peek() == b'%' {
            reader.directive()?;
            continue;
        }
        let at = reader.scanner.at;
        let head = reader.head()?;
        if first_head.is_none() && reader.style.map(Style::notation) != Some(expected) {
            let arrow = if expected == Notation::Nltk { "->" } else { "::=" };
            return Err(reader
                .scanner
                .error_since(at, format!("expected {arrow} in this notation")));
        }
        first_head.get_or_insert(head);
        reader.alternatives(head)?;
    }
    let first_head = first_head.ok_or_else(|| reader.scanner.no_rules())?;
    let doubts = reader.signs.doubts(&reader.weighing, trial)?;
    let grammar = reader.builder.finish(reader.start.unwrap_or(first_head));

    let (empties, undefined): (Vec<_>, Vec<_>) =
        without_rules(&grammar).partition(|&it| empty::is_name_for_empty(grammar.name(it)));
    let is_bare = reader.style != Some(Style::Bnf) && !reader.signs.quoted && !reader.signs.marked;
    if is_bare && undefined.len() + empties.len() > 0 && !trial.is_sure {
        return Err(Fault::new(0..0, "terminals go in quotes").that(Standing::Yields));
    }
    // What the writer puts in `$<ε>` is a name like any other.
    let is_meant = |&it: &Symbol| !text.contains(&format!("$<{}>", grammar.name(it)));
    let empties = Vec::from_iter(empties.into_iter().filter(is_meant));
    let grammar = if empties.is_empty() { grammar } else { empty::without(&grammar, &empties) };
    Ok(Draft { grammar, doubts })
}

/// The notation that the first rule's arrow stands for, if this reader gets so far.
pub(super) fn first_notation(text: &str) -> Option<Notation> {
    let mut scanner = Scanner::new(text);
    scanner.skip_lines();
    while scanner.peek() == b'%' {
        scanner.skip_line();
        scanner.skip_lines();
    }
    nonterminal(&mut scanner).ok()??;
    arrow(&mut scanner)
}

/// The nonterminals that have no rule, other than the start symbol.
fn without_rules(grammar: &Grammar) -> impl Iterator<Item = Symbol> + use<> {
    let mut has_rule = vec![false; grammar.symbols()];
    grammar.heads.iter().chain([&grammar.start]).for_each(|head| has_rule[head.index()] = true);
    grammar.all_nonterminals().filter(move |symbol| !has_rule[symbol.index()])
}

/// A notation, told apart by what a bare word means in it: one without quotes or brackets.
#[derive(Clone, Copy, PartialEq)]
enum Style {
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

struct Reader<'a> {
    scanner: Scanner<'a>,
    builder: Builder,
    style: Option<Style>,
    start: Option<Symbol>,
    body: Vec<Symbol>,
    weighing: Weighing,
    signs: Signs,
}

impl Reader<'_> {
    fn directive(&mut self) -> Result<()> {
        let at = self.scanner.at;
        self.scanner.at += 1;
        self.scanner.skip_blanks();
        if self.scanner.name() != "start" {
            let cause = "expected %start, the only directive; a comment begins with #";
            return Err(self.scanner.error_since(at, cause));
        }
        self.scanner.skip_blanks();
        let Some(name) = nonterminal(&mut self.scanner)? else {
            return Err(self.scanner.error_here("expected the name of the start symbol"));
        };
        self.start = Some(self.builder.nonterminal(&name));
        self.scanner.skip_blanks();
        if !matches!(self.scanner.peek(), b'\n' | b'\r') {
            return Err(self.scanner.error_here("expected the line to end after the start symbol"));
        }
        self.scanner.skip_lines();
        Ok(())
    }

    /// A rule's head and its arrow.
    fn head(&mut self) -> Result<Symbol> {
        let at = self.scanner.at;
        let bare = !matches!(self.scanner.peek(), b'<' | b'$');
        let Some(mut name) = nonterminal(&mut self.scanner)? else {
            return Err(self.unexpected("expected a nonterminal to begin a rule"));
        };
        let mut found = arrow(&mut self.scanner);
        // NLTK's names may hold `->`, so `S->NP` has just been read as one name.
        if let Some(length) = (bare && found.is_none()).then(|| name.find("->")).flatten() {
            let length = name[..length].trim_end_matches('-').len();
            name.to_mut().truncate(length);
            self.scanner.at = at + length;
            found = arrow(&mut self.scanner);
        }
        let style = match (self.style, found) {
            (Some(style), _) if found == Some(style.notation()) => style,
            (None, Some(Notation::Nltk)) => Style::Nltk,
            (None, Some(_)) if bare => Style::BareBnf,
            (None, Some(_)) => Style::Bnf,
            (Some(_), Some(_)) => {
                let cause = "expected the same arrow as in the first rule: -> or ::=, not both";
                return Err(self.scanner.error_since(at, cause));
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
        let mut at = self.scanner.at;
        loop {
            if self.style == Some(Style::Bnf) {
                let next = self.scanner.rest().trim_start_matches([' ', '\t']);
                if next.starts_with('#') || next.starts_with("||") {
                    self.signs.reserved.get_or_insert(self.scanner.at);
                }
            }
            self.scanner.skip_to_comment();
            match self.scanner.peek() {
                b'#' => self.comment()?,
                b'|' => {
                    self.add(head, weight.take(), at);
                    self.scanner.at += 1;
                    at = self.scanner.at;
                }
                b'\n' | b'\r' => {
                    let indented = self.scanner.skip_lines();
                    if !self.continues(indented) {
                        self.add(head, weight, at);
                        return Ok(());
                    }
                }
                b'[' if self.is_at_weight() => {
                    if weight.is_some() {
                        return Err(self.scanner.error_here("expected | before another weight"));
                    }
                    weight = Some(self.weight()?);
                }
                _ if self.body.len() == MAX_RULE_LENGTH => {
                    let cause = format!("a rule has more than {MAX_RULE_LENGTH} symbols");
                    return Err(Fault::limit(at, cause));
                }
                _ => {
                    let symbol = self.symbol()?;
                    self.body.extend(symbol);
                }
            }
        }
    }

    fn comment(&mut self) -> Result<()> {
        if self.style != Some(Style::Nltk) && self.scanner.is_at_code() {
            let cause =
                "a code point is a part of extended BNF; a comment begins with # and a space";
            return Err(self.scanner.error_here(cause).that(Standing::Yields));
        }
        let number = self.scanner.line()[1..].trim().trim_matches(['[', ']']);
        if number.contains('.') && number.parse().is_ok_and(|it: f64| (0.0..=1.0).contains(&it)) {
            self.signs.numbered.get_or_insert(self.scanner.at);
        }
        self.scanner.skip_line();
        Ok(())
    }

    /// Whether the line that begins here belongs to the rule above it.
    fn continues(&self, indented: bool) -> bool {
        let mut ahead = self.scanner;
        match ahead.peek() {
            b'|' => true,
            _ if self.style == Some(Style::Nltk) || ahead.is_done() => false,
            b'"' | b'\'' => true,
            b'%' => false,
            first => {
                let named = (first != b'<' || opens_name(ahead.rest()))
                    && matches!(nonterminal(&mut ahead), Ok(Some(_)));
                // A `=>` can be a bare terminal.
                let is_head =
                    named && arrow(&mut ahead).is_some() && !ahead.since(0).ends_with("=>");
                !is_head && (indented || self.body.is_empty())
            }
        }
    }

    fn add(&mut self, head: Symbol, weight: Option<f64>, at: usize) {
        self.weighing.note(at, weight, self.builder.rule(head, &self.body, weight));
        self.body.clear();
    }

    /// A fault at the next character, with a hint for the slips that people make.
    fn unexpected(&self, expected: &str) -> Fault {
        let rest = self.scanner.rest();
        let hint = match rest.chars().next() {
            _ if rest.starts_with("->") || rest.starts_with("::=") => {
                "; a line holds one rule, with one symbol before its arrow"
            }
            Some('‘' | '’' | '“' | '”' | '`') => "; terminals take straight quotes",
            Some('[') if self.is_at_feature(self.scanner.at) => {
                let cause = NO_FEATURES;
                return self.scanner.error_here(cause).that(Standing::Decides);
            }
            Some('$' | '-' | '.' | ',' | '@') => "; other names go in angle brackets, as in <PRP$>",
            _ => "",
        };
        self.scanner.error_here(format!("{expected}{hint}"))
    }
}

#[inline]
pub(super) fn nonterminal<'a>(scanner: &mut Scanner<'a>) -> Result<Option<Cow<'a, str>>> {
    Ok(match scanner.peek() {
        b'<' => Some(scanner.enclosed(b'>')?),
        b'$' if scanner.rest().starts_with("$<") => {
            scanner.at += 1;
            Some(scanner.escaped(b'>')?)
        }
        _ => Some(scanner.name()).filter(|name| !name.is_empty()).map(Cow::from),
    })
}

fn arrow(scanner: &mut Scanner<'_>) -> Option<Notation> {
    scanner.skip_blanks();
    if scanner.eat_any(&ARROWS) {
        Some(Notation::Nltk)
    } else {
        scanner.eat("::=").then_some(Notation::Bnf)
    }
}
