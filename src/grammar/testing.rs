//! Small grammars for tests.

use super::{Builder, Compiled, Grammar, Symbol};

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

/// Rules for [`compiled`] over S, A, B, a and b, with empty rules, unit rules and cycles.
pub fn random_rules(rng: &mut fastrand::Rng) -> String {
    let rule = |rng: &mut fastrand::Rng| {
        let length = [0, 1, 1, 1, 2, 2, 3, 5][rng.usize(..8)];
        let body: String =
            (0..length).filter_map(|_| rng.choice("SABab".chars().collect::<Vec<_>>())).collect();
        format!("{}:{body} ", ["S", "A", "B"][rng.usize(..3)])
    };
    (0..rng.usize(1..10)).map(|_| rule(rng)).collect()
}

/// A random sentence of roughly `length` tokens or fewer. None if the choices led to no sentence.
pub fn random_sentence(
    grammar: &Grammar,
    length: usize,
    rng: &mut fastrand::Rng,
) -> Option<Vec<Symbol>> {
    let mut tokens = Vec::new();
    let mut open = vec![grammar.start];
    for _ in 0..100 + 20 * length {
        let Some(symbol) = open.pop() else { return Some(tokens) };
        if grammar.is_terminal(symbol) {
            tokens.push(symbol);
            continue;
        }
        // Of a few random rules, take the one that grows most until there is enough, and then least.
        let rules = Vec::from_iter(grammar.rules().filter(|rule| rule.head == symbol));
        let some = (0..3).filter_map(|_| rng.choice(&rules)).map(|rule| rule.body);
        let growth = |body: &&[Symbol]| body.iter().filter(|&&it| !grammar.is_terminal(it)).count();
        let is_enough = tokens.len() + open.len() >= length;
        let body = if is_enough { some.min_by_key(growth)? } else { some.max_by_key(growth)? };
        open.extend(body.iter().rev());
    }
    None
}
