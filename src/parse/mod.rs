//! General context-free parsers, the charts that they fill, and the forests in those charts.
//!
//! A [`Parser`] turns each input into a [`Parse`], which answers questions about it. Where the input
//! leaves few choices, `glr` does that without a chart. Otherwise `chooser` has one filled by `earley`,
//! or by CKY or Valiant in `tiles`, and the answers come from its [`Forest`]. No answer depends on
//! which parser ran.

mod algorithm;
mod answers;
mod chart;
mod chooser;
mod columns;
mod derivation;
mod earley;
mod forest;
mod glr;
mod input;
mod inside;
mod known;
mod leaves;
mod lexicon;
mod memo;
mod mosaic;
mod parser;
mod patterns;
mod reading;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
mod rejection;
mod search;
mod table;
mod terminals;
#[cfg(test)]
mod tests;
pub mod tiles;
mod tree;

pub use algorithm::{Algorithm, Choice, parse};
pub use answers::{Parse, Trees};
pub use chart::Chart;
pub use forest::{Count, Forest};
pub use glr::Foreseen;
#[cfg(any(test, feature = "internals"))]
pub use glr::Tuning;
pub use input::{Input, Part};
pub use known::parse_from;
pub use leaves::Leaves;
pub use lexicon::{Folding, Lexicon, Unit};
pub use parser::Parser;
pub use reading::{Reading, Tokens};
pub use rejection::{Prefix, Rejection};
pub use tree::{Constituent, Tree, quoted, word};

use crate::bits::ParseLimits;
