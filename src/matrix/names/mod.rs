//! The names of a matrix's rows and columns.
//!
//! [`Names`] are those of one side, and [`Labels`] are those of both. `vertices` turns named edges
//! into a matrix, and `matching` lines up the inner index of a product by name.

mod index;
mod labels;
mod list;
mod matching;
#[cfg(test)]
mod tests;
mod vertices;

pub use labels::Labels;
pub use list::{NameKind, NameList, Names, Spelling};
pub use matching::{Inner, Matching, align, shown};
pub use vertices::Vertices;
