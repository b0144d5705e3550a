//! The pass of the parser in which each array is completed.
//!
//! An array comes no earlier than anything that it depends on. The head of a family comes a pass after
//! its children, unless it feeds them. So with `C[p,q] -> A[p,r] B[r,q]` alone, A and B have stage 0
//! and C has stage 1.

use super::{Compiled, Family, Grammar, Lists, Place, graph};
use crate::bits::sort::sort_by;

/// The table [`Compiled::stages`].
pub(super) fn stages(grammar: &Compiled) -> Vec<usize> {
    let Grammar { arrays, fans, families, .. } = &grammar.written;
    if families.is_empty() {
        return vec![0; arrays.len()];
    }
    let node = |array: usize| grammar.array_symbol(array).0;
    let children = |family: &Family| [family.left, family.right].map(node);

    // An edge leads from a symbol or an array to one that it depends on.
    let mut edges = Vec::new();
    for (head, step) in grammar.steps.entries() {
        edges.extend(step.children().map(|child| (head, child.0)));
    }
    for (number, fan) in fans.iter().enumerate() {
        let array = node(fan.array);
        let helper = grammar.fan_helper(number).0;
        edges.push(match fan.place {
            Place::Head { .. } => (array, helper),
            Place::Body { .. } => (helper, array),
        });
    }
    for family in families {
        edges.extend(children(family).map(|child| (node(family.head), child)));
    }

    let components = graph::components(&Lists::grouped(grammar.symbols() + arrays.len(), &edges));
    let component = |node: u32| components[node as usize] as usize;
    // Each need is a component, one that it depends on, and the passes that must lie between them.
    let mut needs: Vec<_> =
        edges.iter().map(|&(from, to)| (component(from), component(to), 0)).collect();
    for family in families {
        let head = component(node(family.head));
        let children = children(family).map(component);
        if !children.contains(&head) {
            needs.extend(children.map(|child| (head, child, 1)));
        }
    }
    // No edge leads to a higher component, so in this order each stage is final before it is used.
    sort_by(&mut needs, Ord::cmp);
    let mut stages = vec![0; components.len()];
    for (from, to, delay) in needs {
        stages[from] = stages[from].max(stages[to] + delay);
    }
    (0..arrays.len()).map(|array| stages[component(node(array))]).collect()
}
