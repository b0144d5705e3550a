//! The first tree and the number of trees, by a walk down the recorded derivations.
//!
//! Where an entry was made in one way and has one fragment, there is nothing to choose and nothing to
//! add up. So an ambiguous passage costs only what lies inside it.

use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::derivations::{Derivations, Way};
use super::fragments::Decision;
use super::halt::Halt;
use super::tables::GlrTables;
use crate::bits::ParseLimits;
use crate::bits::huge_pages::huge_page_vec;
use crate::grammar::{Compiled, Symbol};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::answers::tree::fragments::FragmentTree;
use crate::parse::recognisers::FirstTree;

/// A count may have this many bits, and all that are kept for later this many together. Larger ones
/// are left to the forest, which frees each after its last use and knows when to refuse.
const MAX_BITS: u64 = 1 << 23;
const MAX_KEPT_BITS: u64 = 1 << 30;

/// The place of an entry, and the symbol that its parent wants it as.
type Wanted = (u32, Symbol);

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
    /// The tree that the forest would list first, of an input of `length` tokens.
    pub fn first_tree(&mut self, root: u32, length: usize) -> Result<FirstTree, Halt> {
        let mut open = vec![(root, self.grammar.written.start)];
        let mut is_only = true;
        // Most inputs have fewer than two fragments a token.
        self.limits.memory.afford(2 * length * size_of::<u32>(), "the tree", ASK_FOR_LESS)?;
        let mut fragments = huge_page_vec(length);
        while let Some(wanted) = open.pop() {
            let (fragment, way) = match self.only_option(wanted)? {
                Some(only) => only,
                None => {
                    let options = self.options(wanted)?;
                    is_only &= options.len() == 1;
                    let order = |a: &_, b: &_| self.decisions(*a).cmp(self.decisions(*b));
                    options.into_iter().min_by(order).ok_or(Halt::GaveUp)?
                }
            };
            fragments.push(fragment);
            for hole in self.holes(fragment, way).rev() {
                open.push(hole);
            }
        }
        let fragments =
            Arc::new(FragmentTree { kinds: Arc::clone(&self.tables.fragments.kinds), fragments });
        Ok(FirstTree { fragments, is_only })
    }

    /// The number of trees: the product of those of the outermost ambiguous derivations.
    pub fn count(&mut self, root: u32) -> Result<BigUint, Halt> {
        let mut open = vec![(root, self.grammar.written.start)];
        let mut factors = Vec::new();
        let mut bits = 0;
        while let Some(wanted) = open.pop() {
            if let Some((fragment, way)) = self.only_option(wanted)? {
                self.holes(fragment, way).for_each(|hole| open.push(hole));
                continue;
            }
            let factor = self.count_ambiguous(wanted)?;
            bits += factor.bits();
            if bits > MAX_BITS {
                return Err(Halt::GaveUp);
            }
            factors.push(factor);
        }
        // Multiplying in pairs keeps both factors of each product about the same size.
        while factors.len() > 1 {
            self.limits.check()?;
            factors = factors.chunks(2).map(|pair| pair.iter().product()).collect();
        }
        Ok(factors.pop().unwrap_or(BigUint::from(1u8)))
    }

    /// The count of an ambiguous entry. Its options share parts, so each part's count is kept.
    fn count_ambiguous(&mut self, root: Wanted) -> Result<BigUint, Halt> {
        let mut counts = FxHashMap::<Wanted, BigUint>::default();
        let mut kept_bits = 0;
        let mut open = vec![root];
        while let Some(&wanted) = open.last() {
            if counts.contains_key(&wanted) {
                open.pop();
                continue;
            }
            let options = self.options(wanted)?;
            let before = open.len();
            let holes = || options.iter().map(|&(fragment, way)| self.holes(fragment, way));
            open.extend(holes().flatten().filter(|hole| !counts.contains_key(hole)));
            if open.len() == before {
                let products = holes().map(|it| it.map(|hole| &counts[&hole]).product::<BigUint>());
                let count: BigUint = products.sum();
                kept_bits += count.bits();
                if count.bits() > MAX_BITS || kept_bits > MAX_KEPT_BITS {
                    return Err(Halt::GaveUp);
                }
                counts.insert(wanted, count);
            }
        }
        Ok(counts.remove(&root).expect("the root is counted last"))
    }

    /// The fragment and the way of an entry that was made in one way and has one fragment.
    #[inline(always)]
    fn only_option(&mut self, (place, symbol): Wanted) -> Result<Option<(u32, Way<'a>)>, Halt> {
        let Some(way) = self.derivations.only_way(place) else { return Ok(None) };
        let fragments = self.fragments(way, symbol)?;
        Ok((fragments.len() == 1).then_some((fragments.start, way)))
    }

    /// All the options of an entry. Each costs one step.
    fn options(&mut self, (place, symbol): Wanted) -> Result<Vec<(u32, Way<'a>)>, Halt> {
        let mut options = Vec::new();
        for way in self.derivations.ways(place) {
            options.extend(self.fragments(way, symbol)?.map(|fragment| (fragment, way)));
        }
        self.max_work = self.max_work.checked_sub(options.len() as u64).ok_or(Halt::GaveUp)?;
        Ok(options)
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
        way.children[..symbols.len()].iter().copied().zip(symbols.iter().copied())
    }

    /// The decisions of an option. Where there are other ways, each split is given as a position, so
    /// that those of different children can be compared.
    fn decisions(&self, (fragment, way): (u32, Way<'a>)) -> impl Iterator<Item = Decision> {
        self.tables.fragments.decisions[fragment as usize].iter().map(move |&decision| {
            match decision {
                Decision::Split(after @ 1..) if !way.ends.is_empty() => {
                    Decision::Split(way.ends[after as usize - 1])
                }
                _ => decision,
            }
        })
    }
}
