//! The rules as GLR and the memo read them: as written, with a dot that moves through each.
//!
//! The compiled grammar's two-child rules would not do, since cutting a rule in two forces a
//! decision in the middle of it, and so makes conflicts that the written grammar does not have.

use crate::bits::row;
use crate::grammar::{Compiled, Lists, Place, Symbol, for_each_origin};
use crate::parse::chart::Stop;

/// The number of a place in a rule: before one of its symbols, or after the last. Adding one moves the
/// dot over a symbol.
pub type Dot = u32;

/// A rule with a dot in it.
#[derive(Clone, Copy)]
pub struct DottedRule {
    pub head: Symbol,
    /// The symbol after the dot, or [`Symbol::NONE`] at the end of the rule.
    pub next: Symbol,
}

/// The productive rules of a grammar, after one more that says `accept -> goal end`.
///
/// Symbols keep the numbers that the compiled grammar gives them. An array counts as one symbol, so
/// these rules say where its elements may stand, and its entries say which of them do.
pub struct DottedRules {
    pub goal: Symbol,
    /// The token that stands for the end of the input.
    pub end: Symbol,
    /// The rule at each dot. The first rule begins at dot 0.
    pub dots: Vec<DottedRule>,
    terminals: usize,
    nullable: Vec<bool>,
    /// For each symbol, whether it stands after another in some rule.
    is_inner: Vec<bool>,
    /// For each symbol, the dots just before it that have only nullable symbols before them.
    pub openings: Lists<Dot>,
    /// For each symbol, the heads that derive whatever it derives, by one rule.
    pub units: Lists<Symbol>,
    /// For each head, the nonterminals that one of its rules can start with.
    firsts: Lists<Symbol>,
    /// For each head, the nonterminals that one of its rules can end with.
    lasts: Lists<Symbol>,
}

impl DottedRules {
    /// The rules in which every terminal `is_needed`.
    pub fn new(grammar: &Compiled, goal: Symbol, is_needed: &dyn Fn(Symbol) -> bool) -> Self {
        let written = &grammar.written;
        let end = grammar.array_symbol(written.arrays.len());
        let accept = Symbol(end.0 + 1);
        let symbols = end.index() + 2;
        let mut nullable = Vec::from_iter(grammar.nullable.iter().map(|&flag| flag != 0));
        let mut productive = grammar.productive();
        nullable.resize(symbols, false);
        productive.resize(symbols, true);
        written.all_terminals().for_each(|it| productive[it.index()] = is_needed(it));

        let mut dots = Vec::new();
        let mut openings = Vec::new();
        let mut units = Vec::new();
        let mut firsts = Vec::new();
        let mut lasts = Vec::new();
        let mut add = |head: Symbol, body: &[Symbol], is_conditional: bool| {
            if head != accept && !body.iter().all(|symbol| productive[symbol.index()]) {
                return;
            }
            let needs_tokens = |symbol: &Symbol| !nullable[symbol.index()];
            let first_needed = body.iter().position(needs_tokens).unwrap_or(body.len());
            let last_needed = body.iter().rposition(needs_tokens).unwrap_or(0);
            for (at, &next) in body.iter().enumerate() {
                let can_be_first = at <= first_needed;
                let can_be_last = at >= last_needed;
                let is_nonterminal = !written.is_terminal(next);
                if can_be_first {
                    openings.push((next.0, dots.len() as Dot));
                }
                if can_be_first && can_be_last && !is_conditional {
                    units.push((next.0, head));
                }
                if can_be_first && is_nonterminal {
                    firsts.push((head.0, next));
                }
                if can_be_last && is_nonterminal {
                    lasts.push((head.0, next));
                }
                dots.push(DottedRule { head, next });
            }
            dots.push(DottedRule { head, next: Symbol::NONE });
        };
        add(accept, &[goal, end], false);
        for_each_origin(written, |_, head, body| add(head, body, false));
        for (number, fan) in written.fans.iter().enumerate() {
            let array = grammar.array_symbol(fan.array);
            let helper = grammar.fan_helper(number);
            match fan.place {
                Place::Head { .. } => add(array, &[helper], false),
                // This rule is conditional: it holds only where the array's entry meets the fan's block.
                Place::Body { .. } => add(helper, &[array], true),
            }
        }
        for family in &written.families {
            let children = [family.left, family.right].map(|array| grammar.array_symbol(array));
            add(grammar.array_symbol(family.head), &children, false);
        }
        let mut is_inner = vec![false; symbols];
        for pair in dots.windows(2).filter(|pair| pair.iter().all(|dot| dot.next != Symbol::NONE)) {
            is_inner[pair[1].next.index()] = true;
        }
        Self {
            goal,
            end,
            is_inner,
            dots,
            terminals: written.terminals,
            nullable,
            openings: Lists::grouped(symbols, &openings),
            units: Lists::grouped(symbols, &units),
            firsts: Lists::grouped(symbols, &firsts),
            lasts: Lists::grouped(symbols, &lasts),
        }
    }

    pub fn symbols(&self) -> usize {
        self.nullable.len()
    }

    /// Whether `symbol` derives the empty string. [`Symbol::NONE`] does not.
    pub fn is_nullable(&self, symbol: Symbol) -> bool {
        self.nullable.get(symbol.index()) == Some(&true)
    }

    /// Whether `symbol` is a nonterminal or an array. [`Symbol::NONE`] is neither.
    pub fn is_nonterminal(&self, symbol: Symbol) -> bool {
        (self.terminals..self.end.index()).contains(&symbol.index())
    }

    /// The state of a parser that has taken `position` tokens. `awaited` includes the end if the input
    /// could end there.
    pub fn stop(&self, position: usize, mut awaited: Vec<Symbol>) -> Stop {
        let could_end = awaited.contains(&self.end);
        awaited.retain(|&symbol| symbol != self.end);
        Stop { position, awaited, could_end }
    }

    /// The bit row of `awaited` and of the nonterminals that they can start with.
    pub fn predicted(&self, awaited: &[Symbol]) -> Box<[u64]> {
        self.reached(awaited.to_vec(), |symbol| self.firsts[symbol].iter().copied())
    }

    /// The heads of the rules that `symbol` can start.
    fn opened_by(&self, symbol: Symbol) -> impl Iterator<Item = Symbol> {
        self.openings[symbol].iter().map(|&dot| self.dots[dot as usize].head)
    }

    /// Symbols that can follow just what `token` can. A token that only ever starts a rule goes by the
    /// heads of those rules, so all the words of one part of speech count as one.
    pub fn representatives(&self, token: Symbol) -> Vec<Symbol> {
        if self.is_inner[token.index()] { vec![token] } else { self.opened_by(token).collect() }
    }

    /// The bit row of the symbols that one of `symbols` can follow. With `anywhere`, anything can
    /// follow the goal.
    pub fn followed_by(&self, symbols: &[Symbol], anywhere: bool) -> Box<[u64]> {
        let starters = self.reached(symbols.to_vec(), |symbol| self.opened_by(symbol));
        let mut before = Vec::from_iter(anywhere.then_some(self.goal));
        // Each rule is read backwards. This says whether the rest of it can start with one of `symbols`.
        let mut rest_can_start = false;
        for &DottedRule { next, .. } in self.dots.iter().rev() {
            if next == Symbol::NONE {
                rest_can_start = false;
                continue;
            }
            if rest_can_start {
                before.push(next);
            }
            rest_can_start =
                row::get(&starters, next.index()) || (rest_can_start && self.is_nullable(next));
        }
        self.reached(before, |symbol| self.lasts[symbol].iter().copied())
    }

    /// The bit row of the symbols in `open`, and of all that `edges` lead to from them.
    #[inline]
    pub fn reached<I: Iterator<Item = Symbol>>(
        &self,
        mut open: Vec<Symbol>,
        edges: impl Fn(Symbol) -> I,
    ) -> Box<[u64]> {
        let mut found = vec![0; row::words_for(self.symbols())].into_boxed_slice();
        while let Some(symbol) = open.pop() {
            if !row::get(&found, symbol.index()) {
                row::set(&mut found, symbol.index());
                open.extend(edges(symbol));
            }
        }
        found
    }
}
