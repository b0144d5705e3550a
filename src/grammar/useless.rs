//! The symbols that can take no part in a parse, which usually point to a mistake in the grammar.

use super::{Compiled, Grammar, Role, Symbol, graph};
use crate::{Advice, Message};

/// The most names that a warning lists.
const MAX_LISTED: usize = 3;
/// The most characters that are shown of a name.
const MAX_SHOWN: usize = 60;

/// The useless nonterminals of a plain grammar, each under the first heading that fits it.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct UselessSymbols {
    /// Those with no rule.
    pub undefined: Vec<Symbol>,
    /// Those that derive no string of terminals.
    pub unproductive: Vec<Symbol>,
    /// Those that no rules lead to from the start symbol.
    pub unreachable: Vec<Symbol>,
}

impl UselessSymbols {
    pub fn new(grammar: &Compiled) -> Self {
        let written = &grammar.written;
        debug_assert!(written.is_plain());
        let productive = grammar.productive();
        let reachable = graph::reachable(grammar.symbols(), written.start, |head| {
            grammar.steps[head].iter().flat_map(|step| step.children())
        });
        let mut useless = Self::default();
        for symbol in written.all_nonterminals() {
            if written.role(symbol) != Role::Named {
                continue;
            } else if grammar.steps[symbol].is_empty() {
                useless.undefined.push(symbol);
            } else if !productive[symbol.index()] {
                useless.unproductive.push(symbol);
            } else if !reachable[symbol.index()] {
                useless.unreachable.push(symbol);
            }
        }
        useless
    }

    /// A line for each kind of fault.
    pub fn warnings(&self, grammar: &Grammar) -> Vec<Message> {
        let mut warnings = Vec::new();
        if self.undefined.contains(&grammar.start) || self.unproductive.contains(&grammar.start) {
            let start = shown(grammar.name(grammar.start));
            let hint = if grammar.terminals == 0 { " (terminals go in quotes)" } else { "" };
            warnings
                .push(Message::new(format!("the start symbol {start} derives no string{hint}")));
        }
        warnings.extend(listing(grammar, &self.undefined, "undefined"));
        warnings.extend(listing(grammar, &self.unproductive, "unproductive"));
        if let Some(warning) = listing(grammar, &self.unreachable, "unreachable") {
            let start = shown(grammar.name(grammar.start));
            let warning = warning.and(format_args!("; the start symbol is {start}, and "));
            warnings.push(warning.advising("{} names another", &[Advice::Start]));
        }
        if grammar.token("") != Symbol::NONE {
            let warning = "the terminal '' matches no token; an empty rule has no symbols";
            warnings.push(Message::new(warning));
        }
        warnings
    }
}

/// A line such as "2 undefined symbols: A, B", if there are any `symbols`.
fn listing(grammar: &Grammar, symbols: &[Symbol], kind: &str) -> Option<Message> {
    let count = symbols.len();
    if count == 0 {
        return None;
    }
    let names = symbols.iter().take(MAX_LISTED).map(|&symbol| shown(grammar.name(symbol)));
    let names = Vec::from_iter(names).join(", ");
    let plural = if count == 1 { "" } else { "s" };
    let more = if count > MAX_LISTED { ", ..." } else { "" };
    Some(Message::new(format!("{count} {kind} symbol{plural}: {names}{more}")))
}

/// A name as a warning shows it: cut short, and without control characters.
fn shown(name: &str) -> String {
    let visible = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let mut chars = name.chars();
    let mut shown = String::from_iter(chars.by_ref().take(MAX_SHOWN).map(visible));
    if chars.next().is_some() {
        shown.push('…');
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::testing::compiled;

    fn warnings(rules: &str) -> Vec<String> {
        let grammar = compiled(rules);
        UselessSymbols::new(&grammar)
            .warnings(&grammar.written)
            .iter()
            .map(Message::to_string)
            .collect()
    }

    #[test]
    fn each_useless_symbol_is_named_once() {
        assert!(warnings("S:aSAb S: A:A A:a").is_empty());
        assert_eq!(
            warnings("S:a S:aLb S:UVWX L:La I:a J:J"),
            [
                "4 undefined symbols: U, V, W, ...",
                "2 unproductive symbols: L, J",
                "1 unreachable symbol: I; the start symbol is S, and GrammarOptions::start names another"
            ]
        );
    }

    #[test]
    fn an_empty_language_is_called_out() {
        assert_eq!(warnings("S:aS")[0], "the start symbol S derives no string");
        assert!(warnings("S:AB")[0].ends_with("(terminals go in quotes)"));
    }
}
