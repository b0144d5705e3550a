//! .bcg: a compiled grammar as tagged tables in a container, as formats/bcg.md specifies it.
//!
//! The tables of the written grammar are the lasting content. The compiled ones are a cache of it:
//! a reader that does not find those that it wants compiles the grammar itself, so a later release
//! can compile differently and still exchange files with this one.

mod fans;
mod loaded;
mod reader;
mod scanner;
mod schema;
#[cfg(test)]
mod tests;
mod writer;

pub use loaded::LoadedGrammar;
pub use reader::read;
pub use schema::{FORMAT, MAGIC};
pub use writer::write;
