//! A plain LALR(1) parser that drives a scanner, and settles each conflict as Lark does.
//!
//! A shift beats a reduction, and of two reductions the rule with the higher priority wins, or else the
//! earlier one. So under `e: e "-" e | N` it finds just one tree of `1 - 2 - 3`, and under other grammars
//! it misses some sentences altogether. Its yes is sure, and its no only says that a general parser
//! must try.
//!
//! GLR's lazy tables cannot take its place. They skip empty and unit rules and have SLR's look-ahead, so
//! they have other conflicts and offer the scanner other terminals.

mod automaton;
mod chains;
mod look_ahead;
mod tables;

use self::chains::UnitChains;
pub use self::tables::LalrTables;
use self::tables::{Cell, Reduction};
use crate::Result;
use crate::bits::ParseLimits;
use crate::bits::huge_pages::huge_page_vec;
use crate::text::SHORTEN;
use crate::text::scanner::{BYTES_A_TOKEN, Scanner, Token};

/// The limits are checked once in so many tokens.
const TOKENS_A_CHECK: usize = 4096;

/// How a pass over a text ended, and what it kept.
#[derive(Default)]
pub struct LalrPass {
    pub is_accepted: bool,
    /// Whether it ever had to choose. If it accepts without that, the tokens have no other tree.
    pub met_conflict: bool,
    /// The token that it refused. None if it refused the end, or accepted.
    pub refused: Option<Token>,
    /// If they were asked for, the tokens with any that was refused, and the rules in postorder.
    pub tokens: Vec<Token>,
    pub rules: Vec<u32>,
}

impl LalrTables {
    /// Parses what `scanner` gives, and `keeps` the tokens and the rules if asked to.
    pub fn parse(
        &self,
        scanner: &mut Scanner<'_>,
        keeps: bool,
        limits: &ParseLimits,
    ) -> Result<LalrPass> {
        let mut chains = UnitChains::new(scanner.bytes());
        let room = if keeps { scanner.bytes() / BYTES_A_TOKEN } else { 0 };
        let room = limits.memory.spare(room, size_of::<(Token, u32)>());
        let mut tokens = huge_page_vec(room);
        let mut rules = huge_page_vec(room);
        let guard = limits.memory.guard();
        // Each state is the place of its row among the cells. The stack has those below the top one.
        let mut state = 0;
        let mut stack = Vec::<u32>::new();
        let mut cells_met = Cell::ERROR;
        let mut count = 0;
        let (is_accepted, refused) = 'tokens: loop {
            if count % TOKENS_A_CHECK == 0 {
                limits.check()?;
                let bytes =
                    size_of_val(&tokens[..]) + size_of::<u32>() * (rules.len() + stack.len());
                guard.check_growing(bytes, "the parser's stack and tokens", SHORTEN)?;
            }
            count += 1;
            let token =
                scanner.next(|terminal| self.cell(state, terminal.index()) != Cell::ERROR)?;
            if keeps {
                tokens.extend(token);
            }
            let column = token.map_or(self.end, |token| token.terminal.index().min(self.unknown()));
            let mut progress = Progress { lowest: stack.len(), idle: 0 };
            let cell = loop {
                let cell = self.cell(state, column);
                cells_met = cells_met.with_conflict_of(cell);
                let Some(rule) = cell.reduction() else { break cell };
                let Reduction { length, head, is_transparent } = self.reductions[rule];
                if length == 0 {
                    stack.push(state as u32);
                } else {
                    stack.truncate(stack.len() + 1 - length as usize);
                }
                let below = stack[stack.len() - 1];
                if is_transparent {
                    let end = chains.end(self, [below, state as u32, column as u32]);
                    cells_met = cells_met.with_conflict_of(end);
                    state = end.state();
                } else {
                    state = self.cell(below as usize, head as usize).state();
                    if keeps {
                        rules.push(rule as u32);
                    }
                }
                if !progress.goes_on(stack.len(), self.states) {
                    break 'tokens (false, token);
                }
            };
            if cell == Cell::ERROR || token.is_none() {
                break (cell != Cell::ERROR, token);
            }
            stack.push(state as u32);
            state = cell.state();
        };
        Ok(LalrPass { is_accepted, met_conflict: cells_met.is_conflict(), refused, tokens, rules })
    }
}

/// Watches the reductions before one token. Under `a: a | X` the way that conflicts are settled can make
/// them go on for ever.
struct Progress {
    /// The least height that the stack has had, and the reductions since it came down to that.
    lowest: usize,
    idle: usize,
}

impl Progress {
    #[inline(always)]
    fn goes_on(&mut self, height: usize, states: usize) -> bool {
        self.idle = if height < self.lowest { 0 } else { self.idle + 1 };
        self.lowest = self.lowest.min(height);
        self.idle <= 4 * states
    }
}
