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
//! lookahead", Theoretical Computer Science 82, 1991, where a chain is called a deterministic
//! reduction path.
//!
//! Leo's links have no second use, which rules out a list with something optional behind it. Under
//! `L -> 'a' L W | 'a'` with `W -> 'w' |`, each `<a L>` completes an L, but also awaits a W:
//!
//! ```text
//! L4  ->  <a L>3  ->  L3  ->  <a L>2  ->  L2  ->  ...  ->  L0
//!           └─ W ─────┘         └─ W ─────┘
//! ```
//!
//! We keep such a use on its link, as a *deferred* item. It stays out of the column unless the next
//! token can start what it awaits, and is *resumed* then. Even so, only the lowest needs resuming if
//! the deferred items *rejoin* the chain, as these do: a W after `<a L>3` gives L3, and the chain leads
//! from there to all that the higher ones would give. So `a , a , a` stays linear too, where the
//! space before each comma might be the one behind the list.
//!
//! A deferred item may also lie a few steps off its link, on a *side branch*. Under
//! `L -> 'a' L | 'a' L 'w'` an L completes the next L, and also an `<a L>` that does nothing but await
//! the `w`.

use super::waiting::CachedLink;
use super::{Recogniser, Workspace};
use crate::bits::row;
use crate::grammar::Symbol;
use crate::parse::chart::chains::chunk_of;

impl Recogniser<'_> {
    /// Advances the items at `place` in the waiting lists, to the top of their chain if they are
    /// one link.
    #[inline]
    pub(super) fn leap(&mut self, place: usize) {
        let waiting = self.space.waiting.items[place];
        if waiting.link == CachedLink::UNKNOWN && waiting.then.bits.is_power_of_two() {
            self.find_links(place);
        }
        let chains = &mut self.chart.chains;
        let short = self.space.link_finder.thresholds.short;
        let first = self.space.waiting.items[place].link.get();
        let Some(first) = first.filter(|&first| chains.link(first).length > short) else {
            return self.space.column.add(waiting.then);
        };
        chains.leap(first);
        self.space.column.add(chunk_of(chains.link(first).top));
    }

    fn find_links(&mut self, place: usize) {
        let Workspace { link_finder, predictions, waiting, .. } = self.space;
        let chains = &mut self.chart.chains;
        link_finder.follow_chain(self.grammar, self.goal, predictions, waiting, chains, place);
    }

    /// Adds to the newest column the deferred items that one of `tokens` resumes.
    pub(super) fn resume_deferred(&mut self, tokens: &[Symbol]) {
        let startable = self.space.startable.of_any(self.grammar, tokens);
        let columns = &mut self.chart.columns;
        let before = columns.items.len();
        self.chart.chains.resume(
            |awaited| row::get(startable, awaited.index()),
            |item| columns.items.push(chunk_of(item)),
        );
        if columns.items.len() > before {
            self.work += 2 * (columns.items.len() - before) as u64;
            columns.reopen();
            columns.close_sorted();
        }
    }
}
