//! What an engine can find out about an input without a chart.

use std::sync::Arc;

use crate::parse::answers::Count;
use crate::parse::answers::tree::Tree;
use crate::parse::answers::tree::fragments::FragmentTree;
use crate::parse::chart::Stop;

/// A no, or a yes together with whatever else was asked.
pub enum Finding {
    /// A no, with the place where the input went wrong.
    Rejected(Stop),
    Accepted,
    Count(Count),
    FirstTree(FirstTree),
    /// The natural log of the best tree's weight, and that tree.
    Best(f64, Tree),
}

/// The tree that the forest would list first.
#[derive(Clone)]
pub struct FirstTree {
    pub fragments: Arc<FragmentTree>,
    /// Whether the input is known to have no other tree.
    pub is_only: bool,
}
