//! The tree of greatest weight, read back from the Viterbi scores of the spans.

use super::Inside;
use super::numbers::{Numbers, PassPlan, Purpose};
use super::semiring::{Semiring, Viterbi};
use super::usable_rules::log_weight;
use crate::Result;
use crate::grammar::{Compiled, Symbol};
use crate::parse::answers::derivation::{self, SpanItem, Way};
use crate::parse::answers::tree::Tree;

impl Inside<'_> {
    /// The same score and tree as the forest's `best`. None leaves the question to the forest: when
    /// the rows do not fit in memory, and when every tree weighs 0, which looks like no tree here.
    pub fn best(self) -> Result<Option<(f64, Tree)>> {
        let Self { grammar, tokens, limits } = self;
        let plan = PassPlan::new(self, Purpose::BestTree);
        let mut buffer = Vec::new();
        let Some(scores) = plan.as_ref().and_then(|plan| plan.run(Viterbi, self, &mut buffer))
        else {
            limits.check()?;
            return Ok(None);
        };
        let root = SpanItem::root(grammar, tokens.len());
        let score = scores.of(root.symbol, root.start, root.end);
        if score == Viterbi::ZERO {
            return Ok(None);
        }
        let ways = |item| best_ways(grammar, &scores, item);
        Ok(Some((score, derivation::first_tree(grammar, root, None, limits, ways)?)))
    }
}

/// The ways to derive `item` that give it its score, by rule and then by split.
fn best_ways<'a>(
    grammar: &'a Compiled,
    scores: &'a Numbers<'_, Viterbi>,
    item: SpanItem,
) -> impl Iterator<Item = Way> + 'a {
    let score = |SpanItem { symbol, start, end }| scores.of(symbol, start, end);
    let best = score(item);
    let steps = grammar.steps[item.symbol].iter();
    let steps = steps.filter(|step| step.left == Symbol::NONE || scores.has(step.left));
    steps.flat_map(move |&step| item.ways_to_try(grammar, step)).filter(move |&way| {
        let [left, right] = item.halves(way);
        let left = score(left);
        // No weight or score is above 0, so most ways are out before the rule's log is taken.
        left >= best
            && left + score(right) >= best
            && log_weight(grammar, item.symbol, way.step) + left + score(right) == best
    })
}
