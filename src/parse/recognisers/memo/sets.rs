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
use crate::parse::recognisers::dotted_rules::{Dot, DottedRules};

/// The number of a set, or of a context. Its items point only to lower numbers.
pub type Set = u32;

/// The set with no items. As a context, it stands for whatever is on top of the caller's stack.
pub const HOLE: Set = 0;

/// An item that waits for a symbol, and the dot that it will then go on from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Item {
    awaited: Symbol,
    then: Dot,
    context: Set,
}

/// The answer depends on what the [`HOLE`] stands for.
pub struct NeedsHole;

pub struct Sets {
    pub rules: DottedRules,
    /// Symbols that can each end with the other have one number here.
    tails: Vec<u32>,
    /// For each nonterminal once it is asked about, the bit row of those that it can start with.
    starts: Vec<Option<Box<[u64]>>>,
    items: Vec<Arc<[Item]>>,
    numbers: FxHashMap<Arc<[Item]>, Set>,
    /// The steps taken so far, each of a few nanoseconds, and the memory.
    pub work: u64,
    pub bytes: usize,
    seen: FxHashSet<(Symbol, Set)>,
}

impl Sets {
    pub fn new(grammar: &Compiled) -> Self {
        let rules = DottedRules::new(grammar, grammar.written.start);
        let lasts = rules.dots.windows(2).filter(|it| it[1].next == Symbol::NONE);
        let lasts = lasts.filter(|it| rules.is_nonterminal(it[0].next));
        let lasts = Vec::from_iter(lasts.map(|it| (it[0].head.0, it[0].next.0)));
        let (items, numbers, seen) = Default::default();
        let mut sets = Self {
            tails: graph::components(&Lists::grouped(rules.symbols(), &lasts)),
            starts: vec![None; rules.symbols()],
            work: 8 * rules.dots.len() as u64,
            bytes: 0,
            rules,
            items,
            numbers,
            seen,
        };
        sets.number(Vec::new());
        sets
    }

    /// The set before the first token.
    pub fn first(&mut self) -> Set {
        // The first rule is `accept -> goal end`. It is never completed, so its context is not needed.
        let goal = self.rules.goal;
        let end = self.rules.end;
        let mut items = vec![Item { awaited: goal, then: 1, context: HOLE }];
        items.extend(self.rules.is_nullable(goal).then_some(Item {
            awaited: end,
            then: 2,
            context: HOLE,
        }));
        self.number(items)
    }

    /// The symbols that could come next, perhaps repeated. The end is one if the input could end.
    pub fn awaited(&self, set: Set) -> impl Iterator<Item = Symbol> {
        self.items[set as usize].iter().map(|item| item.awaited)
    }

    /// The set after `token`, which is [`HOLE`] if no sentence goes on so.
    pub fn after(&mut self, set: Set, token: Symbol) -> Result<Set, NeedsHole> {
        let mut items = Vec::new();
        let mut moved = Vec::new();
        self.seen.clear();
        self.pass(token, set, &mut moved)?;
        while let Some((mut dot, context)) = moved.pop() {
            loop {
                self.work += 2;
                let head = self.rules.dots[dot as usize].head;
                let next = self.rules.dots[dot as usize].next;
                if next == Symbol::NONE {
                    if self.seen.insert((head, context)) {
                        self.pass(head, context, &mut moved)?;
                    }
                    break;
                }
                dot += 1;
                items.push(Item { awaited: next, then: dot, context });
                if !self.rules.is_nullable(next) {
                    break;
                }
            }
        }
        let items = self.without_tail_calls(items)?;
        Ok(self.number(items))
    }

    /// Adds to `moved` the dot and the context of each item of `set`, predicted ones too, that goes on
    /// over `symbol`.
    fn pass(
        &mut self,
        symbol: Symbol,
        set: Set,
        moved: &mut Vec<(Dot, Set)>,
    ) -> Result<(), NeedsHole> {
        if set == HOLE {
            return Err(NeedsHole);
        }
        let items = Arc::clone(&self.items[set as usize]);
        moved
            .extend(items.iter().filter(|it| it.awaited == symbol).map(|it| (it.then, it.context)));
        for at in self.rules.openings.range(symbol.index()) {
            let dot = self.rules.openings.items[at];
            let head = self.rules.dots[dot as usize].head;
            self.work += items.len() as u64;
            let context =
                Vec::from_iter(items.iter().copied().filter(|it| self.can_start(it.awaited, head)));
            if !context.is_empty() {
                moved.push((dot + 1, self.number(context)));
            }
        }
        self.work += items.len() as u64;
        Ok(())
    }

    #[inline]
    fn can_start(&mut self, symbol: Symbol, first: Symbol) -> bool {
        self.rules.is_nonterminal(symbol) && {
            let starts = self.starts[symbol.index()].get_or_insert_with(|| {
                let starts = self.rules.predicted(&[symbol]);
                self.work += 2 * row::count(&starts) + starts.len() as u64;
                self.bytes += size_of_val(&*starts);
                starts
            });
            row::get(starts, first.index())
        }
    }

    /// Under `list -> item list`, each item would add a context, and no set would come twice. But all
    /// that such a rule does after its last symbol is end, so its context can wait in its place.
    fn without_tail_calls(&mut self, mut open: Vec<Item>) -> Result<Vec<Item>, NeedsHole> {
        let mut items = Vec::new();
        let mut seen = FxHashSet::default();
        let mut moved = Vec::new();
        while let Some(item @ Item { awaited, then, context }) = open.pop() {
            let dot = self.rules.dots[then as usize];
            if dot.next != Symbol::NONE
                || self.tails[dot.head.index()] != self.tails[awaited.index()]
            {
                items.push(item);
            } else if seen.insert((awaited, dot.head, context)) {
                self.pass(dot.head, context, &mut moved)?;
                open.extend(moved.drain(..).map(|(then, context)| Item { awaited, then, context }));
            }
        }
        Ok(items)
    }

    /// Where `set` is inside a symbol that is inside itself, it gives the outer context, and the set
    /// with a hole in the place of that. So a set says nothing of how deep it lies.
    pub fn cut(&mut self, set: Set) -> Option<(Set, Set)> {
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
    pub fn replace(&mut self, set: Set, old: Set, new: Set) -> Set {
        let mut above = BTreeSet::new();
        let mut open = vec![set];
        while let Some(context) = open.pop() {
            if context != old && above.insert(context) {
                open.extend(self.items[context as usize].iter().map(|item| item.context));
            }
        }
        let mut numbers = FxHashMap::from_iter([(old, new)]);
        for context in above {
            let renumbered = |&item: &Item| Item { context: numbers[&item.context], ..item };
            let items = self.items[context as usize].iter().map(renumbered).collect();
            numbers.insert(context, self.number(items));
        }
        numbers[&set]
    }

    fn number(&mut self, mut items: Vec<Item>) -> Set {
        items.sort_unstable();
        items.dedup();
        self.work += 12 + 4 * items.len() as u64;
        if let Some(&known) = self.numbers.get(&items[..]) {
            return known;
        }
        let set = self.items.len() as Set;
        let items = Arc::<[Item]>::from(items);
        self.bytes += size_of_val(&*items) + 5 * size_of::<Arc<[Item]>>();
        self.numbers.insert(Arc::clone(&items), set);
        self.items.push(items);
        set
    }
}
