//! The first tree and the number of trees, by a walk down the recorded derivations.
//!
//! Where an entry was made in one way and has one fragment, there is nothing to choose and nothing to
//! add up. So an ambiguous passage costs only what lies inside it.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigUint;

use super::counts::EntryCounts;
use super::derivations::{Derivations, Wanted, Way};
use super::fragments::Decision;
use super::halt::Halt;
use super::tables::GlrTables;
use crate::bits::ParseLimits;
use crate::bits::huge_pages::huge_page_vec;
use crate::grammar::{Compiled, Symbol};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::answers::factored::Factored;
use crate::parse::answers::tree::fragments::FragmentTree;
use crate::parse::recognisers::FirstTree;

/// A walk over the derivations of one input. An *option* of an entry is a fragment that it can be,
/// together with the way that gives the fragment's children.
pub struct DerivationWalk<'a> {
    pub grammar: &'a Compiled,
    pub tables: &'a mut GlrTables,
    pub derivations: &'a Derivations,
    pub limits: &'a ParseLimits,
    /// The most that the work on fragments may come to.
    pub max_work: u64,
}

impl<'a> DerivationWalk<'a> {
    /// The tree that the forest would list first, of an input of `length` tokens. The `words` are those of
    /// them that have synonyms.
    pub fn first_tree(&mut self, length: usize, words: Vec<Symbol>) -> Result<FirstTree, Halt> {
        let mut options = Vec::new();
        let mut open = vec![(self.derivations.root, self.grammar.written.start)];
        let mut is_only = true;
        // Most inputs have fewer than two fragments a token.
        self.limits.memory.afford(2 * length * size_of::<u32>(), "the tree", ASK_FOR_LESS)?;
        let mut fragments = huge_page_vec(length);
        while let Some(wanted) = open.pop() {
            let (fragment, way) = match self.only_option(wanted)? {
                Some(only) => only,
                None => {
                    self.list_options(wanted, &mut options)?;
                    is_only &= options.len() == 1;
                    let order = |a: &_, b: &_| self.decisions(*a).cmp(self.decisions(*b));
                    options.drain(..).min_by(order).ok_or(Halt::GaveUp)?
                }
            };
            fragments.push(fragment);
            for hole in self.holes(fragment, way).rev() {
                open.push(hole);
            }
        }
        let kinds = Arc::clone(&self.tables.fragments.kinds);
        let synonyms = Arc::clone(&self.tables.automaton.synonyms);
        let fragments = Arc::new(FragmentTree { kinds, fragments, synonyms, words });
        Ok(FirstTree { fragments, is_only })
    }

    /// The number of trees: the product of those of the outermost ambiguous derivations.
    pub fn count(&mut self) -> Result<BigUint, Halt> {
        let mut open = vec![(self.derivations.root, self.grammar.written.start)];
        let mut counts = EntryCounts::new(self.derivations, self.grammar, self.limits);
        let mut total = Factored::ONE;
        while let Some(wanted) = open.pop() {
            if let Some((fragment, way)) = self.only_option(wanted)? {
                self.holes(fragment, way).for_each(|hole| open.push(hole));
                continue;
            }
            self.count_ambiguous(wanted, &mut counts)?;
            total = counts.times(total, wanted)?;
        }
        Ok(total.value()?)
    }

    /// Adds to `counts` that of an ambiguous entry. Its options share parts, so each part's is kept too.
    fn count_ambiguous(&mut self, root: Wanted, counts: &mut EntryCounts<'_>) -> Result<(), Halt> {
        // Each entry that is begun, with the place in `holes` where those of its options start.
        let mut open = vec![(root, None)];
        // The holes of each option, and then a None.
        let mut holes = Vec::new();
        let mut options = Vec::new();
        while let Some((wanted, first_hole)) = open.pop() {
            if let Some(first) = first_hole {
                counts.add(wanted, &holes[first..])?;
                holes.truncate(first);
            } else if !counts.has(wanted) {
                open.push((wanted, Some(holes.len())));
                self.list_options(wanted, &mut options)?;
                for &(fragment, way) in &options {
                    for hole in self.holes(fragment, way) {
                        holes.push(Some(hole));
                        open.push((hole, None));
                    }
                    holes.push(None);
                }
            }
        }
        Ok(())
    }

    /// The fragment and the way of an entry that was made in one way and has one fragment.
    #[inline(always)]
    fn only_option(&mut self, (place, symbol): Wanted) -> Result<Option<(u32, Way<'a>)>, Halt> {
        let Some(way) = self.derivations.only_way(place) else { return Ok(None) };
        let fragments = self.fragments(way, symbol)?;
        Ok((fragments.len() == 1).then_some((fragments.start, way)))
    }

    /// Sets `options` to all those of an entry. Each but the first costs one step.
    #[inline(always)]
    fn list_options(
        &mut self,
        (place, symbol): Wanted,
        options: &mut Vec<(u32, Way<'a>)>,
    ) -> Result<(), Halt> {
        options.clear();
        let derivations = self.derivations;
        let mut add = |way| {
            let fragments = self.fragments(way, symbol);
            fragments.map(|fragments| options.extend(fragments.map(|fragment| (fragment, way))))
        };
        match derivations.only_way(place) {
            Some(only) => add(only)?,
            None => derivations.several_ways(place).try_for_each(add)?,
        }
        let steps = options.len().checked_sub(1).ok_or(Halt::GaveUp)?;
        self.max_work = self.max_work.checked_sub(steps as u64).ok_or(Halt::GaveUp)?;
        Ok(())
    }

    /// The fragments that a way can be, when it is wanted as `symbol`.
    #[inline(always)]
    fn fragments(
        &mut self,
        Way { shape, .. }: Way<'_>,
        symbol: Symbol,
    ) -> Result<Range<u32>, Halt> {
        self.limits.check()?;
        let GlrTables { automaton, shapes, fragments } = self.tables;
        match fragments.known(shape, symbol) {
            Some(known) => Ok(known),
            None => fragments.find(self.grammar, automaton, shapes, (shape, symbol), self.max_work),
        }
    }

    /// The children that fill the holes of an option, each with the symbol that is wanted there.
    #[inline(always)]
    fn holes(&self, fragment: u32, way: Way<'a>) -> impl DoubleEndedIterator<Item = Wanted> {
        let symbols = self.tables.fragments.holes(fragment);
        way.children[..symbols.len()].iter().map(Cell::get).zip(symbols.iter().copied())
    }

    /// The decisions of an option. Where there are other ways, each split is given as a position, so
    /// that those of different children can be compared.
    fn decisions(&self, (fragment, way): (u32, Way<'a>)) -> impl Iterator<Item = Decision> {
        self.tables.fragments.decisions[fragment as usize].iter().map(move |&decision| {
            match decision {
                Decision::Split(after @ 1..) if !way.ends.is_empty() => {
                    Decision::Split(way.ends[after as usize - 1].get())
                }
                _ => decision,
            }
        })
    }
}
