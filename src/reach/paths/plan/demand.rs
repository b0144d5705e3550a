//! The magic-sets rewriting, after which the rules compute only the rows that some sources need.
//!
//! Each relation X gets a *demand*: the vertices whose rows of X are wanted, as pairs (v, v). In
//! `X -> Y Z`, Y is wanted wherever X is, and Z wherever those rows of Y end. This is the same as
//! Earley's prediction.
//!
//! That alone is slow for `S -> a S | b`, which would want a row of S from every vertex on the way. So
//! for a few sources the outer rules are also *unfolded* into an automaton, whose states are relations
//! that hold only the sources' rows:
//!
//! ```text
//!   Q -> sources | Q a        answer -> Q b
//! ```
//!
//! A symbol that is nested in itself or has an index cannot be unfolded, and is left to its demand.

use rustc_hash::FxHashMap;

use crate::reach::paths::program::Body::{Product, Targets, Unit};
use crate::reach::paths::program::{Body, Program, RelationId};

/// With more sources than this, the states of an automaton could be larger than the rows that they save.
const MAX_UNFOLDED_SOURCES: usize = 1024;
/// The deepest that symbols are unfolded within each other.
const MAX_UNFOLDING_DEPTH: usize = 64;

/// The rules that may be unfolded in any program. Without a limit there could be exponentially many.
const BASE_UNFOLDED_RULES: usize = 256;
/// One more may be unfolded for each rule of the program, up to this many.
const MAX_EXTRA_UNFOLDED_RULES: usize = 4096;

struct Rewriter<'a> {
    program: &'a mut Program,
    /// Each relation's rules before this rewriting.
    original: Vec<Vec<Body>>,
    /// The demand of each relation that has one.
    demands: FxHashMap<RelationId, RelationId>,
    /// The relations that have a demand, but are not yet restricted to it.
    unrestricted: Vec<RelationId>,
    /// The state in which a relation starts, by the relation and the state in which it ends.
    entries: FxHashMap<(RelationId, RelationId), RelationId>,
    /// The relations that are being unfolded.
    unfolding: Vec<RelationId>,
    /// How many more rules may be unfolded.
    rules_left: usize,
}

/// Makes the answer hold only the rows of the sources, of which there are `source_count`.
pub fn restrict_to_sources(program: &mut Program, source_count: usize) {
    let original = Vec::from_iter(program.relations.iter().map(|it| it.bodies.clone()));
    let use_counts = count_uses(&original);
    let size: usize = original.iter().map(Vec::len).sum();
    let rules_left = if source_count <= MAX_UNFOLDED_SOURCES {
        BASE_UNFOLDED_RULES + size.min(MAX_EXTRA_UNFOLDED_RULES)
    } else {
        0
    };

    let sources = program.add_relation(false, Vec::new());
    program[sources].is_input = true;
    program.sources = Some(sources);
    let answer = program.add_relation(false, Vec::new());
    let start = std::mem::replace(&mut program.start, answer);

    let mut rewriter = Rewriter {
        program,
        original,
        demands: FxHashMap::default(),
        unrestricted: Vec::new(),
        entries: FxHashMap::default(),
        unfolding: Vec::new(),
        rules_left,
    };
    rewriter.unfold(sources, start, answer);
    while let Some(head) = rewriter.unrestricted.pop() {
        rewriter.restrict(head, &use_counts);
    }
}

/// How often each relation is a child. The X in the body of `X -> X E` does not count, since it asks
/// for no rows of X but those that are asked for anyway.
fn count_uses(bodies: &[Vec<Body>]) -> Vec<usize> {
    let mut counts = vec![0; bodies.len()];
    for (head, bodies) in bodies.iter().enumerate() {
        for &body in bodies {
            match body {
                Product(left, right) if left == head => counts[right] += 1,
                _ => body.children().for_each(|child| counts[child] += 1),
            }
        }
    }
    counts
}

impl Rewriter<'_> {
    /// Adds `wanted` to the demand of a relation. An input has all its rows anyway.
    fn add_demand(&mut self, relation: RelationId, wanted: Body) {
        if self.program[relation].is_input {
            return;
        }
        let demand = *self.demands.entry(relation).or_insert_with(|| {
            self.unrestricted.push(relation);
            self.program.add_relation(false, Vec::new())
        });
        self.program.add_rule(demand, wanted);
    }

    /// Makes each rule of `head` start from the demand of `head`, and pass a demand to its children.
    fn restrict(&mut self, head: RelationId, use_counts: &[usize]) {
        let demand = self.demands[&head];
        // For each first child, the relation that has only those of its rows which `head` wants.
        let mut restricted = FxHashMap::default();
        let mut bodies = self.original[head].clone();
        for body in &mut bodies {
            let (Unit(first) | Product(first, _) | Targets(first)) = body;
            let child = *first;
            *first = *restricted.entry(child).or_insert_with(|| {
                self.add_demand(child, Unit(demand));
                // A relation that nothing else uses has no other rows.
                if child == head || (use_counts[child] == 1 && !self.program[child].is_input) {
                    return child;
                }
                let is_indexed = self.program[child].is_indexed;
                self.program.add_relation(is_indexed, vec![Product(demand, child)])
            });
            if let Product(left, right) = *body {
                self.add_demand(right, Targets(left));
            }
        }
        self.program[head].bodies = bodies;
    }

    fn can_unfold(&self, relation: RelationId) -> bool {
        (1..=self.rules_left).contains(&self.original[relation].len())
            && !self.program[relation].is_indexed
            && self.unfolding.len() < MAX_UNFOLDING_DEPTH
            && !self.unfolding.contains(&relation)
    }

    /// Adds rules by which the state `to` has the product of the state `from` and `relation`.
    fn unfold(&mut self, from: RelationId, relation: RelationId, to: RelationId) {
        if let Some(&entry) = self.entries.get(&(relation, to)) {
            return self.program.add_rule(entry, Unit(from));
        }
        if !self.can_unfold(relation) {
            self.add_demand(relation, Targets(from));
            return self.program.add_rule(to, Product(from, relation));
        }
        let bodies = self.original[relation].clone();
        self.rules_left -= bodies.len();

        // A choice of terminals needs no state of its own, which would hide a loop.
        if bodies.iter().all(|body| matches!(*body, Unit(only) if self.program[only].is_input)) {
            for terminal in bodies.iter().flat_map(|body| body.children()) {
                self.unfold(from, terminal, to);
            }
            return;
        }

        let entry = self.program.add_relation(false, vec![Unit(from)]);
        // Left recursion is a loop at the last state, which the other ways into `to` must not take.
        let mut exit = to;
        if bodies.iter().any(|body| matches!(*body, Product(left, _) if left == relation)) {
            exit = self.program.add_relation(false, Vec::new());
            self.program.add_rule(to, Unit(exit));
        }
        self.entries.extend([((relation, to), entry), ((relation, exit), entry)]);
        self.unfolding.push(relation);
        for body in bodies {
            match body {
                Unit(only) | Targets(only) => self.unfold(entry, only, exit),
                Product(left, right) if left == relation => self.unfold(exit, right, exit),
                Product(left, right) => match self.entries.get(&(right, exit)) {
                    // Right recursion leads back to a state that exists already.
                    Some(&again) => self.unfold(entry, left, again),
                    None => {
                        let carries_index =
                            self.program[left].is_indexed && self.program[right].is_indexed;
                        let between = self.program.add_relation(carries_index, Vec::new());
                        self.unfold(entry, left, between);
                        self.unfold(between, right, exit);
                    }
                },
            }
        }
        self.unfolding.pop();
    }
}
