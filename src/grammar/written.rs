//! The grammar as its author wrote it.

use super::scanning::Scanning;
use super::{Array, Class, Family, Fan, Lists, Pattern, RuleShape, Symbol, SymbolShape};
use crate::bits::Buffer;

/// How a tree shows a nonterminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// By its name.
    Named,
    /// Not at all: its children go to its parent. It does the work of a rule's operators, and only
    /// ever stands first in a body.
    Hidden,
    /// It has no rules, and is only the name under which a tree shows some rules of others.
    Alias,
    /// As one token, with the text that it covers. It stands for a terminal, and has that one's name
    /// and then `_` and a number. No file holds such a symbol.
    Leaf,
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
    /// Each symbol's [`Role`], or none at all if every one is named.
    pub roles: Buffer<u8>,
    /// For each terminal, the ranges of its [`Pattern`]: the place of a class, and a first and a last
    /// code point. A terminal with none matches its name. If all do, there are no lists.
    pub patterns: Lists<[u32; 3]>,
    /// Whether its notation is one in which every character of an input is a token.
    pub is_by_characters: bool,
    /// Present if its input is source text, which a scanner cuts into tokens.
    pub scanning: Option<Scanning>,
    /// One for each plain rule and one for each item of `bodies`, or none at all.
    pub rule_shapes: Buffer<RuleShape>,
    pub symbol_shapes: Buffer<SymbolShape>,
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

    pub fn all_terminals(&self) -> impl DoubleEndedIterator<Item = Symbol> + use<> {
        (0..self.terminals as u32).map(Symbol)
    }

    pub fn all_nonterminals(&self) -> impl Iterator<Item = Symbol> + use<> {
        (self.terminals as u32..self.symbols() as u32).map(Symbol)
    }

    /// How a tree shows `symbol`. Terminals and the compiled form's helpers count as [`Role::Named`].
    #[inline]
    pub fn role(&self, symbol: Symbol) -> Role {
        let role = self.roles.get(symbol.index()).map_or(0, |&role| usize::from(role));
        [Role::Named, Role::Hidden, Role::Alias, Role::Leaf][role]
    }

    /// Whether a tree shows `symbol` as a token.
    pub fn is_leaf(&self, symbol: Symbol) -> bool {
        self.is_terminal(symbol) || self.role(symbol) == Role::Leaf
    }

    /// The name of the terminal that a token of a tree stands for.
    pub fn terminal_name(&self, leaf: Symbol) -> &str {
        let name = self.name(leaf);
        let numbered = name.rsplit_once('_').filter(|_| self.role(leaf) == Role::Leaf);
        numbered.map_or(name, |(terminal, _)| terminal)
    }

    pub fn has_patterns(&self) -> bool {
        !self.patterns.items.is_empty()
    }

    #[inline]
    pub fn is_pattern(&self, terminal: Symbol) -> bool {
        terminal.index() < self.patterns.count() && !self.patterns[terminal].is_empty()
    }

    /// What a terminal matches, unless that is just its name.
    pub fn pattern(&self, terminal: Symbol) -> Option<Pattern> {
        if !self.is_pattern(terminal) {
            return None;
        }
        let by_class = self.patterns[terminal].chunk_by(|[a, ..], [b, ..]| a == b);
        let class =
            |ranges: &[[u32; 3]]| Class::new(ranges.iter().map(|&[_, first, last]| [first, last]));
        Some(Pattern(by_class.map(class).collect()))
    }

    /// The literal terminal whose name is `text`, or [`Symbol::NONE`]. Patterns are not tried.
    pub fn token(&self, text: &str) -> Symbol {
        let mut low = 0;
        let mut high = self.terminals;
        while low < high {
            let middle = low.midpoint(high);
            match self.names[middle].cmp(text.as_bytes()) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal if self.is_pattern(Symbol(middle as u32)) => break,
                std::cmp::Ordering::Equal => return Symbol(middle as u32),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        Symbol::NONE
    }

    /// The nonterminal that the author called `name`.
    pub fn nonterminal(&self, name: &str) -> Option<Symbol> {
        (self.terminals..self.symbols())
            .find(|&at| &self.names[at] == name.as_bytes())
            .map(|at| Symbol(at as u32))
            .filter(|&symbol| self.role(symbol) == Role::Named)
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
