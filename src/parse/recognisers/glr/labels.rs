//! Sets of symbols that derive one span, each under a number.

use rustc_hash::FxHashMap;

use crate::bits::row;
use crate::grammar::Symbol;
use crate::parse::recognisers::dotted_rules::DottedRules;

/// A set of symbols that is not empty. A set of one has the number of that symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u32);

impl Label {
    #[inline(always)]
    pub fn of(symbol: Symbol) -> Self {
        Self(symbol.0)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// All the labels that have been met, with the results of operations on them.
pub struct Labels {
    /// Label `i` is `members[starts[i]..starts[i + 1]]`, sorted.
    starts: Vec<u32>,
    members: Vec<Symbol>,
    numbers: FxHashMap<Box<[Symbol]>, Label>,
    unions: FxHashMap<[Label; 2], Label>,
    closures: FxHashMap<Label, Label>,
}

impl Labels {
    pub fn new(symbols: usize) -> Self {
        Self {
            starts: Vec::from_iter(0..=symbols as u32),
            members: Vec::from_iter((0..symbols as u32).map(Symbol)),
            numbers: FxHashMap::default(),
            unions: FxHashMap::default(),
            closures: FxHashMap::default(),
        }
    }

    /// The label of `symbols`, which are sorted and distinct.
    pub fn label(&mut self, symbols: &[Symbol]) -> Label {
        if let [only] = *symbols {
            return Label::of(only);
        }
        if let Some(&known) = self.numbers.get(symbols) {
            return known;
        }
        let label = Label(self.starts.len() as u32 - 1);
        self.members.extend(symbols);
        self.starts.push(self.members.len() as u32);
        self.numbers.insert(symbols.into(), label);
        label
    }

    pub fn members(&self, label: Label) -> &[Symbol] {
        &self.members[self.starts[label.index()] as usize..self.starts[label.index() + 1] as usize]
    }

    pub fn has(&self, label: Label, symbol: Symbol) -> bool {
        self.members(label).binary_search(&symbol).is_ok()
    }

    #[inline]
    pub fn union(&mut self, a: Label, b: Label) -> Label {
        if a == b {
            return a;
        }
        self.unions.get(&[a, b]).copied().unwrap_or_else(|| self.find_union(a, b))
    }

    #[cold]
    fn find_union(&mut self, a: Label, b: Label) -> Label {
        let mut symbols = [self.members(a), self.members(b)].concat();
        symbols.sort_unstable();
        symbols.dedup();
        let union = self.label(&symbols);
        self.unions.insert([a, b], union);
        union
    }

    /// All the symbols that derive a span because those of `label` do.
    pub fn closure(&mut self, rules: &DottedRules, label: Label) -> Label {
        if let Some(&known) = self.closures.get(&label) {
            return known;
        }
        let heads = |symbol: Symbol| rules.units[symbol].iter().copied();
        let found = rules.reached(self.members(label).to_vec(), heads);
        let closure = self.label(&Vec::from_iter(row::ones(&found).map(|at| Symbol(at as u32))));
        self.closures.insert(label, closure);
        closure
    }

    pub fn bytes(&self) -> usize {
        // The members are held twice, and a map takes about twice what its entries do.
        8 * self.members.len() + 48 * self.numbers.len() + 24 * self.unions.len()
    }
}
