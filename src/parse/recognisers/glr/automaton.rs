//! The LR automaton, built a transition at a time as the input asks for them.
//!
//! It is DeRemer's SLR(1) automaton with two changes, after which every entry on a stack covers at
//! least one token, and every reduction joins at least two entries:
//!
//! - The dot steps over a nullable symbol at once, as in Aycock and Horspool's "Practical Earley
//!   Parsing". So an item counts the entries that it has passed, which may be fewer than its symbols.
//! - A transition takes a whole chain of unit rules, as in Pager's "Eliminating unit productions
//!   from LR parsers". It leads to the union of the states that each symbol of the chain leads to.
//!
//! With `E -> E + T | T`, `T -> T * x | x`, the token `x` leads straight from the first state to
//! `{E -> E . + T, T -> T . * x}`. Empty rules, hidden left recursion and cycles need no more care,
//! and two unit rules that compete for one span are no conflict.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::labels::{Label, Labels};
use crate::bits::row;
use crate::grammar::{Compiled, Symbol, Synonyms};
use crate::parse::recognisers::dotted_rules::{Dot, DottedRule, DottedRules};

/// Few states have more items than this, so a list with this much room seldom has to grow.
const USUAL_ITEMS: usize = 32;

/// The number of a state of the automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LrState(u32);

impl LrState {
    /// The state with no items: no sentence goes on this way.
    pub const DEAD: Self = Self(0);
    pub const FIRST: Self = Self(1);
    /// In a table, a transition that has not been worked out.
    const UNKNOWN: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A dot, and the number of stack entries that the symbols before it cover.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct LrItem {
    passed: u32,
    dot: Dot,
}

/// The top `length` entries of a stack are one span of each symbol of `heads`.
#[derive(Clone, Copy)]
pub struct Reduction {
    pub length: u32,
    pub heads: Label,
}

/// What a state does before a token.
#[derive(Clone, Copy)]
pub enum Action {
    Unknown,
    Shift(LrState),
    Reduce {
        length: u16,
        heads: Label,
    },
    /// Several things or none: `count` reductions from `first` on, and perhaps a shift. A state has a
    /// reduction for each length at most, and the tables are full long before 2^16 lengths.
    Other {
        count: u16,
        first: u32,
    },
}

/// A table with a column for each token or label and a cell for each state. A column is only as
/// long as it has had to be, so a grammar with a large vocabulary pays for the words that come.
struct LazyTable<T>(Vec<Vec<T>>);

impl<T: Copy> LazyTable<T> {
    #[inline(always)]
    fn column(&self, column: usize) -> &[T] {
        self.0.get(column).map_or(&[], |cells| cells)
    }

    /// Sets one cell, pads its column with `unknown`, and returns the bytes by which the table grew.
    fn set(&mut self, column: usize, state: LrState, cell: T, unknown: T) -> usize {
        let columns = (column + 1).saturating_sub(self.0.len());
        self.0.resize(self.0.len() + columns, Vec::new());
        let cells = &mut self.0[column];
        let more = (state.index() + 1).saturating_sub(cells.len());
        cells.resize(cells.len() + more, unknown);
        cells[state.index()] = cell;
        columns * size_of::<Vec<T>>() + more * size_of::<T>()
    }
}

/// The items of one state.
struct Kernel {
    /// Sorted. Those that have passed no entry are left out, and follow from `predicted`.
    items: Arc<[LrItem]>,
    /// The bit row of the nonterminals that may start here. It is made when first needed.
    predicted: Option<Arc<[u64]>>,
}

/// The states and transitions that have been needed so far.
pub struct Automaton {
    /// The rules have only the first of any synonyms, and every token must be given as that.
    pub synonyms: Arc<Synonyms>,
    pub rules: DottedRules,
    pub labels: Labels,
    /// Whether the goal may start and end anywhere in the input.
    pub anywhere: bool,
    actions: LazyTable<Action>,
    gotos: LazyTable<LrState>,
    /// The lists of [`Action::Other`].
    reductions: Vec<Reduction>,
    kernels: Vec<Kernel>,
    states: FxHashMap<Arc<[LrItem]>, LrState>,
    /// The rows of [`Kernel::predicted`], by the nonterminals awaited. Many states await the same.
    predictions: FxHashMap<Vec<Symbol>, Arc<[u64]>>,
    /// By a token's [`DottedRules::representatives`], the bit row of the symbols that it can follow.
    follows: FxHashMap<Vec<Symbol>, Box<[u64]>>,
    /// The answers of [`Self::absorbs`].
    absorptions: FxHashMap<(LrState, LrState, Label), bool>,
    bytes: usize,
    work: u64,
}

impl Automaton {
    pub fn new(grammar: &Compiled, goal: Symbol, anywhere: bool) -> Self {
        let synonyms = Arc::new(Synonyms::new(grammar, goal));
        let rules = DottedRules::new(grammar, goal, &|symbol| synonyms.first(symbol) == symbol);
        let mut automaton = Self {
            synonyms,
            labels: Labels::new(rules.symbols()),
            rules,
            anywhere,
            actions: LazyTable(Vec::new()),
            gotos: LazyTable(Vec::new()),
            reductions: Vec::new(),
            kernels: Vec::new(),
            states: FxHashMap::default(),
            predictions: FxHashMap::default(),
            follows: FxHashMap::default(),
            absorptions: FxHashMap::default(),
            bytes: 0,
            work: 0,
        };
        // These two are `LrState::DEAD` and `LrState::FIRST`.
        automaton.intern_state(Vec::new());
        // The first item counts the bottom of the stack as passed, so it is never taken for a unit.
        automaton.intern_state(vec![LrItem { passed: 1, dot: 0 }]);
        automaton
    }

    /// The memory that has been taken since the automaton was new.
    #[inline(always)]
    pub fn bytes(&self) -> usize {
        self.bytes + self.labels.bytes()
    }

    /// The steps that building it has taken so far, each of a few nanoseconds.
    #[inline(always)]
    pub fn work(&self) -> u64 {
        self.work
    }

    /// The actions before `token` that are known so far, by state.
    #[inline(always)]
    pub fn actions(&self, token: Symbol) -> &[Action] {
        self.actions.column(token.index())
    }

    /// What [`Self::goto`] gives, if it has been asked before.
    #[inline(always)]
    pub fn known_goto(&self, state: LrState, label: Label) -> Option<LrState> {
        let column = self.gotos.column(label.index());
        column.get(state.index()).copied().filter(|&to| to != LrState::UNKNOWN)
    }

    /// The state that `state` leads to over a span that the symbols of `label` derive.
    #[inline(always)]
    pub fn goto(&mut self, state: LrState, label: Label) -> LrState {
        self.known_goto(state, label).unwrap_or_else(|| self.find_goto(state, label))
    }

    /// The action before `token`, which is a terminal or the end. It is never `Unknown`.
    #[inline(always)]
    pub fn action(&mut self, state: LrState, token: Symbol) -> Action {
        match self.actions(token).get(state.index()) {
            None | Some(Action::Unknown) => self.find_action(state, token),
            Some(&action) => action,
        }
    }

    /// One of the reductions of an [`Action::Other`].
    #[inline(always)]
    pub fn reduction(&self, at: u32) -> Reduction {
        self.reductions[at as usize]
    }

    /// The symbols after the dots of `state`, perhaps repeated.
    pub fn awaited(&self, state: LrState) -> impl Iterator<Item = Symbol> {
        let items = self.kernels[state.index()].items.iter();
        items
            .map(|item| self.rules.dots[item.dot as usize].next)
            .filter(|&next| next != Symbol::NONE)
    }

    /// The reductions of `state` before `token`, or before any token at all: one for each length.
    pub fn reductions(&mut self, state: LrState, token: Option<Symbol>) -> Vec<Reduction> {
        let Self { rules, labels, follows, kernels, anywhere, bytes, work, .. } = self;
        let mut can_come = |head: Symbol| {
            let Some(token) = token else { return true };
            let followed =
                follows.entry(rules.representatives(token)).or_insert_with_key(|representatives| {
                    *bytes += rules.symbols() / 8;
                    *work += rules.dots.len() as u64;
                    rules.followed_by(representatives, *anywhere)
                });
            row::get(followed, head.index())
        };
        let mut reductions = Vec::new();
        for items in kernels[state.index()].items.chunk_by(|a, b| a.passed == b.passed) {
            let dots = items.iter().map(|item| rules.dots[item.dot as usize]);
            let complete = dots.filter(|dot| dot.next == Symbol::NONE && can_come(dot.head));
            let mut heads = Vec::from_iter(complete.map(|dot| dot.head));
            heads.sort_unstable();
            heads.dedup();
            if !heads.is_empty() {
                reductions.push(Reduction { length: items[0].passed, heads: labels.label(&heads) });
            }
        }
        self.work += self.kernels[state.index()].items.len() as u64;
        reductions
    }

    /// Whether one entry that leads from `state` to `top` can take in `token`, and then do all in `state` that
    /// the token could do alone.
    pub fn absorbs(&mut self, state: LrState, top: LrState, token: Label) -> bool {
        if let Some(&known) = self.absorptions.get(&(state, top, token)) {
            return known;
        }
        let shifted = self.goto(top, token);
        let joined = self.reductions(shifted, None).into_iter().find(|it| it.length == 2);
        let absorbs = joined.is_some_and(|joined| {
            let [alone, together] = [token, joined.heads].map(|label| self.moved(state, label));
            self.work += (alone.len() * together.len()) as u64;
            let is_unit = |item: &LrItem| {
                item.passed == 1 && self.rules.dots[item.dot as usize].next == Symbol::NONE
            };
            alone.iter().all(|item| is_unit(item) || together.contains(item))
        });
        self.bytes += 2 * size_of::<((LrState, LrState, Label), bool)>();
        self.absorptions.insert((state, top, token), absorbs);
        absorbs
    }

    #[cold]
    fn find_action(&mut self, state: LrState, token: Symbol) -> Action {
        let reductions = self.reductions(state, Some(token));
        let action = match (self.goto(state, Label::of(token)), &reductions[..]) {
            (LrState::DEAD, &[Reduction { length: length @ ..=0xffff, heads }]) => {
                Action::Reduce { length: length as u16, heads }
            }
            (next, []) if next != LrState::DEAD => Action::Shift(next),
            _ => {
                let first = self.reductions.len() as u32;
                self.reductions.extend(&reductions);
                self.bytes += size_of_val(&reductions[..]);
                Action::Other { count: reductions.len() as u16, first }
            }
        };
        self.bytes += self.actions.set(token.index(), state, action, Action::Unknown);
        action
    }

    #[cold]
    fn find_goto(&mut self, state: LrState, label: Label) -> LrState {
        let moved = self.moved(state, label);
        let next = self.intern_state(moved);
        self.bytes += self.gotos.set(label.index(), state, next, LrState::UNKNOWN);
        next
    }

    /// The items of `state` that go on over a span that the symbols of `label` derive, each just after that.
    fn moved(&mut self, state: LrState, label: Label) -> Vec<LrItem> {
        let predicted = self.predicted(state);
        let rules = &self.rules;
        let kernel = &self.kernels[state.index()].items;
        let is_predicted = |head: &Symbol| row::get(&predicted, head.index());
        let heads = |symbol: Symbol| rules.units[symbol].iter().copied().filter(is_predicted);
        let found = rules.reached(self.labels.members(label).to_vec(), heads);

        let is_found = |next: Symbol| next != Symbol::NONE && row::get(&found, next.index());
        let mut moved = Vec::with_capacity(USUAL_ITEMS);
        for item in kernel.iter() {
            if is_found(rules.dots[item.dot as usize].next) {
                moved.push(LrItem { passed: item.passed + 1, dot: item.dot + 1 });
            }
        }
        self.work += (16 + kernel.len() + found.len() / 8) as u64;
        for symbol in row::ones(&found) {
            let openings = rules.openings[symbol].iter();
            self.work += 2 + openings.len() as u64;
            let opened = openings.filter(|&&dot| is_predicted(&rules.dots[dot as usize].head));
            moved.extend(opened.map(|&dot| LrItem { passed: 1, dot: dot + 1 }));
        }
        moved
    }

    /// The state of the items `moved`, and of those that follow by stepping over nullable symbols.
    fn intern_state(&mut self, mut moved: Vec<LrItem>) -> LrState {
        moved.sort_unstable();
        let mut items: Vec<LrItem> = Vec::with_capacity(moved.len());
        for mut item in moved {
            while items.last().is_none_or(|&last| last < item) {
                let DottedRule { next, .. } = self.rules.dots[item.dot as usize];
                // A rule that ends after one entry is a unit, and the transition has taken it.
                if next != Symbol::NONE || item.passed > 1 {
                    items.push(item);
                }
                item.dot += 1;
                if !self.rules.is_nullable(next) {
                    break;
                }
            }
        }
        self.work += 4 * items.len() as u64;
        if let Some(&known) = self.states.get(&items[..]) {
            return known;
        }
        let state = LrState(self.kernels.len() as u32);
        let items = Arc::<[LrItem]>::from(items);
        self.bytes += size_of_val(&*items) + 3 * size_of::<Kernel>();
        self.states.insert(Arc::clone(&items), state);
        self.kernels.push(Kernel { items, predicted: None });
        state
    }

    /// The bit row of the nonterminals that may start in `state`.
    fn predicted(&mut self, state: LrState) -> Arc<[u64]> {
        if let Some(known) = &self.kernels[state.index()].predicted {
            return Arc::clone(known);
        }
        let mut awaited =
            Vec::from_iter(self.awaited(state).filter(|&next| self.rules.is_nonterminal(next)));
        awaited.sort_unstable();
        awaited.dedup();
        let predicted = self.predictions.entry(awaited).or_insert_with_key(|awaited| {
            let predicted = self.rules.predicted(awaited);
            self.bytes += size_of_val(&*predicted) + size_of_val(&awaited[..]);
            self.work += 4 * row::count(&predicted) + predicted.len() as u64;
            predicted.into()
        });
        Arc::clone(self.kernels[state.index()].predicted.insert(Arc::clone(predicted)))
    }
}
