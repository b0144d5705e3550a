//! Leo's rule, which makes right recursion linear.
//!
//! An item whose only use is to complete one other item is a link of a chain. A completion that
//! enters a chain adds only the item at its top. The forest unfolds the few chains that it needs.

use super::Recogniser;
use crate::grammar::Symbol;
use crate::parse::table::{Chunk, Table};

/// Chains this near the start of the input, or of at most `SHORT` links, are quicker to walk.
pub const FROM: usize = if cfg!(test) { 1 } else { 20 };
const SHORT: u32 = if cfg!(test) { 1 } else { 4 };

/// A symbol and where it starts.
pub type Item = (Symbol, u32);

/// What is known of the link that some waiting item becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Memo(u32);

impl Memo {
    pub const UNKNOWN: Self = Self(u32::MAX);
    const NO_LINK: Self = Self(u32::MAX - 1);
}

struct Link {
    item: Item,
    /// The link that it completes, if it does not complete `top`.
    next: Memo,
    top: Item,
    /// The links from this one to the top.
    length: u32,
}

/// The items that Leo's rule kept out of a chart.
#[derive(Default)]
pub struct Chains {
    links: Vec<Link>,
    /// Under each token, the top and the first link of each chain that was entered after it.
    leaps: Table<(Item, u32)>,
}

impl Chains {
    pub(super) fn close_column(&mut self) {
        self.leaps.open().sort_unstable();
        self.leaps.close();
    }

    /// The chains that led to `top` in the column `end`. Each item completes the next, and the
    /// last one is `top`.
    pub fn below(&self, top: Item, end: usize) -> impl Iterator<Item = impl Iterator<Item = Item>> {
        let leaps = if self.links.is_empty() { &[] } else { &self.leaps[end - 1] };
        let leaps = &leaps[leaps.partition_point(|leap| leap.0 < top)..];
        leaps.iter().take_while(move |leap| leap.0 == top).map(move |&(_, first)| {
            let links = std::iter::successors(self.link(Memo(first)), |link| self.link(link.next));
            links.map(|link| link.item).chain([top])
        })
    }

    fn link(&self, memo: Memo) -> Option<&Link> {
        self.links.get(memo.0 as usize)
    }
}

impl Recogniser<'_> {
    /// Advances the single item at `place` in the waiting lists, to the top of its chain.
    #[inline]
    pub(super) fn leap(&mut self, place: usize) {
        if self.space.waiting.items[place].link == Memo::UNKNOWN {
            self.link_up(place);
        }
        let waiting = self.space.waiting.items[place];
        let Some(&Link { top, .. }) =
            self.chart.chains.link(waiting.link).filter(|link| link.length > SHORT)
        else {
            return self.space.column.add(waiting.then);
        };
        self.chart.chains.leaps.items.push((top, waiting.link.0));
        self.space.column.add(Chunk::single(top.0, top.1 as usize));
    }

    /// Follows the chain from the item at `place` until it ends or joins a known one.
    fn link_up(&mut self, place: usize) {
        let first = self.chart.chains.links.len();
        let (mut items, mut place) = (self.space.waiting.items[place].then, Some(place));
        // Only false tables lead through more units in a row than there are symbols.
        let mut units = 0;
        let (next, top) = loop {
            units = if place.is_some() { 0 } else { units + 1 };
            let item = (items.symbol, items.word * 64 + items.bits.trailing_zeros());
            let memo = place.map_or(Memo::UNKNOWN, |place| self.space.waiting.items[place].link);
            if let Some(known) = self.chart.chains.link(memo) {
                break (memo, known.top);
            }
            let is_open = memo == Memo::UNKNOWN && units < self.grammar.symbols();
            let only_use = if is_open { self.only_use(items, item.1 as usize) } else { None };
            let links = &mut self.chart.chains.links;
            if let Some(place) = place {
                let memo =
                    if only_use.is_some() { Memo(links.len() as u32) } else { Memo::NO_LINK };
                self.space.waiting.items[place].link = memo;
            }
            let Some(only_use) = only_use else { break (Memo::NO_LINK, item) };
            links.push(Link { item, next: Memo(links.len() as u32 + 1), top: item, length: 0 });
            (items, place) = only_use;
        };
        let above = self.chart.chains.link(next).map_or(0, |link| link.length);
        let links = &mut self.chart.chains.links[first..];
        for (link, length) in links.iter_mut().rev().zip(above + 1..) {
            (link.top, link.length) = (top, length);
        }
        if let Some(last) = links.last_mut() {
            last.next = next;
        }
    }

    /// The item that `item` completes, and its place if it waits, when `item` has no other use.
    fn only_use(&self, item: Chunk, start: usize) -> Option<(Chunk, Option<usize>)> {
        let (grammar, symbol) = (self.grammar, item.symbol);
        let is_goal = symbol == self.goal.symbol && self.goal.starts_at(start);
        if is_goal || grammar.fan_of(symbol).is_some() {
            return None;
        }
        let predicted = |head| {
            Some(self.space.predictions.of(grammar, head, item)).filter(|head| head.bits != 0)
        };
        let has_tokens =
            |symbol| grammar.written.is_terminal(symbol) || !grammar.corners[symbol].is_empty();
        if grammar.pairs[symbol]
            .iter()
            .any(|pair| has_tokens(pair.right) && predicted(pair.head).is_some())
        {
            return None;
        }
        let units = grammar.units[symbol].iter().filter_map(|&head| Some((predicted(head)?, None)));
        let waiting = self.space.awaiting(symbol, start);
        let mut uses =
            units.chain(waiting.map(|place| (self.space.waiting.items[place].then, Some(place))));
        uses.next().filter(|(then, _)| then.bits.is_power_of_two() && uses.next().is_none())
    }
}
