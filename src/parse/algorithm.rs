//! The parsers behind one interface: each turns a [`Task`] into a [`Chart`].
//!
//! To add a parser, add a value to [`Algorithm`]. The compiler then asks for its arm in each match,
//! and every test that loops over [`Algorithm::all`] covers it.

use super::chart::{Chart, Spans};
use super::earley::{Goal, Recogniser, Workspace};
use super::glr::Glr;
use super::rejection::Stop;
use super::{ParseLimits, chooser, tiles};
use crate::Result;
use crate::grammar::{Compiled, Symbol};
use crate::named::named_enum;

named_enum! {
    /// A way to parse. No answer depends on it, only the time.
    #[derive(Default)]
    pub enum Algorithm {
        /// Whichever suits the grammar and the input.
        #[default]
        Auto = "auto",
        /// Cocke, Kasami and Younger's, on rows of bits.
        Cky = "cky",
        /// Valiant's, by matrix products.
        Valiant = "valiant",
        /// Earley's, with Leo's rule for right recursion.
        Earley = "earley",
        /// Tomita's generalised LR. It leaves an input to the others if its tables grow too large.
        Glr = "glr",
    }
}

/// The parser that ran, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The parser, which is never [`Algorithm::Auto`].
    pub algorithm: Algorithm,
    /// Words for a person that can follow "because". A later release may change them.
    pub reason: &'static str,
}

/// The reason for a choice that the caller made.
pub(super) const ASKED_FOR: &str = "it was asked for";

/// The chart of `tokens` from the start symbol.
pub fn parse(
    grammar: &Compiled,
    tokens: &[Symbol],
    algorithm: Algorithm,
    limits: &ParseLimits,
) -> Result<Chart> {
    Task::whole(grammar, tokens, limits, &Glr::default()).fill(
        algorithm,
        ASKED_FOR,
        &mut Workspace::default(),
    )
}

/// What a parser is given. One that fills a chart needs all the tokens at once.
#[derive(Clone, Copy)]
pub(super) struct Task<'a, T = &'a [Symbol]> {
    pub grammar: &'a Compiled,
    pub tokens: T,
    pub goal: Goal,
    pub limits: &'a ParseLimits,
    pub glr: &'a Glr,
}

impl<'a, T> Task<'a, T> {
    /// The task of parsing all of `tokens` from the start symbol.
    pub fn whole(grammar: &'a Compiled, tokens: T, limits: &'a ParseLimits, glr: &'a Glr) -> Self {
        Self { grammar, tokens, goal: Goal::whole(grammar.written.start), limits, glr }
    }
}

impl Task<'_> {
    /// Fills a chart with `algorithm`, which was chosen for `reason`.
    pub fn fill(
        self,
        algorithm: Algorithm,
        reason: &'static str,
        space: &mut Workspace,
    ) -> Result<Chart> {
        let Self { grammar, tokens, goal, limits, glr } = self;
        let max_span = Some(goal.max_span).filter(|&span| span < tokens.len());
        let spans = match algorithm {
            Algorithm::Auto => return chooser::fill(self, space),
            Algorithm::Cky => Spans::Tiles(tiles::cky(grammar, tokens, max_span, limits)?),
            Algorithm::Valiant => Spans::Tiles(tiles::valiant(grammar, tokens, max_span, limits)?),
            Algorithm::Glr => match glr.fill(self)? {
                Some(chart) => Spans::Columns(Box::new(chart)),
                None => return self.take_over(space),
            },
            Algorithm::Earley => {
                let chart = self.earley(reason, space, |_| false)?;
                return Ok(chart.expect("nothing told it to give up"));
            }
        };
        Ok(Chart { spans, choice: Choice { algorithm, reason }, stop: None })
    }

    /// Fills a chart after GLR was asked for and gave up.
    pub fn take_over(self, space: &mut Workspace) -> Result<Chart> {
        let mut chart = chooser::fill(self, space)?;
        chart.choice.reason = "the tables or the stacks of GLR grew too large";
        Ok(chart)
    }

    /// Earley's chart, or None if `gives_up`, which is asked after each token, says so.
    pub fn earley(
        self,
        reason: &'static str,
        space: &mut Workspace,
        mut gives_up: impl FnMut(&Recogniser<'_>) -> bool,
    ) -> Result<Option<Chart>> {
        let mut earley = Recogniser::new(self.grammar, self.goal, space, self.limits.memory);
        earley.reserve(self.tokens.len());
        for &token in self.tokens {
            self.limits.check()?;
            if !earley.push(token)? {
                break;
            }
            if gives_up(&earley) {
                return Ok(None);
            }
        }
        let stop = if self.goal.anywhere { None } else { Stop::of(&earley, self.tokens) };
        let choice = Choice { algorithm: Algorithm::Earley, reason };
        Ok(Some(Chart { spans: Spans::Columns(Box::new(earley.finish())), choice, stop }))
    }
}
