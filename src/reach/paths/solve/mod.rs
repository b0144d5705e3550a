//! The fixed point of some rules over relations.
//!
//! ```text
//!   while some relation X has been offered pairs:
//!       new = those that X lacks, and all that its loop makes of them
//!       add new to X
//!       for each rule H -> X Z or H -> Y X:  offer H the product of new and the other child
//! ```
//!
//! Only what is new is ever multiplied, and a turn costs by that alone, not by the size of the graph.
//! Pairs are kept by rows, by columns or both, whichever the products ask for.

mod delta;
mod hand_on;
mod join;
mod make_table;
mod schedule;
mod set;
mod table;
mod transpose;
mod union;
mod wave;
mod witness;

use super::super::Terms;
use super::super::condensed::Condensed;
use super::plan::{Body, Id, Rules};
use crate::bits::memory::{Reservation, SharedBudget};
use crate::{ErrorKind, Result};
use delta::{Delta, Size, Workshop};
use join::unite;
use schedule::Schedule;
use table::Table;
use transpose::transpose;
use witness::History;

/// About the steps that a round of a loop takes however little it does.
const ROUND_STEPS: usize = 600;
/// What a wave is reckoned to take for each vertex and each pair of its step: if the condensed graph
/// must be made first, and if it is at hand. It is low, since rounds also scatter pairs over more words.
const WAVE_STEPS: [usize; 2] = [4, 1];
/// A relation with more rules may be offered each pair many times, so it is always kept.
const FEW_RULES: usize = 3;
/// The turns between two reports of progress, unless they are long ones.
const REPORT_EVERY: u64 = 1 << 16;

/// One pair of a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair {
    pub relation: Id,
    /// 0 if the relation has none.
    pub index: u32,
    pub from: u32,
    pub to: u32,
}

/// Which end of a pair is its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum By {
    Rows,
    Columns,
}

impl By {
    const BOTH: [Self; 2] = [Self::Rows, Self::Columns];

    fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }
}

/// A rule, as seen from one of its children.
#[derive(Clone, Copy)]
enum Use {
    One {
        head: Id,
    },
    Ends {
        head: Id,
    },
    /// The sibling is needed by rows if it is the right child, and else by columns.
    Two {
        head: Id,
        sibling: Id,
        by: By,
    },
}

#[derive(Default)]
struct State {
    /// Its pairs by rows and by columns. A table is made when it is first needed.
    tables: [Option<Box<Table>>; 2],
    /// The table that decides what is new.
    home: Option<By>,
    offered: [Delta; 2],
    /// The index and the ends of each pair, if they are given.
    given: Vec<[u32; 3]>,
    /// Its uses, but for its own loop.
    uses: Vec<Use>,
    /// The step of its loop.
    step: Option<Id>,
    /// The condensed graph of that step, and how many pairs the step had then.
    condensed: Option<Box<(Condensed, u64, Reservation)>>,
    /// Whether its pairs only pass through, because no rule will ever look them up.
    is_passing: bool,
}

pub struct Solver<'t> {
    rules: Rules,
    states: Vec<State>,
    schedule: Schedule,
    shop: Workshop<'t>,
    terms: Terms<'t>,
    reservation: Reservation,
    /// The pairs that have been found, in all the relations.
    found: u64,
    /// When each pair was found, if a witness is wanted.
    history: Option<History>,
}

impl<'t> Solver<'t> {
    /// A solver over so many `vertices`, beside which the caller holds `held` bytes.
    pub fn new(
        rules: Rules,
        vertices: usize,
        held: usize,
        budget: SharedBudget,
        terms: Terms<'t>,
    ) -> Result<Self> {
        let unions = rayon::current_num_threads() * vertices / 5;
        let reservation = budget.reserve(held + unions + rules.count() * 2 * size_of::<State>())?;
        let mut states = Vec::from_iter((0..rules.count()).map(|_| State::default()));
        for (head, relation) in rules.relations.iter().enumerate() {
            for &body in &relation.bodies {
                match body {
                    Body::One(only) => states[only].uses.push(Use::One { head }),
                    Body::Ends(only) => states[only].uses.push(Use::Ends { head }),
                    Body::Two(left, right) => {
                        for (own, sibling, by) in
                            [(left, right, By::Rows), (right, left, By::Columns)]
                        {
                            let is_plain = !relation.is_indexed && !rules[sibling].is_indexed;
                            let state = &mut states[own];
                            if own == head && sibling != head && is_plain && state.step.is_none() {
                                (state.step, state.home) = (Some(sibling), Some(by.other()));
                            } else {
                                state.uses.push(Use::Two { head, sibling, by });
                            }
                        }
                    }
                }
            }
        }
        let schedule = Schedule::new(&rules);
        let shop = Workshop::new(vertices, budget, terms.cancel);
        let mut solver =
            Self { rules, states, schedule, shop, terms, reservation, found: 0, history: None };
        solver.find_passing();
        Ok(solver)
    }

    /// Marks the relations that need not be kept. Each feeds one that is, so every cycle has one that
    /// drops what is not new.
    fn find_passing(&mut self) {
        let mut is_kept = vec![false; self.rules.count()];
        is_kept[self.rules.start] = true;
        for id in 0..self.rules.count() {
            let head = match self.states[id].uses[..] {
                [Use::Two { head, sibling, .. }]
                    if self.rules[sibling].is_given || self.schedule.is_before(sibling, id) =>
                {
                    head
                }
                _ => continue,
            };
            let is_simple = self.states[id].step.is_none()
                && (1..=FEW_RULES).contains(&self.rules[id].bodies.len());
            if is_simple && head != id && !is_kept[id] && !self.states[head].is_passing {
                (self.states[id].is_passing, is_kept[head]) = (true, true);
            }
        }
    }

    /// Adds pairs to the relations that are given.
    pub fn give(&mut self, pairs: impl Iterator<Item = Pair>) -> Result<()> {
        let mut count = 0;
        pairs.for_each(|Pair { relation, index, from, to }| {
            self.states[relation].given.push([index, from, to]);
            count += 1;
        });
        self.reservation.add(count * size_of::<[u32; 3]>())
    }

    pub fn start_from(&mut self, sources: &[u32]) -> Result<()> {
        let Some(relation) = self.rules.sources else { return Ok(()) };
        self.give(sources.iter().map(|&it| Pair { relation, index: 0, from: it, to: it }))
    }

    pub fn run(&mut self) -> Result<()> {
        self.take_turns().map_err(|error| match error.kind() {
            ErrorKind::Memory => error.at(format_args!("after {} pairs", self.found)),
            _ => error,
        })
    }

    fn take_turns(&mut self) -> Result<()> {
        // A given relation is complete from the start, so a rule with any other child can wait for that.
        for id in 0..self.rules.count() {
            let is_ready = |it: &Use| match *it {
                Use::Two { sibling, by, .. } => by == By::Rows && self.rules[sibling].is_given,
                _ => true,
            };
            let uses = Vec::from_iter(self.states[id].uses.iter().copied().filter(is_ready));
            if self.rules[id].is_given && !uses.is_empty() {
                let mut new = [self.given(id, By::Rows)?, Delta::default()];
                self.hand_on(id, &uses, &mut new)?;
            }
        }
        let mut reported = 0;
        let mut turns = 0;
        while let Some(id) = self.schedule.next().filter(|_| !self.has_met_goal()) {
            self.turn(id)?;
            turns += 1;
            if self.found + 64 * turns >= reported + REPORT_EVERY {
                reported = self.found + 64 * turns;
                self.terms.advance(self.found as usize, 0)?;
            }
        }
        self.terms.cancel.check()
    }

    fn turn(&mut self, id: Id) -> Result<()> {
        let mut offered = std::mem::take(&mut self.states[id].offered);
        let uses = std::mem::take(&mut self.states[id].uses);
        if self.states[id].is_passing {
            for by in By::BOTH {
                let mut new: [Delta; 2] = Default::default();
                new[by as usize] = std::mem::take(&mut offered[by as usize]);
                self.hand_on(id, &uses, &mut new)?;
            }
        } else {
            let larger = By::BOTH[usize::from(offered[1].size().words > offered[0].size().words)];
            let home = *self.states[id].home.get_or_insert(larger);
            let [mut pairs, turned] =
                [home, home.other()].map(|by| std::mem::take(&mut offered[by as usize]));
            if !turned.is_empty() {
                pairs.append(transpose(&turned, &self.shop)?);
            }
            drop(turned);
            let mut new: [Delta; 2] = Default::default();
            new[home as usize] = self.settle(id, home, pairs)?;
            if let Some(table) = &mut self.states[id].tables[home.other() as usize] {
                let turned = transpose(&new[home as usize], &self.shop)?;
                table.insert(&turned.sorted(), turned.size().words, &self.shop)?;
                new[home.other() as usize] = turned;
            }
            self.hand_on(id, &uses, &mut new)?;
        }
        self.states[id].uses = uses;
        Ok(())
    }

    /// Adds to a relation's home the `offered` pairs and all that its loop makes of them. Gives those
    /// that were new.
    ///
    /// A loop goes round by round while that is cheap. Once the rounds would have cost as much as a
    /// wave, it changes to that, and so never takes much longer than the better of the two.
    fn settle(&mut self, id: Id, home: By, mut offered: Delta) -> Result<Delta> {
        self.make_table(id, home)?;
        let step = self.states[id].step.filter(|&step| !self.is_empty(step));
        let mut all = Delta::default();
        let mut spent = 0;
        while !offered.is_empty() && !self.has_met_goal() {
            if let Some(step) = step {
                self.make_table(step, home.other())?;
                let join = self.join(id, id, step, home.other(), home);
                spent += ROUND_STEPS + join.estimate(&offered, false, Size::default())[1];
                let is_at_hand =
                    self.states[id].condensed.as_ref().is_some_and(|it| it.1 == join.sibling.ones);
                let size = self.shop.vertices + join.sibling.ones as usize;
                if spent >= WAVE_STEPS[usize::from(is_at_hand)] * size && self.history.is_none() {
                    let new = self.wave(id, home, step, is_at_hand, offered)?;
                    self.absorb(id, home, &new)?;
                    all.append(new);
                    break;
                }
            }
            let new = unite(&offered.sorted(), Some(self.table(id, home)), &self.shop)?;
            offered = Delta::default();
            self.absorb(id, home, &new)?;
            if let Some(step) = step {
                offered = self.join(id, id, step, home.other(), home).scatter(&new, &self.shop)?;
            }
            all.append(new);
        }
        Ok(all)
    }

    fn wave(
        &mut self,
        id: Id,
        home: By,
        step: Id,
        is_at_hand: bool,
        offered: Delta,
    ) -> Result<Delta> {
        if !is_at_hand {
            self.states[id].condensed = None;
            self.make_table(step, home)?;
            let table = self.table(step, home);
            let Workshop { vertices, budget, .. } = &self.shop;
            let room = budget.reserve(2 * Condensed::BYTES_A_VERTEX * vertices)?;
            let condensed = Condensed::new(*vertices, |vertex| table.row(vertex as u64))?;
            drop(room);
            let reservation = budget.reserve(condensed.bytes())?;
            self.states[id].condensed = Some(Box::new((condensed, table.ones, reservation)));
        }
        let steps = &self.states[id].condensed.as_ref().expect("it was just made").0;
        wave::wave(steps, &offered, self.table(id, home), &self.shop)
    }

    fn absorb(&mut self, id: Id, home: By, new: &Delta) -> Result<()> {
        let pieces = new.sorted();
        let table = self.states[id].tables[home as usize].as_mut();
        let table = table.expect("the home is made first");
        self.found -= table.ones;
        let inserted = table.insert(&pieces, new.size().words, &self.shop);
        self.found += table.ones;
        inserted?;
        self.history.as_mut().map_or(Ok(()), |history| history.record(id, &pieces))
    }

    fn is_empty(&self, id: Id) -> bool {
        let state = &self.states[id];
        state.given.is_empty() && state.tables.iter().flatten().all(|table| table.ones == 0)
    }

    fn table(&self, id: Id, by: By) -> &Table {
        self.states[id].tables[by as usize].as_ref().expect("a table is made before it is read")
    }

    /// The number of the start symbol's pairs, and of those among them that lie on the diagonal.
    pub fn size(&mut self) -> Result<(u64, u64)> {
        let start = self.rules.start;
        let by = self.states[self.rules.start].home.unwrap_or(By::Rows);
        self.make_table(start, by)?;
        let table = self.table(start, by);
        let on_diagonal =
            table.keys().iter().filter(|&&key| table.row(key).has(key as u32)).count();
        Ok((table.ones, on_diagonal as u64))
    }

    /// The start symbol's pairs.
    pub fn into_rows(mut self) -> Result<Box<Table>> {
        let start = self.rules.start;
        for (_, state) in self.states.iter_mut().enumerate().filter(|&(id, _)| id != start) {
            *state = State::default();
        }
        self.make_table(start, By::Rows)?;
        Ok(self.states[start].tables[By::Rows as usize].take().expect("it was just made"))
    }
}
