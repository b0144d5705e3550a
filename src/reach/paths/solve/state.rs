//! What the solver keeps for each relation.

use super::delta::Delta;
use super::layout::{Layout, PerLayout};
use super::table::PairTable;
use crate::bits::memory::Reservation;
use crate::reach::condensation::Condensation;
use crate::reach::paths::program::{Body, Program, RelationId};

#[derive(Default)]
pub struct RelationState {
    /// Its pairs so far. Each table is made when it is first needed.
    pub tables: PerLayout<Option<Box<PairTable>>>,
    /// The layout of the table that decides which pairs are new. A loop fixes it, and otherwise the
    /// first turn does.
    pub primary: Option<Layout>,
    /// The pairs that its rules have derived since its last turn. They may not all be new.
    pub pending: PerLayout<Delta>,
    /// If it is an input, each of its pairs as `[index, from, to]`.
    pub input: Vec<[u32; 3]>,
    /// The rules of which it is a child, apart from its own loop.
    pub uses: Vec<RuleUse>,
    /// The step of its loop, if it has one.
    pub step: Option<RelationId>,
    pub condensed_step: Option<Box<CondensedStep>>,
    /// Whether its pairs are passed on without being stored, because no rule will look them up.
    pub is_pipelined: bool,
}

/// A rule, as seen from one of its children.
#[derive(Clone, Copy)]
pub enum RuleUse {
    Unit {
        head: RelationId,
    },
    Targets {
        head: RelationId,
    },
    /// The sibling is read by rows if it is the right child, and by columns if it is the left.
    Product {
        head: RelationId,
        sibling: RelationId,
        sibling_layout: Layout,
    },
}

/// The condensation of a loop's step, which serves until the step grows.
pub struct CondensedStep {
    pub graph: Condensation,
    /// The number of pairs that the step had when this was made.
    pub ones: u64,
    pub _reservation: Reservation,
}

impl RuleUse {
    pub fn head(self) -> RelationId {
        let (Self::Unit { head } | Self::Targets { head } | Self::Product { head, .. }) = self;
        head
    }
}

/// A state without pairs for each relation, which knows the relation's uses and its loop.
pub fn initial_states(program: &Program) -> Vec<RelationState> {
    let mut states = Vec::from_iter((0..program.count()).map(|_| RelationState::default()));
    for (head, relation) in program.relations.iter().enumerate() {
        for &body in &relation.bodies {
            match body {
                Body::Unit(only) => states[only].uses.push(RuleUse::Unit { head }),
                Body::Targets(only) => states[only].uses.push(RuleUse::Targets { head }),
                Body::Product(left, right) => {
                    let sides = [(left, right, Layout::ByRows), (right, left, Layout::ByColumns)];
                    for (child, sibling, sibling_layout) in sides {
                        let is_loop = child == head && sibling != head;
                        let has_index = relation.is_indexed || program[sibling].is_indexed;
                        let state = &mut states[child];
                        if is_loop && !has_index && state.step.is_none() {
                            state.step = Some(sibling);
                            state.primary = Some(sibling_layout.other());
                        } else {
                            state.uses.push(RuleUse::Product { head, sibling, sibling_layout });
                        }
                    }
                }
            }
        }
    }
    states
}
