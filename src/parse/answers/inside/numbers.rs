//! The interface to both layouts: a plan for an input, and the numbers that a pass by that plan gives.
//!
//! A *pass* is one run of the inside algorithm, in one semiring.

use super::semiring::Semiring;
use super::units::Empties;
use super::usable_rules::UsableRules;
use super::vector::Vector;
use super::{Inside, long, short};
use crate::grammar::Symbol;

/// What every pass over one input has in common.
pub enum PassPlan {
    Short(short::ColumnPlan),
    Long(long::RankedRules),
}

/// What the numbers of a pass are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The rules have their weights, and the number of any span may be read.
    BestTree,
    /// Every rule weighs 1, and only the number of the root is read.
    Count,
}

impl PassPlan {
    /// None if the numbers would not fit in memory.
    pub fn new(input: Inside<'_>, purpose: Purpose) -> Option<Self> {
        let is_for_best = purpose == Purpose::BestTree;
        let usable = UsableRules::new(input.grammar, input.tokens, is_for_best);
        if input.tokens.len() < short::LIMIT {
            return short::ColumnPlan::new(input, &usable).map(Self::Short);
        }
        Some(Self::Long(long::RankedRules::new(input.grammar, &usable, is_for_best)))
    }

    /// Roughly the vector operations in one pass.
    pub fn work(&self, input: Inside<'_>) -> usize {
        match self {
            Self::Short(plan) => plan.vectors() * input.tokens.len() / 3,
            // There are n^3 / 6 splits, and a vector does eight.
            Self::Long(rules) => {
                rules.count().saturating_mul(input.tokens.len().saturating_pow(3) / 48)
            }
        }
    }

    /// The numbers of all the spans, which are kept in `buffer`. One buffer can serve pass after pass.
    /// None if the work was cancelled, or if memory ran short.
    pub fn run<'a, R: Semiring>(
        &'a self,
        ring: R,
        input: Inside<'a>,
        buffer: &'a mut Vec<Vector>,
    ) -> Option<Numbers<'a, R>> {
        let units = match self {
            Self::Short(plan) => &plan.units,
            Self::Long(rules) => &rules.units,
        };
        let empties = Empties::new(ring, units);
        let spans = match self {
            Self::Short(plan) => Layout::Short(plan, plan.run(ring, input, &empties, buffer)?),
            Self::Long(rules) => {
                Layout::Long(long::Pass::run(ring, input, rules, &empties, buffer)?.into())
            }
        };
        Some(Numbers { empties, spans })
    }
}

/// The number of each symbol over each span.
pub struct Numbers<'a, R> {
    pub empties: Empties<R>,
    spans: Layout<'a, R>,
}

/// The numbers of the spans that are not empty, in either layout.
enum Layout<'a, R> {
    Short(&'a short::ColumnPlan, &'a [Vector]),
    Long(Box<long::Pass<'a, R>>),
}

impl<R: Semiring> Numbers<'_, R> {
    /// Whether `symbol` is in any rule that fits the input. If not, its numbers are all zero.
    #[inline(always)]
    pub fn has(&self, symbol: Symbol) -> bool {
        match &self.spans {
            Layout::Short(plan, _) => plan.has(symbol),
            Layout::Long(pass) => pass.has(symbol),
        }
    }

    /// The number of `symbol` over `start..end`. A missing child counts as one over no tokens. For a
    /// prefix, the number may be too small if no written rule can go on from it at `end`.
    #[inline(always)]
    pub fn of(&self, symbol: Symbol, start: usize, end: usize) -> f64 {
        let number = match &self.spans {
            _ if start == end => Some(self.empties.of(symbol)),
            Layout::Short(plan, vectors) => plan.number(vectors, symbol, start, end),
            Layout::Long(pass) => pass.number(symbol, start, end),
        };
        number.unwrap_or(R::ZERO)
    }

    /// The memory that the numbers take.
    pub fn bytes(&self) -> usize {
        match &self.spans {
            Layout::Short(_, vectors) => size_of_val(*vectors),
            Layout::Long(pass) => pass.bytes(),
        }
    }
}
