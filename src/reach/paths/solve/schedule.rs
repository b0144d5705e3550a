//! In which order the relations take their turns.
//!
//! Relations that depend on each other form a *group*. A group starts only when those below it are
//! complete. Its relations take turns in rounds, children first as far as its cycles allow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::super::plan::{Id, Rules};
use crate::grammar::graph;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    group: u32,
    round: u64,
    place: u32,
    relation: Id,
}

pub struct Schedule {
    groups: Vec<u32>,
    places: Vec<u32>,
    is_waiting: Vec<bool>,
    waiting: BinaryHeap<Reverse<Turn>>,
    current: Turn,
}

impl Schedule {
    pub fn new(rules: &Rules) -> Self {
        let children = |head: Id| rules[head].bodies.iter().flat_map(|body| body.children());
        // A relation's place is the moment at which a search from the start is done with it.
        let mut places = vec![0; rules.count()];
        let mut is_seen = vec![false; rules.count()];
        let mut path = vec![(rules.start, children(rules.start))];
        let mut done = 0;
        is_seen[rules.start] = true;
        while let Some((head, rest)) = path.last_mut() {
            match rest.find(|&child| !std::mem::replace(&mut is_seen[child], true)) {
                Some(child) => path.push((child, children(child))),
                None => {
                    (places[*head], done) = (done, done + 1);
                    path.pop();
                }
            }
        }
        Self {
            groups: graph::components_by(rules.count(), children),
            places,
            is_waiting: vec![false; rules.count()],
            waiting: BinaryHeap::new(),
            current: Turn::default(),
        }
    }

    /// Whether `first` is complete before `second` has its first turn.
    pub fn is_before(&self, first: Id, second: Id) -> bool {
        self.groups[first] < self.groups[second]
    }

    /// Gives a relation a turn, unless it has one coming.
    pub fn wake(&mut self, relation: Id) {
        if std::mem::replace(&mut self.is_waiting[relation], true) {
            return;
        }
        let group = self.groups[relation];
        let place = self.places[relation];
        let now = self.current;
        let round = if group == now.group { now.round + u64::from(place <= now.place) } else { 0 };
        self.waiting.push(Reverse(Turn { group, round, place, relation }));
    }

    pub fn next(&mut self) -> Option<Id> {
        self.current = self.waiting.pop()?.0;
        self.is_waiting[self.current.relation] = false;
        Some(self.current.relation)
    }
}
