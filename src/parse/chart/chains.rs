//! The record of what Leo's rule kept out of a chart, from which the forest gets it back.
//!
//! `leo` explains the terms, and decides what goes in here.

use crate::grammar::Symbol;
use crate::parse::chart::table::{Chunk, Table};

/// A symbol and where it starts. Its end is that of the column in question.
pub type Begun = (Symbol, u32);

/// The one item of `items`.
pub fn begun(items: Chunk) -> Begun {
    (items.symbol, items.word * 64 + items.bits.trailing_zeros())
}

pub fn chunk((symbol, start): Begun) -> Chunk {
    Chunk::single(symbol, start as usize)
}

/// The number of a [`Link`].
pub type LinkId = u32;

/// An item that completes one other item, in whichever column it is found.
pub struct Link {
    pub item: Begun,
    /// The link that it completes, or None if it completes `top`.
    pub next: Option<LinkId>,
    pub top: Begun,
    /// The number of links from this one to the top.
    pub length: u32,
    /// The list in `Chains::lowest` that holds for this link.
    lowest: u32,
}

/// A rule that a link has begun, and that more tokens could carry on.
#[derive(Clone, Copy)]
pub struct Sleeper {
    /// The left child: the link's own item, or the last one of its side branch.
    pub item: Begun,
    pub awaited: Symbol,
    /// What `item` and `awaited` make together.
    pub then: Begun,
    /// Whether `then` is on the chain again: the link's own item, or the one that it completes.
    pub rejoins: bool,
    /// Where [`Chains::branch`] finds the items that lead from the link to `item`.
    pub branch: (u32, u32),
}

/// A sleeper in its place on a chain.
struct Placed {
    sleeper: Sleeper,
    link: LinkId,
    /// The next one up the chain that is of the same [`Sleeper::kind`].
    above: Option<u32>,
    /// The last column in which it was woken.
    woken_at: u32,
}

impl Sleeper {
    fn kind(&self) -> (Symbol, bool) {
        (self.awaited, self.rejoins)
    }
}

/// A token could start what some sleepers of a chain await.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wake {
    column: u32,
    awaited: Symbol,
    pub rejoins: bool,
    /// Where the chain was entered.
    pub first: LinkId,
    /// The lowest of those sleepers.
    sleeper: u32,
}

/// The items that Leo's rule kept out of a chart.
#[derive(Default)]
pub struct Chains {
    pub links: Vec<Link>,
    /// The side branches of all the sleepers, one after another.
    pub branches: Vec<Begun>,
    sleepers: Vec<Placed>,
    /// Lists that give the lowest sleeper of each kind, from some link up. A link with no sleepers
    /// of its own shares the list of the next.
    lowest: Table<u32>,
    /// Under each token, the top and the first link of each chain that was entered after it.
    leaps: Table<(Begun, LinkId)>,
    /// Sorted.
    wakes: Vec<Wake>,
}

impl Chains {
    #[inline(always)]
    pub fn link(&self, link: LinkId) -> &Link {
        &self.links[link as usize]
    }

    /// The item that `link` completes.
    pub fn parent(&self, link: &Link) -> Begun {
        link.next.map_or(link.top, |next| self.link(next).item)
    }

    /// Adds a link under `next`, or right under `top` if there is no next.
    pub fn add(
        &mut self,
        item: Begun,
        sleepers: &[Sleeper],
        next: Option<LinkId>,
        top: Begun,
    ) -> LinkId {
        if self.links.is_empty() {
            self.lowest.close();
        }
        let link = self.links.len() as LinkId;
        let above = next.map(|next| self.link(next));
        let (length, mut lowest) = above.map_or((0, 0), |above| (above.length, above.lowest));
        if !sleepers.is_empty() {
            self.lowest.items.extend_from_within(self.lowest.range(lowest as usize));
            sleepers.iter().for_each(|&sleeper| self.put_lowest(sleeper, link));
            lowest = self.lowest.count() as u32;
            self.lowest.close();
        }
        self.links.push(Link { item, next, top, length: length + 1, lowest });
        link
    }

    /// Makes `sleeper` the lowest of its kind in the open list.
    fn put_lowest(&mut self, sleeper: Sleeper, link: LinkId) {
        let number = self.sleepers.len() as u32;
        let is_alike =
            |other: &&mut u32| self.sleepers[**other as usize].sleeper.kind() == sleeper.kind();
        let alike = self.lowest.open().iter_mut().find(is_alike);
        let above = alike.map(|other| std::mem::replace(other, number));
        self.lowest.items.extend(above.is_none().then_some(number));
        self.sleepers.push(Placed { sleeper, link, above, woken_at: 0 });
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
    pub fn leaps_to(&self, top: Begun, end: usize) -> impl Iterator<Item = LinkId> {
        let leaps = if self.links.is_empty() { &[] } else { &self.leaps[end - 1] };
        let leaps = &leaps[leaps.partition_point(|leap| leap.0 < top)..];
        leaps.iter().take_while(move |leap| leap.0 == top).map(|leap| leap.1)
    }

    /// For each chain of `column` and each kind of sleeper on it, what to do if its symbol comes.
    fn possible_wakes(&self, column: usize) -> impl Iterator<Item = Wake> {
        let leaps = if self.sleepers.is_empty() { &[] } else { &self.leaps[column - 1] };
        leaps.iter().flat_map(move |&(_, first)| {
            self.lowest[self.link(first).lowest as usize].iter().map(move |&sleeper| {
                let (awaited, rejoins) = self.sleepers[sleeper as usize].sleeper.kind();
                Wake { column: column as u32, awaited, rejoins, first, sleeper }
            })
        })
    }

    /// The symbols that the sleepers of `column` await.
    pub fn awaited(&self, column: usize) -> impl Iterator<Item = Symbol> {
        self.possible_wakes(column).map(|wake| wake.awaited)
    }

    #[inline]
    pub fn has_sleepers(&self) -> bool {
        !self.sleepers.is_empty()
    }

    /// Calls `woken` with the items that the newest column needs after all, given which symbols the
    /// next token can start.
    pub fn wake(&mut self, can_start: impl Fn(Symbol) -> bool, mut woken: impl FnMut(Begun)) {
        let column = self.leaps.count();
        let mut wakes = std::mem::take(&mut self.wakes);
        let known = wakes.len();
        wakes.extend(self.possible_wakes(column).filter(|wake| can_start(wake.awaited)));
        wakes[known..].sort_unstable();
        for wake in &wakes[known..] {
            let mut next = Some(wake.sleeper);
            // Chains may merge, and then the sleepers above the fork are woken only once.
            while let Some(placed) = next.map(|sleeper| &mut self.sleepers[sleeper as usize])
                && std::mem::replace(&mut placed.woken_at, wake.column) != wake.column
            {
                woken(placed.sleeper.item);
                next = placed.above.filter(|_| !placed.sleeper.rejoins);
            }
        }
        self.wakes = wakes;
    }

    /// Whether any sleeper was woken.
    pub fn has_wakes(&self) -> bool {
        !self.wakes.is_empty()
    }

    /// The wakes of the sleepers that awaited `symbol` in `column`. Those that rejoin come last.
    pub fn wakes(&self, symbol: Symbol, column: usize) -> impl Iterator<Item = Wake> {
        let key = |wake: &Wake| (wake.column, wake.awaited);
        let wanted = (column as u32, symbol);
        let wakes = &self.wakes[self.wakes.partition_point(|wake| key(wake) < wanted)..];
        wakes.iter().copied().take_while(move |wake| key(wake) == wanted)
    }

    /// All the sleepers that `wake` stands for, each with its link, from the lowest up.
    pub fn sleepers(&self, wake: Wake) -> impl Iterator<Item = (Sleeper, LinkId)> {
        let at = |sleeper: u32| &self.sleepers[sleeper as usize];
        std::iter::successors(Some(at(wake.sleeper)), move |placed| placed.above.map(at))
            .map(|placed| (placed.sleeper, placed.link))
    }

    /// The items that lead from its link to the item of `sleeper`, each completing the next.
    pub fn branch(&self, sleeper: Sleeper) -> &[Begun] {
        &self.branches[sleeper.branch.0 as usize..sleeper.branch.1 as usize]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.links[..])
            + size_of_val(&self.branches[..])
            + size_of_val(&self.sleepers[..])
            + size_of_val(&self.wakes[..])
            + self.lowest.bytes()
            + self.leaps.bytes()
    }
}
