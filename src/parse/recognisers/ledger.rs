//! Whether an engine that builds its tables as it goes is worth trying on the next input.
//!
//! GLR and the memo are quick once their tables are built, but building them takes time, and an attempt
//! that gives up is wasted. One long input repays that risk. Short inputs repay it only together, so each
//! adds its tokens to a balance, and the engine's costs are taken from that balance.
//!
//! With a warm-up of 2,000 tokens and lines of 100, the engine is first tried on line 21. If that attempt
//! is charged 1,000 tokens, the next nine lines go to another engine.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

/// The tokens of the short inputs so far, less what the engine has cost. Threads may share it.
#[derive(Default)]
pub struct Ledger(AtomicI64);

impl Ledger {
    /// Whether to try the engine on `length` tokens, if it takes `warm_up` tokens to repay its tables.
    pub fn admits(&self, length: usize, warm_up: u64) -> bool {
        let length = length as i64;
        let warm_up = warm_up.min(u32::MAX.into()) as i64;
        // The balance stops growing at twice the warm-up, so that a turn for the worse is noticed soon.
        length >= warm_up
            || self.0.load(Relaxed) >= 2 * warm_up
            || self.0.fetch_add(length, Relaxed) >= warm_up
    }

    /// Records work that went into the tables or was wasted, as the number of tokens that pay for it.
    pub fn charge(&self, tokens: u64) {
        // Most attempts cost nothing, and then the threads need not take turns at the balance.
        if tokens > 0 {
            self.0.fetch_sub(tokens as i64, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_inputs_wait_until_they_have_paid_and_long_ones_never_do() {
        let ledger = Ledger::default();
        let lines_refused = || (0..100).take_while(|_| !ledger.admits(100, 2000)).count();
        assert_eq!(lines_refused(), 20);
        ledger.charge(1000);
        assert!(ledger.admits(2000, 2000));
        assert_eq!(lines_refused(), 9);
    }
}
