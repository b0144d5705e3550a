//! Inputs of under 64 tokens, where the grammar is the large thing.
//!
//! A treebank grammar has thousands of rules for a sentence of twenty tokens, so the time goes in
//! finding the next rule to apply and not in applying it. Here the rules are listed once for each
//! end, and a pass runs straight down those lists. The vectors lie along the starts: a *column*
//! holds one symbol's numbers for one end.
//!
//! ```text
//! for each end j:
//!     for each split k, from j - 1 down:
//!         for each stem [A/Z] that ends at k:   A[..k][j] += [A/Z][..k][k] * Z[k][j]
//!     for each prefix P -> Y Z, and split k:    P[..k][j] += Y[..k][k] * Z[k][j]
//!     for each rule A -> Y Z of weight w:       [A/Z][..j][j] += w * Y[..j][j]
//! ```
//!
//! The *stem* `[A/Z]` stands for all that needs only a Z to become an A. Many rules share one, so
//! the first loop, which cannot go on until each split is done, is short. A prefix is never a right
//! child, so prefixes can wait for the second loop, which adds up in registers.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::Input;
use super::fitting::{Fitting, Positions, Rule};
use super::octet::{Octet, numbers, numbers_mut, on_widest_vectors};
use super::semiring::Semiring;
use super::units::{self, Empties, Scaling, Units};
use crate::bits::huge_pages::ask_for_huge_pages;
use crate::bits::memory::MemoryLimit;
use crate::bits::row;
use crate::grammar::{Lists, Symbol};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::chart::table::ones;

/// Inputs must be shorter than this, so that a word has a bit for each position.
pub const LIMIT: usize = Positions::BITS as usize;

/// Stands for no slot and for no place.
const NONE: u32 = u32::MAX;

/// What every pass over one input does, whatever its numbers are.
///
/// The columns lie one after another, end by end. Those of one end are for the *steady* symbols,
/// then for its prefixes, and then for its stems. The steady symbols have a column at every end: they
/// are the written symbols, and the prefixes that take part in units.
pub struct Plan {
    /// For each symbol, its number among the kept ones. The steady ones come first.
    slots: Vec<u32>,
    steady: usize,
    /// For each slot and then each end, the first octet of that column.
    places: Vec<u32>,
    ends: Vec<End>,
    pub units: Units,
}

/// The work at one end.
#[derive(Default)]
struct End {
    /// The first octet of its first column, and that of its first stem's.
    first: usize,
    first_stem: usize,
    prefixes: Vec<Prefix>,
    stems: Vec<Stem>,
    terms: Vec<Term>,
}

#[derive(Clone, Copy)]
struct Prefix {
    slot: u32,
    left: u32,
    right: u32,
    splits: Positions,
}

#[derive(Clone, Copy)]
struct Stem {
    head: u32,
    right: u32,
}

/// One rule's part of a stem. It names their columns by their first octets.
#[derive(Clone, Copy)]
struct Term {
    stem: u32,
    left: u32,
    log_weight: f64,
}

/// Where a rule's stem is to be found.
struct StemNumbers {
    /// For each rule, the number of its stem.
    of_rules: Vec<usize>,
    /// For each stem and then each end, its place among the stems of that end.
    at_ends: Vec<u32>,
}

/// The octets in a column of `end`.
#[inline(always)]
fn height(end: usize) -> usize {
    end.div_ceil(8)
}

/// A slot for each kept symbol, the number of the steady ones, and the number of them all.
fn slots(input: Input<'_>, fitting: &Fitting, units: &Units) -> (Vec<u32>, usize, usize) {
    let grammar = input.grammar;
    let mut slots = vec![NONE; grammar.symbols()];
    let mut count = 0;
    let mut add = |count: &mut usize, symbol: Symbol| {
        if slots[symbol.index()] == NONE {
            slots[symbol.index()] = *count as u32;
            *count += 1;
        }
    };
    for rule in fitting.pairs() {
        for symbol in [rule.head, rule.step.left, rule.step.right] {
            if !grammar.is_helper(symbol) {
                add(&mut count, symbol);
            }
        }
    }
    let of_units = units.all.iter().flat_map(|unit| [unit.head, unit.child]);
    let others = of_units.chain(input.tokens.iter().copied()).chain([grammar.written.start]);
    others.for_each(|symbol| add(&mut count, symbol));
    let steady = count;
    fitting.pairs().for_each(|rule| add(&mut count, rule.head));
    (slots, steady, count)
}

impl Plan {
    /// None if its numbers would not fit in memory.
    pub fn new(input: Input<'_>, fitting: &Fitting) -> Option<Self> {
        let units = Units::new(input.grammar, fitting);
        let positions = input.tokens.len() + 1;
        let (slots, steady, kept) = slots(input, fitting, &units);
        // Room for about half the rules at each end saves most of the growing.
        let room = fitting.rules.len() / 2;
        let ends = (0..positions).map(|_| End {
            prefixes: Vec::with_capacity(room / 2),
            stems: Vec::with_capacity(room / 2),
            terms: Vec::with_capacity(room),
            ..End::default()
        });
        let places = vec![NONE; kept * positions];
        let ends = Vec::from_iter(ends);
        let mut plan = Self { slots, steady, places, ends, units };
        plan.list_prefixes(input, fitting);
        let rules = plan.stem_rules(fitting);
        let stems = plan.list_stems(&rules);
        plan.place_columns(input.limits.memory)?;
        plan.list_terms(&rules, &stems);
        Some(plan)
    }

    /// The octets that a pass takes.
    pub fn octets(&self) -> usize {
        let last = &self.ends[self.ends.len() - 1];
        last.first_stem + last.stems.len() * height(self.ends.len() - 1)
    }

    #[inline(always)]
    fn slot(&self, symbol: Symbol) -> u32 {
        self.slots[symbol.index()]
    }

    fn list_prefixes(&mut self, input: Input<'_>, fitting: &Fitting) {
        for rule in fitting.pairs() {
            let [slot, left, right] =
                [rule.head, rule.step.left, rule.step.right].map(|s| self.slot(s));
            if (slot as usize) < self.steady {
                continue;
            }
            let is_token = input.grammar.written.is_terminal(rule.step.right);
            for end in ones(fitting.wanted[rule.head.index()]) {
                let splits =
                    rule.splits & if is_token { 1 << (end - 1) } else { row::low_mask(end) };
                self.ends[end].prefixes.push(Prefix { slot, left, right, splits });
            }
        }
    }

    /// The rules with two children and a steady head.
    fn stem_rules<'a>(&self, fitting: &'a Fitting) -> Vec<&'a Rule> {
        fitting.pairs().filter(|rule| (self.slot(rule.head) as usize) < self.steady).collect()
    }

    /// Lists at each end the stems of those `rules` that have a split there.
    fn list_stems(&mut self, rules: &[&Rule]) -> StemNumbers {
        let mut stems = Vec::<Stem>::new();
        let mut ends = Vec::new();
        let mut of_rules = Vec::new();
        // For each right child, its latest stem. That is enough, as the rules come head by head.
        let mut latest = vec![usize::MAX; self.steady];
        for rule in rules {
            let stem = Stem { head: self.slot(rule.head), right: self.slot(rule.step.right) };
            let number = &mut latest[stem.right as usize];
            if stems.get(*number).is_none_or(|other| other.head != stem.head) {
                *number = stems.len();
                stems.push(stem);
                ends.push(0);
            }
            ends[*number] |= rule.splits;
            of_rules.push(*number);
        }
        // In the order of their right children, one stem seldom has to wait for the last one's sum.
        let by_right = Vec::from_iter(stems.iter().map(|stem| stem.right).zip(0..stems.len()));
        let positions = self.ends.len();
        let mut at_ends = vec![NONE; stems.len() * positions];
        for &number in Lists::grouped(self.steady, &by_right).items.iter() {
            for end in ones(ends[number]) {
                at_ends[number * positions + end] = self.ends[end].stems.len() as u32;
                self.ends[end].stems.push(stems[number]);
            }
        }
        StemNumbers { of_rules, at_ends }
    }

    /// Gives each column its place. None if they would not fit in memory.
    fn place_columns(&mut self, memory_limit: MemoryLimit) -> Option<()> {
        let positions = self.ends.len();
        let mut next = 0;
        for (end, work) in self.ends.iter_mut().enumerate() {
            work.first = next;
            for slot in
                (0..self.steady).chain(work.prefixes.iter().map(|prefix| prefix.slot as usize))
            {
                self.places[slot * positions + end] = next as u32;
                next += height(end);
            }
            work.first_stem = next;
            next += work.stems.len() * height(end);
        }
        (next < NONE as usize).then_some(())?;
        memory_limit.afford(next * size_of::<Octet>(), "the rows of numbers", ASK_FOR_LESS).ok()
    }

    fn list_terms(&mut self, rules: &[&Rule], stems: &StemNumbers) {
        let positions = self.ends.len();
        for (rule, &stem) in rules.iter().zip(&stems.of_rules) {
            let lefts = &self.places[self.slot(rule.step.left) as usize * positions..];
            for end in ones(rule.splits) {
                let work = &mut self.ends[end];
                let place = stems.at_ends[stem * positions + end];
                let stem = (work.first_stem + place as usize * height(end)) as u32;
                work.terms.push(Term { stem, left: lefts[end], log_weight: rule.log_weight });
            }
        }
    }

    /// The numbers of the input's spans, which are kept in `room`. None if the work was cancelled.
    pub fn run<'a, R: Semiring>(
        &self,
        ring: R,
        input: Input<'_>,
        empties: &Empties<R>,
        room: &'a mut Vec<Octet>,
    ) -> Option<&'a [Octet]> {
        let units =
            self.units.all.iter().map(|unit| empties.scaling(unit, |symbol| self.slot(symbol)));
        let units = Vec::from_iter(units);
        room.clear();
        // With few different sizes, the allocator can hand the same memory out again.
        room.reserve_exact(self.octets().next_power_of_two());
        ask_for_huge_pages(room);
        for (&token, end) in input.tokens.iter().zip(1..) {
            input.limits.check().ok()?;
            let work = &self.ends[end];
            room.resize(work.first_stem + work.stems.len() * height(end), Octet([R::ZERO; 8]));
            let token = work.first + self.slot(token) as usize * height(end);
            numbers_mut(&mut room[token..])[end - 1] = R::ONE;
            on_widest_vectors!(simd => simd.vectorize(#[inline(always)] || {
                let (earlier, columns) = room.split_at_mut(work.first);
                self.fill_steady(simd, ring, end, &units, earlier, columns);
                self.fill_prefixes(simd, ring, end, earlier, columns);
                self.fill_stems(simd, ring, end, room);
            }));
        }
        Some(room)
    }

    #[inline(always)]
    pub fn has(&self, symbol: Symbol) -> bool {
        self.slot(symbol) != NONE
    }

    /// The number of `symbol` over a span that is not empty, if a pass put one in `octets`.
    #[inline(always)]
    pub fn number(
        &self,
        octets: &[Octet],
        symbol: Symbol,
        start: usize,
        end: usize,
    ) -> Option<f64> {
        let slot = *self.slots.get(symbol.index()).filter(|&&slot| slot != NONE)?;
        let place = self.places[slot as usize * self.ends.len() + end];
        (place != NONE).then(|| numbers(&octets[place as usize..])[start])
    }

    /// The first loop of the picture above, with the units at each split.
    #[inline(always)]
    fn fill_steady<S: Simd>(
        &self,
        simd: S,
        ring: impl Semiring,
        end: usize,
        units: &[Scaling],
        earlier: &[Octet],
        columns: &mut [Octet],
    ) {
        let stride = height(end);
        for split in (0..end).rev() {
            units::close(ring, units, (&mut numbers_mut(columns)[split..], 8 * stride), |_| {});
            let End { first_stem, ref stems, .. } = self.ends[split];
            for at in 0..height(split) {
                let lefts = earlier[first_stem..].chunks_exact(height(split));
                for (stem, left) in stems.iter().zip(lefts) {
                    let right = numbers(columns)[stem.right as usize * 8 * stride + split];
                    let sum = &mut columns[stem.head as usize * stride + at];
                    sum.add_product(ring, left[at].load(simd), f64x8::splat(simd, right));
                }
            }
        }
    }

    /// The second loop.
    #[inline(always)]
    fn fill_prefixes<S: Simd, R: Semiring>(
        &self,
        simd: S,
        ring: R,
        end: usize,
        earlier: &[Octet],
        columns: &mut [Octet],
    ) {
        let (steady, columns) = columns.split_at_mut(self.steady * height(end));
        for (prefix, column) in
            self.ends[end].prefixes.iter().zip(columns.chunks_exact_mut(height(end)))
        {
            let lefts = &self.places[prefix.left as usize * self.ends.len()..];
            let rights = numbers(&steady[prefix.right as usize * height(end)..]);
            for (at, octet) in column.iter_mut().enumerate() {
                let mut sum = f64x8::splat(simd, R::ZERO);
                // The left child has this octet only at the splits past the octet's first start.
                for split in ones(prefix.splits & !1 << (8 * at)) {
                    let left = earlier[lefts[split] as usize + at].load(simd);
                    sum = ring.plus_product(sum, left, f64x8::splat(simd, rights[split]));
                }
                octet.store(ring.reduced(sum));
            }
        }
    }

    /// The third loop.
    #[inline(always)]
    fn fill_stems<S: Simd, R: Semiring>(&self, simd: S, ring: R, end: usize, octets: &mut [Octet]) {
        for at in 0..height(end) {
            for term in &self.ends[end].terms {
                let weight = f64x8::splat(simd, ring.weighed(term.log_weight, R::ONE));
                let left = octets[term.left as usize + at].load(simd);
                octets[term.stem as usize + at].add_product(ring, weight, left);
            }
        }
    }
}
