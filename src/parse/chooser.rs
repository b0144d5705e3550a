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

/// From spans this long on, there are enough tiles for Valiant's large products.
const LONG: usize = 1024;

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

    earley.reserve(tokens.len());
    let mut budget = algorithm.is_none().then(|| Budget::new(grammar, tokens.len(), goal.max_span));
    for &token in tokens {
        cancel.check()?;
        if !earley.push(token)? {
            break;
        }
        if budget.as_ref().is_some_and(|budget| budget.is_spent(&earley)) {
            let algorithm = if tokens.len().min(goal.max_span) < LONG {
                Algorithm::Cky
            } else {
                Algorithm::Valiant
            };
            match by_tiles(algorithm, "the input is too ambiguous for Earley's predictions to pay")
            {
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

/// What a tile parser is likely to cost, in steps of Earley's.
struct Budget {
    length: u64,
    tiles: u64,
}

impl Budget {
    /// The terms were fitted to sparse charts, on which Earley is the rival, over grammars of 3 to
    /// 10,000 symbols and inputs of 16 to 30,000 tokens.
    fn new(grammar: &Compiled, length: usize, max_span: usize) -> Self {
        let band = max_span.min(length);
        let each_token = 40 + grammar.symbols() / 10 + band.min(2048) / 32 + band / 128;
        Self { length: length as u64, tiles: length as u64 * each_token as u64 }
    }

    /// Whether the rest of the input, at Earley's rate so far, would cost more than starting again.
    fn is_spent(&self, earley: &Recogniser<'_>) -> bool {
        let taken = earley.position() as u64;
        // A few hard tokens at the start say little about the rest.
        let evidence = taken + self.length / 64 + 1;
        u128::from(earley.work()) * u128::from(self.length - taken)
            > u128::from(self.tiles) * u128::from(evidence)
    }
}
