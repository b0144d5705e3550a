//! What a refusal suggests when a tree, a forest or the work on them is too large.

use crate::Advice;
use crate::bits::memory::Hint;

pub const ASK_FOR_LESS: Hint = ("ask only for a yes or no, or search with {}", &[Advice::Search]);
