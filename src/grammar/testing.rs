//! Small grammars for tests.

use super::{Builder, Compiled};

/// The grammar of rules such as `S:aSb S:`, in which capitals are nonterminals and S is the start.
pub fn compiled(rules: &str) -> Compiled {
    let mut builder = Builder::default();
    let start = builder.nonterminal("S");
    for rule in rules.split_whitespace() {
        let symbol = |c: char| {
            let add = if c.is_uppercase() { Builder::nonterminal } else { Builder::terminal };
            add(&mut builder, &c.to_string())
        };
        let symbols: Vec<_> = rule.chars().filter(|&c| c != ':').map(symbol).collect();
        builder.rule(symbols[0], &symbols[1..], None);
    }
    Compiled::new(builder.finish(start)).unwrap()
}
