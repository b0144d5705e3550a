//! What a tree shows of each rule.
//!
//! In most notations that follows from the roles of the symbols. Lark's says it rule by rule: under
//! `?sum: sum "+" atom -> add | atom`, the first rule is shown as `add` and without its `+`, and the
//! second gives way to its only child.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::{Grammar, Role, Symbol};

/// How a tree shows one rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct RuleShape {
    /// The symbol that names its node. With [`Symbol::NONE`] its children go to its parent.
    pub label: Symbol,
    /// 1 if a node with just one child is replaced by that child, else 0.
    pub collapses: u32,
    /// The placeholders after its last symbol. Each stands for an optional child that is missing.
    pub placeholders: u32,
    /// Where an input is ambiguous, the rule with the higher priority is preferred.
    pub priority: i32,
}

/// How a tree shows one symbol of a body.
#[derive(Clone, Copy, Debug, Default, PartialEq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct SymbolShape {
    /// The placeholders before it.
    pub placeholders: u32,
    /// 1 if it is a token that is left out, else 0.
    pub is_dropped: u32,
}

impl Grammar {
    #[inline(always)]
    pub fn rule_shape(&self, rule: usize) -> RuleShape {
        self.rule_shapes.get(rule).copied().unwrap_or_else(|| {
            let head = self.heads[rule];
            let label = if self.role(head) == Role::Hidden { Symbol::NONE } else { head };
            RuleShape { label, collapses: 0, placeholders: 0, priority: 0 }
        })
    }

    /// The shape of the symbol at `place` among the items of all the bodies.
    #[inline(always)]
    pub fn symbol_shape(&self, place: usize) -> SymbolShape {
        self.symbol_shapes.get(place).copied().unwrap_or_default()
    }

    /// For each rule, whether it has no effect on any tree, since it only hands on its child's node.
    pub fn transparent_rules(&self) -> Vec<bool> {
        let rules = 0..self.heads.len();
        // A token is not a rule, and a spliced rule may bring any number of nodes.
        let mut gives_one_node = Vec::from_iter((0..self.symbols()).map(|it| it >= self.terminals));
        for rule in rules.clone().filter(|&rule| self.rule_shape(rule).label == Symbol::NONE) {
            gives_one_node[self.heads[rule].index()] = false;
        }
        let is_transparent = |rule: usize| {
            let [child] = self.bodies[rule] else { return false };
            let shape = self.rule_shape(rule);
            let before = self.symbol_shape(self.bodies.range(rule).start).placeholders;
            shape.collapses == 1
                && gives_one_node[child.index()]
                && (before, shape.placeholders) == (0, 0)
        };
        rules.map(is_transparent).collect()
    }
}
