//! Gives a grammar the scanner that its options ask for.
//!
//! A standard writes its names and numbers as rules over characters, and leaves it to the reader that
//! white space may stand between them but not within. Naming those rules as tokens says so:
//!
//! ```text
//! sum ::= num ("+" num)*        the terminals are "+", num = [0-9]+, and white space to skip
//! num ::= [0-9]+
//! ```

use rustc_hash::FxHashMap;

use super::grammar_text::slash_pattern;
use crate::grammar::regular::{MAX_REGEX, NotRegular, regex_of, regex_of_pattern};
use crate::grammar::scanning::{
    DEDENT, INDENT, Indentation, Lexer, Scanning, TerminalDefinition, TerminalKind,
};
use crate::grammar::{Builder, Class, Compiled, Grammar, Pattern, Role, Symbol, Term, graph};
use crate::text::scanner::translate;
use crate::{Advice, Error, Message, Result};

/// The spaces that a tab counts for, unless that is said.
const TAB_SIZE: u32 = 8;

#[derive(Clone, Debug, Default)]
pub struct ScanningOptions {
    /// The rules that are scanned as tokens, and those whose matches are skipped.
    pub tokens: Vec<String>,
    pub ignored: Vec<String>,
    pub lexer: Option<Lexer>,
    /// The terminal after which indentation counts.
    pub newline: Option<String>,
    pub tab_size: Option<u32>,
}

impl ScanningOptions {
    /// `written` with a scanner, if the options name token rules or if it has patterns between slashes.
    /// Only EBNF `may_have_patterns`.
    pub fn with_token_rules(&self, written: Grammar, may_have_patterns: bool) -> Result<Grammar> {
        let mut patterns = FxHashMap::default();
        for symbol in written.all_nonterminals().filter(|_| may_have_patterns) {
            patterns.extend(slash_pattern(written.name(symbol)).map(|regex| (symbol, regex)));
        }
        if !self.has_token_rules() && patterns.is_empty() {
            return Ok(written);
        } else if written.scanning.is_some() || !written.is_plain() {
            let error = Error::mismatch("this grammar has its own terminals, so it does not take ");
            return Err(error.advising("{}", &[Advice::Tokens]));
        }
        TokenRules::new(&Compiled::new(written)?, patterns).grammar(self)
    }

    pub fn has_token_rules(&self) -> bool {
        !self.tokens.is_empty() || !self.ignored.is_empty()
    }

    /// Sets the lexer and the indentation, and gives a warning if indentation seems to be forgotten.
    pub fn apply(&self, grammar: &mut Grammar) -> Result<Option<Message>> {
        let indentation = self.newline.as_deref().map(|name| indentation(grammar, name));
        let is_indented = grammar.token(INDENT) != Symbol::NONE;
        let Some(scanning) = &mut grammar.scanning else {
            if self.lexer.is_none() && self.newline.is_none() && self.tab_size.is_none() {
                return Ok(None);
            }
            let error = Error::mismatch("this grammar has no scanner to set up; ");
            return Err(error.advising("name its token rules with {}", &[Advice::Tokens]));
        };
        scanning.lexer = self.lexer.unwrap_or(scanning.lexer);
        scanning.indentation = indentation.transpose()?.or(scanning.indentation);
        let Some(indentation) = &mut scanning.indentation else {
            if self.tab_size.is_some() {
                return Err(Error::mismatch("").advising("a tab size needs {}", &[Advice::Indent]));
            }
            let warning = Message::new(format_args!("no text matches {INDENT}; "));
            let words = "to have indentation make it, name the terminal for a line end with {}";
            return Ok(is_indented.then(|| warning.advising(words, &[Advice::Indent])));
        };
        indentation.tab_size = self.tab_size.unwrap_or(indentation.tab_size);
        if indentation.tab_size == 0 {
            Err(Error::mismatch("a tab must count for at least one space"))
        } else if scanning.lexer != Lexer::Contextual {
            let advice = [Advice::Indent, Advice::Lexer(Lexer::Contextual.name())];
            Err(Error::mismatch("").advising("{} works only with {}", &advice))
        } else {
            Ok(None)
        }
    }
}

fn indentation(grammar: &Grammar, newline: &str) -> Result<Indentation> {
    let find = |name: &str| match grammar.token(name) {
        Symbol::NONE => Err(Error::mismatch(format_args!(
            "indentation needs the terminal {name}, which no rule has"
        ))),
        terminal => Ok(terminal),
    };
    Ok(Indentation {
        newline: find(newline)?,
        indent: find(INDENT)?,
        dedent: find(DEDENT)?,
        tab_size: TAB_SIZE,
    })
}

/// Makes a grammar in which some rules of another are terminals.
struct TokenRules<'a> {
    old: &'a Compiled,
    /// The nonterminals that are patterns between slashes, and their regular expressions.
    patterns: FxHashMap<Symbol, String>,
    builder: Builder,
    /// The new terminal for each old symbol that has become one.
    terminals: FxHashMap<Symbol, Symbol>,
    /// The old symbols whose matches are skipped.
    ignored: Vec<Symbol>,
    /// The definitions of the new terminals, by name.
    definitions: FxHashMap<String, TerminalDefinition>,
}

impl<'a> TokenRules<'a> {
    fn new(old: &'a Compiled, patterns: FxHashMap<Symbol, String>) -> Self {
        let builder = Builder::default();
        Self {
            old,
            patterns,
            builder,
            terminals: Default::default(),
            ignored: Vec::new(),
            definitions: Default::default(),
        }
    }

    fn grammar(mut self, options: &ScanningOptions) -> Result<Grammar> {
        let old = self.old;
        let written = &old.written;
        let bodies =
            |head: Symbol| old.steps[head].iter().map(|it| &written.bodies[it.origin as usize]);
        for (names, is_ignored) in [(&options.tokens, false), (&options.ignored, true)] {
            for name in names {
                let Term::Plain(rule) = written.term(name)? else { continue };
                self.add_token_rule(rule, is_ignored)?;
            }
        }
        // A rule that is just a pattern gives that its name.
        let is_pattern_rule = |&rule: &Symbol| {
            rule != written.start
                && written.role(rule) == Role::Named
                && matches!(Vec::from_iter(bodies(rule))[..], [[only]] if self.patterns.contains_key(only))
        };
        let pattern_rules = Vec::from_iter(written.all_nonterminals().filter(is_pattern_rule));
        let is_needed = graph::reachable(written.symbols(), written.start, |head| {
            let is_token = self.terminals.contains_key(&head) || pattern_rules.contains(&head);
            bodies(head).filter(move |_| !is_token).flatten().copied()
        });

        let mut symbols = Vec::new();
        for symbol in (0..written.symbols() as u32).map(Symbol) {
            symbols.push(if !is_needed[symbol.index()] {
                Symbol::NONE
            } else if let Some(&terminal) = self.terminals.get(&symbol) {
                terminal
            } else if written.is_terminal(symbol) {
                self.add_literal(symbol)
            } else if self.patterns.contains_key(&symbol) || pattern_rules.contains(&symbol) {
                self.add_token_rule(symbol, false)?
            } else {
                self.builder.with_role(written.name(symbol), written.role(symbol))
            });
        }
        for rule in written.rules().filter(|rule| is_needed[rule.head.index()]) {
            if !self.terminals.contains_key(&rule.head) {
                // What is skipped everywhere need not be asked for, as a rule for white space may be.
                let body = rule.body.iter().filter(|symbol| !self.ignored.contains(symbol));
                let body = Vec::from_iter(body.map(|symbol| symbols[symbol.index()]));
                self.builder.rule(symbols[rule.head.index()], &body, rule.weight);
            }
        }
        self.add_white_space();

        let mut grammar = self.builder.finish(symbols[written.start.index()]);
        let definition = |terminal| self.definitions[grammar.name(terminal)].clone();
        let terminals = grammar.all_terminals().map(definition).collect();
        let lexer = Lexer::Contextual;
        grammar.scanning =
            Some(Scanning { lexer, takes_longest: true, terminals, indentation: None });
        Ok(grammar)
    }

    fn add_token_rule(&mut self, rule: Symbol, is_ignored: bool) -> Result<Symbol> {
        let written = &self.old.written;
        let name = written.name(rule);
        let refusal = |cause: &str| format!("{name} cannot be a token, since {cause}");
        if rule == written.start {
            return Err(Error::mismatch(refusal("it is the start symbol")));
        } else if let Some(&known) = self.terminals.get(&rule) {
            return Ok(known);
        }
        let (source, has_pattern) =
            regex_of(self.old, rule, &self.patterns).map_err(|why| match why {
                NotRegular::Nested(inner) => {
                    let inner = written.name(inner);
                    Error::mismatch(refusal(&format!("{inner} can stand in the middle of itself")))
                }
                NotRegular::TooLarge => {
                    Error::limit(refusal(&format!("it takes over {MAX_REGEX} bytes")))
                }
            })?;
        let translation =
            translate(&source, false).map_err(|it| Error::limit(refusal(&it.cause)))?;
        if translation.min_width == 0 && !is_ignored {
            return Err(Error::mismatch(refusal("it can match the empty text")));
        }
        let kind = if has_pattern { TerminalKind::Regex } else { TerminalKind::LongestRegex };
        // Of two matches of one length, a string wins, and then the rule that was named first.
        let rank = 1 + self.definitions.len() as u32;
        let terminal = self
            .add(name, TerminalDefinition { kind, source, is_ignored, rank, ..Default::default() });
        self.terminals.insert(rule, terminal);
        self.ignored.extend(is_ignored.then_some(rule));
        Ok(terminal)
    }

    fn add_literal(&mut self, terminal: Symbol) -> Symbol {
        let name = self.old.written.name(terminal);
        let mut definition = TerminalDefinition {
            kind: TerminalKind::String,
            source: name.to_owned(),
            is_anonymous: true,
            ..Default::default()
        };
        let Some(pattern) = self.old.written.pattern(terminal) else {
            return self.add(name, definition);
        };
        let Some(word) = word_in_any_case(&pattern) else {
            definition.kind = TerminalKind::Regex;
            definition.source = regex_of_pattern(&pattern);
            return self.add(name, definition);
        };
        self.add(
            &word,
            TerminalDefinition { source: word.clone(), ignores_case: true, ..definition },
        )
    }

    fn add_white_space(&mut self) {
        // A run of it would swallow a terminal such as "\n", so beside one it goes a character at a time.
        let may_be_blank = |it: &TerminalDefinition| match it.kind {
            TerminalKind::String => it.source.starts_with(char::is_whitespace),
            _ => translate(&it.source, false).is_ok_and(|translation| {
                b" \t\n\r".iter().any(|&blank| translation.first_ascii >> blank & 1 == 1)
            }),
        };
        let mut kept = self.definitions.values().filter(|definition| !definition.is_ignored);
        let source = if kept.any(may_be_blank) { r"\s" } else { r"\s+" };
        let definition = TerminalDefinition {
            kind: TerminalKind::Regex,
            source: source.to_owned(),
            is_ignored: true,
            is_anonymous: true,
            rank: u32::MAX,
            ..Default::default()
        };
        self.add("__IGNORE_0", definition);
    }

    /// A new terminal. If its name is taken, as it is for `"name"` beside `name`, it is put in quotes.
    fn add(&mut self, name: &str, definition: TerminalDefinition) -> Symbol {
        if self.definitions.contains_key(name) {
            return self.add(&format!("\"{name}\""), definition);
        }
        self.definitions.insert(name.to_owned(), definition);
        self.builder.terminal(name)
    }
}

/// The word in lower case, if `pattern` matches one word in any letter case, as a string of ABNF does.
fn word_in_any_case(pattern: &Pattern) -> Option<String> {
    let letter = |class: &Class| {
        let lower = class.chars().next()?.to_ascii_lowercase();
        (*class == Class::of([lower, lower.to_ascii_uppercase()])).then_some(lower)
    };
    pattern.0.iter().map(letter).collect()
}
