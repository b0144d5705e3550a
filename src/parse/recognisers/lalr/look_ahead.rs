//! The terminals before which each state reduces by each rule.
//!
//! This is from DeRemer and Pennello, "Efficient Computation of LALR(1) Look-Ahead Sets", TOPLAS 4, 1982.
//! It finds the terminals that can follow each *goto*, which is a transition over a nonterminal. Under
//! `S -> A B x` with an optional B, and `A -> a C`:
//!
//! - The goto over B is followed by `x`, which its state shifts.
//! - The goto over A *reads* that too, since B may be empty.
//! - The goto over C *includes* all that follows the one over A, since C ends a rule of A.
//!
//! A state then reduces by a rule before whatever follows the gotos over its head that it *looks back* to.

use rustc_hash::FxHashMap;

use super::automaton::{Automaton, MAX_CELLS};
use crate::bits::row;
use crate::grammar::{Compiled, Lists, Symbol, graph};

/// A bit row of terminals for each of some things. The end of the input comes after the terminals.
struct TerminalRows {
    words: usize,
    bits: Vec<u64>,
}

impl TerminalRows {
    fn new(rows: usize, words: usize) -> Self {
        Self { words, bits: vec![0; rows * words] }
    }

    fn row(&self, row: u32) -> &[u64] {
        &self.bits[row as usize * self.words..][..self.words]
    }

    fn row_mut(&mut self, row: u32) -> &mut [u64] {
        &mut self.bits[row as usize * self.words..][..self.words]
    }

    /// Gives each row the terminals of all the rows that `edges` lead to from it.
    fn close(&mut self, edges: &[(u32, u32)]) {
        let rows = self.bits.len() / self.words;
        let components = graph::components(&Lists::grouped(rows, edges));
        let mut unions = Self::new(rows, self.words);
        for (&component, row) in components.iter().zip(0..) {
            add(unions.row_mut(component), self.row(row));
        }
        let between =
            |&(from, to): &(u32, u32)| (components[from as usize], components[to as usize]);
        // No edge leads to a later component, so each union is complete before it is used.
        for (from, to) in Lists::grouped(rows, &Vec::from_iter(edges.iter().map(between))).entries()
        {
            for word in 0..self.words {
                unions.row_mut(from)[word] |= unions.row(to)[word];
            }
        }
        for (&component, row) in components.iter().zip(0..) {
            self.row_mut(row).copy_from_slice(unions.row(component));
        }
    }
}

fn add(target: &mut [u64], source: &[u64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target |= source);
}

/// A state, a rule that is complete in it, and the bit row of the terminals before which it reduces.
pub type LookAheads = FxHashMap<(u32, u32), Vec<u64>>;

/// None if finding them would take too long.
pub fn look_aheads(grammar: &Compiled, automaton: &Automaton) -> Option<LookAheads> {
    let written = &grammar.written;
    let end = Symbol(written.symbols() as u32);
    let (shifts, gotos): (Vec<_>, Vec<_>) = (automaton.transitions.iter())
        .map(|&(from, symbol, _)| (from, symbol))
        .partition(|&(_, symbol)| symbol == end || written.is_terminal(symbol));
    let words = row::words_for(written.terminals + 1);
    let rules = |head: Symbol| grammar.steps[head].iter().map(|step| step.origin);
    let length = |rule: u32| 1 + written.bodies[rule as usize].len();
    let work: usize =
        gotos.iter().map(|&(_, head)| words + rules(head).map(length).sum::<usize>()).sum();
    if work > MAX_CELLS {
        return None;
    }
    let numbers = FxHashMap::from_iter(gotos.iter().copied().zip(0u32..));

    // What a goto reads depends only on the state that it leads to.
    let mut read = TerminalRows::new(automaton.states, words);
    for (state, terminal) in shifts {
        row::set(read.row_mut(state), terminal.index().min(written.terminals));
    }
    let over_empty = gotos.iter().filter(|&&(_, symbol)| grammar.is_nullable(symbol));
    read.close(&Vec::from_iter(over_empty.map(|&(from, over)| (from, automaton.next(from, over)))));

    let mut follow = TerminalRows::new(gotos.len(), words);
    let mut includes = Vec::new();
    let mut looks_back = Vec::new();
    for (&(first, head), goto) in gotos.iter().zip(0..) {
        add(follow.row_mut(goto), read.row(automaton.next(first, head)));
        for rule in rules(head) {
            let body = &written.bodies[rule as usize];
            let last_needed = body.iter().rposition(|&it| !grammar.is_nullable(it)).unwrap_or(0);
            let mut state = first;
            for (at, &symbol) in body.iter().enumerate() {
                if at >= last_needed && !written.is_terminal(symbol) {
                    includes.push((numbers[&(state, symbol)], goto));
                }
                state = automaton.next(state, symbol);
            }
            looks_back.push((state, rule, goto));
        }
    }
    follow.close(&includes);

    let mut look_aheads = LookAheads::default();
    for (state, rule, goto) in looks_back {
        add(look_aheads.entry((state, rule)).or_insert_with(|| vec![0; words]), follow.row(goto));
    }
    Some(look_aheads)
}
