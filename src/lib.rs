//! A general context-free parser and Boolean matrix multiplier on bit-parallel charts.

pub mod batch;
pub mod bits;
pub mod cli;
mod error;
pub mod format;
pub mod grammar;
pub mod matrix;
pub mod parse;
pub mod reduction;

pub use error::{Error, ErrorKind, Result};
