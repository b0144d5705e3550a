//! What an engine can find out about an input without a chart.

use std::sync::Arc;

use crate::parse::answers::Count;
use crate::parse::answers::tree::Tree;
use crate::parse::answers::tree::fragments::FragmentTree;
use crate::parse::chart::Stop;

/// A no, or a yes together with whatever else was asked.
pub enum Finding {
    /// With the place, if that was found in linear time.
    Rejected(Option<Stop>),
    Accepted,
    Count(Count),
    FirstTree(FirstTree),
    /// The best tree, after the natural log of its weight.
    Best(f64, Tree),
}

impl Finding {
    pub fn into_stop(self) -> Option<Stop> {
        if let Self::Rejected(stop) = self { stop } else { None }
    }
}

/// The tree that the forest would list first.
#[derive(Clone)]
pub struct FirstTree {
    pub fragments: Arc<FragmentTree>,
    /// Whether the input has no other tree.
    pub is_only: bool,
}
