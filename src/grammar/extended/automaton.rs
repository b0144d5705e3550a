//! The deterministic automaton of a rule's alternatives, by Thompson's construction and then subsets.
//!
//! A counted repeat is written out as copies. Under `([a-z]+ " "?){1,500}`, `abc` may be in the first, the
//! second or the third copy, and keeping track of that would take a state for each range of copies. But
//! whatever can follow in the third can follow in the first too. So of the *twins* that one node has in the
//! copies, a subset keeps only the one that allows most.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::alphabet::Alphabet;
use super::expression::Expression;
use crate::bits::sort::sort_by_key;
use crate::grammar::Lists;

/// The steps that may be taken for each state that is allowed.
const STEPS_PER_STATE: u64 = 24;

/// The steps that it costs to make a state, or to add a part of an expression to the [`Nfa`].
const OVERHEAD_STEPS: usize = 8;

/// What the rules of a grammar may still take. A few characters can ask for a million states, as in
/// `1000(1000 a)`, or for far more, as in `(a | b)* a 40(a | b)`.
pub struct WorkLimit {
    states: u64,
    steps: u64,
}

impl WorkLimit {
    pub fn new(states: u64) -> Self {
        Self { states, steps: STEPS_PER_STATE * states }
    }

    /// Adds what a symbol can fairly take, so that no grammar is refused for its length alone.
    pub fn grant_for_symbol(&mut self) {
        self.states += 4;
        self.steps += 16 * STEPS_PER_STATE;
    }

    fn take_state(&mut self) -> Option<()> {
        self.states = self.states.checked_sub(1)?;
        Some(())
    }

    fn take_steps(&mut self, steps: usize) -> Option<()> {
        self.steps = self.steps.checked_sub(steps as u64)?;
        Some(())
    }
}

pub struct DfaState {
    /// Each letter that can come next, and the state after it.
    pub moves: Vec<(u32, usize)>,
    /// The alternatives that can end here.
    pub matched: Vec<usize>,
}

/// The states of the deterministic automaton, or None if they take more than `limit` has left. No move
/// leads to the first state, and each of the others is led to by an earlier one.
pub fn determinise(
    alternatives: &[Expression<u32>],
    alphabet: &mut Alphabet,
    limit: &mut WorkLimit,
) -> Option<Vec<DfaState>> {
    // Node 0 is the start, and node `1 + k` is the end of alternative `k`.
    let ends = 1..1 + alternatives.len() as u32;
    let mut nfa = Nfa::new(ends.end, limit);
    for (alternative, end) in alternatives.iter().zip(ends.clone()) {
        nfa.join(0, alternative, end)?;
    }
    let Nfa { nodes, moves, empty_moves, twins, twin_sets, limit } = nfa;
    let moves = Lists::grouped(nodes as usize, &moves);
    let empty_moves = Lists::grouped(nodes as usize, &empty_moves);
    let twins = Lists::grouped(nodes as usize, &twins);

    let mut met_in = vec![0u32; nodes as usize];
    // For each set of twins, the last round that met one, and the highest rank that it met.
    let mut best = vec![(0, 0); twin_sets as usize];
    let mut round = 0;
    // The nodes that empty moves lead to, less those where nothing else can happen.
    let mut closure = |mut open: Vec<u32>, limit: &mut WorkLimit| {
        let mut set = Vec::new();
        round += 1;
        let mut is_best = |node: u32| {
            twins[node as usize].iter().all(|&Twin { set, rank }| {
                best[set as usize] = best[set as usize].max((round, rank));
                best[set as usize].1 == rank
            })
        };
        while let Some(node) = open.pop() {
            limit.take_steps(1)?;
            if std::mem::replace(&mut met_in[node as usize], round) != round && is_best(node) {
                open.extend(&empty_moves[node as usize]);
                if ends.contains(&node) || !moves[node as usize].is_empty() {
                    set.push(node);
                }
            }
        }
        set.retain(|&node| is_best(node));
        set.sort_unstable();
        Some(Rc::<[u32]>::from(set))
    };

    // Each state is a set of nodes. The list of sets grows while it is walked.
    let mut sets = vec![closure(vec![0], limit)?];
    let mut numbers = FxHashMap::default();
    let mut states = Vec::new();
    while let Some(set) = sets.get(states.len()).cloned() {
        let mut all = Vec::from_iter(set.iter().flat_map(|&node| &moves[node as usize]));
        limit.take_steps(all.len() + OVERHEAD_STEPS)?;
        sort_by_key(&mut all, |it| it.letter);
        let mut groups = Vec::from_iter(all.chunk_by(|a, b| a.letter == b.letter));
        sort_by_key(&mut groups, |group| group.iter().map(|it| it.order).min());
        let distinct = Vec::from_iter(groups.iter().map(|group| group[0].letter));

        let matched = set.iter().filter(|node| ends.contains(node)).map(|&end| end as usize - 1);
        let mut state = DfaState { moves: Vec::new(), matched: matched.collect() };
        for (letter, members) in &*alphabet.split(&distinct, &mut limit.steps)? {
            let targets = members.iter().flat_map(|&at| groups[at]).map(|it| it.to);
            let next = closure(targets.collect(), limit)?;
            // Each move will be a rule, and so counts as a state does.
            limit.take_state()?;
            let number = *numbers.entry(next).or_insert_with_key(|next| {
                sets.push(Rc::clone(next));
                sets.len() - 1
            });
            state.moves.push((*letter, number));
        }
        states.push(state);
    }
    Some(states)
}

#[derive(Clone, Copy)]
struct Move {
    letter: u32,
    to: u32,
    /// Its place in the order of the text.
    order: u32,
}

/// A node's place among its twins in one repeat. All that can follow a twin can follow one of higher rank.
#[derive(Clone, Copy)]
struct Twin {
    set: u32,
    rank: u32,
}

/// A nondeterministic automaton. Each move is listed with the node that it leaves, and each twin with its own.
struct Nfa<'a> {
    nodes: u32,
    moves: Vec<(u32, Move)>,
    empty_moves: Vec<(u32, u32)>,
    twins: Vec<(u32, Twin)>,
    twin_sets: u32,
    limit: &'a mut WorkLimit,
}

impl<'a> Nfa<'a> {
    fn new(nodes: u32, limit: &'a mut WorkLimit) -> Self {
        Self {
            nodes,
            moves: Vec::new(),
            empty_moves: Vec::new(),
            twins: Vec::new(),
            twin_sets: 0,
            limit,
        }
    }

    /// Makes twins of the nodes of some copies. Each is given by its first node, from the lowest rank to the
    /// highest, and has so many `nodes`.
    fn add_twins(&mut self, copies: &[u32], nodes: u32) -> Option<()> {
        if copies.len() > 1 {
            self.limit.take_steps(copies.len() * nodes as usize)?;
            for (&first, rank) in copies.iter().zip(0..) {
                let twin = |node| (first + node, Twin { set: self.twin_sets + node, rank });
                self.twins.extend((0..nodes).map(twin));
            }
            self.twin_sets += nodes;
        }
        Some(())
    }

    fn node(&mut self) -> u32 {
        self.nodes += 1;
        self.nodes - 1
    }

    /// Adds paths from `from` to `to` that spell what `expression` matches. None of them returns to
    /// `from` or goes on from `to`, so alternatives can share both.
    fn join(&mut self, mut from: u32, expression: &Expression<u32>, to: u32) -> Option<()> {
        self.limit.take_steps(OVERHEAD_STEPS)?;
        match *expression {
            Expression::One(letter) => {
                self.moves.push((from, Move { letter, to, order: self.moves.len() as u32 }));
                return Some(());
            }
            Expression::Choice(ref parts) => {
                return parts.iter().try_for_each(|part| self.join(from, part, to));
            }
            Expression::Sequence(ref parts) => {
                for part in parts {
                    from = self.step(from, part)?;
                }
            }
            Expression::Repeat { ref inner, min, max: Some(max) } => {
                // Of the copies after which the repeat may end, an earlier one leaves more to come.
                let mut copies = Vec::new();
                for count in 0..max {
                    if count >= min {
                        self.empty_moves.push((from, to));
                    }
                    copies.extend((count + 1 >= min).then_some(self.nodes));
                    from = self.step(from, inner)?;
                }
                copies.reverse();
                self.add_twins(&copies, copies.first().map_or(0, |last| self.nodes - last))?;
            }
            Expression::Repeat { ref inner, min, max: None } => {
                // Here any number may come, and a later copy leaves fewer that must.
                let mut copies = Vec::new();
                for _ in 1..min {
                    copies.push(self.nodes);
                    from = self.step(from, inner)?;
                }
                let again = self.node();
                self.empty_moves.push((from, again));
                if min == 0 {
                    self.empty_moves.push((from, to));
                }
                copies.push(self.nodes);
                from = self.step(again, inner)?;
                self.add_twins(&copies, self.nodes - again - 1)?;
                self.empty_moves.push((from, again));
            }
        }
        self.empty_moves.push((from, to));
        Some(())
    }

    /// Joins `from` to a new node, and gives that.
    fn step(&mut self, from: u32, expression: &Expression<u32>) -> Option<u32> {
        let to = self.node();
        self.join(from, expression, to)?;
        Some(to)
    }
}
