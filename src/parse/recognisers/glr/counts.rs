//! The number of trees of each entry in an ambiguous passage.

use rustc_hash::FxHashMap;

use super::derivations::{Derivations, Wanted};
use super::halt::Halt;
use crate::bits::ParseLimits;
use crate::bits::memory::Guard;
use crate::grammar::{Compiled, Symbol};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::answers::factored::{Factored, Summer};

/// Long counts may take this many bytes in all, and this many for each count. Larger ones are left to the
/// forest, which frees each after its last use.
const FREE_BYTES: usize = 128 << 20;
const BYTES_A_COUNT: usize = 256;

/// The counts of some entries, each as a symbol that it was wanted as.
///
/// A count is known by its *number*. Most counts are 1, and then the number is that of the symbol. An entry's
/// note has the number of its first count.
pub struct EntryCounts<'a> {
    derivations: &'a Derivations,
    /// The numbers of the entries' later counts.
    later: FxHashMap<Wanted, u32>,
    /// Each count that is not 1, and its symbol. They are numbered from `symbols` on.
    counts: Vec<(Factored, Symbol)>,
    symbols: u32,
    summer: Summer,
    guard: Guard,
    /// Scratch: the count of each option of an entry, as two factors.
    products: Vec<(Factored, Option<usize>)>,
}

impl<'a> EntryCounts<'a> {
    pub fn new(derivations: &'a Derivations, grammar: &Compiled, limits: &ParseLimits) -> Self {
        Self {
            derivations,
            later: FxHashMap::default(),
            counts: Vec::new(),
            symbols: grammar.written.symbols() as u32,
            summer: Summer::default(),
            guard: limits.memory.guard(),
            products: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn has(&self, wanted: Wanted) -> bool {
        self.number(wanted).is_some()
    }

    #[inline(always)]
    fn number(&self, wanted @ (place, symbol): Wanted) -> Option<u32> {
        let first = self.derivations.note(place)?;
        let counted_as = self.place_of(first).map_or(Symbol(first), |place| self.counts[place].1);
        if counted_as == symbol { Some(first) } else { self.later.get(&wanted).copied() }
    }

    /// The place in `counts` for a number, unless its count is 1.
    #[inline(always)]
    fn place_of(&self, number: u32) -> Option<usize> {
        number.checked_sub(self.symbols).map(|place| place as usize)
    }

    /// `factor` times the count of an entry that has been counted.
    pub fn times(&mut self, factor: Factored, wanted: Wanted) -> Result<Factored, Halt> {
        match self.number(wanted).and_then(|number| self.place_of(number)) {
            Some(place) => Ok(self.summer.product(&factor, &self.counts[place].0)?),
            None => Ok(factor),
        }
    }

    /// Counts an entry. `holes` has those of each of its options, and a None after each option.
    #[inline(always)]
    pub fn add(
        &mut self,
        wanted @ (place, symbol): Wanted,
        holes: &[Option<Wanted>],
    ) -> Result<(), Halt> {
        // An option's last count that is not 1 is kept apart, so that it is never copied.
        let mut earlier = Factored::ONE;
        let mut last = None;
        for &hole in holes {
            let Some(hole) = hole else {
                self.products.push((std::mem::replace(&mut earlier, Factored::ONE), last.take()));
                continue;
            };
            if let Some(place) = self.number(hole).and_then(|number| self.place_of(number))
                && let Some(before) = last.replace(place)
            {
                earlier = self.summer.product(&earlier, &self.counts[before].0)?;
            }
        }
        let number = match self.products[..] {
            [(_, None)] => symbol.0,
            _ => self.add_up(symbol)?,
        };
        self.products.clear();
        match self.derivations.note(place) {
            None => self.derivations.set_note(place, number),
            Some(_) => _ = self.later.insert(wanted, number),
        }
        Ok(())
    }

    /// Keeps the sum of `products` as a new count, and gives its number.
    fn add_up(&mut self, symbol: Symbol) -> Result<u32, Halt> {
        let one = Factored::ONE;
        for (earlier, last) in &self.products {
            self.summer.add(earlier, last.map_or(&one, |place| &self.counts[place].0));
        }
        self.counts.push((self.summer.take()?, symbol));
        if self.summer.written > FREE_BYTES + BYTES_A_COUNT * self.counts.len() {
            return Err(Halt::GaveUp);
        }
        let bytes = self.summer.written + size_of_val(&self.counts[..]);
        self.guard.check_growing(bytes, "counting", ASK_FOR_LESS)?;
        Ok(self.symbols + self.counts.len() as u32 - 1)
    }
}
