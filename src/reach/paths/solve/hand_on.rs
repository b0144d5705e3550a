//! Applying the rules to a relation's new pairs, by rows or by columns, whichever is cheaper.

use super::delta::{self, Delta, key};
use super::join::{self, Join, unite};
use super::transpose::transpose;
use super::{By, Id, ROUND_STEPS, Solver, Use};
use crate::Result;

/// About the steps that transposing takes for each word that is read or written.
const TRANSPOSE_STEPS: usize = 6;

impl Solver<'_> {
    /// Offers the heads of `uses` what follows from the `new` pairs, which are there by rows, by
    /// columns or both.
    pub(super) fn hand_on(&mut self, id: Id, uses: &[Use], new: &mut [Delta; 2]) -> Result<()> {
        let Some(have) = By::BOTH.into_iter().find(|&by| !new[by as usize].is_empty()) else {
            return Ok(());
        };
        let mut choices = Vec::with_capacity(uses.len());
        let ours = have as usize;
        let other = have.other() as usize;
        let turned = new[ours].turned_size();
        let turning = TRANSPOSE_STEPS * (new[ours].size().words + turned.words) + ROUND_STEPS / 2;
        for &it in uses {
            let (Use::One { head } | Use::Ends { head } | Use::Two { head, .. }) = it;
            let mut steps =
                [new[ours].size().words * usize::from(matches!(it, Use::One { .. })); 2];
            if let Use::Two { sibling, by, .. } = it {
                if self.is_empty(sibling) {
                    continue;
                }
                self.make_table(sibling, by)?;
                let join = self.join(id, head, sibling, by, by);
                [steps[by as usize], steps[by.other() as usize]] =
                    join.estimate(&new[ours], by == have, turned);
            }
            if let Some(home) = self.states[head].home.filter(|_| !matches!(it, Use::Ends { .. })) {
                // The product must then be transposed. It has no more words than it takes steps.
                let away = &mut steps[home.other() as usize];
                *away += turning.min(away.saturating_mul(2 * TRANSPOSE_STEPS));
            }
            choices.push((it, steps));
        }
        let saved: usize =
            choices.iter().map(|(_, steps)| steps[ours].saturating_sub(steps[other])).sum();
        if new[other].is_empty() && saved > turning {
            new[other] = transpose(&new[ours], &self.shop)?;
        }
        for (it, steps) in choices {
            let by = if steps[other] < steps[ours] && !new[other].is_empty() {
                have.other()
            } else {
                have
            };
            self.apply(id, it, by, &new[by as usize], steps[by as usize])?;
        }
        Ok(())
    }

    fn apply(&mut self, id: Id, it: Use, by: By, new: &Delta, steps: usize) -> Result<()> {
        let shop = &self.shop;
        let (head, by, product) = match it {
            Use::One { head } if self.rules[head].is_indexed == self.rules[id].is_indexed => {
                (head, by, new.clone())
            }
            Use::One { head } => {
                let mut pieces = new.pieces();
                pieces.iter_mut().for_each(|(own, _)| *own = key(0, *own as u32));
                delta::sort(&mut pieces);
                (head, by, unite(&pieces, self.states[head].tables[by as usize].as_deref(), shop)?)
            }
            // A diagonal is its own transpose.
            Use::Ends { head } => (
                head,
                self.states[head].home.unwrap_or(by),
                join::ends(new, by == By::Columns, shop)?,
            ),
            Use::Two { head, sibling, by: needed } => {
                let join = self.join(id, head, sibling, needed, by);
                (
                    head,
                    by,
                    if by == needed {
                        join.gather(new, steps, shop)
                    } else {
                        join.scatter(new, shop)
                    }?,
                )
            }
        };
        if !product.is_empty() {
            self.states[head].offered[by as usize].append(product);
            self.schedule.wake(head);
        }
        Ok(())
    }

    /// The rule in which `id` meets `sibling`, for a product that is to come `by` rows or columns.
    pub(super) fn join(&self, id: Id, head: Id, sibling: Id, needed: By, by: By) -> Join<'_> {
        Join {
            sibling: self.table(sibling, needed),
            known: self.states[head].tables[by as usize].as_deref(),
            is_delta_indexed: self.rules[id].is_indexed,
            is_head_indexed: self.rules[head].is_indexed,
        }
    }
}
