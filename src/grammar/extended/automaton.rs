//! The deterministic automaton of a rule's alternatives, by Thompson's construction and then subsets.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Expression;
use crate::grammar::Lists;

/// The steps that may be taken for each state that is allowed.
const STEPS_A_STATE: u64 = 24;

/// What the rules of a grammar may still take. A few characters can ask for a million states, as in
/// `1000(1000 a)`, or for far more, as in `(a | b)* a 40(a | b)`.
pub struct WorkLimit {
    states: u64,
    steps: u64,
}

impl WorkLimit {
    pub fn new(states: u64) -> Self {
        Self { states, steps: STEPS_A_STATE * states }
    }

    /// Adds what a symbol can fairly take, so that no grammar is refused for its length alone.
    pub fn grant_for_a_symbol(&mut self) {
        self.states += 4;
        self.steps += 16 * STEPS_A_STATE;
    }

    fn take(&mut self, states: u64, steps: usize) -> Option<()> {
        self.states = self.states.checked_sub(states)?;
        self.steps = self.steps.checked_sub(steps as u64)?;
        Some(())
    }
}

/// Letters that share no text, each with the places of the given letters that it is a part of.
pub type Split = Vec<(u32, Vec<usize>)>;

pub trait Letters {
    /// Cuts distinct letters that may overlap, as `[a-z]` and `"x"` do, into ones that do not. It is
    /// None if that takes more than `steps`, which are counted down.
    fn split(&mut self, letters: &[u32], steps: &mut u64) -> Option<Rc<Split>>;
}

pub struct State {
    /// Each letter that can come next, and the state after it.
    pub moves: Vec<(u32, usize)>,
    /// The alternatives that can end here.
    pub matched: Vec<usize>,
}

pub struct Automaton {
    /// No move leads to the first, and each of the others is led to by an earlier one.
    pub states: Vec<State>,
}

impl Automaton {
    /// None if it is more than `limit` has left.
    pub fn of(
        alternatives: &[Expression<u32>],
        letters: &mut impl Letters,
        limit: &mut WorkLimit,
    ) -> Option<Self> {
        // Node 0 is the start, and node `1 + k` is the end of alternative `k`.
        let ends = 1..1 + alternatives.len() as u32;
        let mut sketch = Sketch { nodes: ends.end, moves: Vec::new(), skips: Vec::new(), limit };
        for (alternative, end) in alternatives.iter().zip(ends.clone()) {
            sketch.join(0, alternative, end)?;
        }
        let Sketch { nodes, moves, skips, limit } = sketch;
        let moves = Lists::grouped(nodes as usize, &moves);
        let skips = Lists::grouped(nodes as usize, &skips);

        let mut met_in = vec![0u32; nodes as usize];
        let mut round = 0;
        // The nodes that skips lead to, less those where nothing else can happen.
        let mut closure = |mut open: Vec<u32>, limit: &mut WorkLimit| {
            let mut set = Vec::new();
            round += 1;
            while let Some(node) = open.pop() {
                limit.take(0, 1)?;
                if std::mem::replace(&mut met_in[node as usize], round) != round {
                    open.extend(&skips[node as usize]);
                    let matters = ends.contains(&node) || !moves[node as usize].is_empty();
                    set.extend(matters.then_some(node));
                }
            }
            set.sort_unstable();
            Some(Rc::<[u32]>::from(set))
        };

        let mut sets = vec![closure(vec![0], limit)?];
        let mut numbers = FxHashMap::default();
        let mut states = Vec::new();
        while let Some(set) = sets.get(states.len()).cloned() {
            let mut all = Vec::from_iter(set.iter().flat_map(|&node| &moves[node as usize]));
            limit.take(0, all.len() + 8)?;
            all.sort_by_key(|it| it.letter);
            let mut groups = Vec::from_iter(all.chunk_by(|a, b| a.letter == b.letter));
            groups.sort_by_key(|group| group.iter().map(|it| it.order).min());
            let distinct = Vec::from_iter(groups.iter().map(|group| group[0].letter));

            let matched = set.iter().filter(|node| ends.contains(node));
            let mut state =
                State { moves: Vec::new(), matched: matched.map(|&it| it as usize - 1).collect() };
            for (letter, members) in &*letters.split(&distinct, &mut limit.steps)? {
                let targets = members.iter().flat_map(|&at| groups[at]).map(|it| it.to);
                let next = closure(targets.collect(), limit)?;
                // Each move will be a rule, and so counts as a state does.
                limit.take(1, 0)?;
                let number = *numbers.entry(next).or_insert_with_key(|next| {
                    sets.push(Rc::clone(next));
                    sets.len() - 1
                });
                state.moves.push((*letter, number));
            }
            states.push(state);
        }
        Some(Self { states })
    }
}

#[derive(Clone, Copy)]
struct Move {
    letter: u32,
    to: u32,
    /// Its place in the order of the text.
    order: u32,
}

/// An automaton that may be at several nodes at once, and may skip from one to another.
struct Sketch<'a> {
    nodes: u32,
    moves: Vec<(u32, Move)>,
    skips: Vec<(u32, u32)>,
    limit: &'a mut WorkLimit,
}

impl Sketch<'_> {
    fn node(&mut self) -> u32 {
        self.nodes += 1;
        self.nodes - 1
    }

    /// Adds paths from `from` to `to` that spell what `expression` matches. None of them returns to
    /// `from` or goes on from `to`, so alternatives can share both.
    fn join(&mut self, mut from: u32, expression: &Expression<u32>, to: u32) -> Option<()> {
        self.limit.take(0, 8)?;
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
                for count in 0..max {
                    self.skips.extend((count >= min).then_some((from, to)));
                    from = self.step(from, inner)?;
                }
            }
            Expression::Repeat { ref inner, min, max: None } => {
                for _ in 1..min {
                    from = self.step(from, inner)?;
                }
                let again = self.node();
                self.skips
                    .extend([(from, again)].into_iter().chain((min == 0).then_some((from, to))));
                from = self.step(again, inner)?;
                self.skips.push((from, again));
            }
        }
        self.skips.push((from, to));
        Some(())
    }

    /// Joins `from` to a new node, and gives that.
    fn step(&mut self, from: u32, expression: &Expression<u32>) -> Option<u32> {
        let to = self.node();
        self.join(from, expression, to).map(|()| to)
    }
}
