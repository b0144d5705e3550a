//! Adding pairs to a relation, and running its loop until that adds no more.
//!
//! A loop goes round by round while that is cheap. Once the rounds have cost as much as a `sweep`
//! would, it changes to that, and so never takes much longer than the better of the two.

use super::delta::{Delta, DeltaSize};
use super::join::unite;
use super::layout::Layout;
use super::state::CondensedStep;
use super::sweep::sweep;
use super::workspace::Workspace;
use super::{ROUND_STEPS, Solver};
use crate::Result;
use crate::reach::condensation::Condensation;
use crate::reach::paths::program::RelationId;

/// The estimated cost of a sweep for each vertex, and for each pair of the loop's step. It is set low,
/// since rounds have the further cost that they scatter pairs over more words.
const SWEEP_STEPS: usize = 1;
/// The same cost if the condensation must be made first.
const CONDENSE_AND_SWEEP_STEPS: usize = 4;

impl Solver<'_> {
    /// Adds to a relation's `primary` table the `pending` pairs and all that its loop makes of them.
    /// Returns those that were new.
    pub(super) fn saturate(
        &mut self,
        id: RelationId,
        primary: Layout,
        mut pending: Delta,
    ) -> Result<Delta> {
        self.make_table(id, primary)?;
        let step = self.states[id].step.filter(|&step| !self.is_empty(step));
        let step_layout = primary.other();
        let mut all_new = Delta::default();
        let mut spent = 0;
        while !pending.is_empty() && !self.has_met_goal() {
            if let Some(step) = step {
                self.make_table(step, step_layout)?;
                let join = self.join(id, id, step, step_layout, primary);
                spent += ROUND_STEPS + join.estimate(&pending, false, DeltaSize::default()).scatter;
                let ones = join.sibling.ones;
                let is_condensed =
                    self.states[id].condensed_step.as_ref().is_some_and(|it| it.ones == ones);
                let rate = if is_condensed { SWEEP_STEPS } else { CONDENSE_AND_SWEEP_STEPS };
                let sweep_cost = rate * (self.workspace.vertices + ones as usize);
                // A witness needs the order in which the pairs follow, which a sweep does not record.
                if spent >= sweep_cost && self.history.is_none() {
                    if !is_condensed {
                        self.condense_step(id, step, primary)?;
                    }
                    let new = self.sweep_loop(id, primary, pending)?;
                    self.insert_new(id, primary, &new)?;
                    all_new.append(new);
                    break;
                }
            }
            let new = unite(&pending.sorted(), Some(self.table(id, primary)), &self.workspace)?;
            pending = Delta::default();
            self.insert_new(id, primary, &new)?;
            if let Some(step) = step {
                let join = self.join(id, id, step, step_layout, primary);
                pending = join.scatter(&new, &self.workspace)?;
            }
            all_new.append(new);
        }
        Ok(all_new)
    }

    /// Makes the condensation of a loop's step, in place of any that is out of date.
    fn condense_step(&mut self, id: RelationId, step: RelationId, primary: Layout) -> Result<()> {
        self.states[id].condensed_step = None;
        self.make_table(step, primary)?;
        let table = self.table(step, primary);
        let Workspace { vertices, budget, .. } = &self.workspace;
        let for_search = budget.reserve(2 * Condensation::BYTES_PER_VERTEX * vertices)?;
        let graph = Condensation::new(*vertices, |vertex| table.row(vertex as u64))?;
        drop(for_search);
        let reservation = budget.reserve(graph.bytes())?;
        let condensed = CondensedStep { graph, ones: table.ones, _reservation: reservation };
        self.states[id].condensed_step = Some(Box::new(condensed));
        Ok(())
    }

    /// The new pairs of a loop whose step is condensed. `pending` is freed before they are inserted.
    fn sweep_loop(&self, id: RelationId, primary: Layout, pending: Delta) -> Result<Delta> {
        let step = self.states[id].condensed_step.as_ref().expect("the step is condensed first");
        sweep(&step.graph, &pending, self.table(id, primary), &self.workspace)
    }

    /// Inserts pairs that the `primary` table lacks, counts them, and records them for a witness.
    fn insert_new(&mut self, id: RelationId, primary: Layout, new: &Delta) -> Result<()> {
        let pieces = new.sorted();
        let table = self.states[id].tables[primary].as_mut().expect("the table is made first");
        // The count must be right even if the insertion fails, since the error quotes it.
        let before = table.ones;
        let inserted = table.insert(&pieces, new.size().words, &self.workspace);
        self.found += table.ones - before;
        inserted?;
        match &mut self.history {
            Some(history) => history.record(id, &pieces),
            None => Ok(()),
        }
    }
}
