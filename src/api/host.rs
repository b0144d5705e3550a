//! What only a program that owns its process needs: its threads, its exit, and its way of writing.
//!
//! The command line uses these. A library has no business with them, so they are hidden and
//! promise nothing.

use std::path::Path;

use super::parser::MemorySetting;
use super::{Parse, Parser, Reason, Reply, Tree};
use crate::Result;
use crate::batch::Shard;
use crate::bits::memory::{Budget, MIB, MemoryLimit};
pub use crate::bits::memory::{address_space, describe, parse_size};
use crate::bits::{level, threads};
pub use crate::format::input::name_of;
use crate::format::output::Target;
pub use crate::format::output::{Output, abandon};
pub use crate::grammar::scanning::UNNAMED;
pub use crate::parse::{quoted, word};
pub use crate::reduction::MAX_D;

/// Refuses a `BITCHART_SIMD` that names no vector level. The library alone would ignore it.
pub fn check_environment() -> Result<()> {
    level::from_environment().map(drop)
}

/// The name of the vector level in use.
pub fn vector_level() -> &'static str {
    level::name(level::current())
}

/// Starts the global pool with at most this many workers, each on a core of its own. A count of
/// 0 means one for each core.
pub fn start_threads(count: usize) {
    threads::start_global(count);
}

/// As [`Parser::memory`], but `bytes` also cover what the process holds already.
pub fn within(mut parser: Parser, bytes: u64) -> Result<Parser> {
    // This refuses a limit that is too small for any work.
    Budget::new(Some(bytes), 0)?;
    let memory_limit = MemoryLimit::at(bytes);
    let least_work = MIB.max(memory_limit.share(32));
    let hint = ("compile it to a .bcg first", &[][..]);
    memory_limit.afford(least_work, "work beside the grammar", hint)?;
    parser.memory = MemorySetting::Settled(memory_limit);
    Ok(parser)
}

/// Refuses a tree of `parse` that could be printed, but is too large to go through node by node.
pub fn afford_nodes(parse: &Parse, tree: &Tree) -> Result<()> {
    tree.afford_nodes(parse.parser.memory_limit())
}

/// [`Parse::reason`], without the cost of listing all that was expected.
pub fn why_not(parse: &Parse) -> Result<Option<Reason>> {
    Ok(parse.reason_in_brief()?.map(|(reason, _)| reason))
}

/// Whether writing to `path` is writing to standard output.
pub fn is_standard_output(path: &Path) -> Result<bool> {
    Ok(Target::of(path)? == Target::StandardOutput)
}

/// Reads `K/N` as the number and the count of a shard.
pub fn parse_shard(text: &str) -> Result<(u32, u32)> {
    text.parse().map(|shard: Shard| (shard.number, shard.count))
}

/// As [`Reply::send`], but `join` may add the result to the one before it. Otherwise it gives it back.
pub fn send_or_join<T>(
    reply: &mut Reply<'_, T>,
    result: T,
    bytes: usize,
    join: impl FnOnce(&mut T, T) -> Option<T>,
) -> Result<()> {
    reply.send_or_join(result, bytes, join)
}
