//! The record of what Leo's rule kept out of a chart, from which the forest gets it back.
//!
//! `recognisers/earley/leo.rs` explains the terms, with examples.

use super::lists::{Chunk, PositionLists};
use crate::bits::sort::sort_by;
use crate::grammar::Symbol;

/// An item of Earley's: a symbol and where it starts. Its end is that of the column in question.
pub type EarleyItem = (Symbol, u32);

/// The item of a chunk that has only one.
pub fn only_item(items: Chunk) -> EarleyItem {
    (items.symbol, items.word * 64 + items.bits.trailing_zeros())
}

/// The chunk that has only this item.
pub fn chunk_of((symbol, start): EarleyItem) -> Chunk {
    Chunk::single(symbol, start as usize)
}

/// The number of a [`Link`].
pub type LinkId = u32;

/// An item that completes one other item, in whichever column it is found.
pub struct Link {
    pub item: EarleyItem,
    /// The link that it completes, or None if it completes `top`.
    pub next: Option<LinkId>,
    pub top: EarleyItem,
    /// The number of links from this one to the top.
    pub length: u32,
    /// The list in `Chains::lowest` that holds for this link.
    lowest: u32,
}

/// A rule that a link has begun, and that more tokens could carry on. It stays out of the chart until
/// they do.
#[derive(Clone, Copy)]
pub struct DeferredItem {
    /// The left child: the link's own item, or the last one of its side branch.
    pub item: EarleyItem,
    pub awaited: Symbol,
    /// What `item` and `awaited` make together.
    pub then: EarleyItem,
    /// Whether `then` is on the chain again: the link's own item, or the one that it completes.
    pub rejoins: bool,
    /// Where [`Chains::branch`] finds the items that lead from the link to `item`.
    pub branch: (u32, u32),
}

/// A deferred item in its place on a chain.
struct PlacedItem {
    deferred: DeferredItem,
    link: LinkId,
    /// The next one up the chain that is of the same [`DeferredItem::kind`].
    above: Option<u32>,
    /// The last column in which it was resumed.
    resumed_at: u32,
}

impl DeferredItem {
    fn kind(&self) -> (Symbol, bool) {
        (self.awaited, self.rejoins)
    }
}

/// A note that the token after `column` could start what one kind of deferred item on a chain awaits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Resumption {
    column: u32,
    awaited: Symbol,
    pub rejoins: bool,
    /// Where the chain was entered.
    pub first: LinkId,
    /// The lowest of those deferred items.
    lowest: u32,
}

/// The items that Leo's rule kept out of a chart.
#[derive(Default)]
pub struct Chains {
    pub links: Vec<Link>,
    /// The side branches of all the deferred items, one after another.
    pub branches: Vec<EarleyItem>,
    /// All the deferred items. The lists in `lowest` hold places in here.
    placed: Vec<PlacedItem>,
    /// Lists that give the lowest deferred item of each kind, from some link up. A link that defers
    /// nothing shares the list of the next. The first list is empty.
    lowest: PositionLists<u32>,
    /// Under each token, the top and the first link of each chain that was entered after it.
    leaps: PositionLists<(EarleyItem, LinkId)>,
    /// All the resumptions so far, sorted.
    resumptions: Vec<Resumption>,
}

impl Chains {
    #[inline(always)]
    pub fn link(&self, link: LinkId) -> &Link {
        &self.links[link as usize]
    }

    /// The item that `link` completes.
    pub fn parent(&self, link: &Link) -> EarleyItem {
        link.next.map_or(link.top, |next| self.link(next).item)
    }

    /// Adds a link under `next`, or right under `top` if there is no next.
    pub fn add(
        &mut self,
        item: EarleyItem,
        deferred: &[DeferredItem],
        next: Option<LinkId>,
        top: EarleyItem,
    ) -> LinkId {
        if self.links.is_empty() {
            self.lowest.close();
        }
        let link = self.links.len() as LinkId;
        let above = next.map(|next| self.link(next));
        let length = above.map_or(0, |above| above.length) + 1;
        let mut lowest = above.map_or(0, |above| above.lowest);
        if !deferred.is_empty() {
            self.lowest.items.extend_from_within(self.lowest.range(lowest as usize));
            deferred.iter().for_each(|&one| self.put_lowest(one, link));
            lowest = self.lowest.count() as u32;
            self.lowest.close();
        }
        self.links.push(Link { item, next, top, length, lowest });
        link
    }

    /// Makes `deferred` the lowest of its kind in the open list.
    fn put_lowest(&mut self, deferred: DeferredItem, link: LinkId) {
        let number = self.placed.len() as u32;
        let is_alike =
            |other: &&mut u32| self.placed[**other as usize].deferred.kind() == deferred.kind();
        let alike = self.lowest.open().iter_mut().find(is_alike);
        let above = alike.map(|other| std::mem::replace(other, number));
        if above.is_none() {
            self.lowest.items.push(number);
        }
        self.placed.push(PlacedItem { deferred, link, above, resumed_at: 0 });
    }

    /// Notes that the open column skips the chain from `first`.
    #[inline]
    pub fn leap(&mut self, first: LinkId) {
        self.leaps.items.push((self.link(first).top, first));
    }

    #[inline]
    pub fn close_column(&mut self) {
        self.leaps.open().sort_unstable();
        self.leaps.close();
    }

    /// The first link of each chain that led to `top` in the column `end`.
    pub fn leaps_to(&self, top: EarleyItem, end: usize) -> impl Iterator<Item = LinkId> {
        let leaps = if self.links.is_empty() { &[] } else { &self.leaps[end - 1] };
        let leaps = &leaps[leaps.partition_point(|leap| leap.0 < top)..];
        leaps.iter().take_while(move |leap| leap.0 == top).map(|leap| leap.1)
    }

    /// For each chain of `column` and each kind of deferred item on it, what to do if its symbol comes.
    fn possible_resumptions(&self, column: usize) -> impl Iterator<Item = Resumption> {
        let leaps = if self.placed.is_empty() { &[] } else { &self.leaps[column - 1] };
        leaps.iter().flat_map(move |&(_, first)| {
            self.lowest[self.link(first).lowest as usize].iter().map(move |&lowest| {
                let (awaited, rejoins) = self.placed[lowest as usize].deferred.kind();
                Resumption { column: column as u32, awaited, rejoins, first, lowest }
            })
        })
    }

    /// The symbols that the deferred items of `column` await.
    pub fn awaited(&self, column: usize) -> impl Iterator<Item = Symbol> {
        self.possible_resumptions(column).map(|resumption| resumption.awaited)
    }

    #[inline]
    pub fn has_deferred(&self) -> bool {
        !self.placed.is_empty()
    }

    /// Calls `resumed` with the items that the newest column needs after all, given which symbols the
    /// next token can start.
    pub fn resume(
        &mut self,
        can_start: impl Fn(Symbol) -> bool,
        mut resumed: impl FnMut(EarleyItem),
    ) {
        let column = self.leaps.count();
        let mut resumptions = std::mem::take(&mut self.resumptions);
        let known = resumptions.len();
        resumptions.extend(
            self.possible_resumptions(column).filter(|resumption| can_start(resumption.awaited)),
        );
        sort_by(&mut resumptions[known..], Ord::cmp);
        for resumption in &resumptions[known..] {
            let mut next = Some(resumption.lowest);
            // Chains may merge, and then the items above the fork are resumed only once.
            while let Some(placed) = next.map(|number| &mut self.placed[number as usize])
                && std::mem::replace(&mut placed.resumed_at, resumption.column) != resumption.column
            {
                resumed(placed.deferred.item);
                next = placed.above.filter(|_| !placed.deferred.rejoins);
            }
        }
        self.resumptions = resumptions;
    }

    /// Whether any deferred item was resumed.
    pub fn has_resumptions(&self) -> bool {
        !self.resumptions.is_empty()
    }

    /// The resumptions of the items that awaited `symbol` in `column`. Those that rejoin come last.
    pub fn resumptions(&self, symbol: Symbol, column: usize) -> impl Iterator<Item = Resumption> {
        let key = |it: &Resumption| (it.column, it.awaited);
        let wanted = (column as u32, symbol);
        let first = self.resumptions.partition_point(|it| key(it) < wanted);
        self.resumptions[first..].iter().copied().take_while(move |it| key(it) == wanted)
    }

    /// All the deferred items that `resumption` stands for, each with its link, from the lowest up.
    pub fn deferred_items(
        &self,
        resumption: Resumption,
    ) -> impl Iterator<Item = (DeferredItem, LinkId)> {
        let at = |number: u32| &self.placed[number as usize];
        std::iter::successors(Some(at(resumption.lowest)), move |placed| placed.above.map(at))
            .map(|placed| (placed.deferred, placed.link))
    }

    /// The items that lead from its link to the item of `deferred`, each completing the next.
    pub fn branch(&self, deferred: DeferredItem) -> &[EarleyItem] {
        &self.branches[deferred.branch.0 as usize..deferred.branch.1 as usize]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.links[..])
            + size_of_val(&self.branches[..])
            + size_of_val(&self.placed[..])
            + size_of_val(&self.resumptions[..])
            + self.lowest.bytes()
            + self.leaps.bytes()
    }
}
