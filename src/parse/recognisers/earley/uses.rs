//! What an item is used for, and so whether it is a link of one of Leo's chains.

use super::predictions::Predictions;
use super::waiting::Waiting;
use crate::bits::sort::sort_by_key;
use crate::grammar::{Compiled, Lists, Symbol, graph};
use crate::parse::chart::chains::{DeferredItem, EarleyItem, chunk_of, only_item};
use crate::parse::chart::lists::{Chunk, PositionLists};
use crate::parse::recognisers::Goal;

/// The most uses that a link may have, and the most items on its side branches.
pub const MAX_USES: usize = 8;

/// The most deferred items that a link may have. More would cost more to list than a leap saves.
const MAX_DEFERRED: usize = 64;

/// The most rules that may begin with a link's symbol. Each is tried to find its uses.
const MAX_RULES: usize = 4096;

/// Items that some item completes, with their place in the waiting lists unless a unit gives them.
#[derive(Clone, Copy)]
pub struct Use {
    pub items: Chunk,
    pub place: Option<usize>,
}

/// The finished part of the recogniser's work, which says what uses an item has.
pub struct Uses<'a> {
    pub grammar: &'a Compiled,
    pub goal: Goal,
    pub predictions: &'a Predictions,
    pub waiting: &'a PositionLists<Waiting>,
    pub recursions: &'a [u32],
}

impl Uses<'_> {
    /// If `item` is a link, the use by which its chain goes on. Its other uses are added to
    /// `deferred`, and their side branches to `branches`. After a None, the caller must drop what was
    /// added.
    #[inline]
    pub fn onward(
        &self,
        item: EarleyItem,
        deferred: &mut Vec<DeferredItem>,
        branches: &mut Vec<EarleyItem>,
    ) -> Option<Use> {
        let recurs =
            |to: &Use| self.recursions[to.items.symbol.index()] == self.recursions[item.0.index()];
        let uses = self.of(item)?;
        let onward = uses.clone().find(recurs).or(uses.clone().next())?;
        let others = uses.filter(|other| other.items != onward.items);
        let rank = |symbol: Symbol| self.grammar.ranks[symbol.index()];
        // A chain that followed a cycle of units would have no top.
        if onward.place.is_none() && rank(onward.items.symbol) <= rank(item.0) {
            return None;
        }
        // Outside a recursion the chain ends within a few steps anyway, so deferring would not pay.
        if !recurs(&onward) {
            let is_only_use = others.count() == 0 && self.unfinished_rules(item).next().is_none();
            return is_only_use.then_some(onward);
        }
        if others.clone().any(|other| recurs(&other)) {
            return None;
        }

        let first = deferred.len();
        // Defers the rules that `left` has begun, and gives None if there are too many by now.
        let mut defer = |left: EarleyItem, branch: (u32, u32)| {
            for (awaited, then) in self.unfinished_rules(left).take(MAX_DEFERRED + 1) {
                let rejoins = then == item || then == only_item(onward.items);
                deferred.push(DeferredItem { item: left, awaited, then, rejoins, branch });
            }
            (deferred.len() - first <= MAX_DEFERRED).then_some(())
        };
        defer(item, (0, 0))?;
        // Each item of a side branch, with the branch that leads to it.
        let mut open = Vec::from_iter(others.map(|other| (only_item(other.items), (0, 0))));
        for _ in 0..MAX_USES {
            let Some((side, (from, to))) = open.pop() else { break };
            let start = branches.len() as u32;
            branches.extend_from_within(from as usize..to as usize);
            branches.push(side);
            let branch = (start, branches.len() as u32);
            defer(side, branch)?;
            open.extend(self.of(side)?.map(|other| (only_item(other.items), branch)));
        }
        // The last item of each kind counts as the lowest, so it must be the one to rejoin soonest.
        sort_by_key(&mut deferred[first..], |deferred| deferred.then == item);
        open.is_empty().then_some(onward)
    }

    /// The items that `item` completes. None if it may not be skipped: because somebody will look
    /// for it in the chart, or because it completes too many.
    fn of(&self, item @ (symbol, start): EarleyItem) -> Option<impl Iterator<Item = Use> + Clone> {
        let is_goal = symbol == self.goal.symbol && self.goal.starts_at(start as usize);
        let rules = self.grammar.units[symbol].len().max(self.grammar.pairs[symbol].len());
        if is_goal || self.grammar.fan_of(symbol).is_some() || rules > MAX_RULES {
            return None;
        }
        let units = self.grammar.units[symbol].iter().filter_map(move |&head| {
            let items = self.predictions.of(self.grammar, head, chunk_of(item));
            (items.bits != 0).then_some(Use { items, place: None })
        });
        let waiting = (self.waiting.awaiting(symbol, start as usize))
            .map(|place| Use { items: self.waiting.items[place].then, place: Some(place) });
        let uses = units.chain(waiting);
        let is_simple =
            |(count, to): (usize, Use)| count < MAX_USES && to.items.bits.is_power_of_two();
        uses.clone().enumerate().all(is_simple).then_some(uses)
    }

    /// For each predicted rule with `item` as its left child and tokens still to come, the symbol
    /// that it awaits and the item that it makes.
    fn unfinished_rules(&self, item: EarleyItem) -> impl Iterator<Item = (Symbol, EarleyItem)> {
        let grammar = self.grammar;
        let has_tokens =
            |symbol| grammar.written.is_terminal(symbol) || !grammar.corners[symbol].is_empty();
        (grammar.pairs[item.0].iter())
            .filter(move |pair| {
                has_tokens(pair.right)
                    && self.predictions.of(grammar, pair.head, chunk_of(item)).bits != 0
            })
            .map(move |pair| (pair.right, (pair.head, item.1)))
    }
}

/// A number for each symbol. Two symbols have the same one if each can end with the other.
pub fn recursions(grammar: &Compiled) -> Vec<u32> {
    let by_pairs = grammar.pairs.items.iter().map(|pair| (pair.right.0, pair.head.0));
    let by_units = grammar.units.entries().map(|(child, head)| (child, head.0));
    graph::components(&Lists::grouped(grammar.symbols(), &Vec::from_iter(by_pairs.chain(by_units))))
}
