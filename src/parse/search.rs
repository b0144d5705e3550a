//! Every span that one symbol derives.
//!
//! With a limit on their length, the input is cut into windows that overlap by that limit. Each
//! window gives the spans that start in it before the next one begins, and its chart is then dropped.

use super::algorithm::Choice;
use super::chart::lists::{Chunk, PositionLists};
use super::parser::Parser;
use super::recognisers::Goal;
use crate::bits::parallel;
use crate::grammar::{Symbol, Term};
use crate::{Error, Result};

/// Windows start at least this many of the longest spans apart, so that little is parsed twice.
const SPANS_A_STRIDE: usize = 8;

impl Parser {
    /// Calls `found` with the start and end of each span, not empty, that `symbol` derives, in order.
    /// With `max_span`, time is linear in the input and memory does not grow with it.
    pub fn search<E: From<Error>>(
        &mut self,
        tokens: &[Symbol],
        symbol: Term,
        max_span: Option<usize>,
        mut found: impl FnMut(usize, usize) -> Result<(), E>,
    ) -> Result<Choice, E> {
        let max_span = max_span.unwrap_or(usize::MAX);
        let goal = Goal { anywhere: true, max_span, ..Goal::of_term(self.grammar(), symbol) };
        let stride = max_span.saturating_mul(SPANS_A_STRIDE).max(self.min_stride);
        let search =
            |parser: &mut Parser, first: usize| -> Result<(PositionLists<Chunk>, Choice)> {
                let window = &tokens[first..];
                let window = &window[..window.len().min(stride.saturating_add(max_span))];
                let chart = parser.fill(window, goal)?;
                Ok((chart.rows_of(symbol, window.len(), max_span), chart.choice))
            };
        let mut report = |rows: PositionLists<Chunk>, first: usize| {
            let mut spans = rows.into_spans().take_while(|&(start, _)| start < stride);
            spans.try_for_each(|(start, end)| found(first + start, first + end))
        };

        let (rows, choice) = search(self, 0)?;
        report(rows, 0)?;
        let others = Vec::from_iter((stride..tokens.len()).step_by(stride));
        if !others.is_empty() {
            for firsts in others.chunks(4 * rayon::current_num_threads()) {
                let parser = &*self;
                let windows = parallel::map(firsts, |&first| search(&mut parser.clone(), first));
                for (window, &first) in windows.into_iter().zip(firsts) {
                    report(window?.0, first)?;
                }
            }
        }
        Ok(choice)
    }
}
