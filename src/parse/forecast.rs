//! A forecast of whether Earley's parser or a tile parser will finish an input sooner.
//!
//! Earley's cost depends on the input and is known only by trying, while that of the tile parsers
//! follows from the input's length. So Earley goes first, and after each token its work so far is
//! extrapolated to the whole input.

use crate::grammar::Compiled;

/// What a token costs a tile parser, in steps of Earley's. The numbers were fitted to sparse charts,
/// on which Earley is the rival, over grammars of 3 to 10,000 symbols and inputs of 16 to 30,000
/// tokens.
fn tile_steps_a_token(grammar: &Compiled, length: usize, band: usize) -> usize {
    /// An input shorter than this fits in one tile, which needs no threads.
    const ONE_TILE: usize = 64;
    /// The steps that any token takes, in one tile and in several.
    const FIXED_STEPS: [usize; 2] = [24, 48];
    /// One more step is taken for this many symbols of the grammar.
    const SYMBOLS_A_STEP: usize = 10;
    /// Spans up to this long lie near the diagonal, where few tiles are empty.
    const NEAR: usize = 2048;
    /// One more step is taken for this many near spans from the token, and for this many of any.
    const NEAR_SPANS_A_STEP: usize = 24;
    const SPANS_A_STEP: usize = 128;

    FIXED_STEPS[usize::from(length >= ONE_TILE)]
        + grammar.symbols() / SYMBOLS_A_STEP
        + band.min(NEAR) / NEAR_SPANS_A_STEP
        + band / SPANS_A_STEP
}

/// Earley's work so far, set against what a tile parser is likely to take for the whole input.
pub struct WorkForecast {
    length: usize,
    /// The longest span that is wanted.
    band: usize,
    tile_steps: f64,
    /// Earley's work when the number of tokens taken was last a power of two.
    earlier: u64,
}

impl WorkForecast {
    /// A few hard tokens at the start say little about the rest, so the work is averaged as if this
    /// part of the input had also been taken, for nothing.
    const GRACE_PART: usize = 64;
    /// Work that grows by more than this when the tokens double is growing faster than the input.
    const RISING: f64 = 2.5;
    /// Such growth is believed only after this many tokens, and after this part of the input.
    const TREND_TOKENS: usize = 32;
    const TREND_PART: usize = 32;
    /// The most by which it raises the forecast.
    const MAX_RISE: f64 = 4.0;

    pub fn new(grammar: &Compiled, length: usize, band: usize) -> Self {
        let tile_steps = length as f64 * tile_steps_a_token(grammar, length, band) as f64;
        Self { length, band, tile_steps, earlier: 0 }
    }

    /// Whether the rest of the input is likely to cost Earley more than starting again would.
    pub fn favours_tiles(&mut self, taken: usize, work: u64) -> bool {
        let evidence = taken + self.length / Self::GRACE_PART + 1;
        let mut rest = work as f64 * (self.length - taken) as f64;
        if taken.is_power_of_two() {
            // Where each token costs more than the last, as under ambiguity, that will go on.
            let earlier = std::mem::replace(&mut self.earlier, work);
            let is_rising = work as f64 > Self::RISING * earlier as f64;
            if is_rising && taken >= (self.length / Self::TREND_PART).max(Self::TREND_TOKENS) {
                rest *= (self.band as f64 / (2 * taken) as f64).clamp(1.0, Self::MAX_RISE);
            }
        }
        rest > self.tile_steps * evidence as f64
    }
}
