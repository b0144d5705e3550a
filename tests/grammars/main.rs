//! The grammar commands, run as a user runs them.

mod files;
mod reductions;
#[path = "../shell/mod.rs"]
mod shell;

use shell::Shell;
