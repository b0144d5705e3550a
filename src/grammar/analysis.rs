//! The symbols that can take no part in a parse, which usually point to a slip in the grammar.

use super::{Compiled, Grammar, Role, Symbol, graph};
use crate::{Advice, Message};

/// The names that a warning lists.
const LISTED: usize = 3;
/// The characters shown of each.
const SHOWN: usize = 60;

/// The useless nonterminals of a plain grammar, each under the first heading that fits it.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Analysis {
    /// Those with no rule.
    pub undefined: Vec<Symbol>,
    /// Those that derive no string of terminals.
    pub unproductive: Vec<Symbol>,
    /// Those that no rules lead to from the start symbol.
    pub unreachable: Vec<Symbol>,
}

impl Analysis {
    pub fn new(grammar: &Compiled) -> Self {
        let written = &grammar.written;
        debug_assert!(written.is_plain());
        let productive = grammar.productive();
        let reachable = graph::reachable(grammar.symbols(), written.start, |head| {
            grammar.steps[head].iter().flat_map(|step| step.children())
        });
        let mut analysis = Self::default();
        for symbol in written.all_nonterminals() {
            if written.role(symbol) != Role::Named {
                continue;
            } else if grammar.steps[symbol].is_empty() {
                analysis.undefined.push(symbol);
            } else if !productive[symbol.index()] {
                analysis.unproductive.push(symbol);
            } else if !reachable[symbol.index()] {
                analysis.unreachable.push(symbol);
            }
        }
        analysis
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
        let kinds = [
            (&self.undefined, "undefined"),
            (&self.unproductive, "unproductive"),
            (&self.unreachable, "unreachable"),
        ];
        for (symbols, kind) in kinds.into_iter().filter(|(symbols, _)| !symbols.is_empty()) {
            let names: Vec<_> =
                symbols.iter().take(LISTED).map(|&s| shown(grammar.name(s))).collect();
            let plural = if symbols.len() == 1 { "" } else { "s" };
            let more = if symbols.len() > LISTED { ", ..." } else { "" };
            let count = symbols.len();
            let names = names.join(", ");
            let warning = Message::new(format!("{count} {kind} symbol{plural}: {names}{more}"));
            warnings.push(match kind {
                "unreachable" => {
                    let start = shown(grammar.name(grammar.start));
                    (warning.and(format_args!("; the start symbol is {start}, and ")))
                        .advising("{} names another", &[Advice::Start])
                }
                _ => warning,
            });
        }
        if grammar.token("") != Symbol::NONE {
            let warning = "the terminal '' matches no token; an empty rule has no symbols";
            warnings.push(Message::new(warning));
        }
        warnings
    }
}

impl Compiled {
    /// For each symbol, whether it derives a string of terminals. A fan's helper is taken to.
    pub fn productive(&self) -> Vec<bool> {
        let steps: Vec<_> = self.steps.entries().collect();
        let given = |symbol| self.written.is_terminal(symbol) || self.fan_of(symbol).is_some();
        graph::grounded(self.symbols(), &steps, given)
    }
}

fn shown(name: &str) -> String {
    let kept = name.chars().take(SHOWN);
    let kept = kept.map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c });
    kept.chain(name.chars().nth(SHOWN).map(|_| '…')).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::testing::compiled;

    fn warnings(rules: &str) -> Vec<String> {
        let grammar = compiled(rules);
        Analysis::new(&grammar).warnings(&grammar.written).iter().map(Message::to_string).collect()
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
