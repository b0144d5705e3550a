//! The forest in Graphviz's DOT language.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::Forest;
use crate::bits::memory::Hint;
use crate::grammar::{Role, Symbol};
use crate::parse::answers::derivation::Item;
use crate::text::Leaves;
use crate::{Advice, Error, Result};

/// The most arrows that are written. Graphviz gives up long before.
const MAX_ARROWS: usize = 1_000_000;

const WHAT: &str = "the drawing of the forest";
const LIST: Hint = ("try {}", &[Advice::Trees]);

impl Forest {
    /// A graph with a node for each constituent, labelled with its first and last token from 1.
    /// Where a constituent has several derivations, each hangs from a dot of its own.
    pub fn to_graphviz(&self, leaves: Option<&Leaves>) -> Result<String> {
        let mut dot = String::from("digraph forest {\n  ordering=out\n  node [shape=plaintext]\n");
        let mut nodes = Vec::from_iter(self.root().map(|root| root.item));
        let mut numbers = FxHashMap::from_iter(nodes.iter().map(|&root| (root, 0)));
        let mut next = 0;
        let mut room = MAX_ARROWS;
        let guard = self.limits.memory.guard();
        while let Some(&node) = nodes.get(next) {
            let _ = writeln!(dot, "  n{next} [{}]", self.attributes(node, leaves));
            guard.check_growing(dot.len() + 3 * size_of_val(&nodes[..]), WHAT, LIST)?;
            let bodies = self.bodies(node, &mut room)?;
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

    fn attributes(&self, Item { symbol, start, end }: Item, leaves: Option<&Leaves>) -> String {
        let is_leaf = self.grammar.written.is_leaf(symbol);
        let mut label = String::new();
        let text = leaves.filter(|_| is_leaf).map(|leaves| leaves.text(start, end));
        for c in text.unwrap_or(self.grammar.written.name(symbol)).chars() {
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
    /// off `room`, and it is an error if too few are left.
    fn bodies(&self, node: Item, room: &mut usize) -> Result<Vec<Vec<Item>>> {
        let mut bodies = Vec::new();
        let mut reversed = Vec::new();
        // Each way still to follow, with the number of children to its right.
        let ways = |node: Item, after: usize| {
            self.ways(node).into_iter().rev().map(move |way| (node, way, after))
        };
        let written = &self.grammar.written;
        let guard = self.limits.memory.guard();
        let before = *room;
        let is_inner = |it: Symbol| self.grammar.is_helper(it) || written.role(it) == Role::Hidden;
        let mut open =
            if written.is_leaf(node.symbol) { Vec::new() } else { ways(node, 0).collect() };
        while let Some((node, way, after)) = open.pop() {
            self.limits.check()?;
            // Each arrow is a child here, and then a line of text.
            guard.check_growing((before - *room) * 2 * size_of::<Item>(), WHAT, LIST)?;
            reversed.truncate(after);
            reversed.extend(node.children(way).rev());
            // Under `a*`, an `a` that can be empty makes bodies of any length.
            if let Some(prefix) = reversed.pop_if(|left| is_inner(left.symbol) && after < *room) {
                open.extend(ways(prefix, reversed.len()));
                continue;
            }
            *room = room.checked_sub(1 + reversed.len()).ok_or_else(|| {
                let is_endless = reversed.len() > 100 + node.end - node.start;
                let cause = if is_endless { ", as a rule repeats what can be empty" } else { "" };
                Error::limit(format_args!(
                    "the forest has over {MAX_ARROWS} arrows, too many to draw{cause}; "
                ))
                .advising(LIST.0, LIST.1)
            })?;
            bodies.push(reversed.iter().rev().copied().collect());
        }
        Ok(bodies)
    }
}
