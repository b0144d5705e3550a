//! The compiler and the normal form, against the languages that the written rules define.

use std::collections::BTreeSet;

use super::testing::{compiled, random_rules};
use super::*;

const LONGEST: usize = 5;
type Language = BTreeSet<String>;

/// Each symbol's short strings, by applying rules until nothing is new.
fn languages(grammar: &Grammar, symbols: usize, rules: &[(Symbol, Vec<Symbol>)]) -> Vec<Language> {
    let mut languages = vec![Language::new(); symbols];
    for (terminal, language) in languages.iter_mut().take(grammar.terminals).enumerate() {
        language.insert(grammar.name(Symbol(terminal as u32)).to_owned());
    }
    loop {
        let before = languages.clone();
        for (head, body) in rules {
            let strings = body.iter().fold(Language::from([String::new()]), |starts, symbol| {
                let ends = &languages[symbol.index()];
                let pairs =
                    starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)));
                pairs
                    .filter(|(a, b)| a.len() + b.len() <= LONGEST)
                    .map(|(a, b)| a.clone() + b)
                    .collect()
            });
            languages[head.index()].extend(strings);
        }
        if languages == before {
            return languages;
        }
    }
}

fn written_languages(grammar: &Grammar) -> Vec<Language> {
    let rules: Vec<_> = grammar.rules().map(|rule| (rule.head, rule.body.to_vec())).collect();
    languages(grammar, grammar.symbols(), &rules)
}

fn random_grammars() -> impl Iterator<Item = (String, Compiled)> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..150).map(move |_| random_rules(&mut rng)).map(|rules| (rules.clone(), compiled(&rules)))
}

#[test]
fn the_compiled_tables_derive_what_the_rules_do() {
    for (rules, grammar) in random_grammars() {
        let derived = |rules: Vec<_>| languages(&grammar.written, grammar.symbols(), &rules);
        let steps = grammar.steps.entries();
        let top_down =
            derived(steps.map(|(head, it)| (Symbol(head), it.children().collect())).collect());
        assert!(top_down.starts_with(&written_languages(&grammar.written)), "{rules}");

        let pairs =
            grammar.pairs.entries().map(|(left, it)| (it.head, vec![Symbol(left), it.right]));
        let units = grammar.units.entries().map(|(child, head)| (head, vec![Symbol(child)]));
        let mut bottom_up = derived(pairs.chain(units).collect());
        for (language, &nullable) in bottom_up.iter_mut().zip(grammar.nullable.iter()) {
            language.extend((nullable != 0).then(String::new));
        }
        assert_eq!(bottom_up, top_down, "{rules}");
        assert!(grammar.written.clone().checked().is_ok() && grammar.checked().is_ok(), "{rules}");
    }
}

#[test]
fn a_long_rule_of_nullable_symbols_compiles_to_linear_size() {
    let grammar = compiled(&format!("S:{} A:a A:", "A".repeat(10_000)));
    assert_eq!(grammar.steps.items.len(), 10_001);
    assert!(grammar.pairs.items.len() + grammar.units.items.len() <= 30_000);
}

#[test]
fn rules_share_their_prefixes() {
    let grammar = compiled("S:abcd S:abce A:abf");
    assert_eq!(grammar.symbols() - grammar.written.symbols(), 2);
}

#[test]
fn the_normal_form_is_normal_and_has_the_same_language() {
    for (rules, grammar) in random_grammars() {
        let normal = grammar.chomsky_normal_form(u64::MAX).unwrap();
        let language = |it: &Grammar| written_languages(it).swap_remove(it.start.index());
        assert_eq!(language(&normal), language(&grammar.written), "{rules}");
        for rule in normal.rules() {
            let is_normal = match *rule.body {
                [] => rule.head == normal.start && !normal.bodies.items.contains(&normal.start),
                [only] => normal.is_terminal(only),
                [left, right] => !normal.is_terminal(left) && !normal.is_terminal(right),
                _ => false,
            };
            assert!(is_normal, "{rules}: {rule:?}");
        }
    }
}

#[test]
fn the_normal_form_takes_no_name_twice_and_stops_at_its_limit() {
    let mut builder = Builder::default();
    let start = builder.nonterminal("T0");
    let other = builder.nonterminal("T1");
    let a = builder.terminal("a");
    let b = builder.terminal("b");
    builder.rule(start, &[a, other], None);
    builder.rule(other, &[b], None);
    let grammar = Compiled::new(builder.finish(start)).unwrap();
    let normal = grammar.chomsky_normal_form(2).unwrap();
    assert_eq!(written_languages(&normal)[normal.start.index()], ["ab".to_owned()].into());
    assert!(grammar.chomsky_normal_form(1).is_none());
}
