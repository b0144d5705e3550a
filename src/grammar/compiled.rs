//! The grammar as the parsers want it: no rule has more than two children.
//!
//! A long rule `A -> B C D` becomes `<B C> -> B C` and `A -> <B C> D`. The helper `<B C>` stands
//! for that prefix in every rule that starts with it, so the helpers form a trie.
//!
//! Each fan has a helper too, which joins the plain symbols to the arrays. For `X[p,q] -> body` the
//! helper derives the body, and brings the fan's block into X's entry for that span. For
//! `head -> before X[p,q] after` it stands in X's place, and derives each span where X's entry
//! meets the block.

use std::sync::OnceLock;

use super::step_index::StepIndex;
use super::{ArrayId, Family, Grammar, Lists, Pair, Step, Symbol, graph};
use crate::bits::Buffer;

/// A compiled grammar. Its tables are indexed by symbol: the written symbols, then a helper for
/// each fan, then the prefixes.
#[derive(Clone, Debug)]
pub struct Compiled {
    pub written: Grammar,
    /// Top down: each symbol's rules. Their trees match the written grammar's one to one.
    pub steps: Lists<Step>,
    /// 1 for each symbol that derives the empty string, else 0.
    pub nullable: Buffer<u8>,
    /// Bottom up: the two-child rules under their left child, sorted by the right one.
    pub pairs: Lists<Pair>,
    /// Bottom up: the symbols that derive all that a symbol derives, by one rule whose other child
    /// is missing or empty. With `pairs` they give every span that is not empty.
    pub units: Lists<Symbol>,
    /// Top down: what a nonterminal can start with by one productive rule, in falling order. Neither
    /// prefixes nor symbols that derive only the empty string are listed. Here and in `parents`,
    /// each array is one more symbol after the prefixes.
    pub corners: Lists<Symbol>,
    /// Bottom up: the heads of the productive rules that can start with a symbol or a prefix.
    pub parents: Lists<Symbol>,
    /// An order in which to visit the symbols of one span, children first. A symbol's rank is less
    /// than those of its `units`, or equal where they form a cycle, and is below the number of symbols.
    pub ranks: Buffer<u32>,
    /// For each array, the pass of the parser that completes it. A family whose head does not feed
    /// its children is a pass later than they are, and so can be applied to many spans at once.
    pub stages: Vec<usize>,
    /// No file holds this. It is made when it is first needed.
    pub step_index: OnceLock<StepIndex>,
}

impl Compiled {
    /// The number of symbols, helpers included.
    pub fn symbols(&self) -> usize {
        self.nullable.len()
    }

    #[inline(always)]
    pub fn is_helper(&self, symbol: Symbol) -> bool {
        symbol.index() >= self.written.symbols()
    }

    #[inline(always)]
    pub fn is_nullable(&self, symbol: Symbol) -> bool {
        self.nullable[symbol.index()] != 0
    }

    pub fn fan_helper(&self, fan: usize) -> Symbol {
        Symbol((self.written.symbols() + fan) as u32)
    }

    /// The fan whose helper `symbol` is.
    #[inline(always)]
    pub fn fan_of(&self, symbol: Symbol) -> Option<usize> {
        symbol
            .index()
            .checked_sub(self.written.symbols())
            .filter(|&fan| fan < self.written.fans.len())
    }

    /// The first prefix. Those before it are the written symbols and the fans' helpers.
    #[inline(always)]
    pub fn first_prefix(&self) -> Symbol {
        self.fan_helper(self.written.fans.len())
    }

    /// The number under which a whole array stands in `corners` and `parents`.
    pub fn array_symbol(&self, array: ArrayId) -> Symbol {
        Symbol((self.symbols() + array) as u32)
    }

    /// For each symbol, whether it derives a string of terminals. A fan's helper is assumed to.
    pub fn productive(&self) -> Vec<bool> {
        self.productive_by(&Vec::from_iter(self.steps.entries()))
    }

    /// As [`Self::productive`], for a caller that already has the steps listed with their heads.
    pub(super) fn productive_by(&self, steps: &[(u32, Step)]) -> Vec<bool> {
        let given = |symbol| self.written.is_terminal(symbol) || self.fan_of(symbol).is_some();
        graph::deriving(self.symbols(), steps, given)
    }

    /// Whether both children of a family are complete before the pass that applies it.
    pub fn has_settled_children(&self, family: Family) -> bool {
        self.stages[family.left].max(self.stages[family.right]) < self.stages[family.head]
    }
}
