//! A general context-free parser and Boolean matrix multiplier on bit-parallel charts.
//!
//! # Multiplying matrices
//!
//! [`multiply`] turns two matrices into a grammar by Lee's reduction, parses a fixed string, and
//! reads their product off the chart. A [`Multiplier`] does the same from file to file, for a
//! [`Job`] of any size, within a memory budget.
//!
//! ```
//! use bitchart::Matrix;
//!
//! let a = Matrix::from_dense(2, 3, &[1, 0, 0, 0, 1, 1])?;
//! let c = bitchart::multiply(&a, &a.transposed())?;
//! assert_eq!(Vec::from_iter(c.cells()), [(0, 0), (1, 1)]);
//! # Ok::<(), bitchart::Error>(())
//! ```
//!
//! # Emitting and reloading grammars
//!
//! A [`Grammar`] is read from text, and saved as text or as a .bcg, which opens without being
//! compiled again. A [`Reduction`] gives Lee's grammar for a product, and gets the product back.
//!
//! ```
//! use bitchart::{Grammar, Matrix, ReduceOptions, Reduction};
//!
//! let a = Matrix::from_cells(2, 2, [(0, 1), (1, 0)])?;
//! let reduction = Reduction::new(&a, &a, &ReduceOptions::new())?;
//! let plain = Grammar::from_text(&reduction.grammar().to_text()?)?;
//! assert!(plain.parse(reduction.string())?.accepted());
//! # Ok::<(), bitchart::Error>(())
//! ```
//!
//! # Parsing
//!
//! Any context-free grammar will do, however ambiguous, with empty rules and cycles. A [`Parse`]
//! holds all the parses of one input.
//!
//! ```
//! let grammar = bitchart::Grammar::from_text("E -> E '+' E | 'n'")?;
//! let parse = grammar.parse("n + n + n + n".split(' '))?;
//! assert_eq!(parse.count()?.to_u128(), Some(5));
//! # Ok::<(), bitchart::Error>(())
//! ```
//!
//! # Closures and path queries
//!
//! A [`Reach`] finds the [`Closure`] of a matrix, and the [`Paths`] in a [`Graph`] whose labels spell
//! a sentence.
//!
//! # Throughout
//!
//! - Bad input and bad arguments give an [`Error`], never a panic. Nothing is printed.
//! - Rows, columns and tokens count from 0.
//! - A file that is written appears whole or not at all. The path `-` is standard input or output.
//! - Every type but [`Reply`] is `Send` and `Sync`, and a [`Cancel`] stops any long work.
//! - The default feature `cli` builds the `bitchart` command. The library does not need it.

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]
// The benchmarks use a few things that nothing else does. With them, the default build finds dead code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[warn(missing_debug_implementations)]
mod api;
mod batch;
#[cfg(feature = "cli")]
#[allow(missing_docs)]
mod bench;
mod bits;
mod error;
mod format;
mod grammar;
mod matrix;
mod message;
mod named;
mod once;
mod parse;
mod reach;
mod reduction;
mod text;

pub use api::*;
pub use error::{Error, ErrorKind, Result};
pub use message::{Advice, Message};

/// What our own binary, benchmarks and fuzz targets need. Any release may change any of it.
#[doc(hidden)]
pub mod internal {
    #[cfg(any(feature = "cli", feature = "internals"))]
    macro_rules! layers {
        ($($layer:ident),*) => { $(pub mod $layer { pub use crate::$layer::*; })* };
    }
    #[cfg(feature = "cli")]
    layers!(bench);
    #[cfg(feature = "internals")]
    layers!(bits, format, grammar, matrix, parse, reach, reduction, text);
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../docs/source-text.md")]
struct SourceText;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
