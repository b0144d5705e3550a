//! Grammars as text, in the notations that people write.
//!
//! `detect` lists the notations that a text may be in, and `read` tries their readers in turn until
//! one succeeds. There are five kinds of reader:
//!
//! - `plain` takes NLTK's notation and classic BNF, in one quick pass.
//! - `words` takes textbook and treebank grammars, where a word is a nonterminal if it has a rule.
//! - `extended` takes the notations that have operators.
//! - `lark` takes the grammars of Lark, which also have a scanner and say how trees are shaped.
//! - `pocr` takes the grammars of path queries, which have no arrows.
//!
//! A reader knows nothing of `detect` or `read`. `reading` defines what it is told and what it
//! returns, and `cursor` has the cursor that the readers share.
//!
//! Every grammar that NLTK reads, and that quotes a terminal, means the same here. What NLTK cannot
//! say is written in forms that it refuses: `<any name>`, and a `$` before a quote or `<` that turns
//! on backslash escapes.
//!
//! # Adding a notation
//!
//! 1. Add it to [`Notation`].
//! 2. Write its reader, a `fn read(&str, Assumptions) -> fault::Result<Reading>`. A notation with
//!    operators needs only a `Dialect`, of which `extended/gbnf.rs` is the shortest.
//! 3. Call the reader from `read::read_as`, where the compiler now asks for an arm.
//! 4. Say in `detect` which extensions and texts suggest it, and take it out of `foreign` if it has
//!    been refused there.

mod cursor;
mod detect;
mod empty;
mod extended;
mod fault;
mod foreign;
mod lark;
mod notation;
mod plain;
mod pocr;
mod read;
mod reading;
mod separator;
#[cfg(test)]
mod tests;
mod warning;
mod words;
mod write;

pub use detect::{EXTENSIONS, begins_with_rules};
pub use extended::ebnf::slash_pattern;
pub use lark::LarkOptions;
pub use notation::Notation;
pub use read::read;
pub use write::{text_size, write};
