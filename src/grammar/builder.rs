//! Collects names and rules into a [`Grammar`].

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Array, ArrayId, Family, Fan, Grammar, Lists, Pattern, Place, Role, Symbol};

/// A grammar in the making. Its symbols are renumbered by [`Self::finish`].
#[derive(Default)]
pub struct Builder {
    names: Interner<SymbolKind, u8>,
    patterns: FxHashMap<Symbol, Pattern>,
    /// The number of names that [`Self::fresh`] has made up.
    invented: usize,
    /// Each body is tagged with its head.
    rules: Interner<Symbol, Symbol>,
    weights: Vec<Option<f64>>,
    arrays: Vec<Array>,
    fans: Vec<Fan>,
    families: Vec<Family>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SymbolKind {
    Literal,
    Pattern,
    Nonterminal(Role),
}

impl Builder {
    pub fn terminal(&mut self, text: &str) -> Symbol {
        Symbol(self.names.intern(SymbolKind::Literal, text.as_bytes()))
    }

    pub fn nonterminal(&mut self, name: &str) -> Symbol {
        self.with_role(name, Role::Named)
    }

    /// The nonterminal that has both this name and this role.
    pub fn with_role(&mut self, name: &str, role: Role) -> Symbol {
        Symbol(self.names.intern(SymbolKind::Nonterminal(role), name.as_bytes()))
    }

    /// A new nonterminal, whose name is `stem` and a number.
    pub fn fresh(&mut self, stem: &str, role: Role) -> Symbol {
        self.invented += 1;
        let name = format!("{stem}_{}", self.invented);
        if self.names.has(SymbolKind::Nonterminal(role), name.as_bytes()) {
            self.fresh(&name, role)
        } else {
            self.with_role(&name, role)
        }
    }

    /// The terminal that matches the texts of `pattern`, which has at least one.
    pub fn pattern(&mut self, pattern: &Pattern) -> Symbol {
        if let Some(text) = pattern.only() {
            return self.terminal(&text);
        }
        let symbol = Symbol(self.names.intern(SymbolKind::Pattern, pattern.name().as_bytes()));
        self.patterns.entry(symbol).or_insert_with(|| pattern.clone());
        symbol
    }

    /// New names for the patterns and invented nonterminals whose names clash with the author's.
    fn renamed(&self) -> FxHashMap<u32, Vec<u8>> {
        let mut renamed = FxHashMap::default();
        for number in 0..self.names.entries.len() as u32 {
            let (kind, name) = self.names.get(number);
            let rival = match kind {
                SymbolKind::Literal | SymbolKind::Nonterminal(Role::Named | Role::Leaf) => continue,
                SymbolKind::Pattern => SymbolKind::Literal,
                SymbolKind::Nonterminal(_) => SymbolKind::Nonterminal(Role::Named),
            };
            let mut free = name.to_vec();
            while self.names.has(rival, &free) {
                free.push(b'_');
            }
            if free != name {
                renamed.insert(number, free);
            }
        }
        renamed
    }

    /// Adds a rule. If it is there already it keeps the greater weight, and the result says whether
    /// the two weights agreed.
    pub fn rule(&mut self, head: Symbol, body: &[Symbol], weight: Option<f64>) -> bool {
        let index = self.rules.intern(head, body) as usize;
        if index == self.weights.len() {
            self.weights.push(weight);
        }
        let known = &mut self.weights[index];
        let agreed = *known == weight;
        if weight > *known {
            *known = weight;
        }
        agreed
    }

    /// The number of distinct rules so far.
    pub fn rules(&self) -> usize {
        self.weights.len()
    }

    pub fn array(&mut self, name: &str, rows: usize, cols: usize) -> ArrayId {
        self.arrays.push(Array { name: name.to_owned(), rows, cols });
        self.arrays.len() - 1
    }

    pub fn fan(&mut self, fan: Fan) {
        self.fans.push(fan);
    }

    pub fn family(&mut self, family: Family) {
        self.families.push(family);
    }

    /// The grammar. If any rule has a weight, those without one weigh 1.
    pub fn finish(mut self, start: Symbol) -> Grammar {
        let renamed = self.renamed();
        let name = |number: u32| renamed.get(&number).map_or(self.names.get(number).1, |it| it);
        let is_terminal = |&number: &u32| self.role(number).is_none();
        // `order` lists the builder's numbers in the order of the grammar's.
        let (mut order, nonterminals): (Vec<_>, Vec<_>) =
            (0..self.names.entries.len() as u32).partition(is_terminal);
        order.sort_unstable_by_key(|&number| name(number));
        let terminals = order.len();
        let patterns = self.pattern_table(&order);
        order.extend(nonterminals);
        let roles = self.role_table(&order);

        let mut numbers = vec![Symbol::NONE; order.len()];
        for (&old, new) in order.iter().zip(0..) {
            numbers[old as usize] = Symbol(new);
        }
        let renumber =
            |symbols: &mut [Symbol]| symbols.iter_mut().for_each(|s| *s = numbers[s.index()]);
        renumber(&mut self.rules.items);
        for fan in &mut self.fans {
            match &mut fan.place {
                Place::Head { body } => renumber(body),
                Place::Body { head, before, after } => {
                    *head = numbers[head.index()];
                    renumber(before);
                    renumber(after);
                }
            }
        }

        let mut weights = Vec::new();
        if self.weights.iter().any(Option::is_some) {
            weights.extend(self.weights.iter().map(|weight| weight.unwrap_or(1.0)));
        }
        let ends = self.rules.entries.iter().map(|&(_, end)| end);
        Grammar {
            names: Lists::new(order.iter().map(|&number| name(number))),
            terminals,
            start: numbers[start.index()],
            heads: self.rules.entries.iter().map(|(head, _)| numbers[head.index()]).collect(),
            bodies: Lists {
                starts: std::iter::once(0).chain(ends).collect(),
                items: self.rules.items.into(),
            },
            weights: weights.into(),
            arrays: self.arrays,
            fans: self.fans,
            families: self.families,
            roles: roles.into(),
            patterns,
            is_by_characters: false,
            scanning: None,
            rule_shapes: Default::default(),
            symbol_shapes: Default::default(),
        }
    }

    /// The role of a nonterminal, or None for a terminal.
    fn role(&self, number: u32) -> Option<Role> {
        match self.names.get(number).0 {
            SymbolKind::Nonterminal(role) => Some(role),
            SymbolKind::Literal | SymbolKind::Pattern => None,
        }
    }

    /// The table [`Grammar::roles`] for the symbols in `order`.
    fn role_table(&self, order: &[u32]) -> Vec<u8> {
        let roles = order.iter().map(|&number| self.role(number).unwrap_or(Role::Named) as u8);
        let roles = Vec::from_iter(roles);
        if roles.iter().all(|&role| role == Role::Named as u8) { Vec::new() } else { roles }
    }

    /// The table [`Grammar::patterns`] for these terminals.
    fn pattern_table(&self, terminals: &[u32]) -> Lists<[u32; 3]> {
        if self.patterns.is_empty() {
            return Lists::new([]);
        }
        let ranges = |&number: &u32| match self.patterns.get(&Symbol(number)) {
            Some(pattern) => Vec::from_iter(pattern.ranges()),
            None => Vec::new(),
        };
        let lists = Vec::from_iter(terminals.iter().map(ranges));
        Lists::new(lists.iter().map(Vec::as_slice))
    }
}

/// Gives each distinct pair of a tag and a slice a number, in the order met. All the slices share one
/// vector, so adding one does not allocate.
struct Interner<Tag, T> {
    /// Each slice's tag, and its end in `items`.
    entries: Vec<(Tag, u32)>,
    items: Vec<T>,
    /// Each slice's hash and number.
    table: HashTable<(u32, u32)>,
}

impl<Tag, T> Default for Interner<Tag, T> {
    fn default() -> Self {
        Self { entries: Vec::new(), items: Vec::new(), table: HashTable::new() }
    }
}

impl<Tag: Copy + Eq + std::hash::Hash, T: Copy + Eq + std::hash::Hash> Interner<Tag, T> {
    fn get(&self, number: u32) -> (Tag, &[T]) {
        entry(&self.entries, &self.items, number)
    }

    fn has(&self, tag: Tag, slice: &[T]) -> bool {
        let hash = spread(FxBuildHasher.hash_one((tag, slice)) as u32);
        self.table.find(hash, |&(_, number)| self.get(number) == (tag, slice)).is_some()
    }

    fn intern(&mut self, tag: Tag, slice: &[T]) -> u32 {
        let hash = FxBuildHasher.hash_one((tag, slice)) as u32;
        let same = |&(other, number): &(u32, u32)| {
            other == hash && entry(&self.entries, &self.items, number) == (tag, slice)
        };
        match self.table.entry(spread(hash), same, |&(hash, _)| spread(hash)) {
            Entry::Occupied(known) => known.get().1,
            Entry::Vacant(place) => {
                let number = self.entries.len() as u32;
                place.insert((hash, number));
                self.items.extend_from_slice(slice);
                self.entries.push((tag, self.items.len() as u32));
                number
            }
        }
    }
}

/// The table uses both the high and the low bits of a hash, so our 32 go in both halves.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// [`Interner::get`] on the fields alone, for use while the table is borrowed.
fn entry<'a, Tag: Copy, T>(entries: &[(Tag, u32)], items: &'a [T], number: u32) -> (Tag, &'a [T]) {
    let start = number.checked_sub(1).map_or(0, |before| entries[before as usize].1);
    let (tag, end) = entries[number as usize];
    (tag, &items[start as usize..end as usize])
}
