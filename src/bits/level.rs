//! Chooses which vector instructions to use: the best that the processor has, unless the environment
//! variable `BITCHART_SIMD` names a lower level.

use std::cell::Cell;
use std::sync::LazyLock;

pub use fearless_simd::Level;

use crate::{Error, Result};

const VARIABLE: &str = "BITCHART_SIMD";

static CHOSEN: LazyLock<Level> =
    LazyLock::new(|| from_environment().unwrap_or_else(|_| Level::new()));

thread_local! {
    static PINNED: Cell<Option<Level>> = const { Cell::new(None) };
}

/// The level that this thread should use. A test can pin it; otherwise it is chosen once.
#[inline]
pub fn current() -> Level {
    PINNED.get().unwrap_or_else(|| *CHOSEN)
}

/// Compiles an expression once for each level, and runs the copy for the current one.
///
/// Only code that is inlined into the expression gets the level's instructions, so whatever it calls
/// must be `#[inline(always)]`. A closure that it hands to another thread needs a `vectorized!` of its
/// own.
///
/// Each copy adds to the build. `vectorized!(for Avx512; ...)` makes one only for the x86 levels named,
/// and the others get the portable copy. So does SSE2 always, since that copy uses it anyway.
macro_rules! vectorized {
    (for $($level:ident),+; $simd:pat => $work:expr) => {
        match $crate::bits::level::current() {
            $(
                #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
                fearless_simd::Level::$level(token) => vectorized!(with token; $simd => $work),
            )+
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::Neon(token) => vectorized!(with token; $simd => $work),
            _ => $crate::bits::level::out_of_line(#[inline(always)] || {
                let $simd = fearless_simd::Fallback::new();
                $work
            }),
        }
    };
    (with $token:ident; $simd:pat => $work:expr) => {
        fearless_simd::Simd::vectorize($token, #[inline(always)] || {
            let $simd = $token;
            $work
        })
    };
    ($simd:pat => $work:expr) => {
        vectorized!(for Avx512, Avx2, Sse4_2; $simd => $work)
    };
}
pub(crate) use vectorized;

/// Calls `work`. The portable copy is seldom used and often the largest, so it stays out of its caller.
#[inline(never)]
pub fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// The level that `BITCHART_SIMD` allows, or an error if it names none.
pub fn from_environment() -> Result<Level> {
    let cap = std::env::var_os(VARIABLE).unwrap_or_default();
    let cap = cap.to_string_lossy().trim().to_ascii_lowercase();
    let cap = width(if cap.is_empty() { "avx512" } else { &cap }).ok_or_else(|| {
        Error::mismatch(format!("{VARIABLE} is {cap:?}; use scalar, sse, avx2, avx512 or neon"))
    })?;
    Ok(supported()
        .into_iter()
        .rfind(|&level| width(name(level)) <= Some(cap))
        .unwrap_or(Level::fallback()))
}

fn width(name: &str) -> Option<u32> {
    match name {
        "scalar" => Some(64),
        "sse" | "neon" => Some(128),
        "avx2" => Some(256),
        "avx512" => Some(512),
        _ => None,
    }
}

/// The levels that this processor has, narrowest first.
pub fn supported() -> Vec<Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let vectors = [
        best.as_sse4_2().map(Level::Sse4_2).or(best.as_sse2().map(Level::Sse2)),
        best.as_avx2().map(Level::Avx2),
        best.as_avx512().map(Level::Avx512),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let vectors = [(!best.is_fallback()).then_some(best)];
    std::iter::once(Level::fallback()).chain(vectors.into_iter().flatten()).collect()
}

/// The level's name, as `BITCHART_SIMD` spells it.
pub fn name(level: Level) -> &'static str {
    match level {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx512(_) => "avx512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx2(_) => "avx2",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Sse4_2(_) | Level::Sse2(_) => "sse",
        #[cfg(target_arch = "aarch64")]
        Level::Neon(_) => "neon",
        _ => "scalar",
    }
}

/// Runs `test` once for each supported level, on three threads pinned to it.
#[cfg(test)]
pub fn at_every_level(test: impl Fn() + Sync) {
    for level in supported() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3);
        let pool = pool.start_handler(move |_| PINNED.set(Some(level))).build().unwrap();
        pool.install(|| {
            assert_eq!(name(current()), name(level));
            test();
        });
    }
}
