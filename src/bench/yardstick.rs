//! Fixed work that shares no code with the workloads, and so measures the machine alone.

use std::hint::black_box;
use std::time::Instant;

/// The seconds that a radix sort of some fixed numbers takes, about a millisecond. Changing this would
/// change the meaning of every stored run.
pub(super) fn sample() -> f64 {
    let mut state = 1u32;
    let mut next = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        state
    };
    let mut values: Vec<_> = (0..1 << 16).map(|_| next()).collect();
    let mut spare = values.clone();
    let start = Instant::now();
    for shift in [0, 8, 16, 24].repeat(2) {
        let digit = |value: u32| (value >> shift & 255) as usize;
        let mut places = [0; 257];
        values.iter().for_each(|&value| places[digit(value) + 1] += 1);
        (1..257).for_each(|digit| places[digit] += places[digit - 1]);
        for &value in &values {
            spare[places[digit(value)]] = value;
            places[digit(value)] += 1;
        }
        std::mem::swap(&mut values, black_box(&mut spare));
    }
    start.elapsed().as_secs_f64().max(1e-9)
}
