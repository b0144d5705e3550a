//! What can be said of an input besides a yes or no: its trees, their number, or why it has none.
//!
//! Two engines work from a chart. The `forest` visits only the spans that are in some parse. `inside`
//! works on whole rows of numbers, and is quicker where most spans are. Both build a `tree` by way of
//! `derivation`, so they list the same trees in the same order.

mod advice;
mod count;
pub mod derivation;
pub mod factored;
pub mod forest;
pub mod inside;
mod rejection;
pub mod tree;

pub use advice::ASK_FOR_LESS;
pub use count::Count;
pub use rejection::{Prefix, Rejection};
