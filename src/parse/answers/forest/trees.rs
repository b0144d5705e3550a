//! Distinct trees, made one at a time.
//!
//! A tree is the way chosen at each of its items, in preorder. The next tree advances the last
//! choice that has a way left, like an odometer, and takes first ways from there on. First ways
//! never go round a cycle, so every tree is finite, even where there is no end of trees.

use std::sync::Arc;

use super::Forest;
use crate::Result;
use crate::parse::answers::derivation::{self, Exits, SpanItem, Way};
use crate::parse::answers::tree::Tree;

/// An iterator over the trees of a forest, in an order that depends on the grammar alone.
pub struct Trees {
    forest: Arc<Forest>,
    /// The root of every tree, or None when there are no more trees.
    root: Option<SpanItem>,
    /// The choices that made the last tree, in preorder.
    choices: Vec<ChosenWay>,
    exits: Exits,
}

struct ChosenWay {
    item: SpanItem,
    way: Way,
    /// How many of the item's ways come after this one.
    remaining: usize,
}

impl Forest {
    /// Every tree once. With cycles the iterator never ends, and need not reach every tree.
    pub fn trees(self: &Arc<Self>) -> Trees {
        let root = self.root().map(|root| root.item);
        Trees { forest: Arc::clone(self), root, choices: Vec::new(), exits: Exits::default() }
    }

    /// The ways to derive `item`, with one in front that is safe to take first.
    fn ordered_ways(&self, item: SpanItem, exits: &mut Exits) -> Vec<Way> {
        let mut ways = self.ways(item);
        let first = exits.instead_of(&self.grammar, item, ways[0], |item| self.ways(item));
        let place = ways.iter().position(|&way| way == first).expect("an exit is one of the ways");
        ways[..=place].rotate_right(1);
        ways
    }
}

impl Iterator for Trees {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Result<Tree>> {
        let root = self.root.take()?;
        let Self { forest, choices, exits, .. } = self;
        if !choices.is_empty() {
            let last = choices.iter().rposition(|choice| choice.remaining > 0)?;
            choices.truncate(last + 1);
            let choice = &mut choices[last];
            let ways = forest.ordered_ways(choice.item, exits);
            choice.way = ways[ways.len() - choice.remaining];
            choice.remaining -= 1;
        }
        let mut taken = 0;
        let tree = derivation::tree(
            &forest.grammar,
            root,
            forest.lattice.as_deref(),
            &forest.limits,
            |item| {
                if taken == choices.len() {
                    let ways = forest.ordered_ways(item, exits);
                    choices.push(ChosenWay { item, way: ways[0], remaining: ways.len() - 1 });
                }
                taken += 1;
                choices[taken - 1].way
            },
        );
        if tree.is_ok() {
            self.root = Some(root);
        }
        Some(tree)
    }
}
