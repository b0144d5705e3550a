//! Earley's sets without positions, so that two places with the same future have the same set.
//!
//! An item of Earley's says where its rule began, only to find the items that were waiting there.
//! Here it points to a list of just those, its *context*. Equal lists get one number. So each digit
//! of a number, in any element of an array, leaves the very same set:
//!
//! ```text
//! int -> int . digit   in context   [ array -> "[" . value "]"   in context ... ]
//! ```

use std::collections::{BTreeSet, BinaryHeap};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bits::row;
use crate::grammar::{Compiled, Lists, Symbol, graph};
use crate::parse::recognisers::dotted_rules::{Dot, DottedRule, DottedRules};

/// The number of a set, or of a context. Its items point only to lower numbers.
pub type SetId = u32;

/// The set with no items. As a context, it stands for whatever is on top of the caller's stack.
pub const HOLE: SetId = 0;

/// An item that waits for a symbol, and the dot that it will then go on from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct WaitingItem {
    awaited: Symbol,
    then: Dot,
    context: SetId,
}

/// The answer depends on what the [`HOLE`] stands for.
pub struct NeedsHole;

/// All the sets and contexts that have been met, each stored once.
pub struct EarleySets {
    pub rules: DottedRules,
    /// Symbols that can each end with the other have one number here.
    recursions: Vec<u32>,
    /// For each nonterminal once it is asked about, the bit row of those that it can start with.
    left_corners: Vec<Option<Box<[u64]>>>,
    /// The sorted items of each set.
    items: Vec<Arc<[WaitingItem]>>,
    numbers: FxHashMap<Arc<[WaitingItem]>, SetId>,
    /// The steps taken so far, each of a few nanoseconds.
    pub work: u64,
    pub bytes: usize,
    /// The heads that [`Self::after`] has completed for its token, each with its context.
    completed: FxHashSet<(Symbol, SetId)>,
}

impl EarleySets {
    pub fn new(grammar: &Compiled) -> Self {
        let rules = DottedRules::new(grammar, grammar.written.start, &|_| true);
        // Each head, with the nonterminals that stand last in its rules.
        let mut lasts = Vec::new();
        for (dot, after) in rules.dots.iter().zip(&rules.dots[1..]) {
            if after.next == Symbol::NONE && rules.is_nonterminal(dot.next) {
                lasts.push((dot.head.0, dot.next.0));
            }
        }
        let mut sets = Self {
            recursions: graph::components(&Lists::grouped(rules.symbols(), &lasts)),
            left_corners: vec![None; rules.symbols()],
            work: 8 * rules.dots.len() as u64,
            bytes: 0,
            rules,
            items: Vec::new(),
            numbers: FxHashMap::default(),
            completed: FxHashSet::default(),
        };
        // The empty set comes first, so that its number is `HOLE`.
        sets.intern(Vec::new());
        sets
    }

    /// The set before the first token.
    pub fn first(&mut self) -> SetId {
        // The first rule is `accept -> goal end`. It is never completed, so its context is not needed.
        let goal = self.rules.goal;
        let end = self.rules.end;
        let mut items = vec![WaitingItem { awaited: goal, then: 1, context: HOLE }];
        if self.rules.is_nullable(goal) {
            items.push(WaitingItem { awaited: end, then: 2, context: HOLE });
        }
        self.intern(items)
    }

    /// The symbols that could come next, perhaps repeated. The end is one if the input could end.
    pub fn awaited(&self, set: SetId) -> impl Iterator<Item = Symbol> {
        self.items[set as usize].iter().map(|item| item.awaited)
    }

    /// The set after `token`, which is [`HOLE`] if no sentence goes on so.
    pub fn after(&mut self, set: SetId, token: Symbol) -> Result<SetId, NeedsHole> {
        let mut items = Vec::new();
        let mut moved = Vec::new();
        self.completed.clear();
        self.advance(token, set, &mut moved)?;
        while let Some((mut dot, context)) = moved.pop() {
            loop {
                self.work += 2;
                let DottedRule { head, next } = self.rules.dots[dot as usize];
                if next == Symbol::NONE {
                    if self.completed.insert((head, context)) {
                        self.advance(head, context, &mut moved)?;
                    }
                    break;
                }
                dot += 1;
                items.push(WaitingItem { awaited: next, then: dot, context });
                if !self.rules.is_nullable(next) {
                    break;
                }
            }
        }
        let items = self.without_tail_calls(items)?;
        Ok(self.intern(items))
    }

    /// Adds to `moved` the dot and the context of each item of `set`, predicted ones too, that goes on
    /// over `symbol`.
    fn advance(
        &mut self,
        symbol: Symbol,
        set: SetId,
        moved: &mut Vec<(Dot, SetId)>,
    ) -> Result<(), NeedsHole> {
        if set == HOLE {
            return Err(NeedsHole);
        }
        let items = Arc::clone(&self.items[set as usize]);
        let awaiting = items.iter().filter(|item| item.awaited == symbol);
        moved.extend(awaiting.map(|item| (item.then, item.context)));
        for at in self.rules.openings.range(symbol.index()) {
            let dot = self.rules.openings.items[at];
            let head = self.rules.dots[dot as usize].head;
            self.work += items.len() as u64;
            let context =
                Vec::from_iter(items.iter().copied().filter(|it| self.can_start(it.awaited, head)));
            if !context.is_empty() {
                moved.push((dot + 1, self.intern(context)));
            }
        }
        self.work += items.len() as u64;
        Ok(())
    }

    /// Whether `symbol` is the nonterminal `first`, or can start with it.
    #[inline]
    fn can_start(&mut self, symbol: Symbol, first: Symbol) -> bool {
        if !self.rules.is_nonterminal(symbol) {
            return false;
        }
        let corners = self.left_corners[symbol.index()].get_or_insert_with(|| {
            let corners = self.rules.predicted(&[symbol]);
            self.work += 2 * row::count(&corners) + corners.len() as u64;
            self.bytes += size_of_val(&*corners);
            corners
        });
        row::get(corners, first.index())
    }

    /// Under `list -> item list`, each item would add a context, and no set would come twice. But all
    /// that such a rule does after its last symbol is end, so its context can wait in its place.
    fn without_tail_calls(
        &mut self,
        mut open: Vec<WaitingItem>,
    ) -> Result<Vec<WaitingItem>, NeedsHole> {
        let mut items = Vec::new();
        let mut seen = FxHashSet::default();
        let mut moved = Vec::new();
        while let Some(item @ WaitingItem { awaited, then, context }) = open.pop() {
            let dot = self.rules.dots[then as usize];
            if dot.next != Symbol::NONE
                || self.recursions[dot.head.index()] != self.recursions[awaited.index()]
            {
                items.push(item);
            } else if seen.insert((awaited, dot.head, context)) {
                self.advance(dot.head, context, &mut moved)?;
                open.extend(moved.drain(..).map(|(then, context)| WaitingItem {
                    awaited,
                    then,
                    context,
                }));
            }
        }
        Ok(items)
    }

    /// If `set` lies in a symbol that is nested in itself, returns the outer context, and the set with
    /// a hole in the place of that. The context goes on the stack, so a set says nothing of its depth.
    pub fn cut_at_nesting(&mut self, set: SetId) -> Option<(SetId, SetId)> {
        let mut open = BinaryHeap::from([set]);
        let mut inner = FxHashSet::default();
        while let Some(context) = open.pop().filter(|&context| context != HOLE) {
            while open.peek() == Some(&context) {
                open.pop();
            }
            let items = &self.items[context as usize];
            self.work += 4 * items.len() as u64;
            // With nothing else left to visit, every way down from `set` goes through this context.
            if open.is_empty() && items.iter().any(|item| inner.contains(&item.awaited)) {
                return Some((context, self.replace(set, context, HOLE)));
            }
            inner.extend(items.iter().map(|item| item.awaited));
            open.extend(items.iter().map(|item| item.context));
        }
        None
    }

    /// `set` with `new` in the place of the context `old`, which every way down from it goes through.
    pub fn replace(&mut self, set: SetId, old: SetId, new: SetId) -> SetId {
        let mut above = BTreeSet::new();
        let mut open = vec![set];
        while let Some(context) = open.pop() {
            if context != old && above.insert(context) {
                open.extend(self.items[context as usize].iter().map(|item| item.context));
            }
        }
        let mut numbers = FxHashMap::from_iter([(old, new)]);
        for context in above {
            let renumbered =
                |&item: &WaitingItem| WaitingItem { context: numbers[&item.context], ..item };
            let items = self.items[context as usize].iter().map(renumbered).collect();
            numbers.insert(context, self.intern(items));
        }
        numbers[&set]
    }

    /// The number of the set of `items`, which is added if it is new.
    fn intern(&mut self, mut items: Vec<WaitingItem>) -> SetId {
        items.sort_unstable();
        items.dedup();
        self.work += 12 + 4 * items.len() as u64;
        if let Some(&known) = self.numbers.get(&items[..]) {
            return known;
        }
        let set = self.items.len() as SetId;
        let items = Arc::<[WaitingItem]>::from(items);
        self.bytes += size_of_val(&*items) + 5 * size_of::<Arc<[WaitingItem]>>();
        self.numbers.insert(Arc::clone(&items), set);
        self.items.push(items);
        set
    }
}
