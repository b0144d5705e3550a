//! From the ways to derive each span to a tree in the grammar as written.
//!
//! A tree is the way chosen at each of its items, from the top down. Whatever holds the ways, they
//! come in one order: by rule, and then by split. The first tree takes the first way everywhere,
//! with one exception. Under `A -> B | 'a'` and `B -> A`, the first ways lead from A to B and back
//! for ever. So where the first way stays on such a cycle, [`Exits`] gives one that leaves it.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ASK_FOR_LESS;
use super::tree::Tree;
use crate::Result;
use crate::bits::ParseLimits;
use crate::grammar::{Compiled, Step, Symbol};
use crate::text::Leaves;
use crate::text::scanner::Lattice;

/// A symbol of the compiled grammar over the span `start..end`, which may be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SpanItem {
    pub symbol: Symbol,
    pub start: usize,
    pub end: usize,
}

/// One way to derive an item: a rule, and the position where its two children meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Way {
    pub step: Step,
    pub split: usize,
}

impl SpanItem {
    /// The start symbol over an input of `length` tokens.
    pub fn root(grammar: &Compiled, length: usize) -> Self {
        Self { symbol: grammar.written.start, start: 0, end: length }
    }

    /// The ways by `step`, in the order of their splits. It leaves out those in which a terminal would
    /// span more than one token, or a missing child would span any.
    #[inline(always)]
    pub fn ways_to_try(self, grammar: &Compiled, step: Step) -> impl ExactSizeIterator<Item = Way> {
        let longest = |child: Symbol| match child {
            Symbol::NONE => 0,
            _ if grammar.written.is_terminal(child) => 1,
            _ => self.end - self.start,
        };
        let first = self.end.saturating_sub(longest(step.right)).max(self.start);
        let last = (self.start + longest(step.left)).min(self.end);
        (first..last + 1).map(move |split| Way { step, split })
    }

    /// Its left and right child by `way`. A missing child has the symbol [`Symbol::NONE`].
    #[inline(always)]
    pub fn halves(self, Way { step, split }: Way) -> [Self; 2] {
        [
            Self { symbol: step.left, end: split, ..self },
            Self { symbol: step.right, start: split, ..self },
        ]
    }

    /// Those of [`Self::halves`] that are not missing.
    #[inline(always)]
    pub fn children(self, way: Way) -> impl DoubleEndedIterator<Item = Self> {
        self.halves(way).into_iter().filter(|child| child.symbol != Symbol::NONE)
    }

    /// Whether `child` can derive this item in turn.
    #[inline(always)]
    pub fn shares_cycle(self, grammar: &Compiled, child: Self) -> bool {
        (child.start, child.end) == (self.start, self.end)
            && grammar.ranks[child.symbol.index()] == grammar.ranks[self.symbol.index()]
            && !grammar.written.is_terminal(child.symbol)
    }

    /// Its children by `way` that can derive it in turn.
    #[inline(always)]
    pub fn children_on_cycle(self, grammar: &Compiled, way: Way) -> impl Iterator<Item = Self> {
        self.children(way).filter(move |&child| self.shares_cycle(grammar, child))
    }
}

/// The tree under `root`, with each prefix dissolved into its rule. `choose` is asked for the way to
/// derive each item that is not a token, in preorder. If the positions are those of a `lattice`, the tree
/// has its own tokens from that.
pub fn tree(
    grammar: &Arc<Compiled>,
    root: SpanItem,
    lattice: Option<&Lattice>,
    limits: &ParseLimits,
    mut choose: impl FnMut(SpanItem) -> Way,
) -> Result<Tree> {
    enum Visit {
        Enter(SpanItem),
        /// The children of an item by this rule are done.
        Leave(u32),
    }

    let mut rules = Vec::new();
    let mut tokens = Vec::new();
    let mut open = vec![Visit::Enter(root)];
    let mut bytes = 0;
    let guard = limits.memory.guard();
    while let Some(visit) = open.pop() {
        match visit {
            Visit::Leave(rule) => rules.push(rule),
            Visit::Enter(SpanItem { symbol, start, end })
                if grammar.written.is_terminal(symbol) =>
            {
                tokens.extend(lattice.map(|lattice| lattice.token(symbol, start, end)));
            }
            Visit::Enter(item) => {
                limits.check()?;
                // The caller may keep each choice as well.
                bytes += size_of::<(Visit, SpanItem, Way)>();
                guard.check_growing(bytes, "the tree", ASK_FOR_LESS)?;
                let way = choose(item);
                if !grammar.is_helper(item.symbol) {
                    open.push(Visit::Leave(way.step.origin));
                }
                open.extend(item.children(way).rev().map(Visit::Enter));
            }
        }
    }
    let Some(lattice) = lattice else {
        return Tree::of_rules(grammar, &rules, root.end, limits.memory);
    };
    let tree = Tree::of_rules(grammar, &rules, tokens.len(), limits.memory)?;
    Ok(tree.shown_with(&Arc::new(Leaves::Scanned { source: lattice.source.clone(), tokens })))
}

/// The first tree under `root`. `ways` lists the ways of an item in order, and must list at least one.
pub fn first_tree<I: IntoIterator<Item = Way>>(
    grammar: &Arc<Compiled>,
    root: SpanItem,
    lattice: Option<&Lattice>,
    limits: &ParseLimits,
    ways: impl Fn(SpanItem) -> I,
) -> Result<Tree> {
    let mut exits = Exits::default();
    tree(grammar, root, lattice, limits, |item| {
        let first = ways(item).into_iter().next().expect("an item of a tree has a way");
        exits.instead_of(grammar, item, first, &ways)
    })
}

/// For each item met on a cycle, the way that leaves the cycle in the fewest steps. Of several such
/// ways it is the earliest.
#[derive(Default)]
pub struct Exits(FxHashMap<SpanItem, Way>);

impl Exits {
    /// The way to try first at `item`: `first` itself, unless that stays on a cycle.
    pub fn instead_of<I: IntoIterator<Item = Way>>(
        &mut self,
        grammar: &Compiled,
        item: SpanItem,
        first: Way,
        ways: impl Fn(SpanItem) -> I,
    ) -> Way {
        if item.children_on_cycle(grammar, first).next().is_none() {
            return first;
        }
        // An empty item has the same ways at every position, so one answer serves them all.
        let shift = if item.start == item.end { item.start } else { 0 };
        let item = SpanItem { start: item.start - shift, end: item.end - shift, ..item };
        if !self.0.contains_key(&item) {
            self.0.extend(exits_around(grammar, item, &|item| Vec::from_iter(ways(item))));
        }
        let exit = self.0[&item];
        Way { split: exit.split + shift, ..exit }
    }
}

/// The exit of each item on the cycles through `first`. The search goes backwards, in rounds, from
/// the ways that leave the cycles at once.
fn exits_around(
    grammar: &Compiled,
    first: SpanItem,
    ways: &dyn Fn(SpanItem) -> Vec<Way>,
) -> FxHashMap<SpanItem, Way> {
    struct Candidate {
        item: SpanItem,
        way: Way,
        /// The number of its children on the cycle that have no exit yet.
        waiting: usize,
    }

    let mut met = Vec::new();
    // For each item, the places in `met` of the ways that have it as a child.
    let mut users = FxHashMap::from_iter([(first, Vec::new())]);
    let mut open = vec![first];
    while let Some(item) = open.pop() {
        for way in ways(item) {
            for child in item.children_on_cycle(grammar, way) {
                let users = users.entry(child).or_insert_with(|| {
                    open.push(child);
                    Vec::new()
                });
                users.push(met.len());
            }
            let waiting = item.children_on_cycle(grammar, way).count();
            met.push(Candidate { item, way, waiting });
        }
    }
    let mut exits = FxHashMap::default();
    let mut ready = Vec::from_iter((0..met.len()).filter(|&place| met[place].waiting == 0));
    while !ready.is_empty() {
        ready.sort_unstable();
        for place in std::mem::take(&mut ready) {
            let Candidate { item, way, .. } = met[place];
            let Entry::Vacant(exit) = exits.entry(item) else { continue };
            exit.insert(way);
            for &user in &users[&item] {
                met[user].waiting -= 1;
                if met[user].waiting == 0 {
                    ready.push(user);
                }
            }
        }
    }
    exits
}
