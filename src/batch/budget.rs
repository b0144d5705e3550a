//! The memory that a run may use, and the threads that fit in it.

use std::io;

use super::Options;
use crate::bits::memory::{self, describe};
use crate::bits::threads;
use crate::{Error, ErrorKind, Result};

pub(super) const MIB: usize = 1 << 20;
/// The program's own code, stacks and small allocations.
const OVERHEAD: usize = 5 * MIB;
/// The smallest budget. It is enough for any files whose rows are short.
const LEAST: usize = 16 * MIB;
/// A thread is started for each so many bytes, which keeps the kernel's scratch to a small share.
const PER_THREAD: usize = 24 * MIB;

#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    pub total: usize,
    /// The bytes that stay resident throughout.
    pub held: usize,
}

impl Budget {
    /// Runs `work` within the budget of `options`, on threads of its own.
    pub fn spend<T: Send>(
        options: &Options,
        work: impl FnOnce(Self) -> Result<T> + Send,
    ) -> Result<T> {
        let total = options.memory.unwrap_or_else(|| (memory::available() / 2).max(LEAST as u64));
        // No machine has more, and sums of a few shares then cannot overflow.
        let total = total.min(usize::MAX as u64 >> 8) as usize;
        let budget = Self { total, held: OVERHEAD };
        if total < LEAST {
            return Err(budget.too_small(LEAST));
        }
        let threads = options.threads.unwrap_or_else(rayon::current_num_threads);
        let pool = threads::pool(threads.min(total / PER_THREAD).max(1));
        pool.build().map_err(io::Error::other)?.install(|| work(budget))
    }

    pub fn free(self) -> usize {
        self.total.saturating_sub(self.held)
    }

    /// The most that one matrix may take for the whole run, and still leave room to work.
    pub fn spare(self) -> usize {
        self.total.saturating_sub(LEAST) / 5
    }

    /// How much of a file to have in hand at once while merely passing through it.
    pub fn window(self) -> usize {
        (self.free() / 8).min(16 * MIB)
    }

    pub fn too_small(self, enough: usize) -> Error {
        let (given, enough) = (describe(self.total as u64), enough.div_ceil(MIB));
        let cause = format!("{given} is too little memory for this; --memory {enough}M would do");
        Error::new(ErrorKind::Memory, cause)
    }
}

/// Reads a size such as `512M`, `1.5 GiB` or `4096`. Units are powers of 1024.
pub fn parse_size(text: &str) -> Result<u64> {
    let lower = text.trim().to_ascii_lowercase();
    let number = lower.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let power = match &lower.as_bytes()[number.len()..] {
        [] | [b'b'] => Some(0),
        [prefix] | [prefix, b'b'] | [prefix, b'i'] | [prefix, b'i', b'b'] => {
            b"kmgt".iter().position(|known| known == prefix).map(|place| place as i32 + 1)
        }
        _ => None,
    };
    let number = number.trim().parse().ok().filter(|number: &f64| *number >= 0.0);
    let bytes = number.zip(power).map(|(number, power)| (number * 1024f64.powi(power)) as u64);
    bytes
        .ok_or_else(|| Error::mismatch("write a size as a number and a unit, such as 512M or 1.5G"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_type_them() {
        for text in
            ["1536M", "1536m", "1.5G", " 1.5 GiB ", "1.5gb", "1.5Gi", "1610612736", "1572864K"]
        {
            assert_eq!(parse_size(text).unwrap(), 3 << 29, "{text}");
        }
        for text in ["", "M", "-1M", "1,5G", "12X", "nan", "inf", "1MM", "50%"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
