//! Linear-time graph algorithms over symbols. None of them recurses.

use super::{Lists, Step, Symbol};

/// The symbols that derive a string of `given` symbols, by `steps` with their heads. With nothing
/// given these are the nullable symbols; with the terminals, the productive ones.
pub fn deriving(
    symbols: usize,
    steps: &[(u32, Step)],
    given: impl Fn(Symbol) -> bool,
) -> Vec<bool> {
    let mut found: Vec<_> = (0..symbols as u32).map(|symbol| given(Symbol(symbol))).collect();
    let children = |step: Step| step.children().filter(|&child| !given(child));
    // For each step, its children that are not yet found. With none left, it is ready to give its head.
    let mut missing: Vec<_> = steps.iter().map(|&(_, step)| children(step).count() as u8).collect();
    let mut ready: Vec<_> =
        (0..steps.len() as u32).filter(|&step| missing[step as usize] == 0).collect();
    if ready.is_empty() {
        return found;
    }
    let uses = steps
        .iter()
        .zip(0u32..)
        .flat_map(|(&(_, step), at)| children(step).map(move |child| (child.0, at)));
    let uses = Lists::grouped(symbols, &uses.collect::<Vec<_>>());
    while let Some(step) = ready.pop() {
        let head = steps[step as usize].0 as usize;
        if !std::mem::replace(&mut found[head], true) {
            for &user in &uses[head] {
                missing[user as usize] -= 1;
                if missing[user as usize] == 0 {
                    ready.push(user);
                }
            }
        }
    }
    found
}

/// The symbols that `children` leads to from `root`, which is one of them.
pub fn reachable<I: Iterator<Item = Symbol>>(
    symbols: usize,
    root: Symbol,
    children: impl Fn(Symbol) -> I,
) -> Vec<bool> {
    let mut found = vec![false; symbols];
    let mut open = vec![root];
    found[root.index()] = true;
    while let Some(symbol) = open.pop() {
        open.extend(
            children(symbol).filter(|child| !std::mem::replace(&mut found[child.index()], true)),
        );
    }
    found
}

/// Tarjan's strongly connected components: each node's component, numbered so that no edge leads
/// to a higher number.
pub fn components(edges: &Lists<u32>) -> Vec<u32> {
    components_by(edges.count(), |node| edges[node].iter().map(|&next| next as usize))
}

/// As [`components`], for a graph in any form.
pub fn components_by<I: Iterator<Item = usize>>(
    nodes: usize,
    successors: impl Fn(usize) -> I,
) -> Vec<u32> {
    // A rank is 0 until its node is seen, and then its place in `open`, from 1. Once the component
    // is closed it is that number with its bits flipped, which is above every place (Pearce's trick).
    let mut ranks = vec![0u32; nodes];
    let mut open = Vec::new();
    // The search's own stack: each node, the lowest rank that it reaches, and its edges still to try.
    let mut path = Vec::new();
    let mut closed = 0u32;
    for root in 0..nodes {
        let mut unseen = (ranks[root] == 0).then_some(root);
        loop {
            if let Some(node) = unseen {
                open.push(node as u32);
                ranks[node] = open.len() as u32;
                path.push((node as u32, ranks[node], successors(node)));
            }
            let Some((node, low, edges)) = path.last_mut() else { break };
            unseen = edges.find(|&next| {
                *low = if ranks[next] == 0 { *low } else { ranks[next].min(*low) };
                ranks[next] == 0
            });
            if unseen.is_some() {
                continue;
            }
            let node = *node as usize;
            let low = *low;
            path.pop();
            if low == ranks[node] {
                open.drain(low as usize - 1..).for_each(|member| ranks[member as usize] = !closed);
                closed += 1;
            } else if let Some((_, above, _)) = path.last_mut() {
                *above = low.min(*above);
            }
        }
    }
    ranks.iter_mut().for_each(|rank| *rank = !*rank);
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_the_sets_that_reach_each_other() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let edges: Vec<_> =
                (0..rng.usize(..16)).map(|_| (rng.u32(..9), rng.u32(..9))).collect();
            let mut reach: Vec<u32> = (0..9).map(|node| 1 << node).collect();
            for &(from, to) in edges.iter().cycle().take(9 * edges.len()) {
                reach[from as usize] |= reach[to as usize];
            }
            let component = components(&Lists::grouped(9, &edges));
            for (a, b) in (0..81).map(|n| (n / 9, n % 9)) {
                assert_eq!(component[a] == component[b], reach[a] >> b & reach[b] >> a & 1 == 1);
            }
            assert!(
                edges.iter().all(|&(from, to)| component[from as usize] >= component[to as usize])
            );
        }
    }
}
