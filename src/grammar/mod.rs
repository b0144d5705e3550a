//! Context-free grammars: as written, and compiled for the parsers.
//!
//! A [`Builder`] makes the written [`Grammar`], and [`Compiled::new`] compiles it. Both forms are flat
//! tables, so that a file can hold them ready for use.

mod builder;
mod check;
mod class;
mod cnf;
mod compact;
mod compile;
mod compiled;
mod corners;
mod expand;
pub mod extended;
pub mod graph;
mod lists;
mod pattern;
mod recode;
pub mod regular;
pub mod scanning;
mod shape;
mod stages;
mod step;
mod step_index;
mod symbol;
mod synonyms;
mod synthetic;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod useless;
mod written;

pub use builder::Builder;
pub use class::Class;
pub use compact::{Array, ArrayId, Family, Fan, Place};
pub use compile::{for_each_origin, for_each_unit};
pub use compiled::Compiled;
pub use expand::Term;
pub use extended::MAX_STATES;
pub use lists::Lists;
pub use pattern::Pattern;
pub use shape::{RuleShape, SymbolShape};
pub use step::{Pair, Step};
pub use step_index::MANY_STEPS;
pub use symbol::Symbol;
pub use synonyms::Synonyms;
pub use synthetic::synthetic_text;
pub use useless::UselessSymbols;
pub use written::{Grammar, Role};
