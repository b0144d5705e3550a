//! Chomsky normal form, for other tools. Our own parsers do without it.
//!
//! The compiled grammar is already binary and knows its empty rules, so what is left is to replace
//! unit rules by what they lead to. That can square the number of rules, and so it has a limit.

use rustc_hash::FxHashSet;

use super::compile::for_each_unit;
use super::{Builder, Compiled, Grammar, Lists, Step, Symbol, graph};

impl Compiled {
    /// An unweighted grammar for the same language whose rules are all `A -> B C` or `A -> 'a'`,
    /// but for an empty rule on a new start symbol if the language has the empty string. It is
    /// `None` if more than `limit` rules would have to be copied. This grammar must be plain.
    pub fn chomsky_normal_form(&self, limit: u64) -> Option<Grammar> {
        debug_assert!(self.written.is_plain());
        let steps = self.steps_without_empty_rules();
        let mut cnf = CnfBuilder::new(self);
        let old_start = self.written.start;
        let mut body = Vec::new();
        let start = if self.is_nullable(old_start) {
            let start = cnf.fresh("S");
            cnf.builder.rule(start, &[], None);
            start
        } else {
            let start = cnf.builder.nonterminal(self.written.name(old_start));
            cnf.nonterminals[old_start.index()] = start;
            start
        };
        if steps[old_start].is_empty() && !self.is_nullable(old_start) {
            // The language is empty, but no reader takes a grammar without a rule.
            cnf.builder.rule(start, &[start, start], None);
        }
        cnf.heads.push((start, old_start));

        // Each head takes over the rules of every symbol that its unit rules lead to. That adds heads,
        // so the list grows while it is walked. `met_under` is the last head that reached a symbol.
        let mut met_under = vec![usize::MAX; self.symbols()];
        let mut open = Vec::new();
        let mut number = 0;
        let mut copied = 0;
        while let Some(&(head, root)) = cnf.heads.get(number) {
            open.push(root);
            while let Some(symbol) = open.pop() {
                if std::mem::replace(&mut met_under[symbol.index()], number) == number {
                    continue;
                }
                if self.written.is_terminal(symbol) {
                    let terminal = cnf.builder.terminal(self.written.name(symbol));
                    cnf.builder.rule(head, &[terminal], None);
                }
                copied += steps[symbol].len() as u64;
                for step in &steps[symbol] {
                    if step.right == Symbol::NONE {
                        open.push(step.left);
                    } else {
                        body.clear();
                        body.extend(step.children().map(|child| cnf.nonterminal(child)));
                        cnf.builder.rule(head, &body, None);
                    }
                }
            }
            if copied > limit {
                return None;
            }
            number += 1;
        }
        Some(cnf.builder.finish(start))
    }

    /// Each symbol's steps once empty rules are removed, without the steps that then derive nothing.
    fn steps_without_empty_rules(&self) -> Lists<Step> {
        let mut steps = Vec::new();
        for (head, step) in self.steps.entries() {
            if step.right != Symbol::NONE {
                steps.push((head, step));
            }
            for_each_unit(Symbol(head), step, &self.nullable, |left| {
                steps.push((head, Step { left, right: Symbol::NONE, ..step }));
            });
        }
        let productive =
            graph::deriving(self.symbols(), &steps, |symbol| self.written.is_terminal(symbol));
        steps.retain(|(_, step)| step.children().all(|child| productive[child.index()]));
        Lists::grouped(self.symbols(), &steps)
    }
}

/// Gives the normal form a nonterminal for each symbol that its rules mention.
struct CnfBuilder<'a> {
    grammar: &'a Compiled,
    builder: Builder,
    /// The names of the written nonterminals, which no invented one may have.
    taken: FxHashSet<&'a [u8]>,
    invented: usize,
    /// For each compiled symbol, its nonterminal in the normal form once it has one.
    nonterminals: Vec<Symbol>,
    /// Each new nonterminal, and the symbol whose strings it is to derive.
    heads: Vec<(Symbol, Symbol)>,
}

impl<'a> CnfBuilder<'a> {
    fn new(grammar: &'a Compiled) -> Self {
        Self {
            grammar,
            builder: Builder::default(),
            taken: grammar.written.names.iter().skip(grammar.written.terminals).collect(),
            invented: 0,
            nonterminals: vec![Symbol::NONE; grammar.symbols()],
            heads: Vec::new(),
        }
    }

    fn nonterminal(&mut self, symbol: Symbol) -> Symbol {
        if self.nonterminals[symbol.index()] == Symbol::NONE {
            let number = match symbol {
                _ if self.grammar.is_helper(symbol) => self.fresh("X"),
                _ if self.grammar.written.is_terminal(symbol) => self.fresh("T"),
                _ => self.builder.nonterminal(self.grammar.written.name(symbol)),
            };
            self.nonterminals[symbol.index()] = number;
            self.heads.push((number, symbol));
        }
        self.nonterminals[symbol.index()]
    }

    fn fresh(&mut self, stem: &str) -> Symbol {
        loop {
            let name = format!("{stem}{}", self.invented);
            self.invented += 1;
            if !self.taken.contains(name.as_bytes()) {
                return self.builder.nonterminal(&name);
            }
        }
    }
}
