//! Remembers where a chain of reductions leads that a tree shows nothing of.
//!
//! In Python the `x` of `f(x)` is an atom, a power, a factor, a term, and a dozen things more before the
//! `)` can be shifted. Each of those reductions waits for the one before, and they leave the stack as it is.

use super::tables::{Cell, LalrTables};

/// The most chains that are remembered, and the bytes of text for each of them.
const MAX_SLOTS: usize = 1 << 13;
const BYTES_A_SLOT: usize = 32;

/// By its hash, the last chain that was asked for.
pub struct UnitChains(Vec<Slot>);

#[derive(Clone, Copy)]
struct Slot {
    /// The state below the top one, the top one, and the token's column. No top state is 0.
    key: [u32; 3],
    end: Cell,
}

impl UnitChains {
    /// With room in step with the bytes of a text.
    pub fn new(bytes: usize) -> Self {
        let slots = (bytes / BYTES_A_SLOT).next_power_of_two().min(MAX_SLOTS);
        Self(vec![Slot { key: [0; 3], end: Cell::ERROR }; slots])
    }

    /// The state that all the transparent reductions before a token lead to, with the flags of their cells.
    #[inline(always)]
    pub fn end(&mut self, tables: &LalrTables, key: [u32; 3]) -> Cell {
        /// The multiplier of Fibonacci hashing: 2^64 over the golden ratio.
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let [below, state, column] = key.map(u64::from);
        let hash = (below << 24 ^ (state + column)).wrapping_mul(GOLDEN) >> 48;
        let mask = self.0.len() - 1;
        let slot = &mut self.0[hash as usize & mask];
        if slot.key != key {
            *slot = Slot { key, end: follow(tables, key.map(|it| it as usize)) };
        }
        slot.end
    }
}

#[inline(never)]
fn follow(tables: &LalrTables, [below, mut state, column]: [usize; 3]) -> Cell {
    let mut end = Cell::ERROR;
    // The caller notices if they go round in a circle.
    for _ in 0..tables.states {
        let cell = tables.cell(state, column);
        let reduction = cell.reduction().map(|rule| tables.reductions[rule]);
        let Some(reduction) = reduction.filter(|it| it.is_transparent) else { break };
        end = tables
            .cell(below, reduction.head as usize)
            .with_conflict_of(end)
            .with_conflict_of(cell);
        state = end.state();
    }
    end
}
