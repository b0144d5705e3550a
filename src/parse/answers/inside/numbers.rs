//! One way in to both layouts: a plan for an input, and the numbers that a pass by that plan gives.

use super::fitting::Fitting;
use super::octet::Octet;
use super::semiring::Semiring;
use super::units::Empties;
use super::{Input, long, short};
use crate::grammar::Symbol;

/// What every pass over one input has in common.
pub enum Plan {
    Short(short::Plan),
    Long(long::Rules),
}

/// What the caller of a pass will ask it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asking {
    /// The scores of any spans, by the grammar's weights.
    Scores,
    /// The number of the root, with every rule weighing 1.
    Root,
}

impl Plan {
    /// None if the numbers would not fit in memory.
    pub fn new(input: Input<'_>, asking: Asking) -> Option<Self> {
        let fitting = Fitting::new(input.grammar, input.tokens, asking == Asking::Scores);
        if input.tokens.len() < short::LIMIT {
            return short::Plan::new(input, &fitting).map(Self::Short);
        }
        Some(Self::Long(long::Rules::new(input.grammar, &fitting, asking == Asking::Scores)))
    }

    /// Roughly the vector operations in one pass.
    pub fn work(&self, input: Input<'_>) -> usize {
        match self {
            Self::Short(plan) => plan.octets() * input.tokens.len() / 3,
            Self::Long(rules) => {
                rules.count().saturating_mul(input.tokens.len().saturating_pow(3) / 48)
            }
        }
    }

    /// The numbers of all the spans, which are kept in `room`. One room can serve pass after pass.
    /// None if the work was cancelled, or if memory ran short.
    pub fn run<'a, R: Semiring>(
        &'a self,
        ring: R,
        input: Input<'a>,
        room: &'a mut Vec<Octet>,
    ) -> Option<Numbers<'a, R>> {
        let units = match self {
            Self::Short(plan) => &plan.units,
            Self::Long(rules) => &rules.units,
        };
        let empties = Empties::new(ring, units);
        let spans = match self {
            Self::Short(plan) => Spans::Short(plan, plan.run(ring, input, &empties, room)?),
            Self::Long(rules) => {
                Spans::Long(long::Pass::run(ring, input, rules, &empties, room)?.into())
            }
        };
        Some(Numbers { empties, spans })
    }
}

/// The number of each symbol over each span.
pub struct Numbers<'a, R> {
    pub empties: Empties<R>,
    spans: Spans<'a, R>,
}

enum Spans<'a, R> {
    Short(&'a short::Plan, &'a [Octet]),
    Long(Box<long::Pass<'a, R>>),
}

impl<R: Semiring> Numbers<'_, R> {
    /// Whether `symbol` is in any rule that fits the input. If not, its numbers are all zero.
    #[inline(always)]
    pub fn has(&self, symbol: Symbol) -> bool {
        match &self.spans {
            Spans::Short(plan, _) => plan.has(symbol),
            Spans::Long(pass) => pass.has(symbol),
        }
    }

    /// The number of `symbol` over `start..end`. A missing child counts as one over no tokens. For a
    /// prefix, the number may be too small if no written rule can go on from it at `end`.
    #[inline(always)]
    pub fn of(&self, symbol: Symbol, start: usize, end: usize) -> f64 {
        let number = match &self.spans {
            _ if start == end => Some(self.empties.of(symbol)),
            Spans::Short(plan, octets) => plan.number(octets, symbol, start, end),
            Spans::Long(pass) => pass.number(symbol, start, end),
        };
        number.unwrap_or(R::ZERO)
    }

    /// The memory that they take.
    pub fn bytes(&self) -> usize {
        match &self.spans {
            Spans::Short(_, octets) => size_of_val(*octets),
            Spans::Long(pass) => pass.bytes(),
        }
    }
}
