//! The terminals of a grammar: what each matches, what it is called, and the order in which they are tried.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::files::{Files, Scope};
use super::pattern::{Identity, TerminalPattern};
use super::syntax::{Expression, Name, Repeat};
use crate::bits::sort::sort_by;
use crate::format::grammar_text::fault::{Fault, Result};
use crate::grammar::Grammar;
use crate::grammar::extended::MAX_NESTING;
use crate::grammar::regular::MAX_REGEX;
use crate::grammar::scanning::{TerminalDefinition, TerminalKind, UNNAMED};

/// The names that Lark gives to strings, each after its string.
const SIGN_NAMES: &str = ".DOT ,COMMA :COLON ;SEMICOLON +PLUS -MINUS *STAR /SLASH \\BACKSLASH |VBAR \
    ?QMARK !BANG @AT #HASH $DOLLAR %PERCENT ^CIRCUMFLEX &AMPERSAND _UNDERSCORE <LESSTHAN >MORETHAN \
    =EQUAL \"DBLQUOTE 'QUOTE `BACKQUOTE ~TILDE (LPAR )RPAR {LBRACE }RBRACE [LSQB ]RSQB \nNEWLINE \tTAB";

/// The most expressions that may be open while a terminal is written out, those of the terminals that it
/// names included.
const MAX_DEPTH: usize = 10 * MAX_NESTING;

#[derive(Default)]
pub struct Terminals {
    by_name: FxHashMap<String, Terminal>,
    /// The name of the last terminal to be defined with each pattern.
    by_pattern: FxHashMap<Identity, String>,
    /// How many have been given just a number for a name.
    unnamed: usize,
}

struct Terminal {
    at: usize,
    /// None if it is only declared.
    pattern: Option<TerminalPattern>,
    priority: i32,
    is_anonymous: bool,
}

impl Terminals {
    /// The terminals that are defined by name.
    pub fn new(files: &Files, scope: &Scope) -> Result<Self> {
        let mut terminals = Self::default();
        let mut writer = PatternWriter { files, written: FxHashMap::default(), depth: 0 };
        for &number in &scope.numbers {
            let definition = &files.definitions[number];
            let Name { text, at, is_terminal: true, .. } = &definition.name else { continue };
            let is_defined = definition.alternatives.is_some();
            let pattern = is_defined.then(|| writer.definition(number)).transpose()?;
            let is_anonymous = text.starts_with("__");
            terminals.add(
                text,
                Terminal { at: *at, pattern, priority: definition.priority, is_anonymous },
            );
        }
        Ok(terminals)
    }

    fn add(&mut self, name: &str, terminal: Terminal) {
        if let Some(pattern) = &terminal.pattern {
            self.by_pattern.insert(pattern.identity.clone(), name.to_owned());
        }
        self.by_name.insert(name.to_owned(), terminal);
    }

    /// The name of the terminal for a literal at the byte `at` of a rule. It is added if it is new.
    pub fn of_literal(&mut self, at: usize, pattern: &TerminalPattern) -> String {
        if let Some(known) = self.by_pattern.get(&pattern.identity) {
            return known.clone();
        }
        let Identity { is_regex, value, .. } = &pattern.identity;
        let fitting = name_for(value).filter(|name| !is_regex && !self.by_name.contains_key(name));
        let name = fitting.unwrap_or_else(|| {
            self.unnamed += 1;
            format!("{UNNAMED}{}", self.unnamed - 1)
        });
        self.add(
            &name,
            Terminal { at, pattern: Some(pattern.clone()), priority: 0, is_anonymous: true },
        );
        name
    }

    /// The definition of each terminal of `grammar`. Only those that are `needed` must match some text.
    pub fn definitions(
        &self,
        grammar: &Grammar,
        ignored: &[Name],
        needed: &[bool],
    ) -> Result<Vec<TerminalDefinition>> {
        let mut definitions = Vec::new();
        let mut order = Vec::new();
        for symbol in grammar.all_terminals() {
            let name = grammar.name(symbol);
            let Terminal { at, ref pattern, priority, is_anonymous } = self.by_name[name];
            let is_ignored = ignored.iter().any(|it| it.text == name);
            let mut definition =
                TerminalDefinition { priority, is_anonymous, is_ignored, ..Default::default() };
            if let Some(pattern) = pattern {
                let (min_width, max_width) = pattern.widths(at)?;
                if min_width == 0 && (is_ignored || needed[symbol.index()]) {
                    return Err(Fault::new(at..at + 1, "this terminal can match the empty text"));
                }
                let Identity { is_regex, value, flags, length } = &pattern.identity;
                definition.kind =
                    if *is_regex { TerminalKind::Regex } else { TerminalKind::String };
                definition.source = if *is_regex { pattern.as_regex().0 } else { value.clone() };
                definition.ignores_case = flags.contains(&'i');
                order.push((Reverse((priority, max_width, *length)), symbol));
            }
            definitions.push(definition);
        }
        // The symbols are in the order of their names, which settles a tie.
        sort_by(&mut order, Ord::cmp);
        for ((_, symbol), rank) in order.into_iter().zip(0..) {
            definitions[symbol.index()].rank = rank;
        }
        Ok(definitions)
    }
}

/// The name that a string suggests: that of a sign, or a word in capitals.
fn name_for(string: &str) -> Option<String> {
    let of_sign = SIGN_NAMES.split(' ').find(|entry| &entry[..1] == string);
    let is_word = string.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !string.starts_with(char::is_numeric);
    match (string, of_sign) {
        (" ", _) => Some("SPACE".to_owned()),
        ("\r\n", _) => Some("CRLF".to_owned()),
        (_, Some(entry)) => Some(entry[1..].to_owned()),
        _ => is_word.then(|| string.to_uppercase()).filter(|name| !name.starts_with(UNNAMED)),
    }
}

/// Writes each terminal out as one pattern.
struct PatternWriter<'a> {
    files: &'a Files,
    /// The pattern of each definition that has been begun. It is None until that is finished.
    written: FxHashMap<usize, Option<TerminalPattern>>,
    depth: usize,
}

impl PatternWriter<'_> {
    fn definition(&mut self, number: usize) -> Result<TerminalPattern> {
        let definition = &self.files.definitions[number];
        let name = &definition.name;
        if let Some(written) = self.written.get(&number) {
            let cause = "this terminal is made of itself, which only a rule can be";
            return written.clone().ok_or_else(|| name.fault(cause));
        }
        let Some(alternatives) = &definition.alternatives else {
            return Err(name.fault("this terminal is only declared, so no other can be made of it"));
        };
        self.written.insert(number, None);
        let pattern = TerminalPattern::choice(self.all(alternatives, name)?, name.at)?;
        self.written.insert(number, Some(pattern.clone()));
        Ok(pattern)
    }

    /// The patterns of `parts`, which are in the definition of `owner`.
    fn all(&mut self, parts: &[Expression], owner: &Name) -> Result<Vec<TerminalPattern>> {
        let too_large = || {
            let cause =
                format!("written out, a terminal has over {MAX_REGEX} bytes or {MAX_DEPTH} levels");
            Fault::limit(owner.at, cause)
        };
        if self.depth == MAX_DEPTH {
            return Err(too_large());
        }
        self.depth += 1;
        let mut patterns = Vec::new();
        let mut bytes = 0;
        for part in parts {
            let pattern = self.expression(part, owner)?;
            bytes += pattern.identity.value.len();
            if bytes > MAX_REGEX {
                return Err(too_large());
            }
            patterns.push(pattern);
        }
        self.depth -= 1;
        Ok(patterns)
    }

    fn expression(&mut self, expression: &Expression, owner: &Name) -> Result<TerminalPattern> {
        let mut parts = self.all(expression.parts(), owner)?;
        let sign = match expression {
            Expression::Terminal(number) => return self.definition(*number),
            Expression::Literal(_, pattern) => return Ok(pattern.clone()),
            Expression::Sequence(_) => return Ok(TerminalPattern::sequence(parts)),
            Expression::Choice(_) => return TerminalPattern::choice(parts, owner.at),
            Expression::Name(name) | Expression::Template(name, _) | Expression::Alias(_, name) => {
                return Err(name.fault("a terminal cannot hold a rule or an alias"));
            }
            Expression::Maybe(_) | Expression::Repeat(_, Repeat::Optional) => "?",
            Expression::Repeat(_, Repeat::Star) => "*",
            Expression::Repeat(_, Repeat::Plus) => "+",
            Expression::Repeat(_, Repeat::Count(count, None)) => &format!("{{{count}}}"),
            Expression::Repeat(_, Repeat::Count(min, Some(max))) => &format!("{{{min},{max}}}"),
        };
        Ok(parts.remove(0).repeated(sign))
    }
}
