//! The exact number of trees.

use num_bigint::BigUint;

use super::{Forest, NOTHING, NodeId};
use crate::Result;
use crate::bits::huge_pages::filled_huge_page_vec;
use crate::bits::level::vectorized;
use crate::bits::row;
use crate::grammar::Symbol;
use crate::parse::answers::factored::{Factored, Summer};
use crate::parse::answers::{ASK_FOR_LESS, Count};

/// Once the counts take more than this many bytes, each is dropped after its last use.
const MAX_KEPT_BYTES: usize = 256 << 20;

impl Forest {
    /// The number of trees under the grammar as written.
    pub fn count(&self) -> Result<Count> {
        self.count_keeping(MAX_KEPT_BYTES)
    }

    /// As [`Self::count`], with `max_kept_bytes` in place of [`MAX_KEPT_BYTES`].
    fn count_keeping(&self, max_kept_bytes: usize) -> Result<Count> {
        let Some(root) = self.root() else { return Ok(Count::Finite(BigUint::ZERO)) };
        if self.has_cycle() {
            return Ok(Count::Infinite);
        }
        self.limits.memory.afford(
            self.nodes() * size_of::<Factored>(),
            "counting",
            ASK_FOR_LESS,
        )?;
        let mut counts = filled_huge_page_vec(Factored::ONE, self.nodes());
        let mut summer = Summer::default();
        let mut freed = 0;
        let guard = self.limits.memory.guard();
        let mut last_users = Vec::new();
        self.bottom_up(|group| {
            // Without cycles, each group is one node.
            let node = group[0];
            vectorized!(_ => self.for_each_edge(
                node.item,
                #[inline(always)]
                |edge| summer.add(&counts[edge.left as usize], &counts[edge.right as usize]),
            ));
            counts[node.id as usize] = summer.take()?;
            if summer.written > max_kept_bytes && last_users.is_empty() {
                last_users = self.last_users()?;
            }
            if !last_users.is_empty() {
                self.for_each_edge(node.item, |edge| {
                    for child in [edge.left, edge.right].map(|child| child as usize) {
                        if last_users[child] == node.id {
                            freed += std::mem::replace(&mut counts[child], Factored::ONE).bytes();
                        }
                    }
                });
            }
            guard.check_growing(summer.written.saturating_sub(freed), "counting", ASK_FOR_LESS)
        })?;
        counts[root.id as usize].value().map(Count::Finite)
    }

    /// Whether any node derives itself. That depends on its symbol alone.
    fn has_cycle(&self) -> bool {
        let mut seen = vec![0; row::words_for(self.grammar.symbols())];
        let is_new = |symbol: &Symbol| {
            let is_new = !row::get(&seen, symbol.index());
            row::set(&mut seen, symbol.index());
            is_new
        };
        let not_empty = self.columns.table.items.iter().map(|chunk| chunk.symbol);
        not_empty
            .chain(self.empty.iter().copied())
            .filter(is_new)
            .any(|symbol| self.derives_itself(symbol))
    }

    fn derives_itself(&self, symbol: Symbol) -> bool {
        let grammar = &*self.grammar;
        let is_itself =
            |child, other| child == symbol && (other == Symbol::NONE || grammar.is_nullable(other));
        let steps = grammar.steps_among(symbol, || [symbol].into_iter());
        // The units leave out a rule that leads straight back.
        steps
            .iter()
            .any(|step| is_itself(step.left, step.right) || is_itself(step.right, step.left))
            || grammar.units[symbol].iter().any(|&head| self.rank(head) == self.rank(symbol))
    }

    /// For each node, the last parent that [`Self::bottom_up`] visits.
    fn last_users(&self) -> Result<Vec<NodeId>> {
        let mut users = vec![NOTHING; self.nodes()];
        self.bottom_up(|group| {
            self.for_each_edge(group[0].item, |edge| {
                users[edge.left as usize] = group[0].id;
                users[edge.right as usize] = group[0].id;
            });
            Ok(())
        })?;
        Ok(users)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::grammar::testing::compiled;
    use crate::parse::Parser;
    use crate::parse::reference::Reference;

    #[test]
    fn dropping_counts_after_their_last_use_changes_nothing() {
        for (rules, length) in [("S:A S:SA A:B A:C B:a C:a", 200), ("S:SS S:a", 45)] {
            let grammar = Arc::new(compiled(rules));
            let tokens = vec![grammar.written.token("a"); length];
            let want = Count::Finite(Reference::new(&grammar.written, &tokens).count().unwrap());
            let parse = Parser::new(grammar).parse(tokens).unwrap();
            for bytes in [0, 1 << 10, MAX_KEPT_BYTES] {
                assert_eq!(parse.forest().unwrap().count_keeping(bytes).unwrap(), want);
            }
        }
    }
}
