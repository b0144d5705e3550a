//! Applying the rules to a relation's new pairs, by rows or by columns, whichever is cheaper.

use super::delta::{self, Delta, DeltaSize, key};
use super::join::{self, Join, unite};
use super::layout::{Layout, PerLayout};
use super::state::RuleUse;
use super::transpose::transpose;
use super::{ROUND_STEPS, Solver};
use crate::Result;
use crate::reach::paths::program::RelationId;

/// About the steps that transposing takes for each word that is read or written.
const TRANSPOSE_STEPS: usize = 6;

impl Solver<'_> {
    /// Adds what follows from the `new` pairs of `id` to the pending pairs of the heads of `uses`.
    ///
    /// The new pairs come in one layout or in both. A missing one is made if that pays.
    pub(super) fn propagate(
        &mut self,
        id: RelationId,
        uses: &[RuleUse],
        new: &mut PerLayout<Delta>,
    ) -> Result<()> {
        let Some(present) = Layout::BOTH.into_iter().find(|&layout| !new[layout].is_empty()) else {
            return Ok(());
        };
        let other = present.other();
        let transposed_size = new[present].transposed_size();
        let transpose_cost =
            TRANSPOSE_STEPS * (new[present].size().words + transposed_size.words) + ROUND_STEPS / 2;

        let mut costs = Vec::with_capacity(uses.len());
        for &rule in uses {
            if let RuleUse::Product { sibling, sibling_layout, .. } = rule {
                if self.is_empty(sibling) {
                    continue;
                }
                self.make_table(sibling, sibling_layout)?;
            }
            let mut steps = self.estimate(id, rule, &new[present], present, transposed_size);
            if let Some(primary) = self.states[rule.head()].primary
                && !matches!(rule, RuleUse::Targets { .. })
            {
                // The head must transpose a result that is not in its primary layout. That result has
                // no more words than it takes steps to make.
                let steps = &mut steps[primary.other()];
                *steps += transpose_cost.min(steps.saturating_mul(2 * TRANSPOSE_STEPS));
            }
            costs.push((rule, steps));
        }

        let saved: usize =
            costs.iter().map(|(_, steps)| steps[present].saturating_sub(steps[other])).sum();
        if new[other].is_empty() && saved > transpose_cost {
            new[other] = transpose(&new[present], &self.workspace)?;
        }
        for (rule, steps) in costs {
            let is_other_better = steps[other] < steps[present] && !new[other].is_empty();
            let layout = if is_other_better { other } else { present };
            self.apply(id, rule, &new[layout], layout, steps[layout])?;
        }
        Ok(())
    }

    /// The steps that a rule would take for the `new` pairs in each layout. They are in `layout` now.
    fn estimate(
        &self,
        id: RelationId,
        rule: RuleUse,
        new: &Delta,
        layout: Layout,
        transposed_size: DeltaSize,
    ) -> PerLayout<usize> {
        match rule {
            RuleUse::Unit { .. } => PerLayout([new.size().words; 2]),
            RuleUse::Targets { .. } => PerLayout([0; 2]),
            RuleUse::Product { head, sibling, sibling_layout } => {
                let join = self.join(id, head, sibling, sibling_layout, sibling_layout);
                let cost = join.estimate(new, layout == sibling_layout, transposed_size);
                let mut steps = PerLayout::default();
                steps[sibling_layout] = cost.gather;
                steps[sibling_layout.other()] = cost.scatter;
                steps
            }
        }
    }

    /// Applies one rule to the `new` pairs, which are in `layout`. That takes about so many `steps`.
    fn apply(
        &mut self,
        id: RelationId,
        rule: RuleUse,
        new: &Delta,
        layout: Layout,
        steps: usize,
    ) -> Result<()> {
        let workspace = &self.workspace;
        let head = rule.head();
        let mut result_layout = layout;
        let result = match rule {
            RuleUse::Unit { .. }
                if self.program[head].is_indexed == self.program[id].is_indexed =>
            {
                new.clone()
            }
            // The head has no index, so the rows of each vertex merge into one.
            RuleUse::Unit { .. } => {
                let mut pieces = new.pieces();
                pieces.iter_mut().for_each(|(row_key, _)| *row_key = key(0, *row_key as u32));
                delta::sort(&mut pieces);
                unite(&pieces, self.states[head].tables[layout].as_deref(), workspace)?
            }
            RuleUse::Targets { .. } => {
                // A diagonal is its own transpose, so it can go into whichever layout the head wants.
                result_layout = self.states[head].primary.unwrap_or(layout);
                join::targets(new, layout, workspace)?
            }
            RuleUse::Product { sibling, sibling_layout, .. } => {
                let join = self.join(id, head, sibling, sibling_layout, layout);
                if layout == sibling_layout {
                    join.gather(new, steps, workspace)?
                } else {
                    join.scatter(new, workspace)?
                }
            }
        };
        if !result.is_empty() {
            self.states[head].pending[result_layout].append(result);
            self.worklist.push(head);
        }
        Ok(())
    }

    /// The join of the new pairs of `id` with `sibling`, whose result goes to `head` in `layout`.
    pub(super) fn join(
        &self,
        id: RelationId,
        head: RelationId,
        sibling: RelationId,
        sibling_layout: Layout,
        layout: Layout,
    ) -> Join<'_> {
        Join {
            sibling: self.table(sibling, sibling_layout),
            known: self.states[head].tables[layout].as_deref(),
            is_delta_indexed: self.program[id].is_indexed,
            is_head_indexed: self.program[head].is_indexed,
        }
    }
}
