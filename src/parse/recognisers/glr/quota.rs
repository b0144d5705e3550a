//! How much the parser may take before it leaves an input to a chart.

/// When the parser is tried, and when it gives up. A step takes a few nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The tables are not begun until this many tokens have come, and one more for each symbol in
    /// the grammar's rules. Fewer would not repay them.
    pub warm_up: u64,
    /// The steps that conflicts may take for each token before a chart is likely to be quicker. As
    /// many again may go into the tables.
    pub steps_a_token: u64,
    /// The steps that any input may take besides, for its conflicts and for the tables.
    pub free_steps: u64,
    pub free_table_steps: u64,
    /// The memory for one thread's tables.
    pub table_bytes: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            warm_up: 2048,
            steps_a_token: 32,
            free_steps: 512,
            free_table_steps: 1 << 17,
            table_bytes: 32 << 20,
        }
    }
}

/// The steps of the whole input, divided by this, may be taken ahead of their tokens. That leaves room
/// for an ambiguous passage near the start, and yet ambiguity that goes on is found out early.
const ADVANCE_PART: usize = 8;

/// When the parser is asked for by name, it may take this many steps times the cube of the length.
const STEPS_A_CUBE: u64 = 64;

/// How much one parse may take.
#[derive(Clone, Copy)]
pub struct Quota {
    /// The steps that may be taken outside the plain LR loop from the start.
    pub steps: u64,
    /// The steps that each token adds to those.
    pub steps_a_token: u64,
    /// The most that the automaton's work and its memory may come to.
    pub table_work: u64,
    pub table_bytes: usize,
}

/// How hard to try before leaving an input to another parser.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// As long as this parser is likely to be the quickest.
    Linear,
    /// As long as the time is cubic and the tables fit.
    Cubic,
}

impl Tuning {
    /// The steps in which `length` tokens are parsed sooner than by a chart.
    pub(super) fn linear_steps(&self, length: usize) -> u64 {
        self.free_steps + self.steps_a_token * length as u64
    }

    /// The quota for `length` tokens, with tables that have taken `table_work` so far.
    pub(super) fn quota(&self, length: usize, effort: Effort, table_work: u64) -> Quota {
        let linear = self.linear_steps(length);
        let table_bytes = self.table_bytes;
        match effort {
            Effort::Linear => Quota {
                steps: self.linear_steps(length / ADVANCE_PART),
                steps_a_token: self.steps_a_token,
                table_work: table_work + linear + self.free_table_steps,
                table_bytes,
            },
            Effort::Cubic => {
                let cubic = (length as u64).saturating_pow(3).saturating_mul(STEPS_A_CUBE);
                let steps = cubic.saturating_add(linear);
                Quota { steps, steps_a_token: 0, table_work: u64::MAX, table_bytes }
            }
        }
    }
}
