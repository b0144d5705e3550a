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
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use self::sets::{HOLE, NeedsHole, Set, Sets};
use super::ledger::Ledger;
use super::{Finding, Task};
use crate::Result;
use crate::grammar::{Compiled, Symbol};
use crate::parse::chart::Stop;
use crate::text::{SHORTEN, Tokens};

/// Working out moves may take this many steps for each token of an input, and [`FREE_STEPS`] more.
const STEPS_A_TOKEN: u64 = 16;
const FREE_STEPS: u64 = 1 << 20;

/// The table is not begun until the inputs have had this many tokens. A failure throws the table
/// away, so after each one it takes [`BACK_OFF`] times as many to try again.
const WARM_UP: u64 = 16 << 10;
const BACK_OFF: u64 = 16;

/// The memory for one thread's table and sets.
const MAX_BYTES: usize = 32 << 20;

/// A cell of the table from this number on is no row, but the number of a [`Move`] added to it.
const MOVES: u32 = 1 << 31;

/// What a token does, unless that is just to go to another row.
#[derive(Clone, Copy)]
enum Move {
    Unknown,
    Reject,
    /// Fill the set's hole from the stack, and try again.
    Pop,
    Push {
        context: Set,
        row: u32,
    },
}

/// The automaton of one grammar, for one thread. It holds nothing until it is used.
#[derive(Default)]
pub struct Memo {
    table: Option<Box<Table>>,
    ledger: Ledger,
    failures: u32,
}

impl Memo {
    /// Whether the table is likely to repay its cost.
    pub fn is_promising(&self, tokens: &Tokens) -> bool {
        let warm_up = WARM_UP.saturating_mul(BACK_OFF.saturating_pow(self.failures));
        self.ledger.admits(tokens.likely_length(), warm_up)
    }

    /// Where the tokens go wrong. It succeeds whenever a new parser would have told that.
    pub fn find_stop(task: Task<'_, &Tokens>) -> Result<Option<Stop>> {
        let mut memo = Self::default();
        if !memo.is_promising(task.tokens) {
            return Ok(None);
        }
        Ok(memo.recognise(task)?.and_then(Finding::into_stop))
    }

    /// Whether the tokens are a sentence of a plain grammar. None says that it gave up.
    pub fn recognise(&mut self, task: Task<'_, &Tokens>) -> Result<Option<Finding>> {
        let Task { grammar, tokens, limits, .. } = task;
        let table = self.table.get_or_insert_with(|| Box::new(Table::new(grammar)));
        let before = table.sets.work;
        let limit = before + FREE_STEPS + STEPS_A_TOKEN * tokens.likely_length() as u64;
        let max_bytes = MAX_BYTES.min(limits.memory.share(8));
        let guard = limits.memory.guard();
        let row = table.first;
        let stack = Vec::new();
        let mut walk = Walk { row, stack, position: 0, limit, max_bytes, gave_up: false };
        let is_taken = tokens.all_stretches(|stretch| {
            guard.check_growing(size_of_val(&walk.stack[..]), "the parser's stack", SHORTEN)?;
            limits.check().map(|()| walk.take(table, stretch))
        })?;
        self.ledger.charge((table.sets.work - before) / STEPS_A_TOKEN);
        if walk.gave_up {
            *self = Self { failures: self.failures + 1, ..Self::default() };
            return Ok(None);
        }
        let mut awaited = Vec::from_iter(table.sets.awaited(table.set_of(walk.row)));
        let could_end = awaited.contains(&table.sets.rules.end);
        awaited.retain(|&symbol| symbol != table.sets.rules.end);
        Ok(Some(match is_taken && could_end {
            true => Finding::Accepted,
            false => Finding::Rejected(Some(Stop { position: walk.position, awaited, could_end })),
        }))
    }
}

struct Table {
    sets: Sets,
    /// A row for each set that has been met between two tokens. Its first cell is that set, and then
    /// comes one for each terminal. A row is known by the place of its second cell.
    cells: Vec<u32>,
    terminals: usize,
    first: u32,
    rows: FxHashMap<Set, u32>,
    moves: Vec<Move>,
    /// By a row and a context, the row that has that context in its hole.
    filled: FxHashMap<(u32, Set), u32>,
}

impl Table {
    const UNKNOWN: u32 = MOVES;
    const REJECT: u32 = MOVES + 1;
    const POP: u32 = MOVES + 2;

    fn new(grammar: &Compiled) -> Self {
        let (cells, rows, filled) = Default::default();
        let sets = Sets::new(grammar);
        let terminals = grammar.written.terminals;
        let moves = vec![Move::Unknown, Move::Reject, Move::Pop];
        let mut table = Self { sets, cells, terminals, first: 0, rows, moves, filled };
        let first = table.sets.first();
        Self { first: table.row_of(first), ..table }
    }

    fn set_of(&self, row: u32) -> Set {
        self.cells[row as usize - 1]
    }

    fn row_of(&mut self, set: Set) -> u32 {
        *self.rows.entry(set).or_insert_with(|| {
            self.sets.work += self.terminals as u64 / 8;
            self.cells.push(set);
            let row = self.cells.len();
            self.cells.resize(row + self.terminals, Self::UNKNOWN);
            row as u32
        })
    }

    #[cold]
    fn work_out(&mut self, row: u32, token: Symbol) {
        self.cells[row as usize + token.index()] = match self.sets.after(self.set_of(row), token) {
            Err(NeedsHole) => Self::POP,
            Ok(HOLE) => Self::REJECT,
            Ok(set) => match self.sets.cut(set) {
                None => self.row_of(set),
                Some((context, inner)) => {
                    let row = self.row_of(inner);
                    self.moves.push(Move::Push { context, row });
                    MOVES + self.moves.len() as u32 - 1
                }
            },
        };
    }

    fn fill(&mut self, row: u32, context: Set) -> u32 {
        if let Some(&known) = self.filled.get(&(row, context)) {
            return known;
        }
        let set = self.sets.replace(self.set_of(row), HOLE, context);
        let filled = self.row_of(set);
        self.filled.insert((row, context), filled);
        filled
    }

    fn bytes(&self) -> usize {
        self.sets.bytes + size_of_val(&self.cells[..]) + 32 * (self.filled.len() + self.moves.len())
    }
}

/// One input's way through the table.
struct Walk {
    row: u32,
    stack: Vec<Set>,
    /// The number of tokens taken.
    position: usize,
    /// The most that the work on the sets may come to.
    limit: u64,
    max_bytes: usize,
    gave_up: bool,
}

impl Walk {
    /// Takes tokens until one comes that no sentence goes on with, and says whether it took all.
    fn take(&mut self, table: &mut Table, mut tokens: &[Symbol]) -> bool {
        loop {
            let taken = follow(&table.cells, &mut self.row, tokens);
            self.position += taken;
            tokens = &tokens[taken..];
            let Some(&token) = tokens.first() else { return true };
            let Some(&cell) = table.cells.get((self.row as usize).saturating_add(token.index()))
            else {
                return false;
            };
            match table.moves[(cell - MOVES) as usize] {
                Move::Reject => return false,
                Move::Unknown => table.work_out(self.row, token),
                Move::Pop => {
                    let context = self.stack.pop().expect("the first rule is never completed");
                    self.row = table.fill(self.row, context);
                }
                Move::Push { context, row } => {
                    self.stack.push(context);
                    (self.row, self.position, tokens) = (row, self.position + 1, &tokens[1..]);
                }
            }
            self.gave_up = table.sets.work > self.limit || table.bytes() > self.max_bytes;
            if self.gave_up {
                return false;
            }
        }
    }
}

/// Goes from row to row for as long as nothing else is to be done, and returns the tokens taken. The
/// cell of [`Symbol::NONE`] lies past the end of the table.
#[inline(never)]
fn follow(cells: &[u32], row: &mut u32, tokens: &[Symbol]) -> usize {
    let mut here = *row;
    let mut taken = 0;
    for token in tokens {
        // The column does not wait for the token before, so only one load stands between two rows.
        match cells.get(token.index()..).and_then(|column| column.get(here as usize)) {
            Some(&next) if next < MOVES => (here, taken) = (next, taken + 1),
            _ => break,
        }
    }
    *row = here;
    taken
}
