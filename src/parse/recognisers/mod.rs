//! The engines that read tokens. None of them calls another: `route` chooses among them.
//!
//! | engine | gives | is quickest on |
//! |---|---|---|
//! | `memo` | a yes or no | long text by characters |
//! | `lalr` | a yes and a tree, or no answer | source text that needs no second try at a conflict |
//! | `glr` | a yes or no, a count, the first tree, or a chart | input that leaves few choices |
//! | `earley` | a chart of the predicted spans; how each prefix stands | short or mildly ambiguous input |
//! | `tiles` | a chart of all spans, by CKY or Valiant | very ambiguous input, and product families |

mod dotted_rules;
pub mod earley;
mod finding;
pub mod glr;
pub mod lalr;
mod ledger;
pub mod memo;
mod task;
pub mod tiles;

pub use finding::{Finding, FirstTree};
pub use task::{Goal, NextToken, Task};
