//! The lowest layer: bit rows and the choice of vector instructions, and beside them the memory,
//! threads and cancellation that all other layers use.
//!
//! A bit row is a slice of `u64`. Bit `j` is bit `j % 64` of word `j / 64`, and the bits past the
//! row's length are zero.

mod awake;
mod buffer;
mod cancel;
mod extract;
pub mod huge_pages;
pub mod level;
mod limits;
mod line;
pub mod memory;
pub mod parallel;
mod prefetch;
pub mod row;
pub mod scratch;
pub mod sort;
pub mod threads;
mod transpose;
mod zeroed;

pub use awake::awake;
pub use buffer::Buffer;
pub use cancel::Cancel;
pub use extract::Extract;
pub use limits::ParseLimits;
pub use line::{Lanes, Line};
pub use prefetch::{prefetch, prefetch_at, prefetch_near};
pub use transpose::{transpose, transpose_bytes};
pub use zeroed::{HUGE_PAGE, Zeroed};
