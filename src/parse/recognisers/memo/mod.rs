//! A yes or no for text, at one look-up a character: Earley's recogniser, with its sets remembered.
//!
//! A grammar for text is often ambiguous in small ways, as JSON's is over whose white space is whose.
//! That stops an LR parser, but costs nothing here, since a set holds all the readings at once. A
//! long text meets the same few sets over and over, so each move is worked out once and put in a table.
//! Nesting goes on a stack, and the result is a deterministic pushdown automaton, made as it is needed.
//! Herman's "Faster general parsing through context-free memoization" has the idea.
//!
//! Where the sets do not come back, as in a palindrome, it soon gives up.

mod sets;
mod table;
#[cfg(test)]
mod tests;

use self::table::{Cursor, MoveTable};
use super::ledger::Ledger;
use super::{Finding, Task};
use crate::text::{SHORTEN, Tokens};
use crate::{Error, Result};

/// Working out moves may take this many steps for each token of an input, and [`FREE_STEPS`] more.
const STEPS_A_TOKEN: u64 = 16;
const FREE_STEPS: u64 = 1 << 20;

/// The table is not begun until the inputs have had this many tokens. A failure throws the table
/// away, so after each one it takes [`BACK_OFF`] times as many to try again.
const WARM_UP: u64 = 16 << 10;
const BACK_OFF: u64 = 16;

/// The most memory for one thread's table and sets.
const MAX_BYTES: usize = 32 << 20;
/// Nor may they take more than the memory limit divided by this.
const MEMORY_LIMIT_PARTS: usize = 8;

/// The automaton of one grammar, for one thread. It holds nothing until it is used.
#[derive(Default)]
pub struct Memo {
    table: Option<Box<MoveTable>>,
    ledger: Ledger,
    /// The number of times that it has given up.
    failures: u32,
}

impl Memo {
    /// Whether the table is likely to repay its cost.
    pub fn is_promising(&self, tokens: &Tokens) -> bool {
        let warm_up = WARM_UP.saturating_mul(BACK_OFF.saturating_pow(self.failures));
        self.ledger.admits(tokens.likely_length(), warm_up)
    }

    /// Whether the tokens are a sentence of a plain grammar. None says that it gave up.
    pub fn recognise(&mut self, task: Task<'_, &Tokens>) -> Result<Option<Finding>> {
        let Task { grammar, tokens, limits, .. } = task;
        let table = self.table.get_or_insert_with(|| Box::new(MoveTable::new(grammar)));
        let before = table.sets.work;
        let max_work = before + FREE_STEPS + STEPS_A_TOKEN * tokens.likely_length() as u64;
        let max_bytes = MAX_BYTES.min(limits.memory.share(MEMORY_LIMIT_PARTS));
        let guard = limits.memory.guard();
        let mut cursor = Cursor::new(table, max_work, max_bytes);
        let is_taken = tokens.all_stretches(|stretch| {
            guard.check_growing(cursor.stack_bytes(), "the parser's stack", SHORTEN)?;
            limits.check()?;
            Ok::<_, Error>(cursor.take(table, stretch))
        })?;
        self.ledger.charge((table.sets.work - before) / STEPS_A_TOKEN);
        if cursor.gave_up {
            *self = Self { failures: self.failures + 1, ..Self::default() };
            return Ok(None);
        }
        let awaited = table.sets.awaited(table.set_of(cursor.row)).collect();
        let stop = table.sets.rules.stop(cursor.position, awaited);
        if is_taken && stop.could_end {
            return Ok(Some(Finding::Accepted));
        }
        Ok(Some(Finding::Rejected(stop)))
    }
}
