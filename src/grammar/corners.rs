//! Left corners, which Earley's predictions follow, and the order of symbols within one span.

use super::{ArrayId, Compiled, Lists, Place, Step, Symbol, graph};

impl Compiled {
    /// The number under which a whole array stands in `corners` and `parents`.
    pub fn array_symbol(&self, array: ArrayId) -> Symbol {
        Symbol((self.symbols() + array) as u32)
    }

    /// The first prefix. Those before it are the written symbols and the fans' helpers.
    #[inline(always)]
    pub fn first_prefix(&self) -> Symbol {
        self.fan_helper(self.written.fans.len())
    }
}

/// The tables `corners` and `parents`, from `steps` with their heads.
pub(super) fn left_corners(grammar: &Compiled, steps: &[(u32, Step)]) -> [Lists<Symbol>; 2] {
    let written = &grammar.written;
    let nodes = grammar.symbols() + written.arrays.len();
    let given = |symbol| written.is_terminal(symbol) || grammar.fan_of(symbol).is_some();
    let productive = graph::grounded(grammar.symbols(), steps, given);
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
    edges
        .extend((written.families.iter()).map(|family| {
            (grammar.array_symbol(family.left).0, grammar.array_symbol(family.head))
        }));
    let parents = without_repeats(&Lists::grouped(nodes, &edges));

    // Walking up from the terminals leaves out whatever derives only the empty string.
    let mut reached: Vec<_> = (0..nodes).map(|node| node < written.terminals).collect();
    let mut open: Vec<_> = (0..written.terminals).collect();
    while let Some(node) = open.pop() {
        let parents = parents[node].iter().map(|parent| parent.index());
        open.extend(parents.filter(|&parent| !std::mem::replace(&mut reached[parent], true)));
    }
    edges.clear();
    for corner in (0..nodes as u32).rev().map(Symbol).filter(|corner| reached[corner.index()]) {
        edges.extend(parents[corner].iter().map(|parent| (parent.0, corner)));
    }
    [Lists::grouped(nodes, &edges), parents]
}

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

/// The table `ranks`: the strongly connected components of the units, children first.
pub(super) fn ranks(units: &Lists<Symbol>) -> Vec<u32> {
    let heads = Lists {
        starts: units.starts.clone(),
        items: units.items.iter().map(|head| head.0).collect(),
    };
    let last = units.count() as u32;
    graph::components(&heads).into_iter().map(|component| last - 1 - component).collect()
}
