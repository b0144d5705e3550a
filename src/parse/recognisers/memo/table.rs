//! The memo's table of moves, and the loop that follows it.

use rustc_hash::FxHashMap;

use super::sets::{EarleySets, HOLE, NeedsHole, SetId};
use crate::grammar::{Compiled, Symbol};

/// A cell below this number holds the next row. Any other holds this plus the number of a [`Move`].
const FIRST_MOVE: u32 = 1 << 31;

/// What a token does, unless that is just to go to another row.
#[derive(Clone, Copy)]
enum Move {
    Unknown,
    Reject,
    /// Fill the set's hole from the stack, and try again.
    Pop,
    /// Take the token, put `context` on the stack, and go to `row`, which has a hole in its place.
    Push {
        context: SetId,
        row: u32,
    },
}

/// What each token does in each set, as far as that has been worked out.
pub struct MoveTable {
    pub sets: EarleySets,
    /// A row for each set that has been met between two tokens. Its first cell is that set, and then
    /// comes one for each terminal. A row is known by the place of its second cell.
    cells: Vec<u32>,
    terminals: usize,
    /// The row before the first token.
    first: u32,
    rows: FxHashMap<SetId, u32>,
    moves: Vec<Move>,
    /// By a row and a context, the row that has that context in its hole.
    filled: FxHashMap<(u32, SetId), u32>,
}

impl MoveTable {
    // The cells of the three moves that every table starts with.
    const UNKNOWN: u32 = FIRST_MOVE;
    const REJECT: u32 = FIRST_MOVE + 1;
    const POP: u32 = FIRST_MOVE + 2;

    pub fn new(grammar: &Compiled) -> Self {
        let mut table = Self {
            sets: EarleySets::new(grammar),
            cells: Vec::new(),
            terminals: grammar.written.terminals,
            first: 0,
            rows: FxHashMap::default(),
            moves: vec![Move::Unknown, Move::Reject, Move::Pop],
            filled: FxHashMap::default(),
        };
        let first_set = table.sets.first();
        table.first = table.row_of(first_set);
        table
    }

    #[cfg(test)]
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    #[cfg(test)]
    pub fn push_count(&self) -> usize {
        self.moves.iter().filter(|it| matches!(it, Move::Push { .. })).count()
    }

    pub fn set_of(&self, row: u32) -> SetId {
        self.cells[row as usize - 1]
    }

    fn row_of(&mut self, set: SetId) -> u32 {
        *self.rows.entry(set).or_insert_with(|| {
            self.sets.work += self.terminals as u64 / 8;
            self.cells.push(set);
            let row = self.cells.len();
            self.cells.resize(row + self.terminals, Self::UNKNOWN);
            row as u32
        })
    }

    /// Fills in the cell of `token` in `row`.
    #[cold]
    fn work_out(&mut self, row: u32, token: Symbol) {
        self.cells[row as usize + token.index()] = match self.sets.after(self.set_of(row), token) {
            Err(NeedsHole) => Self::POP,
            Ok(HOLE) => Self::REJECT,
            Ok(set) => match self.sets.cut_at_nesting(set) {
                None => self.row_of(set),
                Some((context, inner)) => {
                    let row = self.row_of(inner);
                    self.moves.push(Move::Push { context, row });
                    FIRST_MOVE + self.moves.len() as u32 - 1
                }
            },
        };
    }

    /// The row whose set is that of `row` with `context` in its hole.
    fn fill_hole(&mut self, row: u32, context: SetId) -> u32 {
        if let Some(&known) = self.filled.get(&(row, context)) {
            return known;
        }
        let set = self.sets.replace(self.set_of(row), HOLE, context);
        let filled = self.row_of(set);
        self.filled.insert((row, context), filled);
        filled
    }

    fn bytes(&self) -> usize {
        /// About what a move or a filled row takes, with the spare room of its collection.
        const ENTRY_BYTES: usize = 32;
        let entries = self.filled.len() + self.moves.len();
        self.sets.bytes + size_of_val(&self.cells[..]) + ENTRY_BYTES * entries
    }
}

/// The state of the pushdown automaton on one input.
pub struct Cursor {
    pub row: u32,
    stack: Vec<SetId>,
    /// The number of tokens taken.
    pub position: usize,
    /// It gives up once the table's work or its memory comes to more than these.
    max_work: u64,
    max_bytes: usize,
    pub gave_up: bool,
}

impl Cursor {
    pub fn new(table: &MoveTable, max_work: u64, max_bytes: usize) -> Self {
        Self {
            row: table.first,
            stack: Vec::new(),
            position: 0,
            max_work,
            max_bytes,
            gave_up: false,
        }
    }

    pub fn stack_bytes(&self) -> usize {
        size_of_val(&self.stack[..])
    }

    /// Takes tokens until one comes that no sentence goes on with, and says whether it took all.
    pub fn take(&mut self, table: &mut MoveTable, mut tokens: &[Symbol]) -> bool {
        loop {
            let taken = follow(&table.cells, &mut self.row, tokens);
            self.position += taken;
            tokens = &tokens[taken..];
            let Some(&token) = tokens.first() else { return true };
            let Some(&cell) = table.cells.get((self.row as usize).saturating_add(token.index()))
            else {
                return false;
            };
            match table.moves[(cell - FIRST_MOVE) as usize] {
                Move::Reject => return false,
                Move::Unknown => table.work_out(self.row, token),
                Move::Pop => {
                    let context = self.stack.pop().expect("the first rule is never completed");
                    self.row = table.fill_hole(self.row, context);
                }
                Move::Push { context, row } => {
                    self.stack.push(context);
                    self.row = row;
                    self.position += 1;
                    tokens = &tokens[1..];
                }
            }
            self.gave_up = table.sets.work > self.max_work || table.bytes() > self.max_bytes;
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
        // The token's column is found without the row, so each row depends on the last by one load.
        match cells.get(token.index()..).and_then(|column| column.get(here as usize)) {
            Some(&next) if next < FIRST_MOVE => {
                here = next;
                taken += 1;
            }
            _ => break,
        }
    }
    *row = here;
    taken
}
