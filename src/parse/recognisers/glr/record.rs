//! What the parser keeps of its work, which depends on the question.

use super::automaton::Automaton;
use super::halt::Halt;
use super::labels::Label;
use crate::grammar::{Symbol, Synonyms};

/// The parser tells its record of each entry that it makes. An entry is one element of a stack: a span,
/// and the symbols found for it.
pub trait Record {
    /// What a stack holds for an entry, besides a state.
    type Entry: Copy + Default;
    /// Some lists of entries, which a reduction has passed on its way down the stacks. The default
    /// is the one empty list.
    type Paths: Copy + Default;

    /// Whether it keeps nothing, so that the parser need not tell one position from another.
    const KEEPS_NOTHING: bool = false;

    /// Sees the next tokens as they are, before the parser reads the first of its synonyms for each.
    fn note_tokens(&mut self, _: &Synonyms, _: &[Symbol]) {}

    /// The entry of the token at `position`.
    fn token(token: Symbol, position: usize) -> Self::Entry;

    /// The entry that ends at `end`, and is made of the entries `others` and then `last`.
    fn join(
        &mut self,
        heads: Label,
        end: usize,
        others: impl ExactSizeIterator<Item = Self::Entry>,
        last: Self::Entry,
    ) -> Self::Entry;

    /// The entry that ends at `end`, and is made in each of the ways `paths`.
    fn pack(&mut self, heads: Label, end: usize, paths: Self::Paths) -> Result<Self::Entry, Halt>;

    /// Each of `paths` with `entry` in front.
    fn prepend(&mut self, entry: Self::Entry, paths: Self::Paths) -> Self::Paths;

    /// The union of the paths `newest`, which [`Self::prepend`] has just given, and `others`.
    fn merge(&mut self, newest: Self::Paths, others: Self::Paths) -> Self::Paths;

    /// Frees the memory of all paths. The parser calls this when none is in use.
    fn forget_paths(&mut self) {}

    /// Sees each entry that is made outside the plain loop. It may add to the label, or give None to
    /// have the entry dropped.
    #[inline(always)]
    fn found(
        &mut self,
        _: &mut Automaton,
        _: Self::Entry,
        label: Label,
        _end: usize,
    ) -> Option<Label> {
        Some(label)
    }

    /// Whether the parser may drop a stack that cannot give the first tree.
    fn wants_only_first_tree(&self) -> bool {
        false
    }

    /// Whether two entries have the same label. It is asked only for the first tree.
    fn have_one_label(_: Self::Entry, _: Self::Entry) -> bool {
        false
    }

    /// Whether an entry was made by reductions in just one way, as far as that matters.
    fn has_one_way(&self, _: Self::Entry) -> bool {
        true
    }

    /// Whether the record is near the most that it can number.
    fn is_full(&self) -> bool {
        false
    }

    fn bytes(&self) -> usize;
}

/// A yes or no needs no record.
impl Record for () {
    type Entry = ();
    type Paths = ();
    const KEEPS_NOTHING: bool = true;

    fn token(_: Symbol, _: usize) {}

    fn join(&mut self, _: Label, _: usize, _: impl ExactSizeIterator<Item = ()>, (): ()) {}

    fn pack(&mut self, _: Label, _: usize, (): ()) -> Result<(), Halt> {
        Ok(())
    }

    fn prepend(&mut self, (): (), (): ()) {}

    fn merge(&mut self, (): (), (): ()) {}

    fn bytes(&self) -> usize {
        0
    }
}
