//! Terminals that a grammar treats alike, so that a parser's tables need only one of each kind.
//!
//! ```text
//! S -> N V        N -> 'ada' | 'bo' | 'runs'        V -> 'sings' | 'runs'
//! ```
//!
//! Here `ada` and `bo` are *synonyms*: put one in the place of the other in any rule, and that is a rule
//! too. So a parser can read `ada` for both, and ignore the rule of `bo`. Each tree that it finds
//! becomes one of the real input when the real words and their rules are put back.
//!
//! Trees are listed in the order of their rules, and putting words back must not change that order. It
//! could under `E -> E '+' E | E '*' E`, so only terminals that begin or end their rules have synonyms.
//! Two rules for one span then either have the same word at that edge, or one has a nonterminal there.
//! So synonyms must have their rules in the same order, and equally many rules of that last kind before each.

use rustc_hash::FxHashMap;

use super::{Compiled, Grammar, Lists, Symbol};

/// The synonyms of each terminal. The one with the lowest number is called the *first*.
pub struct Synonyms {
    /// For each terminal, the first of its synonyms, which may be itself. It is empty if none has any.
    firsts: Vec<Symbol>,
    /// For each terminal, whether it has any.
    has_others: Vec<bool>,
    /// The uses of each terminal, sorted. The lists of synonyms match one to one.
    uses: Lists<Use>,
    /// For each head, its rules in which every terminal is a first one.
    pub rules: Lists<u32>,
}

/// A terminal at an edge of a rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Use {
    head: Symbol,
    rule: u32,
    edge: Edge,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Edge {
    Start,
    End,
    /// The terminal is the whole body.
    Both,
}

impl Edge {
    /// Where the symbol at `place` stands in a body of this `length`. None if it is in the middle.
    fn of(place: usize, length: usize) -> Option<Self> {
        match (place == 0, place + 1 == length) {
            (true, true) => Some(Self::Both),
            (true, false) => Some(Self::Start),
            (false, true) => Some(Self::End),
            (false, false) => None,
        }
    }
}

impl Synonyms {
    /// The synonyms for parsing `goal`. A grammar with arrays has none.
    pub fn new(grammar: &Compiled, goal: Symbol) -> Self {
        let written = &grammar.written;
        let plain_rules = (0..).zip(written.heads.iter()).map(|(rule, head)| (head.0, rule));
        let mut rules = Lists::grouped(written.symbols(), &Vec::from_iter(plain_rules));
        let (kinds, uses) = kinds_and_uses(written, &rules);

        let mut first_of_kind = FxHashMap::default();
        let mut firsts = Vec::from_iter(written.all_terminals());
        let mut has_others = vec![false; written.terminals];
        for terminal in written.all_terminals().filter(|&it| it != goal && written.is_plain()) {
            let Some(kind) = kinds[terminal.index()] else { continue };
            let first = *first_of_kind.entry(kind).or_insert(terminal);
            firsts[terminal.index()] = first;
            has_others[terminal.index()] = first != terminal;
            has_others[first.index()] = first != terminal;
        }
        if has_others.contains(&true) {
            let is_first = |it: &Symbol| firsts.get(it.index()).is_none_or(|first| first == it);
            let is_kept =
                |&(_, rule): &(_, u32)| written.bodies[rule as usize].iter().all(is_first);
            let kept = Vec::from_iter(rules.entries().filter(is_kept));
            rules = Lists::grouped(written.symbols(), &kept);
        } else {
            firsts.clear();
        }
        Self { firsts, has_others, uses, rules }
    }

    /// The first of the synonyms of a terminal. Any other symbol stays as it is.
    #[inline(always)]
    pub fn first(&self, symbol: Symbol) -> Symbol {
        self.firsts.get(symbol.index()).copied().unwrap_or(symbol)
    }

    /// [`Self::first`] of each of `tokens`. If that changes any, they are written to `buffer`.
    #[inline]
    pub fn firsts<'a>(&self, tokens: &'a [Symbol], buffer: &'a mut Vec<Symbol>) -> &'a [Symbol] {
        if self.firsts.is_empty() {
            return tokens;
        }
        buffer.clear();
        buffer.extend(tokens.iter().map(|&token| self.first(token)));
        buffer
    }

    /// Whether `symbol` is a terminal that has synonyms.
    #[inline(always)]
    pub fn has_others(&self, symbol: Symbol) -> bool {
        self.has_others.get(symbol.index()) == Some(&true)
    }

    /// Appends to `words` those of `tokens` that have synonyms.
    pub fn append_words(&self, tokens: &[Symbol], words: &mut Vec<Symbol>) {
        if self.firsts.is_empty() {
            return;
        }
        // Overwriting a token is quicker than a branch that the processor cannot guess.
        let mut kept = words.len();
        words.extend_from_slice(tokens);
        for &token in tokens {
            words[kept] = token;
            kept += usize::from(self.has_others(token));
        }
        words.truncate(kept);
    }

    /// Adds to `symbols` all the synonyms of the first ones among them.
    pub fn add_others(&self, symbols: &mut Vec<Symbol>) {
        if symbols.iter().any(|&symbol| self.has_others(symbol)) {
            let mut is_listed = vec![false; self.firsts.len()];
            for &symbol in symbols.iter().filter(|&&symbol| self.has_others(symbol)) {
                is_listed[symbol.index()] = true;
            }
            let terminals = (0..).map(Symbol).zip(&self.firsts);
            symbols.extend(terminals.filter(|(_, first)| is_listed[first.index()]).map(|it| it.0));
        }
    }

    /// The rule that is like `rule`, but has `word` in the place of its synonym. That is the first symbol of
    /// the body if it `is_at_start`, and otherwise the last.
    pub fn rule_with(&self, grammar: &Grammar, rule: u32, is_at_start: bool, word: Symbol) -> u32 {
        let body = &grammar.bodies[rule as usize];
        let place = if is_at_start { 0 } else { body.len() - 1 };
        let edge = Edge::of(place, body.len()).expect("it is at an edge");
        let old = Use { head: grammar.heads[rule as usize], rule, edge };
        let number = self.uses[body[place]].partition_point(|&other| other < old);
        self.uses[word][number].rule
    }
}

/// For each terminal, a number that just its synonyms share, or None if it stands in the middle of a rule.
/// Also the uses of each. `rules` has those of each head.
fn kinds_and_uses(grammar: &Grammar, rules: &Lists<u32>) -> (Vec<Option<u32>>, Lists<Use>) {
    let mut kinds = vec![Some(0); grammar.terminals];
    // Each use takes a terminal on to a new kind, by the kind that it had and by all else about that use.
    let mut next_kinds = FxHashMap::default();
    let mut uses = Vec::new();
    for head in grammar.all_nonterminals() {
        // For each edge, the rules so far that have no terminal there.
        let mut rivals = [0u32; 3];
        for &rule in &rules[head] {
            let body = &grammar.bodies[rule as usize];
            for (place, &symbol) in body.iter().enumerate() {
                let Some(kind) = kinds.get_mut(symbol.index()) else { continue };
                *kind = kind.zip(Edge::of(place, body.len())).map(|(kind, edge)| {
                    uses.push((symbol.0, Use { head, rule, edge }));
                    let rest = if place == 0 { &body[1..] } else { &body[..place] };
                    let new = next_kinds.len() as u32 + 1;
                    *next_kinds
                        .entry((kind, head, edge, rivals[edge as usize], rest))
                        .or_insert(new)
                });
            }
            let is_nonterminal =
                |it: Option<&Symbol>| it.is_some_and(|&it| !grammar.is_terminal(it));
            let [at_start, at_end] = [body.first(), body.last()].map(is_nonterminal);
            rivals[Edge::Start as usize] += u32::from(at_start);
            rivals[Edge::End as usize] += u32::from(at_end);
            rivals[Edge::Both as usize] += u32::from(at_start && at_end);
        }
    }
    (kinds, Lists::grouped(grammar.terminals, &uses))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::testing::compiled;

    #[test]
    fn terminals_are_synonyms_if_no_tree_or_order_of_trees_tells_them_apart() {
        for (rules, firsts) in [
            ("S:NV N:a N:b N:c V:d V:c", "aacd"),
            ("S:aS S:a S:bS S:b S:c", "aac"),
            ("S:Sa S:a S:Sb S:b", "aa"),
            ("S:SaS S:SbS S:c", "abc"),
            // The first tree of `a` has the rule before S:A, and that of `b` has S:A itself.
            ("S:a S:A S:b A:a A:b", "ab"),
            ("S:aS S:a S:b S:bS", "ab"),
        ] {
            let grammar = compiled(rules);
            let written = &grammar.written;
            let synonyms = Synonyms::new(&grammar, written.start);
            let got = written.all_terminals().map(|it| written.name(synonyms.first(it)));
            assert_eq!(String::from_iter(got), firsts, "{rules}");
        }
    }
}
