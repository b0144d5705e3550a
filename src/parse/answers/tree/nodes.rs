//! From a derivation to the nodes that a tree shows.
//!
//! Every parser gives a tree as its rules in postorder, which is the order in which an LR parser reduces
//! by them. The tokens need not be listed, since the bodies say where they stand. Read backwards, that list
//! has each rule before its children, from right to left:
//!
//! ```text
//! ?sum: sum "+" N | N        1 + 2        rules:    sum -> N,  sum -> sum "+" N
//!                                         written:  2,  1,  sum
//! ```
//!
//! So when a token is met, its rule has already said whether to keep it. A node is written after its
//! children, once it is known whether it has just one and gives way to that. Nothing is ever moved, and
//! what was written is the tree in preorder, backwards.

use crate::bits::huge_pages::huge_page_vec;
use crate::grammar::{Grammar, Role, RuleShape, Symbol};

/// A node of a tree, over the tokens `start..end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constituent {
    /// A nonterminal, a token's terminal, or [`Symbol::NONE`] for a placeholder.
    pub symbol: Symbol,
    pub start: u32,
    pub end: u32,
    /// The number of nodes below it. In preorder they are the next ones.
    pub descendants: u32,
}

/// A rule whose body is being read backwards.
struct OpenRule {
    shape: RuleShape,
    /// Where its body begins among the items of all the bodies, and where the part that is read begins.
    first: u32,
    read: u32,
    /// The tokens before its end.
    end: u32,
    /// The nodes that were written before it, and how many of those are its parent's children.
    written: u32,
    siblings: u32,
}

/// The nodes, in preorder, of the tree that has `rules` in postorder and so many `tokens`. The
/// [transparent](Grammar::transparent_rules) rules may be left out.
pub fn nodes_of(grammar: &Grammar, rules: &[u32], tokens: usize) -> Vec<Constituent> {
    let mut writer =
        NodeWriter { nodes: huge_page_vec(rules.len() + tokens), at: tokens as u32, children: 0 };
    let mut rules = rules.iter().rev().map(|&rule| rule as usize);
    let mut next_rule = || rules.next().expect("a derivation has a rule for each nonterminal");
    let root = next_rule();
    let mut rule = writer.open(grammar, root);
    if rule.shape.label == Symbol::NONE {
        // The root has no parent to take its children.
        rule.shape.label = grammar.heads[root];
    }
    let mut parents = Vec::new();
    loop {
        if rule.read == rule.first {
            writer.close(grammar, &rule);
            let Some(parent) = parents.pop() else { break };
            rule = parent;
            writer.placeholders(grammar.symbol_shape(rule.read as usize).placeholders);
            continue;
        }
        rule.read -= 1;
        let symbol = grammar.bodies.items[rule.read as usize];
        let shape = grammar.symbol_shape(rule.read as usize);
        if grammar.is_terminal(symbol) {
            writer.at -= 1;
            if shape.is_dropped == 0 {
                writer.push(symbol, writer.at + 1, 0);
            }
            writer.placeholders(shape.placeholders);
            continue;
        }
        // A list is a chain of spliced rules that have nothing left to do, so it takes no room here.
        let is_done =
            rule.read == rule.first && rule.shape.label == Symbol::NONE && shape.placeholders == 0;
        let parent = std::mem::replace(&mut rule, writer.open(grammar, next_rule()));
        if !is_done {
            parents.push(parent);
        }
    }
    writer.nodes.reverse();
    writer.nodes
}

struct NodeWriter {
    nodes: Vec<Constituent>,
    /// The tokens that are still to be met.
    at: u32,
    /// The children so far of the innermost open rule that is not spliced.
    children: u32,
}

impl NodeWriter {
    #[inline(always)]
    fn open(&mut self, grammar: &Grammar, rule: usize) -> OpenRule {
        let shape = grammar.rule_shape(rule);
        let body = grammar.bodies.range(rule);
        let open = OpenRule {
            shape,
            first: body.start as u32,
            read: body.end as u32,
            end: self.at,
            written: self.nodes.len() as u32,
            siblings: self.children,
        };
        if shape.label != Symbol::NONE {
            self.children = 0;
        }
        self.placeholders(shape.placeholders);
        open
    }

    #[inline(always)]
    fn close(&mut self, grammar: &Grammar, rule: &OpenRule) {
        let RuleShape { label, collapses, .. } = rule.shape;
        if label == Symbol::NONE {
            return;
        }
        if grammar.role(label) == Role::Leaf {
            self.nodes.truncate(rule.written as usize);
        }
        if (collapses, self.children) != (1, 1) {
            self.push(label, rule.end, self.nodes.len() as u32 - rule.written);
        }
        self.children = rule.siblings + 1;
    }

    #[inline(always)]
    fn push(&mut self, symbol: Symbol, end: u32, descendants: u32) {
        self.nodes.push(Constituent { symbol, start: self.at, end, descendants });
        self.children += 1;
    }

    #[inline(always)]
    fn placeholders(&mut self, count: u32) {
        (0..count).for_each(|_| self.push(Symbol::NONE, self.at, 0));
    }
}
