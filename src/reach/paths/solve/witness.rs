//! One path that explains a pair.
//!
//! The solver runs until it finds the pair, and notes the time at which it finds each one on the way.
//! Every pair was derived by some rule from pairs that were found earlier. So the path is read off from
//! the top down, by looking for such a rule each time. That must end, since the times decrease.

use super::Solver;
use super::delta::key;
use super::history::History;
use super::layout::Layout::{ByColumns, ByRows};
use super::set::SetView;
use crate::Result;
use crate::reach::paths::program::{Body, Pair, RelationId};

/// The memory that an edge of the path may take, once the caller has added its label and names.
const EDGE_BYTES: usize = 256;

impl Solver<'_> {
    /// The edges of a path from `from` to `to` that the start symbol derives.
    pub fn witness(mut self, from: u32, to: u32) -> Result<Option<Vec<Pair>>> {
        let reservation = self.workspace.budget.empty_reservation();
        self.history = Some(History::new((from, to), self.program.count(), reservation));
        // Every relation must be stored, since the premises of a pair are looked up afterwards.
        self.states.iter_mut().for_each(|state| state.is_pipelined = false);
        self.run()?;
        if !self.has_met_goal() {
            return Ok(None);
        }
        if let Some(history) = &mut self.history {
            history.sort();
        }
        let mut stack = vec![Pair { relation: self.program.start, index: 0, from, to }];
        let mut path = Vec::new();
        while let Some(pair) = stack.pop() {
            self.context.cancel.check()?;
            if !self.program[pair.relation].is_input {
                stack.extend(self.premises(pair)?.into_iter().rev().flatten());
            } else if Some(pair.relation) != self.program.sources {
                self.reservation
                    .add(EDGE_BYTES)
                    .map_err(|it| it.at(format_args!("after {} edges of the path", path.len())))?;
                path.push(pair);
            }
        }
        Ok(Some(path))
    }

    /// Whether a witness is wanted, and its pair has been found.
    pub(super) fn has_met_goal(&self) -> bool {
        let Some(History { goal: (from, to), .. }) = self.history else { return false };
        let tables = &self.states[self.program.start].tables;
        tables[ByRows].as_ref().is_some_and(|table| table.row(from.into()).contains(to))
            || tables[ByColumns].as_ref().is_some_and(|table| table.row(to.into()).contains(from))
    }

    /// When a pair that is in its relation was found. An input pair has the time 0.
    fn time(&self, Pair { relation, index, from, to }: Pair) -> u64 {
        match (&self.history, self.states[relation].primary) {
            (Some(history), Some(ByRows)) => history.time(relation, key(index, from), to),
            (Some(history), Some(ByColumns)) => history.time(relation, key(index, to), from),
            _ => 0,
        }
    }

    /// The earlier pairs from which a pair follows, from left to right.
    fn premises(&mut self, pair: Pair) -> Result<[Option<Pair>; 2]> {
        let time = self.time(pair);
        for at in 0..self.program[pair.relation].bodies.len() {
            let premises = match self.program[pair.relation].bodies[at] {
                // A demand stands for no edges.
                Body::Targets(_) => Some([None; 2]),
                Body::Unit(only) => {
                    self.make_table(only, ByRows)?;
                    let rows = self.table(only, ByRows).rows_at(pair.from, self.index_of(pair));
                    let same = rows.filter(|(_, row)| row.contains(pair.to));
                    let mut same = same.map(|(index, _)| Pair { relation: only, index, ..pair });
                    same.find(|&it| self.time(it) < time).map(|it| [Some(it), None])
                }
                Body::Product(left, right) => {
                    self.make_table(left, ByRows)?;
                    self.make_table(right, ByColumns)?;
                    self.split(pair, left, right, time).map(|it| it.map(Some))
                }
            };
            if let Some(premises) = premises {
                return Ok(premises);
            }
        }
        unreachable!("every pair was found by some rule, from earlier pairs")
    }

    /// The pair's index, if its relation has one.
    fn index_of(&self, pair: Pair) -> Option<u32> {
        self.program[pair.relation].is_indexed.then_some(pair.index)
    }

    /// Two pairs of `left` and `right` that make up `pair`, and were found before `time`. The earliest
    /// are taken, since their paths tend to be the shortest.
    fn split(
        &self,
        pair: Pair,
        left: RelationId,
        right: RelationId,
        time: u64,
    ) -> Option<[Pair; 2]> {
        let wanted = self.index_of(pair);
        let mut best = None;
        for (left_index, row) in self.table(left, ByRows).rows_at(pair.from, wanted) {
            let wanted = if self.program[left].is_indexed { Some(left_index) } else { wanted };
            for (right_index, column) in self.table(right, ByColumns).rows_at(pair.to, wanted) {
                let visit = |middle| {
                    let one =
                        Pair { relation: left, index: left_index, from: pair.from, to: middle };
                    let other =
                        Pair { relation: right, index: right_index, from: middle, to: pair.to };
                    let later = self.time(one).max(self.time(other));
                    if later < best.map_or(time, |(time, _)| time) {
                        best = Some((later, [one, other]));
                    }
                };
                match (row, column) {
                    (SetView::List(list), other) | (other, SetView::List(list)) => {
                        other.for_each_common(list, visit)
                    }
                    _ => row.for_each_common(&Vec::from_iter(column.words()), visit),
                }
            }
        }
        best.map(|(_, pairs)| pairs)
    }
}
