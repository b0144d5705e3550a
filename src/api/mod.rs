//! The library's public face, on which the command line and the Python package both stand.
//!
//! All that is exported here must keep working in every later release. So no type of a dependency
//! appears in a signature, and whatever may grow has builder methods or is non-exhaustive. Plain
//! enums and reports are defined once, in their layers. Whatever has behaviour gets a wrapper here
//! that checks its arguments, since the layers trust their callers.

mod causes;
mod count;
mod dense;
mod files;
mod grammar;
mod grammar_options;
mod grammar_writer;
mod graph;
#[doc(hidden)]
pub mod host;
mod in_order;
mod inputs;
mod job;
mod job_list;
mod matrix;
mod multiplier;
mod parse;
mod parser;
mod places;
mod prepared;
mod query;
mod reach;
mod reason;
mod reduction;
mod source;
mod source_reason;
mod tree;

pub use count::Count;
pub use files::ReadOptions;
pub use grammar::{Grammar, Statistics};
pub use grammar_options::GrammarOptions;
pub use grammar_writer::GrammarWriter;
pub use graph::{Edge, Graph};
pub use inputs::Inputs;
pub use job::Job;
pub use job_list::JobList;
pub use matrix::Matrix;
pub use multiplier::{Multiplier, multiply};
pub use parse::{Parse, Trees};
pub use parser::Parser;
pub use query::{Closure, Paths, Query};
pub use reach::Reach;
pub use reason::{Reason, Rejection};
pub use reduction::{ReduceOptions, Reduction};
pub use source::Source;
pub use tree::{Node, Tree};

pub use crate::batch::{
    Forecast, JobOutcome, Progress, Reply, Report, Resume, Stage, Summary, Verdict, Via,
};
pub use crate::bits::Cancel;
pub use crate::format::grammar_text::Notation;
pub use crate::format::matrices::Format;
pub use crate::grammar::scanning::Lexer;
pub use crate::matrix::names::Names;
pub use crate::parse::{Algorithm, Choice, Prefix, Question};
pub use crate::reduction::{Form, Split};
pub use crate::text::{Input, Position};
