//! Work on whole files. Most of it is products: planned within a memory budget, streamed, resumed,
//! sharded and checked. `convert` makes one pass over a matrix, and `in_order` schedules many inputs.
//! `reach` runs closures and path queries.
//!
//! The rows of A are cut into *bands* and, if B is too large to use at once, the rows of B into
//! *slabs*. A *piece* is one band times one slab, and is one run of the reduction. A band of C is
//! the union of its pieces, and is written as soon as it is whole.
//!
//! Nothing here is global: any number of threads may each run a product of their own.

mod checkpoint;
mod control;
mod convert;
mod destination;
mod fingerprint;
mod in_order;
mod jobs;
mod journal;
mod list;
mod loader;
mod merge;
mod multiply;
mod naming;
mod operand;
mod options;
mod partial;
mod pieces;
mod plan;
mod reach;
mod report;
mod survey;
#[cfg(test)]
mod tests;
mod union;
mod verify;

pub use checkpoint::can_resume;
pub use control::{Control, Progress, Stage};
pub use convert::{MatrixInput, MatrixPass, OpenInput, Summary};
pub use in_order::{Reply, in_order};
pub use jobs::{JobOutcome, run_jobs};
pub use list::JobList;
pub use merge::merge;
pub use multiply::{dry_run, multiply, multiply_matrices};
pub use options::{Job, Options, Resume, Shard, Via};
pub use reach::{FoundPairs, Goal, PathQuery, ReachRunner, Sources};
pub use report::{Forecast, Report};
pub use verify::{Verdict, verify};
