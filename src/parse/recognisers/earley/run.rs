//! Runs Earley's recogniser over a whole input.

use super::{Recogniser, Workspace};
use crate::Result;
use crate::parse::chart::Stop;
use crate::parse::chart::columns::ColumnChart;
use crate::parse::recognisers::Task;

/// The chart, and where the input went wrong if it did. None if `gives_up`, which is asked after each
/// token, says so.
pub fn fill(
    task: Task<'_>,
    space: &mut Workspace,
    gives_up: &mut dyn FnMut(&Recogniser<'_>) -> bool,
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
    let is_accepted = earley.position() == task.tokens.len() && earley.accepts();
    let stop = (!task.goal.anywhere && !is_accepted).then(|| earley.stop());
    Ok(Some((earley.finish(), stop)))
}
