//! Which parser fills a chart.
//!
//! Earley's cost depends on the input and is known only by trying; that of the tile parsers follows
//! from the input's length. So Earley goes first, and gives way once it is on course to cost more.

use super::chart::{Chart, Spans};
use super::earley::{Goal, Recogniser, Workspace};
use super::rejection::Stop;
use super::{Cancel, tiles};
use crate::grammar::{Compiled, Symbol};
use crate::{ErrorKind, Result};

/// A way to fill a chart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Cky,
    Valiant,
    Earley,
}

impl Algorithm {
    pub const ALL: [Self; 3] = [Self::Cky, Self::Valiant, Self::Earley];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cky => "cky",
            Self::Valiant => "valiant",
            Self::Earley => "earley",
        }
    }
}

/// The parser that ran, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    pub algorithm: Algorithm,
    pub reason: &'static str,
}

/// The chart of `tokens` from the start symbol, by the parser that suits if none is given.
pub fn parse(grammar: &Compiled, tokens: &[Symbol], algorithm: Option<Algorithm>) -> Result<Chart> {
    let goal = Goal::whole(grammar.written.start);
    fill(grammar, tokens, goal, algorithm, &mut Workspace::default(), &Cancel::default())
}

/// Fills a chart with `algorithm`, or with the one that suits the input.
pub fn fill(
    grammar: &Compiled,
    tokens: &[Symbol],
    goal: Goal,
    algorithm: Option<Algorithm>,
    space: &mut Workspace,
    cancel: &Cancel,
) -> Result<Chart> {
    let by_tiles = |algorithm, reason| {
        let parse = if algorithm == Algorithm::Cky { tiles::cky } else { tiles::valiant };
        let spans = Spans::Tiles(parse(
            grammar,
            tokens,
            Some(goal.max_span).filter(|&span| span < tokens.len()),
            cancel,
        )?);
        Ok(Chart { spans, choice: Choice { algorithm, reason }, stop: None })
    };
    let mut earley = Recogniser::new(grammar, goal, space);
    let mut reason = match algorithm {
        Some(Algorithm::Earley) => "it was asked for",
        Some(algorithm) => return by_tiles(algorithm, "it was asked for"),
        None if !grammar.written.families.is_empty() => {
            return by_tiles(
                Algorithm::Valiant,
                "it applies a product family to many spans at once",
            );
        }
        None => "its predictions left little work",
    };

    let mut budget = algorithm.is_none().then(|| Budget::new(tokens.len(), goal.max_span));
    for &token in tokens {
        cancel.check()?;
        if !earley.push(token)? {
            break;
        }
        if budget.as_mut().is_some_and(|budget| budget.is_spent(&earley)) {
            match by_tiles(
                Algorithm::Valiant,
                "the input is too ambiguous for Earley's predictions to pay",
            ) {
                Err::<_, crate::Error>(error) if error.kind() == ErrorKind::Memory => {
                    (budget, reason) = (None, "a full chart would not fit in memory");
                }
                filled => return filled,
            }
        }
    }
    let stop = if goal.anywhere { None } else { Stop::of(&earley, tokens) };
    let choice = Choice { algorithm: Algorithm::Earley, reason };
    Ok(Chart { spans: Spans::Earley(Box::new(earley.finish())), choice, stop })
}

struct Budget {
    length: usize,
    band: usize,
}

impl Budget {
    fn new(length: usize, max_span: usize) -> Self {
        Self { length, band: max_span.min(length) }
    }

    fn is_spent(&mut self, earley: &Recogniser<'_>) -> bool {
        earley.work() > 100_000 + (self.length * (1000 + self.band / 16)) as u64
    }
}
