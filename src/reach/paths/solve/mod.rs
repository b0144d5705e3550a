//! The fixed point of a program, by semi-naive evaluation.
//!
//! ```text
//!   while the worklist has a relation X with pending pairs:
//!       delta = those that X lacks, and all that its loop makes of them       (saturate)
//!       add delta to X
//!       for each rule H -> X Z or H -> Y X:                                   (propagate)
//!           add the product of delta and the other child to H's pending pairs
//! ```
//!
//! One pass of that loop is a *turn* of X. Only new pairs are ever multiplied, so the cost of a turn
//! depends on them and not on the size of the graph. A relation is kept by rows, by columns or both,
//! whichever its products ask for.
//!
//! Where there is a choice of methods, their costs are estimated in *steps*. One is about the time
//! that it takes to OR one word into a row. (A loop's step is another thing: the E of `X -> X E`.)

mod delta;
mod history;
mod join;
mod layout;
mod make_table;
mod propagate;
mod saturate;
mod set;
mod state;
mod sweep;
mod table;
mod transpose;
mod union;
mod witness;
mod worklist;
mod workspace;

use std::mem::take;

use super::program::{Pair, Program, RelationId};
use crate::bits::memory::{Reservation, SharedBudget};
use crate::reach::context::WorkContext;
use crate::reach::pair_count::PairCount;
use crate::{ErrorKind, Result};
use delta::Delta;
use history::History;
use layout::Layout::{ByColumns, ByRows};
use layout::{Layout, PerLayout};
use state::{RelationState, RuleUse, initial_states};
use table::PairTable;
use transpose::transpose;
use worklist::Worklist;
use workspace::Workspace;

/// About the steps that one round of a loop takes, however little it does.
const ROUND_STEPS: usize = 600;
/// A relation with more rules may be given each pair many times, so it is always stored.
const MAX_PIPELINED_RULES: usize = 3;
/// Progress is reported each time that this many more pairs have been found.
const PAIRS_PER_REPORT: u64 = 1 << 16;
/// A turn counts as this many pairs, so that a run of turns that find little is reported too.
const PAIRS_PER_TURN: u64 = 64;

pub struct Solver<'t> {
    program: Program,
    states: Vec<RelationState>,
    worklist: Worklist,
    workspace: Workspace<'t>,
    context: WorkContext<'t>,
    reservation: Reservation,
    /// The number of pairs that have been found, in all the relations.
    found: u64,
    /// When each pair was found, if a witness is wanted.
    history: Option<History>,
}

impl<'t> Solver<'t> {
    /// A solver for a graph of so many `vertices`. It also reserves the `held` bytes of its caller.
    pub fn new(
        program: Program,
        vertices: usize,
        held: usize,
        budget: SharedBudget,
        context: WorkContext<'t>,
    ) -> Result<Self> {
        // Each thread has a `Union`, which takes 12 bytes for 64 vertices.
        let for_unions = rayon::current_num_threads() * vertices / 5;
        let for_states = program.count() * 2 * size_of::<RelationState>();
        let reservation = budget.reserve(held + for_unions + for_states)?;
        let mut solver = Self {
            states: initial_states(&program),
            worklist: Worklist::new(&program),
            workspace: Workspace::new(vertices, budget, context.cancel),
            program,
            context,
            reservation,
            found: 0,
            history: None,
        };
        solver.mark_pipelined();
        Ok(solver)
    }

    /// Marks the relations that need not be stored: those whose one use is a product with a sibling
    /// that is already complete. Each must feed a stored relation, so that every cycle of rules has one
    /// that drops the pairs which are not new.
    fn mark_pipelined(&mut self) {
        let mut must_be_stored = vec![false; self.program.count()];
        must_be_stored[self.program.start] = true;
        for id in 0..self.program.count() {
            let [RuleUse::Product { head, sibling, .. }] = self.states[id].uses[..] else {
                continue;
            };
            let is_sibling_complete =
                self.program[sibling].is_input || self.worklist.is_complete_before(sibling, id);
            let is_simple = self.states[id].step.is_none()
                && (1..=MAX_PIPELINED_RULES).contains(&self.program[id].bodies.len());
            let feeds_stored = head != id && !self.states[head].is_pipelined;
            if is_sibling_complete && is_simple && feeds_stored && !must_be_stored[id] {
                self.states[id].is_pipelined = true;
                must_be_stored[head] = true;
            }
        }
    }

    /// Adds pairs to the input relations.
    pub fn add_inputs(&mut self, pairs: impl Iterator<Item = Pair>) -> Result<()> {
        let mut count = 0;
        pairs.for_each(|Pair { relation, index, from, to }| {
            self.states[relation].input.push([index, from, to]);
            count += 1;
        });
        self.reservation.add(count * size_of::<[u32; 3]>())
    }

    pub fn add_sources(&mut self, sources: &[u32]) -> Result<()> {
        let Some(relation) = self.program.sources else { return Ok(()) };
        self.add_inputs(sources.iter().map(|&it| Pair { relation, index: 0, from: it, to: it }))
    }

    /// Computes the fixed point, or as much of it as a witness needs.
    pub fn run(&mut self) -> Result<()> {
        let result = self.propagate_inputs().and_then(|()| self.take_turns());
        result.map_err(|error| match error.kind() {
            ErrorKind::Memory => error.at(format_args!("after {} pairs", self.found)),
            _ => error,
        })
    }

    /// Applies each rule whose children are all inputs. Any other rule sees its input whole when its
    /// other child has a turn.
    fn propagate_inputs(&mut self) -> Result<()> {
        for id in 0..self.program.count() {
            if !self.program[id].is_input {
                continue;
            }
            let is_ready = |rule: &RuleUse| match *rule {
                // A product of two inputs is made once, from its left child.
                RuleUse::Product { sibling, sibling_layout, .. } => {
                    sibling_layout == ByRows && self.program[sibling].is_input
                }
                _ => true,
            };
            let uses = Vec::from_iter(self.states[id].uses.iter().copied().filter(is_ready));
            if !uses.is_empty() {
                let mut new = PerLayout::default();
                new[ByRows] = self.input_delta(id, ByRows)?;
                self.propagate(id, &uses, &mut new)?;
            }
        }
        Ok(())
    }

    fn take_turns(&mut self) -> Result<()> {
        let mut reported = 0;
        let mut turns = 0;
        while let Some(id) = self.worklist.pop()
            && !self.has_met_goal()
        {
            self.take_turn(id)?;
            turns += 1;
            let work = self.found + PAIRS_PER_TURN * turns;
            if work >= reported + PAIRS_PER_REPORT {
                reported = work;
                self.context.advance(self.found as usize, 0)?;
            }
        }
        self.context.cancel.check()
    }

    fn take_turn(&mut self, id: RelationId) -> Result<()> {
        let mut pending = take(&mut self.states[id].pending);
        let uses = take(&mut self.states[id].uses);
        if self.states[id].is_pipelined {
            for layout in Layout::BOTH {
                let mut new = PerLayout::default();
                new[layout] = take(&mut pending[layout]);
                self.propagate(id, &uses, &mut new)?;
            }
        } else {
            let mut new = self.store(id, pending)?;
            self.propagate(id, &uses, &mut new)?;
        }
        self.states[id].uses = uses;
        Ok(())
    }

    /// Adds the `pending` pairs, and all that the relation's loop makes of them, to each of its tables.
    /// Returns those that were new, in the layout of each table.
    fn store(&mut self, id: RelationId, mut pending: PerLayout<Delta>) -> Result<PerLayout<Delta>> {
        let is_mostly_by_columns = pending[ByColumns].size().words > pending[ByRows].size().words;
        let larger = if is_mostly_by_columns { ByColumns } else { ByRows };
        let primary = *self.states[id].primary.get_or_insert(larger);
        let secondary = primary.other();

        let mut pairs = take(&mut pending[primary]);
        if !pending[secondary].is_empty() {
            pairs.append(transpose(&pending[secondary], &self.workspace)?);
        }
        drop(pending);

        let mut new = PerLayout::default();
        new[primary] = self.saturate(id, primary, pairs)?;
        if let Some(table) = &mut self.states[id].tables[secondary] {
            let transposed = transpose(&new[primary], &self.workspace)?;
            table.insert(&transposed.sorted(), transposed.size().words, &self.workspace)?;
            new[secondary] = transposed;
        }
        Ok(new)
    }

    /// Whether a relation has no pairs yet.
    fn is_empty(&self, id: RelationId) -> bool {
        let state = &self.states[id];
        state.input.is_empty() && state.tables.0.iter().flatten().all(|table| table.ones == 0)
    }

    fn table(&self, id: RelationId, layout: Layout) -> &PairTable {
        self.states[id].tables[layout].as_ref().expect("a table is made before it is read")
    }

    /// The number of pairs in the answer.
    pub fn count(&mut self) -> Result<PairCount> {
        let start = self.program.start;
        let layout = self.states[start].primary.unwrap_or(ByRows);
        self.make_table(start, layout)?;
        let table = self.table(start, layout);
        let on_diagonal = table.keys().iter().filter(|&&key| table.row(key).contains(key as u32));
        Ok(PairCount { ones: table.ones, on_diagonal: on_diagonal.count() as u64 })
    }

    /// The answer, by rows.
    pub fn into_rows(mut self) -> Result<Box<PairTable>> {
        // The other relations are freed first, since the answer may have to be transposed.
        let start = self.program.start;
        for (id, state) in self.states.iter_mut().enumerate() {
            if id != start {
                *state = RelationState::default();
            }
        }
        self.make_table(start, ByRows)?;
        Ok(self.states[start].tables[ByRows].take().expect("it was just made"))
    }
}
