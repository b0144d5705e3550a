//! The rules that have no split: unit rules, or *units*, which take a span's number from one symbol to
//! another, and the rules that derive the empty string.
//!
//! A rule with two children is a unit too where one of them is empty. Units may form cycles, and the
//! rules of a cycle are applied over and over until nothing changes.

use super::semiring::{Semiring, plus_product};
use super::usable_rules::{UsableRule, UsableRules};
use crate::grammar::{Compiled, Symbol};

/// A rule whose head spans just what one child does.
#[derive(Clone, Copy)]
pub struct UnitRule {
    pub head: Symbol,
    pub child: Symbol,
    /// The empty children before and after that one, or [`Symbol::NONE`].
    before: Symbol,
    after: Symbol,
    log_weight: f64,
    /// The child's rank if it can derive the head in turn.
    cycle: Option<u32>,
}

/// A rule whose children can all be empty.
struct EmptyRule {
    rule: UsableRule,
    /// The head's rank if a child can derive the head in turn.
    cycle: Option<u32>,
}

/// The rules without a split that fit one input.
pub struct UnitRules {
    /// Children come before their heads, and the units of a cycle come together.
    pub all: Vec<UnitRule>,
    /// These too have children before their heads, and the rules of a cycle together.
    vanishing: Vec<EmptyRule>,
    symbols: usize,
}

impl UnitRules {
    pub fn new(grammar: &Compiled, usable: &UsableRules) -> Self {
        let vanishes = |child: Symbol| child == Symbol::NONE || grammar.is_nullable(child);
        let rank = |symbol: Symbol| grammar.ranks[symbol.index()];
        let mut all = Vec::new();
        let mut vanishing = Vec::new();
        for &rule @ UsableRule { head, step, log_weight, .. } in &usable.rules {
            let cycle = |child: Symbol| (rank(child) == rank(head)).then(|| rank(head));
            let mut add = |before, child: Symbol, after| {
                if child != Symbol::NONE {
                    let cycle = cycle(child);
                    all.push(UnitRule { head, child, before, after, log_weight, cycle });
                }
            };
            if vanishes(step.right) {
                add(Symbol::NONE, step.left, step.right);
            }
            if vanishes(step.left) {
                add(step.left, step.right, Symbol::NONE);
            }
            if vanishes(step.left) && vanishes(step.right) {
                vanishing.push(EmptyRule { rule, cycle: step.children().find_map(cycle) });
            }
        }
        all.sort_unstable_by_key(|unit| (rank(unit.child), unit.cycle.is_none(), unit.child));
        vanishing.sort_unstable_by_key(|empty| (rank(empty.rule.head), empty.cycle.is_some()));
        Self { all, vanishing, symbols: grammar.symbols() }
    }
}

/// The numbers of empty spans. Each symbol has one, which is the same at every position.
pub struct Empties<R> {
    ring: R,
    /// The number of each symbol. There are none if no symbol can be empty.
    pub numbers: Vec<f64>,
}

impl<R: Semiring> Empties<R> {
    pub fn new(ring: R, units: &UnitRules) -> Self {
        let symbols = if units.vanishing.is_empty() { 0 } else { units.symbols };
        let mut empties = Self { ring, numbers: vec![R::ZERO; symbols] };
        for run in units.vanishing.chunk_by(|a, b| a.cycle == b.cycle) {
            let on_cycle = run[0].cycle.is_some();
            loop {
                let mut changed = false;
                for empty in run {
                    changed |= empties.apply(&empty.rule, on_cycle);
                }
                if !(changed && on_cycle) {
                    break;
                }
            }
        }
        empties
    }

    /// The number of `symbol` over no tokens. A missing child counts as one.
    #[inline(always)]
    pub fn of(&self, symbol: Symbol) -> f64 {
        let otherwise = if symbol == Symbol::NONE { R::ONE } else { R::ZERO };
        self.numbers.get(symbol.index()).copied().unwrap_or(otherwise)
    }

    /// `unit` in this semiring, between the rows that `row_of` gives its symbols.
    pub fn scaled(&self, unit: &UnitRule, row_of: impl Fn(Symbol) -> u32) -> ScaledUnit {
        let after = self.of(unit.after);
        ScaledUnit {
            head: row_of(unit.head),
            child: row_of(unit.child),
            before: self.ring.weighed(unit.log_weight, self.of(unit.before)),
            after: if unit.cycle.is_some() { self.ring.on_cycle(after) } else { after },
            cycle: unit.cycle,
        }
    }

    /// Adds what `rule` gives to its head, and says whether that changed anything.
    fn apply(&mut self, rule: &UsableRule, on_cycle: bool) -> bool {
        let ring = self.ring;
        let sum = self.of(rule.head);
        let left = ring.weighed(rule.log_weight, self.of(rule.step.left));
        let right = self.of(rule.step.right);
        if left == R::ZERO || right == R::ZERO {
            return false;
        }
        let right = if on_cycle { ring.on_cycle(right) } else { right };
        self.numbers[rule.head.index()] = plus_product(ring, sum, left, right);
        self.of(rule.head) != sum
    }
}

/// A unit that is ready to apply: it adds `before` times the child times `after` to the head.
#[derive(Clone, Copy)]
pub struct ScaledUnit {
    pub head: u32,
    pub child: u32,
    pub before: f64,
    pub after: f64,
    cycle: Option<u32>,
}

/// Applies `units`, which are in the order of [`UnitRules::all`], to one span. Its number in the
/// row `r` is `numbers[r * stride]`. `changed` is called with each row that they change.
#[inline(always)]
pub fn close<R: Semiring>(
    ring: R,
    units: &[ScaledUnit],
    numbers: &mut [f64],
    stride: usize,
    mut changed: impl FnMut(u32),
) {
    let mut next = 0;
    let mut again = false;
    while let Some(unit) = units.get(next) {
        let child = numbers[unit.child as usize * stride];
        let head = &mut numbers[unit.head as usize * stride];
        // Most units have no empty child, and need only one product.
        let total = if unit.after == R::ONE {
            plus_product(ring, *head, unit.before, child)
        } else {
            plus_product(ring, *head, plus_product(ring, R::ZERO, unit.before, child), unit.after)
        };
        if total != *head {
            *head = total;
            changed(unit.head);
            again |= unit.cycle.is_some();
        }
        next += 1;
        let ends_cycle = || units.get(next).is_none_or(|other| other.cycle != unit.cycle);
        if again && ends_cycle() {
            // Go back to the first unit of this cycle.
            let before_cycle = units[..next].iter().rposition(|other| other.cycle != unit.cycle);
            next = before_cycle.map_or(0, |at| at + 1);
            again = false;
        }
    }
}
