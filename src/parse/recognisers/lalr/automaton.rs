//! The LR(0) automaton of the rules as they are written.

use rustc_hash::FxHashMap;

use crate::Result;
use crate::bits::ParseLimits;
use crate::grammar::{Compiled, Symbol};
use crate::text::SHORTEN;

/// The most states times symbols, and the most items that are looked at on the way. A few rules can
/// have exponentially many states.
pub const MAX_CELLS: usize = 1 << 26;

const CELLS_A_PAGE: usize = 1024;

/// A rule, and the number of its symbols before the dot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct LrItem {
    rule: u32,
    dot: u32,
}

pub struct Automaton {
    /// The columns are the grammar's symbols, then the end of the input, and then an unknown token.
    pub columns: usize,
    pub states: usize,
    /// The state that each leaves, its symbol, and the state that it leads to.
    pub transitions: Vec<(u32, Symbol, u32)>,
    /// For each state and column, the next state, or 0. No transition leads to the first state. Memory that
    /// comes zeroed costs nothing until it is used, and in a large grammar most of this never is.
    pub next: Vec<u32>,
}

impl Automaton {
    /// None if it would be too large.
    pub fn new(grammar: &Compiled, limits: &ParseLimits) -> Result<Option<Self>> {
        let written = &grammar.written;
        let end = Symbol(written.symbols() as u32);
        // One more rule, with the next number, says `accept -> start end`.
        let accept = [written.start, end];
        let body = |rule: u32| match rule as usize {
            rule if rule < written.heads.len() => &written.bodies[rule],
            _ => &accept[..],
        };
        let columns = written.symbols() + 2;
        let mut transitions = Vec::new();
        let mut kernels = vec![vec![LrItem { rule: written.heads.len() as u32, dot: 0 }]];
        let mut states = FxHashMap::default();
        // For each symbol, the items of the state in hand that have just passed it.
        let mut moved = vec![Vec::new(); columns];
        let mut awaited = Vec::new();
        let mut work = 0;
        let guard = limits.memory.guard();
        let mut state = 0;
        while let Some(kernel) = kernels.get_mut(state) {
            limits.check()?;
            let mut open = std::mem::take(kernel);
            while let Some(item) = open.pop() {
                work += 1;
                let Some(&symbol) = body(item.rule).get(item.dot as usize) else { continue };
                if moved[symbol.index()].is_empty() {
                    awaited.push(symbol);
                    let steps = if symbol == end { &[] } else { &grammar.steps[symbol] };
                    open.extend(steps.iter().map(|step| LrItem { rule: step.origin, dot: 0 }));
                }
                moved[symbol.index()].push(LrItem { dot: item.dot + 1, ..item });
            }
            if work.max(kernels.len() * columns) > MAX_CELLS {
                return Ok(None);
            }
            guard.check_growing(size_of_val(&transitions[..]), "the LALR tables", SHORTEN)?;
            for symbol in awaited.drain(..) {
                let items = &mut moved[symbol.index()];
                items.sort_unstable();
                let next = states.get(items).copied().unwrap_or_else(|| {
                    states.insert(items.clone(), kernels.len() as u32);
                    kernels.push(items.clone());
                    kernels.len() as u32 - 1
                });
                items.clear();
                transitions.push((state as u32, symbol, next));
            }
            state += 1;
        }
        let states = kernels.len();
        // A row takes a page at least, and its reductions may fill the columns of the terminals.
        let cells_in_use = states * columns.min(CELLS_A_PAGE + written.terminals);
        limits.memory.afford(cells_in_use * size_of::<u32>(), "the LALR tables", SHORTEN)?;
        let mut next = vec![0; states * columns];
        for &(from, symbol, to) in &transitions {
            next[from as usize * columns + symbol.index()] = to;
        }
        Ok(Some(Self { columns, states, transitions, next }))
    }

    #[inline(always)]
    pub fn next(&self, state: u32, symbol: Symbol) -> u32 {
        self.next[state as usize * self.columns + symbol.index()]
    }
}
