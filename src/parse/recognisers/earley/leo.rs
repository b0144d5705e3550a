//! Leo's rule, which makes right recursion linear.
//!
//! Under `L -> 'a' L | 'a'`, every `a` ends a list from each earlier position, so plain Earley
//! fills its columns with n^2 / 2 items. Write `L3` for an L that starts at 3. After the fifth `a`:
//!
//! ```text
//! L4  ->  L3  ->  L2  ->  L1  ->  L0        each one completes the next
//!         └─────── links ──┘      top
//! ```
//!
//! An item whose only use is to complete one other item is a *link* of a *chain*. That use depends
//! on where the item starts and not on where it ends, so each link is found once and remembers its
//! *top*. A completion that enters a chain *leaps*: it adds only the top to the column. The forest
//! later unfolds the few chains that are part of a parse. This is from Joop Leo, "A general
//! context-free parsing algorithm running in linear time on every LR(k) grammar without using
//! lookahead", Theoretical Computer Science 82, 1991.
//!
//! Leo's links have no second use, which rules out a list with something optional behind it. Under
//! `L -> 'a' L W | 'a'` with `W -> 'w' |`, each `<a L>` completes an L, but also awaits a W:
//!
//! ```text
//! L4  ->  <a L>3  ->  L3  ->  <a L>2  ->  L2  ->  ...  ->  L0
//!           └─ W ─────┘         └─ W ─────┘
//! ```
//!
//! We let such a use be a *sleeper* on its link. It stays out of the column unless the next token
//! can start what it awaits, and is *woken* then. Even so, only the lowest needs waking if the
//! sleepers *rejoin* the chain, as these do: a W after `<a L>3` gives L3, and the chain leads from
//! there to all that the higher sleepers would give. So `a , a , a` stays linear too, where the
//! space before each comma might be the one behind the list.
//!
//! A sleeper may also lie a few steps off its link, on a *side branch*. Under `L -> 'a' L | 'a' L 'w'`
//! an L completes the next L, and also an `<a L>` that does nothing but await the `w`.

use super::uses::{Use, Uses, recursions};
use super::{Recogniser, Workspace};
use crate::bits::row;
use crate::grammar::{Compiled, Symbol};
use crate::parse::chart::chains::{LinkId, Sleeper, begun, chunk};

/// Which chains are quicker to walk than to leap. No answer depends on these.
#[derive(Clone, Copy)]
pub struct Thresholds {
    /// Those that end within this many tokens of the start of the input.
    pub early: usize,
    /// Those of at most this many links.
    pub short: u32,
    /// All of them, until the work on the input comes to this many steps for each rule. The first
    /// leap has to look at the whole grammar, which a short sentence would not repay.
    pub work_a_rule: u64,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { early: 20, short: 4, work_a_rule: 4 }
    }
}

impl Thresholds {
    /// Whether the column `end` should leap, after `work` steps.
    #[inline]
    pub fn are_passed(self, grammar: &Compiled, end: usize, work: u64) -> bool {
        end > self.early && work >= self.work_a_rule * grammar.steps.items.len() as u64
    }
}

/// The link that some waiting item becomes, as far as that is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Memo(LinkId);

impl Memo {
    pub const UNKNOWN: Self = Self(u32::MAX);
    const NO_LINK: Self = Self(u32::MAX - 1);

    #[inline(always)]
    fn link(self) -> Option<LinkId> {
        (self.0 < Self::NO_LINK.0).then_some(self.0)
    }
}

/// What finding links needs. It serves one input after another.
#[derive(Default)]
pub struct Linker {
    pub thresholds: Thresholds,
    /// What [`recursions`] gives. It is empty until the first link is looked for.
    recursions: Vec<u32>,
    /// The new links of one chain, lowest first, each with the number of `sleepers` before its own.
    found: Vec<(Use, usize)>,
    sleepers: Vec<Sleeper>,
}

impl Recogniser<'_> {
    /// Advances the items at `place` in the waiting lists, to the top of their chain if they are
    /// one link.
    #[inline]
    pub(super) fn leap(&mut self, place: usize) {
        let waiting = self.space.waiting.items[place];
        if waiting.link == Memo::UNKNOWN && waiting.then.bits.is_power_of_two() {
            self.link_up(place);
        }
        let chains = &mut self.chart.chains;
        let short = self.space.linker.thresholds.short;
        let first = self.space.waiting.items[place].link.link();
        let Some(first) = first.filter(|&first| chains.link(first).length > short) else {
            return self.space.column.add(waiting.then);
        };
        chains.leap(first);
        self.space.column.add(chunk(chains.link(first).top));
    }

    /// Adds to the newest column the sleepers that `token` wakes.
    pub(super) fn wake(&mut self, token: Symbol) {
        let openers = self.space.openers.of(self.grammar, token);
        let columns = &mut self.chart.columns;
        let before = columns.items.len();
        self.chart.chains.wake(
            |awaited| row::get(openers, awaited.index()),
            |item| columns.items.push(chunk(item)),
        );
        if columns.items.len() > before {
            self.work += 2 * (columns.items.len() - before) as u64;
            columns.reopen();
            columns.close_sorted();
        }
    }

    /// Follows the chain from the item at `place` until it ends or joins a known one.
    fn link_up(&mut self, place: usize) {
        let Recogniser { grammar, goal, space, chart, .. } = self;
        let Workspace { linker, predictions, waiting, .. } = &mut **space;
        if linker.recursions.is_empty() {
            linker.recursions = recursions(grammar);
        }
        let Linker { recursions, found, sleepers, .. } = linker;
        let uses = Uses { grammar, goal: *goal, predictions, waiting, recursions };
        let chains = &mut chart.chains;

        let mut at = Use { items: waiting.items[place].then, place: Some(place) };
        let (mut next, top) = loop {
            let memo = at.place.map_or(Memo::UNKNOWN, |place| waiting.items[place].link);
            if let Some(known) = memo.link() {
                break (Some(known), chains.link(known).top);
            }
            let item = begun(at.items);
            let kept = (sleepers.len(), chains.branches.len());
            if memo == Memo::UNKNOWN
                && let Some(onward) = uses.onward(item, sleepers, &mut chains.branches)
            {
                found.push((std::mem::replace(&mut at, onward), kept.0));
                continue;
            }
            sleepers.truncate(kept.0);
            chains.branches.truncate(kept.1);
            break (None, item);
        };

        if let (None, Some(place)) = (next, at.place) {
            waiting.items[place].link = Memo::NO_LINK;
        }
        while let Some((Use { items, place }, first_sleeper)) = found.pop() {
            let link = chains.add(begun(items), &sleepers[first_sleeper..], next, top);
            sleepers.truncate(first_sleeper);
            place.inspect(|&place| waiting.items[place].link = Memo(link));
            next = Some(link);
        }
    }
}
