//! General context-free parsing: from a grammar and tokens to a yes or no, counts and trees.
//!
//! A [`Parser`] turns each input into a [`Parse`], which answers questions about it. Start at `route`,
//! which says which engine answers which question. The engines are in three folders, each of which
//! imports only from those before it:
//!
//! - `chart` holds the spans that each symbol derives.
//! - `answers` has trees and counts, and the two engines that find them in a chart.
//! - `recognisers` has the engines that read tokens: Earley, LALR, GLR, the memo, CKY and Valiant.

mod algorithm;
mod answers;
mod chart;
mod forecast;
mod parser;
mod question;
mod recognisers;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
mod result;
mod route;
mod search;
mod source;
#[cfg(test)]
mod tests;

pub use algorithm::{Algorithm, Choice};
pub use answers::tree::{Constituent, Tree, quoted, word};
pub use answers::{Count, Prefix, Rejection};
pub use chart::Chart;
pub use parser::Parser;
pub use question::Question;
#[cfg(any(test, feature = "internals"))]
pub use recognisers::glr::Tuning;
pub use recognisers::tiles;
pub use result::{Parse, Trees};
pub use route::{parse, parse_from};
pub use source::{Refusal, SourceParse, SourceTrees};
