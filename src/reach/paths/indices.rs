//! Which symbols of a grammar carry an index.
//!
//! The symbols of one rule that end in `_i` share one index. A rule with operators, such as
//! `S ::= "call_i" "a"* "ret_i"`, is held as several, joined by hidden symbols. So those of the hidden
//! symbols that have met an index must carry it on.

use crate::Message;
use crate::grammar::{Grammar, Lists, Role, Symbol, graph};
use crate::matrix::names::shown;

/// The ending of a symbol that takes an index.
pub const INDEXED: &str = "_i";

fn has_indexed_name(grammar: &Grammar, symbol: Symbol) -> bool {
    grammar.name(symbol).ends_with(INDEXED) && !grammar.is_pattern(symbol)
}

/// For each hidden symbol, the hidden symbols that have a rule which starts with it.
fn followers(grammar: &Grammar) -> Lists<u32> {
    let rules = grammar.rules().filter(|rule| grammar.role(rule.head) == Role::Hidden);
    let steps = rules.filter_map(|rule| Some((*rule.body.first()?, rule.head)));
    let steps = steps.filter(|&(first, _)| grammar.role(first) == Role::Hidden);
    Lists::grouped(grammar.symbols(), &Vec::from_iter(steps.map(|(first, head)| (first.0, head.0))))
}

/// For each symbol, whether it has an index.
pub fn carriers(grammar: &Grammar) -> Vec<bool> {
    let symbols = (0..grammar.symbols() as u32).map(Symbol);
    let mut carries = Vec::from_iter(symbols.map(|it| has_indexed_name(grammar, it)));
    let hidden = grammar.rules().filter(|rule| grammar.role(rule.head) == Role::Hidden);
    let with_index = hidden.filter(|rule| rule.body.iter().any(|it| carries[it.index()]));
    let mut stack = Vec::from_iter(with_index.map(|rule| rule.head.0));
    let followers = followers(grammar);
    while let Some(symbol) = stack.pop() {
        if !std::mem::replace(&mut carries[symbol as usize], true) {
            stack.extend(&followers[symbol as usize]);
        }
    }
    carries
}

/// The warning for an indexed symbol under `*` or `+`, where most people mean a new index each time.
pub fn warning(grammar: &Grammar) -> Option<Message> {
    let components = graph::components(&followers(grammar));
    let mut repeated = grammar.rules().filter(|rule| {
        let is_on_cycle =
            |first: &Symbol| components[first.index()] == components[rule.head.index()];
        grammar.role(rule.head) == Role::Hidden && rule.body.first().is_some_and(is_on_cycle)
    });
    let symbol =
        repeated.find_map(|rule| rule.body.iter().find(|&&it| has_indexed_name(grammar, it)))?;
    Some(Message::new(format_args!(
        "{} is repeated within one rule, so it has the same index every time; \
         to let the index change, give what is repeated a rule of its own",
        shown(grammar.name(*symbol))
    )))
}
