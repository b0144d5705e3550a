//! How much memory work may take, and the refusal when it would take more.
//!
//! Three words cover it:
//!
//! - A *budget* is the memory that a job may use, for work that can add up its own bytes. A product
//!   plans its pieces to fit a [`Budget`]. The threads of a path query reserve bytes from a
//!   [`SharedBudget`] as they go. A file is read and sorted within a [`ReadBudget`].
//! - A *limit* is a caller's bound on the process's resident memory: a [`MemoryLimit`].
//! - A *guard* checks one thing that grows and cannot be cut into pieces, such as a chart. A [`Guard`]
//!   compares that thing with the limit, and with what the `system` says is free.
//!
//! Every error of the kind [`ErrorKind::Memory`](crate::ErrorKind::Memory) is made in this folder.

mod budget;
mod cgroup;
mod grants;
mod guard;
mod kernel_files;
mod read_budget;
mod shared_budget;
mod size;
mod system;

pub use budget::{Budget, PER_THREAD, outgrown};
pub use grants::beside_others;
pub use guard::{Guard, Hint, MemoryLimit, denied};
pub use read_budget::ReadBudget;
pub use shared_budget::{Reservation, SharedBudget};
pub use size::{MIB, describe, parse_size};
pub use system::{address_space, available, under_ulimit};
