//! The layout for inputs of under 64 tokens, where the size of the grammar decides the cost.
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

use super::Inside;
use super::semiring::Semiring;
use super::units::{self, Empties, ScaledUnit, UnitRules};
use super::usable_rules::{Positions, UsableRule, UsableRules};
use super::vector::{Vector, numbers, numbers_mut, on_widest_vectors};
use crate::bits::huge_pages::ask_for_huge_pages;
use crate::bits::memory::MemoryLimit;
use crate::bits::row;
use crate::grammar::{Lists, Symbol};
use crate::parse::answers::ASK_FOR_LESS;
use crate::parse::chart::lists::ones;

/// Inputs must be shorter than this, so that a word has a bit for each position.
pub const LIMIT: usize = Positions::BITS as usize;

/// Stands for no slot and for no place.
const NONE: u32 = u32::MAX;

/// What every pass over one input does, whatever its numbers are.
///
/// The columns lie one after another, end by end. Those of one end are for the *permanent* symbols,
/// then for its prefixes, and then for its stems. The permanent symbols have a column at every end:
/// they are the written symbols, and the prefixes that take part in unit rules.
pub struct ColumnPlan {
    /// For each symbol, its *slot*: its number among the kept ones. The permanent ones come first.
    slots: Vec<u32>,
    /// The number of permanent symbols.
    permanent: usize,
    /// For each slot and then each end, the first vector of that column.
    places: Vec<u32>,
    ends: Vec<EndWork>,
    pub units: UnitRules,
}

/// The work at one end.
#[derive(Default)]
struct EndWork {
    /// The first vector of its first column, and that of its first stem's.
    first: usize,
    first_stem: usize,
    prefixes: Vec<PrefixRule>,
    stems: Vec<Stem>,
    terms: Vec<StemTerm>,
}

/// The rule of a prefix at one end. It names its symbols by their slots.
#[derive(Clone, Copy)]
struct PrefixRule {
    slot: u32,
    left: u32,
    right: u32,
    splits: Positions,
}

/// The stem `[head/right]`, by the slots of its symbols.
#[derive(Clone, Copy)]
struct Stem {
    head: u32,
    right: u32,
}

/// What one rule adds to a stem. It names the columns of the stem and of the rule's left child by
/// their first vectors.
#[derive(Clone, Copy)]
struct StemTerm {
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

/// The vectors in a column of `end`.
#[inline(always)]
fn height(end: usize) -> usize {
    end.div_ceil(8)
}

/// The slots, while they are being given out.
struct Slots {
    by_symbol: Vec<u32>,
    count: usize,
}

impl Slots {
    /// Gives a slot to each permanent symbol.
    fn of_permanent(input: Inside<'_>, usable: &UsableRules, units: &UnitRules) -> Self {
        let grammar = input.grammar;
        let mut slots = Self { by_symbol: vec![NONE; grammar.symbols()], count: 0 };
        for rule in usable.pairs() {
            for symbol in [rule.head, rule.step.left, rule.step.right] {
                if !grammar.is_helper(symbol) {
                    slots.add(symbol);
                }
            }
        }
        for unit in &units.all {
            slots.add(unit.head);
            slots.add(unit.child);
        }
        input.tokens.iter().for_each(|&token| slots.add(token));
        slots.add(grammar.written.start);
        slots
    }

    /// Gives `symbol` the next slot, unless it has one.
    fn add(&mut self, symbol: Symbol) {
        if self.by_symbol[symbol.index()] == NONE {
            self.by_symbol[symbol.index()] = self.count as u32;
            self.count += 1;
        }
    }
}

impl ColumnPlan {
    /// None if its numbers would not fit in memory.
    pub fn new(input: Inside<'_>, usable: &UsableRules) -> Option<Self> {
        let units = UnitRules::new(input.grammar, usable);
        let positions = input.tokens.len() + 1;
        let mut slots = Slots::of_permanent(input, usable, &units);
        let permanent = slots.count;
        usable.pairs().for_each(|rule| slots.add(rule.head));
        let places = vec![NONE; slots.count * positions];
        // Room for about half the rules at each end saves most of the growing.
        let capacity = usable.rules.len() / 2;
        let ends = Vec::from_iter((0..positions).map(|_| EndWork {
            prefixes: Vec::with_capacity(capacity / 2),
            stems: Vec::with_capacity(capacity / 2),
            terms: Vec::with_capacity(capacity),
            ..EndWork::default()
        }));
        let mut plan = Self { slots: slots.by_symbol, permanent, places, ends, units };
        plan.list_prefixes(input, usable);
        let rules = plan.stem_rules(usable);
        let stems = plan.list_stems(&rules);
        plan.place_columns(input.limits.memory)?;
        plan.list_terms(&rules, &stems);
        Some(plan)
    }

    /// The vectors that a pass takes.
    pub fn vectors(&self) -> usize {
        let last = &self.ends[self.ends.len() - 1];
        last.first_stem + last.stems.len() * height(self.ends.len() - 1)
    }

    #[inline(always)]
    fn slot(&self, symbol: Symbol) -> u32 {
        self.slots[symbol.index()]
    }

    /// Lists each prefix that is not permanent at the ends where it is wanted.
    fn list_prefixes(&mut self, input: Inside<'_>, usable: &UsableRules) {
        for rule in usable.pairs() {
            let slot = self.slot(rule.head);
            let left = self.slot(rule.step.left);
            let right = self.slot(rule.step.right);
            if (slot as usize) < self.permanent {
                continue;
            }
            let is_token = input.grammar.written.is_terminal(rule.step.right);
            for end in ones(usable.wanted[rule.head.index()]) {
                let right_starts = if is_token { 1 << (end - 1) } else { row::low_mask(end) };
                let splits = rule.splits & right_starts;
                self.ends[end].prefixes.push(PrefixRule { slot, left, right, splits });
            }
        }
    }

    /// The rules with two children and a permanent head.
    fn stem_rules<'a>(&self, usable: &'a UsableRules) -> Vec<&'a UsableRule> {
        usable.pairs().filter(|rule| (self.slot(rule.head) as usize) < self.permanent).collect()
    }

    /// Lists at each end the stems of those `rules` that have a split there.
    fn list_stems(&mut self, rules: &[&UsableRule]) -> StemNumbers {
        let mut stems = Vec::<Stem>::new();
        let mut ends = Vec::new();
        let mut of_rules = Vec::new();
        // For each right child, its latest stem. That is enough, as the rules come head by head.
        let mut latest = vec![usize::MAX; self.permanent];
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
        for &number in Lists::grouped(self.permanent, &by_right).items.iter() {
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
            let prefixes = work.prefixes.iter().map(|prefix| prefix.slot as usize);
            for slot in (0..self.permanent).chain(prefixes) {
                self.places[slot * positions + end] = next as u32;
                next += height(end);
            }
            work.first_stem = next;
            next += work.stems.len() * height(end);
        }
        if next >= NONE as usize {
            return None;
        }
        memory_limit.afford(next * size_of::<Vector>(), "the rows of numbers", ASK_FOR_LESS).ok()
    }

    /// Lists each of `rules` at the ends where its left child can end.
    fn list_terms(&mut self, rules: &[&UsableRule], stems: &StemNumbers) {
        let positions = self.ends.len();
        for (rule, &stem) in rules.iter().zip(&stems.of_rules) {
            let lefts = &self.places[self.slot(rule.step.left) as usize * positions..];
            for end in ones(rule.splits) {
                let work = &mut self.ends[end];
                let place = stems.at_ends[stem * positions + end];
                let stem = (work.first_stem + place as usize * height(end)) as u32;
                work.terms.push(StemTerm { stem, left: lefts[end], log_weight: rule.log_weight });
            }
        }
    }

    /// The numbers of the input's spans, which are kept in `buffer`. None if the work was cancelled.
    pub fn run<'a, R: Semiring>(
        &self,
        ring: R,
        input: Inside<'_>,
        empties: &Empties<R>,
        buffer: &'a mut Vec<Vector>,
    ) -> Option<&'a [Vector]> {
        let scaled = |unit| empties.scaled(unit, |symbol| self.slot(symbol));
        let units = Vec::from_iter(self.units.all.iter().map(scaled));
        buffer.clear();
        // With few different sizes, the allocator can hand the same memory out again.
        buffer.reserve_exact(self.vectors().next_power_of_two());
        ask_for_huge_pages(buffer);
        for (&token, end) in input.tokens.iter().zip(1..) {
            input.limits.check().ok()?;
            let work = &self.ends[end];
            buffer.resize(work.first_stem + work.stems.len() * height(end), Vector([R::ZERO; 8]));
            let token = work.first + self.slot(token) as usize * height(end);
            numbers_mut(&mut buffer[token..])[end - 1] = R::ONE;
            on_widest_vectors!(simd => simd.vectorize(#[inline(always)] || {
                let (earlier, columns) = buffer.split_at_mut(work.first);
                self.fill_permanent(simd, ring, end, &units, earlier, columns);
                self.fill_prefixes(simd, ring, end, earlier, columns);
                self.fill_stems(simd, ring, end, buffer);
            }));
        }
        Some(buffer)
    }

    #[inline(always)]
    pub fn has(&self, symbol: Symbol) -> bool {
        self.slot(symbol) != NONE
    }

    /// The number of `symbol` over a span that is not empty, if a pass put one in `vectors`.
    #[inline(always)]
    pub fn number(
        &self,
        vectors: &[Vector],
        symbol: Symbol,
        start: usize,
        end: usize,
    ) -> Option<f64> {
        let slot = *self.slots.get(symbol.index()).filter(|&&slot| slot != NONE)?;
        let place = self.places[slot as usize * self.ends.len() + end];
        (place != NONE).then(|| numbers(&vectors[place as usize..])[start])
    }

    /// The first loop at the top of this file, with the unit rules at each split. `columns` are those
    /// of `end`, and `earlier` those of the ends before it.
    #[inline(always)]
    fn fill_permanent<S: Simd>(
        &self,
        simd: S,
        ring: impl Semiring,
        end: usize,
        units: &[ScaledUnit],
        earlier: &[Vector],
        columns: &mut [Vector],
    ) {
        let stride = height(end);
        for split in (0..end).rev() {
            units::close(ring, units, &mut numbers_mut(columns)[split..], 8 * stride, |_| {});
            let EndWork { first_stem, ref stems, .. } = self.ends[split];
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

    /// The second loop at the top of this file.
    #[inline(always)]
    fn fill_prefixes<S: Simd, R: Semiring>(
        &self,
        simd: S,
        ring: R,
        end: usize,
        earlier: &[Vector],
        columns: &mut [Vector],
    ) {
        let (permanent, columns) = columns.split_at_mut(self.permanent * height(end));
        let prefixes = &self.ends[end].prefixes;
        for (prefix, column) in prefixes.iter().zip(columns.chunks_exact_mut(height(end))) {
            let lefts = &self.places[prefix.left as usize * self.ends.len()..];
            let rights = numbers(&permanent[prefix.right as usize * height(end)..]);
            for (at, vector) in column.iter_mut().enumerate() {
                let mut sum = f64x8::splat(simd, R::ZERO);
                // The left child has this vector only at the splits past the vector's first start.
                for split in ones(prefix.splits & !1 << (8 * at)) {
                    let left = earlier[lefts[split] as usize + at].load(simd);
                    sum = ring.plus_product(sum, left, f64x8::splat(simd, rights[split]));
                }
                vector.store(ring.reduced(sum));
            }
        }
    }

    /// The third loop at the top of this file.
    #[inline(always)]
    fn fill_stems<S: Simd, R: Semiring>(
        &self,
        simd: S,
        ring: R,
        end: usize,
        vectors: &mut [Vector],
    ) {
        for at in 0..height(end) {
            for term in &self.ends[end].terms {
                let weight = f64x8::splat(simd, ring.weighed(term.log_weight, R::ONE));
                let left = vectors[term.left as usize + at].load(simd);
                vectors[term.stem as usize + at].add_product(ring, weight, left);
            }
        }
    }
}
