//! All that the parser has worked out about a grammar, which it keeps from one input to the next.

use super::automaton::Automaton;
use super::fragments::FragmentCache;
use super::shapes::Shapes;
use crate::grammar::Compiled;
use crate::parse::recognisers::Goal;

/// The tables for one grammar and goal. They serve one thread at a time.
pub struct GlrTables {
    pub automaton: Automaton,
    pub shapes: Shapes,
    pub fragments: FragmentCache,
}

impl GlrTables {
    pub fn new(grammar: &Compiled, goal: Goal) -> Self {
        Self {
            automaton: Automaton::new(grammar, goal.symbol, goal.anywhere),
            shapes: Shapes::default(),
            fragments: FragmentCache::default(),
        }
    }

    pub fn are_for(&self, goal: Goal) -> bool {
        self.automaton.rules.goal == goal.symbol && self.automaton.anywhere == goal.anywhere
    }

    pub fn bytes(&self) -> usize {
        self.automaton.bytes() + self.shapes.bytes() + self.fragments.bytes
    }

    /// The steps that building them has taken so far.
    pub fn work(&self) -> u64 {
        self.automaton.work() + self.fragments.work
    }
}
