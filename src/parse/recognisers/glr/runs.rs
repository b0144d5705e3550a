//! Runs of one token, such as the spaces that indent a line, where there is a conflict at each.
//!
//! Often each stack just adds the token to its top entry, by a rule such as `W -> W ' '`, and whatever else the
//! conflict starts dies at once. If one token has left all the stacks as it found them, the same token will do
//! so again. The rest of the run then needs only those entries to be written.

use std::iter::once;
use std::ops::Range;

use super::automaton::{Action, Automaton, LrState};
use super::graph::{Edge, StackGraph};
use super::labels::Label;
use super::record::Record;
use crate::grammar::Symbol;

/// The stacks before a token and after it.
#[derive(Default)]
pub struct Runs {
    before: Vec<Loop>,
    after: Vec<Loop>,
}

/// A stack whose top two entries are reduced to one of `heads`, which leads to the state that the lower did.
#[derive(PartialEq)]
struct Loop {
    /// The states after each of the two entries, and the node under both.
    states: [LrState; 2],
    below: usize,
    heads: Label,
}

impl Runs {
    /// Notes the stacks before `token`, and says whether they all loop.
    pub fn note<E: Copy + Default>(
        &mut self,
        automaton: &mut Automaton,
        graph: &StackGraph<E>,
        tops: &[Edge<E>],
        token: Symbol,
    ) -> bool {
        token != Symbol::NONE && list_loops(automaton, graph, tops, token, &mut self.before)
    }

    /// Must be called when the nodes get new numbers.
    pub fn forget(&mut self) {
        self.before.clear();
    }

    /// Whether the stacks are as they were when they were noted.
    pub fn is_unchanged<E: Copy + Default>(
        &mut self,
        automaton: &mut Automaton,
        graph: &StackGraph<E>,
        tops: &[Edge<E>],
        token: Symbol,
    ) -> bool {
        list_loops(automaton, graph, tops, token, &mut self.after) && self.after == self.before
    }

    /// Takes `token` at each of some `positions` on stacks that are unchanged. It refuses if the last token
    /// gave an entry another way besides its loop.
    pub fn repeat<R: Record>(
        &self,
        record: &mut R,
        graph: &mut StackGraph<R::Entry>,
        tops: &mut [Edge<R::Entry>],
        token: Symbol,
        positions: Range<usize>,
    ) -> bool {
        if !tops.iter().all(|top| record.has_one_way(*graph.only_entry(top.below as usize))) {
            return false;
        }
        for (top, &Loop { heads, .. }) in tops.iter_mut().zip(&self.after) {
            let entry = graph.only_entry(top.below as usize);
            for position in positions.clone() {
                *entry = record.join(heads, position, once(*entry), top.entry);
                top.entry = R::token(token, position);
            }
        }
        true
    }
}

/// Sets `loops` to that of each top before `token`, and says whether each has one.
fn list_loops<E: Copy + Default>(
    automaton: &mut Automaton,
    graph: &StackGraph<E>,
    tops: &[Edge<E>],
    token: Symbol,
    loops: &mut Vec<Loop>,
) -> bool {
    loops.clear();
    loops.extend(tops.iter().map_while(|top| {
        let Action::Reduce { length: 2, heads } = automaton.action(top.state, token) else {
            return None;
        };
        let (below, _) = graph.only_edge(top.below as usize)?;
        let lower = graph.nodes[top.below as usize].state;
        let is_loop = automaton.goto(graph.nodes[below].state, heads) == lower;
        is_loop.then_some(Loop { states: [lower, top.state], below, heads })
    }));
    loops.len() == tops.len()
}
