//! Many stacks that share their nodes: Tomita's graph-structured stack.
//!
//! The nodes lie in one vector, oldest first, and most stand only on the node before them. So a
//! reduction frees its nodes as on a plain stack, and memory follows the nesting of the input. The
//! other nodes are forks, which list their edges.

use std::ops::Range;

use super::automaton::LrState;

/// An index that is missing.
pub const NONE: u32 = u32::MAX;

/// Room for this many nodes is made at once, which is enough for most short inputs.
const USUAL_NODES: usize = 48;

/// Dead nodes are looked for when there are this many nodes, and then each time that they double.
const FIRST_SWEEP: usize = 1024;

/// A state on one stack or on several. `E` is what the record keeps for an entry.
#[derive(Clone, Copy)]
pub struct Node<E> {
    pub state: LrState,
    /// Its place among the forks, or `NONE` if it stands on the node before it and on no other.
    fork: u32,
    /// The first of the descents that wait here, or `NONE`.
    pub descents: u32,
    /// Unless it is a fork, the entry between the node before it and this one.
    pub entry: E,
}

impl<E> Node<E> {
    #[inline(always)]
    pub fn new(state: LrState, entry: E) -> Self {
        Self { state, fork: NONE, descents: NONE, entry }
    }

    #[inline(always)]
    pub fn is_fork(&self) -> bool {
        self.fork != NONE
    }
}

#[derive(Clone, Copy)]
struct Fork {
    node: u32,
    /// Its edges begin where those of the fork before it end.
    edges_end: usize,
}

/// An entry that leads from the node `below` to `state`.
#[derive(Clone, Copy)]
pub struct Edge<E> {
    pub state: LrState,
    pub below: u32,
    pub entry: E,
}

impl<E> Edge<E> {
    /// The state and the node as one number. Tops with the same one have the same future.
    #[inline(always)]
    pub fn key(&self) -> u64 {
        (self.state.index() as u64) << 32 | u64::from(self.below)
    }
}

pub struct StackGraph<E> {
    /// The first is the bottom of every stack, and is a fork with no edges.
    pub nodes: Vec<Node<E>>,
    forks: Vec<Fork>,
    pub edges: Vec<Edge<E>>,
    next_sweep: usize,
}

impl<E: Copy + Default> StackGraph<E> {
    pub fn new() -> Self {
        let mut nodes = Vec::with_capacity(USUAL_NODES);
        nodes.push(Node { fork: 0, ..Node::new(LrState::DEAD, E::default()) });
        let forks = vec![Fork { node: 0, edges_end: 0 }];
        Self { nodes, forks, edges: Vec::new(), next_sweep: FIRST_SWEEP }
    }

    /// The node of the newest fork. Above it the graph is a plain stack.
    #[inline(always)]
    pub fn newest_fork(&self) -> usize {
        self.forks[self.forks.len() - 1].node as usize
    }

    /// The places of the edges of a fork other than the bottom.
    #[inline(always)]
    pub fn edges_of(&self, node: usize) -> Range<usize> {
        let fork = self.nodes[node].fork as usize;
        self.forks[fork - 1].edges_end..self.forks[fork].edges_end
    }

    /// The node that `node` stands on and the entry between them, unless it stands on several.
    #[inline(always)]
    pub fn only_edge(&self, node: usize) -> Option<(usize, E)> {
        if !self.nodes[node].is_fork() {
            return Some((node - 1, self.nodes[node].entry));
        }
        let [only] = &self.edges[self.edges_of(node)] else { return None };
        Some((only.below as usize, only.entry))
    }

    /// The entry under a node that stands on just one other.
    #[inline(always)]
    pub fn only_entry(&mut self, node: usize) -> &mut E {
        if self.nodes[node].is_fork() {
            let place = self.edges_of(node).start;
            return &mut self.edges[place].entry;
        }
        &mut self.nodes[node].entry
    }

    /// Whether `node` is what [`Self::push`] would make of `edges`, apart from its entries.
    #[inline(always)]
    pub fn has_edges(&self, node: usize, edges: &[Edge<E>]) -> bool {
        let below = |edge: &Edge<E>| edge.below;
        if self.nodes[node].state != edges[0].state {
            return false;
        }
        if self.nodes[node].is_fork() {
            self.edges[self.edges_of(node)].iter().map(below).eq(edges.iter().map(below))
        } else {
            edges.iter().map(below).eq([node as u32 - 1])
        }
    }

    /// Whether two nodes have the same state and stand on the same nodes, and so have the same future.
    #[inline(always)]
    pub fn are_alike(&self, older: usize, newer: usize) -> bool {
        let Node { state, entry, .. } = self.nodes[newer];
        if self.nodes[newer].is_fork() {
            self.has_edges(older, &self.edges[self.edges_of(newer)])
        } else {
            self.has_edges(older, &[Edge { state, below: newer as u32 - 1, entry }])
        }
    }

    /// Drops the nodes above `highest`.
    #[inline(always)]
    pub fn truncate(&mut self, highest: u32) {
        self.nodes.truncate(highest as usize + 1);
        while self.forks.pop_if(|fork| fork.node > highest).is_some() {}
        self.edges.truncate(self.forks[self.forks.len() - 1].edges_end);
    }

    /// Adds the node that `edges` lead to, which all have its state, and returns its number.
    #[inline(always)]
    pub fn push(&mut self, edges: &[Edge<E>]) -> u32 {
        let first = edges[0];
        let node = self.nodes.len() as u32;
        let mut fork = NONE;
        if edges.len() > 1 || first.below + 1 != node {
            fork = self.forks.len() as u32;
            edges.iter().for_each(|&edge| self.edges.push(edge));
            self.forks.push(Fork { node, edges_end: self.edges.len() });
        }
        self.nodes.push(Node { fork, ..Node::new(first.state, first.entry) });
        node
    }

    /// From time to time, drops the nodes that none of `tops` stands on. Stacks that live side by side
    /// for long leave such nodes beneath each other's tops, where no reduction frees them. Says whether the
    /// nodes may have new numbers.
    #[inline(always)]
    pub fn sweep_if_due(&mut self, tops: &mut [Edge<E>]) -> bool {
        let is_due = self.nodes.len() >= self.next_sweep;
        if is_due {
            self.sweep(tops);
        }
        is_due
    }

    #[cold]
    fn sweep(&mut self, tops: &mut [Edge<E>]) {
        let edges_of = |node: usize| match self.nodes[node] {
            Node { fork: NONE, state, entry, .. } => {
                vec![Edge { state, below: node as u32 - 1, entry }]
            }
            _ => self.edges[self.edges_of(node)].to_vec(),
        };
        let mut is_live = vec![false; self.nodes.len()];
        tops.iter().for_each(|top| is_live[top.below as usize] = true);
        for node in (1..self.nodes.len()).rev() {
            if is_live[node] {
                edges_of(node).iter().for_each(|edge| is_live[edge.below as usize] = true);
            }
        }
        if is_live[1..].iter().all(|&is_live| is_live) {
            self.next_sweep = 2 * self.nodes.len();
            return;
        }
        let mut swept = Self::new();
        let mut numbers = vec![0; self.nodes.len()];
        for node in (1..self.nodes.len()).filter(|&node| is_live[node]) {
            let mut edges = edges_of(node);
            edges.iter_mut().for_each(|edge| edge.below = numbers[edge.below as usize]);
            numbers[node] = swept.push(&edges);
        }
        tops.iter_mut().for_each(|top| top.below = numbers[top.below as usize]);
        *self = Self { next_sweep: FIRST_SWEEP.max(2 * swept.nodes.len()), ..swept };
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.forks[..]) + size_of_val(&self.edges[..])
    }
}
