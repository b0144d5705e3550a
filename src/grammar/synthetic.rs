//! Large seeded grammars, for benchmarks.

use std::fmt::Write;

/// A grammar of `rules` rules as NLTK text, shaped like one generated for a speech system: six
/// rules a nonterminal, long names, mostly short bodies, and one word for every sixteen rules.
/// Every nonterminal is productive and reachable.
pub fn synthetic_text(rules: usize, seed: u64) -> String {
    const LENGTHS: [usize; 10] = [1, 1, 1, 1, 2, 2, 2, 3, 3, 5];
    let mut rng = fastrand::Rng::with_seed(seed);
    let heads = rules.div_ceil(6);
    let words = rules.div_ceil(16);
    let mut text = String::new();
    let name = |number: usize| format!("PHRASE_{number}_NOT_MODIFIED_THIRD_SINGULAR");
    for rule in 0..rules {
        let head = rule / 6;
        let alternative = rule % 6;
        let mut word = || format!("'word{}'", rng.usize(..words));
        let body = match alternative {
            0 => vec![word()],
            // The nonterminals form a binary tree under the first.
            1 | 2 if 2 * head + alternative < heads => vec![word(), name(2 * head + alternative)],
            _ => (0..LENGTHS[rng.usize(..LENGTHS.len())])
                .map(|_| match rng.u8(..3) {
                    0 => format!("'word{}'", rng.usize(..words)),
                    _ => name(rng.usize(head..heads)),
                })
                .collect(),
        };
        writeln!(text, "{} -> {}", name(head), body.join(" ")).expect("a string takes any text");
    }
    text
}
