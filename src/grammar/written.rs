//! The grammar as its author wrote it.

use std::ops::Index;

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::{Array, Family, Fan, Lists};
use crate::bits::Buffer;

/// A terminal, a nonterminal or a helper of the compiled form, numbered in that order.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    FromBytes,
    IntoBytes,
    Immutable,
    KnownLayout,
)]
#[repr(transparent)]
pub struct Symbol(pub u32);

impl Symbol {
    /// No symbol: a missing child, or a token that the grammar does not have.
    pub const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl<T> Index<Symbol> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, symbol: Symbol) -> &[T] {
        &self[symbol.index()]
    }
}

/// A context-free grammar: plain rules, and perhaps fans and families over arrays of nonterminals.
#[derive(Clone, Debug)]
pub struct Grammar {
    /// Each symbol's name, in UTF-8. The terminals come first, sorted by their bytes.
    pub names: Lists<u8>,
    pub terminals: usize,
    pub start: Symbol,
    /// The plain rules, in the order written, none twice.
    pub heads: Buffer<Symbol>,
    pub bodies: Lists<Symbol>,
    /// One for each plain rule, or none at all.
    pub weights: Buffer<f64>,
    pub arrays: Vec<Array>,
    pub fans: Vec<Fan>,
    pub families: Vec<Family>,
}

/// A plain rule.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rule<'a> {
    pub head: Symbol,
    pub body: &'a [Symbol],
    pub weight: Option<f64>,
}

impl Grammar {
    /// The number of terminals and nonterminals, not counting those in arrays.
    pub fn symbols(&self) -> usize {
        self.names.count()
    }

    #[inline(always)]
    pub fn is_terminal(&self, symbol: Symbol) -> bool {
        symbol.index() < self.terminals
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        str::from_utf8(&self.names[symbol])
            .expect("names are checked when a grammar is built or loaded")
    }

    /// The terminal that a token spells, or [`Symbol::NONE`].
    pub fn token(&self, text: &str) -> Symbol {
        let (mut low, mut high) = (0, self.terminals);
        while low < high {
            let middle = low.midpoint(high);
            match self.names[middle].cmp(text.as_bytes()) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Symbol(middle as u32),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        Symbol::NONE
    }

    pub fn nonterminal(&self, name: &str) -> Option<Symbol> {
        (self.terminals..self.symbols())
            .find(|&at| &self.names[at] == name.as_bytes())
            .map(|at| Symbol(at as u32))
    }

    pub fn rule(&self, index: usize) -> Rule<'_> {
        Rule {
            head: self.heads[index],
            body: &self.bodies[index],
            weight: self.weights.get(index).copied(),
        }
    }

    pub fn rules(&self) -> impl ExactSizeIterator<Item = Rule<'_>> {
        (0..self.heads.len()).map(|index| self.rule(index))
    }

    /// Whether every rule is a plain one.
    pub fn is_plain(&self) -> bool {
        self.arrays.is_empty()
    }
}
