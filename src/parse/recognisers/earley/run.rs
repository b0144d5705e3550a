//! Runs Earley's recogniser over a whole input.

use super::{Recogniser, Workspace};
use crate::Result;
use crate::grammar::Symbol;
use crate::parse::chart::Stop;
use crate::parse::chart::columns::ColumnChart;
use crate::parse::recognisers::Task;

/// The chart, and where the input went wrong if it did. None if `gives_up`, which is asked after each
/// token, says so.
pub fn fill(
    task: Task<'_>,
    space: &mut Workspace,
    mut gives_up: impl FnMut(&Recogniser<'_>) -> bool,
) -> Result<Option<(ColumnChart, Option<Stop>)>> {
    let mut earley = Recogniser::new(task.grammar, task.goal, space, task.limits.memory);
    earley.reserve(task.tokens.len());
    for &token in task.tokens {
        task.limits.check()?;
        if !earley.push(token)? {
            break;
        }
        if gives_up(&earley) {
            return Ok(None);
        }
    }
    let stop = if task.goal.anywhere { None } else { stop_of(&earley, task.tokens) };
    Ok(Some((earley.finish(), stop)))
}

/// Parses the tokens only to find where they go wrong, unless that would take long.
pub fn find_stop(task: Task<'_>) -> Result<Option<Stop>> {
    let mut space = Workspace::default();
    let mut earley = Recogniser::new(task.grammar, task.goal, &mut space, task.limits.memory);
    for &token in task.tokens {
        task.limits.check()?;
        if earley.work() > work_limit(task.tokens) || !earley.push(token)? {
            break;
        }
    }
    Ok(stop_of(&earley, task.tokens))
}

/// Where `earley` stopped, once it has taken all that it can of `tokens`; None if it accepts.
///
/// It is also None if that took more work than [`find_stop`] allows. After another parser there would
/// then be no place to give, and no answer may depend on the parser that ran.
pub(super) fn stop_of(earley: &Recogniser<'_>, tokens: &[Symbol]) -> Option<Stop> {
    let is_accepted = earley.position() == tokens.len() && earley.accepts();
    if is_accepted || earley.work() > work_limit(tokens) {
        return None;
    }
    Some(earley.stop())
}

/// The work that finding the place may take: some tens of milliseconds, and more in step with the input.
fn work_limit(tokens: &[Symbol]) -> u64 {
    const FREE_STEPS: u64 = 10_000_000;
    const STEPS_A_TOKEN: u64 = 1000;
    FREE_STEPS + STEPS_A_TOKEN * tokens.len() as u64
}
