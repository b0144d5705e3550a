//! Eight numbers on one cache line, and the choice of instructions that work on them.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::semiring::Semiring;

/// The numbers of eight neighbouring spans, as they lie in memory.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, align(64))]
pub struct Vector(pub [f64; 8]);

impl Vector {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, numbers: f64x8<S>) {
        numbers.store_array(&mut self.0);
    }

    /// Adds `a` times `b`, and leaves the sum reduced.
    #[inline(always)]
    pub fn add_product<S: Simd>(&mut self, ring: impl Semiring, a: f64x8<S>, b: f64x8<S>) {
        self.store(ring.reduced(ring.plus_product(self.load(a.simd), a, b)));
    }
}

#[inline(always)]
pub fn numbers(vectors: &[Vector]) -> &[f64] {
    zerocopy::transmute_ref!(vectors)
}

#[inline(always)]
pub fn numbers_mut(vectors: &mut [Vector]) -> &mut [f64] {
    zerocopy::transmute_mut!(vectors)
}

/// Gives an expression the token of the current vector level. Unlike `vectorized!`, it makes no
/// copies for SSE. Each copy takes seconds to compile, and the portable one gets SSE2 anyway.
macro_rules! on_widest_vectors {
    ($simd:ident => $work:expr) => {
        match $crate::bits::level::current() {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            fearless_simd::Level::Avx512($simd) => $work,
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            fearless_simd::Level::Avx2($simd) => $work,
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::Neon($simd) => $work,
            _ => {
                let $simd = fearless_simd::Fallback::new();
                $work
            }
        }
    };
}
pub(super) use on_widest_vectors;
