//! The grammar cut down to the rules that one input can use.
//!
//! Most rules of a treebank grammar are long and name several terminals, and few of those fit any one
//! sentence. A rule is kept if it fits when each nonterminal is allowed to match any tokens at all.

use crate::bits::row;
use crate::grammar::{Compiled, Step, Symbol};

/// A set of positions, with a bit for each. In a long input, a bit stands for every 64th position.
pub type Positions = u64;

/// A rule of the compiled grammar that fits the input.
#[derive(Clone, Copy)]
pub struct UsableRule {
    pub head: Symbol,
    pub step: Step,
    /// Where its left child can end, in a match of some whole written rule.
    pub splits: Positions,
    pub log_weight: f64,
}

/// The rules that fit one input.
pub struct UsableRules {
    /// The rules of one head come together.
    pub rules: Vec<UsableRule>,
    /// For each prefix, where it can end, in a match of some whole written rule.
    pub wanted: Vec<Positions>,
}

impl UsableRules {
    /// The rules for `tokens`, all of which must be terminals. Unless `weighted`, each weighs 1.
    pub fn new(grammar: &Compiled, tokens: &[Symbol], weighted: bool) -> Self {
        let terminals = grammar.written.terminals;
        let prefixes = grammar.first_prefix().index();
        let matcher = Matcher::new(grammar, tokens);
        // Where each symbol can end. A prefix is numbered after its left child.
        let written = (0..prefixes as u32).map(Symbol);
        let mut ends =
            Vec::from_iter(written.clone().map(|symbol| matcher.after(matcher.all, symbol)));
        ends.resize(grammar.symbols(), 0);
        let prefix_steps = &grammar.steps.items[grammar.steps.starts[prefixes] as usize..];
        for (step, prefix) in prefix_steps.iter().zip(prefixes..) {
            ends[prefix] = matcher.after(ends[step.left.index()], step.right);
        }

        let mut rules = Vec::with_capacity(ends.len() / 4);
        let mut wanted = vec![0; ends.len()];
        // Keeps a rule, and notes that its left child is wanted at its splits.
        let mut keep = |head: usize, step: Step, splits, wanted: &mut [Positions]| {
            let head = Symbol(head as u32);
            let log_weight = if weighted { log_weight(grammar, head, step) } else { 0.0 };
            rules.push(UsableRule { head, step, splits, log_weight });
            if let Some(wanted) = wanted.get_mut(step.left.index()) {
                *wanted |= splits;
            }
        };
        let starts = Vec::from_iter(written.map(|symbol| matcher.before(matcher.all, symbol)));
        for head in terminals..prefixes {
            for &step in &grammar.steps[head] {
                // A missing child is past the end of each table, and fits anywhere.
                let or_all = |table: &[Positions], child: Symbol| {
                    table.get(child.index()).copied().unwrap_or(matcher.all)
                };
                let splits = or_all(&ends, step.left) & or_all(&starts, step.right);
                if splits != 0 {
                    keep(head, step, splits, &mut wanted);
                }
            }
        }
        // From the longest prefixes back, keep those that a kept rule wants.
        for (&step, prefix) in prefix_steps.iter().zip(prefixes..ends.len()).rev() {
            if wanted[prefix] != 0 {
                let splits = ends[step.left.index()] & matcher.before(wanted[prefix], step.right);
                keep(prefix, step, splits, &mut wanted);
            }
        }
        Self { rules, wanted }
    }

    /// The rules that have two children.
    pub fn pairs(&self) -> impl Iterator<Item = &UsableRule> {
        self.rules.iter().filter(|rule| rule.step.right != Symbol::NONE)
    }
}

/// The natural log of the weight of `step`, which is 0 for a prefix and in a grammar without weights.
#[inline(always)]
pub fn log_weight(grammar: &Compiled, head: Symbol, step: Step) -> f64 {
    match grammar.written.weights.get(step.origin as usize) {
        Some(weight) if !grammar.is_helper(head) => weight.ln(),
        _ => 0.0,
    }
}

/// Moves sets of positions across a written symbol.
struct Matcher {
    /// Every position of the input.
    all: Positions,
    /// For each written symbol, how it can move them.
    moves: Vec<Moves>,
    /// Whether the bits wrap round, so that any position may come after any other.
    wraps: bool,
}

/// The positions from which a symbol can match no token, exactly one, or any number from one up.
#[derive(Clone, Copy, Default)]
struct Moves {
    by_none: Positions,
    by_one: Positions,
    by_more: Positions,
}

impl Matcher {
    fn new(grammar: &Compiled, tokens: &[Symbol]) -> Self {
        let all = row::low_mask(tokens.len() + 1);
        let mut moves = vec![Moves::default(); grammar.written.terminals];
        for (position, token) in tokens.iter().enumerate() {
            moves[token.index()].by_one |= 1 << (position % 64);
        }
        moves.extend((moves.len()..grammar.first_prefix().index()).map(|symbol| {
            let by_none = if grammar.nullable[symbol] != 0 { all } else { 0 };
            Moves { by_none, by_one: 0, by_more: all }
        }));
        Self { all, moves, wraps: tokens.len() >= 64 }
    }

    /// Where `symbol` can end if it starts at one of `starts`.
    #[inline(always)]
    fn after(&self, starts: Positions, symbol: Symbol) -> Positions {
        let Moves { by_none, by_one, by_more } = self.moves[symbol.index()];
        // The positions after the first start.
        let later =
            if self.wraps && starts != 0 { self.all } else { starts ^ starts.wrapping_neg() };
        starts & by_none | (starts & by_one).rotate_left(1) | later & by_more
    }

    /// Where `symbol` can start if it is to end at one of `ends`, of which there must be some.
    #[inline(always)]
    fn before(&self, ends: Positions, symbol: Symbol) -> Positions {
        let Moves { by_none, by_one, by_more } = self.moves[symbol.index()];
        // The positions before the last end.
        let earlier = if self.wraps { self.all } else { (1 << ends.ilog2()) - 1 };
        ends & by_none | ends.rotate_right(1) & by_one | earlier & by_more
    }
}
