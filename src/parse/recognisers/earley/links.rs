//! Finds the links of Leo's chains, and says when that is worth it. `leo` explains the terms.

use super::predictions::Predictions;
use super::uses::{Use, Uses, recursions};
use super::waiting::{CachedLink, Waiting};
use crate::grammar::Compiled;
use crate::parse::chart::chains::{Chains, DeferredItem, only_item};
use crate::parse::chart::lists::PositionLists;
use crate::parse::recognisers::Goal;

/// Which chains are quicker to walk than to leap. No answer depends on these.
#[derive(Clone, Copy)]
pub struct LeapThresholds {
    /// A chain is walked if it ends within this many tokens of the start of the input.
    pub early: usize,
    /// A chain is walked if it has at most this many links.
    pub short: u32,
    /// Every chain is walked until the work on the input comes to this many steps for each rule. The
    /// first leap has to look at the whole grammar, which a short sentence would not repay.
    pub work_a_rule: u64,
}

impl Default for LeapThresholds {
    fn default() -> Self {
        Self { early: 20, short: 4, work_a_rule: 4 }
    }
}

impl LeapThresholds {
    /// Whether the column `end` should leap, after `work` steps.
    #[inline]
    pub fn are_passed(self, grammar: &Compiled, end: usize, work: u64) -> bool {
        end > self.early && work >= self.work_a_rule * grammar.steps.items.len() as u64
    }
}

/// The settings and scratch memory for finding links. It serves one input after another.
#[derive(Default)]
pub struct LinkFinder {
    pub thresholds: LeapThresholds,
    /// What [`recursions`] gives. It is empty until the first link is looked for.
    recursions: Vec<u32>,
    /// The new links of one chain, lowest first, each with the place of its first item in `deferred`.
    found: Vec<(Use, usize)>,
    deferred: Vec<DeferredItem>,
}

impl LinkFinder {
    /// Follows the chain from the item at `place` in `waiting` until it ends or joins a known one, and
    /// adds its new links to `chains`.
    #[inline]
    pub fn follow_chain(
        &mut self,
        grammar: &Compiled,
        goal: Goal,
        predictions: &Predictions,
        waiting: &mut PositionLists<Waiting>,
        chains: &mut Chains,
        place: usize,
    ) {
        if self.recursions.is_empty() {
            self.recursions = recursions(grammar);
        }
        let Self { recursions, found, deferred, .. } = self;
        let uses = Uses { grammar, goal, predictions, waiting, recursions };

        // Climb to the top, or to the first link that is known.
        let mut at = Use { items: waiting.items[place].then, place: Some(place) };
        let (mut next, top) = loop {
            let cached = at.place.map_or(CachedLink::UNKNOWN, |place| waiting.items[place].link);
            if let Some(known) = cached.get() {
                break (Some(known), chains.link(known).top);
            }
            let item = only_item(at.items);
            let first_deferred = deferred.len();
            let first_branch = chains.branches.len();
            if cached == CachedLink::UNKNOWN
                && let Some(onward) = uses.onward(item, deferred, &mut chains.branches)
            {
                found.push((at, first_deferred));
                at = onward;
                continue;
            }
            deferred.truncate(first_deferred);
            chains.branches.truncate(first_branch);
            break (None, item);
        };
        if let (None, Some(place)) = (next, at.place) {
            waiting.items[place].link = CachedLink::NO_LINK;
        }

        // Add the links from the highest down, since each names the one above it.
        while let Some((Use { items, place }, first_deferred)) = found.pop() {
            let link = chains.add(only_item(items), &deferred[first_deferred..], next, top);
            deferred.truncate(first_deferred);
            if let Some(place) = place {
                waiting.items[place].link = CachedLink(link);
            }
            next = Some(link);
        }
    }
}
