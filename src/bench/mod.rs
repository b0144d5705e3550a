//! Performance runs: workloads that check their answers, run files, and their comparison.
//!
//! Measuring and judging are apart. A run file holds raw samples, so a later release can judge an
//! old run by a better rule.

mod ambiguity;
mod catalogue;
mod compare;
mod files;
pub mod inputs;
mod interleave;
mod languages;
mod plot;
mod reaching;
mod run_file;
mod scaling;
mod shapes;
mod sources;
#[cfg(test)]
mod tests;
mod workload;
mod yardstick;

pub use catalogue::{built_in, own_parse, own_product};
pub use compare::{Change, Comparison, Pairing, Verdict, typical};
pub use interleave::{interleave, serve};
pub use plot::plot;
pub use run_file::Run;
pub use scaling::{PHASES, Point, Scaling};
pub use workload::Workload;
