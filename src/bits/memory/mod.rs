//! How much memory work may take, and the refusal when it would take more.
//!
//! The `system` says what is free. Work that can be cut into pieces, such as a product, plans them
//! to fit a [`Budget`]. Work that cannot, such as a chart, has a [`Guard`] check it as it grows,
//! against what is free and against its caller's [`Ceiling`].
//! A fixed point cannot be cut either, but keeps to a budget: a [`Meter`] adds up its parts.
//! Every error of the kind [`ErrorKind::Memory`](crate::ErrorKind::Memory) is made in this folder.

mod budget;
mod cgroup;
mod guard;
mod meter;
mod promise;
mod size;
mod system;

pub use budget::{Budget, MIB, PER_THREAD, outgrown};
pub use guard::{Ceiling, Guard, Hint, denied};
pub use meter::{Charge, Meter};
pub use promise::beside_others;
pub use size::{describe, parse_size};
pub use system::{address_space, available, under_ulimit};
