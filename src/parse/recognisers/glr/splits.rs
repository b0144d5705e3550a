//! Drops the stacks that cannot give the first tree, where two neighbours can share out a run of tokens.
//!
//! Under `A -> B W 'x'` and `B -> 'b' W`, with W for any spaces, the spaces of `b   x` may be split at any place.
//! At each space, one stack ends the B and so starts another:
//!
//! ```text
//! b W          takes the space, and is also reduced to a B
//! B W          the rival, which began with an earlier space
//! B            the new stack, which would begin its W with this one
//! ```
//!
//! Of two trees that differ only in that split, the one with the earlier split comes first. So a stack is dropped
//! once it differs from another in nothing else. If the rival can add the token to its W, and that does all
//! that the token alone would, the new stack need not even begin.

use super::graph::{Edge, StackGraph};
use super::record::Record;

/// Drops each of the sorted `tops` that differs from the one before it only in where its entry begins, and
/// says whether there was any.
#[inline(always)]
pub fn drop_later<R: Record>(graph: &StackGraph<R::Entry>, tops: &mut Vec<Edge<R::Entry>>) -> bool {
    let before = tops.len();
    tops.dedup_by(|later, earlier| {
        earlier.state == later.state
            && R::have_one_label(earlier.entry, later.entry)
            && graph.are_alike(earlier.below as usize, later.below as usize)
    });
    tops.len() < before
}
