//! Generalised LR: Tomita's parser, which runs at the speed of an LR parser wherever the input
//! leaves it no choice.
//!
//! `automaton` builds the LR tables as they are needed, and `stacks` runs them. What is kept of that
//! work is up to a `record`: nothing for a yes or no, `chart_record` for a chart, and `derivations`
//! for a tree or a count, which `walk` then reads with the help of `fragments`.
//!
//! Three words come up throughout. An *entry* is one element of a stack, and covers one token or
//! more. Its *label* is the set of symbols that were found for that span. Its *shape* is its label
//! together with those of the entries that it was made of.
//!
//! The tables know only the first of any [synonyms](crate::grammar::Synonyms), so they do not grow with the
//! vocabulary.
//!
//! Its weakness is ambiguity that goes on and on, where a chart handles 64 spans in the time that
//! this takes for one. So every parse has a [`Quota`], and halts when that is used up.

mod automaton;
mod chart_record;
mod counts;
mod derivations;
mod fragments;
mod graph;
mod halt;
mod labels;
mod quota;
mod record;
mod runs;
mod shapes;
mod splits;
mod stacks;
mod tables;
#[cfg(test)]
mod tests;
mod walk;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::quota::{Effort, Tuning};

use self::chart_record::ChartRecord;
use self::derivations::DerivationRecord;
use self::halt::Halt;
use self::quota::Quota;
use self::stacks::Stacks;
use self::tables::GlrTables;
use self::walk::DerivationWalk;
use super::ledger::Ledger;
use super::{Finding, NextToken, Task};
use crate::Result;
use crate::grammar::Symbol;
use crate::parse::answers::Count;
use crate::parse::chart::Stop;
use crate::parse::chart::columns::ColumnChart;
use crate::parse::question::Question;
use crate::text::Tokens;

/// On the ledger, a token pays for this many steps that were wasted or went into the tables.
const STEPS_A_TOKEN: u64 = 8;

/// The parser for one grammar. Threads may share it. It holds nothing until it is used.
#[derive(Default)]
pub struct Glr {
    tuning: Tuning,
    /// The tables that no thread is using.
    spare: Mutex<Vec<GlrTables>>,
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
                None => stacks.stop().map(Finding::Rejected),
            }
        })
    }

    /// As [`Self::recognise`] in linear time, and with the answer to `question`.
    pub fn parse(&self, task: Task<'_, &Tokens>, question: Question) -> Result<Option<Finding>> {
        let Task { grammar, tokens, limits, .. } = task;
        let length = tokens.likely_length();
        if question == Question::Accepted || length == 0 {
            return self.recognise(task, Effort::Linear);
        }
        let steps = self.tuning.linear_steps(length);
        let reserved_tokens = limits.memory.spare(length, DerivationRecord::BYTES_A_TOKEN);
        self.attempt(task, length, Effort::Linear, |tables, quota| {
            let terminals = grammar.written.terminals;
            let mut record =
                DerivationRecord::new(&mut tables.shapes, terminals, reserved_tokens, steps);
            record.wants_only_first_tree = question != Question::Count;
            let mut stacks = Stacks::new(&mut tables.automaton, record, quota, limits);
            let Some(root) = stacks.parse(tokens)? else {
                return stacks.stop().map(Finding::Rejected);
            };
            // The end of the input was taken as one more token.
            let length = stacks.position() - 1;
            let has_dropped = stacks.has_dropped;
            let (derivations, words) = stacks.record.finish(root, length)?;
            let derivations = &derivations;
            let max_work = tables.fragments.work + steps + self.tuning.free_table_steps;
            let mut walk = DerivationWalk { grammar, tables, derivations, limits, max_work };
            if question != Question::Count {
                let mut first = walk.first_tree(length, words)?;
                first.is_only &= !has_dropped;
                return Ok(Finding::FirstTree(first));
            }
            Ok(Finding::Count(match walk.count() {
                Err(Halt::Cycle) => Count::Infinite,
                count => Count::Finite(count?),
            }))
        })
    }

    /// Takes tokens from `next`, which chooses each by what may come. `task.tokens` is about how many
    /// there are. It gives the place where they went wrong, or `Some(None)` if they are a sentence.
    pub fn follow(
        &self,
        task: Task<'_, usize>,
        next: NextToken<'_>,
    ) -> Result<Option<Option<Stop>>> {
        self.attempt(task, task.tokens, Effort::Linear, |tables, quota| {
            let mut stacks = Stacks::new(&mut tables.automaton, (), quota, task.limits);
            let is_sentence = loop {
                let mut halt = None;
                let token = next(&mut |terminal| {
                    halt.is_none()
                        && stacks.can_take(terminal).map_err(|it| halt = Some(it)) == Ok(true)
                });
                halt.map_or(Ok(()), Err)?;
                match token? {
                    Some(token) if stacks.feed(&[token])? => {}
                    Some(_) => break false,
                    None => break stacks.finish()?.is_some(),
                }
            };
            if is_sentence { Ok(None) } else { stacks.stop().map(Some) }
        })
    }

    /// The chart of any grammar and goal.
    pub fn fill(&self, task: Task<'_>) -> Result<Option<ColumnChart>> {
        self.attempt(task, task.tokens.len(), Effort::Cubic, |tables, quota| {
            let end = tables.automaton.rules.end;
            let record = ChartRecord::new(task.grammar, task.tokens, task.goal);
            let mut stacks = Stacks::new(&mut tables.automaton, record, quota, task.limits);
            for &token in task.tokens.iter().chain([&end]) {
                stacks.check_limits()?;
                // No span goes across an unknown token, so it acts as an end.
                let first = stacks.automaton.synonyms.first(token);
                let is_taken = stacks.push(if token == Symbol::NONE { end } else { first })?;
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

    /// Lends `work` some tables and a quota, and charges the ledger with what it cost.
    fn attempt<T>(
        &self,
        task: Task<'_, impl Sized>,
        length: usize,
        effort: Effort,
        work: impl FnOnce(&mut GlrTables, Quota) -> Result<T, Halt>,
    ) -> Result<Option<T>> {
        let are_usable = |tables: &GlrTables| {
            tables.are_for(task.goal) && tables.bytes() <= self.tuning.table_bytes
        };
        let spare = self.spare().pop().filter(are_usable);
        let mut tables = spare.unwrap_or_else(|| GlrTables::new(task.grammar, task.goal));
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

    fn spare(&self) -> MutexGuard<'_, Vec<GlrTables>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
