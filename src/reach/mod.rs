//! What can be reached in a graph: by any path, or by a path whose labels spell a sentence.
//!
//! A [`Closure`] is the transitive closure. It makes its rows a band at a time, so they never need to
//! fit in memory together. A [`Query`] is CFL-reachability. It computes a grammar's whole fixed point,
//! and then gives the start symbol's rows.
//!
//! Both avoid going round cycles by working on the graph's `condensation`. Both close the gaps between
//! ids with a `numbering`, and hand their rows to a `stripe_writer`.

mod closure;
mod condensation;
mod context;
mod numbering;
mod pair_count;
mod paths;
mod stripe_writer;
#[cfg(test)]
mod testing;
mod vertex_set;

pub use closure::Closure;
pub use context::WorkContext;
pub use paths::{Edge, Graph, LabelList, Query};
pub use stripe_writer::Sink;
