//! The tree of greatest weight, by Viterbi's method on the forest's edges.

use super::{Edge, Forest, Node};
use crate::Result;
use crate::bits::huge_pages::filled_huge_page_vec;
use crate::bits::level::vectorized;
use crate::grammar::Symbol;
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::answers::derivation::{self, SpanItem};
use crate::parse::answers::tree::Tree;

/// Natural logs of weights, or priorities.
struct Scores {
    /// The score of each written rule. There are none if the grammar has no weights.
    rules: Vec<f64>,
    /// The score of each node's best tree.
    nodes: Vec<f64>,
    /// Whether a rule has a score above 0, as only a priority can.
    has_gains: bool,
}

impl Scores {
    /// The score of the best tree of `item` that begins with `edge`.
    #[inline(always)]
    fn of(&self, forest: &Forest, item: SpanItem, edge: Edge) -> f64 {
        let is_rule = !forest.grammar.is_helper(item.symbol);
        let rule = self.rules.get(edge.way.step.origin as usize).filter(|_| is_rule);
        let children = [edge.left, edge.right].map(|child| self.nodes[child as usize]);
        let mut score = rule.unwrap_or(&0.0) + children[0] + children[1];
        if self.has_gains {
            // A trip round a cycle must not raise a score, or no tree would be the best.
            for (child, own) in item.halves(edge.way).into_iter().zip(children) {
                if child.symbol != Symbol::NONE && item.shares_cycle(&forest.grammar, child) {
                    score = score.min(own);
                }
            }
        }
        score
    }
}

impl Forest {
    /// The natural log of the greatest product of rule weights, and a tree that has it. Of tied
    /// trees, it is the one with the earlier rules and then the earlier splits, from the top. Over a
    /// lattice a rule that ends in its own head takes the later splits first.
    pub fn best(&self) -> Result<Option<(f64, Tree)>> {
        self.best_by(self.grammar.written.weights.iter().map(|weight| weight.ln()).collect())
    }

    /// As [`Self::best`], for the greatest sum of the scores that `rules` has for the written rules.
    pub fn best_by(&self, rules: Vec<f64>) -> Result<Option<(f64, Tree)>> {
        let Some(root) = self.root() else { return Ok(None) };
        let bytes = self.nodes() * size_of::<f64>();
        self.limits.memory.afford(bytes, "finding the best tree", ASK_FOR_LESS)?;
        let has_gains = rules.iter().any(|&score| score > 0.0);
        let mut scores =
            Scores { rules, has_gains, nodes: filled_huge_page_vec(0.0, self.nodes()) };
        if !scores.rules.is_empty() {
            let mut loops = Vec::new();
            self.bottom_up(|group| {
                vectorized!(_ => self.score(group, &mut scores, &mut loops));
                Ok(())
            })?;
        }
        let best_ways = |item: SpanItem| {
            let node = self.find(item.symbol, item.start, item.end).expect("a node of the forest");
            let mut ways = Vec::new();
            self.for_each_edge(item, |edge| {
                if scores.of(self, item, edge) == scores.nodes[node as usize] {
                    ways.push(edge.way);
                }
            });
            if self.lattice.is_some() {
                // Under `e: e "-" e`, Lark's Earley parser nests `a - b - c` to the left.
                for splits in ways.chunk_by_mut(|a, b| a.step == b.step) {
                    if splits[0].step.right == item.symbol {
                        splits.reverse();
                    }
                }
            }
            ways
        };
        let tree = derivation::first_tree(
            &self.grammar,
            root.item,
            self.lattice.as_deref(),
            &self.limits,
            best_ways,
        )?;
        Ok(Some((scores.nodes[root.id as usize], tree)))
    }

    /// Scores one node, or all those of one cycle. `loops` is a buffer for the edges within the cycle.
    #[inline(always)]
    fn score(&self, group: &[Node], scores: &mut Scores, loops: &mut Vec<(Node, Edge)>) {
        group.iter().for_each(|node| scores.nodes[node.id as usize] = f64::NEG_INFINITY);
        loops.clear();
        for &node in group {
            let mut best = f64::NEG_INFINITY;
            self.for_each_edge(
                node.item,
                #[inline(always)]
                |edge| {
                    let score = scores.of(self, node.item, edge);
                    best = if score > best { score } else { best };
                    if group.len() > 1
                        && node.item.children_on_cycle(&self.grammar, edge.way).next().is_some()
                    {
                        loops.push((node, edge));
                    }
                },
            );
            scores.nodes[node.id as usize] = best;
        }
        // A trip round a cycle never raises a score, so this loop ends.
        let mut gained = true;
        while gained {
            gained = false;
            for &(node, edge) in loops.iter() {
                let score = scores.of(self, node.item, edge);
                if score > scores.nodes[node.id as usize] {
                    scores.nodes[node.id as usize] = score;
                    gained = true;
                }
            }
            loops.reverse();
        }
    }
}
