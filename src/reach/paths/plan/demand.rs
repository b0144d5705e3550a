//! Rules that compute only the rows which some sources need.
//!
//! Each relation X gets a *demand*: the vertices whose rows of X are wanted, as pairs (v, v). In
//! `X -> Y Z`, Y is wanted wherever X is, and Z wherever those rows of Y end. This is Earley's
//! prediction, and what databases call magic sets.
//!
//! That alone is slow for `S -> a S | b`, which would want a row of S from every vertex on the way. So
//! for a few sources the outer rules are also *unfolded* into an automaton, whose states are relations
//! that hold only the sources' rows:
//!
//! ```text
//!   Q -> sources | Q a        answer -> Q b
//! ```
//!
//! Only a symbol that is nested in itself is left to its demand.

use rustc_hash::FxHashMap;

use super::Body::{Ends, One, Two};
use super::{Body, Id, Rules};

/// With more sources than this, the states of an automaton could be larger than the rows that they save.
const FEW: usize = 1024;
/// The deepest that symbols are unfolded within each other.
const DEEPEST: usize = 64;

struct Planner<'a> {
    rules: &'a mut Rules,
    /// Each relation's rules as they were.
    written: Vec<Vec<Body>>,
    demands: FxHashMap<Id, Id>,
    /// The relations that have a demand, but are not yet confined to it.
    open: Vec<Id>,
    /// The state in which a relation starts, by the relation and the state in which it ends.
    entries: FxHashMap<(Id, Id), Id>,
    /// The relations that are being unfolded.
    unfolding: Vec<Id>,
    /// How many more rules may be unfolded. Without a limit the copies could be exponentially many.
    room: usize,
}

/// Makes the start symbol hold only the rows of so many `sources`.
pub fn confine(rules: &mut Rules, sources: usize) {
    let written = Vec::from_iter(rules.relations.iter().map(|it| it.bodies.clone()));
    let size: usize = written.iter().map(Vec::len).sum();
    let room = if sources <= FEW { 256 + size.min(4096) } else { 0 };
    let [from, to] = [(); 2].map(|()| rules.fresh(false, Vec::new()));
    let start = std::mem::replace(&mut rules.start, to);
    (rules[from].is_given, rules.sources) = (true, Some(from));

    let (demands, open, entries, unfolding) = Default::default();
    let mut planner = Planner { rules, written, demands, open, entries, unfolding, room };
    planner.unfold(from, start, to);
    let mut users = vec![0; planner.written.len()];
    for (head, bodies) in planner.written.iter().enumerate() {
        let children = bodies.iter().flat_map(|body| match *body {
            Two(left, right) if left == head => Two(right, right).children(),
            body => body.children(),
        });
        children.for_each(|child| users[child] += 1);
    }
    while let Some(head) = planner.open.pop() {
        planner.confine(head, &users);
    }
}

impl Planner<'_> {
    /// Adds `wanted` to the demand of a relation. One that is given is there anyway.
    fn want(&mut self, relation: Id, wanted: Body) {
        if self.rules[relation].is_given {
            return;
        }
        let demand = *self.demands.entry(relation).or_insert_with(|| {
            self.open.push(relation);
            self.rules.fresh(false, Vec::new())
        });
        self.rules.add(demand, wanted);
    }

    /// Has each rule of `head` start from its demand. `users` counts the uses of each relation.
    fn confine(&mut self, head: Id, users: &[usize]) {
        let demand = self.demands[&head];
        let mut confined = FxHashMap::default();
        let mut bodies = self.written[head].clone();
        for body in &mut bodies {
            let (One(first) | Two(first, _) | Ends(first)) = body;
            let child = *first;
            *first = *confined.entry(child).or_insert_with(|| {
                self.want(child, One(demand));
                // A relation that nothing else uses has no other rows.
                if child == head || users[child] == 1 && !self.rules[child].is_given {
                    return child;
                }
                self.rules.fresh(self.rules[child].is_indexed, vec![Two(demand, child)])
            });
            if let Two(left, right) = *body {
                self.want(right, Ends(left));
            }
        }
        self.rules[head].bodies = bodies;
    }

    /// Adds rules by which the state `to` has the product of the state `from` and `relation`.
    fn unfold(&mut self, from: Id, relation: Id, to: Id) {
        if let Some(&entry) = self.entries.get(&(relation, to)) {
            return self.rules.add(entry, One(from));
        }
        let size = self.written[relation].len();
        if size == 0
            || size > self.room
            || self.rules[relation].is_indexed
            || self.unfolding.len() == DEEPEST
            || self.unfolding.contains(&relation)
        {
            self.want(relation, Ends(from));
            return self.rules.add(to, Two(from, relation));
        }
        self.room -= size;
        let bodies = self.written[relation].clone();
        // A choice of terminals needs no state of its own, which would hide a loop.
        if bodies.iter().all(|body| matches!(*body, One(only) if self.rules[only].is_given)) {
            return bodies
                .iter()
                .flat_map(|it| it.children())
                .for_each(|it| self.unfold(from, it, to));
        }
        let entry = self.rules.fresh(false, vec![One(from)]);
        let mut exit = to;
        if bodies.iter().any(|body| matches!(*body, Two(left, _) if left == relation)) {
            exit = self.rules.fresh(false, Vec::new());
            self.rules.add(to, One(exit));
        }
        self.entries.extend([((relation, to), entry), ((relation, exit), entry)]);
        self.unfolding.push(relation);
        for body in bodies {
            match body {
                One(only) | Ends(only) => self.unfold(entry, only, exit),
                Two(left, right) if left == relation => self.unfold(exit, right, exit),
                Two(left, right) => match self.entries.get(&(right, exit)) {
                    Some(&again) => self.unfold(entry, left, again),
                    None => {
                        let carries = self.rules[left].is_indexed && self.rules[right].is_indexed;
                        let between = self.rules.fresh(carries, Vec::new());
                        self.unfold(entry, left, between);
                        self.unfold(between, right, exit);
                    }
                },
            }
        }
        self.unfolding.pop();
    }
}
