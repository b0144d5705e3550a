//! The parsers that a user can ask for by name.
//!
//! To add one, add a value to [`Algorithm`]. The compiler then asks for its arm in `route`, and every
//! test that loops over [`Algorithm::all`] covers it.

use crate::named::named_enum;

named_enum! {
    /// A way to parse. No answer depends on it, only the time.
    #[derive(Default)]
    pub enum Algorithm {
        /// Whichever suits the grammar and the input.
        #[default]
        Auto = "auto",
        /// Cocke, Kasami and Younger's, on rows of bits.
        Cky = "cky",
        /// Valiant's, by matrix products.
        Valiant = "valiant",
        /// Earley's, with Leo's rule for right recursion.
        Earley = "earley",
        /// Tomita's generalised LR. It leaves an input to the others if its tables grow too large.
        Glr = "glr",
    }
}

/// The parser that ran, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The parser, which is never [`Algorithm::Auto`].
    pub algorithm: Algorithm,
    /// Words for a person that can follow "because". A later release may change them.
    pub reason: &'static str,
}
