//! Boolean matrices, windows onto them, and their product.
//!
//! A [`Matrix`] is a stack of [`Stripe`]s of rows, each dense or sparse, in memory or mapped. A
//! [`Block`] is what a grammar or a chart holds: empty, full, or a window onto a matrix. A
//! [`Stream`] gives a matrix one stripe at a time, so that it need not fit in memory.

mod block;
mod builder;
mod cells;
mod dense;
pub mod names;
mod picture;
mod product;
mod random;
pub mod reference;
mod reshape;
mod row;
pub mod sort;
mod sparse;
mod stack;
mod stream;
mod stripe;
#[cfg(test)]
pub mod testing;

pub use block::{Block, Content};
pub use builder::Builder;
pub use cells::Cells;
pub use dense::Dense;
pub use picture::Picture;
pub use product::{
    Method, add_product, add_product_memory, empty_sum, product, product_memory, product_with,
};
pub use random::random_stripes;
pub use row::Row;
pub use sparse::Sparse;
pub use stack::Matrix;
pub use stream::Stream;
pub use stripe::{STRIPE_BYTES, Stripe};

/// The most rows or columns that a matrix can have: an index fits in 32 bits.
pub const MAX_DIMENSION: usize = u32::MAX as usize;
