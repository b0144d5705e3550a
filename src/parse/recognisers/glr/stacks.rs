//! The parser itself, which takes each token on all its stacks at once.
//!
//! While there is one stack and one action, a plain LR loop runs. At a conflict the stack splits,
//! and stacks that come to the same state after the same token join again in one node. In
//! `if if x else x`, the stack splits before `else`, where it may shift or reduce, and then joins:
//!
//! ```text
//!       ┌── if ── x ──┐
//! if ───┤             ├─── else ── x
//!       └── (if x) ───┘
//! ```
//!
//! Reductions go down the graph one edge at a time, from the newest node to the oldest, and those
//! that meet at a node with the same way still to go continue as one. That is what makes Scott,
//! Johnstone and Economopoulos's BRNGLR cubic for rules of any length.

use std::collections::BinaryHeap;

use super::automaton::{Action, Automaton, LrState, Reduction};
use super::graph::{Edge, NONE, Node, StackGraph};
use super::halt::Halt;
use super::labels::Label;
use super::quota::Quota;
use super::record::Record;
use super::runs::Runs;
use super::splits;
use crate::bits::ParseLimits;
use crate::bits::memory::Guard;
use crate::grammar::Symbol;
use crate::parse::chart::Stop;
use crate::text::{SHORTEN, Tokens};

/// The plain loop takes at most this many tokens between two checks of the limits.
const TOKENS_A_CHECK: usize = 4096;

/// The quota is checked once in so many steps.
const STEPS_A_CHECK: u64 = if cfg!(test) { 2 } else { 32 };

/// The automaton may take the memory limit divided by this.
const MEMORY_LIMIT_PARTS: usize = 8;

/// The plain loop has room for this many more nodes each time that it starts.
const HEADROOM: usize = 24;

/// With more stacks than this, we do not look for a node that can stand in for a new one.
const MAX_STACKS_TO_SHARE: usize = 16;

/// Nodes are numbered in 32 bits, and so are the words that a record may write for each.
const MAX_NODES: usize = 1 << 28;

/// A reduction on its way down the graph, with `remaining` edges to go.
#[derive(Clone, Copy)]
struct Descent<P> {
    remaining: u32,
    heads: Label,
    paths: P,
    /// The next descent that waits at the same node, or `NONE`. It has further to go.
    next: u32,
}

impl<P: Default> Descent<P> {
    #[inline(always)]
    fn new(Reduction { length, heads }: Reduction) -> Self {
        Self { remaining: length, heads, paths: P::default(), next: NONE }
    }
}

/// The parser, part of the way through one input.
pub struct Stacks<'a, R: Record> {
    pub automaton: &'a mut Automaton,
    pub record: R,
    /// Whether a stack was dropped for `splits`. If so, the input may have more trees than the record.
    pub has_dropped: bool,
    quota: Quota,
    limits: &'a ParseLimits,
    guard: Guard,
    /// The number of tokens taken.
    position: usize,
    /// The edges that have been followed or made outside the plain loop.
    steps: u64,
    /// The steps at which the quota is next checked.
    next_check: u64,
    graph: StackGraph<R::Entry>,
    /// The top of each stack. It becomes a node only when a token is shifted onto it, so a token that
    /// no stack can shift leaves them all as they were, to tell what could have come.
    tops: Vec<Edge<R::Entry>>,
    /// The tops that can shift the token.
    shifting: Vec<Edge<R::Entry>>,
    descents: Vec<Descent<R::Paths>>,
    /// The nodes at which descents wait.
    waiting: BinaryHeap<u32>,
    /// Scratch: the first synonym of each of some tokens.
    firsts: Vec<Symbol>,
    runs: Runs,
}

impl<'a, R: Record> Stacks<'a, R> {
    pub fn new(
        automaton: &'a mut Automaton,
        record: R,
        quota: Quota,
        limits: &'a ParseLimits,
    ) -> Self {
        let mut stacks = Self {
            automaton,
            record,
            has_dropped: false,
            quota,
            limits,
            guard: limits.memory.guard(),
            position: 0,
            steps: 0,
            next_check: 0,
            graph: StackGraph::new(),
            tops: Vec::new(),
            shifting: Vec::new(),
            descents: Vec::new(),
            waiting: BinaryHeap::new(),
            firsts: Vec::new(),
            runs: Runs::default(),
        };
        stacks.begin();
        stacks
    }

    /// Adds a stack that looks for the goal from here on.
    pub fn begin(&mut self) {
        self.tops.push(Edge { state: LrState::FIRST, below: 0, entry: R::Entry::default() });
    }

    /// The number of tokens taken.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The steps taken outside the plain loop.
    #[cfg(test)]
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The memory that the stacks and the record take now.
    pub fn bytes(&self) -> usize {
        self.graph.bytes() + self.record.bytes()
    }

    /// Takes all the tokens and the end, and gives the entry that covers them if they are a sentence.
    pub fn parse(&mut self, tokens: &Tokens) -> Result<Option<R::Entry>, Halt> {
        if tokens.all_stretches(|stretch| self.feed(stretch))? { self.finish() } else { Ok(None) }
    }

    /// Takes tokens until one comes that no sentence goes on with, and says whether it took all.
    pub fn feed(&mut self, tokens: &[Symbol]) -> Result<bool, Halt> {
        let mut firsts = std::mem::take(&mut self.firsts);
        for tokens in tokens.chunks(TOKENS_A_CHECK) {
            self.check_limits()?;
            self.record.note_tokens(&self.automaton.synonyms, tokens);
            let mut tokens = self.automaton.synonyms.firsts(tokens, &mut firsts);
            while !tokens.is_empty() {
                let taken = self.take_in_plain_loop(tokens);
                let Some((&token, rest)) = tokens[taken..].split_first() else { break };
                self.limits.check()?;
                let is_run = rest.first() == Some(&token)
                    && self.runs.note(self.automaton, &self.graph, &self.tops, token);
                if token == Symbol::NONE || !self.push(token)? {
                    return Ok(false);
                }
                tokens = if is_run { self.take_run(token, rest) } else { rest };
            }
        }
        self.firsts = firsts;
        Ok(true)
    }

    /// Takes each `token` at the start of `tokens` if the last one left the stacks as they were, and gives the rest.
    fn take_run<'t>(&mut self, token: Symbol, tokens: &'t [Symbol]) -> &'t [Symbol] {
        let Self { runs, automaton, record, graph, tops, position, .. } = self;
        if !runs.is_unchanged(automaton, graph, tops, token) {
            return tokens;
        }
        let count = tokens.iter().take_while(|&&next| next == token).count();
        if !runs.repeat(record, graph, tops, token, *position..*position + count) {
            return tokens;
        }
        *position += count;
        &tokens[count..]
    }

    /// Takes the end of the input, and gives the entry that covers all of it if it is a sentence.
    pub fn finish(&mut self) -> Result<Option<R::Entry>, Halt> {
        let is_sentence = self.push(self.automaton.rules.end)?;
        Ok(is_sentence.then(|| self.graph.nodes[self.graph.nodes.len() - 1].entry))
    }

    /// Where the parser stands, once it has refused a token or the end.
    pub fn stop(&mut self) -> Result<Stop, Halt> {
        self.reduce_all(None)?;
        let awaited = self.tops.iter().flat_map(|top| self.automaton.awaited(top.state));
        let mut awaited = awaited.collect();
        self.automaton.synonyms.add_others(&mut awaited);
        Ok(self.automaton.rules.stop(self.position, awaited))
    }

    /// Whether [`Self::feed`] would take `token`. The stacks stay as they are.
    pub fn can_take(&mut self, token: Symbol) -> Result<bool, Halt> {
        let token = self.automaton.synonyms.first(token);
        self.next_check = 0;
        self.check_quota()?;
        // While there is one stack and one action, reductions need only look down it.
        if let [Edge { mut state, mut below, .. }] = self.tops[..] {
            let floor = self.graph.newest_fork() as u32;
            loop {
                match self.automaton.action(state, token) {
                    Action::Shift(_) => return Ok(true),
                    Action::Other { count: 0, .. } => return Ok(false),
                    Action::Reduce { length, heads } if below + 1 >= floor + u32::from(length) => {
                        below = below + 1 - u32::from(length);
                        state = self.automaton.goto(self.graph.nodes[below as usize].state, heads);
                    }
                    _ => break,
                }
            }
        }
        let before = self.tops.len();
        self.reduce_all(Some(token))?;
        let shifts =
            |top: &Edge<_>| self.automaton.goto(top.state, Label::of(token)) != LrState::DEAD;
        let can_take = self.tops.iter().any(shifts);
        self.tops.truncate(before);
        Ok(can_take)
    }

    /// Takes tokens in the plain loop if there is one stack, and returns how many it took.
    fn take_in_plain_loop(&mut self, tokens: &[Symbol]) -> usize {
        let floor = self.graph.newest_fork();
        let nodes = &mut self.graph.nodes;
        let [top] = &mut self.tops[..] else { return 0 };
        if top.below as usize + 1 != nodes.len() {
            return 0;
        }
        nodes.resize(nodes.len() + HEADROOM, Node::new(LrState::DEAD, top.entry));
        top.below -= floor as u32;
        let stack = &mut nodes[floor..];
        let taken = plain_loop(self.automaton, &mut self.record, stack, top, tokens, self.position);
        top.below += floor as u32;
        nodes.truncate(top.below as usize + 1);
        self.position += taken;
        taken
    }

    /// Takes a token on all the stacks, unless none can shift it. It must be the first of its synonyms.
    pub fn push(&mut self, token: Symbol) -> Result<bool, Halt> {
        let before = self.tops.len();
        self.reduce_all(Some(token))?;
        let entry = R::token(token, self.position);
        let label = self.record.found(self.automaton, entry, Label::of(token), self.position + 1);
        let label = label.expect("a token is never too long");
        self.shifting.clear();
        for &top in &self.tops {
            if self.automaton.goto(top.state, label) != LrState::DEAD {
                self.shifting.push(top);
            }
        }
        self.check_quota()?;
        if self.shifting.is_empty() && !self.automaton.anywhere {
            self.tops.truncate(before);
            return Ok(false);
        }
        self.shift(entry, label);
        Ok(true)
    }

    /// Makes a node for each state among the tops that are `shifting`, and puts `entry` on each.
    fn shift(&mut self, entry: R::Entry, label: Label) {
        let Self { automaton, record, graph, shifting, tops, has_dropped, .. } = self;
        shifting.sort_unstable_by_key(Edge::key);
        shifting.dedup_by_key(|top| top.key());
        if record.wants_only_first_tree() {
            *has_dropped |= splits::drop_later::<R>(graph, shifting);
        }
        // No stack has a node above the highest on which one of these tops stands.
        graph.truncate(shifting.iter().map(|top| top.below).max().unwrap_or(0));
        // An older node that has the same state and edges has the same future. So a run of spaces that either
        // of two rules may take needs no more stacks: a yes or no shares that node, and `splits` has the rest.
        let may_spare = R::KEEPS_NOTHING || record.wants_only_first_tree();
        let rivals =
            if may_spare && shifting.len() <= MAX_STACKS_TO_SHARE { &shifting[..] } else { &[] };
        tops.clear();
        for joining in shifting.chunk_by(|a, b| a.state == b.state) {
            let below = match rivals.iter().find(|it| graph.has_edges(it.below as usize, joining)) {
                Some(rival) if R::KEEPS_NOTHING => rival.below,
                Some(rival) if automaton.absorbs(joining[0].state, rival.state, label) => {
                    *has_dropped = true;
                    continue;
                }
                _ => graph.push(joining),
            };
            tops.push(Edge { state: automaton.goto(joining[0].state, label), below, entry });
        }
        if graph.sweep_if_due(tops) {
            self.runs.forget();
        }
        self.position += 1;
    }

    /// Adds the tops that reductions lead to before `token`, or before any token at all.
    fn reduce_all(&mut self, token: Option<Symbol>) -> Result<(), Halt> {
        self.descents.clear();
        self.record.forget_paths();
        for at in 0..self.tops.len() {
            self.reduce(self.tops[at], token);
            self.check_quota()?;
        }
        // Descents only go to older nodes, so all those that end at a node have come when it is met.
        while let Some(node) = self.waiting.pop() {
            while let Some(&descent) =
                self.descents.get(self.graph.nodes[node as usize].descents as usize)
            {
                self.graph.nodes[node as usize].descents = descent.next;
                if descent.remaining > 0 {
                    self.fan_out(node, descent);
                } else {
                    self.finish_descents(node, descent, token)?;
                }
                self.check_quota()?;
            }
        }
        Ok(())
    }

    /// Puts the top of a finished descent on `node`, and starts its reductions. One that no other descent
    /// can meet need not wait its turn, and so is finished here too.
    #[inline(always)]
    fn finish_descents(
        &mut self,
        mut node: u32,
        mut descent: Descent<R::Paths>,
        token: Option<Symbol>,
    ) -> Result<(), Halt> {
        while let Some(top) = self.finish_descent(node, descent)? {
            self.tops.push(top);
            let is_alone =
                self.waiting.is_empty() && self.graph.nodes[node as usize].descents == NONE;
            let action =
                token.filter(|_| is_alone).map(|token| self.automaton.action(top.state, token));
            let Some(Action::Reduce { length, heads }) = action else {
                self.reduce(top, token);
                break;
            };
            descent = Descent::new(Reduction { length: length.into(), heads });
            node = self.go_down(top, &mut descent) as u32;
            if descent.remaining > 0 {
                self.wait_at(node as usize, descent);
                break;
            }
        }
        Ok(())
    }

    /// Starts the reductions of `top`.
    #[inline(always)]
    fn reduce(&mut self, top: Edge<R::Entry>, token: Option<Symbol>) {
        self.steps += 1;
        let Some(token) = token else {
            let reductions = self.automaton.reductions(top.state, None);
            reductions.into_iter().for_each(|reduction| self.descend(top, Descent::new(reduction)));
            return;
        };
        match self.automaton.action(top.state, token) {
            Action::Unknown | Action::Shift(_) => {}
            Action::Reduce { length, heads } => {
                self.descend(top, Descent::new(Reduction { length: length.into(), heads }))
            }
            Action::Other { count, first } => {
                for at in first..first + u32::from(count) {
                    self.descend(top, Descent::new(self.automaton.reduction(at)));
                }
            }
        }
    }

    /// Sends a descent down each edge of the fork `node`.
    #[inline(always)]
    fn fan_out(&mut self, node: u32, descent: Descent<R::Paths>) {
        for at in self.graph.edges_of(node as usize) {
            self.descend(self.graph.edges[at], descent);
        }
    }

    /// Takes a descent down `edge` as far as it can go alone. There it waits its turn.
    #[inline(always)]
    fn descend(&mut self, edge: Edge<R::Entry>, mut descent: Descent<R::Paths>) {
        let node = self.go_down(edge, &mut descent);
        self.wait_at(node, descent);
    }

    /// Takes a descent down `edge`, and on until it ends or has a choice. Gives the node where it stops.
    #[inline(always)]
    fn go_down(&mut self, edge: Edge<R::Entry>, descent: &mut Descent<R::Paths>) -> usize {
        let mut node = edge.below as usize;
        let mut entry = edge.entry;
        loop {
            self.steps += 1;
            descent.paths = self.record.prepend(entry, descent.paths);
            descent.remaining -= 1;
            if descent.remaining == 0 {
                return node;
            }
            let Some(next) = self.graph.only_edge(node) else { return node };
            (node, entry) = next;
        }
    }

    /// Puts a descent in the list at `node`, or merges it into one there that has as far to go.
    #[inline(always)]
    fn wait_at(&mut self, node: usize, descent: Descent<R::Paths>) {
        let mut before = NONE;
        let mut place = self.graph.nodes[node].descents;
        if place == NONE {
            self.waiting.push(node as u32);
        }
        while let Some(other) = self.descents.get_mut(place as usize) {
            if other.remaining == descent.remaining {
                other.heads = self.automaton.labels.union(other.heads, descent.heads);
                other.paths = self.record.merge(descent.paths, other.paths);
                return;
            } else if other.remaining > descent.remaining {
                break;
            }
            before = place;
            place = other.next;
        }
        let new = self.descents.len() as u32;
        match self.descents.get_mut(before as usize) {
            Some(before) => before.next = new,
            None => self.graph.nodes[node].descents = new,
        }
        self.descents.push(Descent { next: place, ..descent });
    }

    /// The top that a finished descent puts on `node`.
    #[inline(always)]
    fn finish_descent(
        &mut self,
        node: u32,
        descent: Descent<R::Paths>,
    ) -> Result<Option<Edge<R::Entry>>, Halt> {
        let entry = self.record.pack(descent.heads, self.position, descent.paths)?;
        let label = self.record.found(self.automaton, entry, descent.heads, self.position);
        let state = self.graph.nodes[node as usize].state;
        Ok(label.map(|label| Edge { state: self.automaton.goto(state, label), below: node, entry }))
    }

    #[inline(always)]
    fn check_quota(&mut self) -> Result<(), Halt> {
        if self.steps < self.next_check {
            return Ok(());
        }
        self.next_check = self.steps + STEPS_A_CHECK;
        let Quota { steps, steps_a_token, table_work, table_bytes } = self.quota;
        let memory_share = self.limits.memory.share(MEMORY_LIMIT_PARTS);
        let is_spent = self.steps > steps + steps_a_token * self.position as u64
            || self.automaton.work() > table_work
            || self.automaton.bytes() > table_bytes.min(memory_share);
        if is_spent { Err(Halt::GaveUp) } else { Ok(()) }
    }

    /// Stops if the caller has asked for that, or if memory is running out.
    pub fn check_limits(&self) -> Result<(), Halt> {
        self.limits.check()?;
        if self.graph.nodes.len() >= MAX_NODES || self.record.is_full() {
            return Err(Halt::GaveUp);
        }
        // A sweep makes a copy of the graph, with a new number for each node.
        let bytes = self.bytes() + 2 * self.graph.bytes();
        Ok(self.guard.check_growing(bytes, "the parser's stack", SHORTEN)?)
    }
}

/// The plain LR loop, on the stack whose `top` stands on one of `nodes`. It takes `tokens`, the first
/// of which is at `position`, while there is one known action that stays within `nodes`. It returns
/// how many it took, and leaves the stack as it was after the last of them.
#[inline(never)]
fn plain_loop<R: Record>(
    automaton: &Automaton,
    record: &mut R,
    nodes: &mut [Node<R::Entry>],
    top: &mut Edge<R::Entry>,
    tokens: &[Symbol],
    position: usize,
) -> usize {
    let mut shifted = *top;
    let mut rest = tokens;
    'tokens: while let [token, others @ ..] = rest {
        let actions = automaton.actions(*token);
        let position = position + tokens.len() - rest.len();
        let mut state = shifted.state;
        let mut below = shifted.below as usize;
        let mut entry = shifted.entry;
        let next = loop {
            let action = actions.get(state.index());
            if let Some(&Action::Shift(next)) = action {
                break next;
            }
            let Some(&Action::Reduce { length, heads }) = action else { break 'tokens };
            let base = (below + 1).wrapping_sub(length.into());
            let next = nodes.get(base).and_then(|base| automaton.known_goto(base.state, heads));
            let Some(next) = next else { break 'tokens };
            let passed = nodes.get(base + 1..below + 1).unwrap_or_default();
            entry = record.join(heads, position, passed.iter().map(|node| node.entry), entry);
            state = next;
            below = base;
        };
        let Some(node) = nodes.get_mut(below + 1) else { break };
        // No node above the first is a fork or has descents, so its other fields are right already.
        node.state = state;
        node.entry = entry;
        shifted = Edge { state: next, below: below as u32 + 1, entry: R::token(*token, position) };
        rest = others;
    }
    *top = shifted;
    tokens.len() - rest.len()
}
