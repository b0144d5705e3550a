//! Left corners, which Earley's predictions follow, and the order of symbols within one span.
//!
//! A *left corner* of a nonterminal is a symbol that one of its rules can start with. With
//! `S -> A B C` and a nullable A, the corners of S are A and B, and S is a *parent* of both.

use super::{Compiled, Lists, Place, Step, Symbol, graph};

/// The table [`Compiled::parents`], from `steps` with their heads.
pub(super) fn parents(grammar: &Compiled, steps: &[(u32, Step)]) -> Lists<Symbol> {
    let written = &grammar.written;
    let productive = grammar.productive_by(steps);
    let is_usable = |child: Symbol| child == Symbol::NONE || productive[child.index()];
    let is_prefix = |symbol: Symbol| {
        (grammar.first_prefix().index()..grammar.symbols()).contains(&symbol.index())
    };

    // Each edge is a corner and its parent.
    let mut edges = Vec::with_capacity(2 * steps.len());
    for &(head, mut step) in steps {
        let head = Symbol(head);
        if is_prefix(head) || !is_usable(step.left) || !is_usable(step.right) {
            continue;
        }
        while step.left != Symbol::NONE {
            if step.right != Symbol::NONE && grammar.is_nullable(step.left) {
                edges.push((step.right.0, head));
            }
            edges.push((step.left.0, head));
            if !is_prefix(step.left) {
                break;
            }
            step = grammar.steps[step.left][0];
        }
    }
    for (number, fan) in written.fans.iter().enumerate() {
        let array = grammar.array_symbol(fan.array);
        let helper = grammar.fan_helper(number);
        edges.push(match fan.place {
            Place::Head { .. } => (helper.0, array),
            Place::Body { .. } => (array.0, helper),
        });
    }
    for family in &written.families {
        edges.push((grammar.array_symbol(family.left).0, grammar.array_symbol(family.head)));
    }
    without_repeats(&Lists::grouped(grammar.symbols() + written.arrays.len(), &edges))
}

/// The table [`Compiled::corners`], which is `parents` turned round.
pub(super) fn corners(parents: &Lists<Symbol>, terminals: usize) -> Lists<Symbol> {
    let nodes = parents.count();
    // Walking up from the terminals leaves out whatever derives only the empty string.
    let mut reached: Vec<_> = (0..nodes).map(|node| node < terminals).collect();
    let mut open: Vec<_> = (0..terminals).collect();
    while let Some(node) = open.pop() {
        let parents = parents[node].iter().map(|parent| parent.index());
        open.extend(parents.filter(|&parent| !std::mem::replace(&mut reached[parent], true)));
    }
    let mut edges = Vec::with_capacity(parents.items.len());
    for corner in (0..nodes as u32).rev().map(Symbol).filter(|corner| reached[corner.index()]) {
        edges.extend(parents[corner].iter().map(|parent| (parent.0, corner)));
    }
    Lists::grouped(nodes, &edges)
}

/// Keeps the first of each item in each list.
fn without_repeats(lists: &Lists<Symbol>) -> Lists<Symbol> {
    let mut last_in = vec![usize::MAX; lists.count()];
    let mut starts = vec![0];
    let mut items = Vec::new();
    for (number, list) in lists.iter().enumerate() {
        let is_new =
            |item: &&Symbol| std::mem::replace(&mut last_in[item.index()], number) != number;
        items.extend(list.iter().filter(is_new));
        starts.push(items.len() as u32);
    }
    Lists { starts: starts.into(), items: items.into() }
}

/// The table [`Compiled::ranks`]: the strongly connected components of the units, children first.
pub(super) fn ranks(units: &Lists<Symbol>) -> Vec<u32> {
    let heads = Lists {
        starts: units.starts.clone(),
        items: units.items.iter().map(|head| head.0).collect(),
    };
    // Components are numbered heads first, so their order is reversed.
    let symbols = units.count() as u32;
    graph::components(&heads).into_iter().map(|component| symbols - 1 - component).collect()
}
