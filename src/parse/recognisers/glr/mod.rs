//! Generalised LR: Tomita's parser, which runs at the speed of an LR parser wherever the input
//! leaves it no choice.
//!
//! `automaton` builds the LR tables as they are needed, and `stacks` runs them. What is kept of that
//! work is up to a `record`: nothing for a yes or no, `spans` for a chart, and `packed` for a tree or
//! a count, which `walk` then reads with the help of `fragments`.
//!
//! Three words come up throughout. An *entry* is one element of a stack, and covers one token or
//! more. Its *label* is the set of symbols that were found for that span. Its *shape* is its label
//! together with those of the entries that it was made of.
//!
//! Its weakness is ambiguity that goes on and on, where a chart handles 64 spans in the time that
//! this takes for one. So every parse has a [`Quota`], and halts when that is used up.

mod automaton;
mod fragments;
mod graph;
mod labels;
mod packed;
mod quota;
mod record;
mod shapes;
mod spans;
mod stacks;
#[cfg(test)]
mod tests;
mod walk;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::quota::{Effort, Tuning};

use self::automaton::Automaton;
use self::fragments::Fragments;
use self::packed::Packed;
use self::quota::Quota;
use self::record::Record;
use self::shapes::Shapes;
use self::spans::Spans;
use self::stacks::Stacks;
use self::walk::Walk;
use super::ledger::Ledger;
use super::{Finding, Goal, Task};
use crate::grammar::{Compiled, Symbol};
use crate::parse::answers::Count;
use crate::parse::chart::Stop;
use crate::parse::chart::columns::ColumnChart;
use crate::parse::question::Question;
use crate::text::Tokens;
use crate::{Error, Result};

/// On the ledger, a token pays for this many steps that were wasted or went into the tables.
const STEPS_A_TOKEN: u64 = 8;

/// Why a parse stopped without an answer.
enum Halt {
    /// The quota is used up.
    GaveUp,
    /// Some parse has a constituent that derives itself.
    Cycle,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What has been worked out about a grammar, for one thread at a time.
struct Tables {
    automaton: Automaton,
    shapes: Shapes,
    fragments: Fragments,
}

impl Tables {
    fn new(grammar: &Compiled, goal: Goal) -> Self {
        let (shapes, fragments) = Default::default();
        Self { automaton: Automaton::new(grammar, goal.symbol, goal.anywhere), shapes, fragments }
    }

    fn bytes(&self) -> usize {
        self.automaton.bytes() + self.shapes.bytes() + self.fragments.bytes
    }

    fn work(&self) -> u64 {
        self.automaton.work() + self.fragments.work
    }
}

/// The parser for one grammar. Threads may share it. It holds nothing until it is used.
#[derive(Default)]
pub struct Glr {
    tuning: Tuning,
    /// The tables that no thread is using.
    spare: Mutex<Vec<Tables>>,
    ledger: Ledger,
}

impl Glr {
    pub fn new(tuning: Tuning) -> Self {
        Self { tuning, ..Self::default() }
    }

    pub fn tuning(&self) -> Tuning {
        self.tuning
    }

    /// Whether the tables are likely to repay their cost. A larger grammar takes more tokens to do so.
    pub fn is_promising(&self, task: Task<'_, &Tokens>) -> bool {
        let warm_up = self.tuning.warm_up + task.grammar.written.bodies.items.len() as u64;
        self.ledger.admits(task.tokens.likely_length(), warm_up)
    }

    /// Whether the tokens are a sentence of a plain grammar. Here and below, None says that the
    /// parser gave up.
    pub fn recognise(&self, task: Task<'_, &Tokens>, effort: Effort) -> Result<Option<Finding>> {
        self.attempt(task, task.tokens.likely_length(), effort, |tables, quota| {
            let mut stacks = Stacks::new(&mut tables.automaton, (), quota, task.limits);
            match stacks.parse(task.tokens)? {
                Some(()) => Ok(Finding::Accepted),
                None => self.rejected(&mut stacks),
            }
        })
    }

    /// As [`Self::recognise`] in linear time, and with the answer to `question`.
    pub fn parse(&self, task: Task<'_, &Tokens>, question: Question) -> Result<Option<Finding>> {
        let Task { grammar, tokens, limits, .. } = task;
        let length = task.tokens.likely_length();
        if question == Question::Accepted || length == 0 {
            return self.recognise(task, Effort::Linear);
        }
        let steps = self.tuning.linear_steps(length);
        let room = limits.memory.spare(length, Packed::BYTES_A_TOKEN);
        self.attempt(task, length, Effort::Linear, |tables, quota| {
            let packed = Packed::new(&mut tables.shapes, grammar.written.terminals, room, steps);
            let mut stacks = Stacks::new(&mut tables.automaton, packed, quota, limits);
            let Some(root) = stacks.parse(tokens)? else { return self.rejected(&mut stacks) };
            let length = stacks.position() - 1;
            let (root, derivations) = &stacks.record.finish(root, length)?;
            let limit = tables.fragments.work + steps + self.tuning.free_table_steps;
            let mut walk = Walk { grammar, tables, derivations, limits, limit };
            if question != Question::Count {
                return Ok(Finding::FirstTree(walk.first_tree(*root, length)?));
            }
            Ok(Finding::Count(match walk.count(*root) {
                Err(Halt::Cycle) => Count::Infinite,
                count => Count::Finite(count?),
            }))
        })
    }

    /// The finding of `stacks` that have refused a token or the end.
    fn rejected<R: Record>(&self, stacks: &mut Stacks<'_, R>) -> Result<Finding, Halt> {
        let mut awaited = stacks.awaited()?;
        let end = stacks.automaton.rules.end;
        let position = stacks.position();
        let could_end = awaited.contains(&end);
        awaited.retain(|&symbol| symbol != end);
        let is_linear = stacks.steps() <= self.tuning.linear_steps(position);
        Ok(Finding::Rejected(is_linear.then_some(Stop { position, awaited, could_end })))
    }

    /// Where a plain grammar rejects the tokens. It succeeds whenever [`Self::recognise`] could have
    /// given the place, whatever tables that had to start from.
    pub fn find_stop(task: Task<'_, &Tokens>) -> Result<Option<Stop>> {
        // While the tables are new, the plain loop leaves a few steps a token to the general one.
        let free_steps = 2 * Tuning::default().linear_steps(task.tokens.all()?.len());
        let glr =
            Self::new(Tuning { free_steps, free_table_steps: u64::MAX / 2, ..Tuning::default() });
        Ok(glr.recognise(task, Effort::Linear)?.and_then(Finding::into_stop))
    }

    /// The chart of any grammar and goal.
    pub fn fill(&self, task: Task<'_>) -> Result<Option<ColumnChart>> {
        self.attempt(task, task.tokens.len(), Effort::Cubic, |tables, quota| {
            let end = tables.automaton.rules.end;
            let spans = Spans::new(task.grammar, task.goal);
            let mut stacks = Stacks::new(&mut tables.automaton, spans, quota, task.limits);
            for &token in task.tokens.iter().chain([&end]) {
                stacks.check_limits()?;
                // No span goes across an unknown token, so it acts as an end.
                let is_taken = stacks.push(if token == Symbol::NONE { end } else { token })?;
                if task.goal.anywhere {
                    stacks.begin();
                } else if !is_taken || token == Symbol::NONE {
                    break;
                }
            }
            let length = stacks.position().min(task.tokens.len());
            Ok(stacks.record.finish(length))
        })
    }

    /// Lends `work` some tables and a quota, and keeps account of how it went.
    fn attempt<T>(
        &self,
        task: Task<'_, impl Sized>,
        length: usize,
        effort: Effort,
        work: impl FnOnce(&mut Tables, Quota) -> Result<T, Halt>,
    ) -> Result<Option<T>> {
        let spare = self.spare().pop().filter(|tables| {
            tables.automaton.rules.goal == task.goal.symbol
                && tables.automaton.anywhere == task.goal.anywhere
                && tables.bytes() <= self.tuning.table_bytes
        });
        let mut tables = spare.unwrap_or_else(|| Tables::new(task.grammar, task.goal));
        let quota = self.tuning.quota(length, effort, tables.automaton.work());
        let before = tables.work();
        let result = work(&mut tables, quota);
        let wasted = if result.is_err() { self.tuning.linear_steps(length) } else { 0 };
        let cost = tables.work() - before + wasted;
        self.ledger.charge(cost / STEPS_A_TOKEN);
        self.spare().push(tables);
        match result {
            Ok(answer) => Ok(Some(answer)),
            Err(Halt::GaveUp | Halt::Cycle) => Ok(None),
            Err(Halt::Failed(error)) => Err(error),
        }
    }

    fn spare(&self) -> MutexGuard<'_, Vec<Tables>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
