//! The relations that have pending pairs, in the order in which they take their turns.
//!
//! Relations that depend on each other form a *stratum*. A stratum starts only when those below it are
//! complete. Its relations take turns in rounds, children first as far as its cycles allow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::grammar::graph;
use crate::reach::paths::program::{Program, RelationId};

/// A turn that is to come. Turns are ordered by these fields, from the first to the last.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    stratum: u32,
    round: u64,
    rank: u32,
    relation: RelationId,
}

pub struct Worklist {
    strata: Vec<u32>,
    /// Each relation's position in the postorder of a search from the start.
    ranks: Vec<u32>,
    is_waiting: Vec<bool>,
    waiting: BinaryHeap<Reverse<Turn>>,
    current: Turn,
}

impl Worklist {
    pub fn new(program: &Program) -> Self {
        let children =
            |head: RelationId| program[head].bodies.iter().flat_map(|body| body.children());
        let mut ranks = vec![0; program.count()];
        let mut is_seen = vec![false; program.count()];
        let mut path = vec![(program.start, children(program.start))];
        let mut done = 0;
        is_seen[program.start] = true;
        while let Some((head, rest)) = path.last_mut() {
            match rest.find(|&child| !std::mem::replace(&mut is_seen[child], true)) {
                Some(child) => path.push((child, children(child))),
                None => {
                    ranks[*head] = done;
                    done += 1;
                    path.pop();
                }
            }
        }
        Self {
            strata: graph::components_by(program.count(), children),
            ranks,
            is_waiting: vec![false; program.count()],
            waiting: BinaryHeap::new(),
            current: Turn::default(),
        }
    }

    /// Whether `first` is complete before `second` has its first turn.
    pub fn is_complete_before(&self, first: RelationId, second: RelationId) -> bool {
        self.strata[first] < self.strata[second]
    }

    /// Gives a relation a turn, unless it has one coming.
    pub fn push(&mut self, relation: RelationId) {
        if std::mem::replace(&mut self.is_waiting[relation], true) {
            return;
        }
        let stratum = self.strata[relation];
        let rank = self.ranks[relation];
        let now = self.current;
        // A relation that this round has already passed waits for the next.
        let round =
            if stratum == now.stratum { now.round + u64::from(rank <= now.rank) } else { 0 };
        self.waiting.push(Reverse(Turn { stratum, round, rank, relation }));
    }

    pub fn pop(&mut self) -> Option<RelationId> {
        self.current = self.waiting.pop()?.0;
        self.is_waiting[self.current.relation] = false;
        Some(self.current.relation)
    }
}
