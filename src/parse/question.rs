//! The questions that can be answered in the same pass as the yes or no.

/// What will be asked of a parse. See [`Parser::prepare_for`](crate::Parser::prepare_for).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Question {
    /// Only whether the input is a sentence, or nothing that is known ahead.
    #[default]
    Accepted,
    /// The number of trees.
    Count,
    /// The trees, from the first on.
    Trees,
    /// The best tree.
    Best,
}
