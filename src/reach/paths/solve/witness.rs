//! One path that explains a pair.
//!
//! The solver runs until it finds the pair, and notes the time at which it finds each one on the way.
//! Every pair followed by some rule from pairs that were found earlier. So the path is read off from
//! the top down, by looking for such a rule each time, and the looking must end.

use super::super::plan::{Body, Id};
use super::delta::{Key, Piece, key};
use super::set::{View, Word};
use super::{By, Pair, Solver};
use crate::Result;
use crate::bits::memory::Reservation;

/// What an edge of the path may take by the time that its caller has spelled it.
const EDGE_BYTES: usize = 256;

pub struct History {
    goal: (u32, u32),
    /// For each relation, the words that were added to its home, each with its row and its time.
    found: Vec<Vec<(Key, Word, u64)>>,
    now: u64,
    reservation: Reservation,
}

impl History {
    pub fn record(&mut self, relation: Id, pieces: &[Piece<'_>]) -> Result<()> {
        self.now += 1;
        let found = &mut self.found[relation];
        let now = self.now;
        let before = found.len();
        pieces
            .iter()
            .for_each(|&(key, words)| found.extend(words.iter().map(|&it| (key, it, now))));
        self.reservation.add((found.len() - before) * size_of::<(Key, Word, u64)>())
    }
}

impl Solver<'_> {
    /// The edges of a path from `from` to `to` that the start symbol derives.
    pub fn witness(mut self, from: u32, to: u32) -> Result<Option<Vec<Pair>>> {
        let found = vec![Vec::new(); self.rules.count()];
        let reservation = self.shop.budget.empty_reservation();
        self.history = Some(History { goal: (from, to), found, now: 0, reservation });
        self.states.iter_mut().for_each(|state| state.is_passing = false);
        self.run()?;
        if !self.has_met_goal() {
            return Ok(None);
        }
        for found in self.history.iter_mut().flat_map(|history| &mut history.found) {
            found.sort_unstable_by_key(|&(key, word, _)| (key, word.at));
        }
        let mut open = vec![Pair { relation: self.rules.start, index: 0, from, to }];
        let mut path = Vec::new();
        while let Some(pair) = open.pop() {
            self.terms.cancel.check()?;
            if !self.rules[pair.relation].is_given {
                open.extend(self.reasons(pair)?.into_iter().rev().flatten());
            } else if Some(pair.relation) != self.rules.sources {
                self.reservation
                    .add(EDGE_BYTES)
                    .map_err(|it| it.at(format_args!("after {} edges of the path", path.len())))?;
                path.push(pair);
            }
        }
        Ok(Some(path))
    }

    pub(super) fn has_met_goal(&self) -> bool {
        let Some(History { goal: (from, to), .. }) = self.history else { return false };
        let [rows, columns] = &self.states[self.rules.start].tables;
        rows.as_ref().is_some_and(|table| table.row(from.into()).has(to))
            || columns.as_ref().is_some_and(|table| table.row(to.into()).has(from))
    }

    /// When a pair that is in its relation was found. Those that are given come first.
    fn time(&self, Pair { relation, index, from, to }: Pair) -> u64 {
        let (Some(history), Some(home)) = (&self.history, self.states[relation].home) else {
            return 0;
        };
        let (own, other) = if home == By::Rows { (from, to) } else { (to, from) };
        let found = &history.found[relation];
        let wanted = Word::of(other);
        let place = (key(index, own), wanted.at);
        let first = found.partition_point(|&(key, word, _)| (key, word.at) < place);
        found[first..].iter().find(|(_, word, _)| word.bits & wanted.bits != 0).map_or(0, |it| it.2)
    }

    /// The earlier pairs from which a pair follows, from left to right.
    fn reasons(&mut self, pair: Pair) -> Result<[Option<Pair>; 2]> {
        let time = self.time(pair);
        for at in 0..self.rules[pair.relation].bodies.len() {
            let reasons = match self.rules[pair.relation].bodies[at] {
                // A demand stands for no edges.
                Body::Ends(_) => Some([None; 2]),
                Body::One(only) => {
                    self.make_table(only, By::Rows)?;
                    let rows = self.table(only, By::Rows).rows_at(pair.from, self.index_of(pair));
                    let same = rows.filter(|(_, row)| row.has(pair.to));
                    let mut same = same.map(|(index, _)| Pair { relation: only, index, ..pair });
                    same.find(|&it| self.time(it) < time).map(|it| [Some(it), None])
                }
                Body::Two(left, right) => {
                    self.make_table(left, By::Rows)?;
                    self.make_table(right, By::Columns)?;
                    self.split(pair, left, right, time).map(|it| it.map(Some))
                }
            };
            if let Some(reasons) = reasons {
                return Ok(reasons);
            }
        }
        unreachable!("every pair was found by some rule, from earlier pairs")
    }

    fn index_of(&self, pair: Pair) -> Option<u32> {
        self.rules[pair.relation].is_indexed.then_some(pair.index)
    }

    /// Two pairs of `left` and `right` that make up `pair`, and were found before `time`. The earliest
    /// are taken, since their paths tend to be the shortest.
    fn split(&self, pair: Pair, left: Id, right: Id, time: u64) -> Option<[Pair; 2]> {
        let wanted = self.index_of(pair);
        let mut best = None;
        for (first, row) in self.table(left, By::Rows).rows_at(pair.from, wanted) {
            let wanted = if self.rules[left].is_indexed { Some(first) } else { wanted };
            for (second, column) in self.table(right, By::Columns).rows_at(pair.to, wanted) {
                let visit = |middle| {
                    let one = Pair { relation: left, index: first, from: pair.from, to: middle };
                    let other = Pair { relation: right, index: second, from: middle, to: pair.to };
                    let later = self.time(one).max(self.time(other));
                    if later < best.map_or(time, |(time, _)| time) {
                        best = Some((later, [one, other]));
                    }
                };
                match (row, column) {
                    (View::List(list), other) | (other, View::List(list)) => {
                        other.meet(list, visit)
                    }
                    _ => row.meet(&Vec::from_iter(column.words()), visit),
                }
            }
        }
        best.map(|(_, pairs)| pairs)
    }
}
