//! The forest in Graphviz's DOT language.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::Forest;
use crate::bits::memory::Hint;
use crate::grammar::{Role, Symbol};
use crate::parse::answers::derivation::SpanItem;
use crate::text::Leaves;
use crate::{Advice, Error, Result};

/// The most arrows that are written. Graphviz gives up long before.
const MAX_ARROWS: usize = 1_000_000;

/// What a refusal calls this work, and what it suggests instead.
const WHAT: &str = "the drawing of the forest";
const LIST_TREES: Hint = ("try {}", &[Advice::Trees]);

impl Forest {
    /// A graph with a node for each constituent, labelled with its first and last token from 1.
    /// Where a constituent has several derivations, each hangs from a dot of its own.
    pub fn to_graphviz(&self, leaves: Option<&Leaves>) -> Result<String> {
        let mut dot = String::from("digraph forest {\n  ordering=out\n  node [shape=plaintext]\n");
        let mut nodes = Vec::from_iter(self.root().map(|root| root.item));
        let mut numbers = FxHashMap::from_iter(nodes.iter().map(|&root| (root, 0)));
        let mut next = 0;
        let mut arrows_left = MAX_ARROWS;
        let guard = self.limits.memory.guard();
        while let Some(&node) = nodes.get(next) {
            let _ = writeln!(dot, "  n{next} [{}]", self.attributes(node, leaves));
            // Each node is in `nodes`, and takes about twice as much again in `numbers`.
            guard.check_growing(dot.len() + 3 * size_of_val(&nodes[..]), WHAT, LIST_TREES)?;
            let bodies = self.bodies(node, &mut arrows_left)?;
            for (way, body) in bodies.iter().enumerate() {
                let mut parent = format!("n{next}");
                if bodies.len() > 1 {
                    let _ = write!(parent, "_{way}");
                    let _ = writeln!(
                        dot,
                        "  {parent} [shape=point]\n  n{next} -> {parent} [arrowhead=none]"
                    );
                }
                for &child in body {
                    let number = *numbers.entry(child).or_insert_with(|| {
                        nodes.push(child);
                        nodes.len() - 1
                    });
                    let _ = writeln!(dot, "  {parent} -> n{number}");
                }
            }
            next += 1;
        }
        Ok(dot + "}\n")
    }

    fn attributes(&self, node: SpanItem, leaves: Option<&Leaves>) -> String {
        let SpanItem { symbol, start, end } = node;
        let is_leaf = self.grammar.written.is_leaf(symbol);
        let mut label = String::new();
        let text = match (&self.lattice, leaves) {
            (Some(lattice), _) if is_leaf => {
                &lattice.source.text()[lattice.token(symbol, start, end).bytes()]
            }
            (_, Some(leaves)) if is_leaf => leaves.text(start, end),
            _ => self.grammar.written.name(symbol),
        };
        for c in text.chars() {
            match c {
                '"' | '\\' => label.extend(['\\', c]),
                '&' => label.push_str("&amp;"),
                _ if c.is_control() => label.extend(['\\'].into_iter().chain(c.escape_default())),
                _ => label.push(c),
            }
        }
        if is_leaf {
            format!("label=\"{label}\" shape=box")
        } else if start == end {
            format!("label=\"{label}\\nempty\"")
        } else {
            format!("label=\"{label}\\n{}-{end}\"", start + 1)
        }
    }

    /// The children of `node` by each written rule and each set of splits. Their arrows are taken
    /// off `arrows_left`, and it is an error if too few are left.
    fn bodies(&self, node: SpanItem, arrows_left: &mut usize) -> Result<Vec<Vec<SpanItem>>> {
        let mut bodies = Vec::new();
        // The children of the body in hand, from the right.
        let mut reversed = Vec::new();
        // Each way still to follow, with the number of children to its right.
        let ways = |node: SpanItem, after: usize| {
            self.ways(node).into_iter().rev().map(move |way| (node, way, after))
        };
        let written = &self.grammar.written;
        let guard = self.limits.memory.guard();
        let before = *arrows_left;
        let is_hidden =
            |symbol: Symbol| self.grammar.is_helper(symbol) || written.role(symbol) == Role::Hidden;
        let mut open =
            if written.is_leaf(node.symbol) { Vec::new() } else { ways(node, 0).collect() };
        while let Some((node, way, after)) = open.pop() {
            self.limits.check()?;
            // Each arrow is a child here, and then a line of text.
            let bytes = (before - *arrows_left) * 2 * size_of::<SpanItem>();
            guard.check_growing(bytes, WHAT, LIST_TREES)?;
            reversed.truncate(after);
            reversed.extend(node.children(way).rev());
            // Under `a*`, an `a` that can be empty makes bodies of any length.
            let may_grow = after < *arrows_left;
            if let Some(prefix) = reversed.pop_if(|left| is_hidden(left.symbol) && may_grow) {
                open.extend(ways(prefix, reversed.len()));
                continue;
            }
            let arrows = 1 + reversed.len();
            if arrows > *arrows_left {
                return Err(too_many_arrows(node, reversed.len()));
            }
            *arrows_left -= arrows;
            bodies.push(reversed.iter().rev().copied().collect());
        }
        Ok(bodies)
    }
}

/// The error for running out of arrows at `node`, in a body of so many `children`.
fn too_many_arrows(node: SpanItem, children: usize) -> Error {
    // A body with so many more children than tokens is taken to have no end.
    const MAX_EMPTY_CHILDREN: usize = 100;
    let is_endless = children > MAX_EMPTY_CHILDREN + node.end - node.start;
    let cause = if is_endless { ", as a rule repeats what can be empty" } else { "" };
    Error::limit(format_args!("the forest has over {MAX_ARROWS} arrows, too many to draw{cause}; "))
        .advising(LIST_TREES.0, LIST_TREES.1)
}
