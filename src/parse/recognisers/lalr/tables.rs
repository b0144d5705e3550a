//! One action for each state and symbol.

use std::cmp::Reverse;

use super::automaton::Automaton;
use super::look_ahead::look_aheads;
use crate::Result;
use crate::bits::sort::sort_by_key;
use crate::bits::{ParseLimits, row};
use crate::grammar::Compiled;

/// An error, a state to go to or a rule to reduce by, and two flags below that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cell(u32);

impl Cell {
    pub const ERROR: Self = Self(0);
    const REDUCES: u32 = 1;
    /// Another action lost to this one.
    const CONFLICT: u32 = 2;
    const FLAGS: u32 = 2;

    /// The place of the next state's row.
    #[inline(always)]
    pub fn state(self) -> usize {
        (self.0 >> Self::FLAGS) as usize
    }

    #[inline(always)]
    pub fn reduction(self) -> Option<usize> {
        (self.0 & Self::REDUCES != 0).then_some((self.0 >> Self::FLAGS) as usize)
    }

    /// The same action, marked as a conflict if `other` is one.
    #[inline(always)]
    pub fn with_conflict_of(self, other: Self) -> Self {
        Self(self.0 | other.0 & Self::CONFLICT)
    }

    pub fn is_conflict(self) -> bool {
        self.0 & Self::CONFLICT != 0
    }
}

/// What the parser needs to know of a rule.
#[derive(Clone, Copy)]
pub struct Reduction {
    pub length: u32,
    pub head: u32,
    /// Whether it has one child, and a tree is the same without it.
    pub is_transparent: bool,
}

/// The tables of one grammar and start symbol. Threads may share them.
pub struct LalrTables {
    /// A row for each state, with a cell for each of the automaton's columns.
    cells: Vec<u32>,
    pub(super) reductions: Vec<Reduction>,
    pub(super) states: usize,
    /// The column for the end of the input.
    pub(super) end: usize,
}

impl LalrTables {
    /// None if they would be too large.
    pub fn new(grammar: &Compiled, limits: &ParseLimits) -> Result<Option<Self>> {
        let written = &grammar.written;
        let Some(automaton) = Automaton::new(grammar, limits)? else { return Ok(None) };
        let Some(look_aheads) = look_aheads(grammar, &automaton) else { return Ok(None) };
        let Automaton { columns, states, transitions, next: mut cells } = automaton;
        for (from, symbol, to) in transitions {
            cells[from as usize * columns + symbol.index()] = (to * columns as u32) << Cell::FLAGS;
        }
        let end = written.symbols();

        // Whichever action comes to a cell first keeps it.
        let mut look_aheads = Vec::from_iter(look_aheads);
        sort_by_key(&mut look_aheads, |&((_, rule), _)| {
            (Reverse(written.rule_shape(rule as usize).priority), rule)
        });
        for ((state, rule), terminals) in look_aheads {
            for bit in row::ones(&terminals) {
                let column = if bit == written.terminals { end } else { bit };
                let cell = &mut cells[state as usize * columns + column];
                *cell |= match Cell(*cell) {
                    Cell::ERROR => rule << Cell::FLAGS | Cell::REDUCES,
                    _ => Cell::CONFLICT,
                };
            }
        }
        let reduction = |(rule, is_transparent): (usize, bool)| Reduction {
            length: written.bodies[rule].len() as u32,
            head: written.heads[rule].0,
            is_transparent,
        };
        let reductions =
            written.transparent_rules().into_iter().enumerate().map(reduction).collect();
        Ok(Some(Self { cells, reductions, states, end }))
    }

    /// The cell in the row that starts at `state`.
    #[inline(always)]
    pub(super) fn cell(&self, state: usize, column: usize) -> Cell {
        Cell(self.cells[state + column])
    }

    /// The column for a token that is of no terminal. All its cells are errors.
    #[inline(always)]
    pub(super) fn unknown(&self) -> usize {
        self.end + 1
    }
}
