//! Best trees and exact counts of very ambiguous input, on rows of numbers.
//!
//! The forest visits its edges one at a time, and there may be cubically many. This is the inside
//! algorithm instead. It gives each symbol a number for each span, from those of its children:
//!
//! ```text
//! X[i][j] = the sum, over the rules X -> Y Z and the splits k, of Y[i][k] * Z[k][j]
//! ```
//!
//! With max for the sum and + for the product, the numbers are the scores of best trees. With
//! arithmetic modulo a prime, they are counts. That one parser serves both is the idea of Joshua
//! Goodman, "Semiring parsing", Computational Linguistics 25(4), 1999. The numbers of neighbouring
//! spans lie side by side, so that one instruction does eight. `short` and `long` are two ways to
//! lay them out.
//!
//! Rows cost the same whether their spans are in a parse or not, so `density` keeps them for the
//! inputs whose forest is dense. The rows and the forest give the same answers, to the last bit.

mod best;
mod count;
mod density;
mod long;
mod numbers;
mod semiring;
mod short;
#[cfg(test)]
mod tests;
mod units;
mod usable_rules;
mod vector;

use std::sync::Arc;

pub use self::density::SpanTally;
use crate::bits::ParseLimits;
use crate::grammar::{Compiled, Symbol};

/// The inside algorithm on one input. The grammar must be plain, and the tokens its terminals.
#[derive(Clone, Copy)]
pub struct Inside<'a> {
    pub grammar: &'a Arc<Compiled>,
    pub tokens: &'a [Symbol],
    pub limits: &'a ParseLimits,
}
