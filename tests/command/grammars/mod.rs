//! The grammar commands, run as a user runs them.

mod files;
mod reductions;
