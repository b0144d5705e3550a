//! The library's public face: documented wrappers over the layers, which are then free to change.
//!
//! All that is exported here must keep working in every later release. So no type of a layer or of
//! a dependency appears in a signature, and whatever may grow has builder methods or is
//! non-exhaustive. The layers trust their callers; arguments are checked here.

mod cancel;
mod count;
mod dense;
mod files;
mod grammar;
mod job;
mod matrix;
mod multiplier;
mod parse;
mod parser;
mod reduction;
mod tree;

pub use cancel::Cancel;
pub use count::Count;
pub use files::{Format, ReadOptions};
pub use grammar::Grammar;
pub use job::{Job, Report, Resume, Verdict};
pub use matrix::Matrix;
pub use multiplier::{Multiplier, Progress, Stage, Via, multiply};
pub use parse::{Parse, Rejection, Trees};
pub use parser::{Algorithm, Parser};
pub use reduction::{Form, ReduceOptions, Reduction, Split};
pub use tree::{Node, Tree};
