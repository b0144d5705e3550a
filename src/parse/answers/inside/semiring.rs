//! The three kinds of number that a row can hold. All are doubles, eight to a vector.

use fearless_simd::prelude::*;
use fearless_simd::{Fallback, f64x8, u64x8};

/// How the numbers of a span's children combine into its own: `times` joins the children of one way
/// to derive it, and `plus` joins the ways.
pub trait Semiring: Copy + Send + Sync {
    /// The number of a span that has no tree.
    const ZERO: f64;
    /// The number of a token.
    const ONE: f64;

    fn times<S: Simd>(self, a: f64x8<S>, b: f64x8<S>) -> f64x8<S>;
    fn plus<S: Simd>(self, a: f64x8<S>, b: f64x8<S>) -> f64x8<S>;

    /// `sum` plus `a` times `b`. Up to 64 of these may come before the sum is [`Self::reduced`].
    #[inline(always)]
    fn plus_product<S: Simd>(self, sum: f64x8<S>, a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
        self.plus(sum, self.times(a, b))
    }

    /// The form in which a number is stored.
    #[inline(always)]
    fn reduced<S: Simd>(self, number: f64x8<S>) -> f64x8<S> {
        number
    }

    /// The number of a left child, as it enters a rule with this log weight.
    #[inline(always)]
    fn weighed(self, _log_weight: f64, left: f64) -> f64 {
        left
    }

    /// The number that replaces `factor` in a rule by which a span derives itself. Such rules are
    /// applied until nothing changes, so it must make them reach a fixed point.
    fn on_cycle(self, factor: f64) -> f64;
}

/// The log weight of a span's best tree.
#[derive(Clone, Copy)]
pub struct Viterbi;

impl Semiring for Viterbi {
    const ZERO: f64 = f64::NEG_INFINITY;
    const ONE: f64 = 0.0;

    #[inline(always)]
    fn times<S: Simd>(self, a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
        a + b
    }

    #[inline(always)]
    fn plus<S: Simd>(self, a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
        a.max(b)
    }

    /// The weight goes in before the right child, as it does in the forest. In another order the
    /// sums would round differently, and break ties differently.
    #[inline(always)]
    fn weighed(self, log_weight: f64, left: f64) -> f64 {
        log_weight + left
    }

    /// No weight is above 1, so a trip round a cycle never raises a score.
    fn on_cycle(self, factor: f64) -> f64 {
        factor
    }
}

/// An upper bound on log2 of the number of a span's trees. It is a few percent too high.
#[derive(Clone, Copy)]
pub struct Magnitude;

impl Magnitude {
    /// The bound of a span with infinitely many trees.
    pub const ENDLESS: f64 = 1e100;
}

impl Semiring for Magnitude {
    /// Not minus infinity, since `plus` subtracts. It is so large that adding to it changes nothing.
    const ZERO: f64 = -1e300;
    const ONE: f64 = 0.0;

    #[inline(always)]
    fn times<S: Simd>(self, a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
        a + b
    }

    /// log2(2^a + 2^b) is max(a, b) + log2(1 + t), where t = 2^-|a - b|. Each step below errs upward.
    #[inline(always)]
    fn plus<S: Simd>(self, a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
        const LOG2_E: f64 = std::f64::consts::LOG2_E;
        /// More than all the rounding in one sum.
        const MARGIN: f64 = 1.0 / (1u64 << 30) as f64;
        let larger = a.max(b);
        // A term under 2^-40 of the other is taken to be that large, which keeps the exponent in range.
        let gap = (a.min(b) - larger).max(-40.0);
        // The sum holds 1023 + gap in fixed point. Shifted into a double's exponent, that gives the
        // straight line between two powers of two, which lies above 2^gap.
        let fixed: u64x8<S> = (gap + f64::from((1 << 20) + 1023)).bitcast();
        let t: f64x8<S> = (fixed << 20).bitcast();
        // This parabola meets log2(1 + t) at 0 and 1, and lies above it in between.
        larger + t.mul_add(t.mul_add(1.0 - LOG2_E, LOG2_E), MARGIN)
    }

    #[inline(always)]
    fn reduced<S: Simd>(self, number: f64x8<S>) -> f64x8<S> {
        number.min(Self::ENDLESS)
    }

    fn on_cycle(self, _factor: f64) -> f64 {
        Self::ENDLESS
    }
}

/// The number of a span's trees modulo a prime, as the residue nearest to zero.
#[derive(Clone, Copy)]
pub struct Modulo {
    prime: f64,
    inverse: f64,
}

impl Modulo {
    /// The primes lie below this. A product of two residues then has at most 46 bits, and a sum of
    /// 64 products is exact in a double.
    pub const LIMIT: u32 = 1 << 24;

    pub fn new(prime: u32) -> Self {
        debug_assert!(prime < Self::LIMIT);
        Self { prime: prime.into(), inverse: 1.0 / f64::from(prime) }
    }
}

impl Semiring for Modulo {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;

    #[inline(always)]
    fn times<S: Simd>(self, a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
        a * b
    }

    #[inline(always)]
    fn plus<S: Simd>(self, a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
        a + b
    }

    #[inline(always)]
    fn plus_product<S: Simd>(self, sum: f64x8<S>, a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
        a.mul_add(b, sum)
    }

    #[inline(always)]
    fn reduced<S: Simd>(self, number: f64x8<S>) -> f64x8<S> {
        /// A double this large has no fraction, so adding it rounds to a whole number.
        const WHOLE: f64 = (3u64 << 51) as f64;
        let quotient = number.mul_add(self.inverse, WHOLE) - WHOLE;
        quotient.mul_add(-self.prime, number)
    }

    /// Residues are asked for only when the count is finite, and then no parse has a cycle.
    fn on_cycle(self, _factor: f64) -> f64 {
        Self::ZERO
    }
}

/// `sum` plus `a` times `b`, reduced, for single numbers.
#[inline(always)]
pub fn plus_product(ring: impl Semiring, sum: f64, a: f64, b: f64) -> f64 {
    // The compiler drops the seven lanes that nobody reads.
    let splat = |number| f64x8::splat(Fallback::new(), number);
    ring.reduced(ring.plus_product(splat(sum), splat(a), splat(b)))[0]
}
