//! The rules that a symbol can advance, where the grammar has far too many to try.
//!
//! Earley's parser works from the bottom up here: it takes each rule that begins with the symbol found, and
//! asks if that was predicted. Under `N1 -> 'a' N2`, `N2 -> 'a' N3` and so on, each `a` would then cost as
//! much as the whole grammar. So where only a few nonterminals were predicted, it goes by their rules.

use rustc_hash::FxHashSet;

use crate::grammar::{Compiled, Lists, Pair, Step, Symbol, for_each_unit};
use crate::parse::chart::lists::{Chunk, PositionLists};

/// A list of the grammar's is long if it has more items than this.
pub const LONG: usize = 256;

/// Going by a predicted rule costs as much as trying this many from the bottom up.
const COST_OF_A_RULE: usize = 8;

/// The most nonterminals that are listed for one position.
const MAX_LISTED: usize = 32;

/// For each position, the nonterminals that were predicted there, if they were few.
#[derive(Default)]
pub struct Shortlists {
    /// Whether the grammar has any long list. Otherwise nothing is listed.
    is_needed: Option<bool>,
    /// A position that had too many has just [`Symbol::NONE`].
    lists: PositionLists<Symbol>,
    /// Each prefix that has a long list of parents, with each of those.
    parents: FxHashSet<(Symbol, Symbol)>,
}

impl Shortlists {
    pub fn reset(&mut self, grammar: &Compiled) {
        self.lists.clear();
        if self.is_needed.is_some() {
            return;
        }
        for prefix in (grammar.first_prefix().0..grammar.symbols() as u32).map(Symbol) {
            if grammar.parents[prefix].len() > LONG {
                self.parents.extend(grammar.parents[prefix].iter().map(|&parent| (prefix, parent)));
            }
        }
        let has_long_lists = has_long_list(&grammar.pairs) || has_long_list(&grammar.units);
        self.is_needed = Some(has_long_lists || !self.parents.is_empty());
    }

    /// Notes all that was `predicted` at the next position.
    #[inline(always)]
    pub fn push(&mut self, predicted: &[Symbol]) {
        if self.is_needed == Some(true) {
            self.lists.items.extend(if predicted.len() <= MAX_LISTED {
                predicted
            } else {
                &[Symbol::NONE]
            });
            self.lists.close();
        }
    }

    pub fn bytes(&self) -> usize {
        self.lists.bytes()
    }

    /// The symbols that were predicted at `position`, if they were few.
    fn at(&self, position: usize) -> Option<&[Symbol]> {
        Some(&self.lists[position]).filter(|list| *list != [Symbol::NONE])
    }

    /// Those starts of `items` at which a `prefix` with a long list of parents was predicted. None if that is
    /// unknown.
    #[cold]
    pub fn starts_of(&self, prefix: Symbol, items: Chunk) -> Option<u64> {
        items.positions().try_fold(0, |starts, start| {
            let is_predicted =
                self.at(start)?.iter().any(|&it| self.parents.contains(&(prefix, it)));
            Some(starts | u64::from(is_predicted) << (start % 64))
        })
    }

    /// Those of the `pairs` of `items` that may have been predicted, and perhaps a few more.
    #[cold]
    pub fn pairs(&self, grammar: &Compiled, items: Chunk) -> Option<Vec<Pair>> {
        let steps = self.steps(grammar, items, grammar.pairs[items.symbol].len())?.into_iter();
        let begun =
            steps.filter(|(_, step)| step.left == items.symbol && step.right != Symbol::NONE);
        Some(begun.map(|(head, step)| Pair { right: step.right, head }).collect())
    }

    /// The same for their `units`.
    #[cold]
    pub fn units(&self, grammar: &Compiled, items: Chunk) -> Option<Vec<Symbol>> {
        let mut heads = Vec::new();
        for (head, step) in self.steps(grammar, items, grammar.units[items.symbol].len())? {
            for_each_unit(head, step, &grammar.nullable, |child| {
                heads.extend((child == items.symbol).then_some(head));
            });
        }
        Some(heads)
    }

    /// Each step, with its head, of the symbols that were predicted where `items` start and can begin with them.
    /// None if going by those would cost more than trying so many `rules` from the bottom up.
    fn steps(&self, grammar: &Compiled, items: Chunk, rules: usize) -> Option<Vec<(Symbol, Step)>> {
        let mut heads = Vec::<Symbol>::new();
        for start in items.positions() {
            heads.extend(self.at(start)?.iter().filter(|&&it| it < grammar.first_prefix()));
        }
        // The corners are in falling order, and have no prefixes.
        let is_corner = |head: Symbol| {
            grammar.corners[head].binary_search_by(|it| items.symbol.cmp(it)).is_ok()
        };
        heads.retain(|&head| items.symbol >= grammar.first_prefix() || is_corner(head));
        let mut steps = Vec::new();
        while let Some(head) = heads.pop() {
            if (steps.len() + grammar.steps[head].len()) * COST_OF_A_RULE > rules {
                return None;
            }
            for &step in &grammar.steps[head] {
                steps.push((head, step));
                // A prefix is predicted with the rule that it begins.
                if (grammar.first_prefix()..Symbol::NONE).contains(&step.left) {
                    heads.push(step.left);
                }
            }
        }
        Some(steps)
    }
}

fn has_long_list<T>(lists: &Lists<T>) -> bool {
    lists.starts.windows(2).any(|ends| (ends[1] - ends[0]) as usize > LONG)
}
